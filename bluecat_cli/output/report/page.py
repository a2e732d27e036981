"""Fill the template. The page holds plotly's script itself, and its policy forbids any request."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape
from plotly.offline import get_plotlyjs

from bluecat_cli.output.report.content import Chapter


def write_page(
    path: Path, chapters: Sequence[Chapter], folder_name: str, front: Mapping[str, str], left_out: Sequence[str]
) -> None:
    """A page without charts does without the script, which is most of its size."""
    environment = Environment(loader=PackageLoader(__package__, "."), autoescape=True, undefined=StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters["shown"] = _shown
    environment.filters["worded"] = _worded
    has_charts = any(section.charts for chapter in chapters for section in chapter.sections)
    page = environment.get_template("page.html").render(
        chapters=chapters,
        folder=folder_name,
        front=front,
        left_out=left_out,
        plotly=get_plotlyjs() if has_charts else "",
    )
    path.write_bytes(page.encode(errors="replace"))


def _worded(text: str) -> Markup:
    """A key or a command in backticks is set as code. The text is escaped first."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def _shown(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"
    return f"{value:,}" if isinstance(value, int) else str(value)

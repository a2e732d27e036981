"""Small CSV tables, whose cells may hold users' text. Text stays text."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any


def write_rows(path: Path, names: Sequence[str], rows: Iterable[Mapping[str, Any]], *, plain: bool = False) -> None:
    """The named cells of each row; a cell that a row lacks is empty. If `plain`, all text is our own, such as times."""
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        for cells in (names, *([row.get(name) for name in names] for row in rows)):
            file.write(",".join(cell if plain and isinstance(cell, str) else cell_text(cell) for cell in cells) + "\n")


def cell_text(value: Any) -> str:
    """Any value as a cell."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        text = " ".join(value.splitlines())
        # A spreadsheet would run these as a formula; after an apostrophe it shows them as they are.
        text = f"'{text}" if re.match(r"\s*[=+\-@]|\t", text) else text
        # Quotes also mark a name such as 01013500 as text.
        return '"' + text.replace('"', '""') + '"' if re.search(r'^\d|[",;\t]', text) else text
    return "" if value is None or math.isnan(value) else f"{value:.10g}"

"""`bluecat report`: one page from the files that an output folder holds, and from nothing else."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from bluecat_cli.errors import BluecatError, UnavailableError, missing_extra
from bluecat_cli.output.folder import publishing
from bluecat_cli.remarks import Remark, from_json

if TYPE_CHECKING:
    from bluecat_cli.output.report.content import Article
    from bluecat_cli.workflows.report.sources import Source


def require_extra() -> None:
    """Say how to get the libraries, before any work."""
    if find_spec("plotly") is None or find_spec("jinja2") is None:
        raise UnavailableError(missing_extra("The report", "report"))


def write_report(folder: Path) -> list[Remark]:
    """The page has a chapter for each result in the folder that is of the same data as the newest one."""
    require_extra()
    from bluecat_cli.output.report.page import write_page
    from bluecat_cli.workflows.report.sources import front_of, of_same_data, results_in

    sources, articles = results_in(folder), []
    for source in sources:
        with _fitting(source.path):
            source.load()
    with _fitting(sources[0].path):
        kept, left_out = of_same_data(sources)
    for source in kept:
        with _fitting(source.path):
            articles.append(_article(source))
    with publishing(folder, "report", []) as stage:
        sentences = [remark.text for remark in left_out]
        write_page(stage.path / "report.html", articles, front_of(kept), sentences)
    return [*stage.remarks, *left_out]


def _article(source: "Source") -> "Article":
    from bluecat_cli.output.report.content import Article
    from bluecat_cli.workflows.report.folders import FolderRemover
    from bluecat_cli.workflows.report.shared import provenance_section

    summary, folder = source.summary, source.path.parent
    finding = source.command.finding(summary, folder)
    chapter = source.command.module("page").chapter(summary, folder)
    cleaned = FolderRemover(summary, folder)
    finding = replace(finding, account=[*map(cleaned, finding.account)], failures=[*map(cleaned, finding.failures)])
    remarks = [replace(each, text=cleaned(each.text), action=cleaned(each.action)) for each in from_json(summary)]
    chapter = replace(chapter, sections=[*chapter.sections, provenance_section(summary, finding.account)])
    return Article(finding, remarks, chapter)


@contextmanager
def _fitting(path: Path) -> Iterator[None]:
    try:
        yield
    except BluecatError:
        raise
    except (KeyError, TypeError, ValueError, IndexError, AttributeError) as error:
        raise BluecatError(
            f"{path} does not fit the files beside it ({type(error).__name__}: {error}).\n"
            "If one was edited, run its command again."
        ) from error

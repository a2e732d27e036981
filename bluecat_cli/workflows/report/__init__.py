"""`bluecat report`: one page from the files that an output folder holds, and from nothing else."""

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from bluecat_cli.errors import BluecatError, UnavailableError, missing_extra
from bluecat_cli.output.folder import Stage, publishing

if TYPE_CHECKING:
    from bluecat_cli.output.report.content import Chapter


def require_extra() -> None:
    """Say how to get the libraries, before any work."""
    if find_spec("plotly") is None or find_spec("jinja2") is None:
        raise UnavailableError(missing_extra("The report", "report"))


def run_report(folder: Path) -> Stage:
    """The page has a chapter for each command that wrote to the folder, from the same data as the newest one."""
    require_extra()
    from bluecat_cli.output.report.page import write_page
    from bluecat_cli.workflows.report import extensions, region, run, tables
    from bluecat_cli.workflows.report.sources import of_same_data

    makers: dict[str, Callable[[Path], Chapter]] = {
        "summary.json": run.chapter,
        "forecast.json": extensions.forecast_chapter,
        "region.json": partial(region.chapter, name="region"),
        "leave_out.json": partial(region.chapter, name="leave_out"),
        "ensemble.json": extensions.ensemble_chapter,
        "validation.json": tables.validation_chapter,
        "ranking.json": tables.ranking_chapter,
        "batch.csv": tables.batch_chapter,
    }
    if not (found := [name for name in makers if (folder / name).is_file()]):
        cause = f"it holds none of {', '.join(makers)}" if folder.is_dir() else "there is no such folder"
        raise BluecatError(
            f"{folder} is no output folder: {cause}.\nName the folder that a command wrote, such as results."
        )
    name, chapters = found[0], []
    try:
        chosen = of_same_data(folder, found)
        for name in chosen.names:
            chapters.append(makers[name](folder))
    except BluecatError:
        raise
    except (KeyError, TypeError, ValueError, IndexError, AttributeError) as error:
        raise BluecatError(
            f"{folder / name} does not fit the files beside it ({type(error).__name__}: {error}).\n"
            "If one was edited, run its command again."
        ) from None
    with publishing(folder, "report", []) as stage:
        write_page(stage.path / "report.html", chapters, folder.resolve().name, chosen.front, chosen.left_out)
    stage.notes += [f"{text} To keep both, give each river its own output folder." for text in chosen.left_out]
    return stage

"""Turn a batch's arguments into one task per catchment, before any work is done."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from bluecat_cli.errors import BluecatError, quoted
from bluecat_cli.frozen import frozen
from bluecat_cli.remarks import Remark
from bluecat_cli.settings.load import check_overrides, load_settings, name_of
from bluecat_cli.settings.schema import EXPORTS, Settings
from bluecat_cli.version import __version__
from bluecat_cli.workflows.command import matches_of

if TYPE_CHECKING:
    from bluecat_cli.formats.table import Table

RESERVED = (
    *("batch.csv", "batch.json", "batch.png", "batch.svg", "batch.pdf", "report.html"),
    *(table + suffix for table in ("predictions", "forecast", "members") for suffix in EXPORTS.values()),
    *(table + suffix for table in ("design", "change", "whole_record") for suffix in (".csv", *EXPORTS.values())),
)


@frozen
class Wanted:
    """The options that a batch passes on to `bluecat forecast` or `bluecat ensemble`."""

    issued: str | None = None
    members: int | None = None
    seed: int = 1
    by: str | None = None


@frozen
class Task:
    """One catchment, with absolute paths so that any worker can run it; or why its settings cannot be read."""

    name: str
    settings: Settings | str
    resume: bool
    version: str = __version__
    # A station's tables, by their role, where the batch has read the files already.
    tables: "dict[str, Table] | None" = None
    wanted: Wanted = field(default_factory=Wanted)


@frozen
class Plan:
    """The tasks, and the folder that holds a folder for each."""

    folder: Path
    tasks: list[Task]
    remarks: Sequence[Remark] = ()
    # Gives a task its tables, just before it runs, so that not all are in memory at once.
    supply: Callable[[Task], Task] = field(default=lambda task: task)
    is_of_stations: bool = False
    # The stations that not every file has.
    left_out: Sequence[str] = ()


def plan_files(paths: Sequence[Path], overrides: Sequence[str], output: Path | None, *, resume: bool) -> Plan:
    """A task for each settings file, named after the file; or after its folder, if the file's name says nothing."""
    check_overrides(overrides)
    folder = output or Path("results")
    alike = len(paths) > 1 and len({path.stem for path in paths}) == 1
    names = [name_of(path.absolute().parent) if alike or path.stem == "settings" else path.stem for path in paths]
    _refuse_collisions(names, paths)
    tasks = []
    for name, path in zip(names, paths, strict=True):
        try:
            tasks.append(Task(name, load_settings(path.absolute(), overrides, folder.absolute() / name), resume))
        except BluecatError as error:
            tasks.append(Task(name, str(error), resume))
    return Plan(folder, tasks)


def plan_template(
    template: Path, patterns: Sequence[str], overrides: Sequence[str], output: Path | None, *, resume: bool
) -> Plan:
    """A task for each file or folder that matches a pattern."""
    unfilled = load_settings(template, overrides, output)
    if not any("{path}" in str(value) or "{name}" in str(value) for value in unfilled.in_force().values()):
        raise BluecatError(
            f"{template} has no {{path}} or {{name}}, so every catchment would be the same.\n"
            'Use them where the files differ, as in: calibration = "{path}"'
        )
    folder = unfilled.output.parent if unfilled.output.name == "{name}" else unfilled.output
    ours = (folder.resolve(), template.resolve())
    matches = sorted({path for pattern in patterns for path in _matches(pattern) if path.resolve() not in ours})
    names = [name_of(path) for path in matches]
    _refuse_collisions(names, matches)
    filled = (load_settings(template.absolute(), overrides, each=path) for path in matches)
    return Plan(
        folder,
        [
            Task(name, replace(settings, output=folder.absolute() / name), resume)
            for name, settings in zip(names, filled, strict=True)
        ],
    )


def _matches(pattern: str) -> list[Path]:
    if found := matches_of(pattern):
        return found
    remedy = "The pattern starts from the current folder"
    if pattern.startswith("'"):
        remedy = "cmd.exe knows only double quotes"
    raise BluecatError(f'--each {quoted(pattern, 200)} matches nothing.\n{remedy}, as in: --each "catchments/*.csv"')


def _refuse_collisions(names: Sequence[str], paths: Sequence[Path]) -> None:
    """Names that differ only in case collide too, as their folders would on Windows and macOS."""
    seen: dict[str, Path | str] = dict.fromkeys(RESERVED, "the batch's own file")
    for name, path in zip(names, paths, strict=True):
        # Windows drops the dots at the end of a name.
        folded = name.casefold().rstrip("." if sys.platform == "win32" else "")
        if folded in seen or not name.strip("."):
            other = seen.get(folded, "the output folder")
            raise BluecatError(
                f"{path} and {other} would both be named {quoted(name)}, and share a folder.\n"
                "Rename one, or run them as two batches with different -o."
            )
        seen[folded] = path

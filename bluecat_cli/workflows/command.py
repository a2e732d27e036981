"""How a command is declared, and the options that several commands have."""

import glob
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, Literal

import click

if TYPE_CHECKING:
    from bluecat_cli.output.finding import Finding

# Tells the user of a task, and of the share of it that is done.
Tell = Callable[[str, float], None]


def tell_nobody(task: str, share: float) -> None:
    """For work that shows no progress."""


@dataclass(frozen=True, kw_only=True)
class Command:
    """A folder in `commands/` declares one as COMMAND, and has three modules:

    - `compute.compute(job, **options)` returns a `Product`, and neither writes nor prints.
    - `finding.finding(summary, folder)` words the summary as it is stored, for both the terminal and the page.
    - `page.read(path)` reads that summary, as any release stored it; `page.chapter(summary, folder)` adds the charts.

    `results` gives, for each kind of result, the file by which a folder shows that it holds one. `unused_keys` are the
    keys of the settings that have no effect on the command. For an `is_extension`, and with any of the
    `extension_keys`, the method is adaptive unless it is set. A command without `one_settings_file` gets no job:
    `compute(tell, **options)` finds its own input.
    """

    name: str
    short_help: str
    help: str
    results: Mapping[str, str]
    options: Sequence[click.Parameter] = ()
    unused_keys: Sequence[str] = ()
    one_settings_file: bool = True
    is_extension: bool = False
    extension_keys: Sequence[str] = ()
    is_of_many_stations: bool = False
    tries_both_methods: bool = False
    has_figures_of_run: bool = False

    def module(self, part: Literal["compute", "finding", "page"]) -> ModuleType:
        """One of its three modules."""
        return import_module(f"bluecat_cli.workflows.commands.{self.name}.{part}")

    def finding(self, summary: Mapping[str, Any], folder: Path) -> "Finding":
        """The command's own finding, after any doubt about what was read."""
        from bluecat_cli.output.sentences import doubts_about_data

        found: Finding = self.module("finding").finding(summary, folder)
        return replace(found, headline=[*doubts_about_data(summary), *found.headline])


# Keys that only `bluecat region` uses.
REGION_KEYS = ("neighbours", "sums")
# Keys that only members use.
ENSEMBLE_KEYS = ("year_start", "return_periods", "distribution", "low_thresholds", "change")
# Keys that only `bluecat forecast` uses.
FORECAST_KEYS = ("columns.issued", "columns.lead", "columns.lead_unit", "columns.members")


class _Path(click.Path):
    """No shell of Windows expands the ~ of the home folder for us."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return _from_home(Path(os.fsdecode(super().convert(value, param, ctx))))


def _from_home(path: Path) -> Path:
    return path.expanduser() if path.parts[:1] == ("~",) and not os.path.lexists(path) else path


def matches_of(pattern: str) -> list[Path]:
    """A slash at the end asks for folders. What exists, such as "Arno [1]", is itself, and no part of the pattern."""
    path = _from_home(Path(pattern))
    root = next((each for each in (path, *path.parents) if os.path.lexists(each)), None)
    if root is None or root == path:
        return [] if root is None else [path]
    rest = str(path.relative_to(root)) + (os.sep if pattern.endswith(("/", os.sep)) else "")
    # Path.glob would match hidden files too. Office keeps one named ~$... beside a file that is open.
    found = (root / each for each in glob.glob(rest, root_dir=root, recursive=True))  # noqa: PTH207
    return sorted((each for each in found if not each.name.startswith("~$")), key=str)


def paths_argument(name: str, metavar: str, *, required: bool) -> click.Argument:
    """Several paths. We expand their patterns, as no shell of Windows does."""

    def expanded(_: click.Context, __: click.Parameter, texts: Sequence[str]) -> list[Path]:
        return [match for text in texts for match in matches_of(text) or [_from_home(Path(text))]]

    as_typed = click.Path(readable=False)
    return click.Argument([name], metavar=metavar, type=as_typed, nargs=-1, required=required, callback=expanded)


PATH = _Path(path_type=Path, readable=False)
SET = click.Option(
    ["--set", "overrides"],
    multiple=True,
    metavar="KEY=VALUE",
    help="Change a setting: a TOML value or plain text; nothing unsets it. Keys may be dotted. Repeatable.",
)
SEED = click.Option(
    ["--seed"], type=click.IntRange(0), default=1, show_default=True, help="The same seed gives the same series."
)
BY = click.Option(
    ["--by"],
    type=click.Choice(["year", "month", "all"]),
    help="The periods of an ensemble's statistics.  [default: year, if dated]",
)
JOBS = click.Option(
    ["-j", "--jobs"], type=click.IntRange(1), metavar="N", help="Worker processes.  [default: all cores]"
)
SCHEDULER = click.Option(
    ["--scheduler"], metavar="ADDRESS", help="Run on this Dask cluster (needs the extra `cluster`)."
)


def output_option(default: str) -> click.Option:
    """-o, with a few words on where the output goes without it."""
    return click.Option(["-o", "--output"], type=PATH, metavar="DIR", help=f"The output folder.  [default: {default}]")

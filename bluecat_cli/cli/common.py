"""The options that commands share, and how results, warnings and progress reach the terminal."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

if TYPE_CHECKING:
    from bluecat_cli.output.folder import Outcome

Command = TypeVar("Command", bound=Callable[..., Any])
Summary = TypeVar("Summary", bound=Mapping[str, Any])

PATH = click.Path(path_type=Path, readable=False)
settings_argument = click.argument("path", metavar="SETTINGS", type=PATH)
set_option = click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change a setting: a TOML value or plain text; nothing unsets it. Keys may be dotted. Repeatable.",
)
seed_option = click.option(
    "--seed", type=click.IntRange(0), default=1, show_default=True, help="The same seed gives the same series."
)
jobs_option = click.option(
    "-j", "--jobs", type=click.IntRange(1), metavar="N", help="Worker processes.  [default: all cores]"
)
report_option = click.option("--report", is_flag=True, help="Write report.html too, as `bluecat report` does.")


def output_option(default: str) -> Callable[[Command], Command]:
    """-o, with a few words on where the output goes without it."""
    return click.option("-o", "--output", type=PATH, metavar="DIR", help=f"The output folder.  [default: {default}]")


def worker_options(command: Command) -> Command:
    """--jobs and --scheduler."""
    cluster = "Run on this Dask cluster (needs the extra `cluster`)."
    return jobs_option(click.option("--scheduler", metavar="ADDRESS", help=cluster)(command))


def require_one_pace(jobs: int | None, scheduler: str | None) -> None:
    """The two options exclude each other."""
    if jobs and scheduler:
        raise click.UsageError("--jobs is for this machine. With --scheduler, the cluster's workers set the pace.")


def script_options(command: Command) -> Command:
    """--json and --quiet."""
    command = click.option("-q", "--quiet", is_flag=True, help="Print nothing but errors.")(command)
    return click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON instead of a report.")(
        command
    )


def show(
    outcome: "Outcome[Summary]",
    report: Callable[[Summary], Iterable[str]],
    *,
    as_json: bool,
    quiet: bool,
    renews_page: bool = False,
) -> None:
    """Warnings go to standard error; the report, or the JSON, to standard output."""
    from bluecat_cli.output.json_files import to_json

    if as_json:
        click.echo(to_json(outcome.summary))
    elif not quiet:
        for line in (
            *report(outcome.summary),
            *(f"Note: {note}" for note in outcome.summary.get("notes", ())),
            "",
            f"Written to {outcome.folder}: {_listed(outcome.stage.files)}",
        ):
            click.echo(line)
    warnings = [*outcome.summary.get("warnings", ()), *outcome.stage.notes]
    page = outcome.folder / "report.html"
    if page.exists() and not renews_page:
        warnings.append(f"{page} shows an earlier run. `bluecat report` renews it.")
    for warning in () if quiet else warnings:
        click.echo(f"Warning: {warning}", err=True)


def table(header: Sequence[str], rows: Iterable[Sequence[str]], groups: Mapping[int, str] | None = None) -> list[str]:
    """Aligned lines: the first column to the left, the rest to the right. A group's title starts over its column."""
    cells = [["".join(c if c.isprintable() else " " for c in cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = [
        "  ".join(
            cell.rjust(width) if index else cell.ljust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in cells
    ]
    titles = ""
    for column, title in (groups or {}).items():
        titles = titles.ljust(sum(widths[:column]) + 2 * column) + f"{title} "
    return [line.rstrip() for line in ([titles] if titles else []) + lines]


def figure(value: float | None, form: str = ".4g") -> str:
    """A number for a table; a dash if it is undefined."""
    return "-" if value is None else format(value, form)


@contextmanager
def progress(*, quiet: bool) -> Iterator[Callable[[str, float], None]]:
    """A function that shows a task and the share done: as a bar on a terminal, else as a line now and then."""
    on_terminal = sys.stderr.isatty()
    shown = -1

    def update(task: str, share: float) -> None:
        nonlocal shown
        if quiet:
            return
        if on_terminal:
            click.echo(f"\r[{'#' * int(24 * share):-<24}] {task[:52]:<52}", err=True, nl=False)
        elif int(4 * share) > shown:
            click.echo(task, err=True)
        shown = int(4 * share)

    try:
        yield update
    finally:
        if on_terminal and shown >= 0:
            click.echo(f"\r{' ' * 79}\r", err=True, nl=False)


def _listed(files: Sequence[str]) -> str:
    """The main files by name, and a word on the others."""
    main = [name for name in files if "model_" not in name]
    return ", ".join(main) + (" and each model's own files" if len(main) < len(files) else "")

"""`bluecat report`."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from bluecat_cli.cli import common

if TYPE_CHECKING:
    from bluecat_cli.output.folder import Outcome


@click.command(short_help="Write a page to explore an output folder, and to pass on.")
@click.argument("folder", type=common.PATH)
@click.option("-q", "--quiet", is_flag=True, help="Print nothing but errors.")
def report(folder: Path, quiet: bool) -> None:
    """Write FOLDER/report.html: one page that works offline, and can be mailed. It needs the extra `report`.

    FOLDER is the output of any command, of this version or an earlier one.

    \b
    Example:
      bluecat report results
    """
    write_report(folder, quiet=quiet)


def show_with_page(
    work: "Callable[[], Outcome[common.Summary]]",
    lines: Callable[[common.Summary], Iterable[str]],
    wants_page: bool,
    *,
    as_json: bool,
    quiet: bool,
) -> common.Summary:
    """Do a command's work and show it, and then perhaps write its page. A missing extra is told before the work."""
    if wants_page:
        from bluecat_cli.workflows.report import require_extra

        require_extra()
    outcome = work()
    common.show(outcome, lines, as_json=as_json, quiet=quiet, renews_page=wants_page)
    if wants_page:
        write_report(outcome.folder, quiet=quiet or as_json)
    return outcome.summary


def write_report(folder: Path, *, quiet: bool) -> None:
    """Write the page, and say where it is."""
    from bluecat_cli.workflows.report import run_report

    stage = run_report(folder)
    if not quiet:
        for note in stage.notes:
            click.echo(f"Warning: {note}", err=True)
        click.echo(f"Open {folder / 'report.html'} in a browser.")

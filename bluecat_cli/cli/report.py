"""`bluecat report`."""

from pathlib import Path

import click

from bluecat_cli.cli import common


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


def write_report(folder: Path, *, quiet: bool) -> None:
    """Write the page, and say where it is."""
    from bluecat_cli.workflows.report import run_report

    stage = run_report(folder)
    if not quiet:
        for note in stage.notes:
            click.echo(f"Warning: {note}", err=True)
        click.echo(f"Open {folder / 'report.html'} in a browser.")

"""`bluecat init`."""

from collections.abc import Sequence
from pathlib import Path

import click

from bluecat_cli.errors import BluecatError, command_text
from bluecat_cli.workflows.command import PATH

TARGET = Path("settings.toml")
MORE_KEYS = "`bluecat init` alone explains every key."


@click.command(short_help="Write a settings.toml: for your data, blank, or converted.")
@click.argument("sources", metavar="[FILES]...", type=PATH, nargs=-1)
def init(sources: tuple[Path, ...]) -> None:
    """Write a settings.toml into the current folder. An existing file is never replaced.

    Given data, it shows how they are read, and writes a short file that runs. FILES are the model's file, and if they
    are apart, the gauge's file and a table of the stations' places or thresholds. Given Bluecat-Python's settings.txt,
    it takes its values. Given nothing, it writes every key with its explanation.

    \b
    Examples:
      bluecat init river.csv
      bluecat init model.nc gauge.csv
      bluecat init settings.txt
    """
    from bluecat_cli.settings.load import holds_settings, load_settings
    from bluecat_cli.settings.template import changed_values, render, render_short

    if TARGET.exists():
        raise _exists()
    if not sources:
        _write(render({"calibration": "calibration.csv", "simulation": "simulation.csv"}, "Settings for bluecat-cli."))
        click.echo(f"Wrote {TARGET}. Name your files in it, then run: bluecat run {TARGET}")
    elif holds_settings(source := sources[0]):
        settings = load_settings(source)
        if not settings.legacy:
            raise BluecatError(f"{source} is TOML already.\nRun it as it is: {command_text('bluecat', 'run', source)}")
        heading = f"Settings for bluecat-cli, converted from {source.name}.\n{MORE_KEYS}"
        _write(render_short(changed_values(settings, Path()), heading, ()))
        click.echo(f"Wrote {TARGET}. Run it: bluecat run {TARGET}")
    else:
        _from_data(sources)


def _from_data(sources: Sequence[Path]) -> None:
    from bluecat_cli.settings.template import render_short
    from bluecat_cli.workflows.starting.proposal import propose

    try:
        proposal = propose(sources)
    except BluecatError as error:
        raise BluecatError(
            f"{error}\nNo settings were written. `bluecat init` alone gives a file to start from."
        ) from None
    name, _, flags = proposal.command.partition(" ")
    command = f"bluecat {name} {TARGET} {flags}".strip()
    offered = {"run": ["method"], "region": ["return_periods", "sums"]}.get(name, [])
    if proposal.is_archive and "sites" not in proposal.values:
        offered.append("thresholds")
    _write(render_short(proposal.values, f"Run it with: {command}\n{MORE_KEYS}", offered))
    for line in (f"Wrote {TARGET}.", *proposal.findings, "", *proposal.reading, "", f"Next, run: {command}"):
        click.echo(line)
    for warning in proposal.warnings:
        click.echo(f"Warning: {warning!s}", err=True)


def _write(text: str) -> None:
    try:
        with TARGET.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise _exists() from None


def _exists() -> BluecatError:
    return BluecatError(f"{TARGET} exists already, and is left as it is.\nRename it, or use another folder.")

"""`bluecat init`."""

from pathlib import Path

import click

from bluecat_cli.cli import common
from bluecat_cli.errors import BluecatError


@click.command(short_help="Write a commented settings.toml, fresh or converted.")
@click.argument("source", metavar="[SETTINGS.txt]", type=common.PATH, required=False)
def init(source: Path | None) -> None:
    """Write a settings.toml into the current folder, with every key explained.

    Given Bluecat-Python's settings.txt, the new file takes its values. An existing file is never replaced.

    \b
    Examples:
      bluecat init
      bluecat init settings.txt
    """
    from bluecat_cli.settings.load import load_settings
    from bluecat_cli.settings.template import changed_values, render

    target = Path("settings.toml")
    if source is None:
        values = {"calibration": "calibration.csv", "simulation": "simulation.csv"}
        origin, advice = "", "Name your files in it, then run"
    else:
        settings = load_settings(source)
        if not settings.legacy:
            raise BluecatError(f"{source} is TOML already.\nRun it as it is: bluecat run {source}")
        values = changed_values(settings, Path())
        origin, advice = f", converted from {source.name}", "Run it"
    text = render(values, f"Settings for bluecat-cli{origin}.")
    try:
        with target.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise BluecatError(
            f"{target} exists already, and is left as it is.\nRename it, or use another folder."
        ) from None
    click.echo(f"Wrote {target}. {advice}: bluecat run {target}")

"""`bluecat run`."""

from pathlib import Path

import click

from bluecat_cli.cli import common
from bluecat_cli.cli.report import show_with_page
from bluecat_cli.cli.run_summary import run_report


@click.command(short_help="Put a confidence band on a model's simulation.")
@common.settings_argument
@common.output_option("`output` in the settings")
@common.report_option
@common.set_option
@common.script_options
def run(path: Path, output: Path | None, report: bool, overrides: tuple[str, ...], as_json: bool, quiet: bool) -> None:
    """Put a confidence band on a model's simulation.

    SETTINGS is a TOML file (`bluecat init` writes one) or Bluecat-Python's settings.txt.

    \b
    Examples:
      bluecat run settings.toml
      bluecat run settings.toml --set siglev=0.05 --set method=adaptive -o wide
    """
    from bluecat_cli.records.sites import with_own_thresholds
    from bluecat_cli.settings.load import load_settings
    from bluecat_cli.workflows.run import run_catchment

    settings = with_own_thresholds(load_settings(path, overrides, output))
    show_with_page(lambda: run_catchment(settings), run_report, report, as_json=as_json, quiet=quiet)

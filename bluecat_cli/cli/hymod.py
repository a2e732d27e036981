"""`bluecat hymod`."""

from collections.abc import Iterator
from pathlib import Path

import click

from bluecat_cli.cli import common
from bluecat_cli.cli.run_summary import run_report
from bluecat_cli.summaries import HymodSummary


@click.command(short_help="Calibrate and run HyMod, then put a band on it.")
@common.settings_argument
@common.output_option("`output` in the settings")
@common.set_option
@common.script_options
def hymod(path: Path, output: Path | None, overrides: tuple[str, ...], as_json: bool, quiet: bool) -> None:
    """Go from rain, evapotranspiration and flow to a band: calibrate and run HyMod, then BLUECAT on its output.

    SETTINGS has the usual keys and a [hymod] table, with `forcing`, and `area_km2` unless the flow is in mm. The
    parameters, and an ordinary calibration.csv and simulation.csv, are written beside the usual results.

    \b
    Example:
      bluecat example demo
      bluecat hymod bluecat-demo/hymod.toml
    """
    from bluecat_cli.settings.load import load_settings
    from bluecat_cli.workflows.hymod import run_hymod

    settings = load_settings(path, overrides, output)
    with common.progress(quiet=quiet) as update:
        outcome = run_hymod(settings, update)
    common.show(outcome, hymod_report, as_json=as_json, quiet=quiet)


def hymod_report(summary: HymodSummary) -> Iterator[str]:
    """The usual report, with HyMod's parameters."""
    model = summary["hymod"]
    values = ", ".join(f"{name} {value:.4g}" for name, value in model["parameters"].items())
    transformed = " of the log flows" if summary["settings"]["hymod"]["log_lambda"] else ""
    line = (
        f"HyMod, {'calibrated' if model['calibrated'] else 'fixed'}: {values}; efficiency{transformed} "
        f"{model['objective']:.3f} in calibration, after {model['warm_up']:,} steps of warm-up"
    )
    shown = summary.copy()
    shown["reading"] = [*summary["reading"], line]
    return run_report(shown)

"""`bluecat forecast`."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import click

from bluecat_cli.cli import common
from bluecat_cli.cli.run_summary import band_words
from bluecat_cli.errors import counted
from bluecat_cli.output.sentences import outlook_sentences, skill_sentence

MOST_LEADS_SHOWN = 24
_FORMS = {
    "steps": ",",
    "percent_inside": ".1f",
    **{f"{who}interval_score": ".4g" for who in ("", "raw_", "persistence_")},
}


@click.command(short_help="Put a band on real forecasts, by issue time and lead time.")
@common.settings_argument
@common.output_option("`output` in the settings")
@click.option("--issued", metavar="TIME", help="Only this issue: a time, or `latest`.  [default: every issue]")
@common.set_option
@common.script_options
def forecast(
    path: Path, output: Path | None, issued: str | None, overrides: tuple[str, ...], as_json: bool, quiet: bool
) -> None:
    """Put a band on forecasts that have an issue time and a valid time (our extension of BLUECAT).

    In SETTINGS, `calibration` is the archive of past forecasts, or else a long continuous simulation; `simulation`
    holds the forecasts to put a band on. Unless it is set, `method` is "adaptive".

    \b
    Examples:
      bluecat example demo
      bluecat forecast bluecat-demo/forecast.toml
      bluecat forecast bluecat-demo/forecast.toml --issued latest
    """
    from bluecat_cli.settings.load import load_settings
    from bluecat_cli.workflows.forecast import run_forecast

    outcome = run_forecast(load_settings(path, overrides, output, method="adaptive"), issued)
    common.show(outcome, _report, as_json=as_json, quiet=quiet)


def _report(summary: Mapping[str, Any]) -> Iterator[str]:
    yield from summary["reading"]
    yield from ("", f"{band_words(summary['settings']['siglev'])}, {summary['method']}")
    yield f"Learnt from {counted(summary['calibration_issues'], 'issue')}, and put on {summary['issues']:,}."
    if summary["issues"] > 1 and summary["skill"]:
        most = max(row["steps"] for row in summary["skill"])
        usual = [row for row in summary["skill"] if row["steps"] >= most / 10]
        rows = [
            [f"{row['lead']:g}", *(common.figure(row[name], form) for name, form in _FORMS.items())]
            for row in usual[:: -(-len(usual) // MOST_LEADS_SHOWN)]
        ]
        header = ["Lead (hours)", "observed", "% inside", "our band", "raw forecast", "persistence"]
        yield from (
            "",
            *common.table(header, rows, {3: "Interval score (smaller is better)"}),
            "",
            skill_sentence(summary),
        )
    yield from ("", *outlook_sentences(summary))

"""`bluecat forecast`."""

from collections.abc import Iterator
from pathlib import Path

import click

from bluecat_cli.cli import common
from bluecat_cli.cli.report import show_with_page
from bluecat_cli.cli.run_summary import band_words
from bluecat_cli.errors import counted
from bluecat_cli.output.sentences import chance_words, loss_sentences, outlook_sentences, skill_sentence
from bluecat_cli.summaries import ForecastSummary

MOST_LEADS_SHOWN = 16
_FORMS = {
    "steps": ",",
    "percent_inside": ".1f",
    **{f"{who}interval_score": ".4g" for who in ("", "raw_", "persistence_")},
}


@click.command(short_help="Put a band on real forecasts, by issue time and lead time.")
@common.settings_argument
@common.output_option("`output` in the settings")
@click.option("--issued", metavar="TIME", help="Only this issue: a time, or `latest`.  [default: every issue]")
@click.option("--members", type=click.IntRange(1), metavar="N", help="Draw so many whole hydrographs for each issue.")
@common.seed_option
@common.report_option
@common.set_option
@common.script_options
def forecast(
    path: Path,
    output: Path | None,
    issued: str | None,
    members: int | None,
    seed: int,
    report: bool,
    overrides: tuple[str, ...],
    as_json: bool,
    quiet: bool,
) -> None:
    """Put a band on forecasts that have an issue time and a valid time (our extension of BLUECAT).

    In SETTINGS, `calibration` is the archive of past forecasts, or else a long continuous simulation; `simulation`
    holds the forecasts to put a band on. Unless it is set, `method` is "adaptive".

    \b
    Examples:
      bluecat example demo
      bluecat forecast bluecat-demo/forecast.toml
      bluecat forecast bluecat-demo/forecast.toml --issued latest --members 100
    """
    from bluecat_cli.records.sites import with_own_thresholds
    from bluecat_cli.settings.load import load_settings
    from bluecat_cli.workflows.forecast.command import run_forecast

    settings = with_own_thresholds(load_settings(path, overrides, output, method="adaptive"))
    show_with_page(lambda: run_forecast(settings, issued, members, seed), _report, report, as_json=as_json, quiet=quiet)


def _report(summary: ForecastSummary) -> Iterator[str]:
    yield from (*outlook_sentences(summary), "", *_leads(summary), "")
    yield f"{band_words(summary['settings']['siglev'])}, {summary['method']}"
    yield f"Learnt from {counted(summary['calibration_issues'], 'issue')}, and put on {summary['issues']:,}."
    if summary["issues"] > 1 and summary["skill"]:
        most = max(row["steps"] for row in summary["skill"])
        usual = [row for row in summary["skill"] if row["steps"] >= most / 10]
        rows = [
            [f"{row['lead']:g}", *(common.figure(row[name], form) for name, form in _FORMS.items())]
            for row in usual[:: -(-len(usual) // MOST_LEADS_SHOWN)]
        ]
        header = ["Lead (hours)", "observed", "% inside", "the band", "raw forecast", "persistence"]
        yield from (skill_sentence(summary), *loss_sentences(summary), "")
        yield from common.table(header, rows, {3: "Interval score (smaller is better)"})
    yield from ("", *summary["reading"])


def _leads(summary: ForecastSummary) -> list[str]:
    """Of many leads, some: evenly spread, and with the peak's and the last."""
    latest = summary["latest"]
    stride, peak = -(-len(latest["leads"]) // MOST_LEADS_SHOWN), latest["peak"] and latest["peak"]["time"]
    rows = [
        [
            row["time"].replace("T", " ")[:16],
            f"{row['lead']:.4g}",
            *map(common.figure, (row["deterministic"], row["prediction"], row["lower"], row["upper"])),
            *("-" if chance is None else chance_words(chance) for chance in row["chances"].values()),
        ]
        for index, row in enumerate(latest["leads"])
        if index % stride == 0 or row["time"] == peak or row is latest["leads"][-1]
    ]
    chances = [f"above {threshold}" for threshold in latest["leads"][0]["chances"]]
    return common.table(["Time", "lead (hours)", "raw", "prediction", "lower", "upper", *chances], rows)

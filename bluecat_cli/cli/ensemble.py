"""`bluecat ensemble`."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import click

from bluecat_cli.cli import common
from bluecat_cli.errors import counted
from bluecat_cli.output.sentences import held_sentences, statistic_words
from bluecat_cli.summaries import EnsembleSummary

MOST_PERIODS_SHOWN = 15
SHOWN = ("mean", "maximum", "q95")


@click.command(short_help="Draw whole series, for the uncertainty of volumes, floods and low flows.")
@common.settings_argument
@common.output_option("`output` in the settings")
@click.option("--members", type=click.IntRange(1), default=100, show_default=True, help="How many series to draw.")
@common.seed_option
@click.option(
    "--by",
    type=click.Choice(["year", "month", "all"]),
    help="The periods of the statistics.  [default: year, if dated]",
)
@common.set_option
@common.script_options
def ensemble(
    path: Path,
    output: Path | None,
    members: int,
    seed: int,
    by: str | None,
    overrides: tuple[str, ...],
    as_json: bool,
    quiet: bool,
) -> None:
    """Draw whole series that could have happened (an extension of BLUECAT).

    Each step of a member follows the band of `bluecat run` with the same SETTINGS, and its errors persist as the
    record's do. So the members tell how uncertain a year's volume, its flood and its low flow are.

    \b
    Example:
      bluecat ensemble settings.toml --members 200 --set year_start=10 --set method=adaptive
    """
    from bluecat_cli.settings.load import load_settings
    from bluecat_cli.workflows.ensemble import run_ensemble

    outcome = run_ensemble(load_settings(path, overrides, output), members, seed, by)
    common.show(outcome, _report, as_json=as_json, quiet=quiet)


def _report(summary: EnsembleSummary) -> Iterator[str]:
    yield from (*held_sentences(summary), "")
    periods: dict[str, dict[str, Any]] = {}
    for row in summary["statistics"]:
        periods.setdefault(row["period"] + ("" if row["complete"] else " (part)"), {})[row["statistic"]] = row
    rows = [
        [name, *(cell for statistic in SHOWN for cell in _cells(found[statistic]))]
        for name, found in list(periods.items())[:MOST_PERIODS_SHOWN]
    ]
    header = ["Period", *(f"{summary['band_percent']:g}% range", "observed") * len(SHOWN)]
    yield from common.table(header, rows, {1 + 2 * index: statistic_words(name) for index, name in enumerate(SHOWN)})
    if len(periods) > MOST_PERIODS_SHOWN:
        yield f"... and {len(periods) - MOST_PERIODS_SHOWN:,} more in statistics.csv"
    yield from ("", f"{counted(summary['members'], 'member')} from this band: {summary['method']}", *summary["reading"])


def _cells(row: Mapping[str, Any]) -> tuple[str, str]:
    return f"{common.figure(row['lower'])} to {common.figure(row['upper'])}", common.figure(row["observed"])

"""What an ensemble found: how often its ranges held, and the ranges of each period."""

from calendar import month_name
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from bluecat_cli.errors import counted
from bluecat_cli.output.finding import Block, Cell, Finding, Grid, Shown, first_rows, with_digits
from bluecat_cli.output.labels import labels_of
from bluecat_cli.output.numbers import digits_for, figure
from bluecat_cli.output.sentences import season_sentence, verdict_sentence
from bluecat_cli.summaries import EnsembleSummary

MOST_PERIODS_SHOWN = 15
SHOWN = ("mean", "maximum", "q95")


def finding(summary: EnsembleSummary, folder: Path) -> Finding:
    """Releases before 0.4.0 did not score the band that the members follow."""
    headline = list(_held(summary))
    if summary.get("verdict"):
        headline.append(f"At each step the members follow the band of `bluecat run`. {verdict_sentence(summary)}")
    headline += season_sentence(summary)
    account = [f"{counted(summary['members'], 'member')} from this band: {summary['method']}", *summary["reading"]]
    blocks: list[Block] = (
        [_periods_table(summary), [*on_years(summary), *_on_gaps(summary)]] if summary["statistics"] else []
    )
    return Finding(headline, blocks, account)


def period_name(row: Mapping[str, Any]) -> str:
    """That of a row of statistics.csv."""
    return row["period"] if row["complete"] else f"{row['period']} (part)"


def on_years(summary: EnsembleSummary) -> list[str]:
    """What the names of the periods mean, if they are not those of calendar years."""
    start = summary["settings"].get("year_start", 1)
    if summary["by"] != "year" or start == 1:
        return []
    return [f"Each year starts on 1 {month_name[start]}, and is named after the year in which it ends."]


def _held(summary: EnsembleSummary) -> Iterator[str]:
    labels, unit = labels_of(summary), {"year": "year", "month": "month"}.get(summary["by"], "period")
    checked = {name: held for name, held in summary["ranges_held"].items() if held["periods"]}
    for name, held in checked.items():
        words = "Lowest 7-step mean" if name == "minimum_7" else labels.statistic(name)
        words = ("number of " if name.startswith("steps_") else "") + words[0].lower() + words[1:]
        yield (
            f"The observed {words} lay in its {summary['band_percent']:g}% range in {held['inside']} of "
            f"{counted(held['periods'], unit)}."
        )
    if not checked and not summary["settings"].get("scored", True):
        yield "With scored = false, the ranges are not checked."
    elif not checked:
        yield "No complete period has enough observations, so the ranges are not checked."


def _periods_table(summary: EnsembleSummary) -> Grid:
    periods: dict[str, dict[str, Any]] = {}
    for row in summary["statistics"]:
        periods.setdefault(period_name(row), {})[row["statistic"]] = row
    rows = [[name, *(cell for each in SHOWN for cell in _cells(found[each]))] for name, found in periods.items()]
    header = ["Period", *(f"{summary['band_percent']:g}% range", "observed") * len(SHOWN)]
    groups = {1 + 2 * index: (labels_of(summary).statistic(name), 2) for index, name in enumerate(SHOWN)}
    return Grid(header, rows, groups, *first_rows(len(rows), MOST_PERIODS_SHOWN, "statistics.csv"))


def _cells(row: Mapping[str, Any]) -> tuple[Cell, Cell]:
    digits = digits_for(row["lower"], row["upper"])
    ends = f"{figure(row['lower'], digits)} to {figure(row['upper'], digits)}"
    return Shown(ends, row["median"]), with_digits(row["observed"], digits)


def _on_gaps(summary: EnsembleSummary) -> Iterator[str]:
    if any(row.get("whole_median", row["median"]) != row["median"] for row in summary["statistics"]):
        yield (
            "Where the gauge has gaps, a range is that of the observed steps. statistics.csv has that of all steps as "
            "`whole_lower` and `whole_upper`."
        )

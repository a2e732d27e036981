"""What an ensemble found: what was asked for, the figures of the whole record, and how often its ranges held."""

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
from bluecat_cli.workflows.commands.ensemble.change_finding import change_blocks, change_headline
from bluecat_cli.workflows.commands.ensemble.design_finding import design_blocks, design_headline, on_step
from bluecat_cli.workflows.commands.ensemble.models import fit_words
from bluecat_cli.workflows.commands.ensemble.record_finding import record_blocks, supply_headline

MOST_PERIODS_SHOWN = 15
SHOWN = ("mean", "maximum", "q95")
NO_SUMS = (
    "The members of different rivers are drawn apart, so do not add them up. For sums, use `bluecat region` with "
    "--members."
)


def finding(summary: EnsembleSummary, folder: Path) -> Finding:
    """What was asked for leads: a change, design values or a low threshold. Without those, the checks do.

    Releases before 0.4.0 have none of them, nor the whole record, and did not score the band that the members follow.
    """
    design, change, checks = summary.get("design"), summary.get("change"), _checks(summary)
    headline, blocks = list[str](), list[Block]()
    if change:
        headline += [*change_headline(summary, change), *([on_step(summary)] if design else [])]
        blocks += change_blocks(summary, change)
    elif design:
        headline += design_headline(summary, design)
        blocks += design_blocks(summary, design)
    if summary.get("whole_record") and not change:
        headline += supply_headline(summary, summary["whole_record"])
        blocks += record_blocks(summary)
    periods = len({row["period"] for row in summary["statistics"]})
    if periods and not headline and ("whole_record" not in summary or 1 < periods <= MOST_PERIODS_SHOWN):
        blocks += [_periods_table(summary), list(_on_gaps(summary))]
    blocks += [[*_on_raw_model(summary), *on_years(summary)], checks if headline else []]
    account = [f"{counted(summary['members'], 'member')} from this band: {summary['method']}", *summary["reading"]]
    if summary["settings"].get("station"):
        account.append(NO_SUMS)
    if change and design:
        account.append("design.csv has the baseline's own design values, with their full ranges.")
    if change or design:
        account.append(f"members.csv and statistics.csv: {' '.join(on_members(summary))}")
    return Finding(headline or checks, [block for block in blocks if block], account)


def on_members(summary: EnsembleSummary) -> list[str]:
    """How the members of a study differ from what its results rest on."""
    change, sentences = summary.get("change"), []
    if change and change["runs"]:
        sentences.append(f"The members are of the run {change['baseline_run'] or change['runs'][0]!r} alone.")
    if change or summary.get("design"):
        results = "change" if change else "design values"
        sentences.append(
            f"Unlike the {results}, the members are not corrected by the gauged years, so their extremes may differ."
        )
    return sentences


def _on_raw_model(summary: EnsembleSummary) -> Iterator[str]:
    """Which model a study compares with, and how good it is. A poor one has a note that says so."""
    if not (model := summary.get("raw_model")):
        return
    if model["is_one_of_several"]:
        results = [words for key, words in (("change", "change"), ("design", "design values")) if summary.get(key)]
        yield (
            f"For the {' and the '.join(results)}, the raw model is {model['name']!r} alone. "
            "In the other tables and figures it is the band's mix of the models. The members come from all."
        )
    if model["efficiency"] is not None and model["efficiency"] >= 0:
        yield fit_words(model)


def _checks(summary: EnsembleSummary) -> list[str]:
    """How often the ranges held, and whether the band did."""
    if summary.get("change") and summary["result"]["scores"] is None:
        return []
    checks, left_out = list(_held(summary)), summary.get("steps_not_checked")
    if (left_out or summary.get("steps_gauged")) and summary["result"]["scores"] is None:
        return ["All observations are the calibration's own, so none is left to check the ranges with."]
    if summary.get("design") and summary["result"]["scores"] is None:
        return ["The simulation has no observations of its own, so the ranges are not checked."]
    if left_out:
        checks.insert(0, "These checks are of the members, and only of steps that the calibration does not hold.")
    if summary.get("verdict"):
        checks.append(f"At each step the members follow the band of `bluecat run`. {verdict_sentence(summary)}")
    return checks + season_sentence(summary)


def period_name(row: Mapping[str, Any]) -> str:
    """That of a row of statistics.csv."""
    return row["period"] if row["complete"] else f"{row['period']} (part)"


def on_years(summary: EnsembleSummary) -> list[str]:
    """What the names of the periods mean, if they are not those of calendar years."""
    has_years = summary["by"] == "year" or summary.get("design") or summary.get("change")
    return year_words(summary["settings"]) if has_years else []


def year_words(settings: Mapping[str, Any]) -> list[str]:
    """The same, from the settings alone."""
    if (start := settings.get("year_start", 1)) == 1:
        return []
    return [f"Each year starts on 1 {month_name[start]}, and is named after the year in which it ends."]


def _held(summary: EnsembleSummary) -> Iterator[str]:
    labels, unit = labels_of(summary), {"year": "year", "month": "month"}.get(summary["by"], "period")
    checked = {name: held for name, held in summary["ranges_held"].items() if held["periods"]}
    for name, held in checked.items():
        if name.startswith("storage_") and not labels.may_be_flow:
            continue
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

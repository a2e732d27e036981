"""What a batch found: the sites most at risk, and the catchments that need a look."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from statistics import median
from typing import Any

from bluecat_cli.errors import counted, listed
from bluecat_cli.output.finding import Block, Cell, Finding, Grid, first_rows, shown, with_digits
from bluecat_cli.output.numbers import digits_for
from bluecat_cli.output.sentences import DOUBTS, OLD_FORECAST, verdict_counts
from bluecat_cli.workflows.commands.batch.risk import Row, by_risk, on_risk, risk_in_words
from bluecat_cli.workflows.commands.batch.studies import study_blocks
from bluecat_cli.workflows.commands.ensemble.finding import NO_SUMS

MOST_ROWS_SHOWN = 60
_STATISTICS = {"mean": "mean", "maximum": "maximum", "minimum_7": "lowest 7-step mean", "q95": "5% quantile (Q95)"}


def finding(summary: Mapping[str, Any], folder: Path) -> Finding:
    """Only the call that ran the batch knows how many catchments it skipped."""
    rows, failed = summary["catchments"], summary["failed"]
    counts = f"{len(rows) - failed:,} done"
    if "skipped" in summary:
        counts = f"{len(rows) - failed - summary['skipped']:,} run, {summary['skipped']:,} skipped as up to date"
    sites = by_risk([row for row in rows if row.get("issued")])
    others = [row for row in rows if not row.get("issued") and (row["status"] == "ok" or not sites)]
    headline = [f"{counted(len(rows), 'catchment')}: {counts}, {failed:,} failed.", *on_risk(sites)]
    if left_out := summary.get("left_out"):
        headline.append(f"Not run at all, as not every file has them: {listed(left_out, 12)}.")
    headline += [*_coverage([row for row in rows if row.get("verdict")]), *_ranges_held(rows), *_needing_a_look(rows)]
    blocks: list[Block] = [_sites_table(sites), _about_sites(sites)] if sites else []
    blocks += study_blocks(summary.get("studies", ()))
    # A study whose simulation has no observations of its own has no scores to list.
    if others and not (summary.get("studies") and all(row.get("percent_inside") is None for row in others)):
        blocks.append(_catchments_table(others))
    account = ["Each catchment's own folder has its summary, which tells how its files were read."]
    if len(rows) > 1 and any(row.get("mean_periods") is not None for row in rows):
        account.append(NO_SUMS)
    return Finding(
        headline,
        blocks,
        account,
        [f"{row['name']}: {row['message']}" for row in rows if row["status"] == "failed"],
    )


def _coverage(rows: Sequence[Row]) -> Iterator[str]:
    if rows:
        yield (
            f"At the median catchment, the band holds {median(row['percent_inside'] for row in rows):.1f}% of the "
            "observations."
        )
        yield from verdict_counts(Counter(row["verdict"] for row in rows), "catchment")


def _ranges_held(rows: Sequence[Row]) -> Iterator[str]:
    """How often the ranges of the catchments' ensembles held. A batch without --members has none."""
    for name, words in _STATISTICS.items():
        periods, inside = (sum(row.get(f"{name}_{count}") or 0 for row in rows) for count in ("periods", "inside"))
        if periods:
            yield (
                f"Over all catchments, the observed {words} lay in its range in {inside:,} of "
                f"{counted(periods, 'period')}."
            )


def _needing_a_look(rows: Sequence[Row]) -> Iterator[str]:
    kinds = {
        "failed": [row for row in rows if row["status"] == "failed"],
        "whose data are in doubt": [
            row for row in rows if DOUBTS.keys() & set((row.get("warning_codes") or "").split())
        ],
        "with a band that does not clearly fit": [row for row in rows if row.get("verdict") not in (None, "", "fits")],
    }
    for reason, found in kinds.items():
        if found:
            yield f"Look at the {len(found):,} {reason}: {listed([row['name'] for row in found], 12)}"


def _catchments_table(rows: Sequence[Row]) -> Grid:
    cells: list[list[Cell]] = [
        [
            row["name"],
            row["status"],
            *(shown(row.get(name), ".2f") for name in ("efficiency_best_model", "efficiency_stochastic")),
            *(shown(row.get(name), ".1f") for name in ("percent_above", "percent_below", "percent_inside")),
            shown(row.get("band_percent"), "g"),
            shown(row.get("warnings"), ".0f"),
            row.get("verdict") or "",
        ]
        for row in rows
    ]
    header = [
        "Catchment",
        "status",
        "best model",
        "prediction",
        "above",
        "below",
        "inside",
        "band",
        "warnings",
        "verdict",
    ]
    groups = {2: ("Efficiency", 2), 4: ("Percent of observations", 4)}
    return Grid(header, cells, groups, *first_rows(len(rows), MOST_ROWS_SHOWN, "batch.csv"))


def _sites_table(sites: Sequence[Row]) -> Grid:
    """Before 0.4.0, the peak was the band of the one lead with the highest prediction."""
    rows: list[list[Cell]] = []
    for site in sites:
        now = site if site.get("current", True) else {}
        peak = [now.get(name) for name in ("peak", "peak_lower", "peak_upper")]
        digits = digits_for(*peak)
        rows.append(
            [
                site["name"],
                risk_in_words(site),
                site["issued"],
                now.get("horizon_hours"),
                site.get("unit") or "",
                with_digits(site.get("last_reading"), digits),
                site.get("last_reading_time"),
                *(with_digits(value, digits) for value in peak),
                now.get("peak_time"),
                shown(site.get("recent_percent_inside"), ".0f"),
            ]
        )
    title, middle = ("Peak", "median") if "current" in sites[0] else ("Highest prediction at one lead", "value")
    header = ["Site", "chance of passing each threshold", "issued", "hours ahead", "unit", "value", "at"]
    header += [middle, "lower", "upper", "at", "% held"]
    groups = {5: ("Last reading", 2), 7: (title, 4)}
    return Grid(header, rows, groups, *first_rows(len(rows), MOST_ROWS_SHOWN, "batch.csv"))


def _about_sites(sites: Sequence[Row]) -> list[str]:
    levels = " or ".join(f"{level:g}%" for level in sorted({site["band_percent"] for site in sites}))
    if "current" not in sites[0]:
        return [f"The {levels} limits are those of one lead, and not of the peak.", OLD_FORECAST]
    return [
        f"The peak, its {levels} limits and the chances hold for each site's own hours ahead. Its time is that of the "
        "highest prediction.",
        '"Passed" means that the gauge was above the threshold at the issue; or since, if the site has no newer issue.',
        "\"% held\" is the band's coverage on the site's last verified issues.",
    ]

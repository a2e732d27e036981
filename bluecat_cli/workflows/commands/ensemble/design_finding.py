"""The design values in sentences and a table."""

from collections.abc import Iterator, Mapping
from typing import Any

from bluecat_cli.errors import counted
from bluecat_cli.output.finding import Cell, Grid, Shown, with_digits
from bluecat_cli.output.labels import DISTRIBUTIONS, labels_of
from bluecat_cli.output.numbers import figure, rough_digits
from bluecat_cli.output.sentences import range_words, unit_words
from bluecat_cli.summaries import DesignSummary, EnsembleSummary

# The return periods that lead the finding, if they were asked for; else the longest does.
USUAL = {"maximum": 100, "minimum_7": 10}
DESIGN_LIMIT = (
    "A design value assumes that the years to come are like those that were fitted, and that the distribution is the "
    "right one. Its range includes neither of these doubts, nor any error of the gauge."
)


def design_headline(summary: EnsembleSummary, design: DesignSummary) -> Iterator[str]:
    """One flood and one low flow."""
    labels = labels_of(summary)
    for name, usual in USUAL.items():
        if rows := [row for row in design["values"] if row["statistic"] == name]:
            row = next((row for row in rows if row["return_period"] == usual), rows[-1])
            median, lower, upper, raw = (
                figure(row[key], _digits(row)) for key in ("median", "lower", "upper", "deterministic")
            )
            yield (
                f"The {labels.design_value(name, row['return_period'])} is {median}{unit_words(summary)}, with "
                f"{range_words(summary)} of {lower} to {upper}. The raw model gives {raw}."
            )
    yield on_step(summary)


def on_step(summary: Mapping[str, Any]) -> str:
    """Design values are of the data's step."""
    labels = labels_of(summary)
    if not labels.may_be_flow:
        return f"The maxima are those of the data's step ({labels.one_step}), and not instantaneous ones."
    return (
        f"The floods are of the data's step ({labels.one_step}), and not instantaneous peaks, which are higher. A "
        f"return period's low flow is a year's lowest mean of 7 {labels.steps} in a row."
    )


def design_blocks(summary: EnsembleSummary, design: DesignSummary) -> tuple[Grid, list[str]]:
    """The table, and what its figures rest on."""
    labels, spread = labels_of(summary), f"{summary['band_percent']:g}% range"
    rows: list[list[Cell]] = [
        [
            labels.design_value(row["statistic"], row["return_period"]),
            with_digits(row["median"], _digits(row)),
            *(
                Shown(" to ".join(figure(row[key + end], _digits(row)) for end in ("lower", "upper")), row["median"])
                for key in ("", "record_")
            ),
            *(with_digits(row[name], _digits(row)) for name in ("deterministic", "observed")),
        ]
        for row in design["values"]
    ]
    first = f"Design value ({labels.unit})" if labels.unit else "Design value"
    header = [first, "estimate", spread, "model's error alone", "raw model", "gauge alone"]
    of_run = f" of the run {design['run']!r}" if design["run"] else ""
    whose = "the baseline's " if summary["change"] else ""
    parts = design["part_years"]
    of_all = ", from any period" if summary["change"] else ""
    few = ", and needs five for a fit" if any(row["observed"] is None for row in design["values"]) else ""
    sentences = [
        f"The fits are to {whose}{design['years']:,} whole years{of_run}, {design['first']} to {design['last']}: "
        f"{distributions_words(design)}. "
        + _on_years(
            design["gauged_years"],
            "The gauge's own values are taken in {}.",
            "None of these years is gauged whole.",
        )
        + (f" In {counted(parts, 'year')} with gaps, the gauge's readings are kept too." if parts else ""),
        f"The {spread} holds the model's error and the shortness of the record. The narrower range "
        "holds only the model's error: it tells what a gauge would have given for these very years.",
        _on_years(design["observed_years"], f"The gauge alone has {{}}{of_all}{few}.", ""),
    ]
    return Grid(header, rows), [each for each in sentences if each]


def distributions_words(design: DesignSummary) -> str:
    """What the years are fitted by."""
    lows = ", and the lows by the Weibull distribution" if "minimum_7" in design["gauged_years"] else ""
    return f"the maxima by the {DISTRIBUTIONS[design['distribution']]} distribution{lows}"


def _digits(row: Mapping[str, Any]) -> int:
    return rough_digits(row["lower"], row["upper"])


def _on_years(counts: Mapping[str, int], some: str, none: str) -> str:
    """A gap may hide a year's maximum and not its low, so the two counts may differ."""
    highs, lows = counts["maximum"], counts.get("minimum_7", counts["maximum"])
    if not highs + lows:
        return none
    return some.format(
        counted(highs, "whole year") + (f" for the maxima, and {lows:,} for the lows" if lows != highs else "")
    )

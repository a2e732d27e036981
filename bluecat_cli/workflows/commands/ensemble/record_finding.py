"""The figures of the whole simulation, and what they say of each low threshold."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from bluecat_cli.engine.result import plain_number
from bluecat_cli.output.finding import Block, Cell, Grid, Shown, with_digits
from bluecat_cli.output.labels import labels_of
from bluecat_cli.output.numbers import digits_for, figure, rough_digits
from bluecat_cli.output.sentences import range_words, unit_words
from bluecat_cli.summaries import EnsembleSummary

ENDS = ("median", "lower", "upper")


def supply_headline(summary: Mapping[str, Any], record: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """For each low threshold: the storage that would have met it, and how often and how long the river is below it."""
    labels, rows = labels_of(summary), {row["statistic"]: row for row in record}
    for threshold in summary["settings"].get("low_thresholds", ()) if rows else ():
        name, level = plain_number(threshold), f"{threshold:.10g}{unit_words(summary)}"
        below, spell, storage = (rows[kind + name] for kind in ("steps_below_", "longest_spell_below_", "storage_for_"))
        if labels.may_be_flow:
            size, unit = labels.volume(summary["step_seconds"], storage["upper"])
            yield f"A steady {level} would have needed a storage of {_with_range(summary, storage, unit, size)}."
        yield (
            f"Over the whole simulation, {'the flow' if labels.may_be_flow else 'the value'} is below {level} for "
            f"{_with_range(summary, below, labels.steps)}. The longest spell lasts "
            f"{_with_range(summary, spell, labels.steps)}."
        )


def record_blocks(summary: EnsembleSummary) -> list[Block]:
    """A storage is shown only for flows."""
    labels, rows = labels_of(summary), list[list[Cell]]()
    for row in summary["whole_record"]:
        digits = digits_for(row["lower"], row["upper"])
        median, lower, upper = (figure(row[name], digits) for name in ENDS)
        if labels.may_be_flow or not row["statistic"].startswith("storage_"):
            rows.append(
                [
                    labels.with_unit(labels.statistic(row["statistic"]), row["statistic"]),
                    Shown(median, row["median"]),
                    Shown(f"{lower} to {upper}", row["median"]),
                    *(with_digits(row[name], digits) for name in ("deterministic", "observed")),
                ]
            )
    header = ["Whole simulation", "median", f"{summary['band_percent']:g}% range", "raw model", "observed"]
    sentences, steps = [], summary["whole_record"][0]["steps"]
    if gauged := summary["steps_gauged"]:
        rest = ", and the members' at the others" if gauged < steps else ""
        sentences.append(f"These figures take the gauge's values at {gauged:,} of the {steps:,} steps{rest}.")
        if gauged < steps and any(0 < 0.98 * row["upper"] < row["lower"] for row in summary["whole_record"][1:]):
            sentences.append("So a range has little or no width where the gauge recorded the deciding event.")
    if summary["design"] and gauged < steps:
        sentences.append("Unlike the design values, this table is not corrected year by year.")
    if len({row["observed"] is None for row in summary["whole_record"]}) > 1:
        sentences.append("An observed figure is left out where the gauge's gaps may have changed it.")
    paragraphs = [" ".join(sentences)] if sentences else []
    if summary["settings"].get("low_thresholds") and labels.may_be_flow:
        paragraphs.append(
            "The storage starts full, and has no losses. It is that of these very years: others may need more. In "
            "statistics.csv each period starts full again, so a drought of several years shows only here."
        )
    return [Grid(header, rows), paragraphs]


def _with_range(summary: Mapping[str, Any], row: Mapping[str, Any], unit: str, factor: float = 1.0) -> str:
    values = [factor * row[name] for name in ENDS]
    median, lower, upper = (figure(value, rough_digits(*values)) for value in values)
    if row["lower"] == row["upper"] == row["observed"]:
        return f"{median} {unit}"
    seen = "" if row["observed"] is None else f" (the gauge: {figure(factor * row['observed'], rough_digits(*values))})"
    return f"{median} {unit}, with {range_words(summary)} of {lower} to {upper}{seen}"

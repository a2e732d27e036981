"""The design values, the storage and the changes of a batch's catchments, side by side."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from bluecat_cli.errors import counted, listed
from bluecat_cli.output.finding import Block, Cell, Grid, Shown, first_rows, with_digits
from bluecat_cli.output.labels import labels_of
from bluecat_cli.output.numbers import figure, rough_digits
from bluecat_cli.output.sentences import periods_words
from bluecat_cli.summaries import CHANGE_COLUMNS, DESIGN_COLUMNS, RECORD_COLUMNS, DesignSummary
from bluecat_cli.workflows.commands.ensemble.change_finding import (
    LIMIT,
    RANGE_OF_CHANGE,
    YEARLY_STORAGE,
    change_cells,
    main_rows,
    on_cells,
)
from bluecat_cli.workflows.commands.ensemble.design_finding import DESIGN_LIMIT, distributions_words, on_step

MOST_ROWS_SHOWN = 30
# The tables that a batch gathers, with their columns.
STUDIES = {"design": (*DESIGN_COLUMNS, "gauged_years"), "change": CHANGE_COLUMNS, "whole_record": RECORD_COLUMNS}
_OF_SUPPLY = ("steps_below_", "longest_spell_", "storage_")

Row = dict[str, Any]
Rows = Sequence[Mapping[str, Any]]


def studies_of(name: str, summary: Mapping[str, Any]) -> dict[str, list[Row]]:
    """A catchment's rows of each table, with its name, each row's unit, and the level of its ranges."""
    labels, found = labels_of(summary), {"change": summary["change"]["values"]} if summary["change"] else {}
    if design := summary["design"]:
        found["design"] = _with_years(design)
    if summary["settings"]["low_thresholds"] and not summary["change"]:
        found["whole_record"] = summary["whole_record"]
    shared = {"name": name, "band_percent": summary["band_percent"]}
    return {
        kind: [shared | row | {"unit": labels.unit_of(row["statistic"]) or ""} for row in rows]
        for kind, rows in found.items()
    }


def shown_of(name: str, summary: Mapping[str, Any]) -> list[Row]:
    """The rows for the finding: those of the change if there is one, and else the design values and the supply.

    Each has the `table` that it is from, its `words`, and the `basis` that its figures rest on.
    """
    labels, design, found = labels_of(summary), summary["design"], []
    if change := summary["change"]:
        basis = f"The change is that {periods_words(change)}." + (f" {on_step(summary)}" if design else "")
        basis += f" {YEARLY_STORAGE}" if summary["settings"]["low_thresholds"] else ""
        found += [("change", labels.over_years(row["statistic"]), basis, row) for row in main_rows(change)]
    elif design:
        basis = (
            f"The fits are to {design['years']:,} whole years, {design['first']} to {design['last']}: "
            f"{distributions_words(design)}. {on_step(summary)}"
        )
        found += [
            ("design", labels.design_value(row["statistic"], row["return_period"]), basis, row)
            for row in _with_years(design)
        ]
    if not change and summary["whole_record"]:
        steps = summary["whole_record"][0]["steps"]
        basis = f"These are of the whole simulation, {counted(steps, 'step')}."
        basis += " A storage starts full, and has no losses."
        supply = [row for row in summary["whole_record"] if row["statistic"].startswith(_OF_SUPPLY)]
        found += [("whole_record", labels.statistic(row["statistic"]), basis, row) for row in supply]
    shared = {"name": name, "band_percent": summary["band_percent"]}
    return [
        shared | {"table": table, "words": labels.with_unit(words, row["statistic"]), "basis": basis, **row}
        for table, words, basis, row in found
    ]


def study_blocks(rows: Rows) -> Iterator[Block]:
    """A table of each kind, and what its figures rest on."""
    for table in STUDIES:
        if not (own := [row for row in rows if row["table"] == table]):
            continue
        first, *others = {row["band_percent"] for row in own}
        spread = "range, at its own level" if others else f"{first:g}% range"
        header = ["estimate", spread, "raw model", "gauge alone", *(["gauged years"] if table == "design" else [])]
        if table == "change":
            header = ["baseline", "future", "change", spread, "raw model", "stands out"]
            header += ["in runs up / down", "climate's share"] if any("runs_rising" in row for row in own) else []
        cells = [[row["name"], row["words"], *(change_cells(row) if table == "change" else _cells(row))] for row in own]
        cells = [[*row, *[None] * (2 + len(header) - len(row))] for row in cells]
        yield Grid(
            ["Catchment", "statistic", *header], cells, {}, *first_rows(len(own), MOST_ROWS_SHOWN, f"{table}.csv")
        )
        if table == "change":
            yield [*_bases(own), RANGE_OF_CHANGE, *on_cells(own), LIMIT]
        else:
            yield [*_bases(own), *([DESIGN_LIMIT] if table == "design" else [])]


def _with_years(design: DesignSummary) -> list[Row]:
    """The design values, each with the years whose value is the gauge's own."""
    return [row | {"gauged_years": design["gauged_years"][row["statistic"]]} for row in design["values"]]


def _bases(rows: Rows) -> Iterator[str]:
    """Once, if the catchments agree in it; and else for the first few groups of them."""
    names: dict[str, dict[str, None]] = {}
    for row in rows:
        names.setdefault(row["basis"], {})[row["name"]] = None
    for basis, own in list(names.items())[:5]:
        yield basis if len(names) == 1 else f"{listed(list(own), 4)}: {basis}"
    if len(names) > 5:
        yield "The other catchments' own results tell theirs."


def _cells(row: Mapping[str, Any]) -> list[Cell]:
    digits = rough_digits(row["lower"], row["upper"])
    ends = Shown(f"{figure(row['lower'], digits)} to {figure(row['upper'], digits)}", row["median"])
    median, raw, observed = (with_digits(row[name], digits) for name in ("median", "deterministic", "observed"))
    return [median, ends, raw, observed, *([row["gauged_years"]] if "gauged_years" in row else [])]

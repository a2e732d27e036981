"""The design values and the changes of a batch's catchments, side by side."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from bluecat_cli.output.finding import Block, Cell, Grid, Shown, first_rows, with_digits
from bluecat_cli.output.labels import labels_of
from bluecat_cli.output.numbers import figure, rough_digits
from bluecat_cli.summaries import CHANGE_COLUMNS, DESIGN_COLUMNS
from bluecat_cli.workflows.commands.ensemble.change_finding import LIMIT, change_texts, main_rows, size_of

MOST_ROWS_SHOWN = 30
# The tables that a batch gathers.
STUDIES = {"design": DESIGN_COLUMNS, "change": CHANGE_COLUMNS}

Row = dict[str, Any]


def studies_of(name: str, summary: Mapping[str, Any]) -> dict[str, list[Row]]:
    """A catchment's rows of each table, with its name, its unit and the level of its ranges."""
    facts = {"unit": labels_of(summary).unit or "", "band_percent": summary["band_percent"]}
    return {
        kind: [{"name": name, **row, **facts} for row in summary[kind]["values"]]
        for kind in STUDIES
        if summary.get(kind)
    }


def shown_of(name: str, summary: Mapping[str, Any]) -> list[Row]:
    """The rows for the finding, with their words: those of the change if there is one, and else the design values."""
    labels, shared = labels_of(summary), {"name": name, "band_percent": summary["band_percent"]}
    if change := summary.get("change"):
        named = [(labels.over_years(row["statistic"]), row) for row in main_rows(change)]
    else:
        rows = (summary.get("design") or {}).get("values", ())
        named = [(labels.design_value(row["statistic"], row["return_period"]), row) for row in rows]
    return [{**shared, "words": labels.with_unit(words, row["statistic"]), **row} for words, row in named]


def study_blocks(rows: Sequence[Mapping[str, Any]]) -> Iterator[Block]:
    """A table of the design values, and one of the changes."""
    if designs := [row for row in rows if "median" in row]:
        header = ["Catchment", "design value", "estimate", _range_words(designs), "raw model"]
        yield Grid(
            header, list(map(_design_cells, designs)), {}, *first_rows(len(designs), MOST_ROWS_SHOWN, "design.csv")
        )
        yield ["These are values of the data's step, and not instantaneous peaks."]
    if changes := [row for row in rows if "difference" in row]:
        header = ["Catchment", "statistic", "change", _range_words(changes), "raw model", "stands out"]
        cells: list[list[Cell]] = [
            [
                *(row["name"], row["words"]),
                *(Shown(text, size_of(row)) for text in change_texts(row)),
                "yes" if row["stands_out"] else "no",
            ]
            for row in changes
        ]
        yield Grid(header, cells, {}, *first_rows(len(cells), MOST_ROWS_SHOWN, "change.csv"))
        yield [LIMIT]


def _range_words(rows: Sequence[Mapping[str, Any]]) -> str:
    first, *others = {row["band_percent"] for row in rows}
    return "range, at its own level" if others else f"{first:g}% range"


def _design_cells(row: Mapping[str, Any]) -> list[Cell]:
    digits = rough_digits(row["lower"], row["upper"])
    ends = Shown(f"{figure(row['lower'], digits)} to {figure(row['upper'], digits)}", row["median"])
    return [
        row["name"],
        row["words"],
        with_digits(row["median"], digits),
        ends,
        with_digits(row["deterministic"], digits),
    ]

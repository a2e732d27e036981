"""A change in sentences and tables."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from bluecat_cli.output.finding import Block, Cell, Grid, Shown, first_rows, with_digits
from bluecat_cli.output.labels import labels_of
from bluecat_cli.output.numbers import figure, rough_digits
from bluecat_cli.output.sentences import periods_words, range_words, unit_words
from bluecat_cli.summaries import ChangeSummary, EnsembleSummary

LEADING = ("mean", "maximum", "minimum_7")
MOST_RUNS_SHOWN = 12
RANGE_OF_CHANGE = (
    "The range holds the hydrological model's error, and the doubt how much of the model's change is real. A change "
    "stands out if the variation between years gives one as large less than once in 20 times."
)
YEARLY_STORAGE = (
    "The storage here starts full in each year, and has no losses. A store that must bridge several dry years needs "
    "more, and may change by another share."
)
FOR_THE_FUTURE = (
    "To design for the future, apply the change in percent to the baseline's values of design.csv. The baseline in "
    "this table may differ much from those. It never takes the gauge's values, follows the model's wet and "
    "dry years more closely, and pools the runs if there are several."
)
LIMIT = (
    "No record can show a process that the model lacks, such as a store that a warmer climate empties. A change that "
    "the model misses is missed here too, and can lie far outside these ranges. A climate model's own bias is not "
    "corrected."
)
Row = Mapping[str, Any]


def change_headline(summary: EnsembleSummary, change: ChangeSummary) -> Iterator[str]:
    """The change of the main statistics, and what is compared."""
    labels, runs = labels_of(summary), len(change["runs"])
    for row in (row for row in main_rows(change) if row["statistic"] in LEADING):
        size, ends, raw = _texts(row)
        unit, name = "" if row["percent"] is not None else unit_words(summary), labels.over_years(row["statistic"])
        verb = "stands" if row["stands_out"] else "does not stand"
        stands = f"The change {verb} out from the variation between years"
        if change["combined"]:
            rising, falling = row["runs_rising"], row["runs_falling"]
            stands = "In no run does the change stand out from the variation between years"
            if rising + falling:
                stands = (
                    f"The change stands out from the variation between years in {rising + falling} of {runs} runs: "
                    f"{rising} up, and {falling} down"
                )
        if row["stands_out"] and _is_open(row):
            stands += ". But the range holds both a rise and a fall"
        yield (
            f"The {name[0].lower()}{name[1:]} changes by {size}{unit}, with {range_words(summary)} of {ends} (the raw "
            f"model: {raw}). {stands}."
        )
    yield f"The change is that {periods_words(change)}."


def change_blocks(summary: EnsembleSummary, change: ChangeSummary) -> list[Block]:
    """Each statistic; and each run's main ones."""
    labels, spread = labels_of(summary), f"{summary['band_percent']:g}% range"
    header = ["Statistic", "baseline", "future", "change", spread, "raw model", "stands out"]
    rows = [
        [labels.with_unit(labels.over_years(row["statistic"]), row["statistic"]), *change_cells(row)]
        for row in main_rows(change)
    ]
    sentences = [RANGE_OF_CHANGE]
    if change["same_years"]:
        sentences[0] += " As both periods have the same dates, each year is compared with itself."
    if any(row["statistic"].startswith("storage_") for row in change["values"]):
        sentences.append(YEARLY_STORAGE)
    sentences += on_cells(main_rows(change))
    if summary["design"]:
        sentences.append(FOR_THE_FUTURE)
    if any(_is_against_model(row) for row in main_rows(change)):
        sentences.append(
            "Where the change differs much from the raw model's, the gauged years show that the model errs at that "
            "level of the values."
        )
    if not change["combined"]:
        return [Grid(header, rows), [*sentences, LIMIT]]
    by_run: dict[str, list[Cell]] = {run: [run] for run in change["runs"]}
    leading = [row["statistic"] for row in main_rows(change) if row["statistic"] in LEADING]
    for row in (row for row in change["values"] if row["run"] in by_run and row["statistic"] in leading):
        by_run[row["run"]] += size_and_range(row)
    groups = {1 + 2 * place: (labels.over_years(name), 2) for place, name in enumerate(leading)}
    each = Grid(
        ["Run", *("change", spread) * len(leading)],
        list(by_run.values()),
        groups,
        *first_rows(len(by_run), MOST_RUNS_SHOWN, "change.csv"),
    )
    return [Grid([*header, "in runs up / down", "climate's share"], rows), [*sentences, LIMIT], each]


def on_cells(rows: Sequence[Row]) -> Iterator[str]:
    """What the table's unusual cells mean, if it has any."""
    if any("runs_rising" in row for row in rows):
        yield (
            "With several runs, the range holds the spread between them too, each with equal weight. \"Climate's "
            "share\" is the part of the variance that lies between the runs; the rest is the hydrological model's. "
            '"In runs up / down" counts only the runs whose change stands out. Over all runs, a change stands out if '
            "it does so in most of them, in one direction."
        )
    if any(row["stands_out"] and _is_open(row) for row in rows):
        yield '"Yes, but open" means that the range holds both a rise and a fall, so that the direction is not sure.'
    if len({row["percent"] is None for row in rows}) > 1:
        yield "A change without % is a difference in the statistic's unit, as some members put its baseline at zero."


def main_rows(change: ChangeSummary) -> list[Row]:
    """Those of all runs together, or of the only one."""
    return [row for row in change["values"] if change["combined"] in (None, row["run"])]


def _is_open(row: Row) -> bool:
    """Whether the range leaves the direction of a change open."""
    kind = "difference" if row["percent"] is None else "percent"
    return bool(row[f"{kind}_lower"] < 0 < row[f"{kind}_upper"])


def _is_against_model(row: Row) -> bool:
    """Whether the raw model's change lies outside the range, or has the other sign."""
    if row["percent"] is None or row["raw_percent"] is None:
        return False
    raw = row["raw_percent"]
    return bool(not row["percent_lower"] <= raw <= row["percent_upper"] or (raw * row["percent"] < 0 and abs(raw) > 5))


def _size(row: Row) -> float:
    """The change that a table is sorted by."""
    return float(row["difference"] if row["percent"] is None else row["percent"])


def _texts(row: Row) -> tuple[str, str, str]:
    """The change, its range and the raw model's: in percent where there is one, and else as differences."""

    def signed(prefix: str, end: str = "") -> str:
        percent = None if row["percent"] is None else row[f"{prefix}percent{end}"]
        if percent is None:
            difference = round(row[f"{prefix}difference{end}"], 12) + 0.0
            return f"{'+' if difference > 0 else ''}{figure(difference, 3)}"
        return f"{percent:+.0f}%" if abs(percent) >= 9.95 else f"{percent:+.1f}%" if abs(percent) >= 0.05 else "0%"

    return signed(""), f"{signed('', '_lower')} to {signed('', '_upper')}", signed("raw_")


def stands_out(row: Row) -> str:
    """Whether a change stands out, in a cell."""
    if not row["stands_out"]:
        return "no"
    return "yes, but open" if _is_open(row) else "yes"


def size_and_range(row: Row) -> list[Cell]:
    """Two cells: the change, and its range."""
    return [Shown(text, _size(row)) for text in _texts(row)[:2]]


def change_cells(row: Row) -> list[Cell]:
    """A row of the table, after its name. That of several runs has two more cells."""
    digits = rough_digits(row["baseline"] + row["difference_lower"], row["baseline"] + row["difference_upper"])
    cells: list[Cell] = [
        *(with_digits(row[name], digits) for name in ("baseline", "future")),
        *(Shown(text, _size(row)) for text in _texts(row)),
        stands_out(row),
    ]
    if "runs_rising" not in row:
        return cells
    share = row["climate_share"]
    counts = Shown(f"{row['runs_rising']} / {row['runs_falling']}", row["runs_rising"] - row["runs_falling"])
    return [*cells, counts, None if share is None else Shown(f"{share:.0f}%", share)]

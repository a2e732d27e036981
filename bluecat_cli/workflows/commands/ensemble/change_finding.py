"""A change in sentences and tables."""

from collections.abc import Iterator, Mapping
from typing import Any

from bluecat_cli.output.finding import Block, Cell, Grid, Shown, first_rows, with_digits
from bluecat_cli.output.labels import Labels, labels_of
from bluecat_cli.output.numbers import figure, rough_digits
from bluecat_cli.output.sentences import range_words, unit_words
from bluecat_cli.summaries import ChangeSummary, EnsembleSummary

LEADING = ("mean", "maximum", "minimum_7")
MOST_RUNS_SHOWN = 12
LIMIT = (
    "No record can show a process that the model lacks, such as a store that a warmer climate empties. A change that "
    "the model misses is missed here too, and can lie far outside these ranges. A climate model's own bias is not "
    "corrected."
)
Row = Mapping[str, Any]


def change_headline(summary: EnsembleSummary, change: ChangeSummary) -> Iterator[str]:
    """The periods, and the change of the main statistics."""
    labels, runs = labels_of(summary), change["runs"]
    baseline, future = (f"{span['first']} to {span['last']}" for span in (change["baseline"], change["future"]))
    of_baseline = f" of the run {change['baseline_run']!r}" if change["baseline_run"] else ""
    of_runs = (
        f", in {len(runs):,} runs taken together" if change["combined"] else f", in the run {runs[0]!r}" if runs else ""
    )
    yield f"The years {future}{of_runs}{',' if of_runs else ''} are compared with {baseline}{of_baseline}."
    for row in (row for row in main_rows(change) if row["statistic"] in LEADING):
        size, ends, raw = change_texts(row)
        unit, name = "" if row["percent"] is not None else unit_words(summary), labels.over_years(row["statistic"])
        stands = f"That {'stands' if row['stands_out'] else 'does not stand'} out from the variation between years."
        if change["combined"]:
            stands = "In no run does the change stand out from the variation between years."
        if row.get("runs_rising") or row.get("runs_falling"):
            stands = (
                f"Of the {len(runs):,} runs, {row['runs_rising']:,} show a rise and {row['runs_falling']:,} a fall "
                "that stands out from the variation between years."
            )
        yield (
            f"The {name[0].lower()}{name[1:]} changes by {size}{unit}, with {range_words(summary)} of {ends}. The raw "
            f"model gives {raw}. {stands}"
        )


def change_blocks(summary: EnsembleSummary, change: ChangeSummary) -> list[Block]:
    """Each statistic; and each run's main ones."""
    labels, spread = labels_of(summary), f"{summary['band_percent']:g}% range"
    header = ["Statistic", "baseline", "future", "change", spread, "raw model", "stands out"]
    rows = [_cells(row, labels, is_combined=bool(change["combined"])) for row in main_rows(change)]
    sentences = [
        f"The {spread} holds the hydrological model's error, and the doubt how much of the model's change is real. A "
        "change stands out if the variation between years gives one as large less than once in 20 times."
    ]
    if not change["combined"]:
        return [Grid(header, rows), [*sentences, LIMIT]]
    sentences.append(
        'Here the range holds the spread between the runs too, each with equal weight. "Climate\'s share" is the part '
        "of the variance that lies between the runs; the rest is the hydrological model's. Over all runs, a change "
        "stands out if it does so in most of them."
    )
    by_run: dict[str, list[Cell]] = {run: [run] for run in change["runs"]}
    leading = [row["statistic"] for row in main_rows(change) if row["statistic"] in LEADING]
    for row in (row for row in change["values"] if row["run"] in by_run and row["statistic"] in leading):
        size, ends, _ = change_texts(row)
        by_run[row["run"]] += [Shown(size, size_of(row)), Shown(ends, size_of(row))]
    groups = {1 + 2 * place: (labels.over_years(name), 2) for place, name in enumerate(leading)}
    each = Grid(
        ["Run", *("change", spread) * len(leading)],
        list(by_run.values()),
        groups,
        *first_rows(len(by_run), MOST_RUNS_SHOWN, "change.csv"),
    )
    return [Grid([*header, "runs up / down", "climate's share"], rows), [*sentences, LIMIT], each]


def main_rows(change: ChangeSummary) -> list[Row]:
    """Those of all runs together, or of the only one."""
    return [row for row in change["values"] if change["combined"] in (None, row["run"])]


def size_of(row: Row) -> float:
    """The change that a table is sorted by."""
    return float(row["difference"] if row["percent"] is None else row["percent"])


def change_texts(row: Row) -> tuple[str, str, str]:
    """The change, its range and the raw model's: in percent where there is one, and else as differences."""

    def signed(prefix: str, end: str = "") -> str:
        percent = None if row["percent"] is None else row[f"{prefix}percent{end}"]
        if percent is None:
            difference = round(row[f"{prefix}difference{end}"], 12) + 0.0
            return f"{'+' if difference > 0 else ''}{figure(difference, 3)}"
        return f"{percent:+.0f}%" if abs(percent) >= 9.95 else f"{percent:+.1f}%" if abs(percent) >= 0.05 else "0%"

    return signed(""), f"{signed('', '_lower')} to {signed('', '_upper')}", signed("raw_")


def _cells(row: Row, labels: Labels, *, is_combined: bool) -> list[Cell]:
    digits = rough_digits(row["baseline"] + row["difference_lower"], row["baseline"] + row["difference_upper"])
    cells: list[Cell] = [
        labels.with_unit(labels.over_years(row["statistic"]), row["statistic"]),
        *(with_digits(row[name], digits) for name in ("baseline", "future")),
        *(Shown(text, size_of(row)) for text in change_texts(row)),
        "yes" if row["stands_out"] else "no",
    ]
    if not is_combined:
        return cells
    share = row["climate_share"]
    counts = Shown(f"{row['runs_rising']} / {row['runs_falling']}", row["runs_rising"] - row["runs_falling"])
    return [*cells, counts, None if share is None else Shown(f"{share:.0f}%", share)]

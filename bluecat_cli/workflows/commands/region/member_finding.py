"""What a region's members found: the figures of the sums and the first stations, and how often the ranges held."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from bluecat_cli.errors import counted, quoted
from bluecat_cli.output.finding import Block, Cell, Grid, Shown
from bluecat_cli.output.labels import DISTRIBUTIONS, labels_of
from bluecat_cli.output.numbers import figure, rough_digits
from bluecat_cli.output.sentences import joined, periods_words, range_words, unit_words
from bluecat_cli.summaries import MembersSummary, RegionSummary, StationFigures
from bluecat_cli.workflows.commands.ensemble.change_finding import LEADING, LIMIT, size_and_range
from bluecat_cli.workflows.commands.ensemble.design_finding import USUAL, on_step
from bluecat_cli.workflows.commands.ensemble.finding import year_words

Row = Mapping[str, Any]
_WHOSE = {"sum": "the sums", "ungauged": "ungauged stations", "gauged": "gauged stations"}


def members_headline(summary: RegionSummary, members: MembersSummary) -> Iterator[str]:
    """What was drawn, and each sum's mean."""
    whose = counted(members["stations"], "hidden gauge" if summary["leave_out"] else "station")
    sums = f" and {counted(members['sums'], 'sum')}" if members["sums"] else ""
    joint = "" if summary["leave_out"] else " Each member is one possible world for them all."
    verb = "was" if members["count"] == 1 else "were"
    yield f"{counted(members['count'], 'member')} {verb} drawn for {whose}{sums}.{joint}"
    if not summary["settings"].get("change"):
        for own in [each for each in members["first"] if each["kind"] == "sum"][:3]:
            median, lower, upper = _ends(own["whole_record"][0])
            spread = "" if lower == upper else f", with {range_words(summary)} of {lower} to {upper}"
            yield f"The mean of the sum {quoted(own['station'])} is {median}{unit_words(summary)}{spread}."


def members_blocks(summary: RegionSummary, members: MembersSummary) -> Iterator[Block]:
    """The table of the first sums and stations, and what its figures rest on."""
    first, prefix = members["first"], "leave_out_" if summary["leave_out"] else ""
    if changed := [each for each in first if each["change"]]:
        yield _change_table(summary, changed)
        files, sentences = ["change"], [f"The change is that {periods_words(changed[0]['change'] or {})}.", LIMIT]
    elif first := [each for each in first if each["whole_record"]]:
        yield _table(summary, first)
        files, sentences = ["whole_record"], []
    else:
        return
    if summary["steps_not_checked"] and not changed:
        sentences.append("At the steps that the calibration holds, a gauge's own values take the members' place.")
    if design := next((each["design"] for each in first if each["design"]), None):
        files.append("design")
        sentences += [
            f"The floods are fitted by the {DISTRIBUTIONS[design['distribution']]} distribution, and the lows by "
            "the Weibull. Their ranges hold the model's error, the shortness of the record, and without a gauge the "
            "lasting bias.",
            on_step(summary),
        ]
    total = members["stations"] + members["sums"]
    shown = f"These are {len(changed or first):,} of {total:,}. " if len(changed or first) < total else ""
    where = joined([f"{prefix}{name}.csv" for name in (*files, "statistics")])
    yield [
        f"{shown}All figures are in {where}.",
        *sentences,
        *year_words(summary["settings"]),
        *_held(summary, members),
    ]


def _table(summary: RegionSummary, stations: Sequence[StationFigures]) -> Grid:
    """The mean; and a flood and a low flow, of a return period if one was asked for."""
    labels, by_station = labels_of(summary), [_leading(summary, each) for each in stations]
    names = list(dict.fromkeys(name for own in by_station for name in own))
    rows: list[list[Cell]] = []
    for station, own in zip(stations, by_station, strict=True):
        rows.append([station["station"], station["kind"]])
        for name in names:
            rows[-1] += estimate_and_range(own.get(name))
    header = ["Station", "kind", *("estimate", f"{summary['band_percent']:g}% range") * len(names)]
    return Grid(header, rows, {2 + 2 * place: (labels.axis(name), 2) for place, name in enumerate(names)})


def _leading(summary: RegionSummary, station: StationFigures) -> dict[str, Row]:
    labels, record = labels_of(summary), {row["statistic"]: row for row in station["whole_record"]}
    leading: dict[str, Row] = {"Mean": record["mean"]}
    if not summary["settings"].get("return_periods"):
        return leading | {labels.statistic(name): record[name] for name in ("maximum", "q95")}
    for name, usual in USUAL.items():
        values = station["design"]["values"] if station["design"] else []
        if rows := [row for row in values if row["statistic"] == name]:
            row = next((row for row in rows if row["return_period"] == usual), rows[-1])
            leading[labels.design_value(name, row["return_period"])] = row
    return leading


def estimate_and_range(row: Row | None) -> list[Cell]:
    """Two cells, which are empty without a row."""
    if row is None:
        return [None, None]
    median, lower, upper = _ends(row)
    return [Shown(median, row["median"]), Shown(f"{lower} to {upper}", row["median"])]


def _ends(row: Row) -> tuple[str, str, str]:
    digits = rough_digits(row["lower"], row["upper"])
    return figure(row["median"], digits), figure(row["lower"], digits), figure(row["upper"], digits)


def _change_table(summary: RegionSummary, stations: Sequence[StationFigures]) -> Grid:
    labels, rows = labels_of(summary), list[list[Cell]]()
    for station in stations:
        own = {row["statistic"]: row for row in (station["change"]["values"] if station["change"] else ())}
        rows.append([station["station"], station["kind"]])
        for name in LEADING:
            rows[-1] += size_and_range(own[name]) if name in own else [None, None]
    header = ["Station", "kind", *("change", f"{summary['band_percent']:g}% range") * len(LEADING)]
    return Grid(header, rows, {2 + 2 * place: (labels.over_years(name), 2) for place, name in enumerate(LEADING)})


def _held(summary: RegionSummary, members: MembersSummary) -> Iterator[str]:
    noun = "record" if members["by"] == "all" else members["by"]
    words = {"mean": "the mean", "maximum": "the maximum", "q95": "Q95"}
    for kind, held in members["ranges_held"].items():
        shares = [
            f"{words[name]} in {own['inside']:,} of {own['periods']:,}" for name, own in held.items() if name in words
        ]
        if shares:
            whose = "the hidden gauges" if summary["leave_out"] else _WHOSE[kind]
            yield (
                f"At {whose}, in the {noun}s that no calibration holds, the {summary['band_percent']:g}% range held "
                f"{joined(shares)}."
            )

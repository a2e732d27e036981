"""What a region's members found: the figures of the sums and the first stations, and how often the ranges held."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from bluecat_cli.errors import counted, quoted
from bluecat_cli.output.finding import Block, Cell, Grid, Shown, with_digits
from bluecat_cli.output.labels import DISTRIBUTIONS, labels_of
from bluecat_cli.output.numbers import figure, rough_digits
from bluecat_cli.output.sentences import and_list, periods_words, range_words, unit_words
from bluecat_cli.summaries import MembersSummary, RegionSummary, StationFigures
from bluecat_cli.workflows.commands.ensemble import change_finding
from bluecat_cli.workflows.commands.ensemble.design_finding import on_step
from bluecat_cli.workflows.commands.ensemble.finding import year_words
from bluecat_cli.workflows.commands.ensemble.record_finding import supply_headline

Row = Mapping[str, Any]
# So many sums or stations get sentences of their own.
MOST_IN_WORDS = 3
# The return periods that are shown, if they were asked for; else the longest is.
USUAL_PERIODS = {"maximum": (10, 100), "minimum_7": (10,)}
UNKNOWN_DAMS = (
    "Without a gauge, nothing shows a dam or a diversion that the model lacks. The figures of such a river, and of a "
    "sum that has it, can lie far outside their ranges."
)
_WHOSE = {"sum": "the sums", "ungauged": "the ungauged stations", "gauged": "the gauged stations"}


def members_headline(summary: RegionSummary, members: MembersSummary) -> Iterator[str]:
    """What was drawn; the mean of the first sums; and their storage, or else that of the first station."""
    whose = counted(members["stations"], "hidden gauge" if summary["leave_out"] else "station")
    sums = f" and {counted(members['sums'], 'sum')}" if members["sums"] else ""
    joint = "" if summary["leave_out"] else " Each member is one possible world for them all."
    verb = "was" if members["count"] == 1 else "were"
    yield f"{counted(members['count'], 'member')} {verb} drawn for {whose}{sums}.{joint}"
    if summary["leave_out"]:
        yield from on_ranges(summary, members)
    if summary["leave_out"] or summary["settings"].get("change"):
        return
    first = [each for each in members["first"] if each["whole_record"]]
    for own in [each for each in first if each["kind"] == "sum"][:MOST_IN_WORDS] or first[:1]:
        if own["kind"] == "sum":
            median, lower, upper = _ends(own["whole_record"][0])
            spread = "" if lower == upper else f", with {range_words(summary)} of {lower} to {upper}"
            yield f"The mean of the sum {quoted(own['station'])} is {median}{unit_words(summary)}{spread}."
        if supply := list(supply_headline(summary, own["whole_record"])):
            yield f"At {quoted(own['station'])}: {' '.join(supply)}"


def members_blocks(summary: RegionSummary, members: MembersSummary) -> Iterator[Block]:
    """The table of the first sums and stations, and what its figures rest on."""
    first, files = [each for each in members["first"] if each["change"]], ["change"]
    if first:
        yield _change_table(summary, first)
        sentences = list(_on_change(first, has_design=members["with_design_values"] > 0))
    elif first := [each for each in members["first"] if each["whole_record"]]:
        yield _table(summary, first)
        files, sentences = ["whole_record"], list(_on_figures(summary, first))
    else:
        return
    files += ["design", "statistics"] if members["with_design_values"] else ["statistics"]
    total, prefix = members["stations"] + members["sums"], "leave_out_" if summary["leave_out"] else ""
    shown = f"These are {len(first):,} of {total:,}. " if len(first) < total else ""
    where = and_list([f"{prefix}{name}.csv" for name in files])
    sentences += [UNKNOWN_DAMS] if "ungauged" in summary["groups"] else []
    checks = [] if summary["leave_out"] else on_ranges(summary, members)
    yield [f"{shown}All figures are in {where}.", *sentences, *year_words(summary["settings"]), *checks]


def on_ranges(summary: RegionSummary, members: MembersSummary) -> Iterator[str]:
    """How often they held what was observed, in periods that the station's own band has not learnt from."""
    labels, spread = labels_of(summary), f"{summary['band_percent']:g}% range"
    noun = "record" if members["by"] == "all" else members["by"]
    words = {"mean": "mean", "maximum": "maximum", "minimum_7": f"lowest mean of 7 {labels.steps}", "q95": "Q95"}
    for kind, held in members["ranges_held"].items():
        if shares := [f"{words[name]} in {own['inside']:,} of {own['periods']:,}" for name, own in held.items()]:
            whose = "the hidden gauges" if summary["leave_out"] else _WHOSE[kind]
            yield f"At {whose}, a {noun}'s {spread} held the observed {and_list(shares)}."
    if shares := [
        f"the {labels.design_value(own['statistic'], own['return_period'])} at {own['inside']:,} of {own['stations']:,}"
        for own in members["design_held"]
    ]:
        whose = "hidden gauges" if summary["leave_out"] else "ungauged stations"
        yield (
            f"Of the {whose} that observed most of the years, the {spread} of the model's error alone held the gauge's "
            f"own fit for {and_list(shares)}."
        )


def usual_periods(statistic: str, asked: Sequence[float]) -> list[float]:
    """The return periods to show, where there is no room for all."""
    return [each for each in asked if each in USUAL_PERIODS[statistic]] or [asked[-1]]


def estimate_and_range(row: Row | None) -> list[Cell]:
    """Two cells, which are empty without a row."""
    if row is None:
        return [None, None]
    median, lower, upper = _ends(row)
    seen = None if "return_period" in row else row.get("observed")
    is_gauged = lower == upper and seen is not None and row["median"] > 0 and math.isclose(row["median"], seen)
    return [Shown(median, row["median"]), Shown("as gauged" if is_gauged else f"{lower} to {upper}", row["median"])]


def _on_figures(summary: RegionSummary, stations: Sequence[StationFigures]) -> Iterator[str]:
    if summary["steps_not_checked"]:
        yield (
            "In this table, a gauge's own values of the calibration take the members' place. In statistics.csv and "
            "members.csv they do not."
        )
    if design := next((each["design"] for each in stations if each["design"]), None):
        yield (
            f"The floods are fitted by the {DISTRIBUTIONS[design['distribution']]} distribution, and the lows by the "
            "Weibull. Their ranges include the model's error, the shortness of the record, and without a gauge the "
            "lasting bias."
        )
        yield on_step(summary)


def _on_change(stations: Sequence[StationFigures], *, has_design: bool) -> Iterator[str]:
    changes = [each["change"] for each in stations if each["change"]]
    yield f"The change is that {periods_words(changes[0])}. {change_finding.RANGE_OF_CHANGE}"
    rows = [row for change in changes for row in change["values"] if row["statistic"] in change_finding.LEADING]
    yield from change_finding.on_cells([{key: row[key] for key in row if key != "runs_rising"} for row in rows])
    if has_design:
        yield (
            "design.csv has the baseline's design values; its `observed` ones are of all gauged years. To design for "
            "the future, apply the change in percent to them. The baseline in change.csv may differ much from those."
        )
    yield change_finding.LIMIT


def _table(summary: RegionSummary, stations: Sequence[StationFigures]) -> Grid:
    """A hidden gauge has what it observed beside each figure."""
    labels, by_station = labels_of(summary), [_leading(summary, each) for each in stations]
    names = list(dict.fromkeys(name for own in by_station for name in own))
    columns = ["estimate", f"{summary['band_percent']:g}% range", *(["gauge"] if summary["leave_out"] else [])]
    rows: list[list[Cell]] = []
    for station, own in zip(stations, by_station, strict=True):
        rows.append(_name_and_kind(summary, station))
        for row in map(own.get, names):
            rows[-1] += estimate_and_range(row)
            if summary["leave_out"]:
                rows[-1].append(with_digits(row["observed"], 3) if row else None)
    groups = {2 + len(columns) * place: (labels.axis(name), len(columns)) for place, name in enumerate(names)}
    return Grid(["Station", "kind", *columns * len(names)], rows, groups)


def _name_and_kind(summary: RegionSummary, station: StationFigures) -> list[Cell]:
    kind = "hidden" if summary["leave_out"] else station["kind"]
    return [station["station"], f"{kind}, flagged" if station["flag"] else kind]


def _leading(summary: RegionSummary, station: StationFigures) -> dict[str, Row]:
    """The mean, the floods and a low flow. Seven steps that are longer than a day are too long for a low flow."""
    labels, record = labels_of(summary), {row["statistic"]: row for row in station["whole_record"]}
    leading: dict[str, Row] = {"Mean": record["mean"]}
    asked, has_long_steps = summary["settings"].get("return_periods"), (summary["step_seconds"] or 0) > 86_400
    for row in station["design"]["values"] if station["design"] else ():
        name, period = row["statistic"], row["return_period"]
        if period in usual_periods(name, asked or ()) and not (name == "minimum_7" and has_long_steps):
            leading[labels.design_value(name, period)] = row
    if not asked:
        leading[labels.statistic("maximum")] = record["maximum"]
    if not asked or has_long_steps:
        leading[labels.statistic("q95")] = record["q95"]
    return leading


def _ends(row: Row) -> tuple[str, str, str]:
    digits = rough_digits(row["lower"], row["upper"])
    return figure(row["median"], digits), figure(row["lower"], digits), figure(row["upper"], digits)


def _change_table(summary: RegionSummary, stations: Sequence[StationFigures]) -> Grid:
    labels, names, rows = labels_of(summary), change_finding.LEADING, list[list[Cell]]()
    for station in stations:
        own = {row["statistic"]: row for row in (station["change"]["values"] if station["change"] else ())}
        rows.append(_name_and_kind(summary, station))
        for row in map(own.get, names):
            rows[-1] += [*change_finding.size_and_range(row), change_finding.stands_out(row)] if row else [None] * 3
    header = ["Station", "kind", *("change", f"{summary['band_percent']:g}% range", "stands out") * len(names)]
    return Grid(header, rows, {2 + 3 * place: (labels.over_years(name), 3) for place, name in enumerate(names)})

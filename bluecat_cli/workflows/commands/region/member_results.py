"""The members' part of a region's product: their tables, their part of the summary, and the remarks on them all."""

from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from bluecat_cli.output.csv_files import csv_lines
from bluecat_cli.output.export.sheet import About, Axis, Sheet
from bluecat_cli.remarks import Remark, warning
from bluecat_cli.settings.schema import Settings
from bluecat_cli.summaries import CHANGE_COLUMNS, DESIGN_COLUMNS, RECORD_COLUMNS, Held, MembersSummary, StationFigures
from bluecat_cli.workflows.commands.ensemble.change_finding import main_rows
from bluecat_cli.workflows.commands.ensemble.compute import STATISTICS
from bluecat_cli.workflows.commands.region.members import Drawn, Row
from bluecat_cli.workflows.commands.region.request import Request
from bluecat_cli.workflows.commands.region.survey import Survey
from bluecat_cli.workflows.product import Rows, Stations, Table

# The summary has the figures of so many sums and stations: those of --members-of, and then these kinds.
MOST_IN_SUMMARY, KINDS = 15, ("sum", "ungauged", "gauged")
# A gauge can check a design value if it has this share of the years that were fitted. A choice.
SAME_YEARS = 0.75
# Choices: up to so many years are few; and among so many checks, under this part of the expected share is far too few.
FEW_YEARS, FEWEST_CHECKS, FAR_TOO_FEW = 5, 100, 0.8


def member_tables(settings: Settings, drawn: Sequence[Drawn], prefix: str, about: About, axis: Axis) -> Iterator[Table]:
    """Each is `bluecat ensemble`'s table of that name, with `station` first."""

    def table(name: str, columns: Sequence[str], rows: Iterable[tuple[str, Iterable[Row]]], *, exported: bool) -> Rows:
        named = ({"station": station, **row} for station, own in rows for row in own)
        if exported:
            return Rows(prefix + name, ("station", *columns), list(named), about=about)
        return Rows(prefix + name, ("station", *columns), named)

    def parts() -> Generator[tuple[Sheet, bytes], None, None]:
        yield from ((sheet, csv_lines(sheet.as_text())) for sheet in sheets)

    yield table("statistics", STATISTICS, ((each.name, each.statistics) for each in drawn), exported=False)
    is_supply = bool(settings.low_thresholds and not settings.change)
    yield table("whole_record", RECORD_COLUMNS, ((each.name, each.record) for each in drawn), exported=is_supply)
    if designs := [(each.name, each.design["values"]) for each in drawn if each.design]:
        yield table("design", DESIGN_COLUMNS, designs, exported=True)
    if changes := [(each.name, each.change["values"]) for each in drawn if each.change]:
        yield table("change", CHANGE_COLUMNS, changes, exported=True)
    if sheets := [each.sheet for each in drawn if each.sheet]:
        yield Stations(f"{prefix}members", parts(), about, axis, len(sheets), has_csv=True)


def summarise_members(request: Request, drawn: Sequence[Drawn], flags: Mapping[str, str]) -> MembersSummary:
    """`flags` are the stations'. With --leave-out, each fold has its own fit, and the first one's is given."""
    by_kind = {kind: [each for each in drawn if each.kind == kind] for kind in KINDS}
    first = sorted(drawn, key=lambda each: (each.name not in request.named, KINDS.index(each.kind), each.name))[
        :MOST_IN_SUMMARY
    ]
    return {
        "count": request.members,
        "seed": request.seed,
        "by": request.by,
        "stations": len(drawn) - len(by_kind["sum"]),
        "sums": len(by_kind["sum"]),
        "written": sum(each.sheet is not None for each in drawn),
        "with_design_values": sum(each.design is not None for each in drawn),
        "errors": drawn[0].errors.details() if drawn else None,
        "ranges_held": {kind: _held(own) for kind, own in by_kind.items() if own},
        "design_held": _design_held(by_kind["ungauged"]),
        "first": [_figures(each, flags.get(each.name, "")) for each in first],
    }


def on_members(members: MembersSummary, survey: Survey) -> Iterator[Remark]:
    """Warn of ranges that cannot be trusted: from too few years, or because the observations miss them."""
    times = [each.calibration.time[each.paired] for each in survey.gauges if each.calibration.time is not None]
    years = float(np.median([np.unique(each.astype("datetime64[M]")).size for each in times])) / 12
    if years <= FEW_YEARS:
        yield warning(
            "few_region_years",
            f"The median gauge's calibration covers only {years:.1f} years. That cannot show how the model errs in "
            "other years, so the ranges may be far too narrow, and the floods and low flows far off.",
            "Calibrate on more years.",
        )
    held = [own for kind in ("gauged", "ungauged") for own in members["ranges_held"].get(kind, {}).values()]
    periods, inside = sum(own["periods"] for own in held), sum(own["inside"] for own in held)
    if periods >= FEWEST_CHECKS and inside < FAR_TOO_FEW * (1 - survey.settings.siglev) * periods:
        yield warning(
            "ranges_miss",
            f"The members' ranges held only {100 * inside / periods:.0f}% of the observed statistics, where "
            f"{survey.settings.band_percent:g}% are expected. They are too narrow, too high or too low.",
            "See the verdicts in stations.csv. If the model, a unit or the ratings have not changed since the "
            "calibration, calibrate on all the gauges' years.",
        )


def _held(drawn: Sequence[Drawn]) -> dict[str, Held]:
    """Over all stations. A threshold may be one station's own, so only the statistics that all have are counted."""
    held: dict[str, Held] = {}
    for name in ("mean", "maximum", "minimum_7", "q95"):
        own = [each.held[name] for each in drawn if name in each.held]
        if periods := sum(each["periods"] for each in own):
            inside = sum(each["inside"] for each in own)
            held[name] = {"periods": periods, "inside": inside, "percent_inside": 100 * inside / periods}
    return held


def _design_held(ungauged: Sequence[Drawn]) -> list[dict[str, Any]]:
    """How often the range of the model's error held the fit to the observations, where those are of the same years."""
    counts: dict[tuple[str, float], list[bool]] = {}
    for design in (each.design for each in ungauged if each.design and not each.change):
        for row in design["values"]:
            if design["observed_years"][row["statistic"]] >= SAME_YEARS * design["years"]:
                is_held = row["record_lower"] <= row["observed"] <= row["record_upper"]
                counts.setdefault((row["statistic"], row["return_period"]), []).append(is_held)
    return [
        {"statistic": statistic, "return_period": period, "stations": len(own), "inside": sum(own)}
        for (statistic, period), own in counts.items()
    ]


def _figures(drawn: Drawn, flag: str) -> StationFigures:
    return {
        "station": drawn.name,
        "kind": drawn.kind,
        "flag": flag,
        "whole_record": drawn.record,
        "design": drawn.design,
        "change": drawn.change and {**drawn.change, "values": list(map(dict, main_rows(drawn.change)))},
    }

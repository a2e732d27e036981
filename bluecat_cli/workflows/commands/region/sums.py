"""Sums of stations, as for the inflow of a reservoir. Their members are added up, member by member."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.errors import BluecatError, counted, did_you_mean, listed, quoted
from bluecat_cli.records.columns.units import is_depth
from bluecat_cli.records.places import zeros_hint
from bluecat_cli.remarks import Remark, note, warning
from bluecat_cli.settings.schema import Settings
from bluecat_cli.settings.template import literal
from bluecat_cli.verification.whole_record import with_gauge
from bluecat_cli.verification.whole_years import whole_years
from bluecat_cli.workflows.band_remarks import MANY
from bluecat_cli.workflows.commands.ensemble.study import Plan
from bluecat_cli.workflows.commands.region.drawing import Drawing, Part, RegionDrawer, added, time_of
from bluecat_cli.workflows.commands.region.inputs import Parcel, RegionFiles, load_station
from bluecat_cli.workflows.commands.region.members import Drawn, Members, drawn_of
from bluecat_cli.workflows.commands.region.survey import Survey
from bluecat_cli.workflows.periods import periods_of

# Flows grow with the area, and depths do not. Under this power of the area, the values are taken for depths, if the
# areas' logarithms have at least this standard deviation. Choices.
LEAST_POWER_OF_AREA, LEAST_SPREAD_OF_AREAS = 0.3, 0.5


def check_sums(settings: Settings, files: RegionFiles) -> None:
    """Each must have a name of its own, and add up stations of the simulation."""
    for name, stations in (settings.sums or {}).items():
        if name in (*files.ids, *files.others):
            raise BluecatError(f"{settings.source}: the sum {quoted(name)} has the name of a station.\nRename the sum.")
        if twice := [each for each in stations if stations.count(each) > 1]:
            raise BluecatError(
                f"{settings.source}: the sum {quoted(name)} has {quoted(twice[0])} twice.\nList it once."
            )
        for station in (each for each in stations if each not in files.ids):
            hint = zeros_hint([station], files.ids) or did_you_mean(station, files.ids[:2000])
            raise BluecatError(
                f"{settings.source}: the sum {quoted(name)} has {quoted(station)}, which is no station of "
                f"{files.files['simulation'].path.name}.{hint}\nList the ids, each in its own quotes, as in: "
                f"{literal(files.ids[:2])}"
            )


def on_depths(settings: Settings, survey: Survey) -> list[Remark]:
    """Only volumes add up. A unit that is a depth is an error; without a unit, the gauges' areas may tell."""
    unit = settings.unit or survey.example.unit or survey.example.model_unit
    remedy = "Convert all series to flows, as in m³/s, with each catchment's area."
    if is_depth(unit):
        raise BluecatError(f"`sums` adds up flows, but the series are in {unit}, which is a depth.\n{remedy}")
    areas, means = np.log([(each.place.area, each.scale) for each in survey.gauges]).T
    areas, means = areas[~np.isnan(areas)], means[~np.isnan(areas)]
    if unit or not areas.size or areas.std() < LEAST_SPREAD_OF_AREAS:
        return []
    if np.mean((areas - areas.mean()) * means) / areas.var() >= LEAST_POWER_OF_AREA:
        return []
    text = (
        "The series do not grow with the catchments' areas, so they seem to be depths. Their sums would mean nothing."
    )
    return [warning("sum_of_depths", text, f"{remedy} If they are flows, set `unit`.")]


def sum_drawn(drawing: Drawing, name: str, parcels: Sequence[Parcel], broken: Mapping[str, str]) -> Drawn:
    """Each part is drawn again, and gets the very members that it has as a station.

    If its parts share enough gauged years, those correct a sum's study. If not, each part brings its own correction.
    """
    request, parts = drawing.request, [Part(*load_station(drawing.settings, each)) for each in parcels]

    drawer, times = RegionDrawer(drawing, parts), time_of(parts[0].station)
    total, kept = np.zeros((times.size, 1 + request.members)), np.zeros((drawer.future.size, request.members))
    corrects_parts, corrected = _has_study(drawer) and not drawer.has_gauged_years, dict[str, Floats]()
    years_of_parts = set[str]()
    for part in parts:
        result, members = drawing.draw(part.station, range(request.members), request.seed)
        total += added(times, [(time_of(part.station), np.column_stack([result.deterministic, members]))])
        alone = RegionDrawer(drawing, [part])
        members, years_of_parts = alone.at_rows(members), years_of_parts | _whole_years(alone)
        kept += added(drawer.future, [(alone.future, with_gauge(members, alone.gauge))])
        for statistic, own in drawer.corrected_by_part(alone, members).items() if corrects_parts else ():
            corrected[statistic] = own + corrected.get(statistic, 0)
    if np.isnan(total).all():
        raise BluecatError("its stations have no simulated step in common.\nRun the model over one period for all.")
    found = Members(total[:, 0], total[:, 1:], kept, corrected)
    drawn = drawn_of(name, "sum", drawer, found, drawing.settings.thresholds)
    drawn.remarks.extend(_on_parts(parts, int(np.sum(~np.isnan(total[:, 0]))), broken))
    if (drawn.design or drawn.change) and (lost := sorted(years_of_parts - _whole_years(drawer))):
        text = (
            f"The sum lacks {counted(len(lost), 'whole year')} that some of its stations have: {listed(lost)}. So its "
            "floods, low flows and change may be far off, and even below those of one station."
        )
        drawn.remarks.append(warning("sum_lacks_years", text, "Run the model over those years at all its stations."))
    return drawn


def _whole_years(drawer: RegionDrawer) -> set[str]:
    """The names of those that the model or the gauge has."""
    steps = drawer.dataset.simulation
    years = periods_of(steps.timing, drawer.gauge.size, "year", drawer.settings.year_start)
    return {year.name for year in whole_years(years, np.fmax(steps.simulated[:, 0], drawer.gauge))}


def _has_study(drawer: RegionDrawer) -> bool:
    """Whether design values or a change are asked for, and the sum has the years. Then each part has them too."""
    try:
        return Plan.of(drawer.settings, drawer.dataset) is not None
    except BluecatError:
        return False


def _on_parts(parts: Sequence[Part], shared: int, broken: Mapping[str, str]) -> Iterator[Remark]:
    stations = [part.station for part in parts]
    steps = np.unique(
        np.concatenate([time_of(s)[~np.isnan(s.simulation.simulated).all(axis=1)] for s in stations])
    ).size
    if shared < steps:
        text = f"The sum's members have no value at {counted(steps - shared, 'step')} that only some stations have."
        if steps - shared > MANY * steps:
            yield warning("sum_has_gaps", text, "Run the model over one period for all.")
        else:
            yield note("sum_has_gaps", text)
    if flagged := [each.name for each in stations if each.name in broken]:
        text = f"The sum holds {listed(flagged)}, flagged `{broken[flagged[0]]}`. So it may be badly wrong."
        yield warning("sum_of_flagged", text, "Correct that gauge first.")

"""Predict and score a block of stations. This is all that a worker does, here or on a cluster."""

from collections.abc import Mapping
from dataclasses import field, replace
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.region.screening import Coverage
from bluecat_cli.engine.region.stations import Station
from bluecat_cli.engine.result import Band
from bluecat_cli.engine.seam import FittedRegion
from bluecat_cli.errors import BluecatError
from bluecat_cli.frozen import frozen
from bluecat_cli.output.csv_files import csv_lines
from bluecat_cli.output.export.sheet import Sheet
from bluecat_cli.records.sites import of_size, on_measure
from bluecat_cli.remarks import Remark, codes_of
from bluecat_cli.settings.schema import Settings
from bluecat_cli.summaries import Scores
from bluecat_cli.verification.measures import mean
from bluecat_cli.verification.scores import count_flags, scores_if_observed
from bluecat_cli.verification.verdict import verdict_words
from bluecat_cli.workflows.band_remarks import on_flags, on_scores
from bluecat_cli.workflows.commands.region.drawing import Drawing, Part, RegionDrawer
from bluecat_cli.workflows.commands.region.inputs import Parcel, load_station, without_overlap
from bluecat_cli.workflows.commands.region.members import Drawn, Members, drawn_of, on_no_spread
from bluecat_cli.workflows.commands.region.sums import sum_drawn
from bluecat_cli.workflows.commands.region.workers import Shared, content_of
from bluecat_cli.workflows.fitting import questions_of
from bluecat_cli.workflows.periods import season_of
from bluecat_cli.workflows.prepare import chance_columns

SCORES = (
    *("steps_observed", "percent_inside", "percent_above", "percent_below", "interval_score", "crps"),
    *("efficiency_deterministic", "efficiency_stochastic"),
)
COLUMNS = (
    *("station", "kind", "latitude", "longitude", "area", "calibration_pairs", "nearest_gauge", "distance_km", "flag"),
    *("mean_prediction", "mean_width", "relative_width", "steps_above_range", "steps_without_limits", *SCORES),
    *("relative_interval_score", "verdict", "message", "warning_codes", "percent_narrower_than_season"),
)


@frozen
class Knowledge:
    """What every block needs. `broken` has the flag of each gauge that was kept out of the fit."""

    settings: Settings
    fitted: FittedRegion
    coverage: Coverage
    attributes: tuple[str, ...]
    broken: Mapping[str, str]
    writes_csv: bool
    hides_gauges: bool
    drawing: Drawing | None


@frozen
class Done:
    """A station's row of stations.csv; its table, and that as CSV; the remarks on it; and its method in words.

    Of its observations, so many were `counted` in its coverage, and so many `not_checked`, as the calibration holds
    them. With members, `drawn` has what they give. A sum has no band.
    """

    row: dict[str, Any]
    sheet: Sheet | None = None
    lines: bytes = b""
    remarks: list[Remark] = field(default_factory=list)
    method: str = ""
    counted: int = 0
    not_checked: int = 0
    drawn: Drawn | None = None
    is_sum: bool = False


def run_block(task: tuple[Knowledge | Shared[Knowledge], list[Parcel]]) -> list[Done]:
    """No station's result depends on those that come with it."""
    knowledge, done = content_of(task[0]), []
    for parcel in task[1]:
        try:
            done.append(_run(knowledge, parcel))
        except BluecatError as error:
            done.append(failure(parcel.name, str(error)))
    return done


def run_sum(task: tuple[Knowledge | Shared[Knowledge], str, list[Parcel]]) -> Done:
    """The members of one sum, from its stations' parcels."""
    knowledge, name = content_of(task[0]), task[1]
    assert knowledge.drawing is not None
    try:
        drawn = sum_drawn(knowledge.drawing, name, task[2], knowledge.broken)
    except BluecatError as error:
        return failure(name, str(error), is_sum=True)
    return Done({"station": name, "kind": "sum"}, remarks=drawn.remarks, drawn=drawn, is_sum=True)


def failure(station: str, message: str, *, is_sum: bool = False) -> Done:
    """A station that gets no band, or a sum that gets no members."""
    return Done({"station": station, "kind": "failed", "message": message}, is_sum=is_sum)


def _run(knowledge: Knowledge, parcel: Parcel) -> Done:
    settings, questions = knowledge.settings, questions_of(knowledge.settings)
    station, dataset = load_station(settings, parcel)
    station = station.ungauged() if knowledge.hides_gauges else station
    values = dataset.calibration.observed if station.is_gauged else dataset.simulation.simulated
    named, on_named = of_size(parcel.thresholds, values, settings.site_keys)
    kept = [name for name, value in named.items() if not np.isnan(value)]
    asked = tuple(dict.fromkeys([*questions.thresholds, *map(named.__getitem__, kept)]))
    predictive = knowledge.fitted.predict(station)
    result = predictive.result(replace(questions, thresholds=asked))
    observed = station.simulation.observed
    columns = replace(result, exceedance={value: result.exceedance[value] for value in questions.thresholds}).columns(
        observed
    )
    columns |= chance_columns(result.exceedance, named, observed.size)
    sheet = Sheet(columns, dataset.simulation.timing, parcel.name, parcel.place)
    # The members are meant to be of all years, so with them the scores skip those that a gauge's band was learnt from.
    is_learnt = np.zeros(observed.size, dtype=bool)
    if knowledge.drawing and station.is_gauged:
        is_learnt = np.asarray(dataset.in_calibration)
    unseen = np.where(is_learnt, np.nan, observed)
    scores = scores_if_observed(result, unseen, settings.siglev, settings.cpptresh)
    remarks = [
        *on_named,
        *on_measure(kept, settings.unit or dataset.unit or dataset.model_unit, settings.site_keys),
        *result.remarks,
        *on_flags(result, dataset.simulation.clock, settings),
        *on_scores(scores, settings.cpptresh),
    ]
    drawn = None
    if drawing := knowledge.drawing:
        _, members = drawing.draw(station, range(drawing.request.members), drawing.request.seed, (predictive, result))
        drawer = RegionDrawer(drawing, [Part(station, dataset)])
        drawn = drawn_of(parcel.name, _kind(station), drawer, Members(result.deterministic, members), asked)
        remarks += [*drawn.remarks, *on_no_spread(result)]
    on_data = without_overlap(dataset.warnings) if knowledge.drawing or knowledge.hides_gauges else dataset.warnings
    row = _row(knowledge, station, result, unseen, scores) | {"warning_codes": codes_of([*on_data, *remarks])}
    checked = replace(dataset, simulation=replace(dataset.simulation, observed=unseen))
    if station.is_gauged and (season := season_of(result, checked, settings.siglev)):
        row["percent_narrower_than_season"] = season["percent_narrower"]
    lines = csv_lines(sheet.as_text()) if knowledge.writes_csv else b""
    counted, not_checked = scores["steps_counted"] if scores else 0, int(np.sum(is_learnt & ~np.isnan(observed)))
    return Done(row, sheet, lines, remarks, result.method, counted, not_checked, drawn)


def _kind(station: Station) -> str:
    return "gauged" if station.is_gauged else "ungauged"


def _row(knowledge: Knowledge, station: Station, band: Band, observed: Floats, scores: Scores | None) -> dict[str, Any]:
    settings, place = knowledge.settings, station.place
    nearest, distance = knowledge.coverage.nearest(station)
    doubts = [] if station.is_gauged else knowledge.coverage.doubts(station, knowledge.attributes)
    width, level = (mean(each[band.has_limits]) for each in (band.upper - band.lower, band.prediction))
    flags = count_flags(band)
    row: dict[str, Any] = {
        "station": station.name,
        "kind": _kind(station),
        **{"latitude": place.latitude, "longitude": place.longitude, "area": place.area},
        "calibration_pairs": int(station.paired.sum()),
        **{"nearest_gauge": nearest, "distance_km": round(distance, 2)},
        "flag": knowledge.broken.get(station.name) or "; ".join(doubts),
        **{"mean_prediction": level, "mean_width": width, "relative_width": width / level if level > 0 else None},
        **{"steps_above_range": flags["above_range"], "steps_without_limits": flags["without_limits"]},
    }
    if scores:
        row |= {name: value for name, value in scores.items() if name in SCORES}
        seen = observed[~np.isnan(observed + band.prediction)].mean()
        row["relative_interval_score"] = scores["interval_score"] / seen if seen > 0 else None
        row["verdict"] = verdict_words(scores, settings.band_percent)
    return row

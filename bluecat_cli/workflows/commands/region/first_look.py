"""What the survey needs to know of each station. A worker may find it, so it holds the series of gauges alone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bluecat_cli.engine.region import screening
from bluecat_cli.engine.region.stations import Station
from bluecat_cli.errors import BluecatError, EmptyPeriodError
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.remarks import Remark
from bluecat_cli.settings.schema import Settings
from bluecat_cli.workflows.commands.region.inputs import Parcel, load_station
from bluecat_cli.workflows.dataset import Dataset
from bluecat_cli.workflows.flows import on_negative_flows
from bluecat_cli.workflows.periods import paired_steps


class Kind(NamedTuple):
    """What all stations must share."""

    step: int
    unit: str | None
    models: int
    predictors: int
    has_360_days: bool


class Look(NamedTuple):
    """A station with a `failure` gets no band. If it has a `kind` all the same, it was read, and may teach.

    `timing` is that of its simulation. `pairs_span` has the times of a gauge's first and last calibration pair.
    """

    failure: str | None
    kind: Kind | None = None
    remarks: Sequence[Remark] = ()
    timing: Timing | None = None
    gauge: Station | None = None
    pairs_span: tuple[str, str] | None = None


def look_at_block(task: tuple[Settings, Sequence[tuple[Parcel | str, bool]]]) -> list[Look]:
    """Each station comes as its parcel, or as the reason that it has none; and with whether a band is wanted."""
    settings, stations = task
    looks = []
    for parcel, is_wanted in stations:
        try:
            looks.append(Look(parcel) if isinstance(parcel, str) else _look(settings, parcel, is_wanted=is_wanted))
        except BluecatError as error:
            looks.append(Look(str(error)))
    return looks


def _look(settings: Settings, parcel: Parcel, *, is_wanted: bool) -> Look:
    station, dataset, failure = _loaded(settings, parcel, is_wanted=is_wanted)
    slips = on_negative_flows(station.calibration.observed[station.paired, 0], "its gauge")
    look = Look(failure, _kind_of(station, dataset), [*dataset.warnings, *slips], dataset.simulation.timing)
    if station.is_gauged and (clock := dataset.calibration.clock):
        rows = np.flatnonzero(paired_steps(dataset))
        return look._replace(gauge=station, pairs_span=(clock.readable(rows[0]), clock.readable(rows[-1])))
    return look


def _loaded(settings: Settings, parcel: Parcel, *, is_wanted: bool) -> tuple[Station, Dataset, str | None]:
    """A station that has no simulation fails, but may still teach."""
    failure = None
    if is_wanted:
        try:
            return *load_station(settings, parcel), None
        except EmptyPeriodError as error:
            failure = str(error)
    try:
        station, dataset = load_station(settings, parcel, only_teaches=True)
    except EmptyPeriodError:
        raise BluecatError(failure or "it has no row in the calibration period.\nLeave it out.") from None
    return screening.silenced(station), dataset, failure


def _kind_of(station: Station, dataset: Dataset) -> Kind:
    """Raises the error of a station that has no scale."""
    timing = dataset.calibration.timing
    assert timing is not None and station.scale
    shape = len(dataset.names), len(dataset.predictor_names)
    return Kind(timing.step or 0, dataset.model_unit, *shape, timing.clock.of_360 is not None)

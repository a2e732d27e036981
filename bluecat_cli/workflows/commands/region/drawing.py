"""The members of a region's station, or of a sum of stations. One station is a sum of one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Times
from bluecat_cli.engine.ensemble.joint import JointErrors
from bluecat_cli.engine.ensemble.yearly import PRIORS, Errors, UngaugedErrors, Years
from bluecat_cli.engine.region.stations import Station
from bluecat_cli.engine.result import Result
from bluecat_cli.engine.seam import FittedRegion, Predictive
from bluecat_cli.frozen import frozen
from bluecat_cli.records.times.joining import matches
from bluecat_cli.remarks import Remark
from bluecat_cli.settings.schema import Settings
from bluecat_cli.verification.period_statistics import Period
from bluecat_cli.verification.whole_record import with_gauge
from bluecat_cli.verification.whole_years import EXTREMES, MOST, observed_years, years_of
from bluecat_cli.workflows.band_remarks import on_flags
from bluecat_cli.workflows.commands.ensemble.absent_rows import with_absent_rows
from bluecat_cli.workflows.commands.ensemble.drawing import (
    FEWEST_GAUGED_YEARS,
    GAUGED_MEMBERS,
    DrawnStretch,
    Gauged,
    calibration_years,
    gauged_by,
)
from bluecat_cli.workflows.commands.ensemble.gauging import gauged_steps
from bluecat_cli.workflows.commands.ensemble.stretches import Stretch
from bluecat_cli.workflows.commands.ensemble.study import Plan
from bluecat_cli.workflows.commands.region.inputs import engine_times
from bluecat_cli.workflows.commands.region.request import Request
from bluecat_cli.workflows.dataset import Dataset, Record
from bluecat_cli.workflows.fitting import questions_of


@frozen
class Drawing:
    """What every station's members need."""

    settings: Settings
    fitted: FittedRegion
    errors: JointErrors
    request: Request

    def draw(
        self, station: Station, members: Sequence[int], seed: int, known: tuple[Predictive, Result] | None = None
    ) -> tuple[Result, Floats]:
        """A station's band and members. If its distribution and its band are `known`, they are not made again."""
        questions = questions_of(self.settings)
        predictive = known[0] if known else self.fitted.predict(station)
        result = known[1] if known else predictive.result(questions)
        in_pairs = station.simulation.is_scenario
        values = self.errors.levels(self.fitted, station, result.prediction, members, seed, in_pairs=in_pairs)
        predictive.to_values(values, questions)
        return result, values


@frozen
class Part:
    """One station of a sum, with what was read for it."""

    station: Station
    dataset: Dataset


class RegionDrawer:
    """Its `dataset` has the parts added up, at the first one's rows, with the blend of the models as the only model.

    It has the rows too that only the gauge has. A step that some part lacks has no value. `gauge` has
    the calibration's observations where they take the members' place, and `differing` the years where they cannot.
    """

    are_flows = True

    def __init__(self, drawing: Drawing, parts: Sequence[Part]) -> None:
        self.drawing, self.parts, self.settings = drawing, parts, drawing.settings
        self.members, self.seed = drawing.request.members, drawing.request.seed
        datasets = [self._blended(part) for part in parts]
        self.past, self.future = engine_times(datasets[0])
        self.dataset = datasets[0] if len(parts) == 1 else self._added_up(datasets)
        self.observed = self.dataset.calibration.observed[:, 0]
        self._errors_of_parts: list[Mapping[str, Errors]] = []
        self.gauge, self.differing = np.full(self.future.size, np.nan), list[str]()
        if self.settings.scored and not np.isnan(self.observed).all():
            self.gauge, self.differing = gauged_steps(self.settings, self.dataset)

    @cached_property
    def has_gauged_years(self) -> bool:
        """Whether they are enough to correct the members. If not, the members' own lasting bias tells the doubt."""
        paired = self.observed + self.dataset.calibration.simulated[:, 0]
        seen = [year.with_values(paired).duration.sum() >= MOST * year.whole for year in calibration_years(self)]
        return sum(seen) >= FEWEST_GAUGED_YEARS

    def at_rows(self, series: Floats) -> Floats:
        """From the first part's own rows to those of the `dataset`."""
        return added(self.future, [(time_of(self.parts[0].station), series)])

    def corrected_by_part(self, part: "RegionDrawer", members: Floats) -> dict[str, Floats]:
        """A part's share of a sum's members, for each of the `EXTREMES`: corrected, and with its gauge's own values.

        Its correction is kept, for the stretches of a change.
        """
        plan, raw = Plan.of(self.settings, part.dataset), part.dataset.simulation.simulated[:, 0]
        assert plan is not None
        errors = part.gauged(years_of(plan.years, raw, members), 0).errors
        self._errors_of_parts.append(errors)
        scaled = _scaled(
            plan.years, raw, members, {name: errors[name] for name in EXTREMES if name in errors}, self.seed
        )
        return {name: added(self.future, [(part.future, with_gauge(own, part.gauge))]) for name, own in scaled.items()}

    def draw_stretch(self, stretch: Stretch, members: Sequence[int], side: int) -> DrawnStretch:
        """As `Drawer` describes. A sum's parts have told of their own bands."""
        times, remarks = self.future[stretch.rows], list[Remark]()
        total, corrected = np.zeros((times.size, len(members))), dict[str, Floats]()
        for number, part in enumerate(self.parts):
            steps, runs = part.station.simulation, dict(part.dataset.runs)
            simulated = runs[stretch.run][:, None] if runs else steps.simulated
            steps = steps.as_scenario(simulated, _rows(time_of(part.station), times))
            result, values = self.drawing.draw(replace(part.station, simulation=steps), members, self.seed)
            total += values
            if runs and len(self.parts) == 1:
                remarks += [*result.remarks, *on_flags(result, None, self.settings)]
            if self._errors_of_parts:
                raw, errors = self.drawing.fitted.blended(steps.simulated), self._errors_of_parts[number]
                for name, own in _scaled(stretch.own_years, raw, values, errors, self.seed, side).items():
                    corrected[name] = own + corrected.get(name, 0)
        return DrawnStretch(total, remarks, corrected)

    def gauged(self, simulated: dict[str, Years], model: int) -> Gauged:
        """As `Drawer` describes."""
        if self.has_gauged_years:
            stations = [each.station.over_calibration(with_readings=self._has_readings(each)) for each in self.parts]
            members = ((time_of(each), self.drawing.draw(each, range(GAUGED_MEMBERS), 0)[1]) for each in stations)
            return gauged_by(self, added(self.past, members), simulated, model)
        raw = self.dataset.calibration.simulated[:, model]
        errors = {name: UngaugedErrors.fit(years) for name, years in simulated.items() if name in PRIORS}
        observed = observed_years(calibration_years(self), self.observed, raw)
        return Gauged(errors, observed, raw, (-np.inf, np.inf), None)

    def _has_readings(self, part: Part) -> bool:
        """Whether the neighbours read at most of the steps that the gauged years are to correct."""
        weights = self.drawing.fitted.weight_of_readings(part.station)
        is_gauged = np.asarray(part.dataset.in_calibration) & ~np.isnan(part.station.simulation.observed)
        return bool(np.mean(weights if is_gauged.all() else weights[~is_gauged]) > 0.5)

    def _blended(self, part: Part) -> Dataset:
        """The observations that stand in an ungauged station's calibration are those that only score it."""
        dataset, past = part.dataset, part.dataset.calibration

        def blend(record: Record) -> Floats:
            return self.drawing.fitted.blended(record.simulated)[:, None]

        past = replace(past, simulated=blend(past), observed=past.observed[:, :1], predictors=None)
        future = replace(dataset.simulation, simulated=blend(dataset.simulation), predictors=None)
        dataset = replace(dataset, calibration=past, simulation=future, names=("blend",), earlier=None)
        if not part.station.is_gauged:
            unknown = replace(past, observed=np.full_like(past.simulated, np.nan), gauge=None)
            return replace(dataset, calibration=unknown, in_calibration=np.zeros(future.observed.size, dtype=bool))
        return with_absent_rows(self.settings, dataset)

    def _added_up(self, datasets: Sequence[Dataset]) -> Dataset:
        first, (pasts, futures) = datasets[0], zip(*map(engine_times, datasets), strict=True)

        def total(wanted: Times, times: Sequence[Times], records: Sequence[Record]) -> Record:
            simulated = added(wanted, zip(times, (each.simulated for each in records), strict=True))
            observed = added(wanted, zip(times, (each.observed for each in records), strict=True))
            return Record(simulated, observed, records[0].timing)

        # A step can check a sum's range only if no part has learnt from it.
        learnt = [
            own[each.in_calibration & ~np.isnan(each.simulation.observed)]
            for own, each in zip(futures, datasets, strict=True)
            if each.in_calibration is not None
        ]
        return replace(
            first,
            calibration=total(self.past, pasts, [each.calibration for each in datasets]),
            simulation=total(self.future, futures, [each.simulation for each in datasets]),
            in_calibration=np.isin(self.future, np.concatenate(learnt)),
            runs=[
                (run, added(self.future, zip(futures, (dict(each.runs)[run] for each in datasets), strict=True)))
                for run, _ in first.runs
            ],
            gauge=None,
        )


def added(times: Times, parts: Iterable[tuple[Times, Floats]]) -> Floats:
    """The sum of some series at these times. Each has a row for each of its own times. One that is absent gives NaN."""
    total = None
    for own, values in parts:
        rows = matches(own.astype(np.int64), times.astype(np.int64))
        values = values[rows]
        values[rows < 0] = np.nan
        total = values if total is None else total + values
    assert total is not None
    return total


def time_of(station: Station) -> Times:
    """The times of its simulation, on which all stations meet."""
    assert station.simulation.time is not None
    return station.simulation.time


def _scaled(
    years: Sequence[Period],
    raw: Floats,
    members: Floats,
    errors: Mapping[str, Errors],
    seed: int,
    side: int | None = None,
) -> dict[str, Floats]:
    """For each statistic of the `errors`: the members, with each year scaled as that statistic is corrected."""
    own, scaled = years_of(years, raw, members), {}
    for name in (name for name in errors if name in own):
        before, after, scaled[name] = own[name].members, errors[name].corrected(own[name], seed, side), members.copy()
        for year, factors in zip(
            years, np.divide(after, before, out=np.ones_like(after), where=before > 0), strict=True
        ):
            scaled[name][year.rows] *= factors
    return scaled


def _rows(own: Times, wanted: Times) -> Integers:
    """The rows that have the wanted times, of which none is absent."""
    return matches(own.astype(np.int64), wanted.astype(np.int64))

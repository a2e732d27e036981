"""A model's file may lack rows at which the gauge has readings. A study needs those, so they become blank rows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.engine.positions import seconds_of
from bluecat_cli.frozen import frozen
from bluecat_cli.records.times import zones
from bluecat_cli.records.times.clock import DAY, HOUR, Clock
from bluecat_cli.records.times.joining import joined, matches
from bluecat_cli.records.times.leap_days import skipped_leap_days
from bluecat_cli.records.times.periods import rows_between
from bluecat_cli.records.times.steps import MONTH
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.settings.rules import END, START
from bluecat_cli.settings.schema import Period, Settings
from bluecat_cli.workflows.dataset import Dataset, Record, calibration_rows, in_time_order


@frozen
class _Steps:
    """Steps in the order of time. Each has its row of the record; or, if it `is_absent`, the row beside its gap."""

    timing: Timing
    rows: Integers
    is_absent: Mask

    def only(self, kept: Mask) -> "_Steps":
        return _Steps(self.timing[kept], self.rows[kept], self.is_absent[kept])

    def blank(self, values: Floats) -> Floats:
        """The record's values at these steps."""
        values = values[self.rows]
        values[self.is_absent] = np.nan
        return values


def with_absent_rows(settings: Settings, dataset: Dataset) -> Dataset:
    """The calibration gains the steps that its gauge has; the simulation, those and its own gauge's."""
    past, future, steps = dataset.calibration, dataset.simulation, None
    if past.timing is None or future.timing is None:
        return dataset
    past, _ = _filled(past, None, settings.calibration_period, settings.year_start)
    if settings.scored:
        shared = past if np.any(dataset.in_calibration) else None
        future, steps = _filled(future, shared, settings.simulation_period, settings.year_start, keeps_calendar=True)
    if (past is dataset.calibration and steps is None) or past.timing is None or future.timing is None:
        return dataset
    return replace(
        dataset,
        calibration=past,
        simulation=future,
        in_calibration=calibration_rows(past.timing, future.timing) >= 0,
        runs=[(name, steps.blank(values) if steps else values) for name, values in dataset.runs],
    )


def _filled(
    record: Record, calibration: Record | None, period: Period | None, year_start: int, *, keeps_calendar: bool = False
) -> tuple[Record, _Steps | None]:
    """With a row for each absent step that its gauge or the calibration has; and its steps, if it gained any."""
    others = [each.timing.clock for each in (record.gauge, calibration) if each and each.timing]
    if not (record.timing and others and (steps := _all_steps(record.timing, others))):
        return record, None
    is_wanted = _is_within(steps, period, year_start)
    if keeps_calendar:
        is_wanted &= ~np.isin(steps.timing.position.local.astype("datetime64[D]"), skipped_leap_days(record.timing))
    if not (steps := steps.only(~steps.is_absent | is_wanted)).is_absent.any():
        return record, None
    readings = np.full(steps.rows.size, np.nan)
    if record.gauge and record.gauge.timing:
        target = replace(record.gauge, values=readings, timing=steps.timing)
        readings = joined(record.gauge, target, must_meet=False).series.values
    if calibration and calibration.timing:
        rows = calibration_rows(calibration.timing, steps.timing)
        readings = np.where(np.isnan(readings) & (rows >= 0), calibration.observed[rows, 0], readings)
    kept = ~steps.is_absent | ~np.isnan(readings)
    if not (steps := steps.only(kept)).is_absent.any():
        return record, None
    observed = steps.blank(record.observed)
    if not np.isnan(observed).all():
        observed.T[..., steps.is_absent] = readings[kept][steps.is_absent]
    predictors = None if record.predictors is None else steps.blank(record.predictors)
    return Record(steps.blank(record.simulated), observed, steps.timing, predictors, record.gauge), steps


def _all_steps(timing: Timing, others: Sequence[Clock]) -> _Steps | None:
    """With those of its gaps and beyond its ends, as far as the `others` may reach. None for months and years."""
    step = timing.step
    if not step or step >= MONTH:
        return None
    order = in_time_order(timing, np.arange(timing.clock.local.size))
    seconds = (timing.clock.seconds if step > HOUR else timing.clock.instants.astype(np.int64))[order]
    known, own = np.concatenate([seconds_of(each.local) for each in others]), seconds_of(timing.clock.local[order])
    # A day more allows for zones and stamps.
    before, after = (np.ceil((each + DAY) / step) for each in (own[0] - known.min(), known.max() - own[-1]))
    absent = np.hstack([before, np.rint(np.diff(seconds) / step) - 1, after]).astype(np.int64)
    is_usual = np.abs(timing.durations[order] - step) <= min(HOUR, step / 2)
    absent[(absent < 0) | (absent * step > np.ptp(known) + 2 * DAY + 2 * step) | ~np.append(is_usual[0], is_usual)] = 0
    # Each row is repeated for the steps after it, and the first for those before it too.
    places = absent[0] + np.cumsum(absent[1:] + 1) - absent[1:] - 1
    steps = np.arange(absent.sum() + order.size)
    beside = np.maximum(np.searchsorted(places, steps, side="right") - 1, 0)
    rows, later = order[beside], steps - places[beside]
    clock = timing.clock[rows]
    clock = zones.after(clock, zones.elapsed(clock, later * step) if step > HOUR else later * step)
    for other in others if step > HOUR else ():
        clock = _with_offsets_of(other, clock, later != 0)
    return _Steps(replace(timing[rows], clock=clock), rows, later != 0)


def _is_within(steps: _Steps, period: Period | None, year_start: int) -> Mask:
    """The steps of the period. Where that names no date, the model's first or last year is its end."""
    first, last = period or (START, END)
    months = steps.timing.position.local.astype("datetime64[M]").astype(np.int64)
    years, own = (months - year_start + 1) // 12, np.flatnonzero(~steps.is_absent)
    is_within = np.zeros(years.size, dtype=bool)
    if isinstance(first, int) or isinstance(last, int):
        is_within[own[0] : own[-1]] = True
        return is_within
    is_within[rows_between(steps.timing.for_periods, first, last)] = True
    if first == START:
        is_within &= years >= years[own[0]]
    if last == END:
        is_within &= years <= years[own[-1]]
    return is_within


def _with_offsets_of(other: Clock, clock: Clock, is_absent: Mask) -> Clock:
    """Where no zone is named, only another file with the same offsets tells when the clocks changed within a gap."""
    if clock.zone or clock.offset is None or other.offset is None or set(clock.offset) != set(other.offset):
        return clock
    rows = matches(other.seconds, clock.seconds)
    return replace(clock, offset=np.where(is_absent & (rows >= 0), other.offset[rows], clock.offset))

"""A model's file may lack rows at which the gauge has readings. A study needs those, so they become blank rows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.frozen import frozen
from bluecat_cli.records.times import zones
from bluecat_cli.records.times.clock import HOUR, Clock
from bluecat_cli.records.times.joining import joined, matches
from bluecat_cli.records.times.steps import MONTH
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.workflows.dataset import Dataset, Record, calibration_rows, in_time_order


@frozen
class _Steps:
    """Steps in the order of time. Each has its row of the record; or, if it `is_absent`, the row before its gap."""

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


def with_absent_rows(dataset: Dataset) -> Dataset:
    """The calibration gains the steps that its gauge has; the simulation, those and its own gauge's."""
    past, _ = _filled(dataset.calibration, None)
    future, steps = _filled(dataset.simulation, past)
    if (past is dataset.calibration and steps is None) or past.timing is None or future.timing is None:
        return dataset
    return replace(
        dataset,
        calibration=past,
        simulation=future,
        in_calibration=calibration_rows(past.timing, future.timing) >= 0,
        runs=[(name, steps.blank(values) if steps else values) for name, values in dataset.runs],
    )


def _filled(record: Record, calibration: Record | None) -> tuple[Record, _Steps | None]:
    """With a row for each absent step that its gauge or the calibration has; and its steps, if it gained any."""
    others = [each.timing.clock for each in (record.gauge, calibration) if each and each.timing]
    if not (record.timing and others and (steps := _all_steps(record.timing, others))):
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
    """With those of each gap that the `others` are long enough for. None without one, and for months and years."""
    step = timing.step
    if not step or step >= MONTH:
        return None
    order = in_time_order(timing, np.arange(timing.clock.local.size))
    seconds = timing.clock.seconds if step > HOUR else timing.clock.instants.astype(np.int64)
    durations = timing.durations[order]
    absent = np.append(np.rint((np.diff(seconds[order]) - durations[:-1]) / step), 0).astype(np.int64)
    longest = max(other.local.size for other in others)
    absent[(absent < 0) | (absent > longest) | (np.abs(durations - step) > min(HOUR, step / 2))] = 0
    if not absent.any():
        return None
    rows = np.repeat(order, absent + 1)
    later = np.arange(rows.size) - np.repeat(np.cumsum(absent + 1) - absent - 1, absent + 1)
    clock = timing.clock[rows]
    clock = zones.after(clock, zones.elapsed(clock, later * step) if step > HOUR else later * step)
    for other in others if step > HOUR else ():
        clock = _with_offsets_of(other, clock, later > 0)
    return _Steps(replace(timing[rows], clock=clock), rows, later > 0)


def _with_offsets_of(other: Clock, clock: Clock, is_absent: Mask) -> Clock:
    """Where no zone is named, only another file with the same offsets tells when the clocks changed within a gap."""
    if clock.zone or clock.offset is None or other.offset is None or set(clock.offset) != set(other.offset):
        return clock
    rows = matches(other.seconds, clock.seconds)
    return replace(clock, offset=np.where(is_absent & (rows >= 0), other.offset[rows], clock.offset))

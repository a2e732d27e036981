"""Pair two series. Their time scales say how: by time, by day, by period, by averaging finer steps, or by row."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.errors import BluecatError, counted
from bluecat_cli.formats.columns import to_digits
from bluecat_cli.records.series import Series
from bluecat_cli.records.times import join_checks, zones
from bluecat_cli.records.times.clock import DAY, HOUR, Clock, shared_scale
from bluecat_cli.records.times.steps import FINER, MONTH, YEAR, has_even_steps, is_regular, period_of, step_in_words
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.remarks import Remark, warning

# Finer observations stand for a step if they cover this share of it.
FULL_ENOUGH = 0.7


class Join(NamedTuple):
    """A series at each of the target's rows, NaN where it has none; what was done, in words; and warnings.

    `delay` is how many seconds after its row's time each value becomes known.
    """

    series: Series
    account: str
    warnings: list[Remark]
    delay: Integers | int = 0
    is_averaged: bool = False


class _Plan(NamedTuple):
    """Each row takes the observations whose `keys` lie from its `low` up to, but not at, its `high`."""

    how: str
    keys: Integers
    low: Integers
    high: Integers
    # If they are averaged: the seconds that they must cover most of.
    length: Integers | int = 0
    is_doubtful: bool = False


def joined(origin: Series, target: Series, model_step: int | None = None, *, must_meet: bool = True) -> Join:
    """Pair `origin` with the rows of `target`. `model_step` serves a target that is too short to show its own step."""
    ours, theirs, names = origin.timing, target.timing, f"{origin.origin.name} and {target.origin.name}"
    if ours is None or theirs is None:
        if origin.values.size != target.values.size:
            raise BluecatError(
                f"{origin.origin} has {counted(origin.values.size, 'row')}, but {target.origin} has "
                f"{target.values.size:,}.\nFiles without dates are joined row by row: give both dates (or `start` and "
                "`step`), or the same rows, with NA for a missing value."
            )
        warnings = []
        if ours is not theirs:
            text = f"Of {names}, only one has dates, so they are joined row by row."
            warnings.append(warning("joined_by_row", text, "Check that their rows agree, or give both dates."))
        return Join(replace(origin, timing=theirs), f"joined to {target.origin.name} row by row", warnings)
    if (ours.clock.of_360 is None) != (theirs.clock.of_360 is None) and min(
        origin.values.size, target.values.size
    ) > 360:
        raise BluecatError(
            f"Of {names}, only one has a calendar of 360 days, so their days are not the same.\nLeave out "
            "`observations`, or convert one file to the other's calendar."
        )
    step = theirs.step if target.values.size > 2 or (theirs.is_mean and not model_step) else model_step
    warnings = join_checks.on_coarser(origin, target, ours, step)
    plan, scale = _plan(ours, theirs, step), shared_scale(ours.clock, theirs.clock)
    order = np.argsort(plan.keys, kind="stable")
    first, beyond = (np.searchsorted(plan.keys[order], edge) for edge in (plan.low, plan.high))
    if must_meet and (first >= beyond).all():
        raise BluecatError(
            f"{origin.origin} ({ours.clock.span()}) and {target.origin} ({theirs.clock.span()}) share no "
            "time.\nCheck that they cover the same period, and are stamped at the same time of day."
        )
    is_averaged, values = bool(np.any(plan.length)), origin.values[order]
    weights = np.where(np.isnan(values), 0, _durations(ours)[order] if is_averaged else 1.0)
    covered, total = (_sums(each, first, beyond) for each in (weights, weights * np.nan_to_num(values)))
    is_full = (covered > 0) & (covered >= FULL_ENOUGH * np.asarray(plan.length))
    found: Floats = total / np.where(is_full, covered, np.nan)
    # Else the last bit of a sum would decide which means are ties.
    found = to_digits(found, 13) if is_averaged else found
    known = (scale(ours.ends)[order][np.maximum(beyond - 1, 0)] - scale(theirs.clock)).astype(np.int64)
    delay = np.maximum(np.where(is_full, known, 0), plan.length if theirs.after is None else theirs.after)
    used = np.cumsum(np.subtract(*(np.bincount(each[is_full], minlength=order.size + 1) for each in (first, beyond))))
    unused = (used[:-1] == 0)[np.argsort(order)] & ~np.isnan(origin.values)
    if theirs.is_instant and (ours.step or 0) < (step or 0):
        unused[:] = False
    lost, more = join_checks.unpaired(origin, target, ours, theirs, step, unused, first >= beyond)
    warnings = warnings or more
    warnings += join_checks.on_zones(names, ours.clock, theirs.clock, step)
    warnings += join_checks.on_unknown_period(origin, target, step, is_averaged=is_averaged)
    warnings += [] if is_averaged else join_checks.on_several(origin, target, theirs, covered)
    if theirs.is_instant and ours.is_mean and ours.step == step == DAY and (delay[is_full] >= DAY).any():
        text = f"Of {names}, the second has instants. Each is paired with the mean of the day that follows it."
        action = 'If its values stand for days, give it stamp = "start" or stamp = "end", whichever its times mark.'
        warnings.append(warning("one_stamp_unknown", text, action))
    if plan.is_doubtful:
        warnings.append(
            warning(
                "one_stamp_unknown",
                f"Of {names}, one declares means that end at their times, and the other declares nothing. Equal times "
                "are paired.",
                "Give the other file a `stamp` beside its path, to say what its times mark.",
            )
        )
    account = (
        f"joined to {target.origin.name} {plan.how}, where {counted(int(np.isnan(found).sum()), 'row')} found no "
        f"observation, and {counted(lost, 'observation')} no row"
    )
    return Join(replace(origin, values=found, timing=theirs), account, warnings, delay, is_averaged)


def are_apart(gauge: Series, model: Series) -> bool:
    """Whether one ends before the other begins; or, without dates, whether their lengths differ."""
    if gauge.timing is None or model.timing is None:
        return gauge.timing is not None and gauge.values.size != model.values.size
    step = max(gauge.timing.step or 0, model.timing.step or 0)
    ours, theirs = (
        period_of(each.position, step if step in (MONTH, YEAR) else DAY) for each in (gauge.timing, model.timing)
    )
    return bool(ours.max() < theirs.min() or theirs.max() < ours.min())


def _plan(ours: Timing, theirs: Timing, step: int | None) -> _Plan:
    scale, own_step = shared_scale(ours.clock, theirs.clock), ours.step

    def seconds(clock: Clock) -> Integers:
        return scale(clock).astype(np.int64)

    def equal(how: str, keys: Integers, wanted: Integers) -> _Plan:
        return _Plan(how, keys, wanted, wanted + 1)

    times, starts, ends = seconds(theirs.clock), seconds(theirs.starts), seconds(theirs.ends)
    by_time = equal("by time", seconds(ours.clock), times)
    # Where a forecast's periods grow with the lead, a gauge of the shortest period is finer than the others.
    is_growing = ours.is_mean and theirs.is_mean and (own_step or 0) < FINER * (ends - starts).max()
    if step and own_step and (own_step < FINER * step or is_growing) and not theirs.is_instant:
        words = "period" if own_step >= FINER * step else step_in_words(step)
        how = f"as means over each {words}{{}}, from a value every {step_in_words(own_step)}"
        if theirs.is_mean:
            # Where the clocks change and no zone is named, a bound may be an hour late. No day may slip past it.
            is_day = ours.is_undeclared and own_step >= DAY and theirs.clock.offset is not None
            margin = np.where(ours.clock.seconds % HOUR == 0, HOUR, 0) if is_day else 0
            return _Plan(how.format(""), seconds(ours.middles) + margin, starts, ends, ends - starts)
        are_days = step == DAY and not theirs.issued and np.ptp(theirs.clock.seconds % DAY) == 0
        if are_days or (step in (DAY, MONTH, YEAR) and has_even_steps(theirs.clock, step)):
            days = period_of(_on_clock_of(theirs.clock, ours.middles), step)
            return equal(how.format(""), days, period_of(theirs.clock, step))._replace(length=step)
        if is_regular(theirs.clock, step):
            lengths = _lengths_of_steps(theirs.clock, times, step)
            distinct = np.append(np.unique(times), np.iinfo(np.int64).max)
            ends = np.minimum(times + lengths, distinct[np.searchsorted(distinct, times, side="right")])
            return _Plan(how.format(" from its time on"), seconds(ours.middles), times, ends, lengths)
    # An instant meets the mean that ends at it, and not that of the day which it starts.
    ends_there = theirs.is_instant and ours.is_mean and not np.any(ours.after) and np.isin(times, by_time.keys).any()
    are_instants = ours.is_instant and theirs.is_instant
    if step and step >= DAY and (own_step or step) >= DAY and not (are_instants or ends_there):
        period = step if step in (MONTH, YEAR) and (own_step or step) >= step else DAY
        is_declared = ours.is_mean and theirs.is_mean
        sides = _on_same_clock(theirs, ours), theirs
        periods = (
            period_of(each.position if is_declared or period == DAY else _as_named(each), period) for each in sides
        )
        by_day = equal(f"by {step_in_words(period)}", *periods)
        is_better = np.isin(by_time.keys, times).sum() < np.isin(by_day.keys, by_day.low).sum()
        return by_day if is_better or ours.is_mean or theirs.is_mean else by_time
    if ours.is_mean and theirs.is_mean:
        return _Plan("by period", seconds(ours.middles), starts, ends)
    if ours.is_mean and theirs.is_instant:
        return _Plan("by the period that each time ends or lies in", seconds(ours.ends), times, times + (own_step or 1))
    meets = np.isin(times, by_time.keys)
    if mean := next((each for each in (ours, theirs) if each.is_mean), None):
        if mean.is_set or not meets.any():
            return equal("by the start of each period", seconds(ours.starts), starts)
        is_undeclared = not (ours.is_instant or theirs.is_instant)
        return by_time._replace(is_doubtful=is_undeclared and not np.any(mean.after))
    is_within = (times >= by_time.keys.min()) & (times <= by_time.keys.max())
    if theirs.is_instant and theirs.issued and own_step and own_step <= HOUR and 2 * meets.sum() < is_within.sum():
        half = (own_step - 1) // 2
        return _Plan("by the nearest reading", by_time.keys, times - half, times + half + 1)
    return by_time


def _lengths_of_steps(clock: Clock, times: Integers, step: int) -> Integers:
    """Where the clocks change, a step lasts longer or shorter than it reads."""
    lengths = np.full(times.size, step)
    if step > HOUR and not np.array_equal(times, clock.seconds):
        lengths = zones.elapsed(zones.as_meant(clock, step), lengths)
    distinct, rows, place = np.unique(times, return_index=True, return_inverse=True)
    is_reached = (np.diff(clock.seconds[rows]) == step) | (np.diff(distinct) == step)
    return np.where(np.append(is_reached, False)[place], np.append(np.diff(distinct), 0)[place], lengths)


def _sums(values: Floats, first: Integers, beyond: Integers) -> Floats:
    """The sum of the values from each `first` row up to, but not at, its `beyond`. The ranges may overlap."""
    if (beyond - first).max() <= 1:
        return np.where(beyond > first, np.append(values, 0)[first], 0)
    order = np.argsort(first, kind="stable")
    sums = np.add.reduceat(np.append(values, 0), np.column_stack([first, beyond])[order].ravel())[::2]
    return np.where(beyond > first, sums[np.argsort(order)], 0)


def _on_clock_of(theirs: Clock, ours: Clock) -> Clock:
    """Our times as their clock would show them, since days are those of the model's clock."""
    if ours.offsets is None or theirs.offsets is None:
        return ours
    if theirs.zone:
        return zones.moved_to(theirs.zone, ours)
    # One zone with summer time. Only our own offsets tell at which hour its clocks change.
    if np.ptp(ours.offsets) and np.array_equal(np.unique(ours.offsets), np.unique(theirs.offsets)):
        return ours
    order = np.argsort(theirs.instants, kind="stable")
    place = np.searchsorted(theirs.instants[order], ours.instants, side="right")
    before, after = order[np.maximum(place - 1, 0)], order[np.minimum(place, order.size - 1)]
    # The clocks are put back between two rows. By the earlier row's offset, the last hour would pass the later row.
    would_pass = ours.seconds - ours.offsets + theirs.offsets[before] >= theirs.seconds[after]
    return ours.later(theirs.offsets[np.where(would_pass, after, before)] - ours.offsets)


def _as_named(timing: Timing) -> Clock:
    """Beside plain years, a water year that is stamped at its end goes by the year in which it ends."""
    is_at_end = (
        timing.is_set
        and timing.before is not None
        and timing.after is not None
        and np.all(timing.before > timing.after)
    )
    return timing.ends.later(np.array(-1)) if is_at_end else timing.position


def _on_same_clock(theirs: Timing, ours: Timing) -> Timing:
    """A day goes by the date that is written; but an export in UTC may stamp the midnights of the model's clock."""
    clock = _on_clock_of(theirs.clock, ours.clock)
    is_midnight = np.mean(clock.seconds % DAY == 0) > 0.5
    return replace(ours, clock=clock) if is_midnight and not np.any(ours.clock.offsets) else ours


def _durations(timing: Timing) -> Floats:
    """The time that each reading stands for: its period, or up to its nearer neighbour. A logger's step may vary."""
    timing = timing.stamped("mean") if timing.step == MONTH and timing.is_undeclared else timing
    if timing.before is not None and timing.after is not None:
        return (timing.before + timing.after).astype(float)
    is_written = timing.clock.offset is None or (timing.step or 0) >= DAY
    seconds = timing.clock.seconds if is_written else timing.clock.instants.astype(np.int64)
    order = np.argsort(seconds)
    gaps = np.diff(seconds[order], prepend=-np.inf, append=np.inf)
    # Local midnights that are written in UTC move with summer time.
    gaps[np.abs(gaps - DAY) <= HOUR] = DAY
    return np.minimum(gaps[:-1], gaps[1:])[np.argsort(order)]


def matches(times: NDArray[Any], wanted: NDArray[Any]) -> Integers:
    """The row of each wanted time or step, or -1."""
    order = np.argsort(times, kind="stable")
    found = order[np.minimum(np.searchsorted(times[order], wanted), times.size - 1)]
    return np.where(times[found] == wanted, found, -1)

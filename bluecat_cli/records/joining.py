"""Line up the rows of two tables: by time, by day or month, by averaging finer steps, or by row."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.errors import BluecatError, counted
from bluecat_cli.records.clock import DAY, Clock, comparable
from bluecat_cli.records.source import Source
from bluecat_cli.records.steps import MONTH, YEAR, is_regular, period_of, step_in_words, usual_step

# Finer observations stand for a step if they cover this share of it.
FULL_ENOUGH = 0.7
# If more than this share of the observations within the model's period go unused, something is amiss.
MANY_UNUSED = 0.1


class Join(NamedTuple):
    """A series at each of the target's rows, NaN where it has none; what was done, in words; and warnings."""

    values: Floats
    account: str
    warnings: list[str]
    is_averaged: bool = False


def joined(values: Floats, origin: Source, target: Source, model_step: int | None = None) -> Join:
    """`model_step` serves a target that is too short to show its own."""
    names = f"{origin.table.path.name} and {target.table.path.name}"
    if origin.clock is None or target.clock is None:
        if len(origin.table) != len(target.table):
            raise BluecatError(
                f"{origin.table.path} has {counted(len(origin.table), 'row')}, but {target.table.path} has "
                f"{len(target.table):,}.\nFiles without dates are joined row by row: give both dates (or `start` and "
                "`step`), or the same rows, with NA for a missing value."
            )
        mixed = (origin.clock is None) != (target.clock is None)
        return Join(values, "", [f"Of {names}, only one has dates, so they are joined row by row."] * mixed)
    ours, theirs = origin.clock, target.clock
    if (ours.of_360 is None) != (theirs.of_360 is None) and min(ours.local.size, theirs.local.size) > 360:
        raise BluecatError(
            f"Of {names}, only one has a calendar of 360 days, so their days are not the same.\nLeave out "
            "`observations`, or convert one file to the other's calendar."
        )
    step, own_step = usual_step(theirs) if theirs.local.size > 2 else model_step, usual_step(ours)
    found, unused, how = _paired(values, ours, theirs, own_step, step)
    if how is None:
        raise BluecatError(
            f"{origin.table.path} ({ours.span()}) and {target.table.path} ({theirs.span()}) share no "
            "time.\nCheck that they cover the same period, and are stamped at the same time of day."
        )
    warnings = []
    if (ours.offset is None) != (theirs.offset is None) and (step or 0) < DAY:
        warnings.append(
            f"Of {names}, only one gives offsets from UTC, so they are joined by the times as written. If their "
            "clocks differ, give each a `time_zone`."
        )
    if (step and own_step and own_step >= DAY > step) or (own_step == MONTH and step and step < MONTH):
        warnings.append(
            f"{origin.table.path.name} has a value every {step_in_words(own_step or 0)}, and {target.table.path.name} "
            f"every {step_in_words(step or 0)}. Each is paired with the one step that bears its time, "
            "which is wrong for means."
        )
    during = (
        ~np.isnan(values)
        & (ours.local >= theirs.local.min())
        & (ours.local < theirs.local.max() + np.timedelta64(step or 1, "s"))
    )
    lost = np.flatnonzero(unused & during)
    if lost.size > MANY_UNUSED * during.sum() and is_regular(theirs, step, share=0.99):
        warnings.append(
            f"{origin.table.path.name}: {counted(lost.size, 'observation')} within the period of "
            f"{target.table.path.name} found no partner there, first that of {ours.readable(lost[0])}. Check how "
            "the two files are stamped."
        )
    account = (
        f"joined to {target.table.path.name} {how}, where {counted(int(np.isnan(found).sum()), 'row')} found no "
        f"observation, and {counted(lost.size, 'observation')} no row"
    )
    return Join(found, account, warnings, how.startswith("as means"))


def _paired(
    values: Floats, ours: Clock, theirs: Clock, own_step: int | None, step: int | None
) -> tuple[Floats, NDArray[np.bool_], str | None]:
    """The values at their rows, those that went unused, and how they were paired; None if none was."""
    rows = matches(*reversed(comparable(ours, theirs)))
    weights: Floats = np.ones(values.size)
    how, needed = "by time", 0.0
    if step and own_step and own_step < 0.75 * step and is_regular(theirs, step):
        rows, weights, needed = _containing(ours, theirs, step), _durations(ours), FULL_ENOUGH * step
        start = "" if step in (DAY, MONTH, YEAR) else " from its time on"
        how = f"as means over each {step_in_words(step)}{start}, from a value every {step_in_words(own_step)}"
    elif step and step >= DAY and (own_step or step) >= DAY:
        period = step if step in (MONTH, YEAR) and (own_step or step) >= step else DAY
        by_period = matches(period_of(theirs, period), period_of(ours, period))
        if np.count_nonzero(rows >= 0) < np.count_nonzero(by_period >= 0):
            rows, how = by_period, f"by {step_in_words(period)}"
    used = (rows >= 0) & ~np.isnan(values)
    covered = np.bincount(rows[used], weights[used], theirs.local.size)
    is_full = (covered > 0) & (covered >= needed)
    found = np.bincount(rows[used], (weights * values)[used], covered.size) / np.where(is_full, covered, np.nan)
    return found, (rows < 0) | ~is_full[rows], how if rows.max() >= 0 else None


def _containing(ours: Clock, theirs: Clock, step: int) -> Integers:
    """The row of the step that each of our times falls in, or -1. Days are those of their clock."""
    own, other = comparable(ours, theirs)
    order = np.argsort(other, kind="stable")
    before = order[np.maximum(np.searchsorted(other[order], own, side="right") - 1, 0)]
    if step not in (DAY, MONTH, YEAR):
        since = (own - other[before]).astype(np.int64)
        return np.where((since >= 0) & (since < step), before, -1)
    if ours.offset is not None and theirs.offset is not None:
        ours = ours.later(theirs.offset[before] - ours.offset)
    return matches(period_of(theirs, step), period_of(ours, step))


def _durations(clock: Clock) -> Floats:
    """The time that each reading stands for: up to its nearer neighbour. A logger's step may change over the years."""
    seconds = clock.seconds - (0 if clock.offset is None else clock.offset)
    order = np.argsort(seconds)
    gaps = np.diff(seconds[order], prepend=-np.inf, append=np.inf)
    return np.minimum(gaps[:-1], gaps[1:])[np.argsort(order)]


def matches(times: NDArray[Any], wanted: NDArray[Any]) -> Integers:
    """The row of each wanted time or step, or -1."""
    order = np.argsort(times, kind="stable")
    found = order[np.minimum(np.searchsorted(times[order], wanted), times.size - 1)]
    return np.where(times[found] == wanted, found, -1)

"""The length of a record's steps, and the days, months and years that its times fall in."""

import numpy as np

from bluecat_cli.arrays import Integers
from bluecat_cli.errors import counted
from bluecat_cli.records.times.clock import DAY, Clock

MONTH, YEAR = 2_629_746, 31_556_952
MOST_STEPS_A_MONTH, LAST_DAY = 3, 28
# A step under this share of another is finer.
FINER = 0.75


def usual_step(clock: Clock) -> int | None:
    """The median step in seconds. A day, a month and a year each have one length, whatever the calendar."""
    return median_of(_gaps(clock))


def step_between_gaps(clock: Clock) -> int | None:
    """The commonest step, if nearly all others are whole numbers of it: they are of absent rows, however many."""
    gaps = _gaps(clock)
    if not gaps.size:
        return None
    steps, counts = np.unique(gaps, return_counts=True)
    step = int(steps[counts.argmax()])
    is_whole = np.abs(gaps / step - np.maximum(np.round(gaps / step), 1)) < 0.1
    return step if counts.max() > 1 and is_whole.mean() >= 0.9 else None


def median_of(steps: Integers) -> int | None:
    """The lower median, which is one of the steps."""
    return int(np.sort(steps)[(steps.size - 1) // 2]) if steps.size else None


def is_regular(clock: Clock, step: int | None, share: float = 0.8) -> bool:
    """Whether most steps are the usual one."""
    gaps = _gaps(clock)
    return bool(np.count_nonzero(gaps == step) >= share * gaps.size)


def has_even_steps(clock: Clock, step: int | None) -> bool:
    """Whether they are regular, or keep to a few days of the month, as seasons and thirds of a month do."""
    if is_regular(clock, step):
        return True
    return (step or 0) > DAY and np.unique(days_of_month(clock)).size <= MOST_STEPS_A_MONTH


def days_of_month(clock: Clock) -> Integers:
    """Each time's day of the month, from 1. All from the 28th on are LAST_DAY, as calendars differ in theirs."""
    return np.minimum(clock.within_month // DAY + 1, LAST_DAY)


def period_of(clock: Clock, step: int) -> Integers:
    """The number of the day, the month or the year that each time falls in."""
    if step == DAY:
        return clock.seconds // DAY
    return clock.local.astype("datetime64[M]" if step == MONTH else "datetime64[Y]").astype(np.int64)


def months_of(clock: Clock) -> Integers:
    """Each time's calendar month, counted from 0."""
    return period_of(clock, MONTH) % 12


def step_in_words(step: int) -> str:
    """As in "day" and "15 minutes"."""
    lengths = {"year": YEAR, "month": MONTH, "day": DAY, "hour": 3600, "minute": 60, "second": 1}
    unit = next(unit for unit, length in lengths.items() if step % length == 0)
    return counted(step // lengths[unit], unit).removeprefix("1 ")


def as_steps(seconds: Integers) -> Integers:
    """Lengths of time, with one length for every day, for every month and for every year."""
    for step, room in ((DAY, 3600), (MONTH, 2.5 * DAY), (YEAR, 6 * DAY)):
        seconds = np.where(np.abs(seconds - step) <= room, step, seconds)
    return seconds


def _gaps(clock: Clock) -> Integers:
    seconds = clock.seconds
    return as_steps(np.diff(seconds if (seconds[1:] > seconds[:-1]).all() else np.unique(seconds)))

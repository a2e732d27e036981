"""The period of the calendar that a stamped time stands for: a year, a season, a month, or a part of one."""

import numpy as np

from bluecat_cli.arrays import Integers
from bluecat_cli.records.times.clock import DAY, MONTH_OF_30_DAYS, Clock
from bluecat_cli.records.times.steps import LAST_DAY, MONTH, YEAR, days_of_month, period_of

# The first days of a month's halves, and of its thirds.
_PARTS_OF_A_MONTH = ((1, 16), (1, 11, 21))
# A choice: a middle may be written so many days off.
NEAR_MIDDLE = 2


def calendar_bounds(clock: Clock, step: int, stamp: str) -> tuple[Integers, Integers] | None:
    """The seconds since each time's period began, and until it ends; None if the steps are not the calendar's."""
    if step in (MONTH, YEAR):
        return _of_months(clock, round(step / MONTH), stamp)
    if step <= 7 * DAY or stamp == "mean":
        return None
    days = days_of_month(clock)
    if step > 1.5 * MONTH:
        are_seasons = np.ptp(days) <= 2 * NEAR_MIDDLE if stamp == "middle" else _mark(days, stamp, (1,))
        return _of_months(clock, round(step / MONTH), stamp) if are_seasons else None
    parts = (each for each in _PARTS_OF_A_MONTH if abs(step - MONTH / len(each)) < NEAR_MIDDLE * DAY)
    firsts = next((each for each in parts if _mark(days, stamp, each)), None)
    return firsts and _of_parts(clock, firsts, ends_before=stamp == "end" and days[0] in firsts)


def _mark(days: Integers, stamp: str, firsts: tuple[int, ...]) -> bool:
    """Whether the days suit the stamp, if periods begin on the `firsts`. An end may be a period's last day too."""
    if stamp == "middle":
        middles = np.add(firsts, [*firsts[1:], 31]) / 2
        return bool(np.abs(days[:, None] - middles).min(axis=1).max() <= NEAR_MIDDLE)
    lasts = [*(first - 1 for first in firsts[1:]), LAST_DAY]
    return bool(np.isin(days, firsts).all() or (stamp == "end" and np.isin(days, lasts).all()))


def _of_parts(clock: Clock, firsts: tuple[int, ...], *, ends_before: bool) -> tuple[Integers, Integers]:
    """The part of a month that each time lies in; or the one that `ends_before` it."""
    second = int(ends_before)
    since, until = _of_months(clock.later(np.array(-second)), 1, "mean")
    starts = (np.array(firsts) - 1) * DAY
    part = np.searchsorted(starts, since, side="right") - 1
    after = np.where(part == len(firsts) - 1, until, np.roll(starts, -1)[part] - since)
    return since - starts[part] + second, after - second


def _of_months(clock: Clock, count: int, stamp: str) -> tuple[Integers, Integers]:
    """Periods of so many months. Those of a bare "mean" are the calendar's months and years.

    A stamp may tell of others, such as a season, a water year, or a month from the 16th. An end on a month's last day
    ends that month. A year whose middle is in June or July is the calendar's, and so is one of 31 December.
    """
    is_end = stamp == "end"
    own = clock.later(np.array(-int(is_end)))
    months, within = period_of(own, MONTH), own.within_month

    def start_of(month: Integers) -> Integers:
        is_real = clock.of_360 is None
        return month.astype("M8[M]").astype("M8[s]").astype(np.int64) if is_real else month * MONTH_OF_30_DAYS

    first: Integers = months - months % count
    late = np.zeros_like(months)
    is_december_31 = count == 12 and np.all((months % 12 == 11) & (within >= 26 * DAY))
    if is_end or (stamp == "start" and not is_december_31):
        is_inside = np.full(months.size, count == 1 and np.all((within >= DAY) & (within < 26 * DAY)))
        late = np.where(is_inside, within + is_end, 0)
        first = months - count + ~is_inside if is_end else months
    elif stamp == "middle" and count > 1 and not (count == 12 and np.isin(months % 12, (5, 6)).any()):
        first = np.floor(months + within / MONTH - count / 2 + 0.5).astype(np.int64)
    return clock.seconds - start_of(first) - late, start_of(first + count) + late - clock.seconds

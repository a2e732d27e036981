"""The time scale of a series: whether its values are instants or means, and over which periods."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import final

import numpy as np

from bluecat_cli.arrays import Integers, Mask
from bluecat_cli.records.times.clock import DAY, MONTH_OF_30_DAYS, Clock
from bluecat_cli.records.times.steps import MONTH, YEAR, as_steps, days_of_month, median_of, step_in_words, usual_step

# A step may be so many times the usual one, as the last third of a month is.
LONGEST_STEP = 1.1


@final
@dataclass(frozen=True, eq=False)
class Timing:
    """A mean's period begins `before` seconds before its time, and ends `after` seconds after it.

    Values that are neither means nor instants have a scale that nobody has declared. `is_set` tells that the scale
    comes from the settings. A forecast has the time at which it was `issued` too.
    """

    clock: Clock
    issued: Clock | None = None
    before: Integers | None = None
    after: Integers | None = None
    is_instant: bool = False
    is_set: bool = False

    def stamped(self, stamp: str, step: int | None = None) -> "Timing":
        """With the scale that a `stamp` declares. Of a bare "mean", it is the calendar's period, or begins there.

        `step` is the length of a period, if that is not the usual step.
        """
        if stamp in ("", "instant"):
            return replace(self, is_instant=bool(stamp))
        clock, step = self.clock, step or self.step or DAY
        if step in (MONTH, YEAR) or _are_seasons(clock, step, stamp):
            before, after = _in_calendar(clock, step, stamp)
        elif stamp == "mean" and step == DAY:
            before, after = clock.seconds % DAY, DAY - clock.seconds % DAY
        elif stamp == "start" and step == 10 * DAY and np.isin((days := days_of_month(clock)[0]), (1, 11, 21)).all():
            # The last third of a month lasts to its end, even if no row follows.
            before, after = np.zeros_like(days), np.where(days == 21, _in_calendar(clock, MONTH, "mean")[1], step)
        else:
            length = self._lengths(step, backwards=stamp == "end")
            before = length * {"end": 2, "middle": 1}.get(stamp, 0) // 2
            after = length - before
        return replace(self, before=before, after=after, is_instant=False)

    def __getitem__(self, rows: Integers | Mask | slice) -> "Timing":
        before, after = (None if each is None else each[rows] for each in (self.before, self.after))
        issued = self.issued and self.issued[rows]
        return replace(self, clock=self.clock[rows], issued=issued, before=before, after=after)

    @property
    def is_undeclared(self) -> bool:
        """Whether nothing says if its values are instants or means."""
        return not (self.is_mean or self.is_instant)

    @property
    def is_mean(self) -> bool:
        """Whether the values are declared to stand for periods."""
        return self.before is not None

    @property
    def starts(self) -> Clock:
        """When each period begins; for any other value, its time."""
        return self.clock if self.before is None else self.clock.later(-self.before)

    @property
    def ends(self) -> Clock:
        """When each value is known: a mean when its period ends, and any other at its time."""
        return self.clock if self.after is None else self.clock.later(self.after)

    @property
    def middles(self) -> Clock:
        """The middle of each period; for any other value, its time."""
        if self.before is None or self.after is None:
            return self.clock
        return self.clock.later((self.after - self.before) // 2)

    @property
    def position(self) -> Clock:
        """Where a row counts in time, however it is stamped: at its period's start, or on the day of its middle."""
        if self.is_mean and self.step == DAY:
            return self.middles.later(-(self.middles.seconds % DAY))
        return self.starts

    @property
    def label(self) -> Clock:
        """The times to write. A day or a month that is stamped after its end goes by its own date."""
        is_late = self.after is not None and (self.step or 0) >= DAY and not self.after.any()
        return self.position if is_late else self.clock

    @property
    def for_periods(self) -> Clock:
        """The times that choose a period's rows. A `stamp` in the settings leaves long steps at their written dates."""
        return self.label if self.is_set and (self.step or 0) > DAY else self.position

    @property
    def durations(self) -> Integers:
        """The seconds that each row stands for. Unless declared, it lasts until the next row, but not over a gap."""
        timing = self if self.is_mean else self.stamped("start")
        assert timing.before is not None
        assert timing.after is not None
        return timing.before + timing.after

    def in_words(self) -> str:
        """The scale, for the account of a reading."""
        if self.before is None or self.after is None:
            return "instants" if self.is_instant else ""
        # A month or a year may end with the day that is written.
        is_at_end = self.after.max() <= (DAY if (self.step or 0) >= MONTH else 0)
        where = "from its time on" if not self.before.any() else "up to its time" if is_at_end else "around its time"
        return f"each the mean of the {step_in_words(self.step or 1)} {where}"

    @cached_property
    def step(self) -> int | None:
        """The usual length of a period, or else the usual step. Daily forecasts are daily whenever they are issued."""
        if self.before is not None and self.after is not None:
            return median_of(as_steps(self.before + self.after))
        step = usual_step(self.clock)
        return DAY if step and step < DAY <= self.gaps_within_issues.min(initial=YEAR) < YEAR else step

    @cached_property
    def gaps_within_issues(self) -> Integers:
        """The steps from one lead to the next."""
        gaps, _ = self._gaps() if self.issued else (np.empty(0, dtype=int), None)
        return as_steps(gaps[gaps > 0])

    def _gaps(self) -> tuple[Integers, Integers]:
        """The seconds from each row to the next of its issue, or 0, for the rows in that order; and the order."""
        is_written = self.clock.offset is None or self.clock.of_360 is not None
        seconds = self.clock.seconds if is_written else self.clock.instants.astype(np.int64)
        issues = np.zeros(seconds.size, dtype=int) if self.issued is None else self.issued.instants.astype(np.int64)
        order = np.lexsort((seconds, issues))
        return np.where(np.diff(issues[order]) == 0, np.diff(seconds[order]), 0), order

    def _lengths(self, step: int, *, backwards: bool) -> Integers:
        """A period reaches to the next row. A lone gap that is longer than the usual step is of missing rows."""
        gaps, order = self._gaps()
        step = median_of(self.gaps_within_issues) or step
        padded = np.pad(gaps[::-1] if backwards else gaps, (2, 2))
        earlier, previous, own, following = padded[:-3], padded[1:-2], padded[2:-1], padded[3:]
        is_step = (own > 0) & ((own <= LONGEST_STEP * step) | (own == previous) | (own == following))
        lengths = np.where(is_step, own, np.where((previous > 0) & (previous == earlier), previous, step))
        return (lengths[::-1] if backwards else lengths)[np.argsort(order)]


def _are_seasons(clock: Clock, step: int, stamp: str) -> bool:
    """Whether the periods are of several whole months, as quarters are."""
    if step < 1.5 * MONTH or stamp not in ("start", "end") or clock.of_360 is not None:
        return False
    days, is_last = days_of_month(clock)
    return bool((days == 1).all() or (stamp == "end" and is_last.all()))


def _in_calendar(clock: Clock, step: int, stamp: str) -> tuple[Integers, Integers]:
    """The seconds since each time's month or year began, and until it ends.

    A "start" or an "end" may tell of another period than the calendar's, such as a season, a water year, or a month
    from the 16th. An end on a month's last day ends that month. A year's "middle" outside June and July tells so too.
    """
    is_end, count = stamp == "end", round(step / MONTH)
    if clock.of_360 is not None:
        months, within = np.divmod(clock.of_360 - is_end, MONTH_OF_30_DAYS)
    else:
        own = clock.local - np.timedelta64(int(is_end), "s")
        months, within = own.astype("M8[M]").astype(np.int64), (own - own.astype("M8[M]")).astype(np.int64)

    def start_of(month: Integers) -> Integers:
        is_real = clock.of_360 is None
        return month.astype("M8[M]").astype("M8[s]").astype(np.int64) if is_real else month * MONTH_OF_30_DAYS

    first, late = months - months % count, np.zeros_like(months)
    if stamp in ("start", "end"):
        is_inside = np.full(months.size, count == 1 and np.all((within >= DAY) & (within < 26 * DAY)))
        late = np.where(is_inside, within + is_end, 0)
        first = months - count + ~is_inside if is_end else months
    elif stamp == "middle" and step == YEAR and not np.isin(months % 12, (5, 6)).any():
        first = months + (within >= 15 * DAY) - 6
    return clock.seconds - start_of(first) - late, start_of(first + count) + late - clock.seconds

"""The time scale of a series: whether its values are instants or means, and over which periods."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import final

import numpy as np

from bluecat_cli.arrays import Integers, Mask
from bluecat_cli.records.times import zones
from bluecat_cli.records.times.calendar_periods import calendar_bounds
from bluecat_cli.records.times.clock import DAY, HOUR, Clock, even_scale
from bluecat_cli.records.times.steps import (
    FINER,
    MONTH,
    YEAR,
    as_steps,
    median_of,
    step_between_gaps,
    step_in_words,
    usual_step,
)

# Choices: so many equal gaps in a row are a new step, and no missing rows. The first is for forecasts, whose
# step often grows, and for the ends of a file.
NEW_STEP, NEW_STEP_WITHIN_RECORD = 2, 5


@final
@dataclass(frozen=True, eq=False)
class Timing:
    """A mean's period begins `before` seconds before its time, and ends `after` seconds after it.

    These are seconds that pass, so on a clock with a zone, a day may have 23 or 25 hours.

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
        step = step or self._period
        clock = zones.as_meant(self.clock, step) if step > HOUR else replace(self.clock, zone=None)
        is_measured = np.zeros(clock.local.size, dtype=bool)
        if bounds := calendar_bounds(clock, step, stamp):
            before, after = bounds
        elif stamp == "mean" and step == DAY:
            before, after = clock.seconds % DAY, DAY - clock.seconds % DAY
        else:
            if stamp == "middle" and clock.zone:
                # The next middle does not tell in whose period the clocks change.
                length, _ = replace(self, clock=Clock(clock.local))._lengths(step, backwards=False)
            else:
                length, is_measured = self._lengths(step, backwards=stamp == "end")
            before = length * {"end": 2, "middle": 1}.get(stamp, 0) // 2
            after = length - before
        before = np.where(is_measured, before, -zones.elapsed(clock, -before))
        after = np.where(is_measured, after, zones.elapsed(clock, after))
        return replace(self, before=before, after=after, is_instant=False)

    def to_end_of_month(self) -> "Timing":
        """As means up to the end of each time's month, such as seasons that go by their last month."""
        month, seconds = self.stamped("mean", MONTH), even_scale(self.clock)
        whole = replace(self, clock=month.ends).stamped("end")
        return replace(month, before=seconds(month.clock) - seconds(whole.starts))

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

    @cached_property
    def starts(self) -> Clock:
        """When each period begins; for any other value, its time."""
        return self.clock if self.before is None else self._after(-self.before)

    @cached_property
    def ends(self) -> Clock:
        """When each value is known: a mean when its period ends, and any other at its time."""
        return self.clock if self.after is None else self._after(self.after)

    @cached_property
    def middles(self) -> Clock:
        """The middle of each period; for any other value, its time."""
        if self.before is None or self.after is None:
            return self.clock
        return self._after((self.after - self.before) // 2)

    @cached_property
    def position(self) -> Clock:
        """Where a row counts in time, however it is stamped: at its period's start, or on the day of its middle."""
        if self.is_mean and self.step == DAY:
            return zones.after(self.middles, zones.elapsed(self.middles, -(self.middles.seconds % DAY)))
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
        # A long step may end with the day that is written.
        is_at_end = self.after.max() <= (DAY + HOUR if (self.step or 0) > 7 * DAY else 0)
        where = "from its time on" if not self.before.any() else "up to its time" if is_at_end else "around its time"
        return f"each the mean of the {step_in_words(self.step or 1)} {where}"

    @cached_property
    def step(self) -> int | None:
        """The usual length of a period, or else the usual step. Daily forecasts are daily whenever they are issued."""
        if self.before is not None and self.after is not None:
            return median_of(as_steps(self.before + self.after))
        step = usual_step(self.clock)
        return DAY if step and step < DAY <= self.gaps_within_issues.min(initial=YEAR) < YEAR else step

    @property
    def _period(self) -> int:
        """The usual step, unless so many rows are absent that periods of that length would overlap."""
        usual = self.step or DAY
        shorter = None if self.issued or self.is_mean else step_between_gaps(self.clock)
        return shorter if shorter and shorter < FINER * usual else usual

    @cached_property
    def gaps_within_issues(self) -> Integers:
        """The steps from one lead to the next."""
        gaps, _ = self._gaps() if self.issued else (np.empty(0, dtype=int), None)
        return as_steps(gaps[gaps > 0])

    def _after(self, seconds: Integers) -> Clock:
        return zones.after(self.clock, seconds) if (self.step or 0) > HOUR else self.clock.later(seconds)

    def _gaps(self) -> tuple[Integers, Integers]:
        """The seconds from each row to the next of its issue, or 0, for the rows in that order; and the order."""
        is_written = self.clock.offset is None or self.clock.of_360 is not None
        seconds = self.clock.seconds if is_written else self.clock.instants.astype(np.int64)
        issues = np.zeros(seconds.size, dtype=int) if self.issued is None else self.issued.instants.astype(np.int64)
        order = np.lexsort((seconds, issues))
        return np.where(np.diff(issues[order]) == 0, np.diff(seconds[order]), 0), order

    def _lengths(self, step: int, *, backwards: bool) -> tuple[Integers, Mask]:
        """The periods' lengths, and which were measured to the next row. A lone longer gap is of missing rows."""
        gaps, order = self._gaps()
        step = median_of(self.gaps_within_issues) or step
        # Where the clocks are put back, a step lasts longer than it reads.
        is_one_step = (gaps > 0) & ((gaps <= 1.05 * step) | (np.diff(self.clock.seconds[order]) == step))
        own, is_one_step = (np.append(each[::-1] if backwards else each, 0) for each in (gaps, is_one_step))
        runs = np.cumsum(np.diff(as_steps(own), prepend=-1) != 0)
        is_within = (runs > runs[0]) & (runs < runs[-1] - 1) & (self.issued is None)
        fewest = np.where(is_within, NEW_STEP_WITHIN_RECORD, NEW_STEP)
        is_repeated = (own > 0) & (np.bincount(runs)[runs] >= fewest)
        previous = np.roll(np.where(as_steps(own) == DAY, DAY, own), 1)
        otherwise = np.where(np.roll(is_repeated, 1), previous, step)
        is_measured = is_repeated | is_one_step
        rows = np.argsort(order[::-1] if backwards else order)
        return np.where(is_measured, own, otherwise)[rows], is_measured[rows]

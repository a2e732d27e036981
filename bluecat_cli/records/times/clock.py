"""The times of a table's rows, in the real calendar or in a climate model's of 360 days."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import tzinfo
from typing import final

import numpy as np

from bluecat_cli.arrays import Integers, Mask, Texts, Times
from bluecat_cli.frozen import frozen

QUARTER_HOUR, HOUR, DAY = 900, 3600, 86_400
MONTH_OF_30_DAYS = 30 * DAY


@final
@frozen
class Clock:
    """Times as they were written, and their offsets from UTC in seconds if the file gives any.

    In a calendar of 360 days, `of_360` counts the seconds since its 1970, and `local` spreads each month's 30 days
    over the real month. `in_utc` marks times that are declared to be in UTC, but are written without an offset.
    `zone` is that whose clock the steps follow through summer time, as local days do and days of UTC do not.
    """

    local: Times
    offset: Integers | None = None
    of_360: Integers | None = None
    in_utc: bool = False
    zone: tzinfo | None = None

    @classmethod
    def of_360_days(cls, seconds: Integers, offset: Integers | None = None) -> "Clock":
        """From seconds since 1970 in that calendar."""
        months, within = np.divmod(seconds, MONTH_OF_30_DAYS)
        first, following = ((months + later).astype("datetime64[M]").astype("datetime64[s]") for later in (0, 1))
        stretched = within * (following - first).astype(np.int64) // MONTH_OF_30_DAYS
        return cls(first + stretched.astype("timedelta64[s]"), offset, seconds)

    @classmethod
    def of_360_dates(cls, texts: Iterable[str]) -> "Clock":
        """From what `iso` writes in that calendar. Offsets are dropped."""
        seconds = [
            MONTH_OF_30_DAYS * np.datetime64(text[:7]).astype(int)
            + np.datetime64(f"1970-01{text[7:19]}", "s").astype(int)
            for text in texts
        ]
        return cls.of_360_days(np.array(seconds, dtype=np.int64))

    @property
    def instants(self) -> Times:
        """The times on one scale, which a change to summer time does not disturb."""
        return self.local if self.offset is None else self.local - self.offset.astype("timedelta64[s]")

    @property
    def seconds(self) -> Integers:
        """The times as written, in seconds of their own calendar, in which every day is equally long."""
        return self.local.astype(np.int64) if self.of_360 is None else self.of_360

    @property
    def within_month(self) -> Integers:
        """The seconds since each time's month began, in its own calendar."""
        if self.of_360 is not None:
            return self.of_360 % MONTH_OF_30_DAYS
        return (self.local - self.local.astype("datetime64[M]")).astype(np.int64)

    @property
    def offsets(self) -> Integers | None:
        """The offsets from UTC, if they are known in any way."""
        return np.zeros(self.local.size, dtype=int) if self.in_utc and self.offset is None else self.offset

    def __getitem__(self, rows: Integers | Mask | slice) -> "Clock":
        offset, of_360 = (None if each is None else each[rows] for each in (self.offset, self.of_360))
        return Clock(self.local[rows], offset, of_360, self.in_utc, self.zone)

    def later(self, seconds: Integers) -> "Clock":
        """With a time of day added to each date."""
        if self.of_360 is not None:
            return replace(Clock.of_360_days(self.of_360 + seconds, self.offset), in_utc=self.in_utc)
        return replace(self, local=self.local + seconds.astype("timedelta64[s]"), zone=None)

    def iso(self) -> Texts:
        """The times in ISO 8601; dates alone if every one is at midnight."""
        whole_days = self.offset is None and not (self.seconds % DAY).any()
        if self.of_360 is None:
            texts = self.local.astype("datetime64[D]").astype("S10") if whole_days else self.local.astype("S19")
        else:
            months = self.local.astype("datetime64[M]").astype(str).tolist()
            in_january = (self.of_360 % MONTH_OF_30_DAYS).astype("datetime64[s]").astype(str).tolist()
            dates = [month + time[7:] for month, time in zip(months, in_january, strict=True)]
            texts = np.array(dates, dtype="S10" if whole_days else "S19")
        if self.offset is None:
            return texts
        offsets, of_row = np.unique(self.offset // 60, return_inverse=True)
        zones = [f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}" for minutes in offsets]
        return np.char.add(texts, np.array(zones, dtype="S")[of_row])

    def readable(self, row: int | np.integer) -> str:
        """A row's time for a message, without a clock at midnight."""
        return self[row : row + 1].iso()[0].decode()[:19].removesuffix("T00:00:00")

    def span(self) -> str:
        """The first and the last time, in words."""
        return f"{self.readable(self.local.argmin())} to {self.readable(self.local.argmax())}"


def shared_scale(*clocks: Clock | None) -> Callable[[Clock], Times]:
    """How the times of these clocks meet: in UTC if all give offsets, else as written."""
    in_utc = all(clock.offset is not None or clock.in_utc for clock in clocks if clock is not None)
    return lambda clock: clock.instants if in_utc else clock.local


def shared_calendar(*clocks: Clock | None) -> Callable[[Clock], Clock]:
    """A few dates do not show a calendar of 360 days. They have it if the others do, unless one of them is a 31st."""
    given = [clock for clock in clocks if clock is not None]
    others = [clock for clock in given if clock.of_360 is None]

    def in_360_days(clock: Clock) -> Clock:
        if clock.of_360 is not None:
            return clock
        seconds = MONTH_OF_30_DAYS * clock.local.astype("datetime64[M]").astype(np.int64) + clock.within_month
        return replace(Clock.of_360_days(seconds, clock.offset), in_utc=clock.in_utc)

    if len(others) == len(given) or any((clock.within_month >= MONTH_OF_30_DAYS).any() for clock in others):
        return lambda clock: clock
    return in_360_days


def even_scale(*clocks: Clock | None) -> Callable[[Clock], Integers]:
    """Seconds on the shared scale, for leads and ages: in a calendar of 360 days too, every day is equally long."""
    scale, calendar = shared_scale(*clocks), shared_calendar(*clocks)
    if any(calendar(clock).of_360 is None for clock in clocks if clock is not None):
        return lambda clock: scale(clock).astype(np.int64)
    return lambda clock: calendar(clock).seconds + (scale(clock) - clock.local).astype(np.int64)


def comparable(*clocks: Clock) -> list[Times]:
    """Some clocks' times on their shared scale."""
    return list(map(shared_scale(*clocks), clocks))

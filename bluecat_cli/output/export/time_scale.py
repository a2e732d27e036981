"""The one rule for the times of every export. `formats/exported.py` reads them back.

1. A row has the time that it has in the CSV.
2. A file has one clock: that of its first row. Rows with another offset from UTC are moved to it, and keep their
   instants. But days, months and years keep their dates instead. Either way, a column gives each row's own offset.
3. The stamp says which period a mean is of. Where it cannot, two columns give each row's period.
4. A date without a time of day stands for its day, week, month or year, unless a stamp was declared. NetCDF and PI-XML
   show that period to other programs. To our own reader it stays undeclared, as in the CSV.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.errors import BluecatError
from bluecat_cli.formats import exported
from bluecat_cli.formats.exported import DeclaredScale, offset_text
from bluecat_cli.frozen import frozen
from bluecat_cli.records.times.clock import DAY, Clock
from bluecat_cli.records.times.steps import MONTH, YEAR, is_regular, period_of
from bluecat_cli.records.times.timing import Timing

# Summer time makes a day longer or shorter by at most so many seconds.
_CLOCK_CHANGE = 3600


def stamp_of(timing: Timing) -> str:
    """What the times in the CSV mark, as `Timing.stamped` takes it. It is empty if nothing was declared."""
    return _stamp(_at_csv_times(timing))


def period_around(timing: Timing) -> list[int] | None:
    """The seconds that a mean's period begins before its time in the CSV, and ends after it, if all rows agree."""
    own = _at_csv_times(timing)
    if own.before is None or own.after is None or np.ptp(own.before) or np.ptp(own.after):
        return None
    return [int(own.before[0]), int(own.after[0])]


class Kind(NamedTuple):
    """All that the rule asks of one station's times. `offsets` are its distinct ones, the first row's first."""

    stamp: str
    step: int | None
    offsets: tuple[int, ...]
    is_plain_utc: bool
    has_360_days: bool
    has_periods: bool
    needs_period_columns: bool


@dataclass(frozen=True, eq=False)
class StationTimes:
    """What can be told of one station's times without the other stations'."""

    given: Timing

    @cached_property
    def timing(self) -> Timing:
        """At the times of the CSV, with offsets in whole minutes as there."""
        timing = _at_csv_times(self.given)
        if timing.issued is None:
            return replace(timing, clock=_with_offsets(timing.clock, timing.clock))
        # If only one of a forecast's times has a zone, both are read on that clock.
        clock, issued = _with_offsets(timing.clock, timing.issued), _with_offsets(timing.issued, timing.clock)
        return replace(timing, clock=clock, issued=issued)

    @property
    def clocks(self) -> dict[str, Clock]:
        """The times by their columns' names."""
        issued = {} if self.timing.issued is None else {"issued": self.timing.issued}
        return {**issued, "time": self.timing.clock}

    @cached_property
    def kind(self) -> Kind:
        """The facts that decide a file's scale."""
        timing, stamp = self.timing, _stamp(self.timing)
        offsets: list[int] = []
        for clock in self.clocks.values():
            if (own := clock.offsets) is not None:
                changes = own[1:][own[1:] != own[:-1]]
                offsets += [int(own[0]), *np.unique(changes).tolist()]
        return Kind(
            stamp,
            self.given.step,
            tuple(dict.fromkeys(offsets)),
            is_plain_utc=bool(offsets) and all(clock.offset is None for clock in self.clocks.values()),
            has_360_days=timing.clock.of_360 is not None,
            has_periods=timing.is_mean or self.is_bare_dates,
            needs_period_columns=timing.is_mean and not _is_told_by(stamp, timing),
        )

    @cached_property
    def is_bare_dates(self) -> bool:
        """Whether these are dates without a time of day, of which nothing was declared (rule 4)."""
        given = self.given
        is_declared = not given.is_undeclared or given.issued is not None
        return not is_declared and (given.step or 0) >= DAY and not (given.clock.seconds % DAY).any()

    @cached_property
    def periods(self) -> tuple[Integers, Integers] | None:
        """The seconds before and after each time that other programs are shown as its period."""
        if self.is_bare_dates:
            return _periods_of_dates(self.given)
        if self.given.before is None or self.given.after is None:
            return None
        before, after = self.given.before, self.given.after
        if len(self.kind.offsets) > 1 and (self.given.step or 0) >= DAY:
            before, after = _in_whole_days(self.given)
        if self.given.label is self.given.clock or self.given.issued is not None:
            return before, after
        late = self.given.clock.seconds - self.timing.clock.seconds
        return before - late, after + late


@frozen
class TimeScale:
    """How one file writes its times. `offset` is that of its clock; with `keeps_dates`, each row is on its own."""

    stamp: str
    offset: int | None
    is_plain_utc: bool
    keeps_dates: bool
    has_360_days: bool
    has_offset_columns: bool
    has_period_columns: bool

    @classmethod
    def of(cls, kinds: Sequence[Kind]) -> "TimeScale":
        """The scale that suits all these stations."""
        offsets = list(dict.fromkeys(offset for kind in kinds for offset in kind.offsets))
        stamps = {kind.stamp for kind in kinds}
        is_zoned = [bool(kind.offsets) for kind in kinds]
        offsets_differ = len(offsets) > 1 or any(is_zoned) != all(is_zoned)
        has_360_days = any(kind.has_360_days for kind in kinds)
        is_coarse = all((kind.step or DAY) >= DAY for kind in kinds) and any(kind.step for kind in kinds)
        has_no_shared_clock = has_360_days or not all(is_zoned)
        offset = offsets[0] if offsets else None
        if offsets_differ and is_coarse and "instant" in stamps:
            # On the clock that is furthest ahead, a reading at midnight keeps both its instant and its date.
            offset = max(offsets)
        return cls(
            stamp=kinds[0].stamp if len(stamps) == 1 else "mean" if stamps - {"", "instant"} else "",
            offset=offset,
            is_plain_utc=all(kind.is_plain_utc for kind in kinds),
            keeps_dates=offsets_differ and (has_no_shared_clock or (is_coarse and "instant" not in stamps)),
            has_360_days=has_360_days,
            has_offset_columns=offsets_differ,
            has_period_columns=len(stamps) > 1 or any(kind.needs_period_columns for kind in kinds),
        )

    @cached_property
    def declared(self) -> DeclaredScale:
        """The words that every export holds."""
        if self.offset is None:
            zone = exported.NO_ZONE
        elif self.keeps_dates:
            zone = exported.LOCAL
        elif self.is_plain_utc:
            zone = exported.PLAIN_UTC
        else:
            zone = offset_text(self.offset)
        calendar = "360_day" if self.has_360_days else "proleptic_gregorian"
        return DeclaredScale(self.stamp or exported.UNDECLARED, zone, calendar)

    def on_file_clock(self, clock: Clock) -> Clock:
        """Some times as the file shows them (rule 2)."""
        if self.keeps_dates or self.offset is None or self.is_plain_utc or (own := clock.offsets) is None:
            return clock
        moved = clock.later(self.offset - own) if self.has_offset_columns else clock
        return replace(moved, offset=np.full(own.size, self.offset))

    def require_fit(self, kind: Kind) -> None:
        """Refuse a station that came too late to have a say in the scale, and does not fit it."""
        own = TimeScale.of([kind])
        fits_zone = self.has_offset_columns or (own.offset == self.offset and not own.has_offset_columns)
        fits_periods = self.has_period_columns or (own.stamp == self.stamp and not own.has_period_columns)
        if not (fits_zone and fits_periods):
            raise BluecatError("the stations' times are not stamped alike.\nGive the file a `stamp` and a `time_zone`.")


@dataclass(frozen=True, eq=False)
class FileTimes:
    """One station's times as a file has them. This is all that a writer knows of time."""

    station: StationTimes
    scale: TimeScale

    @cached_property
    def clocks(self) -> dict[str, Clock]:
        """The times on the file's clock, by their columns' names."""
        return {name: self.scale.on_file_clock(clock) for name, clock in self.station.clocks.items()}

    @cached_property
    def timing(self) -> Timing:
        """The same, with the periods that other programs are shown."""
        before, after = self.station.periods or (None, None)
        return Timing(self.clocks["time"], self.clocks.get("issued"), before, after, self.station.given.is_instant)

    @cached_property
    def columns(self) -> dict[str, Floats]:
        """The columns that follow those of the CSV, in hours."""
        timing, found = self.station.timing, {}
        rows = timing.clock.local.size
        if self.scale.has_offset_columns:
            for name, clock in ((exported.OFFSET, timing.clock), (exported.ISSUE_OFFSET, timing.issued)):
                if clock is not None:
                    found[name] = np.full(rows, np.nan) if (own := clock.offsets) is None else own / 3600
        if self.scale.has_period_columns:
            for name, seconds in ((exported.BEFORE, timing.before), (exported.AFTER, timing.after)):
                found[name] = np.zeros(rows) if seconds is None else seconds / 3600
        return found


class Axis:
    """The times that any of many stations has. Stations come in groups, so that a group can be dropped again."""

    def __init__(self) -> None:
        # For each group and kind: the distinct times, in order, with the periods that other programs are shown.
        self._times: dict[tuple[Any, Kind], Timing] = {}
        self._fewest_rows: dict[Any, int] = {}
        self._latest: tuple[Any, Timing] | None = None
        self._timing: Timing | None = None

    def add(self, timing: Timing, group: Any = None) -> None:
        """Take in one station's times. Forecasts lie on no axis, but they too should come here, to set the scale."""
        if self._latest and self._latest[0] == group and _is_same(self._latest[1], timing):
            return
        self._latest, self._timing = (group, timing), None
        station, rows = StationTimes(timing), timing.clock.local.size
        self._fewest_rows[group] = min(rows, self._fewest_rows.get(group, rows))
        known, clock = self._times.get((group, station.kind)), station.timing.clock
        if known is not None:
            times, new = _instants(known.clock), _instants(clock)
            if np.array_equal(times[np.minimum(np.searchsorted(times, new), times.size - 1)], new):
                return
        own = Timing(clock, None, *(station.periods or (None, None)))
        parts = [own] if known is None else [known, own]
        self._times[group, station.kind] = _united(parts, _instants)

    def keep(self, is_wanted: Callable[[Any], bool]) -> None:
        """Drop the other groups."""
        self._times = {key: each for key, each in self._times.items() if is_wanted(key[0])}
        self._fewest_rows = {group: rows for group, rows in self._fewest_rows.items() if is_wanted(group)}
        self._latest = self._timing = None

    @property
    def kinds(self) -> list[Kind]:
        """The kinds of times that the stations have."""
        return [kind for _, kind in self._times]

    @property
    def fewest_rows(self) -> int:
        """The number of rows of the shortest station."""
        return min(self._fewest_rows.values(), default=0)

    @property
    def timing(self) -> Timing:
        """The distinct times on the file's clock, in order. They have periods if all stations agree on those."""
        if self._timing is None:
            kinds, scale = self.kinds, TimeScale.of(self.kinds)
            parts = [replace(each, clock=scale.on_file_clock(each.clock)) for each in self._times.values()]
            steps = {kind.step for kind in kinds if kind.has_periods}
            if len({kind.stamp for kind in kinds}) > 1 or len(steps) > 1:
                parts = [Timing(each.clock) for each in parts]
            united = _united(parts, lambda clock: clock.seconds)
            self._timing = replace(united, is_instant=scale.stamp == "instant")
        return self._timing

    def __len__(self) -> int:
        return self.timing.clock.local.size if self._times else 0


class Timekeeper:
    """Gives each station's times as the file has them. Most stations have the times of the one before."""

    def __init__(self, axis: Axis | None, count: int) -> None:
        self._scale = TimeScale.of(axis.kinds) if axis is not None and axis.kinds else None
        self._count = count
        self._latest: FileTimes | None = None

    def times_of(self, timing: Timing) -> FileTimes:
        """Without an axis, the first station sets the scale."""
        if self._latest is not None and _is_same(self._latest.station.given, timing):
            return self._latest
        station = StationTimes(timing)
        if self._scale is None:
            self._scale = TimeScale.of([station.kind])
            if self._count > 1 and self._scale.declared.offset is not None:
                # A later station may lie in another zone.
                self._scale = replace(self._scale, has_offset_columns=True)
        self._scale.require_fit(station.kind)
        self._latest = FileTimes(station, self._scale)
        return self._latest


def _at_csv_times(timing: Timing) -> Timing:
    """The same periods, counted from the times in the CSV. There, a day that is stamped at its end has its own date."""
    if timing.before is None or timing.after is None or timing.issued is not None:
        return timing
    if (label := timing.label) is timing.clock:
        return timing
    late = _instants(timing.clock) - _instants(label)
    return replace(timing, clock=label, before=timing.before - late, after=timing.after + late)


def _stamp(timing: Timing) -> str:
    if timing.before is None or timing.after is None:
        return "instant" if timing.is_instant else ""
    if not timing.before.any():
        return "start"
    if not timing.after.any():
        return "end"
    halves_differ = np.abs(timing.after - timing.before)
    is_middle = np.median(halves_differ) <= 1 and halves_differ.max() <= (_CLOCK_CHANGE if timing.clock.zone else 1)
    return "middle" if is_middle else "mean"


def _is_told_by(stamp: str, timing: Timing) -> bool:
    """Whether a reader who has only the times and the stamp finds these periods."""
    assert timing.before is not None
    assert timing.after is not None
    lengths = timing.before + timing.after
    # The usual case is quick to see: equal periods of up to a day, one after another.
    is_even = lengths.size > 1 and lengths.min() == lengths.max() <= DAY and timing.issued is None
    if is_even and stamp != "mean" and (np.diff(_instants(timing.clock)) == lengths[0]).all():
        return True
    return _is_same(Timing(timing.clock, timing.issued).stamped(stamp), timing)


def _with_offsets(clock: Clock, other: Clock) -> Clock:
    """A clock as a file holds it: with offsets in whole minutes. If it has none, it takes those of the other."""
    zoned = clock if clock.offset is not None or clock.in_utc else other
    offset = None if zoned.offset is None else zoned.offset // 60 * 60
    return replace(clock, offset=offset, in_utc=zoned.in_utc, zone=None)


def _periods_of_dates(timing: Timing) -> tuple[Integers, Integers]:
    """Each date's month or year, or its even step of several days. Other dates, as of samples, stand for their day."""
    clock, step = replace(timing.clock, offset=None), timing.step or DAY
    rows = clock.local.size
    if step in (MONTH, YEAR):
        if np.unique(period_of(clock, step)).size == rows:
            stamped = Timing(clock).stamped("mean")
            assert stamped.before is not None
            assert stamped.after is not None
            return stamped.before, stamped.after
        step = DAY
    elif step > DAY and not (is_regular(clock, step) and np.diff(np.sort(clock.seconds)).min() == step):
        step = DAY
    return np.zeros(rows, dtype=int), np.full(rows, step)


def _in_whole_days(timing: Timing) -> tuple[Integers, Integers]:
    """Periods as the local clock shows them: on it, a day of 23 or 25 hours still runs from midnight to midnight."""
    before, after = timing.clock.seconds - timing.starts.seconds, timing.ends.seconds - timing.clock.seconds
    length, stamp = before + after, _stamp(timing)
    change = (length + DAY // 2) // DAY * DAY - length
    change = np.where(np.abs(change) <= _CLOCK_CHANGE, change, 0)
    if stamp == "end":
        return before + change, after
    if stamp == "middle":
        return before + change // 2, after + change // 2
    return before, after + change


def _instants(clock: Clock) -> Integers:
    return clock.seconds if clock.offset is None else clock.seconds - clock.offset


def _arrays(timing: Timing) -> list[Any]:
    clocks = [timing.clock] if timing.issued is None else [timing.clock, timing.issued]
    of_clocks = [each for clock in clocks for each in (clock.local, clock.offset, clock.of_360, clock.in_utc)]
    return [*of_clocks, timing.before, timing.after, timing.is_instant]


def _is_same(one: Timing, other: Timing) -> bool:
    ours, theirs = _arrays(one), _arrays(other)
    return len(ours) == len(theirs) and all(a is b or np.array_equal(a, b) for a, b in zip(ours, theirs, strict=True))


def _united(parts: Sequence[Timing], key: Callable[[Clock], Integers]) -> Timing:
    """A row for each distinct key, in order. What any part lacks, such as periods, the result lacks too."""
    _, rows = np.unique(np.concatenate([key(part.clock) for part in parts]), return_index=True)

    def joined(arrays: list[Any]) -> Any:
        return None if any(each is None for each in arrays) else np.concatenate(arrays)[rows]

    clock = Clock(
        joined([part.clock.local for part in parts]),
        joined([part.clock.offset for part in parts]),
        joined([part.clock.of_360 for part in parts]),
        all(part.clock.in_utc for part in parts),
    )
    return Timing(clock, None, joined([part.before for part in parts]), joined([part.after for part in parts]))

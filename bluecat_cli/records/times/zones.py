"""Give times their offsets from UTC: from a column of zones, or from the zone that the settings name."""

import datetime
import re
from dataclasses import replace

import numpy as np

from bluecat_cli.arrays import Integers, Mask, Texts
from bluecat_cli.errors import BluecatError, quoted
from bluecat_cli.formats.numbers import CellError, shown
from bluecat_cli.records.times.clock import DAY, QUARTER_HOUR, Clock

# Hours east of Greenwich. Where an abbreviation has several meanings, it has that of the USGS.
_HOURS = {
    **{"UTC": 0, "GMT": 0, "Z": 0, "BST": 1, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2},
    **{"EEST": 3, "NST": -3.5, "NDT": -2.5, "AST": -4, "ADT": -3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5},
    **{"MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10, "AWST": 8, "ACST": 9.5},
    **{"ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "JST": 9},
}
_DAYS_A_BLOCK = 128
_MIDNIGHTS: dict[tuple[str, int], Integers] = {}


def fixed_offset(text: str) -> int | None:
    """The seconds of an abbreviation such as MDT, or of an offset such as +01:00."""
    if match := re.fullmatch(r"(?:UTC|GMT)? ?([-+])(\d\d?)(?::?(\d\d))?", text.upper()):
        return int(f"{match[1]}{3600 * int(match[2]) + 60 * int(match[3] or 0)}")
    return round(3600 * _HOURS[text.upper()]) if text.upper() in _HOURS else None


def with_zone_column(clock: Clock, zones: Texts) -> Clock:
    """The times with the zone that a column gives for each row."""
    distinct, of_row = np.unique(zones, return_inverse=True)
    offsets = [fixed_offset(zone.decode(errors="replace")) for zone in distinct]
    if None in offsets:
        row = np.argmax(of_row == offsets.index(None))
        raise CellError(row, f"{shown(zones[row])} is no zone that we know.\nWrite it as an offset, such as +01:00.")
    return replace(clock, offset=np.array(offsets)[of_row])


def in_zone(clock: Clock, name: str) -> Clock:
    """Plain times are taken as that zone's. Times that have an offset are moved to its clock."""
    zone = _zone(name)
    if clock.offsets is not None:
        return with_zone(moved_to(zone, clock), zone)
    local = clock.seconds
    order = np.arange(local.size) if local[0] <= local[-1] else np.arange(local.size)[::-1]
    is_first = np.zeros(local.size, dtype=bool)
    is_first[order[np.unique(local[order], return_index=True)[1]]] = True
    return with_zone(replace(clock, offset=_offsets_of_plain(zone, local, is_first)), zone, are_plain=True)


def with_zone(clock: Clock, zone: datetime.tzinfo, *, are_plain: bool = False) -> Clock:
    """Times that have the zone's offsets get the zone too, if they keep to fewer times of day on its clock than in UTC.

    Where that cannot be told, as within one summer, only times that were written as plain ones do.
    """
    usual = clock[_skipped(zone, clock) == 0]
    local, utc = (np.unique(each.astype(np.int64) % DAY).size for each in (usual.local, usual.instants))
    follows_clock = clock.of_360 is None and (local < utc or (local == utc and are_plain))
    return replace(clock, zone=zone if follows_clock else None)


def moved_to(zone: datetime.tzinfo, clock: Clock) -> Clock:
    """Times that have offsets, as the zone's clock shows them."""
    own = clock.offsets
    assert own is not None
    offset = _offsets(zone, clock.seconds - own)
    return replace(clock.later(offset - own), offset=offset)


def as_meant(clock: Clock, step: int) -> Clock:
    """A step that begins at a time which spring skips is written an hour late. It gets that time back."""
    if clock.zone is None or clock.offset is None:
        return clock
    skipped, unit = _skipped(clock.zone, clock), min(step, DAY)
    phases, counts = np.unique(clock.seconds % unit, return_counts=True)
    skipped = np.where((clock.seconds - skipped) % unit == phases[counts.argmax()], skipped, 0)
    return replace(clock.later(-skipped), offset=clock.offset - skipped, zone=clock.zone)


def elapsed(clock: Clock, reading: Integers) -> Integers:
    """The seconds that pass while the clock's `reading` moves on by so many, or back."""
    if clock.zone is None or clock.offset is None or not reading.any():
        return reading
    offset = _offsets_of_plain(clock.zone, clock.seconds + reading, np.ones(reading.size, dtype=bool))
    return np.where(reading == 0, 0, reading + clock.offset - offset)


def after(clock: Clock, seconds: Integers) -> Clock:
    """What the clock shows when so many seconds have passed."""
    later = clock.later(seconds)
    return replace(moved_to(clock.zone, later) if clock.zone and seconds.any() else later, zone=clock.zone)


def _skipped(zone: datetime.tzinfo, clock: Clock) -> Integers:
    """The seconds by which the clocks are put forward at just that time."""
    assert clock.offset is not None
    return np.maximum(clock.offset - _offsets(zone, clock.seconds - clock.offset - 1), 0)


def _offsets_of_plain(zone: datetime.tzinfo, local: Integers, is_first: Mask) -> Integers:
    """An hour that comes twice in autumn has summer time at its first coming."""
    old, new = _offsets(zone, local - DAY), _offsets(zone, local + DAY)
    fits_old, fits_new = (_offsets(zone, local - offset) == offset for offset in (old, new))
    return np.where(fits_new & ~(fits_old & is_first), new, old)


def _zone(name: str) -> datetime.tzinfo:
    from zoneinfo import ZoneInfo

    try:
        if "/" not in name and (offset := fixed_offset(name)) is not None:
            return datetime.timezone(datetime.timedelta(seconds=offset))
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise BluecatError(
            f"`time_zone` is {quoted(name)}, which this system does not know.\n"
            'Give a name such as "Europe/Rome", or an offset such as "+01:00".'
        ) from None


def _offsets(zone: datetime.tzinfo, instants: Integers) -> Integers:
    """The zone is asked once a day, and on the days when its clocks change, once a quarter of an hour."""
    blocks, days = np.divmod(instants // DAY, _DAYS_A_BLOCK)
    blocks, places = np.unique(blocks, return_inverse=True)
    known = np.array([_at_midnights(zone, each) for each in blocks.tolist()], dtype=int).reshape(-1, _DAYS_A_BLOCK + 1)
    offsets = known[places, days]
    changing = offsets != known[places, days + 1]
    offsets[changing] = _asked(zone, instants[changing] // QUARTER_HOUR * QUARTER_HOUR)
    return offsets


def _at_midnights(zone: datetime.tzinfo, block: int) -> Integers:
    """The offsets at each start and end of a block's days. They are kept by name, as not every zone can be hashed."""
    key = repr(zone), block
    if key not in _MIDNIGHTS:
        _MIDNIGHTS[key] = _asked(zone, DAY * (block * _DAYS_A_BLOCK + np.arange(_DAYS_A_BLOCK + 1)))
    return _MIDNIGHTS[key]


def _asked(zone: datetime.tzinfo, instants: Integers) -> Integers:
    distinct, places = np.unique(np.clip(instants, -6e10, 25e10), return_inverse=True)
    epoch = datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc)
    times = ((epoch + datetime.timedelta(seconds=each)).astimezone(zone) for each in distinct.tolist())
    return np.array([(time.utcoffset() or datetime.timedelta()).total_seconds() for time in times], dtype=int)[places]

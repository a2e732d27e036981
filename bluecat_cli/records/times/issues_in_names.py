"""The issue time in a file's name, for forecasts whose rows have none."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from bluecat_cli.errors import BluecatError, quoted
from bluecat_cli.formats.table import Table
from bluecat_cli.records.times.clock import DAY, QUARTER_HOUR, Clock
from bluecat_cli.records.times.reading import read_time
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.records.times.zones import fixed_offset, in_zone
from bluecat_cli.remarks import Remark, warning

_DATE = re.compile(r"(?<!\d)((?:19|20|21)\d\d)(?P<mark>[-_.]?)(\d\d)(?P=mark)(\d\d)(?=(?:\d\d){0,3}(?!\d))")
# What may follow a date as its hour, and perhaps its minute. The first that fits counts.
_HOURS = (
    r"[T ]?(\d\d)(?:[:-]?(\d\d)(?:[:-]?\d\d)?)?(?!\d)",
    r"_(\d\d)(\d\d)?[z.]",
    r"[-_.]t(\d\d)(\d\d)?(?!\d)",
    r"[-_.](\d\d)(\d\d)?_?(?:z|utc)(?![a-z\d])",
    r"[-_.](\d\d)[-:h]?(00|15|30|45)(?:[-:]?00)?(?!\d)",
)
# Other digits after a date may be an hour, but also a step, a horizon, a version, a member or a station.
_MAYBE_HOUR = re.compile(r"([-_.])(?!00(?!\d))(?:[01]\d|2[0-3])(?:[-:]?[0-5]\d){0,2}(?!\d|-?(?:d|days?|km)(?![a-z]))")
_HINT_OF_HOUR = re.compile(
    r"(?<![\dv])(?:0[369]|1[258]|21)(?:00(?!\d)|z|utc|h)|(?:run|cycle)_?(?:0[369]|1[258]|21)(?!\d)", re.I
)
_BEYOND_HOUR = re.compile(r"\d\d:?\d\d[-+](?:0\d|1[0-4]):?[03]0(?!\d)|\d[ _]?[ap]m(?![a-z])", re.I)
_SAYS_UTC = re.compile(r"\d_?z(?![a-z\d])|(?<![a-z])utc(?![a-z]|[-+]?\d\d?(?!\d))", re.I)
_ZONE_AFTER_TIME = re.compile(r"\d[ _-]?((?:UTC|GMT)[-+]\d\d?(?!\d)|[A-Z]{3,4}(?![A-Za-z]))")
_DIRECTIVES = {"Y": r"(\d{4})", "j": r"(\d{3})", "b": "([A-Za-z]{3})", **dict.fromkeys("ymdHMS", r"(\d\d)")}
# Files that follow one another, each longer than this, are pieces of one record. So is one file of over a year.
LONGEST_PIECE, LONGEST_FORECAST = 26 * DAY, 400 * DAY
_REMEDY = 'Say where the issue time stands, beside the path, as in: issued_in_name = "fc_%Y%m%d"'


def issues_in_names(table: Table, valid: Clock | None) -> Clock | None:
    """Each row's issue time; None if the files are a continuous record. `valid` is None if the rows have only leads."""
    paths, pattern = table.paths or (table.path,), table.conventions.issued_in_name
    files = np.zeros(len(table), dtype=int) if table.cells.files is None else table.cells.files
    found = [_by_pattern(path, pattern) if pattern else _dates_in(path.name) for path in paths]
    repeats = valid is not None and np.unique(valid.instants).size < len(table)
    if odd := [path for path, dates in zip(paths, found, strict=True) if len(dates) != 1]:
        if pattern or (repeats and len(paths) > 1 and any(found)):
            fault = f"does not fit issued_in_name = {quoted(pattern)}" if pattern else "has no date, or several"
            raise BluecatError(f"{odd[0]}: its name {fault}.\n{_REMEDY}; or leave the file out with a pattern.")
        return None
    issued = Clock(np.array([dates[0] for dates in found], dtype="datetime64[s]"))
    if valid is not None and not pattern:
        ahead = (valid.local - issued.local[files]).astype(np.int64)
        longest = np.zeros(len(paths), dtype=np.int64)
        np.maximum.at(longest, files, ahead)
        is_long = np.median(longest) > (LONGEST_PIECE if len(paths) > 1 else LONGEST_FORECAST)
        # A name may also tell when a record was exported.
        if not repeats and (is_long or np.mean(ahead < 0) > 0.5):
            return None
    for path in () if pattern else paths:
        _require_clear_hour(path)
    in_utc = _say_utc(paths)
    if zone := table.conventions.time_zone:
        distinct, places = np.unique(issued.local, return_inverse=True)
        return in_zone(Clock(distinct, in_utc=in_utc), zone)[places][files]
    if valid is None or valid.offset is None:
        return replace(issued[files], in_utc=in_utc if valid is None else valid.in_utc)
    offsets = np.zeros(len(paths), dtype=int)
    offsets[files[::-1]] = valid.offset[::-1]
    return Clock(issued.later(offsets).local if in_utc else issued.local, offsets)[files]


def on_missing_hour(table: Table, timing: Timing) -> list[Remark]:
    """Warn of a name's hour that is not read, or that may be an id; and of forecasts of hours that start late."""
    assert timing.issued is not None
    paths, step = table.paths or (table.path,), timing.gaps_within_issues.min(initial=DAY)
    if unread := next(filter(None, (_BEYOND_HOUR.search(path.stem) for path in paths)), None):
        text = (
            f"{table.path.name}: an offset, or am or pm, is not read from a file's name, as in {quoted(unread.string)}."
        )
        return [
            warning("issue_hour_unknown", text, "Check the issue times. If they are wrong, put them into the rows.")
        ]
    if table.conventions.issued_in_name:
        return []
    time_of_day, *others = np.unique(timing.issued.seconds % DAY).tolist()
    if len(paths) > 1 and not others and time_of_day % QUARTER_HOUR:
        hour, minute = divmod(time_of_day // 60, 60)
        text = (
            f"All forecasts of {table.path.name} are taken as issued at {hour:02}:{minute:02}, by the files' names; "
            "but those digits may be a station's id."
        )
        action = (
            'Beside the path, set issued_in_name = "%Y%m%d" if they are, or "%Y%m%d*%H%M" if they are the time. Write '
            "it with the marks that the date has."
        )
        return [warning("issue_hour_unknown", text, action)]
    if step >= DAY or time_of_day or others:
        return []
    first_lead = (timing.clock.seconds - timing.issued.seconds).min()
    hints = (_HINT_OF_HOUR.search(_DATE.sub(" ", f"{path.parent.name}/{path.stem}")) for path in paths)
    if hint := next(filter(None, hints), None):
        sign = f"{quoted(hint[0])} in a file's path may be an hour"
    elif first_lead > step:
        sign = f"their first value is then {first_lead / 3600:g} hours ahead"
    else:
        return []
    text = f"The forecasts of {table.path.name} are taken as issued at midnight, by the files' names; but {sign}."
    action = (
        'Say where the hour stands beside the path, as in issued_in_name = "%Y%m%d*_%H", or give the rows their issue '
        'time. For midnight, set issued_in_name = "%Y%m%d", with the marks that the date has.'
    )
    return [warning("issue_hour_unknown", text, action)]


def on_zone_of_names(table: Table, valid_columns: Sequence[int], valid: Clock) -> list[Remark]:
    """Unless they say UTC, the names' times are taken as those of `time_zone`, or else of the rows' own clock."""
    zone, paths = table.conventions.time_zone, table.paths or (table.path,)
    if not valid_columns or valid.offsets is None or _say_utc(paths):
        return []
    words = {word for path in paths for word in _ZONE_AFTER_TIME.findall(path.stem)}
    named = sorted(word for word in words if fixed_offset(word) is not None)
    if others := [word for word in named if not np.any(valid.offsets == fixed_offset(word))]:
        text = f"{table.path.name}: {others[0]} in a file's name is not read, and the rows are on another clock."
        return [warning("one_time_zone_unknown", text, "Give the names' zone as `time_zone` beside the path.")]
    written = read_time(table, valid_columns).offsets if zone and valid.offsets.any() and not named else None
    if written is None or np.all(written == valid.offsets):
        return []
    text = (
        f"{table.path.name}: its rows are moved to {zone} from another clock, but the issue times in its files' names "
        f"are taken as those of {zone}."
    )
    action = "If the names are on the rows' own clock, the leads are wrong: remove `time_zone`. Else all is right."
    return [warning("one_time_zone_unknown", text, action)]


def _say_utc(paths: Sequence[Path]) -> bool:
    """In their names, or by a folder such as 00z."""
    return all(
        _SAYS_UTC.search(path.name) or re.fullmatch(r"t?\d\d(?:z|utc)", path.parent.name, re.I) for path in paths
    )


def are_named_by_date(paths: Sequence[Path]) -> bool:
    """Whether most of some files have a date in their names."""
    return sum(len(_dates_in(path.name)) == 1 for path in paths) > len(paths) / 2


def _dates_in(name: str) -> list[datetime]:
    found = []
    for match in _DATE.finditer(name):
        hour, minute = _hour_in(name[match.end() :]) or _hour_in_utc(name) or (0, 0)
        with suppress(ValueError):
            found.append(datetime(int(match[1]), int(match[3]), int(match[4]), hour, minute))
    return found


def _hour_in(rest: str) -> tuple[int, int] | None:
    """The hour and the minute that the rest of a name starts with."""
    match = next(filter(None, (re.match(pattern, rest, re.I) for pattern in _HOURS)), None)
    return (int(match[1]), int(match[2] or 0)) if match and int(match[1]) < 24 else None


def _hour_in_utc(name: str) -> tuple[int, int] | None:
    """As in 12Z, which is an hour wherever it stands."""
    match = re.search(r"(?<![a-z\d])t?([01]\d|2[0-3])(?:z|utc)(?![a-z\d])", name, re.I)
    return match and (int(match[1]), 0)


def _require_clear_hour(path: Path) -> None:
    for date in _DATE.finditer(path.name):
        rest, pattern = path.name[date.end() :], date["mark"].join(["%Y", "%m", "%d"])
        if not (_hour_in(rest) or _hour_in_utc(path.name)) and (digits := _MAYBE_HOUR.match(rest)):
            raise BluecatError(
                f"{path}: the digits after the date in its name may be the hour of the issue.\nBeside the path, set "
                f'issued_in_name = "{pattern}{digits[1]}%H" if they are, or issued_in_name = "{pattern}" if not.'
            )


def _by_pattern(path: Path, pattern: str) -> list[datetime]:
    """The pattern may stand anywhere in the name; with a slash, it takes in the folders. A star stands for anything."""
    parts = re.findall(r"%.?|\*|[^%*]+", pattern)
    directives = [part for part in parts if part.startswith("%")]
    if (
        any(part[1:] not in _DIRECTIVES for part in directives)
        or len(set(directives)) < len(directives)
        or not {"%Y", "%y"} & set(directives)
    ):
        raise BluecatError(
            f"`issued_in_name` is {quoted(pattern)}.\nIt needs a year, and may use each of these once: "
            f"{' '.join(f'%{key}' for key in _DIRECTIVES)}"
        )
    search = "".join(_DIRECTIVES[p[1]] if p in directives else ".*?" if p == "*" else re.escape(p) for p in parts)
    for match in re.finditer(rf"(?<!\d){search}", path.as_posix() if "/" in pattern else path.name):
        with suppress(ValueError):
            return [datetime.strptime("|".join(match.groups()), "|".join(directives))]
    return []

"""The series of a Delft-FEWS PI-XML text, as pi_timeseries.xsd describes them. It is parsed as a stream."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path
from typing import Any, NamedTuple
from xml.parsers import expat
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from bluecat_cli.errors import BluecatError, quoted
from bluecat_cli.formats.limits import MOST_ROWS, check_unpacked, damaged

# FEWS's quality flags for unreliable (6 to 8), missing (9) and deleted (10). The doubtful ones, 3 to 5, are used.
BAD_FLAGS = ("6", "7", "8", "9", "10")
_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400, "week": 604_800}
# The short names of zones with summer time that have one meaning.
_ZONES = {
    **{"CET": "Europe/Berlin", "MET": "Europe/Berlin", "EET": "Europe/Athens", "WET": "Europe/Lisbon"},
    **{"AET": "Australia/Sydney", "PST": "America/Los_Angeles", "CST": "America/Chicago"},
}
_SUMMER_ZONE = "daylightSavingObservingTimeZone"


@dataclass
class PiSeries:
    """`header` has each field as text. `flagged` counts the values that were left out for their flags."""

    header: dict[str, str] = field(default_factory=dict)
    times: Any = field(default_factory=list)
    values: Any = field(default_factory=list)
    lines: Any = field(default_factory=list)
    issued: np.datetime64 | None = None
    qualifiers: frozenset[str] = frozenset()
    flagged: int = 0

    @property
    def member(self) -> str:
        """Which of an ensemble's members it is."""
        return self.header.get("ensembleMemberIndex") or self.header.get("ensembleMemberId", "")

    def has(self, name: str, wanted: Collection[str]) -> bool:
        """Whether a field has one of some values. Any one qualifier will do, or all of them in any order."""
        if name == "qualifierId":
            return any(each in self.qualifiers or set(each.split()) == self.qualifiers for each in wanted)
        return self.header.get(name) in wanted


class PiContent(NamedTuple):
    """The series that have events, and the seconds by which their times are ahead of UTC, if that is known.

    If the file's clock has summer time, the times are in UTC, and `zone` names that clock.
    """

    series: list[PiSeries]
    offset: int | None
    zone: str | None


def parse_pi_xml(text: str, path: Path, time_zone: str | None) -> PiContent:
    """`time_zone` is the user's. It serves where the file's own is absent or unknown."""
    parser = _Parser(path)
    parser.parse(text)
    if not parser.series and path.with_suffix(".bin").exists():
        raise BluecatError(
            f"{path} is binary PI, with its values in {path.with_suffix('.bin').name}, which cannot be read.\n"
            "Export the series as PI-XML, with the events in the XML."
        )
    if (hours := parser.zones.get("timeZone")) is not None:
        try:
            return PiContent(parser.series, round(3600 * float(hours or 0)), None)
        except (ValueError, OverflowError):
            raise BluecatError(f"{path}: its timeZone is {quoted(hours)}.\nGive it in hours, such as 1.0.") from None
    declared = parser.zones.get(_SUMMER_ZONE)
    zone = _named_zone(_ZONES.get(declared or "", declared)) or _named_zone(time_zone)
    if zone is None and declared is not None and time_zone is None:
        raise BluecatError(
            f"{path}: its zone with summer time is {quoted(declared)}, which we do not know for sure.\n"
            'Name it beside the path, as in: time_zone = "America/Denver"'
        )
    if zone is None:
        return PiContent(parser.series, None, None)
    for each in parser.series:
        each.times = _in_utc(each.times, zone)
        each.issued = None if each.issued is None else _in_utc(np.array([each.issued]), zone)[0]
    return PiContent(parser.series, 0, zone.key)


def _named_zone(name: str | None) -> ZoneInfo | None:
    with suppress(KeyError, ValueError, OSError):
        return ZoneInfo(name) if name and "/" in name else None
    return None


def _in_utc(times: NDArray[Any], zone: ZoneInfo) -> NDArray[Any]:
    """An hour that comes twice in autumn has summer time at its first coming."""
    folds = np.ones(times.size, dtype=int)
    folds[np.unique(times, return_index=True)[1]] = 0
    moments = zip(times.tolist(), folds.tolist(), strict=True)
    offsets = [zone.utcoffset(time.replace(fold=fold)) or timedelta() for time, fold in moments]
    return times - np.array(offsets, dtype="m8[s]")


class _Parser:
    """Keeps only the events' numbers."""

    def __init__(self, path: Path) -> None:
        self.path, self.series, self.zones = path, list[PiSeries](), dict[str, str]()
        self._own, self._words, self._bad, self._events = PiSeries(), list[str](), list[int](), 0
        self._expat = expat.ParserCreate()

    def parse(self, text: str) -> None:
        self._expat.StartElementHandler, self._expat.EndElementHandler = self._start, self._end
        self._expat.CharacterDataHandler, self._expat.StartDoctypeDeclHandler = self._words.append, self._refuse
        try:
            self._expat.Parse(text.lstrip(), True)
        except expat.ExpatError as error:
            raise damaged(self.path, "PI-XML", error) from None

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name, own = tag.rpartition(":")[2], self._own
        self._words.clear()
        if name == "event":
            if attributes.get("flag") in BAD_FLAGS:
                self._bad.append(len(own.times))
            own.times.append(_time_of(attributes))
            own.values.append(attributes.get("value") or "nan")
            own.lines.append(self._expat.CurrentLineNumber)
            self._events += 1
            if self._events > MOST_ROWS:
                check_unpacked(self.path, 0, self._events)
        elif name == "series":
            self._own, self._bad = PiSeries(), []
        elif name == "forecastDate":
            own.header[name] = _time_of(attributes)
        elif name == "timeStep":
            own.header[name] = _step_of(attributes)

    def _end(self, tag: str) -> None:
        name, content, own = tag.rpartition(":")[2], "".join(self._words).strip(), self._own
        self._words.clear()
        if name == "series" and own.times:
            self._finish(own)
        elif name in ("timeZone", _SUMMER_ZONE):
            self.zones[name] = content
        elif name == "qualifierId":
            own.qualifiers |= {content}
            own.header[name] = " ".join(sorted(own.qualifiers))
        elif content:
            own.header[name] = content

    def _finish(self, own: PiSeries) -> None:
        code = self._converted([own.header.get("missVal", "nan")], "f8", own.lines)
        values = self._converted(own.values, "f8", own.lines)
        values[values == code] = np.nan
        own.flagged = int(np.count_nonzero(~np.isnan(values[self._bad])))
        values[self._bad] = np.nan
        own.times, own.values, own.lines = self._converted(own.times, "M8[s]", own.lines), values, np.array(own.lines)
        if "forecastDate" in own.header:
            own.issued = self._converted([own.header["forecastDate"]], "M8[s]", own.lines)[0]
        self.series.append(own)

    def _converted(self, texts: list[str], kind: str, lines: Any) -> NDArray[Any]:
        with suppress(ValueError):
            return np.array(texts, dtype=kind)
        if len(texts) == 1:
            wanted = "number" if kind == "f8" else "date and time"
            raise BluecatError(f"{self.path}, line {lines[0]}: {quoted(texts[0])} is no {wanted}.\nCorrect it.")
        return np.concatenate([self._converted([text], kind, [line]) for text, line in zip(texts, lines, strict=True)])

    def _refuse(self, *_: object) -> None:
        raise BluecatError(f"{self.path} has a DTD, which PI-XML never needs.\nRemove its <!DOCTYPE ...>.")


def _time_of(attributes: dict[str, str]) -> str:
    return f"{attributes.get('date', '')}T{attributes.get('time', '00:00:00')}"


def _step_of(attributes: dict[str, str]) -> str:
    """In seconds, as in "3600"; or else the attributes' own words, as in "nonequidistant"."""
    with suppress(KeyError, ValueError, ZeroDivisionError):
        seconds = _SECONDS[attributes["unit"]] * int(attributes.get("multiplier", 1))
        return str(seconds // int(attributes.get("divider", 1)))
    return " ".join(attributes.values())

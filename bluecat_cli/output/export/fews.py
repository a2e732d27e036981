"""A table as Delft-FEWS PI-XML: a series for each column, station and issue."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TextIO
from xml.sax.saxutils import escape

import numpy as np

from bluecat_cli.arrays import Times
from bluecat_cli.errors import BluecatError
from bluecat_cli.output.export.sheet import About, Axis, Sheet
from bluecat_cli.records.columns.units import unit_named
from bluecat_cli.records.times.clock import Clock

_START = """<?xml version="1.0" encoding="UTF-8"?>
<TimeSeries xmlns="http://www.wldelft.nl/fews/PI" version="1.22">
"""
# These hold no quantity that FEWS could show.
_LEFT_OUT = ("lead", "model", "window", "pit", "flag")
# FEWS's own codes for a reliable value, a doubtful one and a missing one.
RELIABLE, DOUBTFUL, MISSING = 0, 3, 9


class Writer:
    """FEWS stamps a mean at the end of its period. All times are on the clock of the first one."""

    def __init__(self, path: Path, about: About, axis: Axis | None, count: int) -> None:
        self.path, self.about, self.offset = path, about, 0
        self.file: TextIO | None = None

    def add(self, sheet: Sheet) -> None:
        """A flagged step's values are marked as doubtful."""
        timing = sheet.timing
        if timing is None or timing.clock.of_360 is not None:
            raise BluecatError("PI-XML needs dates of the real calendar. Export another format.")
        if self.file is None:
            self.file = self.path.open("w", encoding="utf-8", newline="\n")
            self.file.write(_START)
            if (offsets := timing.clock.offsets) is not None:
                self.offset = int(offsets[0])
                self.file.write(f"  <timeZone>{self.offset / 3600}</timeZone>\n")
        times = self._local(timing.ends)
        issued = np.zeros(times.size, dtype="M8[s]") if timing.issued is None else self._local(timing.issued)
        order, stamps = np.lexsort((times, issued)), np.array(_stamps(times))
        flags = sheet.columns.get("flag", np.full(times.size, b""))
        codes = np.where(np.isin(flags, [b"", b"short_window"]), RELIABLE, DOUBTFUL)
        for rows in np.split(order, np.flatnonzero(np.diff(issued[order])) + 1):
            for name in (name for name in sheet.columns if name not in _LEFT_OUT):
                values = sheet.columns[name][rows]
                own = np.where(np.isnan(values), MISSING, codes[rows] * (name not in ("observed", "deterministic")))
                events = zip(stamps[rows].tolist(), values.tolist(), own.tolist(), strict=True)
                self.file.write(self._header(sheet, name, times[rows], issued[rows[:1]]))
                self.file.writelines(
                    f'    <event {stamp} value="{"NaN" if code == MISSING else f"{value:.10g}"}" flag="{code}"/>\n'
                    for stamp, value, code in events
                )
                self.file.write("  </series>\n")

    def close(self, summary: Mapping[str, Any] | None) -> None:
        """The format has no place for a summary."""
        if self.file is not None:
            with self.file:
                self.file.write("</TimeSeries>\n")

    def _local(self, clock: Clock) -> Times:
        return clock.local if clock.offset is None else clock.instants + np.timedelta64(self.offset, "s")

    def _header(self, sheet: Sheet, name: str, times: Times, issued: Times) -> str:
        """The elements stand in the order that the schema demands."""
        assert sheet.timing is not None
        gaps, member = np.unique(np.diff(times).astype(int)), re.fullmatch(r"member_(\d+)", name)
        step = f'unit="second" multiplier="{gaps[0]}"' if gaps.size == 1 else 'unit="nonequidistant"'
        location, unit = _text(sheet.station or self.about.location), self.about.unit_of(name)
        first, last = _stamps(times[[0, -1]])
        lines = [
            f"<type>{'mean' if sheet.timing.is_mean else 'instantaneous'}</type>",
            f"<locationId>{location}</locationId>",
            f"<parameterId>{'member' if member else _text(name)}</parameterId>",
            *(
                [f"<ensembleId>bluecat</ensembleId><ensembleMemberIndex>{member[1]}</ensembleMemberIndex>"]
                if member
                else []
            ),
            f"<timeStep {step}/>",
            f"<startDate {first}/>",
            f"<endDate {last}/>",
            *([f"<forecastDate {_stamps(issued)[0]}/>"] if sheet.timing.issued else []),
            "<missVal>NaN</missVal>",
            f"<stationName>{location}</stationName>",
            *([f"<lat>{sheet.place.latitude}</lat><lon>{sheet.place.longitude}</lon>"] if sheet.place else []),
            *([f"<units>{_text(unit_named('', unit) or unit)}</units>"] if unit else []),
        ]
        return "  <series>\n    <header>\n" + "".join(f"      {line}\n" for line in lines) + "    </header>\n"


def _stamps(times: Times) -> list[str]:
    return [f'date="{text[:-9]}" time="{text[-8:]}"' for text in times.astype(str).tolist()]


def _text(words: str) -> str:
    return escape("".join(character if character.isprintable() else " " for character in words))

"""Delft-FEWS PI-XML time series. A location is a site, and each of its parameters a column, or one for each member."""

import json
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bluecat_cli.errors import BluecatError, UnclearError, listed, quoted
from bluecat_cli.formats.columns import Cells, Declared, check_member_count, flagged_note
from bluecat_cli.formats.exported import AFTER, BEFORE, ISSUE_OFFSET, LATE, OFFSET, DeclaredScale, as_written
from bluecat_cli.formats.limits import check_unpacked
from bluecat_cli.formats.pi_events import PiSeries, parse_pi_xml
from bluecat_cli.formats.table import Table
from bluecat_cli.formats.unit_names import unit_key
from bluecat_cli.settings.file_keys import FileKeys

# FEWS stamps a period at its end.
_STAMPS = {"instantaneous": "instant", "accumulative": "end", "mean": "end"}
# What may tell two series of one parameter apart.
_QUALIFIERS = ("qualifierId", "ensembleId", "moduleInstanceId")


class PiFile:
    """`where` chooses by fields of the header."""

    def __init__(self, text: str, path: Path, sha256: str, keys: FileKeys) -> None:
        self.path, self.sha256, self._where = path, sha256, dict(keys.where)
        series, self._offset, zone = parse_pi_xml(text, path, keys.time_zone)
        self.keys = replace(keys, where=(), time_zone=keys.time_zone or zone)
        if not series:
            raise BluecatError(f"{path} holds no events.\nCheck that the program that wrote it finished.")
        for name, wanted in keys.where:
            found = list(dict.fromkeys(each.header.get(name, "") for each in series))
            if not (series := [each for each in series if each.has(name, wanted)]):
                raise BluecatError(
                    f"{path} has no series where {quoted(name)} is {listed(wanted)}.\nName a field of the headers, "
                    f"such as parameterId, and one of its values. This one has: {listed(found)}."
                )
        self._by_site: dict[str, list[PiSeries]] = {}
        for each in series:
            self._by_site.setdefault(each.header.get("locationId", ""), []).append(each)
        self.sites = {"locationId": list(self._by_site)}

    def table(self, site: str | None, *, ahead: bool = False) -> Table:
        """A row for each issue and time. Where the series' time scales differ, each record is also given apart."""
        series = self._by_site[site] if site is not None else next(iter(self._by_site.values()))
        # With stamp = "end", the user speaks of the events' own times.
        series, scale = _as_exported(series, self._offset, keeps_ends=self.keys.stamp == "end")
        named: dict[tuple[str, str], list[PiSeries]] = {}
        for each, name in zip(series, _names(series), strict=True):
            named.setdefault(name, []).append(each)
        table = self._table(named)
        scales = {(each.issued is None, each.header.get("type"), each.header.get("timeStep")) for each in series}
        if scale is None and len(scales) > 1 and len(named) > 1:
            records = {name: own for name, own in named.items() if all(each.issued is None for each in own)}
            return replace(table, apart={name[0]: self._table({name: own}) for name, own in records.items()})
        return as_written(table, scale)

    def _table(self, named: dict[tuple[str, str], list[PiSeries]]) -> Table:
        """Beside forecasts, a series without an issue is taken at their valid times."""
        series = [each for own in named.values() for each in own]
        forecasts = [each for each in series if each.issued is not None]
        rows, first = np.unique(np.concatenate([_pairs(each) for each in forecasts or series]), return_index=True)
        check_member_count(self.path, len(named))
        check_unpacked(self.path, 8 * rows.size * len(named), rows.size)
        about = Declared(offset=self._offset or None, in_utc=self._offset == 0)
        columns = {"time": (rows["time"].copy(), about._replace(role="valid"))}
        if forecasts:
            columns["forecastDate"] = rows["issued"].copy(), about._replace(role="issued")
        members, flagged = Counter(ensemble for ensemble, _ in named), Counter[str]()
        for (ensemble, _), own in named.items():
            flagged[ensemble] += sum(each.flagged for each in own)
        for (ensemble, name), own in named.items():
            is_member = members[ensemble] > 1
            notes = (flagged_note(self.path, ensemble, flagged[ensemble]),) if flagged[ensemble] else ()
            declared = self._declared(ensemble, own)._replace(ensemble=ensemble if is_member else "", remarks=notes)
            columns[name if is_member else ensemble] = self._column(rows, own), declared
        values, declared_all = zip(*columns.values(), strict=True)
        cells = Cells(list(values), np.concatenate([each.lines for each in forecasts or series])[first])
        return Table(self.path, self.sha256, tuple(columns), cells, self.keys, declared=declared_all)

    def _declared(self, name: str, series: list[PiSeries]) -> Declared:
        """The series that make one column must have one unit, and one type."""
        units = {unit_key(unit): unit for each in series if (unit := each.header.get("units"))}
        types = {each.header["type"]: None for each in series if "type" in each.header}
        if len(units) > 1:
            raise BluecatError(
                f"{self.path}: the series of {quoted(name)} have different units: {listed(list(units.values()))}.\n"
                "Export them alike, or choose by `units`, with `where` beside the file's path."
            )
        if len(types) > 1:
            raise self._unclear(f"{self.path}: the series of {quoted(name)} are {listed(list(types))}.", series)
        return Declared(next(iter(units.values()), ""), stamp=_STAMPS.get(next(iter(types), ""), ""))

    def _column(self, rows: NDArray[Any], series: list[PiSeries]) -> NDArray[Any]:
        column = np.full(rows.size, np.nan)
        for each in series:
            if len(np.unique(each.times)) < len(each.times):
                raise BluecatError(
                    f"{self.path}, line {each.lines[0]}: this series has a time twice.\nExport it again. If its clock "
                    'goes back in autumn, name its zone beside the path, as in: time_zone = "Europe/Rome"'
                )
            if each.issued is not None:
                places, events = np.searchsorted(rows, _pairs(each)), np.arange(each.times.size)
            else:
                order = np.argsort(each.times)
                events = order[np.minimum(np.searchsorted(each.times[order], rows["time"]), order.size - 1)]
                places = np.flatnonzero(each.times[events] == rows["time"])
                events = events[places]
            if (clash := np.flatnonzero(np.abs(column[places] - each.values[events]) > 0)).size:
                place = f"{self.path}, line {each.lines[events[clash[0]]]}"
                cause = "an earlier series has another value for this location, parameter and time."
                raise self._unclear(f"{place}: {cause}", series)
            column[places] = np.fmax(column[places], each.values[events])
        return column

    def _unclear(self, cause: str, series: list[PiSeries]) -> UnclearError:
        fields = {key: sorted({each.header.get(key, "") for each in series}) for key in ("type", "timeStep")}
        choices = [(key, value) for key, values in fields.items() if len(values) > 1 for value in values]
        remedy = "Choose by a field of the headers, with `where` beside the file's path"
        return UnclearError(cause, remedy, [{"file.where": self._where | dict([each])} for each in choices], self.path)


def _pairs(series: PiSeries) -> NDArray[Any]:
    pairs = np.zeros(series.times.size, dtype=[("issued", "M8[s]"), ("time", "M8[s]")])
    pairs["time"] = series.times
    if series.issued is not None:
        pairs["issued"] = series.issued
    return pairs


def _as_exported(
    series: list[PiSeries], offset: int | None, *, keeps_ends: bool
) -> tuple[list[PiSeries], DeclaredScale | None]:
    """Our own export's series at the times of the CSV, then its added columns as series; and its time scale.

    Each `fileDescription` has the scale as JSON. Any other series are returned as they are, without a scale. So are
    ours if the file's `offset` from UTC has been changed.
    """
    moved, added, scales = [], {}, set()
    try:
        for each in series:
            facts = json.loads(each.header["fileDescription"])
            scales.add(DeclaredScale.among(facts))
            times = each.times
            if LATE in facts and not keeps_ends:
                times = times - np.round(3600 * _at_events(facts[LATE], times)).astype("m8[s]")
            moved.append(replace(each, times=times))
            for name in (OFFSET, ISSUE_OFFSET, BEFORE, AFTER):
                if name in facts and (key := (name, each.issued)) not in added:
                    values = _at_events(facts[name], each.times)
                    added[key] = PiSeries({"parameterId": name}, times, values, each.lines, each.issued)
    except (KeyError, ValueError, TypeError, AttributeError, IndexError, RecursionError):
        return series, None
    scale = scales.pop()
    if scale is None or scales or scale.offset not in (None, offset):
        return series, None
    return [*moved, *added.values()], scale


def _at_events(changes: dict[str, float], times: NDArray[Any]) -> NDArray[Any]:
    """`changes` has each value under the time of the first event for which it holds."""
    latest = np.searchsorted(np.array(list(changes), dtype="M8[s]"), times, side="right") - 1
    return np.array(list(changes.values()), dtype=float)[np.maximum(latest, 0)]


def _names(series: list[PiSeries]) -> list[tuple[str, str]]:
    """Each series' parameter, with the qualifiers that differ within it; and the same with its member's number."""
    parameters: dict[str, list[PiSeries]] = {}
    for each in series:
        parameters.setdefault(each.header.get("parameterId", "value"), []).append(each)
    telling = {
        name: [key for key in _QUALIFIERS if len({each.header.get(key) for each in own}) > 1]
        for name, own in parameters.items()
    }
    found = []
    for each in series:
        parameter = each.header.get("parameterId", "value")
        name = " ".join(filter(None, [parameter, *map(each.header.get, telling[parameter])]))
        found.append((name, f"{name}_{each.member}"))
    return found

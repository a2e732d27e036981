"""A table as NetCDF, by the CF conventions: a variable for each column."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4  # noqa: F401  If it does not load, the export is left out before any work.
import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.result import Flag
from bluecat_cli.errors import BluecatError
from bluecat_cli.formats.exported import NO_ROW, OFFSET, UNIT_AS_GIVEN, offset_text
from bluecat_cli.netcdf_library import IN_NETCDF, netcdf_file
from bluecat_cli.output.export.cf_units import cf_unit
from bluecat_cli.output.export.sheet import About, Sheet, is_in_data_unit, member_number
from bluecat_cli.output.export.time_scale import Axis, FileTimes, TimeScale
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.version import __version__

# The type of a variable, and the value that marks a gap in it. Every other variable holds floats.
_TYPES = {"flag": ("i1", False), "model": ("i4", 0), "window": ("i4", 0), NO_ROW: ("i1", 0)}
# NetCDF allows 256 bytes.
_LONGEST_NAME = 240


class Writer:
    """Its variables lie on `time`; on `station` and `time` for many stations; and on `row` for forecasts."""

    def __init__(self, path: Path, about: About, axis: Axis | None, count: int) -> None:
        self.path, self.about, self.axis = path, about, axis
        self.file: Any = None
        self.stations: list[Sheet] = []
        self.rows = slice(0, 0)
        # The times of the file's rows, or of its first forecasts.
        self.timing: Timing | None = None
        self.scale: TimeScale | None = None
        # Each column's variable, and the value that marks a gap in it.
        self.variables: dict[str, tuple[Any, Any]] = {}

    def add(self, sheet: Sheet, times: FileTimes | None) -> None:
        """Stations are written as they come."""
        if self.axis is not None and times is None:
            raise BluecatError("stations without dates cannot share one axis of time.\nExport Parquet instead.")
        if times is not None and times.scale.has_360_days != times.station.kind.has_360_days:
            raise BluecatError("only some stations have a calendar of 360 days.\nExport Parquet instead.")
        columns = _numbers(sheet) | (times.columns if times else {})
        with self._writing():
            if self.file is None:
                self._begin(sheet, times)
            if times is not None and self.axis is not None:
                self._add_station(columns, times)
            else:
                self._add_rows(sheet, columns, times)
        self.stations.append(Sheet({}, None, sheet.station, sheet.place))

    def close(self, summary: Mapping[str, Any] | None) -> None:
        """The provenance holds no date, so that equal runs give equal files."""
        if self.file is None:
            return
        with self._writing(), self.file:
            if summary is None:
                return
            if self.axis is not None:
                self._name_stations()
            facts = {
                "Conventions": "CF-1.8",
                "title": self.about.title,
                "source": f"bluecat-cli {__version__}: {summary.get('method', 'a batch of stations')}",
                "history": f"Written by bluecat-cli {__version__}",
                "references": "Koutsoyiannis and Montanari (2022), doi:10.1029/2021WR031215",
                "band_percent": self.about.band_percent,
                **{name: json.dumps(summary[name]) for name in ("settings", "inputs") if name in summary},
                **(self.scale.declared._asdict() if self.scale else {}),
            }
            self.file.setncatts(facts)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            with IN_NETCDF:
                yield
        except RuntimeError as error:
            raise OSError(0, str(error), str(self.path)) from None

    def _begin(self, sheet: Sheet, times: FileTimes | None) -> None:
        """Lay out the dimensions, and write the axis if there is one."""
        self.file = netcdf_file(self.path, "w")
        self.dimensions, self.coordinates = ["time"], ""
        if times is None:
            self.dimensions, self.rows = ["step"], slice(0, len(sheet))
            self.file.createDimension("step", len(sheet))
            self._write("step", "i4", np.arange(1, len(sheet) + 1), long_name="step", units="1")
            return
        self.scale = times.scale
        if times.timing.issued is not None:
            self.timing, self.axis = times.timing, None
            self.dimensions, self.coordinates = ["row"], "time issued lead"
            self.file.createDimension("row", None)
            return
        self.timing = times.timing[_in_order(times)] if self.axis is None else self.axis.timing
        self.rows = slice(0, self.timing.clock.local.size)
        self.file.createDimension("time", self.rows.stop)
        self._write_times(self.timing)
        if self.axis is not None:
            self.file.createDimension("station", None)
            self.dimensions, self.file.featureType = ["station", "time"], "timeSeries"
            self.coordinates = "station_id" if sheet.place is None else "station_id latitude longitude"

    def _add_rows(self, sheet: Sheet, columns: dict[str, Floats], times: FileTimes | None) -> None:
        """Write the only series, in the order of time; or more forecasts, in their own order."""
        order: Integers | slice = slice(None)
        if times is not None and times.timing.issued is not None:
            self._add_issues(sheet, times.timing)
        elif times is not None:
            order = _in_order(times)
        self._declare_new(columns)
        for column, values in columns.items():
            variable, gap = self.variables[column]
            variable[..., self.rows] = np.where(np.isnan(values), gap, values)[..., order]

    def _add_station(self, columns: dict[str, Floats], times: FileTimes) -> None:
        """Write a station's values at its own places on the shared axis."""
        assert self.timing is not None
        axis, own = self.timing.clock.seconds, times.timing.clock.seconds
        places = np.minimum(np.searchsorted(axis, own), axis.size - 1)
        has_row = np.zeros(axis.size, dtype=bool)
        has_row[places] = True
        if (axis[places] != own).any() or has_row.sum() < own.size:
            raise BluecatError("the stations' times do not fit on one axis.\nExport Parquet instead.")
        self._declare_new(columns)
        for column, values in columns.items():
            variable, gap = self.variables[column]
            whole = np.full((*values.shape[:-1], axis.size), gap, dtype=variable.dtype)
            whole[..., places] = np.where(np.isnan(values), gap, values)
            variable[..., len(self.stations), :] = whole
        if not has_row.all():
            self._declare_new({NO_ROW: has_row})
            self.variables[NO_ROW][0][len(self.stations), :] = (~has_row).astype(np.int8)

    def _add_issues(self, sheet: Sheet, timing: Timing) -> None:
        assert timing.issued is not None
        self.rows = slice(self.rows.stop, self.rows.stop + len(sheet))
        self._write_times(timing)
        facts = {"standard_name": "forecast_reference_time", "long_name": "issue time"}
        self._write("issued", "f8", timing.issued.seconds, **facts, **self._time_facts())
        facts = {"standard_name": "forecast_period", "long_name": "lead time", "units": "hours"}
        self._write("lead", "f8", sheet.columns["lead"], **facts)
        if sheet.station is not None:
            self._write("station_id", str, np.full(len(sheet), sheet.station, dtype=object), long_name="station")

    def _write_times(self, timing: Timing) -> None:
        assert self.timing is not None
        self._write("time", "f8", timing.clock.seconds, standard_name="time", long_name="time", **self._time_facts())
        if self.timing.is_mean:
            if "bounds" not in self.file.dimensions:
                self.file.createDimension("bounds", 2)
                self.file.createVariable("time_bounds", "f8", (self.dimensions[-1], "bounds"))
                self.file["time"].bounds = "time_bounds"
            self._write("time_bounds", "f8", np.column_stack([timing.starts.seconds, timing.ends.seconds]))

    def _time_facts(self) -> dict[str, str]:
        """The attributes that say how a variable counts time."""
        assert self.scale is not None
        facts = {"units": "seconds since 1970-01-01 00:00:00", "calendar": self.scale.declared.time_calendar}
        if self.scale.keeps_dates:
            facts["comment"] = f"Local dates, not UTC. The variable {OFFSET} has each one's offset from UTC."
        elif self.scale.offset is not None:
            facts["units"] += f" {offset_text(self.scale.offset)}"
        return facts

    def _declare_new(self, columns: Mapping[str, Any]) -> None:
        new = [column for column in columns if column not in self.variables]
        for column, name in _variable_names(new, self.file.variables).items():
            values = columns[column]
            self._declare(column, name, members=len(values) if values.ndim > 1 else 0)

    def _declare(self, column: str, name: str, members: int) -> None:
        dimensions, chunks = self.dimensions, None if self.axis is None else [1, len(self.axis)]
        if members:
            self.file.createDimension("realization", members)
            facts = {"standard_name": "realization", "long_name": "member", "units": "1"}
            self._write("realization", "i4", np.arange(1, members + 1), "realization", **facts)
            dimensions, chunks = ["realization", *dimensions], None if chunks is None else [1, *chunks]
        kind, fill = _TYPES.get(column, ("f8", np.nan))
        variable = self.file.createVariable(
            name, kind, dimensions, zlib=kind != "f8", fill_value=fill, chunksizes=chunks
        )
        variable.set_var_chunk_cache(size=1 << 20)
        variable.setncatts(self._attributes(column))
        # The values are ready to be stored, and the library's own look at them takes long.
        variable.set_auto_maskandscale(False)
        self.variables[column] = variable, Flag.MISSING.value if column == "flag" else fill

    def _attributes(self, column: str) -> dict[str, Any]:
        facts: dict[str, Any] = {"long_name": self.about.meaning_of(column)}
        if column == "flag":
            facts["flag_values"] = np.arange(len(Flag), dtype=np.int8)
            facts["flag_meanings"] = " ".join(flag.name.lower() for flag in Flag)
        elif words := self.about.unit_of(column):
            if unit := cf_unit(words):
                facts["units"] = unit
            if unit != words:
                facts[UNIT_AS_GIVEN] = words
        if is_in_data_unit(column) and self.timing and not self.timing.is_undeclared:
            facts["cell_methods"] = "time: mean" if self.timing.is_mean else "time: point"
        if column in ("prediction", "lower", "upper"):
            facts["ancillary_variables"] = "flag"
        if self.coordinates:
            facts["coordinates"] = self.coordinates
        return facts

    def _name_stations(self) -> None:
        ids = np.array([each.station for each in self.stations], dtype=object)
        self._write("station_id", str, ids, "station", cf_role="timeseries_id", long_name="station")
        if any(each.place for each in self.stations):
            for name, unit in (("latitude", "degrees_north"), ("longitude", "degrees_east")):
                values = [getattr(each.place, name, np.nan) for each in self.stations]
                self._write(name, "f8", values, "station", standard_name=name, long_name=name, units=unit)

    def _write(self, name: str, kind: Any, values: Any, along: str | None = None, **facts: Any) -> None:
        """A coordinate: the current rows of the table's own dimension, or the whole of another."""
        if name not in self.file.variables:
            self.file.createVariable(name, kind, (along or self.dimensions[-1],)).setncatts(facts)
        self.file[name][slice(len(values)) if along else self.rows] = values


def _in_order(times: FileTimes) -> Integers:
    """CF demands that an axis rises."""
    return np.argsort(times.timing.clock.seconds, kind="stable")


def _numbers(sheet: Sheet) -> dict[str, Floats]:
    """The columns that become variables: the flags as their codes, and all members as one, with a row for each."""
    members = {column: values for column, values in sheet.columns.items() if member_number(column) is not None}
    found = {column: values for column, values in sheet.columns.items() if column not in members and column != "lead"}
    if members:
        found["member"] = np.array(list(members.values()))
    if "flag" in found:
        found["flag"] = np.zeros(len(sheet))
        for flag in Flag:
            found["flag"][sheet.columns["flag"] == flag.label.encode()] = flag
    return found


def _variable_names(columns: list[str], taken: Iterable[str]) -> dict[str, str]:
    """CF allows only letters, digits and underscores, and no names that differ only in case (CF-1.8, section 2.3).

    So q0.05 becomes q0_05, and a name that is taken gets a number. Columns whose names are allowed choose first.
    """
    plain = {column: re.sub(r"[^A-Za-z0-9]", "_", column.replace("-", "minus_"))[:_LONGEST_NAME] for column in columns}
    used, names = {name.lower() for name in taken}, {}
    for column in sorted(columns, key=lambda column: plain[column] != column):
        name, number = plain[column], 1
        while name.lower() in used:
            number += 1
            name = f"{plain[column]}_{number}"
        used.add(name.lower())
        names[column] = name
    return {column: names[column] for column in columns}

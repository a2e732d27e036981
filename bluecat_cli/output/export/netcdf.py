"""A table as NetCDF, by the CF conventions: a variable for each column."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from bluecat_cli.arrays import Integers
from bluecat_cli.engine.result import Flag
from bluecat_cli.errors import BluecatError
from bluecat_cli.output.export.sheet import About, Axis, Sheet, with_periods
from bluecat_cli.records.columns.units import unit_named
from bluecat_cli.records.times.clock import Clock
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.version import __version__

# Our spellings that CF's library of units would not know, or would take for something else.
_UNITS = {"m3/s": "m3 s-1", "ft3/s": "ft3 s-1", "l/s": "L s-1", "ML/d": "ML d-1", "°C": "degC", "°F": "degF"}
_COUNTS = ("model", "window")


class Writer:
    """Its variables lie on `time`; on `station` and `time` for many stations; and on `row` for forecasts."""

    def __init__(self, path: Path, about: About, axis: Axis | None, count: int) -> None:
        self.path, self.about, self.axis = path, about, axis
        self.file: Any = None
        self.stations: list[Sheet] = []
        self.rows = slice(0, 0)

    def add(self, sheet: Sheet) -> None:
        """Stations are written as they come."""
        if self.axis is not None and sheet.timing is None:
            raise BluecatError("stations without dates cannot share one axis of time. Export Parquet instead.")
        with self._writing():
            if self.file is None:
                self._begin(sheet)
            if "issued" in sheet.clocks:
                self._add_issues(sheet)
            for name, values in _variables(sheet).items():
                if name not in self.file.variables:
                    self._declare(name, len(values) * (values.ndim > 1))
                variable = self.file[name]
                gap = getattr(variable, "_FillValue", Flag.MISSING)
                values = np.where(np.isnan(values), gap, values)
                if self.axis is None or sheet.timing is None:
                    variable[..., self.rows] = values[..., self.order]
                else:
                    row = np.full(len(self.axis), gap, dtype=float)
                    row[self.axis.rows_of(sheet.timing)] = values
                    variable[len(self.stations)] = row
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
            }
            self.file.setncatts(facts)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except RuntimeError as error:
            raise OSError(0, str(error), str(self.path)) from None

    def _begin(self, sheet: Sheet) -> None:
        self.file = netCDF4.Dataset(str(self.path.resolve()), "w")
        self.timing = timing = self.axis.timing if self.axis else sheet.timing
        offsets = timing and timing.clock.offsets
        self.offset = None if offsets is None else 0 if np.ptp(offsets) else int(offsets[0])
        if "issued" in sheet.clocks:
            self.axis, self.dimensions, self.coordinates = None, ["row"], "time issued lead"
            self.file.createDimension("row", None)
            return
        along, steps = "time" if timing else "step", len(self.axis or sheet)
        self.file.createDimension(along, steps)
        self.dimensions, self.coordinates, self.rows = [along], "", slice(0, steps)
        self.order = np.argsort(timing.label.instants, kind="stable") if timing else np.arange(steps)
        if timing is None:
            self._write("step", "i4", np.arange(1, steps + 1), long_name="step", units="1")
        else:
            self._write_times(timing[self.order].label, with_periods(timing[self.order]))
        if self.axis:
            self.file.createDimension("station", None)
            self.dimensions, self.file.featureType = ["station", "time"], "timeSeries"
            self.coordinates = "station_id" + " latitude longitude" * (sheet.place is not None)

    def _add_issues(self, sheet: Sheet) -> None:
        assert sheet.timing is not None
        self.rows, self.order = slice(self.rows.stop, self.rows.stop + len(sheet)), np.arange(len(sheet))
        self._write_times(sheet.clocks["time"], sheet.timing)
        facts = {"standard_name": "forecast_reference_time", "long_name": "issue time"}
        self._write("issued", "f8", self._seconds(sheet.clocks["issued"]), **facts, **self._time_units())
        facts = {"standard_name": "forecast_period", "long_name": "lead time", "units": "hours"}
        self._write("lead", "f8", sheet.columns["lead"], **facts)
        if sheet.station is not None:
            self._write("station_id", str, np.full(len(sheet), sheet.station, dtype=object), long_name="station")

    def _write_times(self, clock: Clock, periods: Timing) -> None:
        self._write("time", "f8", self._seconds(clock), standard_name="time", long_name="time", **self._time_units())
        if periods.is_mean:
            if "bounds" not in self.file.dimensions:
                self.file.createDimension("bounds", 2)
                self.file.createVariable("time_bounds", "f8", (self.dimensions[-1], "bounds"))
                self.file["time"].bounds = "time_bounds"
            self._write(
                "time_bounds", "f8", np.column_stack([self._seconds(periods.starts), self._seconds(periods.ends)])
            )

    def _time_units(self) -> dict[str, str]:
        """One offset is kept. Several, as with summer time, become UTC."""
        hours, minutes = divmod(abs(self.offset or 0) // 60, 60)
        zone = "" if self.offset is None else f" {'-' if self.offset < 0 else '+'}{hours:02}:{minutes:02}"
        calendar = "360_day" if self.timing and self.timing.clock.of_360 is not None else "proleptic_gregorian"
        return {"units": f"seconds since 1970-01-01 00:00:00{zone}", "calendar": calendar}

    def _seconds(self, clock: Clock) -> Integers:
        return clock.seconds + (0 if clock.offset is None else (self.offset or 0) - clock.offset)

    def _declare(self, name: str, members: int) -> None:
        column, timing = re.sub(r"^q0_", "q0.", name), self.timing
        dimensions = ["realization"] * bool(members) + self.dimensions
        if members:
            self.file.createDimension("realization", members)
            facts = {"standard_name": "realization", "long_name": "member", "units": "1"}
            self._write("realization", "i4", np.arange(1, members + 1), "realization", **facts)
        kind, fill = ("i1", False) if name == "flag" else ("i4", 0) if name in _COUNTS else ("f8", np.nan)
        chunks = None if self.axis is None else (1, len(self.axis))
        variable = self.file.createVariable(
            name, kind, dimensions, zlib=kind != "f8", fill_value=fill, chunksizes=chunks
        )
        variable.set_var_chunk_cache(size=1 << 20)
        variable.long_name, unit = self.about.meaning_of(column), self.about.unit_of(column)
        if name == "flag":
            variable.flag_values = np.arange(len(Flag), dtype=np.int8)
            variable.flag_meanings = " ".join(flag.name.lower() for flag in Flag)
        elif unit:
            variable.units = _UNITS.get(known := unit_named("", unit) or unit, known)
        if unit != "1" and timing and (timing.is_mean or timing.is_instant):
            variable.cell_methods = f"time: {'mean' if timing.is_mean else 'point'}"
        if name in ("prediction", "lower", "upper"):
            variable.ancillary_variables = "flag"
        if self.coordinates:
            variable.coordinates = self.coordinates

    def _name_stations(self) -> None:
        ids = np.array([each.station for each in self.stations], dtype=object)
        self._write("station_id", str, ids, "station", cf_role="timeseries_id", long_name="station")
        if places := [each.place for each in self.stations if each.place]:
            for name, unit in (("latitude", "degrees_north"), ("longitude", "degrees_east")):
                values = [getattr(place, name) for place in places]
                self._write(name, "f8", values, "station", standard_name=name, long_name=name, units=unit)

    def _write(self, name: str, kind: Any, values: Any, along: str | None = None, **facts: Any) -> None:
        """A coordinate: the current rows of the table's own dimension, or the whole of another."""
        if name not in self.file.variables:
            self.file.createVariable(name, kind, (along or self.dimensions[-1],)).setncatts(facts)
        self.file[name][slice(len(values)) if along else self.rows] = values


def _variables(sheet: Sheet) -> dict[str, Any]:
    """CF allows only letters, digits and underscores in a name, so q0.05 becomes q0_05."""
    if "member_1" in sheet.columns:
        return {"member": np.array(list(sheet.columns.values()))}
    found = {re.sub(r"[^A-Za-z0-9]", "_", name.replace("-", "minus_")): each for name, each in sheet.columns.items()}
    codes = np.zeros(len(sheet))
    for flag in Flag:
        codes[found["flag"] == flag.label.encode()] = flag
    return {name: codes if name == "flag" else each for name, each in found.items() if name != "lead"}

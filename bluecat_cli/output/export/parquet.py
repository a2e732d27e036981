"""A table as Parquet, with the columns of the CSV. Units and the summary are in its metadata."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from bluecat_cli.output.export.sheet import About, Axis, Sheet
from bluecat_cli.records.times.clock import Clock
from bluecat_cli.version import __version__

ROWS_IN_A_GROUP = 250_000


class Writer:
    """Stations are gathered into groups of rows, and written as those fill."""

    def __init__(self, path: Path, about: About, axis: Axis | None, count: int) -> None:
        self.path, self.about = path, about
        self.file: Any = None
        self.waiting: list[Any] = []

    def add(self, sheet: Sheet) -> None:
        """The first station sets the columns and the zone."""
        station = {} if sheet.station is None else {"station": pa.repeat(sheet.station, len(sheet))}
        columns = {
            **station,
            **sheet.steps,
            **{name: _times(own) for name, own in sheet.clocks.items()},
            **sheet.columns,
        }
        columns = {name: _typed(name, values) for name, values in columns.items()}
        if self.file is None:
            units = {name: self.about.unit_of(name) for name in sheet.columns}
            fields = [
                pa.field(name, values.type, metadata={"units": unit} if (unit := units.get(name)) else None)
                for name, values in columns.items()
            ]
            facts = {"title": self.about.title, "source": f"bluecat-cli {__version__}"}
            self.schema = pa.schema(fields, facts | {"band_percent": f"{self.about.band_percent:g}"})
            self.file = pq.ParquetWriter(self.path, self.schema, use_dictionary=["station", "flag", "model", "window"])
        own = [columns[each.name].cast(each.type) for each in self.schema]
        self.waiting.append(pa.table(own, schema=self.schema))
        if sum(map(len, self.waiting)) >= ROWS_IN_A_GROUP:
            self._flush()

    def close(self, summary: Mapping[str, Any] | None) -> None:
        """Write what is left."""
        if self.file is not None:
            with self.file:
                self._flush()

    def _flush(self) -> None:
        if self.waiting:
            self.file.write_table(pa.concat_tables(self.waiting).combine_chunks())
        self.waiting = []


def _times(clock: Clock) -> Any:
    """Dates of a year of 360 days are text. Offsets that change, as with summer time, become UTC."""
    if clock.of_360 is not None:
        return pa.array(clock.iso().astype(str))
    if clock.offset is None:
        return pa.array(clock.local)
    zone = "UTC" if np.ptp(clock.offset) or not clock.offset[0] else clock[:1].iso()[0].decode()[-6:]
    return pa.array(clock.instants).cast(pa.timestamp("s", zone))


def _typed(name: str, values: Any) -> Any:
    if not isinstance(values, np.ndarray):
        return values
    if values.dtype.kind == "S":
        return pa.array(values).cast(pa.string())
    numbers = pa.array(np.ascontiguousarray(values), from_pandas=True)
    return numbers.cast(pa.int32()) if name in ("step", "model", "window") else numbers

"""A table as a workbook, with real dates, and a second sheet for the summary."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import xlsxwriter

from bluecat_cli.errors import BluecatError
from bluecat_cli.output.export.sheet import About, Axis, Sheet
from bluecat_cli.records.times.clock import DAY, Clock

MOST_ROWS, MOST_COLUMNS = 1_048_575, 16_384
# Spreadsheets count days from here, and disagree before the first date.
DAY_ZERO, FIRST_DATE = np.datetime64("1899-12-30"), np.datetime64("1900-03-01")
_TOO_LONG = ("statistics", "catchments", "skill", "latest")


class Writer:
    """Text is written as text, so that nothing in it becomes a formula or a link."""

    def __init__(self, path: Path, about: About, axis: Axis | None, count: int) -> None:
        self.path, self.about, self.expected = path, about, count * len(axis or ())
        self.book: Any = None
        self.names: list[str] = []
        self.row = 1
        self.offset: int | None = None

    def add(self, sheet: Sheet) -> None:
        """A workbook has no zones, so all times are on the clock of the first one."""
        if max(self.row - 1 + len(sheet), self.expected) > MOST_ROWS or len(sheet.columns) > MOST_COLUMNS - 2:
            raise BluecatError(f"a sheet holds at most {MOST_ROWS:,} rows. Export NetCDF or Parquet instead.")
        if self.book is None:
            self._begin(sheet)
        times = {name: self._dates(clock) for name, clock in sheet.clocks.items()}
        own = {"station": np.full(len(sheet), sheet.station), **sheet.steps, **times, **sheet.columns}
        columns = [own[name] for name in self.names]
        columns = [(each.astype(str) if each.dtype.kind == "S" else each).tolist() for each in columns]
        formats = [self.date_format if name in times else None for name in self.names]
        for cells in zip(*columns, strict=True):
            for column, cell in enumerate(cells):
                if isinstance(cell, str) and cell:
                    self.sheet.write_string(self.row, column, cell)
                elif isinstance(cell, float) and cell == cell:
                    self.sheet.write_number(self.row, column, cell, formats[column])
            self.row += 1

    def close(self, summary: Mapping[str, Any] | None) -> None:
        """The summary has a row for each of its keys."""
        if self.book is None:
            return
        page = self.book.add_worksheet("summary")
        page.set_column(0, 0, 46)
        page.set_column(1, 1, 100, self.book.add_format({"align": "left", "text_wrap": True}))
        hours = {} if self.offset is None else {"hours_ahead_of_utc": self.offset / 3600}
        facts = {"title": self.about.title, "unit": self.about.unit, **hours, **(summary or {})}
        first = [key for key in facts if key not in ("format", "settings", "inputs", "reading", *_TOO_LONG)]
        for row, (name, value) in enumerate(
            _flat({key: facts.get(key) for key in (*first, "reading", "inputs", "settings")})
        ):
            page.write_string(row, 0, name)
            (page.write_string if isinstance(value, str) else page.write)(row, 1, value)
        try:
            self.book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None

    def _begin(self, sheet: Sheet) -> None:
        self.book = xlsxwriter.Workbook(self.path, {"constant_memory": True, "nan_inf_to_errors": True})
        self.book.set_properties({"title": self.about.title, "created": datetime(2000, 1, 1)})
        self.sheet, self.names = self.book.add_worksheet(self.path.stem[:31]), list(sheet.as_text())
        clocks = sheet.clocks.values()
        self.offset = next((int(clock.offset[0]) for clock in clocks if clock.offset is not None), None)
        has_hours = any(
            (clock.seconds % DAY).any() or (clock.offset is not None and np.ptp(clock.offset)) for clock in clocks
        )
        self.date_format = self.book.add_format({"num_format": "yyyy-mm-dd" + " hh:mm:ss" * bool(has_hours)})
        for column, name in enumerate(self.names):
            self.sheet.set_column(column, column, 19 if name in (*sheet.clocks, "flag") else max(len(name) + 2, 11))
            self.sheet.write_string(0, column, name, self.book.add_format({"bold": True}))
        self.sheet.freeze_panes(1, 0)

    def _dates(self, clock: Clock) -> Any:
        """Those that a spreadsheet cannot hold are text."""
        if clock.of_360 is not None or clock.local.min() < FIRST_DATE:
            return clock.iso()
        times = clock.local if clock.offset is None else clock.instants + np.timedelta64(self.offset or 0, "s")
        return (times - DAY_ZERO) / np.timedelta64(1, "D")


def _flat(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, Mapping | list):
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value, 1):
            yield from _flat(item, f"{name}.{key}" if name else str(key))
    elif value is not None and value == value and value != "":
        yield name, value

"""A table with its time read, and its columns of numbers told from those that hold no measurements."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.errors import counted
from bluecat_cli.formats import cell_kinds
from bluecat_cli.formats.table import Table
from bluecat_cli.records import column_names
from bluecat_cli.records.clock import Clock
from bluecat_cli.records.repeats import refuse_repeats
from bluecat_cli.records.screening import screen
from bluecat_cli.records.time_columns import time_columns
from bluecat_cli.records.time_reading import counted_time, read_time
from bluecat_cli.records.units import unit_of
from bluecat_cli.records.zones import in_zone

FEWEST_ROWS_OF_A_COUNTER = 5


@dataclass(frozen=True, eq=False)
class Source:
    """A table, the columns of its time, and that time if it is dated. `reserved` columns have other uses."""

    table: Table
    time_columns: tuple[int, ...]
    clock: Clock | None
    predictors: tuple[int, ...] = ()
    reserved: tuple[int, ...] = ()
    _doubts: dict[int, list[str]] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, table: Table, time: Sequence[int | str] = ()) -> "Source":
        """`time` names the time's columns. In a table that lacks them, the time is detected. No time may come twice."""
        source = cls.with_repeats(table, time)
        refuse_repeats(table, source.time_columns, source.clock)
        return source

    @classmethod
    def with_repeats(cls, table: Table, time: Sequence[int | str] = ()) -> "Source":
        """The same for a table in which a time may come more than once."""
        keys = table.conventions
        columns = time_columns(table, time)
        if keys.start and keys.step:
            clock: Clock | None = counted_time(table, keys.start, keys.step)
        else:
            clock = read_time(table, columns) if columns else None
        return cls(table, columns, in_zone(clock, keys.time_zone) if clock and keys.time_zone else clock)

    def values(self, column: int) -> Floats:
        """A column's numbers, screened. Observed and simulated ones are scaled, if the file's keys say so."""
        values = self.table.numbers(column)
        if column not in self._doubts:
            self._doubts[column] = screen(self.table, column, values)
        scale = self.table.conventions.scale
        return values if scale is None or column in (*self.predictors, *self.reserved) else values * scale

    def unit(self, column: int) -> str | None:
        """A column's unit, if it is known."""
        return unit_of(self.table, column) if self.table.conventions.scale is None else None

    def spelled(self, column: int) -> int | str:
        """A column as the settings would name it."""
        name = self.table.names[column]
        return name if name and self.table.names.count(name) == 1 else column + 1

    @cached_property
    def series(self) -> list[int]:
        """The columns that may be observations or models."""
        columns = range(len(self.table.names))
        return [
            column
            for column in columns
            if column not in (*self.time_columns, *self.predictors, *self.reserved) and self._is_series(column)
        ]

    @property
    def observed(self) -> list[int]:
        """The series whose name says that they are observed."""
        return [column for column in self.series if column_names.names_observed(self.table.names[column])]

    @property
    def warnings(self) -> list[str]:
        """What was passed over in the file, where that could shift its rows; and doubts about the values used."""
        table = self.table
        empty = table.cells.empty_lines if self.clock is None else ()
        skipped = [
            f"{table.path.name}: {counted(len(empty), 'empty line')} between its rows, first line {line}, counted "
            "as no step. If a value is missing there, write NA."
            for line in empty[:1]
        ]
        return [*table.warnings, *skipped, *(doubt for doubts in self._doubts.values() for doubt in doubts)]

    def key(self, column: int) -> str:
        """A column's name as it is compared with those of other files."""
        return cell_kinds.simplified(self.table.names[column])

    def _is_series(self, column: int) -> bool:
        name, cells = self.table.names[column], self.table.sample(column)
        is_label = column_names.names_no_series(name)
        # A model may be called DA or MM too, but a part of a date is whole.
        is_date_part = column_names.date_part(name) and all(cell.isdigit() for cell in cells)
        if is_label or is_date_part or cell_kinds.simplified(name) in ("time", "date"):
            return False
        numbers = sum(cell_kinds.is_number(cell) or cell_kinds.is_censored(cell) for cell in cells)
        if column_names.names_observed(name) or column_names.names_simulated(name):
            return numbers > 0 or len(cells) < 3
        if not cells:
            return bool(name) and self.table.row_word == "line"
        if not name and column < min(self.time_columns, default=0) and all(cell.isdigit() for cell in cells):
            return False
        counts_time = column_names.names_time(name) and self._rises_evenly(column) is not None
        return 2 * numbers >= len(cells) and not counts_time and not self._is_counter(column)

    def _is_counter(self, column: int) -> bool:
        """Whether a first column numbers the rows. R's row names may skip some."""
        if column > 0 or len(self.table.names) == 1:
            return False
        if not self.table.names[0] and any(self.table.names):
            return all(cell.isdigit() for cell in self.table.sample(0))
        return len(self.table) >= FEWEST_ROWS_OF_A_COUNTER and self._rises_evenly(0) == 1

    def _rises_evenly(self, column: int) -> float | None:
        """The constant step of a column, if it has one."""
        if not all(map(cell_kinds.is_number, self.table.sample(column))):
            return None
        steps = np.diff(self.table.numbers(column), prepend=np.nan)[1:]
        even = steps.size > 0 and 0 < steps[0] < np.inf and np.allclose(steps, steps[0], rtol=1e-3)
        return float(steps[0]) if even else None

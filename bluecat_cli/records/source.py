"""A table with its time read, and its columns of numbers told from those that hold no measurements."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from bluecat_cli.errors import counted
from bluecat_cli.formats import cell_kinds
from bluecat_cli.formats.reading import read_table
from bluecat_cli.formats.table import Table
from bluecat_cli.records import column_names
from bluecat_cli.records.dates import Clock
from bluecat_cli.records.time_columns import find_time, read_time
from bluecat_cli.settings.schema import Conventions

FEWEST_ROWS_OF_A_COUNTER = 5


@dataclass(frozen=True, eq=False)
class Source:
    """A table, the columns of its time, and that time if it is dated."""

    table: Table
    time_columns: tuple[int, ...]
    clock: Clock | None
    predictors: tuple[int, ...] = ()

    @classmethod
    def of(cls, table: Table, time: Sequence[int | str] = ()) -> "Source":
        """`time` names the time's columns. In a table that lacks them, the time is detected."""
        found = [table.find(column) for column in time]
        named = tuple(column for column in found if column is not None)
        columns = named if time and None not in found and len(named) < len(table.names) else find_time(table)
        return cls(table, columns, read_time(table, columns) if columns else None)

    @cached_property
    def series(self) -> list[int]:
        """The columns that may be observations or models."""
        columns = range(len(self.table.names))
        return [
            column
            for column in columns
            if column not in (*self.time_columns, *self.predictors) and self._is_series(column)
        ]

    @property
    def observed(self) -> list[int]:
        """The series whose name says that they are observed."""
        return [column for column in self.series if column_names.names_observed(self.table.names[column])]

    @property
    def warnings(self) -> list[str]:
        """What was passed over in the file, where that could shift its rows."""
        table = self.table
        empty = table.cells.empty_lines if self.clock is None else ()
        skipped = [
            f"{table.path.name}: {counted(len(empty), 'empty line')} between its rows, first line {line}, counted "
            "as no step. If a value is missing there, write NA."
            for line in empty[:1]
        ]
        return [*table.warnings, *skipped]

    def key(self, column: int) -> str:
        """A column's name as it is compared with those of other files."""
        return cell_kinds.simplified(self.table.names[column])

    def _is_series(self, column: int) -> bool:
        name, cells = self.table.names[column], self.table.sample(column)
        # A model may be called DA or MM too, but a part of a date is whole.
        is_date_part = column_names.date_part(name) and all(cell.isdigit() for cell in cells)
        if column_names.names_no_series(name) or is_date_part or cell_kinds.simplified(name) in ("time", "date"):
            return False
        numbers = sum(map(cell_kinds.is_number, cells))
        if column_names.names_observed(name) or column_names.names_simulated(name):
            return numbers > 0 or len(cells) < 3
        if not cells:
            return bool(name)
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
        steps = np.diff(self.table.numbers(column, checked=False), prepend=np.nan)[1:]
        even = steps.size > 0 and 0 < steps[0] < np.inf and np.allclose(steps, steps[0], rtol=1e-3)
        return float(steps[0]) if even else None


def open_table(path: Path, conventions: Conventions) -> Table:
    """Read a file, with our knowledge of the names that columns have."""
    return read_table(path, conventions, column_names.is_known_name)

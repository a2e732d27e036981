"""One file as a table, whose columns become numbers on request, and whose errors name the place."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Protocol

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Texts
from bluecat_cli.errors import BadValueError, BluecatError, did_you_mean, quoted
from bluecat_cli.formats import cell_kinds
from bluecat_cli.formats.columns import Cells, Declared
from bluecat_cli.formats.decimal_marks import FileMarks
from bluecat_cli.formats.numbers import CellError, missing_cells, to_numbers
from bluecat_cli.frozen import frozen
from bluecat_cli.remarks import Remark
from bluecat_cli.settings.file_keys import FileKeys

SAMPLE_CELLS = 60


@frozen
class Table:
    """A file's columns, counted from 0, with a name for each (empty if it has none)."""

    path: Path
    sha256: str
    names: tuple[str, ...]
    cells: Cells
    conventions: FileKeys
    delimiter: str = ""
    warnings: tuple[Remark, ...] = ()
    declared: tuple[Declared, ...] = ()
    # The date that a spreadsheet's day numbers count from, and whether each column is a site of its own.
    day_zero: str = "1899-12-30"
    site_columns: bool = False
    # What a row is called in an error, and which part of the file this is.
    row_word: str = "line"
    parts: tuple[str, ...] = ()
    station: str | None = None
    # The files that it was made of, if `path` stands for them and is none itself.
    paths: tuple[Path, ...] = ()
    # What stands between the cells in each of those.
    delimiters: tuple[str, ...] = ()
    # Columns whose times are not all rows of this table, each as a table of its own, by their names.
    apart: Mapping[str, "Table"] = field(default_factory=dict)
    # One file often serves as both calibration and simulation, and converting text is slow.
    _converted: dict[int, Floats] = field(default_factory=dict, init=False, repr=False)
    _samples: dict[int, list[str]] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return self.cells.lines.size

    def about(self, column: int) -> Declared:
        """What the file declares of a column."""
        return self.declared[column] if self.declared else Declared()

    def with_role(self, *roles: str) -> list[int]:
        """The columns that are declared to have one of these roles."""
        return [column for column, about in enumerate(self.declared) if about.role in roles]

    def at(self, row: int | np.integer, *, short: bool = False) -> str:
        """The file and the line, for a message. The `short` form leaves out the folder that holds the table."""
        path = self.path if self.cells.files is None else self.paths[self.cells.files[row]]
        if short and path.is_relative_to(self.path.parent):
            path = path.relative_to(self.path.parent)
        return f"{path}, {self.row_word} {self.cells.lines[row]}"

    def near(self, row: int | np.integer) -> str:
        """A row's line, for a message that has named the file. In a table of many files, its file too."""
        return f"{self.row_word} {self.cells.lines[row]}" if self.cells.files is None else self.at(row)

    def label(self, column: int) -> str:
        """A column's name in quotes, or its number."""
        return quoted(self.names[column]) if self.names[column] else f"column {column + 1}"

    def place(self, row: int | np.integer, column: int, *, short: bool = False) -> str:
        """The file, the line and the column, for a message."""
        label = f"column {self.label(column)}" if self.names[column] else self.label(column)
        return f"{self.at(row, short=short)}, {label}"

    def only(self, part: str, rows: Integers | slice = slice(None), columns: Sequence[int] | None = None) -> "Table":
        """A table of some of the rows, or of the columns. `part` describes them for the account of the reading."""
        kept = range(len(self.names)) if columns is None else columns
        cells = Cells([np.ascontiguousarray(self.cells.columns[c][rows]) for c in kept], self.cells.lines[rows])
        cells = cells if self.cells.files is None else replace(cells, files=self.cells.files[rows])
        names, declared = tuple(self.names[c] for c in kept), tuple(map(self.about, kept))
        return replace(self, names=names, cells=cells, declared=declared, parts=(*self.parts, *filter(None, [part])))

    @contextmanager
    def placing(self, column: int) -> Iterator[None]:
        """Give the faults found in a column their place."""
        try:
            yield
        except CellError as error:
            kind = BadValueError if error.may_mark_gap else BluecatError
            raise kind(f"{self.place(error.row, column)}: {error}") from None

    def find(self, column: int | str) -> int | None:
        """The column with this name or 1-based number, if there is one."""
        if isinstance(column, int):
            return column - 1 if column <= len(self.names) else None
        found = [index for index, name in enumerate(self.names) if name == column] or [
            index
            for index, name in enumerate(self.names)
            if cell_kinds.simplified(name) == cell_kinds.simplified(column)
        ]
        found = found or [index for index, name in enumerate(self.names) if _bare(name) == _bare(column)]
        if len(found) > 1:
            numbers = " and ".join(str(index + 1) for index in found)
            raise BluecatError(
                f"{self.path}: columns {numbers} are each named {quoted(column)}.\nGive the number instead."
            )
        return found[0] if found else None

    def require(self, column: int | str, key: str) -> int:
        """The column that a settings key names."""
        found = self.find(column)
        if found is None:
            wanted = quoted(column) if isinstance(column, str) else column
            raise BluecatError(
                f"{self.path} has no column {wanted}, which `{key}` names.{did_you_mean(str(column), self.names)}\n"
                f"Its columns are: {self.listing()}."
            )
        return found

    def listing(self) -> str:
        """All the columns, for an error."""
        listed = [f"{index} {quoted(name)}" if name else str(index) for index, name in enumerate(self.names[:30], 1)]
        return ", ".join(listed) + (", ..." if len(self.names) > 30 else "")

    def numbers(self, column: int) -> Floats:
        """A column's values, with NaN for the missing ones."""
        cells, conventions = self.cells.columns[column], self.conventions
        with self.placing(column):
            if cells.dtype.kind == "M":
                raise CellError(0, "these are times, not numbers.\nName another column.")
            if cells.dtype.kind == "S":
                if column not in self._converted:
                    self._converted[column] = self._from_text(cells)
                cells = self._converted[column]
            codes = [
                float(code) for code in conventions.missing if not isinstance(code, str) or cell_kinds.is_number(code)
            ]
        return np.where(np.isin(cells, codes), np.nan, cells) if codes else cells

    def _from_text(self, cells: Texts) -> Floats:
        """Each file has its own decimal mark."""
        gaps, decimal, values = self.conventions.missing_words, self.conventions.decimal, np.empty(cells.size)
        for file, rows in self._marks.parts.items():
            try:
                values[rows] = to_numbers(cells[rows], gaps, decimal, partial(self._marks.evidence, file))
            except CellError as error:
                row = np.arange(cells.size)[rows][error.row]
                raise CellError(row, str(error), may_mark_gap=error.may_mark_gap) from None
        return values

    def texts(self, column: int) -> Texts:
        """A column as text."""
        cells = self.cells.columns[column]
        if cells.dtype.kind == "S":
            return cells
        if cells.dtype.kind == "M":
            return cells.astype("S19")
        whole = (np.abs(cells) < 1e15).all() and (cells == np.round(cells)).all()
        return (cells.astype(np.int64) if whole else cells).astype("S24")

    def sample(self, column: int) -> list[str]:
        """Some of a column's cells that are not missing, from its whole length."""
        if column not in self._samples:
            self._samples[column] = self._sample(column)
        return self._samples[column]

    def _sample(self, column: int) -> list[str]:
        cells = self.cells.columns[column]
        if cells.dtype.kind == "M":
            return cells[:: max(cells.size // SAMPLE_CELLS, 1)].astype(str).tolist()
        is_text = cells.dtype.kind == "S"
        some = cells[:: max(cells.size // (20 * SAMPLE_CELLS), 1)]
        for attempt in (some, cells):
            gaps = (
                missing_cells(np.ascontiguousarray(attempt), self.conventions.missing_words)
                if is_text
                else np.isnan(attempt)
            )
            if not gaps.all():
                present = attempt[~gaps]
                present = present[:: max(present.size // SAMPLE_CELLS, 1)].tolist()
                return [cell.decode(errors="replace") if is_text else f"{cell:.15g}" for cell in present]
        return []

    @cached_property
    def _marks(self) -> FileMarks:
        texts = [cells for cells in self.cells.columns if cells.dtype.kind == "S"]
        return FileMarks(texts, self.cells.files, self.delimiters or [self.delimiter])


class SiteFile(Protocol):
    """A file that gives a table for each of its sites. `sites` has their ids, by the dimension that they lie along."""

    path: Path
    sha256: str
    sites: dict[str, list[str]]

    def table(self, site: str | None, *, ahead: bool = False) -> Table:
        """That of a site, or of the only one. `ahead` tells that the next sites will be asked for too."""


def _bare(name: str) -> str:
    return cell_kinds.simplified(name).replace(" ", "")

"""A column of text to numbers: missing values, decimal commas, Fortran exponents and undeclared codes."""

import re
from collections.abc import Callable, Collection
from typing import SupportsInt

import numpy as np

from bluecat_cli.arrays import Floats, Mask, Texts
from bluecat_cli.errors import quoted
from bluecat_cli.formats import cell_kinds
from bluecat_cli.formats.columns import LONGEST_CELL, bytes_of
from bluecat_cli.formats.decimal_marks import AmbiguousError, Evidence, despite, mark_by, own_mark


class CellError(ValueError):
    """A fault in one row of a column. The table can name the file, the line and the column."""

    def __init__(self, row: SupportsInt, cause: str, *, may_mark_gap: bool = False) -> None:
        super().__init__(cause)
        self.row, self.may_mark_gap = int(row), may_mark_gap


def _bad_cell(cells: Texts, row: int, fault: str, remedy: str, *, may_mark_gap: bool = False) -> CellError:
    """The error for a cell that cannot be read as a number. It says how often the column holds that cell."""
    count = np.count_nonzero(cells == cells[row])
    times = f", and comes {count:,} times" if count > 1 else ""
    return CellError(row, f"{shown(bytes(cells[row]))} {fault}{times}.\n{remedy}", may_mark_gap=may_mark_gap)


def shown(cell: bytes) -> str:
    """A cell as an error message quotes it."""
    return quoted(cell.decode(errors="replace"))


def missing_cells(texts: Texts, codes: Collection[str] = ()) -> Mask:
    """The cells that stand for no value."""
    first = bytes_of(texts)[:, 0]
    doubtful = np.arange(texts.size) if codes else np.flatnonzero((first < ord("0")) | (first > ord("9")))
    distinct = np.unique(texts[doubtful]).tolist()
    gaps = [cell for cell in distinct if cell_kinds.is_missing(cell.decode(errors="replace"), codes)]
    return np.isin(texts, gaps) if gaps else np.zeros(texts.size, dtype=bool)


def to_numbers(texts: Texts, codes: Collection[str], declared: str | None, evidence: Callable[[], Evidence]) -> Floats:
    """`declared` is the user's decimal mark. The `evidence` is gathered only if the cells do not show theirs."""
    present = np.flatnonzero(~missing_cells(texts, codes))
    cells = texts[present]
    values = np.full(texts.size, np.nan)
    try:
        values[present] = _converted(cells, despite(declared, cells) if declared else _decimal_mark(cells, evidence))
    except CellError as error:
        raise CellError(present[error.row], str(error), may_mark_gap=error.may_mark_gap) from None
    return values


def _decimal_mark(cells: Texts, evidence: Callable[[], Evidence]) -> str:
    try:
        return own_mark(cells) or mark_by(evidence(), cells)
    except AmbiguousError as error:
        raise _bad_cell(
            cells,
            error.row,
            "is ambiguous: its mark may stand before decimals or between thousands",
            'Say which in the settings: decimal = "." or decimal = ",".',
        ) from None


def _converted(cells: Texts, mark: str) -> Floats:
    plain = cells.copy()
    matrix = bytes_of(plain)
    matrix[(matrix == ord("D")) | (matrix == ord("d"))] = ord("e")
    # Python reads 1_000 as a number, and NumPy would follow it.
    unusual = (matrix == ord("_")).any() or (mark == "," and (matrix == ord(".")).any())
    if mark == ",":
        matrix[matrix == ord(",")] = ord(".")
    if not unusual and cells.dtype.itemsize < LONGEST_CELL:
        try:
            return plain.astype(float)
        except ValueError:
            pass
    return np.array([_one_number(cells, row, cell, mark) for row, cell in enumerate(cells.tolist())])


def _one_number(cells: Texts, row: int, cell: bytes, mark: str) -> float:
    text = cell.decode(errors="replace")
    other = "," if mark == "." else "."
    if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}([{other}' ])\d{{3}}(?:\1\d{{3}})*(?:[{mark}]\d*)?", text):
        text = re.sub(f"[{other}' ]", "", text)
    try:
        if cell_kinds.is_number(text) and len(cell) < LONGEST_CELL:
            return float(text.lower().replace(",", ".").replace("d", "e"))
    except ValueError:
        pass
    if cell_kinds.is_censored(text):
        raise _bad_cell(
            cells,
            row,
            "is a censored value, known only to lie beyond a limit",
            "Put a number in the place of each, such as half of a lower limit. To count them as missing would cut off "
            "that end of the band.",
        )
    remedy = "If it marks a missing value, add it to `missing` in the settings."
    raise _bad_cell(cells, row, "is not a number", remedy, may_mark_gap=True)

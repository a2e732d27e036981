"""A column of text to numbers: missing values, decimal commas, Fortran exponents and undeclared codes."""

import re
from collections.abc import Callable, Collection, Iterator
from typing import SupportsInt

import numpy as np

from bluecat_cli.arrays import Floats, Mask, Texts
from bluecat_cli.errors import quoted
from bluecat_cli.formats import cell_kinds
from bluecat_cli.formats.columns import LONGEST_CELL, bytes_of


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


def to_numbers(texts: Texts, codes: Collection[str], declared: str | None, usual: Callable[[], str | None]) -> Floats:
    """`declared` is the user's decimal mark; `usual` gives the mark that the rest of the file suggests."""
    present = np.flatnonzero(~missing_cells(texts, codes))
    cells = texts[present]
    values = np.full(texts.size, np.nan)
    try:
        values[present] = _converted(cells, _decimal_mark(cells, declared, usual))
    except CellError as error:
        raise CellError(present[error.row], str(error), may_mark_gap=error.may_mark_gap) from None
    return values


def certain_mark(cells: Texts, mark: str) -> bool:
    """Whether some number here can only be read with this decimal mark."""
    other = "," if mark == "." else "."
    decimal = re.compile(rf"[-+]?[\d{other}' ]*[{mark}]\d+(?:[edED][-+]?\d+)?".encode())
    return any(decimal.fullmatch(cell) and not _is_grouped(cell, mark) for _, cell in _containing(cells, mark))


def mark_after_groups(cells: Texts) -> str | None:
    """The decimal mark of the numbers that have a thousands mark too, as 2.078,5 has; if they agree."""
    matrix = bytes_of(cells)
    both = cells[(matrix == ord(",")).any(axis=1) & (matrix == ord(".")).any(axis=1)]
    marks = {"," if cell.rfind(b",") > cell.rfind(b".") else "." for cell in both[:2000].tolist()}
    return marks.pop() if len(marks) == 1 else None


def _containing(cells: Texts, mark: str) -> Iterator[tuple[int, bytes]]:
    return ((int(row), bytes(cells[row])) for row in np.flatnonzero((bytes_of(cells) == ord(mark)).any(axis=1)))


def _is_grouped(cell: bytes, mark: str) -> bool:
    """Whether the mark could separate thousands here."""
    return re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+".encode(), cell) is not None


def _decimal_mark(cells: Texts, declared: str | None, usual: Callable[[], str | None]) -> str:
    """The column's decimal mark. A point is one unless something speaks against it; a comma needs a reason."""
    if declared:
        return declared
    if not (bytes_of(cells) == ord(",")).any():
        doubt = next(_containing(cells, "."), None)
        if doubt is None or certain_mark(cells, ".") or usual() != ",":
            return "."
        # Among decimal commas, 1.234 beside whole numbers may well be a thousand and more.
        if (bytes_of(cells) == ord(".")).any(axis=1).all():
            return "."
    else:
        comma, point = certain_mark(cells, ","), certain_mark(cells, ".")
        if comma != point:
            return "," if comma else "."
        grouped = (entry for mark in ",." for entry in _containing(cells, mark) if _is_grouped(entry[1], mark))
        doubt = next(grouped, None)
        if doubt is None:
            return "."
        if not comma and usual() == "," and not (bytes_of(cells) == ord(".")).any():
            return ","
    raise _bad_cell(
        cells,
        doubt[0],
        "is ambiguous: its mark may stand before decimals or between thousands",
        'Say which in the settings: decimal = "." or decimal = ",".',
    )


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

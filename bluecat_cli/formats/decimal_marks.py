"""Which mark stands before the decimals. A number such as 1,056 does not tell, so its column, file or folder must."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Mask, Texts
from bluecat_cli.formats.columns import bytes_of

# Choices: so many rows of a file are searched for its mark; and if so many numbers all have a mark before their last
# three digits, they were written with three decimals.
ROWS_SEARCHED, FEWEST_OF_ONE_FORM = 2000, 20
# A choice: fewer different whole numbers may be zeros and codes.
FEWEST_WHOLE = 10
_OTHER = {".": ",", ",": "."}


class Evidence(NamedTuple):
    """What lies around a column.

    `shown` is the mark that other numbers of its file have for certain. `others` are the marks that other files
    show, and `grouped` is the decimal mark of those that have thousands marks too.
    """

    shown: str | None = None
    delimiter: str = ""
    others: frozenset[str] = frozenset()
    grouped: str | None = None


class AmbiguousError(ValueError):
    """The mark of the cell in `row` may stand before decimals or between thousands."""

    def __init__(self, row: int) -> None:
        self.row = row


def own_mark(cells: Texts) -> str | None:
    """The decimal mark of a column, if it needs no further evidence."""
    if not _has(cells, ",").any():
        return "." if _is_certain(cells, ".") or not _has(cells, ".").any() else None
    comma, point = _is_certain(cells, ","), _is_certain(cells, ".")
    if comma != point:
        return "," if comma else "."
    if (row := _first_grouped(cells, ",.")) is None:
        return "."
    if comma or _has(cells, ".").any():
        raise AmbiguousError(row)
    return None


def may_group_thousands(values: Floats) -> bool:
    """Whether numbers that were read with a decimal point need a look at their text, as 939, 987 and 1.702 do."""
    is_whole = values == np.round(values)
    others = np.abs(values[~is_whole & ~np.isnan(values)])
    if not others.size or others.min() < 1 or others.max() >= 1000 or np.unique(values[is_whole]).size < FEWEST_WHOLE:
        return False
    # Of numbers with three decimals, one in a thousand is whole, and nine in ten need the last.
    return bool(is_whole.mean() > 0.05 and np.mean(others != np.round(others, 2)) > 0.5)


def despite(declared: str, cells: Texts) -> str:
    """The settings' mark may be meant for another file. It yields to a column that lacks it, and shows the other."""
    return _OTHER[declared] if not _has(cells, declared).any() and _is_certain(cells, _OTHER[declared]) else declared


def mark_by(evidence: Evidence, cells: Texts) -> str:
    """Of a column whose only marks are like that of 1,056. A point is decimal unless something speaks against it."""
    mark = "," if _has(cells, ",").any() else "."
    if evidence.shown == mark or (row := _first_grouped(cells, mark)) is None:
        return mark
    if evidence.shown is None and evidence.others == {mark}:
        return mark
    if evidence.shown is None and evidence.grouped == _OTHER[mark]:
        return _OTHER[mark]
    # Numbers with their zeros trimmed would show one or two decimals too. So many whole ones suggest thousands.
    has_whole = np.unique(cells[~_has(cells, mark)]).size >= FEWEST_WHOLE
    is_opposed = evidence.shown is not None or _OTHER[mark] in evidence.others or has_whole
    is_of_one_form = cells.size >= FEWEST_OF_ONE_FORM and _has(cells, mark).all()
    if (mark == "." or evidence.delimiter == ";") and (is_of_one_form or not is_opposed):
        return mark
    raise AmbiguousError(row)


class FileMarks:
    """The evidence of a table's columns of text. `files` has each row's file, and `delimiters` each file's."""

    def __init__(self, columns: Sequence[Texts], files: Integers | None, delimiters: Sequence[str]) -> None:
        self._columns, self._files, self._delimiters = columns, files, delimiters

    @cached_property
    def parts(self) -> dict[int, Integers | slice]:
        """The rows to convert together, by their first file: those of files that show one mark, and each other's."""
        if len(self._rows) == 1:
            return self._rows
        parts: dict[str | int, list[int]] = {}
        for file, mark in self._shown.items():
            parts.setdefault(mark or file, []).append(file)
        return {files[0]: np.r_[tuple(self._rows[file] for file in files)] for files in parts.values()}

    def evidence(self, file: int) -> Evidence:
        """For a column of one file."""
        return Evidence(self._shown[file], self._delimiters[file], self._all_shown, self._grouped)

    @cached_property
    def _rows(self) -> dict[int, Integers | slice]:
        """Each file's. Without any comma, all files are read alike."""
        if self._files is None or not any(b"," in cells.tobytes() for cells in self._columns):
            return {0: slice(None)}
        order = np.argsort(self._files, kind="stable")
        pieces = np.split(order, np.flatnonzero(np.diff(self._files[order])) + 1)
        return {int(self._files[rows[0]]): rows for rows in pieces}

    def _of(self, file: int) -> list[Texts]:
        return [cells[self._rows[file]][:ROWS_SEARCHED] for cells in self._columns]

    @cached_property
    def _shown(self) -> dict[int, str | None]:
        return {
            file: next((mark for mark in ",." if any(_is_certain(cells, mark) for cells in self._of(file))), None)
            for file in self._rows
        }

    @cached_property
    def _all_shown(self) -> frozenset[str]:
        return frozenset(filter(None, self._shown.values()))

    @cached_property
    def _grouped(self) -> str | None:
        if len(self._all_shown) != 1:
            return None
        (mark,) = self._all_shown
        thousands = re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{_OTHER[mark]}]\d{{3}})+(?:[{mark}]\d+)?".encode())
        columns = (cells for file, shown in self._shown.items() if shown for cells in self._of(file))
        found = any(thousands.fullmatch(cell) for cells in columns for _, cell in _containing(cells, _OTHER[mark]))
        return mark if found else None


def _is_certain(cells: Texts, mark: str) -> bool:
    """Whether some number here can only be read with this decimal mark."""
    decimal = re.compile(rf"[-+]?[\d{_OTHER[mark]}' ]*[{mark}]\d+(?:[edED][-+]?\d+)?".encode())
    return any(decimal.fullmatch(cell) and not _is_grouped(cell, mark) for _, cell in _containing(cells, mark))


def _first_grouped(cells: Texts, marks: str) -> int | None:
    return next((row for mark in marks for row, cell in _containing(cells, mark) if _is_grouped(cell, mark)), None)


def _is_grouped(cell: bytes, mark: str) -> bool:
    """Whether the mark could separate thousands here."""
    return re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+".encode(), cell) is not None


def _has(cells: Texts, mark: str) -> Mask:
    return (bytes_of(cells) == ord(mark)).any(axis=1)


def _containing(cells: Texts, mark: str) -> Iterator[tuple[int, bytes]]:
    return ((int(row), bytes(cells[row])) for row in np.flatnonzero(_has(cells, mark)))

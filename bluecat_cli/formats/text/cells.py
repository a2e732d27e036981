"""Split a file's data into columns: in one call to NumPy where the file is clean, else line by line."""

import io
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bluecat_cli.arrays import Texts
from bluecat_cli.errors import BluecatError, counted, quoted
from bluecat_cli.formats import cell_kinds
from bluecat_cli.formats.columns import LONGEST_CELL, Cells, as_texts, bytes_of
from bluecat_cli.formats.decimal_marks import may_group_thousands
from bluecat_cli.formats.text import delimiters
from bluecat_cli.formats.text.layout import Layout
from bluecat_cli.remarks import Remark, warning

BLOCK_CHARACTERS = 1 << 22
_PLAIN_NUMBER = re.compile(r"[-+]?(?!0\d)(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_TOTALS = re.compile(r"(?:grand )?(?:totals?|sum|mean|average):?", re.I)


def split_cells(text: str, layout: Layout, path: Path) -> Cells:
    """The data of a file whose layout is known."""
    body = text[layout.first.offset :].rstrip("\n")
    if body.isascii():
        clean = body.encode()
        if cells := _load_clean(clean, layout) or _load_clean(_fill_gaps(clean, layout.delimiter), layout):
            return cells
    return _load_by_line(body, layout, path)


def _load_clean(body: bytes, layout: Layout) -> Cells | None:
    """None unless every line is a whole row, with a plain number wherever the first lines have one."""
    last_line = body[body.rfind(b"\n") + 1 :].decode()
    if not body or any(mark in body for mark in (b"#", b"%", b"!", b"//", b"`")) or _is_totals(last_line, layout):
        return None
    kinds = [(f"c{index}", _kind(layout, index)) for index in range(len(layout.names))]
    delimiter = None if layout.delimiter == delimiters.SPACES else layout.delimiter
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            rows = np.loadtxt(io.BytesIO(body), kinds, comments=None, delimiter=delimiter, quotechar='"', ndmin=1)
    except ValueError:
        return None
    columns = [np.ascontiguousarray(rows[name]) for name, _ in kinds]
    texts = [column for column in columns if column.dtype.kind == "S"]
    cut_short = any(bytes_of(column)[:, -1].any() for column in texts)
    if cut_short or rows.size != body.count(b"\n") + 1 or _has_empty_row(columns):
        return None
    if any(may_group_thousands(column) for column in columns if column.dtype.kind == "f"):
        return None
    return Cells([_trimmed(column) for column in columns], layout.first.number + np.arange(rows.size))


def _kind(layout: Layout, index: int) -> str:
    cells = [row[index] for row in layout.sample if index < len(row)]
    # Beside decimal commas a point may separate thousands, which only the column's text can show.
    plain = not layout.decimal_commas and all(
        _PLAIN_NUMBER.fullmatch(cell) or cell_kinds.is_missing(cell) for cell in cells
    )
    return (
        "f8"
        if plain and any(cells) and index not in layout.labels
        else f"S{min(max(map(len, cells), default=0) + 12, LONGEST_CELL)}"
    )


def _fill_gaps(body: bytes, delimiter: str) -> bytes:
    """Write nan for the commonest gaps, NA and the empty cell. Empty if the file has none."""
    mark = delimiter.encode()
    filled = body + b"\n"
    for gap in (b"NA",) if delimiter == delimiters.SPACES else (b"", b"NA"):
        for after in (mark, mark, b"\n"):
            filled = filled.replace(mark + gap + after, mark + b"nan" + after)
    return filled[:-1] if len(filled) > len(body) + 1 else b""


def _has_empty_row(columns: list[NDArray[Any]]) -> bool:
    """Whether a row might be nothing but delimiters; such a row starts with an empty cell."""
    return columns[0].dtype.kind == "S" and not bytes_of(columns[0])[:, 0].all()


def _trimmed(column: NDArray[Any]) -> NDArray[Any]:
    if column.dtype.kind != "S":
        return column
    column = np.char.strip(column)
    return column.astype(f"S{max(int(np.char.str_len(column).max()), 1)}")


def _load_by_line(body: str, layout: Layout, path: Path) -> Cells:
    parts: list[list[Texts]] = [[] for _ in layout.names]
    numbers: list[int] = []
    empty: list[int] = []
    notes: list[Remark] = []
    short: list[tuple[int, list[str]]] = []
    # Typographic signs are made plain in numbers and dates. An id stays the text that was written.
    typed = [holds and index not in layout.labels for index, holds in enumerate(layout.holds_values)]
    is_plain = body.isascii()
    for first_number, lines, is_last in _blocks(body, layout.first.number):
        rows = []
        for number, line in enumerate(lines, first_number):
            if delimiters.is_comment(line):
                continue
            row = delimiters.split(line, layout.delimiter)
            if not any(row) and line.strip() != '""':
                empty.append(number)
            elif (
                is_last and _is_totals(line, layout) and not "".join(lines[number - first_number + 1 :]).strip(",; \t")
            ):
                notes.append(
                    warning(
                        "totals_line_skipped",
                        f"{path.name}, line {number}: {quoted(line)} was passed over, as a line of totals.",
                        "Remove it from the file.",
                    )
                )
            else:
                if len(row) != len(parts):
                    if _lacks_values(row, layout):
                        short.append((number, row))
                    row = _fitted(row, layout, f"{path}, line {number}")
                rows.append(row)
                numbers.append(number)
        for part, column, is_typed in zip(parts, zip(*rows, strict=True), typed, strict=False):
            part.append(as_texts(map(cell_kinds.normalised, column) if is_typed and not is_plain else column))
    notes += _check_short_rows(short, numbers, layout, path)
    between = tuple(number for number in empty if number < numbers[-1])
    return Cells([np.concatenate(part) for part in parts], np.array(numbers), between, tuple(notes))


def _blocks(body: str, number: int) -> Iterator[tuple[int, list[str], bool]]:
    """The lines, a bounded number at a time: the first one's number, the lines, and whether they end the file."""
    start = 0
    while start < len(body):
        end = body.find("\n", start + BLOCK_CHARACTERS)
        end = len(body) if end < 0 else end
        lines = body[start:end].split("\n")
        yield number, lines, end == len(body)
        start, number = end + 1, number + len(lines)


def _is_totals(line: str, layout: Layout) -> bool:
    return _TOTALS.search(line) is not None and any(
        map(_TOTALS.fullmatch, delimiters.split(line, layout.delimiter)[:1])
    )


def _lacks_values(row: list[str], layout: Layout) -> bool:
    """Whether a row stops before a column of numbers. Columns of text, such as flags, are often left out."""
    return any(
        holds and (bool(name) or any(other[index] for other in layout.sample if index < len(other)))
        for index, (name, holds) in enumerate(zip(layout.names, layout.holds_values, strict=True))
        if index >= len(row)
    )


def _fitted(row: list[str], layout: Layout, place: str) -> list[str]:
    """A row may end in spare delimiters; or, in a table without names, in a flag."""
    width = len(layout.names)
    spare = [cell for cell in row[width:] if cell and (any(layout.names) or not cell.isalpha())]
    if spare:
        raise _uneven(row, layout, place, "Look for a stray delimiter, or a decimal comma in a comma-separated file.")
    return [*row, *[""] * width][:width]


def _check_short_rows(
    short: list[tuple[int, list[str]]], numbers: list[int], layout: Layout, path: Path
) -> list[Remark]:
    """Some programs leave out a row's last cells if they are empty. Between spaces, any might be the absent one."""
    if not short:
        return []
    number, row = short[0]
    if layout.delimiter == delimiters.SPACES or number == numbers[-1]:
        remedy = "Write NA for a missing value, and check that the file is whole."
        raise _uneven(row, layout, f"{path}, line {number}", remedy)
    if len(short) > max(len(numbers) / 20, 2):
        return []
    others = f", like {counted(len(short) - 1, 'other row')}" if len(short) > 1 else ""
    return [
        warning(
            "short_rows",
            f"{path.name}, line {number}: {quoted(layout.delimiter.join(row))} lacks cells{others}. The last columns "
            "count as missing.",
            "Write NA where another column is meant.",
        )
    ]


def _uneven(row: list[str], layout: Layout, place: str, remedy: str) -> BluecatError:
    return BluecatError(
        f"{place}: {quoted(layout.delimiter.join(row))} has {counted(len(row), 'value')}, but the table has "
        f"{counted(len(layout.names), 'column')}.\n{remedy}"
    )

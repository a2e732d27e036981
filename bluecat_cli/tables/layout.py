"""Work out a file's layout from its first lines: the delimiter, the header, and where the data begin."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from bluecat_cli.errors import BluecatError, counted, quoted
from bluecat_cli.tables import delimiters, words

MOST_COLUMNS = 2_000
HEAD_LINES = 200
SAMPLE_LINES = 30


class Line(NamedTuple):
    """A line's 1-based number, where it starts in the text, and its content."""

    number: int
    offset: int
    text: str


@dataclass(frozen=True)
class Layout:
    """How to read the data. A column without a name has an empty one."""

    delimiter: str
    names: tuple[str, ...]
    holds_values: tuple[bool, ...]
    first: Line
    sample: list[list[str]]
    decimal_commas: bool
    warnings: tuple[str, ...]


def find_layout(text: str, path: Path, codes: Collection[str], decimal: str | None) -> Layout:
    """`codes` are the user's words for a missing value; `decimal` is the decimal mark, if it is declared."""
    head = list(islice((line for line in _lines(text) if _has_content(line.text)), HEAD_LINES))
    tail = [line.text for line in head if re.search(r"\d", line.text)]
    tail = tail[-max(min(len(tail) // 2, SAMPLE_LINES), 1) :] or [line.text for line in head[-1:]]
    if not tail:
        raise BluecatError(f"{path} holds no data.\nCheck that the program that wrote it finished.")
    delimiter = _delimiter(head, tail, path, decimal)
    shape = _Shape.of([delimiters.split(line, delimiter) for line in tail], codes)
    if shape.width > MOST_COLUMNS:
        raise BluecatError(
            f"{path} has {shape.width:,} columns, and the limit is {MOST_COLUMNS:,}.\n"
            "Each series must run down a column, with a row for each step."
        )
    rows = [delimiters.split(line.text, delimiter) for line in head]
    start = shape.first_data_row(rows)
    if start is None:
        raise BluecatError(
            f"{path} holds no row of numbers; line {head[-1].number} is {quoted(head[-1].text)}.\n"
            "It needs a row for each step, with spaces, tabs, commas or semicolons between the values."
        )
    names, warnings = _header(text, head[: start + 1], delimiter, shape)
    width = max(shape.width, len(names))
    return Layout(
        delimiter,
        (*names, *[""] * (width - len(names))),
        (*shape.holds_values, *(words.is_known_name(name) for name in names[shape.width :])),
        head[start],
        rows[start:],
        decimal == "," or any("," in cell and words.is_number(cell) for row in rows[start:] for cell in row),
        tuple(f"{path.name}, {warning}" for warning in warnings),
    )


def _lines(text: str) -> Iterator[Line]:
    for number, match in enumerate(re.finditer(r"^.*$", text, re.MULTILINE), 1):
        yield Line(number, match.start(), match[0])


def _has_content(line: str) -> bool:
    declares_delimiter = re.fullmatch(r'"?sep=.?"?[,;\s]*', line, re.I)
    return bool(line.strip(" \t,;|\xa0")) and not delimiters.is_comment(line) and not declares_delimiter


def _delimiter(head: Sequence[Line], tail: Sequence[str], path: Path, decimal: str | None) -> str:
    """The delimiter. Lines such as 12,5 are one column or two, and the header or `decimal` must tell."""
    delimiter = delimiters.detect(tail)
    values = [line for line in head if re.match(r"\s*[-+]?\d", line.text)]
    if delimiter != "," or not all(re.fullmatch(r"\s*[-+]?\d+(,\d+([eE][-+]?\d+)?)?\s*", line.text) for line in values):
        return delimiter
    if not values or decimal == ".":
        return delimiter
    above = [line.text for line in head if line.number < values[0].number and not words.is_missing(line.text)]
    if decimal == "," or any("," not in line.text for line in values):
        return delimiters.SPACES
    if above:
        return delimiter if len(delimiters.split(above[-1], ",")) == 2 else delimiters.SPACES
    raise BluecatError(
        f"{path}, line {values[0].number}: {quoted(values[0].text)} may be two columns, or one with a decimal comma.\n"
        'Add a header, or say which in the settings: decimal = "." or decimal = ",".'
    )


@dataclass(frozen=True)
class _Shape:
    """What a row of data looks like: which columns hold numbers or dates, and which of them dates."""

    holds_values: tuple[bool, ...]
    holds_dates: tuple[bool, ...]
    filled: tuple[bool, ...]
    codes: Collection[str]

    @classmethod
    def of(cls, rows: Sequence[Sequence[str]], codes: Collection[str]) -> "_Shape":
        lengths = Counter(len(row) for row in rows)
        width = max(lengths, key=lambda length: (lengths[length], length))
        whole = [row for row in rows if len(row) == width]
        columns = [
            [cell for cell in column if not words.is_missing(cell, codes)] for column in zip(*whole, strict=True)
        ]
        return cls(
            tuple(2 * sum(map(words.is_value, column)) >= len(column) for column in columns),
            tuple(2 * sum(map(words.is_date, column)) > len(column) for column in columns),
            tuple(any(column) for column in zip(*whole, strict=True)),
            codes,
        )

    @property
    def width(self) -> int:
        return len(self.holds_values)

    def first_data_row(self, rows: Sequence[Sequence[str]]) -> int | None:
        """The first row of data. A row with a slip in it counts, so that the slip is reported, not skipped."""
        clean = (
            index for index, row in enumerate(rows) if self._is_clean(row) and not self._header_follows(rows, index)
        )
        start = next(clean, None)
        if start is None:
            start = next((index for index, row in enumerate(rows) if self._resembles_data(row)), None)
        while start and self._resembles_data(rows[start - 1]):
            start -= 1
        if start == 0 and len(rows) > 2 and self._numbers_the_columns(rows[0], rows[1:]):
            return 1
        return start

    def _values(self, row: Sequence[str]) -> list[str]:
        return [cell for cell, holds in zip(row, self.holds_values, strict=False) if holds]

    def _is_clean(self, row: Sequence[str]) -> bool:
        cells = [cell for cell in self._values(row) if not words.is_missing(cell, self.codes)]
        whole = len(row) >= self.width or not any(self.holds_values[len(row) :])
        dated = all(words.is_date(cell) for cell, holds in zip(row, self.holds_dates, strict=False) if holds)
        return whole and dated and bool(cells) and all(map(words.is_value, cells))

    def _header_follows(self, rows: Sequence[Sequence[str]], index: int) -> bool:
        """Whether this is a line of facts, such as an area, above the real header. A repeated header is none."""
        above = rows[:index]
        return not any(map(self._is_header, above)) and any(map(self._is_header, rows[index + 1 : index + 4]))

    def _is_header(self, row: Sequence[str]) -> bool:
        named = any(map(words.is_known_name, self._values(row)))
        return named and abs(len(row) - self.width) <= 1 and not any(map(words.is_value, row))

    def _resembles_data(self, row: Sequence[str]) -> bool:
        cells = self._values(row)
        if not cells or any(map(words.is_known_name, cells)) or (len(cells) > 1 and all(map(words.is_unit, row))):
            return False
        if any(self.holds_dates) and any(
            words.is_date(cell) for cell, holds in zip(row, self.holds_dates, strict=False) if holds
        ):
            return True
        numeric = [
            (bool(re.match(r"[-+.]?\d", cell)) and not words.is_unit(cell)) or words.is_number(cell) for cell in cells
        ]
        absent = [words.is_missing(cell, self.codes) for cell in cells]
        if all(absent):
            return len(row) == self.width
        return 2 * len(row) > self.width and 2 * sum(numeric) >= len(cells) - sum(absent) and not any(self.holds_dates)

    def _numbers_the_columns(self, row: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
        """Whether this is the header 0, 1, 2 that pandas writes over columns of decimals."""
        cells = [cell for cell in row if cell]
        counts = cells == [str(index) for index in range(len(cells))] and len(cells) > 1
        return counts and all("." in other[-1] for other in below[:SAMPLE_LINES] if other[-1])


def _header(text: str, lines: Sequence[Line], delimiter: str, shape: _Shape) -> tuple[list[str], list[str]]:
    """The columns' names, and warnings about lines that were passed over. The last line is the first of data."""
    *above, first = lines
    sample = delimiters.split(first.text, delimiter)
    fitting = [(line, names) for line in above if (names := _names(line.text, delimiter, shape, sample))]
    named = [entry for entry in fitting if not all(map(words.is_unit, entry[1]))] or fitting[:1]
    if named:
        line, names = max(reversed(named), key=lambda entry: _merit(entry[1]))
        passed = [other for other in above if other.number > line.number]
        odd = [other for other in passed if not all(map(words.is_unit, delimiters.split(other.text, delimiter)))]
        return names, [
            f"line {other.number}: {quoted(other.text)} was passed over, as a line of units." for other in odd
        ]
    comments = [line for line in text[: first.offset].split("\n") if delimiters.is_comment(line)]
    if comments:
        commented = _names(comments[-1].lstrip("#%/! \t"), delimiter, shape, sample)
        if commented and any(map(words.is_known_name, commented)):
            return commented, []
    return [], [
        f"line {line.number}: {quoted(line.text)} does not name {counted(shape.width, 'column')}, so it was passed "
        "over, and the columns are taken by position."
        for line in above[-1:]
    ]


def _merit(names: Sequence[str]) -> tuple[int, int]:
    distinct = set(names) - {""}
    return len(distinct) - sum(map(words.is_value, distinct)), sum(map(words.is_known_name, distinct))


def _names(line: str, delimiter: str, shape: _Shape, sample: Sequence[str]) -> list[str] | None:
    """A line's cells as a name for each column, if they can be that."""
    width = shape.width
    if delimiter == delimiters.SPACES:
        names = _spaced_names(line, width)
    else:
        names = delimiters.split(line, delimiter)
        while len(names) > width and not names[-1]:
            names.pop()
        if len(names) >= width:
            return names
        if not any(shape.filled[len(names) :]):
            return [*names, *[""] * (width - len(names))]
    if len(names) == width - 1 and len(sample) == width:
        clock = next((index for index in range(1, width) if words.is_clock(sample[index])), None)
        if clock is not None:
            return [*names[:clock], "", *names[clock:]]
        # R leaves the column of row names without a name.
        if not words.is_number(sample[0]) or sample[0].isdigit():
            is_prose = max(len(name.split()) for name in names) > (4 if len(names) > 1 else 1)
            return None if is_prose else ["", *names]
    trailing_text = len(names) > width and not any(map(words.is_known_name, names[width:]))
    return names if len(names) == width or (trailing_text and all(map(words.names_no_series, names[width:]))) else None


def _spaced_names(line: str, width: int) -> list[str]:
    """Names between spaces, which may hold spaces themselves: before a unit, or in aligned columns."""
    names = delimiters.split(line, delimiters.SPACES)
    if len(names) > width:
        for attempt in (re.split(r"\s+(?![\s\[(])", line.strip()), re.split(r"\s{2,}|\t", line.strip())):
            if len(attempt) == width:
                return [name.strip('"') for name in attempt]
    return names

"""Find the names of the columns among the lines above the data."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from bluecat_cli.errors import counted, quoted
from bluecat_cli.formats import cell_kinds
from bluecat_cli.formats.text import delimiters
from bluecat_cli.formats.text.row_shape import RowShape


class Line(NamedTuple):
    """A line's 1-based number, where it starts in the text, and its content."""

    number: int
    offset: int
    text: str


def find_header(text: str, lines: Sequence[Line], delimiter: str, shape: RowShape) -> tuple[list[str], list[str]]:
    """The columns' names, and warnings about lines that were passed over. The last line is the first of data."""
    *above, first = lines
    sample = delimiters.split(first.text, delimiter)
    fitting = [(line, names) for line in above if (names := _names(line.text, delimiter, shape, sample))]
    named = [entry for entry in fitting if not all(map(cell_kinds.is_unit, entry[1]))] or fitting[:1]
    if named:
        line, names = max(reversed(named), key=lambda entry: _merit(entry[1], shape))
        passed = [other for other in above if other.number > line.number]
        odd = [other for other in passed if not all(map(cell_kinds.is_unit, delimiters.split(other.text, delimiter)))]
        return names, [
            f"line {other.number}: {quoted(other.text)} was passed over, as a line of units." for other in odd
        ]
    comments = [line for line in text[: first.offset].split("\n") if delimiters.is_comment(line)]
    if comments:
        commented = _names(comments[-1].lstrip("#%/! \t"), delimiter, shape, sample)
        if commented and any(map(shape.is_name, commented)):
            return commented, []
    return [], [
        f"line {line.number}: {quoted(line.text)} does not name {counted(shape.width, 'column')}, so it was passed "
        "over, and the columns are taken by position."
        for line in above[-1:]
    ]


def _merit(names: Sequence[str], shape: RowShape) -> tuple[int, int]:
    distinct = set(names) - {""}
    return len(distinct) - sum(map(cell_kinds.is_value, distinct)), sum(map(shape.is_name, distinct))


def _names(line: str, delimiter: str, shape: RowShape, sample: Sequence[str]) -> list[str] | None:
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
        clock = next((index for index in range(1, width) if cell_kinds.is_clock(sample[index])), None)
        if clock is not None:
            return [*names[:clock], "", *names[clock:]]
        # R leaves the column of row names without a name.
        if not cell_kinds.is_number(sample[0]) or sample[0].isdigit():
            is_prose = max(len(name.split()) for name in names) > (4 if len(names) > 1 else 1)
            return None if is_prose else ["", *names]
    trailing_text = len(names) > width and not any(map(shape.is_name, names[width:]))
    return (
        names if len(names) == width or (trailing_text and all(map(cell_kinds.names_remark, names[width:]))) else None
    )


def _spaced_names(line: str, width: int) -> list[str]:
    """Names between spaces, which may hold spaces themselves: before a unit, or in aligned columns."""
    names = delimiters.split(line, delimiters.SPACES)
    if len(names) > width:
        for attempt in (re.split(r"\s+(?![\s\[(])", line.strip()), re.split(r"\s{2,}|\t", line.strip())):
            if len(attempt) == width:
                return [name.strip('"') for name in attempt]
    return names

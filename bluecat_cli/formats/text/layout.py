"""Work out a file's layout from its first lines: the delimiter, the header, and where the data begin."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from bluecat_cli.errors import BluecatError, quoted
from bluecat_cli.formats import cell_kinds
from bluecat_cli.formats.text import delimiters
from bluecat_cli.formats.text.header import Line, find_header
from bluecat_cli.formats.text.row_shape import SAMPLE_LINES, RowShape

MOST_COLUMNS = 2_000
HEAD_LINES = 200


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


def find_layout(
    text: str, path: Path, codes: Collection[str], decimal: str | None, is_name: Callable[[str], bool]
) -> Layout:
    """`codes` are the user's words for a missing value; `decimal` is the decimal mark, if it is declared."""
    head = list(islice((line for line in _lines(text) if _has_content(line.text)), HEAD_LINES))
    tail = [line.text for line in head if re.search(r"\d", line.text)]
    tail = tail[-max(min(len(tail) // 2, SAMPLE_LINES), 1) :] or [line.text for line in head[-1:]]
    if not tail:
        raise BluecatError(f"{path} holds no data.\nCheck that the program that wrote it finished.")
    delimiter = _delimiter(head, tail, path, decimal)
    shape = RowShape.of([delimiters.split(line, delimiter) for line in tail], codes, is_name)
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
    names, warnings = find_header(text, head[: start + 1], delimiter, shape)
    width = max(shape.width, len(names))
    return Layout(
        delimiter,
        (*names, *[""] * (width - len(names))),
        (*shape.holds_values, *(is_name(name) for name in names[shape.width :])),
        head[start],
        rows[start:],
        decimal == "," or any("," in cell and cell_kinds.is_number(cell) for row in rows[start:] for cell in row),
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
    above = [line.text for line in head if line.number < values[0].number and not cell_kinds.is_missing(line.text)]
    if decimal == "," or any("," not in line.text for line in values):
        return delimiters.SPACES
    if above:
        return delimiter if len(delimiters.split(above[-1], ",")) == 2 else delimiters.SPACES
    raise BluecatError(
        f"{path}, line {values[0].number}: {quoted(values[0].text)} may be two columns, or one with a decimal comma.\n"
        'Add a header, or say which in the settings: decimal = "." or decimal = ",".'
    )

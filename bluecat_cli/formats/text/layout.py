"""Work out a file's layout from its first lines: the delimiter, the header, and where the data begin."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from bluecat_cli.errors import BluecatError, quoted
from bluecat_cli.formats import cell_kinds
from bluecat_cli.formats.columns import Vocabulary
from bluecat_cli.formats.limits import MOST_COLUMNS
from bluecat_cli.formats.text import delimiters
from bluecat_cli.formats.text.header import Header, Line, declared_header, find_header, listed_names
from bluecat_cli.formats.text.row_shape import SAMPLE_LINES, RowShape
from bluecat_cli.frozen import frozen
from bluecat_cli.remarks import Remark, warning
from bluecat_cli.settings.file_keys import FileKeys

HEAD_LINES = 200


@frozen
class Layout:
    """How to read the data. A column without a name has an empty one."""

    delimiter: str
    names: tuple[str, ...]
    holds_values: tuple[bool, ...]
    first: Line
    sample: list[list[str]]
    decimal_commas: bool
    warnings: tuple[Remark, ...]
    # The columns that must stay text, whatever they look like.
    labels: frozenset[int]
    units: tuple[str, ...]
    site_columns: bool


def find_layout(text: str, path: Path, keys: FileKeys, vocabulary: Vocabulary) -> Layout:
    """What the keys declare is taken as it is, and the rest is detected."""
    listed, listed_lines = listed_names(text)
    skipped = keys.header or listed_lines
    below = (line for line in islice(_lines(text), skipped, None) if _has_content(line.text))
    head = list(islice(below, HEAD_LINES))
    tail = [line.text for line in head if re.search(r"\d", line.text)]
    tail = tail[-max(min(len(tail) // 2, SAMPLE_LINES), 1) :] or [line.text for line in head[-1:]]
    if not tail:
        raise BluecatError(f"{path} holds no data.\nCheck that the program that wrote it finished.")
    delimiter = keys.delimiter or _delimiter(head, tail, path, keys.decimal)
    shape = RowShape.of([delimiters.split(line, delimiter) for line in tail], keys.missing_words, vocabulary.is_name)
    if shape.width > MOST_COLUMNS:
        raise BluecatError(
            f"{path} has {shape.width:,} columns, and the limit is {MOST_COLUMNS:,}.\n"
            "Each series must run down a column, with a row for each step."
        )
    rows = [delimiters.split(line.text, delimiter) for line in head]
    start = 0 if keys.header == 0 else shape.first_data_row(rows)
    if start is None:
        raise BluecatError(
            f"{path} holds no row of numbers; line {head[-1].number} is {quoted(head[-1].text)}.\n"
            "It needs a row for each step, with spaces, tabs, commas or semicolons between the values."
        )
    if listed or keys.header == 0:
        header = Header(listed if len(listed) == shape.width else [])
    elif keys.header:
        header = declared_header(
            next(islice(_lines(text), keys.header - 1, None)), head[: start + 1], delimiter, shape, path
        )
    else:
        header = find_header(text, head[: start + 1], delimiter, shape, path)
    names, warnings = header.names, list(header.warnings)
    if like_data := [line for line, row in zip(head[:start], rows, strict=False) if shape.is_like(row, rows[start:])]:
        warnings.append(
            warning(
                "data_line_skipped",
                f"{path.name}, line {like_data[0].number}: {quoted(like_data[0].text)} looks like data, but was passed "
                f"over, as text follows it. The data are read from line {head[start].number}.",
                "If it is data, remove the text below it.",
            )
        )
    width = max(shape.width, len(names))
    return Layout(
        delimiter,
        (*names, *[""] * (width - len(names))),
        (*shape.holds_values, *(vocabulary.is_name(name) for name in names[shape.width :])),
        head[start],
        rows[start:],
        keys.decimal == "," or any("," in cell and cell_kinds.is_number(cell) for row in rows[start:] for cell in row),
        tuple(warnings),
        labels=frozenset(index for index, name in enumerate(names) if vocabulary.is_label(name)),
        units=tuple(header.units) if len(header.units) == width else (),
        site_columns=bool(listed) and text.startswith("timeseries"),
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

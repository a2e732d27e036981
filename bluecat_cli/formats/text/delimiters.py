"""Find what separates a file's cells, and split lines by it."""

import csv
import re
from collections.abc import Sequence

from bluecat_cli.formats import cell_kinds

SPACES = " "
_QUOTED = re.compile(r'"[^"]*"')
_COMMENT = re.compile(r"\s*(?:#(?!n/?a\b|[a-z/0]+[!?]|error\b)|%|//|!|```)", re.I)
_TOKEN = re.compile(r'"([^"]*)"|(\S+)')


def is_comment(line: str) -> bool:
    """Whether a line is a comment. A spreadsheet's #N/A or #DIV/0! is a cell."""
    return _COMMENT.match(line) is not None


def split(line: str, delimiter: str) -> list[str]:
    """A line's cells, without their quotes and outer spaces, or a comment at its end."""
    if "#" in line and '"' not in line:
        line = re.sub(r"(?<=[^\s,;|]) +# .*", lambda found: found[0] if _has_cells(found[0], delimiter) else "", line)
    if delimiter == SPACES:
        cells = [text or word for text, word in _TOKEN.findall(line)] if '"' in line else line.split()
        return _join_clock(cells) if ":" in line else cells
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    if line.count('"') % 2:
        # A lone quote, such as a ditto mark, is text.
        mark = re.escape(delimiter)
        pairs = re.findall(rf' *"((?:[^"]|"")*)" *{mark}|([^{mark}]*){mark}', line + delimiter)
        return [(quoted.replace('""', '"') or plain).strip() for quoted, plain in pairs]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]


def _has_cells(rest: str, delimiter: str) -> bool:
    """Whether values follow, as after the id "Well # 3". A comment has none."""
    return delimiter != SPACES and any(cell_kinds.is_value(cell.strip()) for cell in rest.split(delimiter)[1:])


def detect(lines: Sequence[str]) -> str:
    """The delimiter of some lines of data."""
    bare = [_QUOTED.sub("x", line) for line in lines]
    common = [mark for mark in ";|\t," if sum(mark in line for line in bare) > len(bare) / 2]
    usable = [mark for mark in common if not _spaces_instead(bare, mark)]
    return max(usable, key=lambda mark: _share_of_values(lines, mark), default=SPACES)


def _share_of_values(lines: Sequence[str], delimiter: str) -> float:
    """How well a delimiter splits the lines into values. A wrong one leaves dates and numbers stuck together."""
    cells = [cell for line in lines for cell in split(line, delimiter) if cell_kinds.is_value(cell)]
    return sum(len(cell) for cell in cells if not re.search(r"[;|\t]|,.*,", cell)) / max(sum(map(len, lines)), 1)


def _spaces_instead(lines: Sequence[str], delimiter: str) -> bool:
    """Whether the delimiter is only a decimal comma, or a tab that lines up columns."""
    if delimiter == "\t" and not any(re.search(r"^\t|\t$", line) for line in lines):
        filled = {len([cell for cell in line.split("\t") if cell.strip()]) for line in lines}
        if len(filled) == 1 and len({line.count("\t") for line in lines}) > 1:
            return True
    if delimiter not in ",\t":
        return False
    crowded = sum(any(_holds_two_values(cell) for cell in line.split(delimiter)) for line in lines)
    return crowded > len(lines) / 2


def _holds_two_values(cell: str) -> bool:
    parts = cell.split()
    if len(parts) < 2 or re.fullmatch(r"-?\d{1,3}(?: \d{3})+[.,]\d+", cell.strip()):
        return False
    return (
        cell_kinds.is_number(parts[-1]) and cell_kinds.is_value(parts[-2]) and not re.search(r"[a-zA-Z]{3}", parts[0])
    )


def _join_clock(cells: list[str]) -> list[str]:
    """Keep AM, PM and a zone with their time of day."""
    joined: list[str] = []
    for cell in cells:
        if joined and ":" in joined[-1] and re.fullmatch(r"[ap]m|utc|gmt|z|[-+]\d\d:\d\d", cell, re.I):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined

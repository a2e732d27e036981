"""A text file as a table."""

import re
from pathlib import Path

import numpy as np

from bluecat_cli.errors import BluecatError, counted
from bluecat_cli.formats.cell_kinds import is_value
from bluecat_cli.formats.columns import Declared, Vocabulary
from bluecat_cli.formats.limits import MOST_ROWS
from bluecat_cli.formats.table import Table
from bluecat_cli.formats.text.cells import split_cells
from bluecat_cli.formats.text.layout import find_layout
from bluecat_cli.settings.file_keys import FileKeys

LONGEST_LINE = 100_000
# A cell in quotes that runs over at most ten lines, and the rest of its row.
_BROKEN_CELL = re.compile(r'(?:^|(?<=[,;\t|]))"(?:[^"\n]|"")*(?:\n(?:[^"\n]|"")*){0,10}"(?=[,;\t|]|$)', re.MULTILINE)
# The first cell of the first line that is no comment, and the mark after it.
_FIRST_CELL = re.compile(r"(?:[ \t]*(?:#.*)?\n)*([^,;|\t\n#]+(?=[,;|\t])|[^\s#]+)([,;|\t ])")
_REFUSED = {
    r"\A\s*<[?!a-zA-Z]": ("XML or a web page", "Export the series as CSV. If it is a download, fetch it again."),
    r"EPA (?:STORM WATER MANAGEMENT MODEL|SWMM)": (
        "a SWMM report",
        "In SWMM, make a table of the link or node (Report, Table, By Object), and copy it to a file of its own.",
    ),
    r'\A\s*[\[{]\s*["{]': ("JSON", "Export the series as CSV."),
}


def read_text(text: str, path: Path, sha256: str, keys: FileKeys, vocabulary: Vocabulary) -> Table:
    """Find the layout from the first lines, then split the rest by it."""
    for pattern, (kind, remedy) in _REFUSED.items():
        if re.search(pattern, text[:3000]):
            raise BluecatError(f"{path} is {kind}, which cannot be read.\n{remedy}")
    _check_size(text, path)
    text = _with_ids_quoted(_without_notice(_with_whole_rows(text, path)), vocabulary)
    layout = find_layout(text, path, keys, vocabulary)
    cells = split_cells(text, layout, path)
    warnings = layout.warnings + cells.warnings
    return Table(
        path,
        sha256,
        layout.names,
        cells,
        keys,
        layout.delimiter,
        warnings,
        tuple(map(Declared, layout.units)),
        site_columns=layout.site_columns,
    )


def _with_whole_rows(text: str, path: Path) -> str:
    """A line break within quotes belongs to its cell (RFC 4180). A comment keeps the lines' numbers."""
    if '"' not in text:
        return text
    marks = np.frombuffer(text.encode(errors="replace"), dtype=np.uint8)
    if not (np.searchsorted(np.flatnonzero(marks == ord('"')), np.flatnonzero(marks == ord("\n"))) % 2).any():
        return text
    for cell in _BROKEN_CELL.finditer(text):
        _refuse_rows_in_cell(cell, path)
    text = _BROKEN_CELL.sub(lambda match: match[0].replace("\n", "\0"), text)
    return "\n".join(line.replace("\0", " ") + "\n#" * line.count("\0") for line in text.split("\n"))


def _refuse_rows_in_cell(cell: re.Match[str], path: Path) -> None:
    """Two lone quotes, such as ditto marks, would make one cell of the rows between them.

    A row has a value. With two or more, it may leave out the text at its end.
    """
    text, (start, end) = cell.string, cell.span()
    if "\n" not in cell[0]:
        return
    before, after = text[text.rfind("\n", 0, start) + 1 : start], text[end : end + LONGEST_LINE].partition("\n")[0]
    mark = before[-1:] or after[:1] or ","
    cells = (before + after).split(mark)
    width = max((place for place, own in enumerate(cells, 1) if is_value(own)), default=0)
    rows = [line.split(mark) for line in (before + cell[0] + after).split("\n")]

    def is_row(row: list[str]) -> bool:
        fewest_values = 1 if len(row) >= max(len(cells), 3) else 2
        return len(row) >= width and sum(map(is_value, row)) >= fewest_values

    if width and sum(map(is_row, rows)) > 1:
        raise BluecatError(
            f"{path}, line {text.count(chr(10), 0, start) + 1}: a quote opens a cell that would take in the next "
            f"{counted(len(rows) - 1, 'row')}.\nRemove the lone quotes, such as ditto marks."
        )


def _with_ids_quoted(text: str, vocabulary: Vocabulary) -> str:
    """Under a header that starts with the ids, a row may start with one such as #1, and is no comment.

    It is one all the same if the id stands elsewhere without its #: then a row has been commented out.
    """
    header = _FIRST_CELL.match(text, 0, LONGEST_LINE)
    if header is None or not vocabulary.is_label(header[1].strip('"')) or text.find("\n#", header.end()) < 0:
        return text
    mark, above, below = re.escape(header[2]), text[: header.end()], text[header.end() :]
    cell = r"\S" if header[2] == " " else rf"[^{mark}\n]"
    row = re.compile(rf"^(#[^\s#\"]{cell}*)({mark} *[-+\"]?\d.*|{mark}.*{mark} *[-+]?\d.*)$", re.MULTILINE)
    ids = {match[1] for match in row.finditer(below)}
    ids = {each for each in ids if f"\n{each[1:]}{header[2]}" not in below}
    return above + row.sub(lambda match: f'"{match[1]}"{match[2]}' if match[1] in ids else match[0], below)


def _without_notice(text: str) -> str:
    """An agency may end its file with an empty line and some sentences, such as a disclaimer."""
    end = text.rfind("\n\n", max(len(text) - 5000, 0), len(text.rstrip()))
    notice = text[end:]
    cells = re.split(r"[,;|\t\n]", re.sub(r'"[^"]{40,}"', "text", notice)) if end > 0 else []
    has_data = any(is_value(word.strip('"')) for cell in cells for word in cell.split()[:1])
    return text[:end] if cells and not has_data and re.search(r"(?:[^\W\d]+,? ){6}", notice) else text


def _check_size(text: str, path: Path) -> None:
    if len(text) > MOST_ROWS and text.count("\n") > MOST_ROWS:
        raise BluecatError(f"{path} has more lines than the limit of {MOST_ROWS:,}.\nSplit it into periods.")
    start = 0
    while len(text) - start > LONGEST_LINE:
        end = text.rfind("\n", start, start + LONGEST_LINE + 1)
        if end < 0:
            raise BluecatError(
                f"{path}, line {text.count(chr(10), 0, start) + 1} is longer than the limit of "
                f"{counted(LONGEST_LINE, 'character')}.\nEach series must run down a column, with a row for each step."
            )
        start = end + 1

"""A text file as a table."""

from collections.abc import Callable
from pathlib import Path

from bluecat_cli.errors import BluecatError, counted
from bluecat_cli.formats.table import Table
from bluecat_cli.formats.text.cells import split_cells
from bluecat_cli.formats.text.layout import find_layout
from bluecat_cli.settings.schema import Conventions

MOST_ROWS = 20_000_000
LONGEST_LINE = 100_000


def read_text(text: str, path: Path, sha256: str, conventions: Conventions, is_name: Callable[[str], bool]) -> Table:
    """`is_name` tells the words that headers use."""
    _check_size(text, path)
    layout = find_layout(text, path, conventions.missing_words, conventions.decimal, is_name)
    cells = split_cells(text, layout, path)
    return Table(path, sha256, layout.names, cells, conventions, layout.delimiter, layout.warnings + cells.warnings)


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

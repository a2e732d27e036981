"""What a command found, in sentences and tables. The terminal and the page render the same one."""

from collections.abc import Mapping, Sequence
from dataclasses import field
from typing import NamedTuple

from bluecat_cli.frozen import frozen
from bluecat_cli.output.numbers import figure, is_missing


class Shown(NamedTuple):
    """A number as it is to be shown, with the value that a table is sorted by."""

    text: str
    value: float


Cell = str | int | float | Shown | None


@frozen
class Grid:
    """A table. `groups` has titles that stand over several columns: by the first one's place, the title and how many.

    The terminal shows only the rows at the places `chosen`, if some are, and then says `rest`.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    groups: Mapping[int, tuple[str, int]] = field(default_factory=dict)
    chosen: Sequence[int] | None = None
    rest: str = ""


@frozen
class Lines:
    """Lines to copy into a settings file."""

    lines: Sequence[str]


Block = Sequence[str] | Grid | Lines


@frozen
class Finding:
    """`headline` comes first, then the `blocks`: paragraphs of sentences, and tables.

    `account` tells the method and how the files were read. `failures` are the parts that failed, as stations do.
    """

    headline: Sequence[str]
    blocks: Sequence[Block] = ()
    account: Sequence[str] = ()
    failures: Sequence[str] = ()


def shown(value: float | None, form: str) -> Cell:
    """A number in a fixed format, such as ".1f"."""
    return None if value is None or is_missing(value) else Shown(format(value, form), value)


def with_digits(value: float | None, digits: int) -> Cell:
    """A number with so many significant digits."""
    return None if value is None or is_missing(value) else Shown(figure(value, digits), value)


def text_of(cell: Cell) -> str:
    """Empty if the cell has no value."""
    if isinstance(cell, Shown):
        return cell.text
    if isinstance(cell, str):
        return cell
    if isinstance(cell, int):
        return f"{cell:,}"
    return "" if cell is None or is_missing(cell) else figure(cell)


def first_rows(count: int, most: int, file: str) -> tuple[Sequence[int], str]:
    """A grid's `chosen` and `rest`, for a terminal that shows only its first rows."""
    return range(min(count, most)), f"... and {count - most:,} more in {file}" if count > most else ""

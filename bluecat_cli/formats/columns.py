"""What every format gives: columns of numbers or of text."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bluecat_cli.arrays import Floats, Integers, Texts
from bluecat_cli.errors import BluecatError, counted, quoted
from bluecat_cli.formats.limits import MOST_COLUMNS
from bluecat_cli.frozen import frozen
from bluecat_cli.remarks import Remark, note

# In bytes. A longer cell is cut, and is refused where it is a number or an id.
LONGEST_CELL = 240


class Vocabulary(NamedTuple):
    """What a reader is told of names, since it does not know what they mean.

    It can ask whether a name is a word that headers use, is of a column that must stay text, of observations, or of
    lead times.
    """

    is_name: Callable[[str], bool]
    is_label: Callable[[str], bool]
    is_observed: Callable[[str], bool]
    is_lead: Callable[[str], bool]


class Declared(NamedTuple):
    """What a file says of a column, apart from its name. Only the settings have more authority.

    `role` marks a column that holds no measurements: "issued", "valid", "lead", "duration", "flag", "station",
    "label", "member", and "begins" and "ends" for the bounds of each row's period.
    `ensemble` is the variable of which it is a member.
    `stamp` is as in the settings; or "mean", for a mean whose period is not given. `offset` is that of typed times
    from UTC, in seconds; `in_utc` marks times that are in UTC, but that we write without an offset.
    `remarks` are on its values, and are told only if the column is used.
    """

    unit: str = ""
    role: str = ""
    ensemble: str = ""
    stamp: str = ""
    offset: int | None = None
    in_utc: bool = False
    is_screened: bool = False
    remarks: tuple[Remark, ...] = ()


@frozen
class Cells:
    """Each column as numbers, text or times, each row's line, and the empty lines between rows.

    In a table of many files, `files` has the number of each row's.
    """

    columns: list[NDArray[Any]]
    lines: Integers
    empty_lines: tuple[int, ...] = ()
    warnings: tuple[Remark, ...] = ()
    files: Integers | None = None


def check_member_count(path: Path, count: int) -> None:
    """Refuse an ensemble whose members would need more columns than a table may have."""
    if count > MOST_COLUMNS:
        raise BluecatError(f"{path} has more members than the limit of {MOST_COLUMNS:,}.\nExport some of them.")


def flagged_note(path: Path, name: str, count: int) -> Remark:
    """The count of a series' values that its file flags as bad."""
    text = f"{path.name}: {counted(count, 'value')} of {quoted(name)} left out, as the file flags them as bad."
    return note("flagged_values", text)


def bytes_of(texts: Texts) -> NDArray[np.uint8]:
    """A view of a column of text as a matrix of bytes."""
    return texts.view(np.uint8).reshape(texts.size, texts.dtype.itemsize)


def as_texts(cells: Iterable[object]) -> Texts:
    """A column of text, with nothing for None."""
    encoded = [("" if cell is None else str(cell)).strip().encode()[:LONGEST_CELL] for cell in cells]
    return np.array(encoded, dtype=f"S{max([1, *map(len, encoded)])}")


def as_numbers(values: NDArray[Any]) -> Floats:
    """A column of numbers. Single precision becomes the short decimal that it stands for, as it would in a CSV."""
    exact = np.ma.filled(np.ma.asarray(values).astype(float), np.nan)
    if values.dtype.kind != "f" or values.dtype.itemsize != 4:
        return exact
    with np.errstate(all="ignore"):
        short = to_digits(exact, 7)
        return np.where(short.astype(np.float32) == exact, short, exact)


def to_digits(values: Floats, digits: int) -> Floats:
    """Rounded to so many significant digits."""
    with np.errstate(all="ignore"):
        scale = 10.0 ** (digits - 1 - np.floor(np.log10(np.abs(values))))
        return np.where(np.isfinite(scale) & (scale > 0), np.round(values * scale) / scale, values)

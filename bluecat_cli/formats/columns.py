"""What every format gives: columns of numbers or of text."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bluecat_cli.arrays import Floats, Integers, Texts

LONGEST_CELL = 80


class Vocabulary(NamedTuple):
    """What a reader is told of names: which are words that headers use, and which columns must stay text."""

    is_name: Callable[[str], bool]
    is_label: Callable[[str], bool]


@dataclass(frozen=True)
class Cells:
    """Each column as numbers, text or times, each row's line, and the empty lines between rows."""

    columns: list[NDArray[Any]]
    lines: Integers
    empty_lines: tuple[int, ...] = ()
    warnings: tuple[str, ...] = ()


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
        scale = 10.0 ** (6 - np.floor(np.log10(np.abs(exact))))
        short = np.round(exact * scale) / scale
        return np.where(short.astype(np.float32) == exact, short, exact)

"""What every format gives: columns of numbers or of text."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bluecat_cli.arrays import Integers, Texts

LONGEST_CELL = 80


@dataclass(frozen=True)
class Cells:
    """Each column as numbers or as text, each row's line, and the empty lines between rows."""

    columns: list[NDArray[Any]]
    lines: Integers
    empty_lines: tuple[int, ...] = ()
    warnings: tuple[str, ...] = ()


def bytes_of(texts: Texts) -> NDArray[np.uint8]:
    """A view of a column of text as a matrix of bytes."""
    return texts.view(np.uint8).reshape(texts.size, texts.dtype.itemsize)

"""Format a column of numbers as "%.10g" does, without a loop over them: most of a long run is spent here."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bluecat_cli.arrays import Floats

Bytes = NDArray[np.uint8]

_POWERS = 10.0 ** np.arange(14)
_PLACES = np.arange(10, dtype=np.int8)[:, None]
_SIGN, _LEAD, _DIGITS, _POINTS, _WIDTH = 0, slice(1, 6), slice(6, 25, 2), slice(7, 25, 2), 25


def ten_digits(values: Floats) -> Bytes:
    """A column of bytes for each value, in which zero bytes are padding. NaN is all padding.

    Every digit has a place for a decimal point after it, so nothing needs shifting. Values that need an exponent,
    or lie too near halfway between two roundings for this arithmetic, are left to Python.
    """
    size = np.abs(values)
    usual = (size >= 1e-4) & (size < 1e9)
    size = np.where(usual, size, 1.0)
    exponent = np.floor(np.log10(size)).astype(np.int8)
    scaled = size * _POWERS[9 - exponent]
    whole = np.rint(scaled)
    usual &= (np.abs(scaled - whole) < 0.499) & (scaled >= 1e9) & (whole < 1e10)
    digits = np.empty((10, values.size), dtype=np.uint8)
    for first, half in zip((0, 5), np.divmod(whole.astype(np.int64), 100_000), strict=True):
        rest = half.astype(np.uint32)
        for place in range(first + 4, first - 1, -1):
            tens = rest // 10
            digits[place], rest = rest - 10 * tens, tens
    last = np.maximum(np.max((digits > 0) * _PLACES, axis=0), exponent)
    text = np.empty((_WIDTH, values.size), dtype=np.uint8)
    text[_SIGN] = (values < 0) * np.uint8(ord("-"))
    text[_LEAD] = (exponent < np.array([[0], [0], [-1], [-2], [-3]], dtype=np.int8)) * as_bytes([b"0.000"])
    text[_DIGITS] = (last >= _PLACES) * (digits + ord("0"))
    text[_POINTS] = ((exponent == _PLACES[:-1]) & (last > exponent)) * np.uint8(ord("."))
    if not usual.all():
        text *= usual
        text[_SIGN, values == 0] = ord("0")
        others = np.flatnonzero(~usual & (np.abs(values) > 0))
        text[:, others] = as_bytes(
            np.array([b"%.10g" % value for value in values[others].tolist()], dtype=f"S{_WIDTH}")
        )
    return text[text.any(axis=1)]


def as_bytes(texts: ArrayLike) -> Bytes:
    """Texts as a column of bytes each."""
    cells = np.ascontiguousarray(texts)
    return cells.view(np.uint8).reshape(cells.size, cells.dtype.itemsize).T

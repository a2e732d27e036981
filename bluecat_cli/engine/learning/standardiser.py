"""Bring the networks' inputs to a common size."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats


class Standardiser:
    """A feature x is held to the calibration's range, and becomes 2 asinh((x - mean) / (2 spread)).

    That is the usual standard score near the mean, and grows only as a logarithm in the tails.
    """

    def __init__(self, features: Floats) -> None:
        self.lowest, self.highest = features.min(axis=0), features.max(axis=0)
        self.mean, spread = features.mean(axis=0), features.std(axis=0)
        self.spread = np.where(spread > 1e-12 * np.abs(self.mean), spread, np.inf)

    def apply(self, part: Sequence[Floats], precision: type[np.floating[Any]] = np.float64) -> Floats:
        """A column for each series. asinh(z) is taken as ln(|z| + √(z² + 1)) with its sign.

        That is much quicker. And the C library's asinh differs between Linux and Windows in its last digit.
        """
        columns = np.column_stack(part)
        np.minimum(np.maximum(columns, self.lowest, out=columns), self.highest, out=columns)
        columns -= self.mean
        columns /= 2 * self.spread
        standard: Floats = columns.astype(precision, copy=False)
        return np.copysign(2 * np.log(np.abs(standard) + np.sqrt(standard * standard + 1)), standard)

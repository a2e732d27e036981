"""The rows of a small table, as the charts take them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats

Rows = Sequence[Mapping[str, Any]]


def column(rows: Rows, name: str) -> Floats:
    """One column of numbers, with NaN for an empty cell."""
    return np.array([np.nan if row[name] in ("", None) else row[name] for row in rows], dtype=float)

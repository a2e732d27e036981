"""Choose one of several models at each step (Montanari 2025, eq. 5 to 10)."""

from collections.abc import Sequence

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.classic.windows import SortedRecord, Windows
from bluecat_cli.engine.result import Band


def band_loss(measure: str, band: Band) -> Floats:
    """The measures that the band alone decides. Smaller is better; not finite is undefined."""
    loss = band.upper - band.lower if measure.endswith("width") else band.deterministic - band.prediction
    with np.errstate(all="ignore"):
        return np.abs(loss / band.prediction if measure.startswith("relative") else loss)


def window_loss(measure: str, record: SortedRecord, windows: Windows) -> Floats:
    """Each window's mean absolute error, or 1 minus its efficiency, so that smaller is better here too."""
    errors = record.simulated - record.observed
    if measure == "mae":
        return windows.sums(np.abs(errors)) / windows.size
    mean = windows.sums(record.observed) / windows.size
    variation = np.empty(mean.size)
    for chunk in record.chunks(windows):
        inside = np.arange(chunk.values.shape[1]) < chunk.size[:, None]
        squares = np.sum((chunk.values - mean[chunk.windows, None]) ** 2 * inside, axis=1)
        variation[chunk.windows] = np.where(chunk.ranked(0) < chunk.ranked(chunk.size - 1), squares, np.nan)
    return windows.sums(errors**2) / variation


def choose(bands: Sequence[Band], losses: Sequence[Floats], efficiencies: Sequence[float]) -> Integers:
    """The 0-based model with the smallest loss at each step, the first on a tie.

    Where a model has no limits or an undefined loss, the calibration efficiency decides among those with
    limits. A model whose simulated value is missing takes no part.
    """
    present = ~np.isnan([band.deterministic for band in bands])
    limited = np.array([band.has_limits for band in bands])
    comparable = ((limited & np.isfinite(losses)) | ~present).all(axis=0)
    best = np.argmin(np.where(present & comparable, losses, np.inf), axis=0)
    eligible = np.where(limited.any(axis=0), limited, present)
    fallback = np.argmax(np.where(eligible, np.array(efficiencies)[:, None], -np.inf), axis=0)
    return np.where(comparable, best, fallback)

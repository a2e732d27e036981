"""How much a score owes to chance, by a seeded block bootstrap."""

import numpy as np

from bluecat_cli.arrays import Floats, Mask

# Long blocks keep the errors' runs whole, dry years and wet years included.
BLOCKS = 12
RESAMPLES = 1_000
# So few blocks understate the spread. These percentiles of the resamples make up for that, as Student's t with 11
# degrees of freedom would, and give a 90% range.
LEVELS = (0.03, 0.97)
_DRAWS = np.random.default_rng(90).multinomial(BLOCKS, np.full(BLOCKS, 1 / BLOCKS), RESAMPLES)


def resampled_means(series: Floats | Mask) -> Floats:
    """The series' mean in each resample of its blocks. Series of one length are resampled alike."""
    edges = np.arange(BLOCKS + 1) * series.size // BLOCKS
    sums = np.add.reduceat(series, edges[:-1], dtype=float)
    return np.einsum("rb,b->r", _DRAWS, sums) / np.einsum("rb,b->r", _DRAWS, np.diff(edges))


def resampled_efficiency(observed: Floats, predicted: Floats) -> Floats:
    """The Nash-Sutcliffe efficiency of each resample whose observations vary."""
    centred = observed - observed.mean()
    variance = resampled_means(centred**2) - resampled_means(centred) ** 2
    varies = variance > 1e-12 * np.mean(centred**2)
    return 1 - resampled_means((observed - predicted) ** 2)[varies] / variance[varies]


def likely_range(resampled: Floats, levels: tuple[float, float] = LEVELS) -> list[float] | None:
    """The range of a score, by default the 90% one, from its resamples."""
    if resampled.size == 0:
        return None
    return np.sort(resampled)[[int(level * resampled.size) for level in levels]].tolist()

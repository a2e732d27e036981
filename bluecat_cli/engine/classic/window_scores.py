"""Where an actual observation falls among its window's observations."""

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.classic.windows import Chunk


def score_steps(chunk: Chunk, rows: Integers, observed: Floats, within_tie: Floats) -> tuple[Floats, Floats]:
    """The PIT and the CRPS of observations, each against the window in its row of the chunk."""
    below = chunk.count_below(rows, observed)
    return _pit(chunk, rows, observed, below, within_tie), _crps(chunk, rows, observed, below)


def _pit(chunk: Chunk, rows: Integers, observed: Floats, below: Integers, within_tie: Floats) -> Floats:
    """Rank of the nearest observation over N + 1 (Koutsoyiannis 2022).

    Among equal ones, it is the rank nearest to the actual value; or if that equals them too, any, by `within_tie`.
    """
    size = chunk.size[rows]
    under, over = np.maximum(below - 1, 0), np.minimum(below, size - 1)
    place = np.where(chunk.values[rows, over] - observed < observed - chunk.values[rows, under], over, under)
    nearest, first, last = chunk.values[rows, place], place + 1, place + 1
    has_equal = (chunk.values[rows, place - 1] == nearest) | (chunk.values[rows, (place + 1) % size] == nearest)
    if has_equal.any():
        first[has_equal] = chunk.count_below(rows[has_equal], nearest[has_equal]) + 1
        last[has_equal] = chunk.count_below(rows[has_equal], nearest[has_equal], inclusive=True)
    share = np.where(nearest == observed, within_tie, observed > nearest)
    return (first + share * (last - first)) / (size + 1)


def _crps(chunk: Chunk, rows: Integers, observed: Floats, below: Integers) -> Floats:
    """E|Y - o| - E|Y - Y'| / 2 for the window's empirical distribution, from running sums."""
    running = np.cumsum(chunk.values, axis=1)
    total = running[:, -1]
    by_rank = np.einsum("ij,j->i", chunk.values, np.arange(1.0, 2 * running.shape[1], 2))
    half_spread = (by_rank - chunk.size * total) / chunk.size**2
    sum_below = np.where(below > 0, running[rows, below - 1], 0.0)
    size = chunk.size[rows]
    distance = (total[rows] - 2 * sum_below + (2 * below - size) * observed) / size
    return np.maximum(distance - half_spread[rows], 0.0)

"""K-moments: estimates of the expected maximum, or minimum, of p draws (Koutsoyiannis 2022, section 3.2).

The published weight of rank i among N is (p / N) G(N - p + 1) G(i) / (G(N) G(i - p + 1)), and zero for
i < p. It is p / N at the extreme, and each step inwards from rank i multiplies it by (i - p) / (i - 1), so
a running product gives all the weights with no gamma function.

Sums use `einsum`, not BLAS, whose last digits change with the number of threads.
"""

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.classic.windows import Chunk

# Weights fall at least as fast as exp(-(p - 1) k / N) with the distance k from the extreme.
NEGLIGIBLE_EXPONENT = 45


def weights_from_extreme(size: Integers, order: Floats, length: int) -> Floats:
    """The first `length` weights, counted from the extreme inwards: a row for each size and its order."""
    rank = size[:, None] - np.arange(length, dtype=float)
    factor = rank + 1
    factor -= order[:, None]
    factor /= np.maximum(rank, 1)
    factor[:, 0] = order / size
    factor[rank < order[:, None]] = 0.0
    return np.cumprod(factor, axis=1, out=factor)


def sample_moments(sample: Floats, orders: Floats) -> tuple[Floats, Floats]:
    """A sample's upper and lower K-moments for each order, with the weights as published."""
    ascending = np.sort(sample)
    both = np.stack([ascending[::-1], ascending])
    size = np.array([sample.size])
    moments = np.empty((2, orders.size))
    for index, order in enumerate(orders):
        length = min(sample.size, int(NEGLIGIBLE_EXPONENT * sample.size / max(order - 1, 1)) + 1)
        weights = weights_from_extreme(size, orders[index : index + 1], length)[0]
        moments[:, index] = np.einsum("ij,j->i", both[:, :length], weights)
    return moments[0], moments[1]


def window_moments(chunk: Chunk, order: float, *, upper: bool) -> Floats:
    """Each window's K-moment, kept within its range: the order is clamped and the weights sum to 1."""
    width = chunk.values.shape[1]
    size = chunk.size[:1] if chunk.size[0] == chunk.size[-1] else chunk.size
    weights = weights_from_extreme(size, np.clip(float(order), 1.0, size), width)
    weights /= weights.sum(axis=1, keepdims=True)
    if upper:
        weights = np.take_along_axis(weights, (size[:, None] - 1 - np.arange(width)) % width, axis=1)
    moments = np.einsum("ij,ij->i", chunk.values, np.broadcast_to(weights, chunk.values.shape))
    return np.clip(moments, chunk.ranked(0), chunk.ranked(chunk.size - 1))

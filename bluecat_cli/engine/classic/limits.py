"""A window's limits (published), and the quantiles and exceedance probabilities that agree with them (ours).

At and beyond a limit, a quantile is the limit that its own significance level would give. Between the limits
it is the window's order statistic, held within the band. Exceedance probabilities invert that curve.
"""

from collections.abc import Callable, Sequence

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.engine.classic.kmoments import window_moments
from bluecat_cli.engine.classic.pbf import Distribution
from bluecat_cli.engine.classic.windows import Chunk
from bluecat_cli.engine.piecewise import level_of
from bluecat_cli.frozen import frozen

# The points of the quantile curve beyond each limit.
TAIL_KNOTS = 24
# Two probabilities that are this close differ only by rounding.
SAME_LEVEL = 1e-12


@frozen
class Estimator:
    """Limits by K-moments if there is a fitted distribution, else by order statistics."""

    significance: float
    distribution: Distribution | None

    def limits(self, chunk: Chunk) -> tuple[Floats, Floats]:
        """The lower and the upper limit of each window."""
        lower, upper = self._tail(chunk, self.significance / 2), self._tail(chunk, 1 - self.significance / 2)
        return np.minimum(lower, upper), upper

    def quantile(self, chunk: Chunk, level: float, lower: Floats, upper: Floats) -> Floats:
        """Each window's quantile of this probability."""
        beyond = self.significance / 2 - min(level, 1 - level)
        if abs(beyond) < SAME_LEVEL:
            return lower if level < 0.5 else upper
        if beyond < 0:
            return np.clip(order_statistic(chunk, level), lower, upper)
        tail = self._tail(chunk, level)
        return np.minimum(tail, lower) if level < 0.5 else np.maximum(tail, upper)

    def exceedance(self, chunk: Chunk, thresholds: Sequence[float], levels: Sequence[float]) -> list[Floats]:
        """Each window's probability of exceeding each threshold; exact at the quantiles of `levels`."""
        rows = np.arange(chunk.size.size)
        targets = [np.full(rows.size, threshold) for threshold in thresholds]
        shares = [chunk.count_below(rows, target, inclusive=True) / chunk.size for target in targets]
        if self.distribution is not None and targets:
            half = self.significance / 2
            knots, values = self._tail_curve(chunk, levels)
            lower, upper = self.limits(chunk)
            for share, target in zip(shares, targets, strict=True):
                inside = (lower <= target) & (target < upper)
                on_curve = np.where(inside, np.clip(share, half, 1 - half), level_of(knots, values, target))
                np.copyto(share, on_curve, where=~_is_tied(chunk, target))
        return [1 - share for share in shares]

    def curve(self, chunk: Chunk) -> Callable[[Integers, Floats], Floats]:
        """A function that gives the quantiles of a column of windows at a row of levels each."""
        lower, upper = self.limits(chunk)
        knots, tails = self._tail_curve(chunk, ())

        def quantiles(rows: Integers, levels: Floats) -> Floats:
            ranks = np.minimum((chunk.size[rows] * levels).astype(np.intp), chunk.size[rows] - 1)
            values = chunk.values[rows, ranks]
            if self.distribution is None:
                return values
            values = np.clip(values, lower[rows], upper[rows])
            outside = np.minimum(levels, 1 - levels) < self.significance / 2
            own = np.broadcast_to(rows, levels.shape)[outside]
            position = np.interp(levels[outside], knots, np.arange(knots.size))
            below = np.minimum(position.astype(np.intp), knots.size - 2)
            values[outside] = tails[own, below] + (position - below) * (tails[own, below + 1] - tails[own, below])
            return values

        return quantiles

    def _tail_curve(self, chunk: Chunk, levels: Sequence[float]) -> tuple[Floats, Floats]:
        """Knots of the quantile curve outside the band: their levels, and a row of values per window."""
        half = self.significance / 2
        asked = [level for level in levels if min(level, 1 - level) < half]
        tail = half * np.geomspace(1, 1e-3, TAIL_KNOTS)
        knots = np.unique(np.concatenate([tail, 1 - tail, asked]))
        values = [chunk.ranked(0), *(self._tail(chunk, knot) for knot in knots), chunk.ranked(chunk.size - 1)]
        return np.concatenate([[0.0], knots, [1.0]]), np.maximum.accumulate(np.column_stack(values), axis=1)

    def _tail(self, chunk: Chunk, level: float) -> Floats:
        if self.distribution is None:
            return order_statistic(chunk, level)
        upper = level > 0.5
        moments = window_moments(chunk, self.distribution.order(min(level, 1 - level), upper=upper), upper=upper)
        if chunk.tied is None:
            return moments
        # A K-moment stays between the tied values on either side of its level, so it is the one that holds the level.
        distance = np.arange(chunk.values.shape[1]) - _rank(chunk, level)[:, None]
        lowest = np.max(chunk.values, axis=1, where=chunk.tied & (distance <= 0), initial=-np.inf)
        highest = np.min(chunk.values, axis=1, where=chunk.tied & (distance >= 0), initial=np.inf)
        return np.clip(moments, lowest, highest)


def _is_tied(chunk: Chunk, targets: Floats) -> Mask:
    if chunk.tied is None:
        return np.zeros(targets.size, dtype=bool)
    return np.any(chunk.tied & (chunk.values == targets[:, None]), axis=1)


def order_statistic(chunk: Chunk, level: float) -> Floats:
    """y(ceil(N level)) of each window. A product that is whole but for rounding counts as whole."""
    return chunk.ranked(_rank(chunk, level))


def _rank(chunk: Chunk, level: float) -> Integers:
    rank = np.ceil(chunk.size * level - 1e-9).astype(np.intp)
    return np.clip(rank, 1, chunk.size) - 1


def median(chunk: Chunk) -> Floats:
    """Each window's median."""
    return (chunk.ranked((chunk.size - 1) // 2) + chunk.ranked(chunk.size // 2)) / 2

"""Find the calibration steps that resemble a step: those that share its leaf in each of some random trees.

A tree splits its steps by the best of a few random cuts, so it learns which part of the context matters where. All
the trees grow together, a level at a time.
"""

from typing import NamedTuple

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.engine.learning.holdout import averaged, bags, members_needed

# The levels of a tree, the fewest steps in a leaf, and the random cuts that are tried at a node. Tuned.
DEPTH = 11
SMALLEST_LEAF = 10
CUTS_TRIED = 4
# A limit on the cost: a tree is grown on a sample of about so many steps.
STEPS_IN_A_TREE = 4_000


class _Level(NamedTuple):
    """Each node's cut, and the number of its first child. A leaf's cut is infinite, so it has one child: itself."""

    feature: Integers
    cut: Floats
    child: Integers


class Analogues:
    """Trees that keep steps of like `target` together. The first feature, the model's value, is tried at every node."""

    def __init__(self, features: Floats, target: Floats, trees: int) -> None:
        random = np.random.default_rng(1)
        self.learns = bags(target.size, trees, random)
        drawn = random.random(self.learns.shape) < STEPS_IN_A_TREE / target.size
        # An entry is one step in one tree.
        tree, self.steps = np.nonzero(self.learns & drawn)
        self.nodes: Integers = tree
        # One freak error must not decide a cut.
        clipped = np.clip(target, *np.quantile(target, [0.01, 0.99]))[self.steps]
        self.levels: list[_Level] = []
        flat, offsets = features.astype(np.float32).ravel(), self.steps * features.shape[1]
        for _ in range(DEPTH):
            self.levels.append(_best_cuts(flat, offsets, features.shape[1], clipped, self.nodes, random))
            self.nodes = _descend(self.levels[-1], flat, offsets, self.nodes)
        self.sizes = np.bincount(self.nodes)

    def average(self, of_leaves: Floats, features: Floats, counted: Mask | None) -> Floats:
        """For each step, the mean of its leaves' rows of a table: in all trees, or in those that are `counted`."""
        (steps, width), needed = features.shape, members_needed(counted)
        nodes: Integers = np.repeat(np.arange(len(self.learns))[needed, None], steps, axis=1)
        flat, offsets = features.astype(np.float32).ravel(), np.arange(steps) * width
        for level in self.levels:
            nodes = _descend(level, flat, offsets, nodes)
        return averaged(of_leaves.take(nodes, 0), None if counted is None else counted[needed])

    def quantiles(self, series: Floats, levels: Floats) -> Floats:
        """A row for each leaf: the quantiles of a series over its calibration steps."""
        ranks = np.argsort(np.argsort(series, kind="stable"))
        ordered = np.sort(series)[np.sort(self.nodes * series.size + ranks[self.steps]) % series.size]
        sizes = self.sizes[:, None]
        positions = np.cumsum(sizes, axis=0) - sizes + np.clip(levels * (sizes + 1) - 1, 0, sizes - 1)
        below = positions.astype(np.intp)
        above = np.minimum(below + 1, ordered.size - 1)
        return ordered[below] + (positions - below) * (ordered[above] - ordered[below])

    def means(self, series: Floats | Mask) -> Floats:
        """Each leaf's mean of a series, as a column."""
        return (np.bincount(self.nodes, series[self.steps]) / self.sizes)[:, None]


def _descend(level: _Level, flat: Floats, offsets: Integers, nodes: Integers) -> Integers:
    return level.child.take(nodes) + (flat.take(offsets + level.feature.take(nodes)) > level.cut.take(nodes))


def _best_cuts(
    flat: Floats, offsets: Integers, width: int, target: Floats, nodes: Integers, random: np.random.Generator
) -> _Level:
    """For each node, the cut that lowers the target's sum of squares the most."""
    sizes = np.bincount(nodes)
    count, starts = sizes.size, np.cumsum(sizes) - sizes
    # Few nodes fit 16 bits, which NumPy sorts in linear time.
    order = np.argsort(nodes.astype(np.min_scalar_type(count)), kind="stable")
    offsets, target = offsets[order], target[order]
    means = np.add.reduceat(target, starts) / sizes
    best, feature, cut = np.full(count, -1.0), np.zeros(count, dtype=np.intp), np.full(count, np.inf, dtype=np.float32)
    for trial in range(CUTS_TRIED):
        tried = random.integers(width if trial else 1, size=count)
        values = flat.take(offsets + np.repeat(tried, sizes))
        at = values[starts + random.integers(sizes)]
        is_above = values > np.repeat(at, sizes)
        above = np.add.reduceat(is_above, starts, dtype=np.int32)
        excess = np.add.reduceat(target * is_above, starts) - above * means
        gain = (excess**2 / np.maximum(above * (sizes - above), 1)).astype(np.float32)
        better = (np.minimum(above, sizes - above) >= SMALLEST_LEAF) & (gain > best)
        best[better], feature[better], cut[better] = gain[better], tried[better], at[better]
    children = 1 + (best >= 0)
    return _Level(feature, cut, np.cumsum(children) - children)

"""Find the calibration steps that most resemble a step, in each of several views of it."""

from collections.abc import Collection, Mapping
from itertools import pairwise

import numpy as np
from scipy.spatial import cKDTree

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.adaptive.context import ERRORS, PAST, SEASON, SPANS, Context
from bluecat_cli.engine.adaptive.regression import block_edges

NEIGHBOURS = 80
# In a longer record neighbouring steps repeat one another, so only so many, evenly spaced, serve as analogues.
MOST_CANDIDATES = 8_000
# The year's circle, against ranks that run from 0 to 1.
SEASON_RADIUS = 0.35
# A neighbour may lie this much farther than the true one, which makes the search much quicker.
SLACK = 0.5


def describe(context: Context, centre: Floats, size: Floats, groups: Collection[str]) -> list[dict[str, Floats]]:
    """The views of some steps. Each has the trend, and one side of the context."""
    views = [{"size": size}]
    if SEASON in groups:
        views.append({"sine": np.sin(context["phase"]), "cosine": np.cos(context["phase"])})
    if PAST in groups:
        views.append({"change": context["change"], "departure": context[f"departure {SPANS[2]}"]})
    if ERRORS in groups:
        views.append({name: context[name] for name in ("error", "observed change", "change since")})
    elif context.named("spread"):
        views.append({"spread": context["spread"]})
    else:
        return [*({"trend": centre, **view} for view in views), {"level": context["level"]}]
    return [{"trend": centre, **view} for view in views]


class View:
    """One view of the calibration steps. Distances are between ranks, so that no series outweighs another."""

    def __init__(self, series: Mapping[str, Floats]) -> None:
        self.sorted = {name: np.sort(values) for name, values in series.items()}
        self.points = self._points(series)
        count = len(self.points)
        # The fixed shuffle makes the choice among equally near steps, as on a dry river, an even one.
        self.candidates = np.random.default_rng(0).permutation(np.arange(0, count, -(-count // MOST_CANDIDATES)))
        self.count = min(NEIGHBOURS, max(self.candidates.size // 3, 1))
        self.tree = cKDTree(self.points[self.candidates])

    def neighbours(self, series: Mapping[str, Floats]) -> Integers:
        """The calibration steps nearest to each new step."""
        return self.candidates[self._nearest(self.tree, self._points(series))]

    def held_out_neighbours(self, steps: Integers) -> Integers:
        """The same for some calibration steps, in ascending order, each from outside its own block."""
        found = []
        for first, last in pairwise(block_edges(len(self.points))):
            others = self.candidates[(self.candidates < first) | (self.candidates >= last)]
            own = self.points[steps[(steps >= first) & (steps < last)]]
            found.append(others[self._nearest(cKDTree(self.points[others], balanced_tree=False), own)])
        return np.concatenate(found)

    def _nearest(self, tree: cKDTree, points: Floats) -> Integers:
        return tree.query(points, self.count, eps=SLACK)[1].reshape(len(points), self.count)

    def _points(self, series: Mapping[str, Floats]) -> Floats:
        columns = []
        for name, values in series.items():
            known = self.sorted[name]
            middle_rank = (np.searchsorted(known, values) + np.searchsorted(known, values, "right")) / (2 * known.size)
            columns.append(SEASON_RADIUS * values if name in ("sine", "cosine") else middle_rank)
        return np.column_stack(columns)

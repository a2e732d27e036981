"""How a long series is made short enough to draw. Its extremes and its gaps always stay.

A figure cannot zoom, so it draws groups of steps as bars. The page can, so it keeps real steps.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.frozen import frozen
from bluecat_cli.output.look.gaps import Course, gap_edges, missing_rows

# All these were chosen for the time to draw. Beyond MOST_BARS steps, a figure's panel shows GROUPS groups of them.
MOST_BARS, GROUPS = 1_800, 400
MOST_STEPS = 12_000
MOST_DOTS_IN_A_FIGURE, MOST_DOTS_ON_THE_PAGE = 6_000, 3_000
# The edges of so many gaps are kept exactly. Any shorter ones are narrower than a pixel.
MOST_GAPS = 500


def thinned(
    position: Floats, series: Sequence[Floats], most: int = MOST_STEPS, others: Sequence[Floats] = ()
) -> tuple[Course, list[str]]:
    """Some of the steps: in each stretch, those with a series' highest and lowest value. And a sentence on it.

    The `others` are drawn too, so their gaps count, but they keep no extremes.
    """
    order = np.argsort(position, kind="stable")
    is_gap = missing_rows(position[order])
    if order.size <= most:
        return Course.of(order, is_gap), []
    length = -(-order.size * 2 * len(series) // most)
    places = np.minimum(np.arange(-(-order.size // length) * length), order.size - 1).reshape(-1, length)
    ordered = [each[order] for each in series]
    edges = gap_edges(position[order], ordered, MOST_GAPS)
    found = [np.array([0, order.size - 1]), edges, edges + 1]
    for values in (each[places] for each in ordered):
        for signed in (values, -values):
            found.append(places[np.arange(len(places)), np.argmax(np.nan_to_num(signed, nan=-np.inf), axis=1)])
    kept = np.unique(np.concatenate(found))
    note = (
        f"The chart is thinned to {kept.size:,} of {order.size:,} steps: of every {length:,}, it keeps those with the "
        "highest and the lowest values. The scores use them all."
    )
    return Course.of(order, is_gap, kept, [*series, *others]), [note]


def group_size(steps: int) -> int:
    """How many steps make one bar, in a figure's panel of so many."""
    return 1 if steps <= MOST_BARS else -(-steps // GROUPS)


@frozen
class Bars:
    """Steps in groups. Bars meet halfway between steps, but do not bridge a gap.

    `steps` are rows in the order of time, and `starts` the places among them at which a bar starts. `breaks` are the
    bars that follow missing rows.
    """

    steps: Integers
    starts: Integers
    left: Floats
    right: Floats
    centre: Floats
    breaks: Integers

    @classmethod
    def of(cls, position: Floats, steps: Integers, group: int, series: Sequence[Floats]) -> "Bars":
        """Each has `group` steps, or fewer at a gap in the rows or in one of the `series`."""
        position, starts = position[steps], np.arange(0, steps.size, group)
        if group > 1:
            starts = np.union1d(starts, gap_edges(position, [each[steps] for each in series], MOST_GAPS) + 1)
        step = (float(np.median(np.diff(position))) if steps.size > 1 else 0.0) or 1.0
        first, last = position[starts], np.maximum.reduceat(position, starts)
        is_gap, between = missing_rows(position)[starts[1:] - 1], first[1:] - last[:-1]
        margin = np.where(is_gap, np.minimum(step, between / 2), between) / 2
        left, right = first - np.append(step / 2, margin), last + np.append(margin, step / 2)
        return cls(steps, starts, left, right, (first + last) / 2, np.flatnonzero(is_gap) + 1)

    def reduced(self, how: np.ufunc, series: Any) -> Floats:
        """One value for each bar, such as the highest."""
        return how.reduceat(series[self.steps], self.starts)

    def means(self, series: Floats) -> Floats:
        """Each bar's mean of the values that it has."""
        counts = self.reduced(np.add, (~np.isnan(series)).astype(float))
        return self.reduced(np.add, np.nan_to_num(series)) / np.where(counts > 0, counts, np.nan)

    def commonest(self, models: Integers) -> Integers:
        """The model that was chosen most often in each bar; 0 for none."""
        counts = [self.reduced(np.add, (models == each).astype(float)) for each in range(models.max() + 1)]
        return np.argmax(counts, axis=0)

"""Where a record has gaps, so that no line and no band is drawn through one. A gap is missing rows or values."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bluecat_cli.arrays import Floats, Integers, Mask, Times
from bluecat_cli.engine.positions import seconds_of
from bluecat_cli.frozen import frozen

# One missing row doubles an interval, while months differ by a tenth at most. This lies between.
GAP_IN_STEPS = 1.5
# The usual step at a place is the median of so many intervals before it, or of so many after it.
INTERVALS_COMPARED = 5


def positions(time: Times | None, steps: int) -> Floats:
    """Seconds since 1970, or the steps' numbers if they have no times."""
    return np.arange(1.0, steps + 1) if time is None else seconds_of(time)


def missing_rows(position: Floats) -> Mask:
    """For each interval between ascending positions, whether rows are missing in it.

    It is compared with the steps on both its sides, so a record may change from hours to days without a gap.
    """
    intervals = np.diff(position)
    is_gap = np.zeros(intervals.size, dtype=bool)
    if not (intervals > 0).any():
        return is_gap
    long = np.flatnonzero(intervals > GAP_IN_STEPS * intervals[intervals > 0].min())
    if long.size:
        usual = np.quantile(intervals[intervals > 0], 0.5, method="lower")
        windows = sliding_window_view(np.pad(intervals, INTERVALS_COMPARED, constant_values=usual), INTERVALS_COMPARED)
        before, after = (np.median(windows[first], axis=1) for first in (long, long + INTERVALS_COMPARED + 1))
        is_gap[long] = intervals[long] > GAP_IN_STEPS * np.maximum(before, after)
    return is_gap


def missing_leads(position: Floats) -> Mask:
    """The same for one forecast. Its leads may lie ever further apart, so only a later, shorter step shows a gap."""
    intervals = np.diff(position)
    shortest_from_here = np.minimum.accumulate(intervals[::-1])[::-1]
    return intervals > GAP_IN_STEPS * shortest_from_here


def gap_edges(position: Floats, series: Sequence[Floats], most: int) -> Integers:
    """The places after which a gap starts or ends, in the rows or in a series. Of many, the `most` longest."""
    starts = [np.flatnonzero(missing_rows(position))]
    ends = [starts[0]]
    for values in series:
        changes = np.flatnonzero(np.diff(np.isnan(values), prepend=False, append=False)) - 1
        starts.append(changes[::2])
        ends.append(changes[1::2])
    first, last = np.concatenate(starts), np.concatenate(ends)
    lengths = position[np.minimum(last + 1, position.size - 1)] - position[np.maximum(first, 0)]
    longest = np.argsort(-lengths, kind="stable")[:most]
    edges = np.union1d(first[longest], last[longest])
    return edges[(edges >= 0) & (edges < position.size - 1)]


def lone(values: Floats) -> Mask:
    """The values that have a gap on both sides, which a line would not show."""
    is_known = np.pad(~np.isnan(values), 1)
    return is_known[1:-1] & ~is_known[:-2] & ~is_known[2:]


@frozen
class Course:
    """The points through which a chart's lines run. The point before a gap comes twice, and a line ends at the second.

    `order` has all the rows in the order of time, and `is_gap` the intervals between them that lack rows. `places` are
    the points, as places in `order`.
    """

    order: Integers
    is_gap: Mask
    places: Integers

    @classmethod
    def of(cls, order: Integers, is_gap: Mask, kept: Integers | None = None, series: Sequence[Floats] = ()) -> "Course":
        """Through all the rows, or through the places `kept`. Then the `series` tell the gaps between those."""
        kept = np.arange(order.size) if kept is None else kept
        is_broken = _any_between(is_gap, kept[:-1], kept[1:])
        for values in series:
            is_broken |= _any_between(np.isnan(values[order]), kept[:-1] + 1, kept[1:])
        return cls(order, is_gap, np.sort(np.concatenate([kept, kept[:-1][is_broken]])))

    @property
    def rows(self) -> Integers:
        """The row of each point."""
        return self.order[self.places]

    def line(self, values: Floats) -> Floats:
        """A series at the points, with NaN wherever its line must end."""
        drawn = values[self.rows].astype(float)
        repeats = np.flatnonzero(np.diff(self.places) == 0) + 1
        here, following = self.places[repeats], self.places[repeats + 1]
        ends = _any_between(self.is_gap, here, following) | _any_between(np.isnan(values[self.order]), here, following)
        drawn[repeats[ends]] = np.nan
        return drawn


def _any_between(marks: Mask, starts: Integers, ends: Integers) -> Mask:
    """For each start and end, whether `marks[start:end]` has a mark."""
    counts = np.concatenate([[0], np.cumsum(marks)])
    return counts[ends] > counts[starts]

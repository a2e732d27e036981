"""Windows: the calibration steps whose simulated value is near a new one (Montanari 2025, eq. 2, 3)."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.frozen import frozen

# Observations held at once: small enough to stay in the processor's cache.
CHUNK_VALUES = 1 << 17
# A value is tied if at least so many of a window's observations equal it, and this share unless it is zero.
FEWEST_TIES, TIED_SHARE = 3, 0.05


@frozen
class Windows:
    """The distinct windows of some values, ordered by size, and which of them each value uses."""

    start: Integers
    size: Integers
    of_step: Integers

    def sums(self, series: Floats) -> Floats:
        """Each window's sum of a series that is in the order of the sorted record."""
        by_start = np.argsort(self.start, kind="stable")
        edges = np.column_stack([self.start, self.start + self.size])[by_start].ravel()
        sums = np.empty(by_start.size)
        sums[by_start] = np.add.reduceat(np.append(series, 0.0), edges)[::2]
        return sums


@frozen
class Chunk:
    """Some windows' observations: one ascending row per window, filled up with zeros.

    Unless `may_be_tied`, no value of the whole record comes often enough to be tied in one of them.
    """

    windows: slice
    values: Floats
    size: Integers
    may_be_tied: bool = True

    def ranked(self, rank: Integers | int) -> Floats:
        """Each window's observation of a 0-based rank."""
        return self.values[np.arange(self.size.size), rank]

    @cached_property
    def tied(self) -> Mask | None:
        """The observations whose value holds a real share of their window; None if there is none.

        Any rounded record has some equal values by chance, and those must not move the published limits.
        """
        if not self.may_be_tied:
            return None
        values, places = self.values, np.arange(self.values.shape[1])
        inside, lag = places < self.size[:, None], FEWEST_TIES - 1
        if not ((values[:, lag:] == values[:, :-lag]) & inside[:, lag:]).any():
            return None
        starts = np.ones(values.shape, dtype=bool)
        starts[:, 1:] = (values[:, 1:] != values[:, :-1]) | ~inside[:, 1:]
        runs = np.cumsum(starts).reshape(values.shape)
        lengths = np.bincount(runs.ravel())[runs]
        tied = (lengths >= FEWEST_TIES) & ((lengths >= TIED_SHARE * self.size[:, None]) | (values == 0))
        return tied if tied.any() else None

    def count_below(self, rows: Integers, targets: Floats, *, inclusive: bool = False) -> Integers:
        """How many observations of each given window lie below its target: one binary search for all."""
        width = self.values.shape[1]
        flat, before, size = self.values.ravel(), rows * width - 1, self.size[rows]
        is_below = np.less_equal if inclusive else np.less
        count = np.zeros(rows.size, dtype=np.intp)
        for power in reversed(range(width.bit_length())):
            trial = np.minimum(count + (1 << power), size)
            count = np.where(is_below(flat[before + trial], targets), trial, count)
        return count


class SortedRecord:
    """One model's calibration pairs, sorted once, stably, by simulated value."""

    def __init__(self, observed: Floats, simulated: Floats, half_window: int) -> None:
        order = np.argsort(simulated, kind="stable")
        self.observed, self.simulated = observed[order], simulated[order]
        self.half_window = half_window
        self.full_size = 2 * half_window + 1
        # Bluecat-Python measures distances on this scale, which decides midpoints in rounded data.
        self._scaled = 1e6 * self.simulated
        starts, sizes = _runs(self._scaled)
        self._run_start, self._run_size = np.repeat(starts, sizes), np.repeat(sizes, sizes)
        self._zeros, self._most_equal = np.count_nonzero(observed == 0), _runs(np.sort(observed))[1].max()

    def windows(self, values: Floats) -> Windows:
        """The windows of new model values, none of them missing."""
        count = self.simulated.size
        position = self._nearest(values)
        used = np.flatnonzero(np.bincount(position, minlength=count))
        start, size = self._extent(used)
        keys, of_used = np.unique(size * count + start, return_inverse=True)
        of_position = np.zeros(count, dtype=np.intp)
        of_position[used] = of_used
        return Windows(keys % count, keys // count, of_position[position])

    def chunks(self, windows: Windows) -> Iterator[Chunk]:
        """The windows' sorted observations, a bounded number at a time.

        Windows are grouped by size: the short ones, the full ones, then longer runs of ties by powers of 2.
        """
        excess = windows.size / self.full_size
        group = np.where(excess < 1, -1, np.ceil(np.log2(excess)))
        edges = [*np.flatnonzero(np.diff(group, prepend=-2)).tolist(), group.size]
        for first, last in pairwise(edges):
            width = int(windows.size[last - 1])
            rows = sliding_window_view(np.append(self.observed, np.zeros(width)), width)
            at_once = max(1, CHUNK_VALUES // width)
            for begin in range(first, last, at_once):
                part = slice(begin, min(begin + at_once, last))
                size = windows.size[part]
                may_be_tied = self._zeros >= FEWEST_TIES or self._most_equal >= max(FEWEST_TIES, TIED_SHARE * size[0])
                yield Chunk(part, _sort_rows(rows[windows.start[part]], size), size, bool(may_be_tied))

    def _nearest(self, values: Floats) -> Integers:
        """The first position among the nearest simulated values."""
        scaled, target = self._scaled, 1e6 * values
        above = np.minimum(np.searchsorted(scaled, target), scaled.size - 1)
        below = np.maximum(above - 1, 0)
        return self._run_start[np.where(scaled[above] - target < target - scaled[below], above, below)]

    def _extent(self, position: Integers) -> tuple[Integers, Integers]:
        """Start and size of the window at each position, each the first of its run of equal values."""
        last = self.simulated.size - 1
        ratio = np.minimum(1.0, 0.5 + (last - position) / (4 * self.half_window))
        below = np.minimum(np.minimum(self.half_window, position), (last - position) / ratio).astype(np.intp)
        start = position - below
        size = np.minimum(start + ((1 + ratio) * below).astype(np.intp), last) - start + 1
        run = self._run_size[position]
        return np.where(run > size, position, start), np.maximum(run, size)


def _runs(ascending: Floats) -> tuple[Integers, Integers]:
    """The start and the size of each run of equal values."""
    starts = np.flatnonzero(np.append(True, ascending[1:] != ascending[:-1]))
    return starts, np.diff(starts, append=ascending.size)


def _sort_rows(values: Floats, size: Integers) -> Floats:
    if size[0] == values.shape[1]:
        values.sort(axis=1)
        return values
    filler = np.arange(values.shape[1]) >= size[:, None]
    values[filler] = np.inf
    values.sort(axis=1)
    values[filler] = 0.0
    return values

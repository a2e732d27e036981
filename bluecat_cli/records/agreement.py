"""Whether a series says anything about a gauge, and whether it would say far more at another time.

BLUECAT makes a band that holds its share around any series, so coverage cannot show a misreading. Two rank
correlations can. That of the *levels* is taken after each calendar month's mean rank is removed, as all rivers of a
climate share the season. That of the *rises* from step to step is taken at each lag; a river rises quickly, so its peak
is sharp, and shows a shift. scripts/skill_of_checks.py measures how often they find a fault, or raise a false alarm.
"""

from typing import NamedTuple

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.records.times.clock import DAY, Clock
from bluecat_cli.records.times.joining import matches
from bluecat_cli.records.times.steps import MONTH, YEAR, months_of, period_of, usual_step

# Choices: with fewer pairs a correlation means little, and more than the last so many would only take time.
FEWEST_PAIRS, MOST_PAIRS = 20, 4_000
# Tuned on real daily records. Under both, a series is unrelated to the gauge.
WEAK_LEVELS, WEAK_RISES = 0.2, 0.1
# Two slow rivers may share their wet years by chance. So where the rises are enough to tell, this is weak too.
DOUBTFUL_LEVELS = 0.35
# Tuned on the same. A series is shifted if its rises agree so many times as well at another lag, and by so much better.
FAR_BETTER, CLEAR_GAIN = 2.2, 0.15
# A choice: under this correlation, a series falls as the gauge rises, and no shift explains that.
OPPOSED = -0.7
# The correlation of n unrelated rises seldom passes this number over the root of n.
CHANCE = 3.0
# A choice: fewer rises do not tell how long a rise lasts.
FEWEST_FOR_PERSISTENCE = 200
# A choice: beyond this factor, two series are not of one order of size.
OTHER_SIZE = 10.0
# Choices: no model has the gauge's own value so often, or puts the steps so nearly in the gauge's own order.
SAME_VALUES, SAME_ORDER = 0.7, 0.98


class Agreement(NamedTuple):
    """A series against the gauge.

    `shift` is by how many steps the series must be moved to agree far better, to later times if positive; else 0.
    `rises` is the correlation of the rises as they are, and `shifted_rises` after that move. `size` is how many
    times larger the series is, in its values or in their spread, whichever is the farther from 1.
    `pairs` is the number of pairs that were compared.
    """

    levels: float
    rises: float
    shifted_rises: float
    shift: int
    is_unrelated: bool
    size: float
    is_copy: bool
    pairs: int

    @property
    def has_size(self) -> bool:
        """Whether it is of the gauge's order of size."""
        return 1 / OTHER_SIZE < self.size < OTHER_SIZE

    def merit(self, factor: float) -> float:
        """To rank series that may be the gauge's model: 1 is perfect. Being 10 times off in size costs a half.

        `factor` would convert the series to the gauge's unit.
        """
        if self.is_unrelated or self.is_copy:
            return -np.inf
        return (self.levels + self.rises) / 2 - abs(float(np.log10(self.size * factor))) / 2


class Grid(NamedTuple):
    """Each row's place in time, counted in steps; its calendar month, from 0; and the seconds of a step, if dated."""

    places: Integers
    months: Integers | None = None
    step: int | None = None

    @classmethod
    def of(cls, clock: Clock | None, rows: int) -> "Grid":
        """Undated rows follow one another. Where the clocks change, a day is still one step."""
        if clock is None or (step := usual_step(clock)) is None:
            return cls(np.arange(rows))
        if step in (MONTH, YEAR):
            places = period_of(clock, step)
        elif step > DAY:
            # Such steps may be uneven, as the thirds of a month are.
            times, of_row = np.unique(clock.seconds, return_inverse=True)
            gaps = np.maximum(np.round(np.diff(times, prepend=times[0]) / step), 1)
            places = np.cumsum(gaps).astype(np.int64)[of_row]
        else:
            seconds = clock.seconds if step == DAY or clock.offset is None else clock.seconds - clock.offset
            seconds = seconds - DAY * _absent_leap_days(clock)
            places = np.round((seconds - seconds.min()) / step).astype(np.int64)
        return cls(places, months_of(clock), step)

    def take(self, rows: Integers) -> "Grid":
        """That of some rows."""
        return Grid(self.places[rows], None if self.months is None else self.months[rows], self.step)

    def moved(self, values: Floats, steps: int) -> Floats:
        """Each value at the row so many steps later. A row that gets none is missing."""
        found = matches(self.places, self.places - steps)
        return np.where(found >= 0, values[found], np.nan)


def _absent_leap_days(clock: Clock) -> Integers | int:
    """In a record without any 29 February, as in a calendar of 365 days: how many lie before each time."""
    months = period_of(clock, MONTH)
    in_february = clock.local[months % 12 == 1]
    if clock.of_360 is not None or (in_february - in_february.astype("M8[M]") >= np.timedelta64(28, "D")).any():
        return 0
    years = 1970 + (months - 2) // 12
    return years // 4 - years // 100 + years // 400


def agreement(observed: Floats, values: Floats, grid: Grid) -> Agreement | None:
    """None if the pairs are too few to tell, or either series is constant. Of rows at one place, the first counts."""
    rows = np.flatnonzero(~np.isnan(observed + values))
    most = MOST_PAIRS * (6 if (grid.step or DAY) < DAY else 1)
    rows = rows[np.unique(grid.places[rows], return_index=True)[1]][-most:]
    seen, own, grid = observed[rows], values[rows], grid.take(rows)
    if rows.size < FEWEST_PAIRS or not (np.ptp(seen) and np.ptp(own)):
        return None
    ranks = _ranks(seen), _ranks(own)
    levels = _correlation(*(_without_season(each, grid) for each in ranks))
    # From one hour to the next, a slow river shows only noise. So its rises are taken over half a day too.
    peaks = [_peak(*ranks, grid, span) for span in sorted({1, max(DAY // 2 // (grid.step or DAY), 1)})]
    peak = next((each for each in peaks if each.is_far_better), max(peaks, key=lambda each: each.at_zero))
    weak = DOUBTFUL_LEVELS if peak.chance < WEAK_RISES else WEAK_LEVELS
    is_unrelated = levels < weak and peak.at_zero < max(WEAK_RISES, peak.chance)
    is_copy = _has_values_of(seen, own) or (levels > SAME_ORDER and _rises_with(seen, own))
    shift = peak.lag if peak.is_far_better and levels > OPPOSED else 0
    is_copy = is_copy or bool(shift and _has_values_of(seen, grid.moved(own, shift)))
    size = size_of(own, seen)
    return Agreement(levels, peak.at_zero, peak.height, shift, is_unrelated and not shift, size, is_copy, rows.size)


def _has_values_of(seen: Floats, own: Floats) -> bool:
    """A dry river's zeros do not count."""
    return bool(np.mean((own == seen)[seen > seen.min()]) > SAME_VALUES)


def _rises_with(seen: Floats, own: Floats) -> bool:
    """Whether each higher reading has a value at least as high, as the gauge's copy has, or its stage."""
    order = np.lexsort((own, seen))
    steps = np.diff(own[order])[np.diff(seen[order]) > 0]
    return steps.size >= FEWEST_PAIRS - 1 and bool(np.mean(steps >= 0) > SAME_ORDER)


def size_of(values: Floats, reference: Floats) -> float:
    """How many times larger the values are, or their spread is. A stage may be as large as a flow, but varies less."""
    sizes, spreads = zip(*((np.abs(x).mean(), np.abs(x - x.mean()).mean()) for x in (values, reference)), strict=True)
    ratios = [float(own / other) for own, other in (sizes, spreads) if own and other]
    return max(ratios, key=lambda ratio: abs(np.log(ratio)), default=1.0)


class _Peak(NamedTuple):
    """The lag at which the rises agree best, their correlation there and at lag 0, and what chance may give.

    Where rises last several steps, as on a slow river, chance gives `persistence` times as much variance.
    """

    lag: int = 0
    height: float = 0.0
    at_zero: float = 0.0
    chance: float = 1.0
    persistence: float = 1.0

    @property
    def is_far_better(self) -> bool:
        """The gain is a difference of two correlations, so chance gives it more room."""
        gain = self.height - max(self.at_zero, 0)
        return (
            gain > max(CLEAR_GAIN, (2 * self.persistence) ** 0.5 * self.chance)
            and self.height > FAR_BETTER * self.at_zero
        )


def _peak(seen: Floats, own: Floats, grid: Grid, span: int) -> _Peak:
    """Of the rises over `span` steps, at lags of up to 35 days, 3 months or years, or else 20 spans."""
    step = grid.step or DAY
    longest = 3 if step >= MONTH else min(35 if step == DAY else 20 * span, grid.places.size // 4)
    rows = np.flatnonzero(grid.places[span:] - grid.places[:-span] == span) + span
    if rows.size < (FEWEST_PAIRS - 1) * span:
        return _Peak()
    grid = grid.take(rows)
    # No lag reaches across a longer gap, so it is closed up.
    places = np.cumsum(np.minimum(np.diff(grid.places, prepend=grid.places[0]), longest + 1))
    gauge, model = np.zeros((2, places[-1] + 1))
    for line, ranks in ((gauge, seen), (model, own)):
        line[places] = _without_season(np.maximum(ranks[rows] - ranks[rows - span], 0), grid)
    by_lag = _by_lag(gauge, model, longest)
    lag, chance = int(np.argmax(by_lag)) - longest, CHANCE * float(np.sqrt(span / rows.size))
    found = _Peak(lag, float(by_lag.max()), float(by_lag[longest]), chance)
    if not found.is_far_better or rows.size < FEWEST_FOR_PERSISTENCE * span:
        return found
    # Bartlett's formula for the variance of a correlation between two independent series.
    persistence = float(np.sum(_by_lag(gauge, gauge, longest) * _by_lag(model, model, longest))) / span
    return found._replace(persistence=max(persistence, 1))


def _by_lag(one: Floats, other: Floats, longest: int) -> Floats:
    """The correlations at the lags from -longest to longest, of series whose means are 0."""
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(one, longest), one.size)
    return np.einsum("lt,t->l", windows, other) / (np.sqrt(np.sum(one**2) * np.sum(other**2)) or 1)


def _ranks(values: Floats) -> Floats:
    """Ties share their mean rank."""
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts / 2)[places]


def _without_season(ranks: Floats, grid: Grid) -> Floats:
    """Less each month's mean. A mean of few values would be their own, and so the whole mean must do."""
    if grid.months is None or ranks.size < 3 * np.count_nonzero(np.bincount(grid.months)):
        return ranks - ranks.mean()
    means = np.bincount(grid.months, ranks) / np.maximum(np.bincount(grid.months), 1)
    return ranks - means[grid.months]


def _correlation(one: Floats, other: Floats) -> float:
    """Of two series whose means are 0."""
    return float(np.sum(one * other) / (np.sqrt(np.sum(one**2) * np.sum(other**2)) or 1))

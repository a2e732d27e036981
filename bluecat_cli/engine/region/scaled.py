"""A station on the region's common scale: its context at each step, and its traits.

A flow q becomes z = T(q / s), where s is the station's simulated mean and T is the region's one `Transform`. The z of
the models' blend is called the step's level.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.learning.blend import Blend
from bluecat_cli.engine.learning.context import (
    FEWEST_YEARS_FOR_SEASON,
    FUTURE,
    PAST,
    SEASON,
    context_of,
    predictor_part,
    waves,
)
from bluecat_cli.engine.learning.timeline import Timeline, filled, lay_out, predictors_of
from bluecat_cli.engine.positions import YEAR, seconds_of
from bluecat_cli.engine.region.stations import EARLIER_STEPS, Station
from bluecat_cli.frozen import frozen

# A limit on the cost: the blend and the transform are fitted to a sample of so many pairs of all gauges.
POOLED_PAIRS = 100_000
# A station's low, middle and high flow are these quantiles of its level. Tuned.
REGIME_LEVELS = np.array([0.1, 0.5, 0.95])
# The places of two of a station's traits.
LOG_AREA, LOG_RUNOFF = 0, 1


@frozen
class CommonScale:
    """How the models are blended and transformed at every station; and each predictor's mean and spread.

    `years` is the time from the first of all pairs to the last.
    """

    blend: Blend
    years: float
    predictor_means: Floats
    predictor_spreads: Floats

    @classmethod
    def fit(cls, gauges: Sequence[Station]) -> "CommonScale":
        """From a sample of all pairs. Each series is divided by its own mean, so that no gauge's bias counts."""
        observed, simulated, predictors = [], [], []
        for gauge in gauges:
            rows = sample_of(np.flatnonzero(gauge.paired), POOLED_PAIRS // len(gauges))
            seen, models = gauge.calibration.observed[:, 0], _without_gaps(gauge.calibration.simulated)
            observed.append(seen[rows] / seen[gauge.paired].mean())
            simulated.append(models[rows] / np.maximum(models[gauge.paired].mean(axis=0), 1e-3 * gauge.scale))
            predictors.append(predictors_of(gauge.calibration)[rows])
        blend = Blend.fit(np.concatenate(observed), np.vstack(simulated))
        times = [seconds_of(each.calibration.time[each.paired]) for each in gauges if each.calibration.time is not None]
        years = float(max(map(np.max, times)) - min(map(np.min, times))) / YEAR
        columns = np.ma.masked_invalid(np.vstack(predictors))
        spreads = np.ma.filled(columns.std(axis=0), 1.0) if columns.size else np.empty(0)
        means = np.ma.filled(columns.mean(axis=0), 0.0) if columns.size else np.empty(0)
        # Only the weights and the transform hold for every station. The bias is each station's own.
        unbiased = replace(blend, gain=np.ones_like(blend.gain), shift=np.zeros_like(blend.shift))
        return cls(unbiased, years, means, spreads + 1e-12)

    def blended(self, simulated: Floats) -> Floats:
        """The weighted mean of the models."""
        return _without_gaps(simulated) @ self.blend.weights


class ScaledPeriod:
    """One period of a station. `blended` is divided by its simulated mean, and `level` is transformed too.

    `observed` stays in the station's own unit. A model's gap is filled by the other models.
    """

    def __init__(self, line: Timeline, scale: float, common: CommonScale) -> None:
        assert line.seconds is not None
        self.seconds, self.common, self.observed = line.seconds, common, line.observed
        predictors = (line.predictors - common.predictor_means) / common.predictor_spreads
        self.line = replace(line, simulated=_without_gaps(line.simulated) / scale, predictors=predictors)
        self.blended = common.blended(self.line.simulated)
        self.level = common.blend.transform.forward(self.blended)

    @cached_property
    def context(self) -> Floats:
        """The adaptive method's series, a column each. The first is the level, with its gaps filled."""
        names = [PAST, FUTURE, *map(predictor_part, range(self.line.predictors.shape[1]))]
        if self.common.years > FEWEST_YEARS_FOR_SEASON:
            names.append(SEASON)
        parts = context_of(self.line, self.common.blend, tuple(names), None).parts
        return np.array([series for part in parts.values() for series in part]).T


class ScaledStation:
    """`past` is its calibration period. `future` has its simulation's steps at `places`, after some earlier ones.

    `pairs` are the rows of `past` with an observed and a simulated value. `levels` are all of its levels, sorted.
    """

    def __init__(self, station: Station, common: CommonScale) -> None:
        self.station, self.place, self.transform = station, station.place, common.blend.transform
        past, future, places = lay_out(station.calibration, station.simulation, station.calibration.observed[:, 0])
        start = max(places.min() - EARLIER_STEPS, 0)
        self.past = ScaledPeriod(past, station.scale, common)
        self.future = ScaledPeriod(future.at(slice(start, None)), station.scale, common)
        self.places = places - start
        self.pairs: Integers = np.flatnonzero(~np.isnan(self.past.observed + self.past.level))
        self.levels = np.sort(self.past.level[~np.isnan(self.past.level)])

    @cached_property
    def gain(self) -> float:
        """A gauge's observed mean over its simulated one."""
        simulated_mean = self.past.blended[self.pairs].mean() * self.station.scale
        return float(self.past.observed[self.pairs].mean() / simulated_mean)

    def observed_levels(self, period: ScaledPeriod) -> Floats:
        """T(observed / (gain s)): a gauge's observations as if its model had the right mean. NaN without a pair."""
        levels = self.transform.forward(np.maximum(period.observed, 0) / (self.gain * self.station.scale))
        return np.where(np.isnan(period.level), np.nan, levels)

    def features(self, period: ScaledPeriod) -> Floats:
        """The context, and the share of the station's calibration steps that are lower than each step."""
        rank = np.searchsorted(self.levels, period.context[:, 0]) / self.levels.size
        return np.column_stack([period.context, rank])

    @cached_property
    def traits(self) -> Floats:
        """What tells one station from another without a gauge.

        These are the logarithms of its area and of its simulated runoff; its low, middle and high level; its
        flashiness; the covariance of its level with the year's sine and cosine; and the user's attributes.
        """
        level, known = filled(self.past.level), ~np.isnan(self.past.level)
        area = np.log(self.place.area)
        runoff = np.log(self.station.scale) - area
        regime = self.levels[(REGIME_LEVELS * self.levels.size).astype(int)]
        flashiness = np.log(np.mean(np.abs(np.diff(level))) + 0.01)
        season = [np.mean((wave * (level - self.levels.mean()))[known]) for wave in waves(self.past.seconds, YEAR)]
        return np.array([area, runoff, *regime, flashiness, *season, *self.place.attributes])


def sample_of(rows: Integers, most: int) -> Integers:
    """At most so many of the rows, in their order. They are drawn at random, but the same on every run."""
    return rows if rows.size <= most else np.sort(np.random.default_rng(rows.size).choice(rows, most, replace=False))


def _without_gaps(simulated: Floats) -> Floats:
    """Where a model has no value, it takes the mean of the others."""
    gaps = np.isnan(simulated)
    if simulated.shape[1] == 1 or not gaps.any():
        return simulated
    counts = np.sum(~gaps, axis=1, keepdims=True)
    return np.where(gaps, np.nansum(simulated, axis=1, keepdims=True) / np.where(counts, counts, np.nan), simulated)

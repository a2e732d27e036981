"""Distributions of a year's flood or low flow, and how little a short record tells of them.

The fits are by L-moments (Hosking 1990); that of log-Pearson III is by the moments of the logarithms, as in Bulletin
17C with the station's own skew. Each sample is a column, so that all members are fitted at once.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import gamma, gammaincinv, ndtri

from bluecat_cli.arrays import Floats
from bluecat_cli.frozen import frozen

# A guard: a sample of fewer years with a flow gets no distribution, but its own quantiles.
FEWEST_YEARS_TO_FIT = 5
# The shapes for which records are drawn, to tell a fit's doubt. Between them, all is taken as straight.
SHAPES_TRIED = 41

Moments = tuple[Floats, Floats, Floats]


@frozen
class Family:
    """The quantile of level p is centre + spread * standard(p, shape), and `moments` gives those three of samples.

    `shapes` are the least and the most that a shape can be. A family that is `of_logarithms` is fitted to those.
    """

    standard: Callable[[Floats, Floats], Floats]
    moments: Callable[[Floats], Moments]
    shapes: tuple[float, float]
    of_logarithms: bool = False

    def quantiles(self, samples: Floats, levels: Floats) -> Floats:
        """Those of each sample's fit. `levels` has a column for each sample."""
        centre, spread, shape = self._moments_of(samples)
        return self._back(centre + spread * self.standard(levels, np.clip(shape, *self.shapes)))

    def possible_quantiles(self, samples: Floats, levels: Floats, random: np.random.Generator) -> Floats:
        """For each sample, those of one distribution that it may have come from.

        The probabilities of a record of the same length are drawn. The distribution is the one that turns them into a
        record with the sample's moments. That is a generalised pivot (Weerahandi 1993). Unlike a plain bootstrap's,
        its ranges hold their share for rare floods too.
        """
        centre, spread, shape = self._moments_of(samples)
        chances, tried = random.uniform(1e-9, 1 - 1e-9, samples.shape), np.linspace(*self.shapes, SHAPES_TRIED)
        found = np.array([self.moments(self.standard(chances, each)) for each in tried])
        below = np.clip(np.sum(found[:, 2] < shape, axis=0) - 1, 0, SHAPES_TRIED - 2)
        low, high = (found[each, :, np.arange(shape.size)].T for each in (below, below + 1))
        share = np.clip((shape - low[2]) / np.maximum(high[2] - low[2], 1e-12), 0, 1)
        own_centre, own_spread, _ = low + share * (high - low)
        standard = self.standard(levels, tried[below] + share * (tried[1] - tried[0]))
        return self._back(centre + spread * (standard - own_centre) / own_spread)

    def _moments_of(self, samples: Floats) -> Moments:
        return self.moments(np.log(samples) if self.of_logarithms else samples)

    def _back(self, values: Floats) -> Floats:
        return np.exp(np.minimum(values, 700)) if self.of_logarithms else values


def l_moments(samples: Floats) -> Moments:
    """The mean, the L-scale and the L-skewness, from the unbiased probability-weighted moments."""
    count, mean = len(samples), samples.mean(axis=0)
    ordered, rank = np.sort(samples, axis=0) - mean, np.arange(count)
    first, second = (
        np.einsum("y,ys->s", weights, ordered) / count
        for weights in (rank / (count - 1), rank * (rank - 1) / ((count - 1) * (count - 2)))
    )
    scale = np.where(np.ptp(samples, axis=0) > 0, 2 * first, 0)
    return mean, scale, _ratio(6 * second - 6 * first, scale)


def _moments(samples: Floats) -> Moments:
    """The mean, the standard deviation, and the skew with its correction for the sample's size."""
    count, mean = len(samples), samples.mean(axis=0)
    deviation = np.where(np.ptp(samples, axis=0) > 0, samples.std(axis=0, ddof=1), 0)
    cubes = np.sum((samples - mean) ** 3, axis=0) * count / ((count - 1) * (count - 2))
    return mean, deviation, _ratio(cubes, deviation**3)


def _moments_from_zero(samples: Floats) -> Moments:
    mean, scale, _ = l_moments(samples)
    return np.zeros_like(mean), mean, _ratio(scale, mean)


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.divide(above, below, out=np.zeros_like(above), where=below > 0)


def _off_zero(shape: Floats) -> Floats:
    """The formulas divide by a shape that may be zero. Their limit there is met to six digits."""
    return np.where(np.abs(shape) < 1e-7, 1e-7, shape)


_GEV_SHAPES = _off_zero(np.linspace(5, -0.99, 12_000))
_GEV_SKEWS = 2 * (1 - 3**-_GEV_SHAPES) / (1 - 2**-_GEV_SHAPES) - 3
_GUMBEL_SKEW = np.log(9 / 8) / np.log(2)


def _gev_shape(skew: Floats) -> Floats:
    """Hosking's k, which is negative for a heavy tail. The L-skewness is 2 (1 - 3^-k) / (1 - 2^-k) - 3."""
    return _off_zero(np.interp(skew, _GEV_SKEWS, _GEV_SHAPES))


def _gev(levels: Floats, skew: Floats) -> Floats:
    k = _gev_shape(skew)
    return (1 - (-np.log(levels)) ** k / gamma(1 + k)) / (1 - 2**-k)


def _logistic(levels: Floats, skew: Floats) -> Floats:
    k = _off_zero(-skew)
    return (1 - np.sinc(k) * ((1 - levels) / levels) ** k) / k


def _pearson(levels: Floats, skew: Floats) -> Floats:
    """A gamma distribution; near a skew of zero, the first term of its expansion about the normal one."""
    is_slight, normal = np.abs(skew) < 1e-3, ndtri(levels)
    size = 4 / np.where(is_slight, 1, skew) ** 2
    exact = np.sign(skew) * (gammaincinv(size, np.where(skew > 0, levels, 1 - levels)) - size) / np.sqrt(size)
    return np.where(is_slight, normal + (normal**2 - 1) * skew / 6, exact)


def _weibull_from_zero(levels: Floats, variation: Floats) -> Floats:
    power = -np.log2(1 - variation)
    return (-np.log1p(-levels)) ** power / gamma(1 + power)


FLOODS = {
    "gev": Family(_gev, l_moments, (-0.9, 0.95)),
    "log-pearson3": Family(_pearson, _moments, (-6.0, 6.0), of_logarithms=True),
    "gumbel": Family(_gev, l_moments, (_GUMBEL_SKEW, _GUMBEL_SKEW)),
    "glo": Family(_logistic, l_moments, (-0.9, 0.95)),
}
# The Weibull distribution of three parameters is the GEV of the negated values.
WEIBULL = Family(lambda levels, skew: -_gev(1 - levels, -skew), l_moments, (-0.95, 0.9))
WEIBULL_FROM_ZERO = Family(_weibull_from_zero, _moments_from_zero, (1e-6, 0.96))


@frozen
class Frequency:
    """How the yearly values of one statistic are fitted. If they `are_flows`, zero is the least, and may occur."""

    family: Family
    are_flows: bool

    @property
    def is_of_lows(self) -> bool:
        """Whether the rare values are the low ones."""
        return self.family is WEIBULL

    def values(self, samples: Floats, return_periods: Floats, random: np.random.Generator | None = None) -> Floats:
        """The value of each return period, for each column of yearly values, as (return periods, columns).

        With `random`, it is that of a distribution that the column may have come from, and not of the one that fits.
        Years without flow are left out of the fit, and their share s is put back: level p becomes (p - s) / (1 - s).
        """
        levels = (1 / return_periods if self.is_of_lows else 1 - 1 / return_periods)[:, None]
        ordered, values = np.sort(samples, axis=0), np.empty((levels.size, samples.shape[1]))
        zeros = np.sum(ordered <= 0, axis=0) * self.are_flows
        for dry in np.unique(zeros).tolist():
            columns = np.flatnonzero(zeros == dry)
            wet, share = ordered[dry:, columns], np.full(columns.size, dry / len(ordered))
            if random and dry:
                share = random.beta(dry + 0.5, len(wet) + 0.5, columns.size)
            own = (levels - share) / np.maximum(1 - share, 1e-9)
            of_wet = self._of_wet(wet, np.clip(own, 1e-12, 1 - 1e-12), random, dries=dry > 0)
            values[:, columns] = np.where(own > 1e-12, of_wet, 0)
        return np.maximum(values, 0) if self.are_flows else values

    def _of_wet(self, samples: Floats, levels: Floats, random: np.random.Generator | None, *, dries: bool) -> Floats:
        """A low flow's fit must start between zero and the lowest year. If it does not, it starts at the nearer one.

        Unless the river `dries` in other years, a start below zero is kept in the doubt, which is else too small.
        """
        if len(samples) == 0:
            return np.zeros(levels.shape)
        if len(samples) < FEWEST_YEARS_TO_FIT:
            ranks = np.minimum((levels * len(samples)).astype(np.intp), len(samples) - 1)
            return np.take_along_axis(samples, ranks, axis=0)

        def fitted(family: Family, own: Floats, wanted: Floats) -> Floats:
            return family.possible_quantiles(own, wanted, random) if random else family.quantiles(own, wanted)

        values = fitted(self.family, samples, levels)
        if self.is_of_lows:
            start = self.family.quantiles(samples, np.full(samples.shape[1], 1e-15))
            allowed = np.clip(start, 0 if self.are_flows else -np.inf, samples.min(axis=0))
            if (own := allowed < start if random and not dries else allowed != start).any():
                values[:, own] = allowed[own] + fitted(
                    WEIBULL_FROM_ZERO, samples[:, own] - allowed[own], levels[:, own]
                )
        return values

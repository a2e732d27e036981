"""The Pareto-Burr-Feller (PBF) distribution, whose tails turn a probability into a K-moment order."""

from math import exp, expm1, lgamma, log, log1p

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.classic.kmoments import sample_moments
from bluecat_cli.frozen import frozen


def coefficients(xi: float, zeta: float) -> tuple[float, float, float, float]:
    """Lambda_1 and Lambda_infinity of the upper tail, then of the lower; NaN where they do not exist."""
    try:
        tail, shape = 1 / (zeta * xi), 1 / zeta
        log_beta = lgamma(tail - shape) + lgamma(shape) - lgamma(tail)
        log_first = tail * log1p(exp(zeta * (log_beta - log(zeta))))
        upper = exp(log_first), exp(lgamma(1 - xi) / xi)
        lower = -1 / expm1(-log_first), exp(-zeta * lgamma(1 + shape))
    except (ValueError, OverflowError, ZeroDivisionError):
        return np.nan, np.nan, np.nan, np.nan
    return (*upper, *lower)


@frozen
class Distribution:
    """A fitted PBF distribution, and the value of the objective there."""

    xi: float
    zeta: float
    scale: float
    location: float
    objective: float

    def order(self, tail_probability: float, *, upper: bool) -> float:
        """The order whose K-moment has this probability beyond it (Koutsoyiannis 2022, eq. 26)."""
        both = coefficients(self.xi, self.zeta)
        first, limit = both[:2] if upper else both[2:]
        return 1 / (limit * tail_probability) + 1 - first / limit


@frozen
class Moments:
    """A sample's K-moments: what the distribution is fitted to."""

    orders: Floats
    upper: Floats
    lower: Floats
    minimum: float

    @classmethod
    def of(cls, sample: Floats, order_count: int) -> "Moments":
        """The K-moments of orders T^(j / order_count), j = 0 ... order_count, for a sample of T values."""
        orders = float(sample.size) ** (np.arange(order_count + 1) / order_count)
        return cls(orders, *sample_moments(sample, orders), float(sample.min()))

    def log_ratios(self, points: Floats) -> Floats:
        """Log of the K-moments' return periods over the distribution's: upper tail, then lower.

        `points` has a row of (xi, zeta, scale, location) per trial, and so has the result.
        """
        lambdas = np.array([coefficients(xi, zeta) for xi, zeta in points[:, :2].tolist()]).T[:, :, None]
        xi, zeta, scale, location = points.T[:, :, None]
        count = self.orders.size
        with np.errstate(all="ignore"):
            reduced = (np.concatenate([self.upper, self.lower]) - location) / scale
            log_survival = np.log1p(xi * zeta * reduced**zeta) / (-xi * zeta)
            upper = np.log(lambdas[1] * (self.orders - 1) + lambdas[0]) + log_survival[:, :count]
            lower = np.log((lambdas[3] * (self.orders - 1) + lambdas[2]) * -np.expm1(log_survival[:, count:]))
        return np.concatenate([upper, lower], axis=1)

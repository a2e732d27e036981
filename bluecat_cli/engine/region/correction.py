"""Make the 80% band hold 80% of all held-out observations, and widen it most where they were missed most.

A step's miss is the distance from the median to its observation, in units of the band's half on that side. So an
observation is inside the band if its miss is at most 1. There are three stages:

1. The band is widened by the factor exp(x'b). The vector x has the logarithms of the band's own width, of its median,
   and of the station's remoteness. A ridge regression of the misses gives b, drawn towards what is usual.
2. All levels are corrected, as in the adaptive method.
3. The band is scaled to hold its share. Without dry steps, on which no band can miss below, that changes little.
"""

from dataclasses import replace

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.chance import spread_evenly
from bluecat_cli.engine.learning.curves import ANCHORS, HIGH, LOW, MIDDLE, Shape
from bluecat_cli.engine.learning.transform import Transform
from bluecat_cli.frozen import frozen

# The share between the anchors LOW and HIGH.
BAND_SHARE = 0.8
# The usual b: for the width, the median, the distance and the unlikeness. It counts as so many gauges. Tuned.
USUAL_SLOPES, PRIOR_GAUGES = np.array([-0.2, 0.0, 0.07, 0.25]), 30
# The misses m are regressed as MISS_GAIN ln(m + MISS_FLOOR), which grows as ln m does at the usual misses. Tuned.
MISS_FLOOR, MISS_GAIN = 0.5, 1.7
# A guard: no miss counts as larger in that regression.
LARGEST_MISS = 20
# Added to the median before its logarithm, on the transformed scale. Tuned.
MEDIAN_FLOOR = 0.3
# Guards: the bounds of exp(x'b) against that of the usual step, and those of the last stage's factor.
DOUBT_BOUNDS, SCALE_BOUNDS = (0.4, 3.5), (0.7, 3.0)
# A dry step is learnt as lying up to this share of the transform's offset below zero, so that quantiles can be zero.
# Tuned.
DRY_DEPTH = 0.15


@frozen
class Checked:
    """Steps that were predicted without their `folds`, a row for each. `observed` is divided by the station's scale."""

    anchors: Floats
    remoteness: Floats
    observed: Floats
    folds: Integers
    gauges: int


class Correction:
    """`scale` is the factor of stage 3, and `held_out_misses` are evenly spaced quantiles of the misses before it.

    The held-out steps must hold the share `coverage`. It is above 80% by what one more gauge would cost that holds only
    60%, as a few gauges may not show how badly a station can do.
    """

    def __init__(self, checked: Checked, transform: Transform) -> None:
        self.transform, self.coverage = transform, BAND_SHARE + (1 - BAND_SHARE) / checked.gauges
        anchors, observed = checked.anchors, checked.observed
        terms = _terms(anchors, checked.remoteness)
        self.centre = terms.mean(axis=0)
        terms -= self.centre
        misses = self._misses(anchors, anchors[:, [LOW, HIGH]], observed)
        self.slopes, factors = _slopes(terms, misses, checked.gauges), np.ones(misses.size)
        for fold in np.unique(checked.folds):
            own = checked.folds == fold
            slopes = self.slopes if own.all() else _slopes(terms[~own], misses[~own], checked.gauges)
            factors[own] = _factors(terms[own], slopes)
        self.usual_factor = max(float(np.quantile(misses / factors, BAND_SHARE)), SCALE_BOUNDS[0])
        anchors = widened(anchors, self.usual_factor * factors)
        spread = with_dry_steps_spread(observed, transform)
        unbounded = replace(transform, floor=-np.inf)
        self.shape = Shape(spread, unbounded, anchors, np.zeros(spread.size), spread, np.ones(spread.size))
        misses = self.misses(anchors, observed)
        self.scale = float(np.clip(np.quantile(misses, self.coverage), *SCALE_BOUNDS))
        self.held_out_misses = np.quantile(misses, (np.arange(1000) + 0.5) / 1000)

    def in_doubt(self, anchors: Floats, remoteness: Floats) -> Floats:
        """One station's anchors after stage 1."""
        terms = _terms(anchors, np.broadcast_to(remoteness, (len(anchors), remoteness.size))) - self.centre
        return widened(anchors, self.usual_factor * _factors(terms, self.slopes))

    def values(self, anchors: Floats) -> Floats:
        """Stage 2: each step's quantiles at `LEVELS`. Those below zero stand for a dry step, and become zero."""
        zeros = np.zeros(len(anchors))
        return np.maximum(self.shape.curves(anchors, dry=zeros, mean=zeros).wet, 0)

    def misses(self, anchors: Floats, observed: Floats) -> Floats:
        """Those of the band of stage 2: the factors by which the anchors must be widened to take them in."""
        edges = self.transform.forward(self.shape.quantiles(anchors, ANCHORS[[LOW, HIGH]]))
        return self._misses(anchors, edges, observed)

    def _misses(self, anchors: Floats, edges: Floats, observed: Floats) -> Floats:
        """A band that reaches below zero holds a dry step."""
        median = anchors[:, MIDDLE]
        error = self.transform.forward(np.maximum(observed, 0)) - median
        error = np.where(observed > 0, error, np.minimum(error, 0))
        half = np.where(error > 0, edges[:, 1] - median, median - edges[:, 0])
        return np.abs(error) / np.maximum(half, 1e-6)


def widened(anchors: Floats, factors: Floats | float) -> Floats:
    """About their median, by one factor or by one for each step."""
    median = anchors[:, MIDDLE, None]
    return median + np.reshape(factors, (-1, 1)) * (anchors - median)


def with_dry_steps_spread(observed: Floats, transform: Transform) -> Floats:
    """Scaled observations, with each dry one somewhere a little below zero."""
    return np.where(observed > 0, observed, -DRY_DEPTH * transform.offset * spread_evenly(observed.size))


def _terms(anchors: Floats, remoteness: Floats) -> Floats:
    width, median = anchors[:, HIGH] - anchors[:, LOW], np.maximum(anchors[:, MIDDLE], 0)
    return np.column_stack([np.log(width + 1e-3), np.log(median + MEDIAN_FLOOR), remoteness])


def _slopes(terms: Floats, misses: Floats, gauges: int) -> Floats:
    usual = USUAL_SLOPES[: terms.shape[1]]
    terms, target = terms - terms.mean(axis=0), MISS_GAIN * np.log(np.minimum(misses, LARGEST_MISS) + MISS_FLOOR)
    products = np.einsum("si,sj->ij", terms, terms) / len(terms)
    with_rest = np.einsum("si,s->i", terms, target) / len(terms) - products @ usual
    ridge = PRIOR_GAUGES / gauges * (np.diag(products) + 1e-2)
    return usual + np.linalg.solve(products + np.diag(ridge), with_rest)


def _factors(terms: Floats, slopes: Floats) -> Floats:
    return np.clip(np.exp(terms @ slopes), *DOUBT_BOUNDS)

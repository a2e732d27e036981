"""From the evidence at many gauges to a station's quantiles: the networks, and the correction of their levels."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.engine.chance import spread_evenly
from bluecat_cli.engine.learning.curves import KNOTS, Shape, logit
from bluecat_cli.engine.learning.standardiser import Standardiser
from bluecat_cli.engine.learning.transform import EMPHASIS, Transform
from bluecat_cli.engine.region.evidence import NetworkInputs
from bluecat_cli.engine.region.network import DeepNetworks, Regularisation
from bluecat_cli.frozen import frozen

# A dry step is learnt as lying up to this share of the transform's offset below zero, so that quantiles can be zero.
# Tuned.
DRY_DEPTH = 0.15
# A gauge weighs 1 / √(its mean error over the region's), where that ratio counts as at least this. Tuned.
LEAST_ERROR_RATIO = 0.5
# The logits that are tried as the 80% band's edge. The nominal one is logit(0.9) = 2.2.
EDGES_TRIED = np.linspace(1.2, 3, 37)
# The median gauge decides up to the first level, and has no say from the second on. Tuned.
BAND_LEVEL, TAIL_LEVEL = 0.9, 0.995


@frozen
class TrainingSet:
    """Some of a gauge's pairs: the inputs, the observations, and the fold that each is held out with.

    The levels are corrected only on the pairs that are `is_typical`: few of their neighbours' readings were hidden.
    """

    inputs: NetworkInputs
    observed: Floats
    folds: Integers
    is_typical: Mask


class Learner:
    """Networks for one kind of station, gauged or ungauged.

    A gauge at which the model errs badly counts less, so that a few of those do not steer the fit. The 80% band is
    made to hold the share `coverage` of the held-out steps at the median gauge.
    """

    def __init__(
        self, sets: Sequence[TrainingSet], transform: Transform, regularisation: Regularisation, coverage: float
    ) -> None:
        inputs = [each.inputs for each in sets]
        gauge = np.repeat(np.arange(len(sets)), [each.observed.size for each in sets])
        guess, series = np.concatenate([each.guess for each in inputs]), np.vstack([each.series for each in inputs])
        traits, size = np.array([each.traits for each in inputs]), np.array([each.size for each in inputs])[gauge]
        folds = np.concatenate([each.folds for each in sets])
        observed = np.concatenate([each.observed / each.inputs.scale for each in sets])
        observed = np.where(observed > 0, observed, -DRY_DEPTH * transform.offset * spread_evenly(observed.size))
        errors = (transform.forward(observed) - guess) / size
        self.mean_error = float(np.mean(np.abs(errors))) + 1e-9

        self.of_series, self.of_traits = Standardiser(series), Standardiser(traits)
        features = np.hstack(
            [self.of_series.apply([series], np.float32), self.of_traits.apply([traits], np.float32)[gauge]]
        )
        weights = transform.stretch(guess) ** EMPHASIS
        error_ratios = np.maximum(_gauge_means(np.abs(errors), gauge) / self.mean_error, LEAST_ERROR_RATIO)
        weights /= (_gauge_means(weights, gauge) * np.sqrt(error_ratios))[gauge]
        self.networks = DeepNetworks(
            features, errors / self.mean_error, weights, folds, traits.shape[1], regularisation
        )

        held_out = guess[:, None] + size[:, None] * self.mean_error * self.networks.held_out(features, folds)
        typical = np.concatenate([each.is_typical for each in sets])
        self.shape = _corrected_shape(held_out[typical], observed[typical], gauge[typical], transform, coverage)

    def anchors(self, inputs: NetworkInputs) -> Floats:
        """Each step's quantiles at `ANCHORS`, on the transformed scale."""
        series, traits = self.of_series.apply([inputs.series], np.float32), self.of_traits.apply([inputs.traits[None]])
        return inputs.guess[:, None] + inputs.size * self.mean_error * self.networks.at_station(series, traits[0])

    def values(self, anchors: Floats, scale: float) -> Floats:
        """Each step's quantiles at `LEVELS`, in the station's unit. Those below zero stand for a dry step."""
        zeros = np.zeros(len(anchors))
        return np.maximum(self.shape.curves(anchors, dry=zeros, mean=zeros).wet, 0) * scale


def _corrected_shape(
    anchors: Floats, observed: Floats, gauge: Integers, transform: Transform, coverage: float
) -> Shape:
    """Correct the levels on all gauges' held-out steps together, and then let the median gauge decide the 80% band.

    A few gauges at which the model is far off make most of the misses, and would widen every other band. So we find
    the edge t for which the median gauge has the share `coverage` of its observations within the logits ±t. The
    logits of the levels are multiplied by t / logit(0.9). That factor fades to 1 in the far tails.
    """
    unbounded = replace(transform, floor=-np.inf)
    shape = Shape(observed, unbounded, anchors, np.zeros(observed.size), observed, np.ones(observed.size))
    found = shape.logits_of(anchors, np.maximum(observed, 0))
    found = np.where(observed > 0, found, np.minimum(found, 0))
    nominal, gauge = logit(KNOTS), np.unique(gauge, return_inverse=True)[1]
    from_median = np.abs(np.interp(found, shape.logits, nominal))
    coverages = [np.median(_gauge_means(from_median <= edge, gauge)) for edge in EDGES_TRIED]
    edge = np.interp(coverage, coverages, EDGES_TRIED)
    inner, outer = logit(np.array([BAND_LEVEL, TAIL_LEVEL]))
    factor = np.interp(np.abs(nominal), [inner, outer], [edge / inner, 1])
    shape.logits = np.interp(nominal * factor, nominal, shape.logits)
    return shape


def _gauge_means(values: Floats | Mask, gauge: Integers) -> Floats:
    return np.bincount(gauge, values) / np.bincount(gauge)

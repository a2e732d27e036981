"""Train the networks for one kind of station, and have their band corrected on the steps that they did not see."""

from collections.abc import Sequence

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.engine.learning.standardiser import Standardiser
from bluecat_cli.engine.learning.transform import EMPHASIS, Transform
from bluecat_cli.engine.region.correction import Checked, Correction, with_dry_steps_spread
from bluecat_cli.engine.region.evidence import NetworkInputs
from bluecat_cli.engine.region.network import DeepNetworks, Regularisation
from bluecat_cli.frozen import frozen

# A gauge weighs 1 / √(its mean error over the region's), where that ratio counts as at least this. Tuned.
LEAST_ERROR_RATIO = 0.5


@frozen
class TrainingSet:
    """Some of a gauge's pairs: the inputs, the observations, and the fold that each is held out with.

    The band is corrected only on the pairs that are `is_typical`: few of their neighbours' readings were hidden.
    """

    inputs: NetworkInputs
    observed: Floats
    folds: Integers
    is_typical: Mask


class Learner:
    """Networks for one kind of station, gauged or ungauged.

    A gauge at which the model errs badly counts less, so that a few of those do not steer the fit.
    """

    def __init__(self, sets: Sequence[TrainingSet], transform: Transform, regularisation: Regularisation) -> None:
        inputs = [each.inputs for each in sets]
        gauge = np.repeat(np.arange(len(sets)), [each.observed.size for each in sets])
        guess, series = np.concatenate([each.guess for each in inputs]), np.vstack([each.series for each in inputs])
        traits, size = np.array([each.traits for each in inputs]), np.array([each.size for each in inputs])[gauge]
        folds = np.concatenate([each.folds for each in sets])
        observed = np.concatenate([each.observed / each.inputs.scale for each in sets])
        errors = (transform.forward(with_dry_steps_spread(observed, transform)) - guess) / size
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

        anchors = guess[:, None] + size[:, None] * self.mean_error * self.networks.held_out(features, folds)
        remoteness = np.array([each.remoteness for each in inputs])[gauge]
        typical = np.concatenate([each.is_typical for each in sets])
        checked = Checked(anchors[typical], remoteness[typical], observed[typical], folds[typical], len(sets))
        self.correction = Correction(checked, transform)

    def anchors(self, inputs: NetworkInputs, fold: int | None = None) -> Floats:
        """Each step's quantiles at `ANCHORS`, on the transformed scale: by all networks, or those without a `fold`."""
        series, traits = self.of_series.apply([inputs.series], np.float32), self.of_traits.apply([inputs.traits[None]])
        answers = self.networks.at_station(series, traits[0], fold)
        return inputs.guess[:, None] + inputs.size * self.mean_error * answers

    def in_doubt(self, inputs: NetworkInputs, fold: int | None = None) -> Floats:
        """The same, widened as the held-out steps ask."""
        return self.correction.in_doubt(self.anchors(inputs, fold), inputs.remoteness)


def _gauge_means(values: Floats, gauge: Integers) -> Floats:
    return np.bincount(gauge, values) / np.bincount(gauge)

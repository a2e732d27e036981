"""The CPP and PPP curves (Koutsoyiannis 2022, section 4). Both follow the diagonal if all is well."""

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.engine.result import Band
from bluecat_cli.frozen import frozen
from bluecat_cli.verification.scores import counted_steps

LEVELS = np.arange(101) / 100


@frozen
class Curves:
    """Each curve's height at `LEVELS`, and the steps behind them."""

    steps: Mask
    cpp_deterministic: Floats
    cpp_stochastic: Floats
    ppp: Floats


def diagnostic_curves(band: Band, observed: Floats, threshold: float | None) -> Curves | None:
    """None if no step has both limits and an observation above the threshold."""
    steps = counted_steps(band, observed, threshold)
    if not steps.any():
        return None
    seen = observed[steps]
    return Curves(steps, cpp(seen, band.deterministic[steps]), cpp(seen, band.prediction[steps]), ppp(band.pit[steps]))


def cpp(observed: Floats, predicted: Floats) -> Floats:
    """At each level w, the share of observations below the ceil(w T)-th smallest of the T predictions."""
    ranks = -(-np.arange(1, 101) * predicted.size // 100)
    return np.append(0.0, np.searchsorted(np.sort(observed), np.sort(predicted)[ranks - 1]) / observed.size)


def ppp(pit: Floats) -> Floats:
    """The empirical distribution of the observations' ranks in their predictive distributions."""
    return np.append(0.0, np.searchsorted(np.sort(pit), LEVELS[1:], side="right") / pit.size)


def scatter_steps(steps: Integers, prediction: Floats, observed: Floats, most: int) -> Integers:
    """The dots of a scatter plot: an even selection, which keeps the shape of the cloud, and the extremes."""
    if steps.size <= most:
        return steps
    orders = [steps[np.argsort(series[steps])] for series in (prediction, observed)]
    extremes = [ends for order in orders for ends in (order[:20], order[-20:])]
    return np.unique(np.concatenate([orders[0][:: steps.size // most + 1], *extremes]))

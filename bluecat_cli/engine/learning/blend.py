"""Bring the models to the observations' scale, and weight them into one series."""

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.learning.transform import Transform, choose_transform, starts_at_zero
from bluecat_cli.frozen import frozen

# How strongly the weights are drawn towards equal shares, which hold up better in other years. Tuned.
EQUALITY = 1.0


@frozen
class Blend:
    """A model's values times its `gain` plus its `shift` are in the observations' unit. The weights sum to 1."""

    gain: Floats
    shift: Floats
    weights: Floats
    transform: Transform

    @classmethod
    def fit(cls, observed: Floats, simulated: Floats) -> "Blend":
        """From the calibration's whole rows."""
        means = simulated.mean(axis=0)
        like_flow = starts_at_zero(observed) & (means > np.abs(simulated).mean(axis=0) / 2)
        gain = np.where(
            like_flow, observed.mean() / np.where(like_flow, means, 1), observed.std() / simulated.std(axis=0)
        )
        shift = np.where(like_flow, 0.0, observed.mean() - gain * means)
        scaled = simulated * gain + shift
        transform = choose_transform(observed, scaled.mean(axis=1))
        weights = _weights(transform.forward(observed), transform.forward(scaled), transform)
        return cls(gain, shift, weights, choose_transform(observed, np.sum(scaled * weights, axis=1)))

    def scaled(self, simulated: Floats) -> Floats:
        """The models in the observations' unit, a row for each."""
        return (simulated * self.gain + self.shift).T


def _weights(observed: Floats, simulated: Floats, transform: Transform) -> Floats:
    """The weights w = S⁻¹ 1, scaled to sum to 1, which give the blend the least variance of its error.

    S is the covariance of the models' errors, with its diagonal multiplied by 1 + EQUALITY. While a weight is negative,
    the model with the lowest one is dropped.
    """
    errors = simulated - observed[:, None]
    emphasis = transform.stretch(simulated.mean(axis=1))
    errors -= np.average(errors, axis=0, weights=emphasis)
    covariance = np.einsum("si,sj,s->ij", errors, errors, emphasis / emphasis.sum())
    covariance += np.diag(EQUALITY * np.diag(covariance) + 1e-12)
    kept = np.arange(simulated.shape[1])
    while (shares := np.linalg.solve(covariance[np.ix_(kept, kept)], np.ones(kept.size))).min() < 0:
        kept = np.delete(kept, np.argmin(shares))
    weights = np.zeros(simulated.shape[1])
    weights[kept] = shares / shares.sum()
    return weights

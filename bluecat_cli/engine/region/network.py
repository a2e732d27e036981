"""Bags of quantile networks with two hidden layers, for the many rows of a region.

With the inputs x, which end in a constant, a network's quantiles are

    q = max(max(x U, 0) V + c, 0) W + x D

Adam fits them to the smoothed pinball loss of `learning.networks`. All members train at once, each on its own batches.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.cores import free_cores, side_by_side
from bluecat_cli.engine.learning.curves import ANCHORS
from bluecat_cli.engine.learning.holdout import FOLDS
from bluecat_cli.engine.learning.networks import Adam, layers_of, pinball_slope, rectified

# The units of each hidden layer, the rows of a batch, and Adam's first rate. Tuned.
HIDDEN, BATCH, RATE = 48, 256, 0.008
# There is one update for so many rows, within these bounds. Tuned.
ROWS_PER_UPDATE, FEWEST_UPDATES, MOST_UPDATES = 14, 300, 3_000
# Limits on the cost: the rows that are answered at once, and the batches of noise that are used in turn.
ROWS_AT_ONCE, NOISE_BATCHES = 512, 61


class Regularisation(NamedTuple):
    """What keeps the networks from learning single stations by heart.

    `decay` is the penalty on the squared weights. `trait_noise` is the standard deviation of the noise that training
    adds to a station's standardised traits. `bags` is the number of bags that are averaged.
    """

    decay: float
    trait_noise: float
    bags: int


class DeepNetworks:
    """Each member of a bag leaves out the rows of one fold. `features` is standardised, and ends in the traits."""

    def __init__(
        self,
        features: Floats,
        target: Floats,
        weights: Floats,
        folds: Integers,
        traits: int,
        regularisation: Regularisation,
    ) -> None:
        members = FOLDS * regularisation.bags
        updates = int(np.clip(target.size // ROWS_PER_UPDATE, FEWEST_UPDATES, MOST_UPDATES))
        random, width, levels = np.random.default_rng(0), features.shape[1] + 1, ANCHORS.size
        # U, V, c, W and D.
        shapes = (width, HIDDEN), (HIDDEN, HIDDEN), (1, HIDDEN), (HIDDEN, levels), (width, levels)
        self.shapes = [(members, *shape) for shape in shapes]
        self.parameters = np.zeros(sum(int(np.prod(shape)) for shape in self.shapes), dtype=np.float32)
        first, second, _, _, direct = layers_of(self.parameters, self.shapes)
        first[:] = random.normal(size=first.shape) / np.sqrt(width)
        second[:] = random.normal(size=second.shape) / np.sqrt(HIDDEN)
        direct[:, -1] = np.quantile(target, ANCHORS)
        # A row is drawn as often as it weighs, and never by the members that leave its fold out.
        shares = (weights * (folds != member % FOLDS) + 1e-12 for member in range(members))
        batches = np.stack([_drawn(each, updates * BATCH, random).reshape(updates, BATCH) for each in shares], 1)
        noise = regularisation.trait_noise * random.normal(size=(NOISE_BATCHES, members, BATCH, traits))
        inputs, wanted, noise = _with_constant(features), target.astype(np.float32), noise.astype(np.float32)

        layers = layers_of(self.parameters, self.shapes)

        def trained(own: slice) -> list[Floats]:
            start = [each[own] for each in layers]
            return _trained(start, inputs, wanted, batches[:, own], noise[:, own], regularisation.decay)

        # No member's numbers depend on those that train with it.
        size = min(members // 2, FOLDS) if free_cores() > 1 else FOLDS
        groups = [slice(start, start + size) for start in range(0, members, size)]
        for own, found in zip(groups, side_by_side(trained, groups), strict=True):
            for layer, values in zip(layers, found, strict=True):
                layer[own] = values

    def at_station(self, series: Floats, traits: Floats, fold: int | None) -> Floats:
        """The mean of all members, or of those that left a `fold` out, in a row at `ANCHORS` for each step."""
        members = slice(None) if fold is None else slice(fold, None, FOLDS)
        first, *between, direct = (each[members] for each in layers_of(self.parameters, self.shapes))
        # The station's traits join the constant's weights.
        steady, width = np.append(traits, 1).astype(np.float32), series.shape[1]
        first, direct = (
            np.concatenate([each[:, :width], (steady @ each[:, width:])[:, None]], axis=1) for each in (first, direct)
        )
        return _mean_answers([first, *between, direct], _with_constant(series))

    def held_out(self, features: Floats, folds: Integers) -> Floats:
        """For each row that was learnt, the mean of the members that left its fold out."""
        layers, found = layers_of(self.parameters, self.shapes), np.empty((folds.size, ANCHORS.size))
        for fold in np.unique(folds):
            own = folds == fold
            found[own] = _mean_answers([each[fold::FOLDS] for each in layers], _with_constant(features[own]))
        return found


def _trained(
    members: Sequence[Floats], inputs: Floats, target: Floats, batches: Integers, noise: Floats, decay: float
) -> list[Floats]:
    """Some members' layers, fitted from these starting values."""
    parameters, shapes = np.concatenate([each.ravel() for each in members]), [each.shape for each in members]
    adam = Adam(parameters, RATE, len(batches))
    layers, gradients = layers_of(parameters, shapes), layers_of(adam.gradient, shapes)
    penalty = np.full_like(parameters, decay)
    # The constant's row of D is the plain quantiles, and is free.
    layers_of(penalty, shapes)[-1][:, -1] = 0
    traits = slice(-1 - noise.shape[-1], -1)
    for update, rows in enumerate(batches):
        batch = inputs.take(rows, 0)
        batch[:, :, traits] += noise[update % len(noise)]
        fill_gradients(gradients, layers, batch, target.take(rows))
        adam.step(penalty)
    return layers


def forward(layers: Sequence[Floats], inputs: Floats) -> tuple[Floats, Floats, Floats]:
    """The values of the first and of the second hidden layer, and the quantiles; each as (members, units, rows).

    NumPy is quickest where the longest axis is the last.
    """
    first, second, bias, last, direct = (each.transpose(0, 2, 1) for each in layers)
    columns = inputs.swapaxes(-1, -2)
    lower = rectified(first @ columns)
    upper = second @ lower
    upper += bias
    return lower, rectified(upper), last @ upper + direct @ columns


def fill_gradients(gradients: Sequence[Floats], layers: Sequence[Floats], batch: Floats, target: Floats) -> None:
    """The gradient of each member's mean loss on its batch, by backpropagation. `target` is (members, rows)."""
    _, second, _, last, _ = layers
    by_first, by_second, by_bias, by_last, by_direct = gradients
    lower, upper, answers = forward(layers, batch)
    slope = pinball_slope(answers - target[:, None], (ANCHORS[:, None] - 0.5).astype(np.float32))
    slope /= target.shape[1]
    upper_slope = last @ slope
    upper_slope *= upper > 0
    lower_slope = second @ upper_slope
    lower_slope *= lower > 0
    columns, ones = batch.transpose(0, 2, 1), np.ones((1, target.shape[1]), dtype=batch.dtype)
    np.matmul(columns, slope.transpose(0, 2, 1), out=by_direct)
    np.matmul(upper, slope.transpose(0, 2, 1), out=by_last)
    np.matmul(lower, upper_slope.transpose(0, 2, 1), out=by_second)
    np.matmul(columns, lower_slope.transpose(0, 2, 1), out=by_first)
    np.matmul(ones, upper_slope.transpose(0, 2, 1), out=by_bias)


def _mean_answers(layers: Sequence[Floats], inputs: Floats) -> Floats:
    parts = np.split(inputs, range(ROWS_AT_ONCE, len(inputs), ROWS_AT_ONCE))
    means = np.hstack([forward(layers, part)[-1].mean(axis=0) for part in parts])
    return np.sort(np.ascontiguousarray(means.T, dtype=float), axis=1)


def _drawn(weights: Floats, count: int, random: np.random.Generator) -> Integers:
    """Rows in random order, by their weights. Drawing each row's count is much quicker than searching for each draw."""
    return random.permutation(np.repeat(np.arange(weights.size), random.multinomial(count, weights / weights.sum())))


def _with_constant(features: Floats) -> Floats:
    return np.column_stack([features.astype(np.float32), np.ones(len(features), dtype=np.float32)])

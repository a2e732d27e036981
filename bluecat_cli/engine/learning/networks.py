"""A bag of tiny quantile networks: q = V max(U x, 0) + W x, fitted by Adam to the pinball loss.

Let u be a quantile of level p less its observation, and s be `SMOOTHING`. The loss is

    L(u) = H(u) - (p - 1/2) u,    H(u) = u² / (2s) where |u| < s/2, and |u|/2 - s/8 elsewhere

Without the smoothing that is the pinball loss, whose mean is least at the true quantile.

All members train at once, on the same batches, as rows of a few arrays. Each ignores the blocks that it leaves out.
"""

import math
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.engine.learning.holdout import averaged, bags, members_needed

# The hidden units of a network; and the updates, the steps of a batch, and Adam's first rate. Tuned.
HIDDEN = 16
UPDATES, BATCH, RATE = 250, 128, 0.02
# The penalty on the squared weights is this, divided by the steps: a short record gets a nearly constant answer. Tuned.
PENALTY = 8.0
# The pinball loss is rounded within this share of the typical error, so that rounding cannot steer the training.
SMOOTHING = 0.1


class Networks:
    """Quantiles of a target at some levels. `features` is (steps, features), standardised."""

    def __init__(self, features: Floats, target: Floats, weights: Floats, levels: Floats, members: int) -> None:
        random = np.random.default_rng(0)
        self.learns = bags(target.size, members, random)
        self.centre = np.average(target, weights=weights)
        self.scale = max(float(np.average(np.abs(target - self.centre), weights=weights)), 1e-9)
        target = (target - self.centre) / self.scale
        inputs = _with_constant(features).astype(np.float32)
        width = inputs.shape[1]
        self.shapes = [(members * HIDDEN, width), (members, levels.size, HIDDEN), (members * levels.size, width)]
        self.parameters = np.zeros(sum(int(np.prod(shape)) for shape in self.shapes), dtype=np.float32)
        first, _, direct = layers_of(self.parameters, self.shapes)
        first[:] = random.normal(size=first.shape) / np.sqrt(width)
        first[:, -1] = random.normal(size=len(first)) / 2
        direct[:, -1] = np.tile(np.quantile(target, levels), members)
        # Steps are drawn as often as they weigh, which spends the updates where the errors are large.
        batches = random.choice(target.size, (UPDATES, BATCH), p=weights / weights.sum())
        self._train(inputs, target.astype(np.float32), levels.astype(np.float32), batches)

    def quantiles(self, features: Floats, counted: Mask | None = None) -> Floats:
        """A row of quantiles for each step. `einsum` sums each step alike, whatever steps come with it."""
        first, second, direct = layers_of(self.parameters, self.shapes)
        needed, width = members_needed(counted), first.shape[1]
        first, direct = (each.reshape(len(second), -1, width)[needed].reshape(-1, width) for each in (first, direct))
        second, counted = second[needed], None if counted is None else counted[needed]
        # A lone step would be summed in another order, so the first is there twice.
        inputs = np.ascontiguousarray(_with_constant(np.vstack([features[:1], features])).T, dtype=np.float32)
        members, levels, _ = second.shape
        hidden = rectified(np.einsum("hf,fs->hs", first, inputs)).reshape(members, HIDDEN, -1)
        answers = np.einsum("mqh,mhs->mqs", second, hidden)
        answers += np.einsum("qf,fs->qs", direct, inputs).reshape(members, levels, -1)
        mean = averaged(answers[:, :, 1:].transpose(0, 2, 1), counted).astype(float)
        return self.centre + self.scale * np.sort(mean, axis=1)

    def _train(self, inputs: Floats, target: Floats, levels: Floats, batches: Integers) -> None:
        adam, penalty = Adam(self.parameters, RATE, UPDATES), np.zeros_like(self.parameters)
        layers, gradients = layers_of(self.parameters, self.shapes), layers_of(adam.gradient, self.shapes)
        on_first, on_second, on_direct = layers_of(penalty, self.shapes)
        on_first[:, :-1] = on_second[:] = on_direct[:, :-1] = PENALTY / target.size
        shares = (self.learns / BATCH).astype(np.float32)
        for steps in batches:
            fill_gradients(gradients, layers, inputs.take(steps, 0), target[steps], levels, shares.take(steps, 1))
            adam.step(penalty)


def fill_gradients(
    gradients: Sequence[Floats], layers: Sequence[Floats], batch: Floats, target: Floats, levels: Floats, shares: Floats
) -> None:
    """The gradient by U, V and W of the loss on one batch, by backpropagation.

    `shares` is (members, steps): the weight of each step in each member's loss.
    """
    (first, second, direct), (by_first, by_second, by_direct) = layers, gradients
    members, steps = shares.shape
    hidden = rectified(first @ batch.T).reshape(members, -1, steps)
    excess = second @ hidden
    excess += (direct @ batch.T).reshape(members, -1, steps)
    excess -= target
    slope = pinball_slope(excess, levels[:, None] - np.float32(0.5))
    slope *= shares[:, None, :]
    np.matmul(slope, hidden.transpose(0, 2, 1), out=by_second)
    np.matmul(slope.reshape(-1, steps), batch, out=by_direct)
    hidden_slope = second.transpose(0, 2, 1) @ slope
    hidden_slope *= hidden > 0
    np.matmul(hidden_slope.reshape(-1, steps), batch, out=by_first)


def pinball_slope(excess: Floats, tilt: Floats) -> Floats:
    """The derivative of the loss L by the `excess` u. `tilt` is p - 1/2."""
    slope = excess / SMOOTHING
    slope.clip(-0.5, 0.5, out=slope)
    slope -= tilt
    return slope


def rectified(values: Floats) -> Floats:
    """max(values, 0), in place. NumPy clips twice as fast as it takes a maximum."""
    return values.clip(0, np.inf, out=values)


class Adam:
    """Kingma and Ba's (2015) optimiser, with a rate that falls to zero. Fill in `gradient`, then call `step`."""

    def __init__(self, parameters: Floats, rate: float, updates: int) -> None:
        self.parameters, self.rate, self.updates, self.done = parameters, rate, updates, 0
        self.gradient, self.momentum, self.variance = np.zeros((3, parameters.size), dtype=np.float32)

    def step(self, penalty: Floats) -> None:
        """`penalty` is each parameter's k in the further loss k w² / 2. The two moments decay by 0.9 and 0.99."""
        self.done = done = self.done + 1
        self.gradient += penalty * self.parameters
        self.momentum += 0.1 * (self.gradient - self.momentum)
        self.variance += 0.01 * (self.gradient * self.gradient - self.variance)
        rate = self.rate * (1 - done / (self.updates + 1)) * (1 - 0.99**done) ** 0.5 / (1 - 0.9**done)
        self.parameters -= rate * self.momentum / (np.sqrt(self.variance) + 1e-8)


def layers_of(flat: Floats, shapes: Sequence[tuple[int, ...]]) -> list[Floats]:
    """Views of one array, which an optimiser moves as a whole."""
    ends = list(accumulate(map(math.prod, shapes), initial=0))
    return [flat[start:end].reshape(shape) for start, end, shape in zip(ends, ends[1:], shapes, strict=False)]


def _with_constant(features: Floats) -> Floats:
    return np.column_stack([features, np.ones(len(features))])

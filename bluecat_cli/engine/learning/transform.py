"""A scale on which errors are about as large in a flood as in a drought."""

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.frozen import frozen

# The transform is nearly linear below this share of the mean, so that zeros do no harm. Tuned.
OFFSET = 0.1
# The errors' spread is compared between classes of simulated values, which these quantiles part. Tuned.
LEVEL_EDGES = (0.5, 0.7, 0.85, 0.95)
# Added to the power that would even the errors out. It gives floods more weight, and tames the inverse. Tuned.
FURTHER_POWER = 0.2
# In a fit, a step weighs as `Transform.stretch` to this power, so that errors in floods count more. Tuned.
EMPHASIS = 0.6


@frozen
class Transform:
    """((1 + x / offset) ^ power - 1) / power: nearly a logarithm at a small power; a line at 1, and below zero."""

    power: float
    offset: float
    like_flow: bool
    # What no value lies below: zero, or minus infinity.
    floor: float

    def forward(self, values: Floats) -> Floats:
        """From the data's unit."""
        if self.power == 1:
            return values / self.offset
        logarithm = np.log1p(np.maximum(values, 0) / self.offset)
        above = np.expm1(self.power * logarithm) / self.power
        return above + np.minimum(values, 0) / self.offset

    def backward(self, values: Floats) -> Floats:
        """To the data's unit."""
        if self.power == 1:
            return values * self.offset
        # This serves every quantile of every step, and takes half the time of expm1 and log1p.
        above = np.exp(np.log(1 + self.power * np.maximum(values, 0)) / self.power) - 1
        return self.offset * (above + np.minimum(values, 0))

    def stretch(self, values: Floats) -> Floats:
        """How much a small error at a transformed value grows on the way back, relative to one at zero."""
        return np.exp((1 - self.power) * self._logarithm(values))

    def growth(self, values: Floats, highest: float) -> Floats:
        """How much errors grow beyond the highest transformed value, since the further power leaves them uneven."""
        beyond = np.maximum(self._logarithm(values) - self._logarithm(np.array(highest)), 0)
        return np.exp(FURTHER_POWER * beyond * (1 - self.power) / (1 - FURTHER_POWER))

    def _logarithm(self, values: Floats) -> Floats:
        return np.log1p(self.power * np.maximum(values, 0)) / self.power


def starts_at_zero(observed: Floats) -> bool:
    """Whether the data are like flows and rain, as opposed to heads, temperatures and anomalies."""
    return floor_of(observed) == 0 and bool(observed.min() < 3 * observed.std())


def floor_of(observed: Floats) -> float:
    """Zero, if no value is negative but for a gauge's slips: slight, or few in a record that crowds towards zero."""
    negative, spread = observed[observed < 0], observed.std()
    is_rare = negative.size <= max(0.01 * observed.size, 1) and np.median(observed) < 1.5 * spread
    return 0.0 if (negative > -(0.5 if is_rare else 0.02) * spread).all() and observed.mean() > 0 else -np.inf


def choose_transform(observed: Floats, simulated: Floats) -> Transform:
    """If the errors' spread grows as the level to the power g, the power 1 - g evens it out."""
    if not starts_at_zero(observed):
        return Transform(1.0, float(observed.std()), False, floor_of(observed))
    offset = OFFSET * float(observed.mean())
    order = np.argsort(simulated, kind="stable")
    levels, spreads = [], []
    for steps in np.split(order, [int(edge * order.size) for edge in LEVEL_EDGES]):
        level, error = simulated[steps], observed[steps] - simulated[steps]
        if steps.size >= 5 and (spread := np.mean(np.abs(error - np.median(error)))) > 1e-9 * offset:
            levels.append(np.log(max(level.mean(), 0) + offset))
            spreads.append(np.log(spread))
    growth = _slope(np.array(levels), np.array(spreads)) if len(levels) > 1 else 1.0
    return Transform(round(float(np.clip(1 - growth, 0, 1 - FURTHER_POWER)) + FURTHER_POWER, 2), offset, True, 0.0)


def _slope(cause: Floats, effect: Floats) -> float:
    """The slope of the least-squares line; 0 if the cause does not vary."""
    centred = cause - cause.mean()
    variance = np.mean(centred**2)
    return float(np.mean(centred * effect) / variance) if variance > 1e-20 else 0.0

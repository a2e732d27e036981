"""A scale on which errors are about as large in a flood as in a drought."""

from dataclasses import dataclass

import numpy as np

from bluecat_cli.arrays import Floats

# The transform is nearly linear below this share of the mean, so that zeros do no harm.
OFFSET = 0.1
LEVEL_EDGES = (0.5, 0.7, 0.85, 0.95)


@dataclass(frozen=True)
class Transform:
    """((1 + x / offset) ^ power - 1) / power: a logarithm at power 0, a line at 1, and a line below zero."""

    power: float
    offset: float

    def forward(self, values: Floats) -> Floats:
        """From the data's unit."""
        if self.power == 1:
            return values / self.offset
        logarithm = np.log1p(np.maximum(values, 0) / self.offset)
        above = np.expm1(self.power * logarithm) / self.power if self.power else logarithm
        return above + np.minimum(values, 0) / self.offset

    def backward(self, values: Floats) -> Floats:
        """To the data's unit."""
        if self.power == 1:
            return values * self.offset
        return self.offset * (np.expm1(self._logarithm(values)) + np.minimum(values, 0))

    def stretch(self, values: Floats) -> Floats:
        """How much a small error at a transformed value grows on the way back, relative to one at zero."""
        return np.exp((1 - self.power) * self._logarithm(values))

    def _logarithm(self, values: Floats) -> Floats:
        above = np.maximum(values, 0)
        return np.minimum(np.log1p(self.power * above) / self.power if self.power else above, 100)


def starts_at_zero(observed: Floats) -> bool:
    """Whether the data are like flows and rain, as opposed to heads, temperatures and anomalies."""
    return bool(0 <= observed.min() < 3 * observed.std())


def choose_transform(observed: Floats, simulated: Floats) -> Transform:
    """If the errors' spread grows as the level to the power g, the power 1 - g evens it out."""
    if not starts_at_zero(observed):
        return Transform(1.0, float(observed.std()))
    offset = OFFSET * float(observed.mean())
    order = np.argsort(simulated, kind="stable")
    levels, spreads = [], []
    for steps in np.split(order, [int(edge * order.size) for edge in LEVEL_EDGES]):
        level, error = simulated[steps], observed[steps] - simulated[steps]
        if steps.size >= 5 and (spread := np.mean(np.abs(error - np.median(error)))) > 1e-9 * offset:
            levels.append(np.log(max(level.mean(), 0) + offset))
            spreads.append(np.log(spread))
    growth = slope(np.array(levels), np.array(spreads)) if len(levels) > 1 else 1.0
    return Transform(round(float(np.clip(1 - growth, 0, 1)), 2), offset)


def slope(cause: Floats, effect: Floats, weights: Floats | None = None) -> float:
    """The slope of the least-squares line; 0 if the cause does not vary."""
    centred = cause - np.average(cause, weights=weights)
    variance = np.average(centred**2, weights=weights)
    covariance = np.average(centred * (effect - np.average(effect, weights=weights)), weights=weights)
    return float(covariance / variance) if variance > 1e-20 else 0.0

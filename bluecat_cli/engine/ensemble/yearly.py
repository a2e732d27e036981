"""Correct a statistic of the members' years by the years that were gauged, and give each member its share of the doubt.

A fit to single steps does not get a year's flood or low flow right, and members are too sure of it. So, on the scale
log(value + offset), a member's value in a year becomes

    m + shift + passed (x - m) + (stretch - damping) m + spread d

where m is the members' mean in that year, x the raw model's value, and d the member's own deviation. Both m and x - m
are taken about their means over the gauged years. Each member draws its own shift, passed, stretch and spread, from
normal and inverse chi-squared priors that the gauged years update. docs/design.md has the reasons and the scores.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, ndtri

from bluecat_cli.arrays import Floats
from bluecat_cli.frozen import frozen


class Prior(NamedTuple):
    """What is expected of a statistic, as standard deviations.

    `spread` is a year's error against the members' own, and `shift` the members' bias against a year's error. `drift`
    is the bias of years that were not gauged, against the part of the members' errors that lasts. `damping` is a share:
    that of m's variation between years which is not real, if the model's errors are much larger than that variation.
    """

    spread: float
    shift: float
    drift: float
    stretch: float
    damping: float = 0.0


# All constants were tuned on the Swiss rivers of docs/design.md, and on every second gauge of the Great Lakes.
PRIORS = {
    "mean": Prior(0.8, 1.0, 0.85, 0.1),
    "maximum": Prior(0.9, 0.8, 0.95, 0.2),
    "minimum_7": Prior(0.75, 1.0, 1.9, 0.2, damping=0.8),
    "q95": Prior(0.75, 1.0, 1.9, 0.2),
}
# The offset, as a share of the statistic's mean.
OFFSET = 0.1
# The members' own spread counts as so many gauged years.
PRIOR_YEARS = 4
# A gauged year counts for so many of the members' standard deviations at most, as a gauge may fail for a year.
LARGEST_ERROR = 4.0
# What is expected of `passed`, and its standard deviation: from year to year, and for a change of the climate.
PASSED_BY_YEARS, PASSED_BY_CHANGE = (0.35, 0.3), (1.0, 0.7)
# However many years are gauged, they tell of `passed` no better than this.
LEAST_DOUBT = 0.3
# Two periods of a change share the drift, but for this part of its size.
OWN_DRIFT = 0.55
# The members' lasting error counts for no more than this share of a year's.
MOST_LASTING = 0.6


@frozen
class Years:
    """One statistic of some whole years: the raw model's values, and the members' as (years, members)."""

    raw: Floats
    members: Floats


@frozen
class Scale:
    """log(value + offset); or, without an offset, the value. `gain` brings the raw model to the members' size."""

    offset: float | None
    gain: float

    @classmethod
    def of_flows(cls, years: Years) -> "Scale":
        """The logarithmic one."""
        mean, raw = float(years.members.mean()), float(years.raw.mean())
        return cls(OFFSET * mean or 1.0, mean / raw if raw > 0 else 0.0)

    def forward(self, values: Floats) -> Floats:
        """From the data's unit."""
        return values if self.offset is None else np.log(np.maximum(values, 0) + self.offset)

    def backward(self, values: Floats) -> Floats:
        """To the data's unit."""
        return values if self.offset is None else np.maximum(np.exp(values) - self.offset, 0)

    def parts(self, years: Years) -> tuple[Floats, Floats, Floats]:
        """m, x - m and d. Each member's d has the mean zero, as the shift stands for what lasts."""
        members = self.forward(years.members)
        middle = members.mean(axis=1)
        deviations = members - middle[:, None]
        return middle, self.forward(self.gain * years.raw) - middle, deviations - deviations.mean(axis=0)


@frozen
class YearlyErrors:
    """What the gauged years tell of one statistic. `errors` and `beyond` are their observed and raw values, less m.

    `centres` are the means of m and x - m there, and `variance` is that of d. `drift` is in units of a year's error.
    """

    prior: Prior
    scale: Scale
    errors: Floats
    beyond: Floats
    centres: tuple[float, float]
    variance: float
    drift: float

    @classmethod
    def fit(
        cls, statistic: str, gauged: Years, observed: Floats, simulated: Years, gain: float | None
    ) -> "YearlyErrors":
        """Without gauged years, the priors stand. Only data that are no flows have a `gain`, and are not logged."""
        reference = gauged if observed.size and gauged.members.any() else simulated
        scale = Scale.of_flows(reference) if gain is None else Scale(None, gain or 1.0)
        middle, beyond, _ = scale.parts(reference)
        centres, deviations = (float(middle.mean()), float(beyond.mean())), scale.parts(simulated)[2]
        variance = float(np.sum(deviations**2) / max(deviations.size - deviations.shape[1], 1))
        means = scale.forward(simulated.members).mean(axis=0)
        lasting = np.sqrt(max(means.var() / variance - 1 / len(simulated.raw), 0)) if variance > 0 else 0.0
        prior = PRIORS[statistic]
        drift = prior.drift * min(float(lasting), MOST_LASTING)
        if not observed.size:
            return cls(prior, scale, observed, observed, centres, variance, drift)
        middle, beyond, _ = scale.parts(gauged)
        errors, room = scale.forward(observed) - middle, LARGEST_ERROR * np.sqrt(variance)
        errors = np.clip(errors, np.median(errors) - room, np.median(errors) + room)
        return cls(prior, scale, errors, beyond - beyond.mean(), centres, variance, drift)

    def corrected(self, years: Years, seed: int | None, side: int | None = None) -> Floats:
        """The members' values; without a seed, each gets the middle draws. `side` is 0 or 1 in a change."""
        if not self.variance > 0:
            return years.members
        prior, errors, (count, members) = self.prior, self.errors, years.members.shape
        for_spread, *others = _chances(seed, members, side)
        for_shift, for_passed, for_stretch, for_period = ndtri(others)

        squares = errors.var() * errors.size if errors.size else 0.0
        freedom = PRIOR_YEARS + max(errors.size - 1, 0)
        variance = (PRIOR_YEARS * prior.spread**2 * self.variance + squares) / chdtri(freedom, for_spread)
        precision = prior.shift**-2 + errors.size
        own_drift = 0.0 if side is None else OWN_DRIFT * self.drift
        lasting = np.sqrt(1 / precision + self.drift**2 - own_drift**2) * for_shift
        of_period = np.sqrt(1 / count + own_drift**2) * for_period
        shift = errors.sum() / precision + np.sqrt(variance) * (lasting + of_period)
        expected, doubt = self._passed(variance, *(PASSED_BY_YEARS if side is None else PASSED_BY_CHANGE))

        middle, beyond, deviations = self.scale.parts(years)
        values = middle[:, None] + shift + np.sqrt(variance / self.variance) * deviations
        values += np.outer(middle - self.centres[0], prior.stretch * for_stretch)
        values -= self._unreal(middle, is_change=side is not None)[:, None]
        if self.scale.gain:
            values += np.outer(beyond - self.centres[1], expected + doubt * for_passed)
        # A member that runs dry stays dry.
        return np.where((years.members <= 0) & (self.scale.offset is not None), 0, self.scale.backward(values))

    def _unreal(self, middle: Floats, *, is_change: bool) -> Floats:
        """The part of each year's m that the damping takes away. A model without errors keeps all.

        Years are drawn towards the gauged years' mean, as far as that can differ from their own by chance: two standard
        errors. A scenario keeps the rest of its change, and a period of a change keeps its own mean.
        """
        chance = 0 if is_change else 2 * middle.std() / np.sqrt(max(self.errors.size, 1))
        centre = np.clip(self.centres[0], middle.mean() - chance, middle.mean() + chance)
        unreal: Floats = self.prior.damping * self.variance / (self.variance + middle.var()) * (middle - centre)
        return unreal

    def _passed(self, variance: Floats, expected: float, doubt: float) -> tuple[Floats, Floats]:
        """The prior, updated by the slope of the gauged years' errors on x - m."""
        squares = np.sum(self.beyond**2)
        divisor = variance + LEAST_DOUBT**2 * squares
        precision = doubt**-2 + squares / divisor
        return (expected / doubt**2 + np.sum(self.beyond * self.errors) / divisor) / precision, precision**-0.5


@frozen
class UngaugedErrors:
    """For members that carry their own lasting bias, as a region's do, where too few gauged years could correct them.

    `centre` is x - m of the years that it was fitted to. Here both are of the means over those years.
    """

    scale: Scale
    centre: float

    @classmethod
    def fit(cls, simulated: Years) -> "UngaugedErrors":
        """To the years of a flow."""
        scale = Scale.of_flows(simulated)
        return cls(scale, _beyond(scale, simulated))

    def corrected(self, years: Years, seed: int | None, side: int | None = None) -> Floats:
        """The members as they are; without a seed, less their biases.

        In a change, a period is moved as a whole by `passed` (x - m), so the one that was fitted to stays as it is.
        """
        if seed is None:
            middle, _, deviations = self.scale.parts(years)
            return np.where(years.members <= 0, 0, self.scale.backward(middle[:, None] + deviations))
        if side is None or not self.scale.gain or not years.members.any():
            return years.members
        expected, doubt = PASSED_BY_CHANGE
        passed = expected + doubt * ndtri(_chances(seed, years.members.shape[1], side)[2])
        mean = np.array(years.members.mean())
        moved = self.scale.backward(self.scale.forward(mean) + passed * (_beyond(self.scale, years) - self.centre))
        return years.members * moved / mean


def _beyond(scale: Scale, years: Years) -> float:
    raw, members = scale.forward(np.array([scale.gain * years.raw.mean(), years.members.mean()]))
    return float(raw - members)


Errors = YearlyErrors | UngaugedErrors


def _chances(seed: int | None, members: int, side: int | None) -> Floats:
    """Five rows of probabilities. Each has the middles of equal parts in its own order, so that few members suffice.

    In a change, members come in pairs. The two share their draws, and swap the last one, which is the period's own.
    """
    if seed is None:
        return np.full((5, members), 0.5)
    count = members if side is None else members // 2
    chances = np.random.default_rng([seed, 0, 1]).permuted(np.tile((np.arange(count) + 0.5) / count, (6, 1)), axis=1)
    if side is None:
        return chances[:5]
    return np.vstack([np.repeat(chances[:4], 2, axis=1), chances[[4 + side, 5 - side]].T.ravel()])

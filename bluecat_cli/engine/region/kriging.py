"""How alike two stations err on the same step, and so what some gauges' errors say of another station's.

This is simple kriging, the best linear estimate of a field with a known mean (see Jernigan 1986, A Primer on Kriging,
US EPA). The errors e of the gauges have mean 0 and variance 1. The station's error is estimated as w'e, with

    w = C⁻¹ c

where C holds the correlations among the gauges, and c those between each gauge and the station. The estimate explains
the share w'c of the variance. The model of the correlation is our own. For two different stations it is

    r(d) = s (f exp(-a'd) + (1 - f) exp(-b'd))

Here s is the share of the variance that stations can have in common, and f the part of it that fades fast, at the rates
a; the rest fades at the rates b. The vector d has four separations:

    the distance, over the usual distance from a gauge to its third nearest
    |ln(area₁ / area₂)|
    √(1 - p), where p is the correlation of the two simulated levels
    √(1 - p), where p is the correlation of their changes from step to step
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.engine.region.gauges import Gauges
from bluecat_cli.engine.region.scaled import LOG_AREA, ScaledStation
from bluecat_cli.frozen import frozen
from bluecat_cli.geography import Place

# A station's neighbours are the NEIGHBOURS most similar gauges among the CANDIDATES nearest ones. Tuned.
NEIGHBOURS, CANDIDATES = 16, 40
# A guard: a correlation of fewer steps is taken as unknown.
FEWEST_SHARED_STEPS = 20
# Guards on the fit. With s below 1, C can be inverted even if two gauges lie at one place.
MOST_SHARED, FASTEST_RATE = 0.97, 20
# The fit weighs a pair of gauges by LEAST_WEIGHT plus their correlation, and draws each parameter to its start. Tuned.
LEAST_WEIGHT, PULL_TO_START = 0.3, 0.05
# Lasting biases are less alike than the errors of one step. For them, this is added to the diagonal of C. Tuned.
BIAS_NUGGET = 1.0
# A gauge is trusted fully if it shows this share of the correlations that are expected of it. Tuned.
FULL_TRUST_FROM = 0.6
# A guard: no gauge is trusted less.
LEAST_TRUST = 0.05


class CorrelationModel(NamedTuple):
    """The s, f, a and b of r(d)."""

    shared: float
    fast_share: float
    fast_rates: Floats
    slow_rates: Floats

    @classmethod
    def fit(cls, separations: Floats, seen: Floats) -> "CorrelationModel":
        """By weighted least squares, to the correlations that were `seen` at some rows of separations."""
        from scipy.optimize import least_squares

        start = np.hstack(START)
        weights = LEAST_WEIGHT + np.maximum(seen, 0)

        def misfit(trial: Floats) -> Floats:
            return np.append((cls._of(trial).at(separations) - seen) * weights, PULL_TO_START * (trial - start))

        highest = np.append([MOST_SHARED, 1], np.full(start.size - 2, FASTEST_RATE))
        # Rounded, so that the solver's last digits do not show in the results.
        return cls._of(np.round(least_squares(misfit, start, bounds=(0, highest)).x, 4))

    @classmethod
    def _of(cls, values: Floats) -> "CorrelationModel":
        return cls(values[0], values[1], values[2:6], values[6:])

    def at(self, separations: Floats) -> Floats:
        """r(d), with the four separations along the last axis."""
        fast, slow = np.exp(-separations @ self.fast_rates), np.exp(-separations @ self.slow_rates)
        return self.shared * (self.fast_share * fast + (1 - self.fast_share) * slow)


# Where the fit starts, and what a region of few gauges stays near. Tuned.
START = CorrelationModel(
    shared=0.8,
    fast_share=0.5,
    # For the distance, the areas, the levels and the changes.
    fast_rates=np.array([0.5, 0.1, 0.5, 0.5]),
    slow_rates=np.array([0.05, 0.02, 0.1, 0.1]),
)


@frozen
class Neighbours:
    """A station's neighbouring `gauges`, the most similar first. `with_station` is their c, and `among` their C."""

    gauges: Integers
    with_station: Floats
    among: Floats

    def kriged(self, known: Mask) -> tuple[Floats, Floats]:
        """Each step's w and w'c, from the gauges that are `known` there. The others get the weight 0."""
        weights = slopes_given(known, self.among, self.with_station)
        return weights, weights @ self.with_station

    @cached_property
    def shares(self) -> Floats:
        """The weights with which the gauges tell of lasting biases. None is negative, and they sum to 1."""
        weights = np.maximum(self._bias_weights, 0) + 1e-6
        return weights / weights.sum()

    @property
    def explained_bias(self) -> float:
        """The w'c of lasting biases: from 0, where the gauges tell nothing of the station, towards 1."""
        return float(self._bias_weights @ self.with_station)

    @cached_property
    def _bias_weights(self) -> Floats:
        return np.linalg.solve(self.among + BIAS_NUGGET * np.eye(self.gauges.size), self.with_station)


class Kriging:
    """Fitted to the correlations of the gauges' errors in the calibration period.

    A gauge that errs less like its neighbours than it should, as one below a dam does, has a `trust` below 1. All of
    its correlations are multiplied by that.
    """

    def __init__(self, gauges: Gauges) -> None:
        self.gauges, third = gauges, min(3, len(gauges.places) - 1)
        self.signatures = _signatures(gauges.past.levels)
        self.spacing = float(np.median([np.sort(gauges.distances(each))[third] for each in gauges.places])) + 1
        seen, separations = [], []
        for index, place in enumerate(gauges.places):
            near, area = self._candidates(place, index), gauges.traits[index, LOG_AREA]
            separations.append(
                self._separations(place, area, near, self.signatures[:, near], self.signatures[:, index])
            )
            seen.append(correlations(gauges.past.errors[index], gauges.past.errors[near]))
        known = ~np.isnan(np.concatenate(seen))
        self.model = CorrelationModel.fit(np.vstack(separations)[known], np.concatenate(seen)[known])
        self.trust = np.array([_trust(own, self.model.at(apart)) for own, apart in zip(seen, separations, strict=True)])

    def neighbours(self, scaled: ScaledStation) -> Neighbours:
        """The gauges that should err the most like a station. It is never its own neighbour."""
        gauges = self.gauges
        near = self._candidates(scaled.place, gauges.index_of.get(scaled.station.name))
        period, readings, theirs = scaled.past, gauges.past, self.signatures[:, near]
        steps = readings.steps(period)
        if np.sum(steps >= 0) < FEWEST_SHARED_STEPS:
            # The station was not simulated in the calibration period, so the simulations are compared later.
            period, readings = scaled.future, gauges.future
            steps, theirs = readings.steps(period), _signatures(readings.levels[near])
        level = np.full((1, readings.seconds.size), np.nan, dtype=np.float32)
        level[0, steps[steps >= 0]] = period.level[steps >= 0]
        area = gauges.traits_of(scaled)[LOG_AREA]
        separations = self._separations(scaled.place, area, near, theirs, _signatures(level)[:, 0])
        with_station = self.model.at(separations) * self.trust[near]
        best = np.argsort(-with_station, kind="stable")[:NEIGHBOURS]
        trust = self.trust[near[best]]
        among = self.model.at(self._separations_among(near[best])) * np.outer(trust, trust)
        np.fill_diagonal(among, 1.0)
        return Neighbours(near[best], with_station[best], among)

    def _candidates(self, place: Place, own: int | None) -> Integers:
        order = np.argsort(self.gauges.distances(place), kind="stable")
        return order[order != own][:CANDIDATES]

    def _separations(self, place: Place, log_area: float, near: Integers, theirs: Floats, own: Floats) -> Floats:
        """The d from a station to each of some gauges, given `theirs` and its `own` signatures."""
        distance = self.gauges.distances(place)[near] / self.spacing
        areas = np.abs(self.gauges.traits[near, LOG_AREA] - log_area)
        return np.column_stack([distance, areas, _dissimilarity(np.einsum("kgs,ks->gk", theirs, own))])

    def _separations_among(self, near: Integers) -> Floats:
        """The d between each two of some gauges."""
        gauges, signatures, log_areas = self.gauges, self.signatures[:, near], self.gauges.traits[near, LOG_AREA]
        km = np.array([gauges.distances(gauges.places[each])[near] for each in near]).reshape(near.size, near.size)
        levels, changes = _dissimilarity(signatures @ signatures.transpose(0, 2, 1))
        return np.stack([km / self.spacing, np.abs(log_areas - log_areas[:, None]), levels, changes], axis=-1)


def slopes_given(known: Mask, among: Floats, with_target: Floats) -> Floats:
    """C⁻¹ c for each row of `known`, with only the variables that the row knows. Equal rows are solved once."""
    patterns = known @ 2.0 ** np.arange(known.shape[1])
    _, first, of_row = np.unique(patterns, return_index=True, return_inverse=True)
    kept = known[first]
    # An unknown variable gets the equation 1 w = 0.
    systems = np.where(kept[:, :, None] & kept[:, None, :], among, np.eye(len(among)))
    return np.linalg.solve(systems, (kept * with_target)[:, :, None])[of_row, :, 0]


def correlations(own: Floats, others: Floats) -> Floats:
    """Pearson's correlation of a series with each of some rows, over the steps that both have; NaN for too few."""
    shared = ~np.isnan(own + others)
    counts = shared.sum(axis=1, keepdims=True)
    one, other = (np.where(shared, each, 0.0) for each in (own, others))
    one, other = (shared * (each - each.sum(axis=1, keepdims=True) / np.maximum(counts, 1)) for each in (one, other))
    found = np.sum(one * other, axis=1) / np.sqrt(np.sum(one**2, axis=1) * np.sum(other**2, axis=1) + 1e-18)
    return np.where(counts[:, 0] >= FEWEST_SHARED_STEPS, found, np.nan)


def _trust(seen: Floats, expected: Floats) -> float:
    """From the mean of seen / expected over a gauge's candidates, weighted by expected⁴ so that the closest decide."""
    expected = np.where(np.isnan(seen), 0.0, expected)
    share = (np.nansum(seen * expected**3) + 0.01) / (np.sum(expected**4) + 0.01)
    return float(np.clip(share / FULL_TRUST_FROM, LEAST_TRUST, 1))


def _signatures(levels: Floats) -> Floats:
    """Each station's levels, and their changes, as centred vectors of length 1. Their products are correlations."""
    both = np.stack([levels, np.diff(levels, prepend=levels[:, :1])])
    known = ~np.isnan(both)
    both = np.where(known, both, 0)
    both = known * (both - both.sum(axis=2, keepdims=True) / np.maximum(known.sum(axis=2, keepdims=True), 1))
    return (both / np.sqrt(np.sum(both**2, axis=2, keepdims=True) + 1e-12)).astype(np.float32)


def _dissimilarity(correlation: Floats) -> Floats:
    return np.sqrt(np.maximum(1 - correlation.astype(float), 0))

"""How alike two stations err on the same step, and so what some gauges' errors say of another station's.

The correlation is a sum of two exponentials, a near one and a far one, of four separations: the distance, the ratio of
the areas, and how unlike the simulated series are in their level and in their changes.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.engine.region.gauges import Gauges
from bluecat_cli.engine.region.reach import Reach
from bluecat_cli.geography import Place

NEAREST, CANDIDATES = 16, 40
FEWEST_SHARED_STEPS = 20
MOST_SHARE = 0.97
# Lasting biases are less alike than the errors of one step. This is added to each gauge's own variance for them.
NUGGET = 1.0
# A gauge is trusted fully from this share of the expected correlations on.
SOUND = 0.6


@dataclass(frozen=True)
class Neighbours:
    """Some gauges, the likest first; their errors' correlations with the station's, and among themselves."""

    gauges: Integers
    with_station: Floats
    among: Floats

    @cached_property
    def shares(self) -> Floats:
        """The weights with which they tell of lasting biases. They sum to 1."""
        weights = np.maximum(self._lasting, 0) + 1e-6
        return weights / weights.sum()

    @property
    def nearness(self) -> float:
        """From 0, where they tell nothing of the station, towards 1."""
        return float(self._lasting @ self.with_station)

    @cached_property
    def _lasting(self) -> Floats:
        return np.linalg.solve(self.among + NUGGET * np.eye(self.gauges.size), self.with_station)

    def kriged(self, known: Mask) -> tuple[Floats, Floats]:
        """For each step's gauges that are `known`: their weights, and the share of the variance that they explain."""
        weights = slopes_given(known, self.among, self.with_station)
        return weights, weights @ self.with_station


class Kriging:
    """Fitted to the correlations of the gauges' errors in the calibration period.

    A gauge that errs less like its neighbours than it should, as one below a dam does, has less `trust` than 1.
    """

    def __init__(self, gauges: Gauges) -> None:
        from scipy.optimize import least_squares

        self.gauges, count = gauges, len(gauges.places)
        self.signatures = _signatures(gauges.past.levels)
        found, separations = [], []
        self.unit = float(np.median([np.sort(gauges.distances(each))[min(3, count - 1)] for each in gauges.places])) + 1
        for index in range(count):
            near = self._candidates(gauges.distances(gauges.places[index]), index)
            separations.append(
                self._separations(
                    gauges.places[index],
                    gauges.traits[index, 0],
                    near,
                    self.signatures[:, near],
                    self.signatures[:, index],
                )
            )
            found.append(correlations(gauges.past.errors[index], gauges.past.errors[near]))
        seen, apart = np.concatenate(found), np.vstack(separations)
        seen, apart = seen[~np.isnan(seen)], apart[~np.isnan(seen)]
        start = np.array([0.8, 0.5, 0.5, 0.1, 0.5, 0.5, 0.05, 0.02, 0.1, 0.1])

        def misfit(trial: Floats) -> Floats:
            return np.append((_correlation(trial, apart) - seen) * (0.3 + np.maximum(seen, 0)), 0.05 * (trial - start))

        self.parameters = np.round(least_squares(misfit, start, bounds=(0, [MOST_SHARE, 1, *[20] * 8])).x, 4)
        expected = [
            _correlation(self.parameters, each) * ~np.isnan(own) for each, own in zip(separations, found, strict=True)
        ]
        self.trust = np.array(
            [
                (np.nansum(own * each**3) + 0.01) / (np.sum(each**4) + 0.01)
                for each, own in zip(expected, found, strict=True)
            ]
        )
        self.trust = np.clip(self.trust / SOUND, 0.05, 1)

    def neighbours(self, reach: Reach) -> Neighbours:
        """A station is never its own neighbour."""
        gauges = self.gauges
        near = self._candidates(gauges.distances(reach.place), gauges.names.get(reach.station.name))
        shared, record, signatures = gauges.past.steps(reach.past), reach.past, self.signatures[:, near]
        readings = gauges.past
        if np.sum(shared >= 0) < FEWEST_SHARED_STEPS:
            record, readings = reach.future, gauges.future
            shared, signatures = readings.steps(record), _signatures(readings.levels[near])
        level = np.full((1, readings.seconds.size), np.nan, dtype=np.float32)
        level[0, shared[shared >= 0]] = record.level[shared >= 0]
        apart = self._separations(reach.place, gauges.traits_of(reach)[0], near, signatures, _signatures(level)[:, 0])
        alike = _correlation(self.parameters, apart) * self.trust[near]
        best = np.argsort(-alike, kind="stable")[:NEAREST]
        among = _correlation(self.parameters, self._among(near[best])) * np.outer(*[self.trust[near[best]]] * 2)
        np.fill_diagonal(among, 1.0)
        return Neighbours(near[best], alike[best], among)

    def _candidates(self, far: Floats, own: int | None) -> Integers:
        order = np.argsort(far, kind="stable")
        return order[order != own][:CANDIDATES]

    def _separations(self, place: Place, area: float, near: Integers, theirs: Floats, own: Floats) -> Floats:
        far, areas = self.gauges.distances(place)[near] / self.unit, np.abs(self.gauges.traits[near, 0] - area)
        return np.column_stack([far, areas, _unlike(np.einsum("kgs,ks->gk", theirs, own))])

    def _among(self, near: Integers) -> Floats:
        gauges, signatures = self.gauges, self.signatures[:, near]
        far = np.array([gauges.distances(gauges.places[each])[near] for each in near]).reshape(near.size, near.size)
        areas = np.abs(gauges.traits[near, 0] - gauges.traits[near, :1])
        return np.stack([far / self.unit, areas, *_unlike(signatures @ signatures.transpose(0, 2, 1))], axis=-1)


def slopes_given(known: Mask, among: Floats, with_target: Floats) -> Floats:
    """Each row's regression on the variables that it knows, from their covariances. Equal rows are solved once."""
    _, first, of_row = np.unique(known @ 2.0 ** np.arange(known.shape[1]), return_index=True, return_inverse=True)
    kept = known[first]
    systems = np.where(kept[:, :, None] & kept[:, None, :], among, np.eye(len(among)))
    return np.linalg.solve(systems, (kept * with_target)[:, :, None])[of_row, :, 0]


def correlations(own: Floats, others: Floats) -> Floats:
    """Of a series with each of some rows, over the steps that both have. NaN where they have too few."""
    shared = ~np.isnan(own + others)
    counts = shared.sum(axis=1, keepdims=True)
    one, other = (np.where(shared, each, 0.0) for each in (own, others))
    one, other = (shared * (each - each.sum(axis=1, keepdims=True) / np.maximum(counts, 1)) for each in (one, other))
    found = np.sum(one * other, axis=1) / np.sqrt(np.sum(one**2, axis=1) * np.sum(other**2, axis=1) + 1e-18)
    return np.where(counts[:, 0] >= FEWEST_SHARED_STEPS, found, np.nan)


def _correlation(parameters: Floats, separations: Floats) -> Floats:
    whole, near = parameters[:2]
    return whole * (near * np.exp(-separations @ parameters[2:6]) + (1 - near) * np.exp(-separations @ parameters[6:]))


def _signatures(levels: Floats) -> Floats:
    """The levels and their changes as vectors of length 1, whose products are their correlations."""
    both = np.stack([levels, np.diff(levels, prepend=levels[:, :1])])
    known = ~np.isnan(both)
    both = np.where(known, both, 0)
    both = known * (both - both.sum(axis=2, keepdims=True) / np.maximum(known.sum(axis=2, keepdims=True), 1))
    return (both / np.sqrt(np.sum(both**2, axis=2, keepdims=True) + 1e-12)).astype(np.float32)


def _unlike(correlation: Floats) -> Floats:
    return np.sqrt(np.maximum(1 - correlation.astype(float), 0))

"""Members for all stations of a region at once: member k is one possible world for them all.

All is learnt from gauges that were held out of the whole fit, as if they were ungauged. Their errors have a part that
lasts (`lasting`), and one that passes as a single record's do (`persistence`). Both are alike at near stations
(`waves`).
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.cores import side_by_side
from bluecat_cli.engine.chance import mean_ranks
from bluecat_cli.engine.ensemble.lasting import LastingBias, coefficients_of, terms_of
from bluecat_cli.engine.ensemble.persistence import Persistence, states_of
from bluecat_cli.engine.ensemble.scores import Process
from bluecat_cli.engine.ensemble.waves import SpatialCorrelation, Waves
from bluecat_cli.engine.inputs import Calibration, Questions
from bluecat_cli.engine.learning.transform import OFFSET
from bluecat_cli.engine.positions import positions_of, seconds_of, step_seconds, time_order
from bluecat_cli.engine.region.stations import Station, folds_of
from bluecat_cli.engine.result import Band, HeldOut, Result
from bluecat_cli.engine.seam import FittedRegion, Predictive
from bluecat_cli.frozen import frozen
from bluecat_cli.geography import distances

# Limits on the cost: the gauges that tell how errors pass, and the others that each is compared with, most of them
# near.
PERSISTENCE_GAUGES, GAUGES_COMPARED = 20, 12
# A guard: a correlation of fewer steps is not used.
FEWEST_SHARED_STEPS = 18
# A limit on the cost: the steps at which two gauges' states are compared.
STATES_COMPARED = 300
# Of the lasting bias, a record of Y years leaves DRIFT + (1 - DRIFT) / (1 + Y / HALVING_YEARS) unknown. Tuned.
DRIFT, HALVING_YEARS = 0.05, 1.0
# The model suits some stations better than others. So this share of the variance of the errors' size lasts. Tuned.
LASTING_SIZE = 0.4
# What a member draws once, and not at each step.
OF_START, OF_BIAS, OF_SIZE = range(3)


@frozen
class _Errors:
    """A held-out gauge's scores at the `known` steps: their lasting part, and the rest in its standard deviations."""

    gauge: Station
    held_out: HeldOut[Calibration]
    known: Integers
    coefficients: Floats
    lasting: Floats
    spread: float
    passing: Floats

    @classmethod
    def of(cls, gauge: Station, held_out: HeldOut[Calibration], scores: Floats) -> "_Errors":
        known, terms = np.flatnonzero(~np.isnan(held_out.pit)), _terms(gauge.over_calibration(), held_out.prediction)
        coefficients = coefficients_of(terms[known], scores)
        lasting = np.einsum("si,i->s", terms, coefficients)
        spread = float(np.std(scores - lasting[known])) + 1e-6
        return cls(gauge, held_out, known, coefficients, lasting, spread, (scores - lasting[known]) / spread)

    def of_raw_model(self, fitted: FittedRegion) -> "_Errors":
        steps, offset = self.held_out.steps, OFFSET * self.gauge.scale
        observed, raw = np.maximum([steps.observed[self.known, 0], fitted.blended(steps.simulated)[self.known]], 0)
        ranks = mean_ranks((observed + offset) / (raw + offset))
        return _Errors.of(self.gauge, self.held_out, ndtri(ranks / (ranks.size + 1)))

    @cached_property
    def states(self) -> Floats:
        return _states(self.gauge.over_calibration(), self.held_out.prediction)[self.known]

    @cached_property
    def seconds(self) -> Floats:
        assert self.held_out.steps.time is not None
        return seconds_of(self.held_out.steps.time[self.known])


@frozen
class JointErrors:
    """How a region's bands err. `step` is in seconds, and `spacing` is the usual distance between gauges, in km.

    The first of the `correlations` is that without the neighbours' readings. With `neighbours`, a second is that with.
    """

    process: Process
    lasting: LastingBias
    correlations: Sequence[SpatialCorrelation]
    step: float
    spacing: float

    @classmethod
    def fit(cls, fitted: FittedRegion, gauges: Sequence[Station], questions: Questions) -> "JointErrors":
        """It takes five more fits, each without a fifth of the gauges."""
        held_out = fitted.held_out(questions)
        gauges = [each for each in gauges if not np.isnan(held_out[each.name].pit).all()]
        pits = [held_out[each.name].pit for each in gauges]
        pits = [each[~np.isnan(each)] for each in pits]
        pooled = ndtri(mean_ranks(np.concatenate(pits)) / (sum(map(len, pits)) + 1))
        scores = np.split(pooled, np.cumsum([each.size for each in pits])[:-1])
        errors = [_Errors.of(gauge, held_out[gauge.name], own) for gauge, own in zip(gauges, scores, strict=True)]
        longest = max(errors, key=lambda each: each.known.size).held_out.steps.time
        assert longest is not None
        north, east = np.array([(each.place.latitude, each.place.longitude) for each in gauges]).T
        spacing = float(np.median([np.sort(distances(each.place, north, east))[:4].max() for each in gauges])) + 1
        process = _process(fitted, errors, questions)
        # What a held-out band adds to the raw model's error is mostly its own noise, which hides how alike rivers err.
        raw = [each.of_raw_model(fitted) for each in errors]
        correlations = [SpatialCorrelation.fit(*_correlations(raw, process, within_folds=False), spacing)]
        if fitted.uses_neighbours:
            correlations.append(SpatialCorrelation.fit(*_correlations(errors, process, within_folds=True), spacing))
        lasting = LastingBias.fit([each.coefficients for each in errors])
        return cls(process, lasting, correlations, step_seconds(longest), spacing)

    def levels(
        self,
        fitted: FittedRegion,
        station: Station,
        prediction: Floats,
        members: Sequence[int],
        seed: int,
        *,
        in_pairs: bool = False,
    ) -> Floats:
        """Probabilities for the station's simulation, as (steps, members). `in_pairs`, two members share their bias."""
        time = station.simulation.time
        assert time is not None
        order, years = time_order(time, time.size), fitted.years_learnt(station)
        followed = (fitted.weight_of_readings(station)[order] > 0.5).astype(np.intp)
        mostly = round(followed.mean())
        # The neighbours' readings take all that a gauge's errors have in common with theirs.
        places = station.place, None if years else station.place
        phases = np.array(
            [each.phases(station.name, place, seed) for each, place in zip(self.correlations, places, strict=False)]
        )
        waves, steps = Waves(phases, seed, members), _counted_from_1970(seconds_of(time[order]), self.step)

        def noise(rows: slice, series: int) -> Floats:
            numbers = waves.of_steps(steps[rows], series, followed[rows])
            if rows.start == 0:
                numbers[0] = waves.lasting(OF_START, series, followed[0])
            return numbers

        of_bias = Waves(phases, seed, [member // 2 for member in members]) if in_pairs else waves
        states, position = _states(station, prediction)[order], positions_of(time[order], self.step)
        sizes = of_bias.lasting(OF_SIZE, 1, mostly)[:, 0]
        levels = self.process.levels_from(states, position, noise, len(members), sizes)
        unknown = DRIFT + (1 - DRIFT) / (1 + years / HALVING_YEARS)
        draws = of_bias.lasting(OF_BIAS, len(self.lasting.root), mostly)
        return self.lasting.added(levels[np.argsort(order)], _terms(station, prediction), draws, unknown)

    def details(self) -> dict[str, Any]:
        """What was fitted, for the summary."""
        km = np.round(self.spacing * np.array([0, 0.5, 1, 2, 4, 8]), 1).tolist()
        return {
            **self.process.details(),
            "lasting_shares": self.lasting.details(),
            "correlation_by_distance": [{"km": each, "correlation": self.correlations[-1].at(each)} for each in km],
        }


@frozen
class _WithBias:
    """A gauge's distribution, given its lasting bias: the levels that it takes are those of the passing part."""

    predictive: Predictive
    errors: _Errors

    def band(self, questions: Questions) -> Band:
        return self.predictive.band(questions)

    def result(self, questions: Questions) -> Result:
        return self.predictive.result(questions)

    def to_values(self, levels: Floats, questions: Questions) -> None:
        levels[:] = np.clip(ndtr(self.errors.lasting[:, None] + self.errors.spread * ndtri(levels)), 1e-9, 1 - 1e-9)
        self.predictive.to_values(levels, questions)


def _process(fitted: FittedRegion, errors: Sequence[_Errors], questions: Questions) -> Process:
    """The mean of the processes of some gauges with the longer records, without the part that never changes."""
    usual = np.median([each.known.size for each in errors])
    long = [each for each in errors if each.known.size >= 0.9 * usual]
    chosen = [long[index] for index in np.unique(np.linspace(0, len(long) - 1, PERSISTENCE_GAUGES).astype(int))]

    def process_of(own: _Errors) -> Process:
        pit = np.full(own.held_out.pit.size, np.nan)
        pit[own.known] = ndtr(own.passing)
        predictive = _WithBias(fitted.predict(own.gauge.over_calibration().ungauged()), own)
        return Persistence.of(replace(own.held_out, pit=pit), predictive, questions, length=float(usual)).process

    found = side_by_side(process_of, chosen)
    shares = np.mean([each.shares[:, :-1] for each in found], axis=0)
    return Process(
        found[0].memories[:-1],
        shares / shares.sum(axis=1, keepdims=True),
        np.median([each.paces for each in found], axis=0),
        float(np.median([each.turn for each in found])),
        found[0].size_memory,
        lasting_size=LASTING_SIZE,
        size=float(np.median([each.size for each in found])),
    )


def _correlations(errors: Sequence[_Errors], process: Process, *, within_folds: bool) -> tuple[Floats, Floats]:
    """The distances of pairs of gauges, and the correlations that their random numbers must have.

    Two gauges that have each other's readings err in opposite ways, and two ungauged stations do not. So with
    `neighbours`, only those are compared that were held out together.
    """
    by_name, gauges, pairs = {each.gauge.name: each for each in errors}, [each.gauge for each in errors], []
    for fold in folds_of(gauges) if within_folds else [gauges]:
        north, east = np.array([(each.place.latitude, each.place.longitude) for each in fold]).T
        for index, gauge in enumerate(fold):
            km = distances(gauge.place, north, east)
            others = np.argsort(km, kind="stable")
            others = others[others != index]
            ranks = np.unique(np.geomspace(1, max(others.size, 1), GAUGES_COMPARED).astype(int)) - 1
            for other in others[ranks[: others.size]]:
                pairs.append((km[other], _correlation(by_name[gauge.name], by_name[fold[other].name], process)))
    km, correlations = np.reshape([pair for pair in pairs if not np.isnan(pair[1])], (-1, 2)).T
    return km, correlations


def _correlation(one: _Errors, other: _Errors, process: Process) -> float:
    _, first, second = np.intersect1d(one.seconds, other.seconds, assume_unique=True, return_indices=True)
    if first.size < FEWEST_SHARED_STEPS:
        return np.nan
    a, b = one.passing[first], other.passing[second]
    states = (each.states[rows[:: rows.size // STATES_COMPARED + 1]] for each, rows in ((one, first), (other, second)))
    found = np.sum(a * b) / np.sqrt(np.sum(a**2) * np.sum(b**2) + 1e-18)
    return float(np.clip(found / max(process.correlation_with(*states), 0.1), -1, 1))


def _states(station: Station, prediction: Floats) -> Floats:
    """The ranks of the simulated steps among the calibration's, dealt out again in the order of the predictions.

    So a scenario keeps its change, and a flood that only the neighbours tell of counts as a flood.
    """
    past, future = (
        np.ma.masked_invalid(each.simulated).mean(axis=1) for each in (station.calibration, station.simulation)
    )
    states = states_of(np.sort(past.compressed()), future.filled(float(np.ma.median(past))))
    known = np.flatnonzero(~np.isnan(prediction))
    states[known[np.argsort(prediction[known], kind="stable")]] = np.sort(states[known])
    return states


def _terms(station: Station, prediction: Floats) -> Floats:
    assert station.simulation.time is not None
    return terms_of(_states(station, prediction), seconds_of(station.simulation.time))


def _counted_from_1970(seconds: Floats, step: float) -> Integers:
    """Ascending times as whole steps, of which no two are equal."""
    rows = np.arange(seconds.size)
    return np.maximum.accumulate(np.floor(seconds / step + 0.25).astype(np.int64) - rows) + rows

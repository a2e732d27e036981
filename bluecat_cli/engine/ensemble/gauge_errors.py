"""What held-out gauges tell of a region's errors: which part lasts, how the rest passes, and how alike they are."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.cores import side_by_side
from bluecat_cli.engine.chance import mean_ranks
from bluecat_cli.engine.ensemble.lasting import coefficients_of, terms_of
from bluecat_cli.engine.ensemble.persistence import Persistence, states_of
from bluecat_cli.engine.ensemble.scores import Process
from bluecat_cli.engine.inputs import Calibration, Questions
from bluecat_cli.engine.learning.transform import OFFSET
from bluecat_cli.engine.positions import seconds_of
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
# The model suits some stations better than others. So this share of the variance of the errors' size lasts. Tuned.
LASTING_SIZE = 0.4


@frozen
class GaugeErrors:
    """A held-out gauge's scores at the `known` steps: their lasting part, and the rest in its standard deviations."""

    gauge: Station
    held_out: HeldOut[Calibration]
    known: Integers
    coefficients: Floats
    lasting: Floats
    spread: float
    passing: Floats

    @classmethod
    def of(cls, gauge: Station, held_out: HeldOut[Calibration], scores: Floats) -> "GaugeErrors":
        """From a normal score for each step that has a PIT."""
        known, terms = (
            np.flatnonzero(~np.isnan(held_out.pit)),
            station_terms(gauge.over_calibration(), held_out.prediction),
        )
        coefficients = coefficients_of(terms[known], scores)
        lasting = np.einsum("si,i->s", terms, coefficients)
        spread = float(np.std(scores - lasting[known])) + 1e-6
        return cls(gauge, held_out, known, coefficients, lasting, spread, (scores - lasting[known]) / spread)

    def of_raw_model(self, fitted: FittedRegion) -> "GaugeErrors":
        """The same for the raw model, whose scores are the ranks of the observations' ratios to it."""
        steps, offset = self.held_out.steps, OFFSET * self.gauge.scale
        observed, raw = np.maximum([steps.observed[self.known, 0], fitted.blended(steps.simulated)[self.known]], 0)
        ranks = mean_ranks((observed + offset) / (raw + offset))
        return GaugeErrors.of(self.gauge, self.held_out, ndtri(ranks / (ranks.size + 1)))

    @cached_property
    def states(self) -> Floats:
        """Those of the known steps."""
        return station_states(self.gauge.over_calibration(), self.held_out.prediction)[self.known]

    @cached_property
    def seconds(self) -> Floats:
        """The times of the known steps."""
        assert self.held_out.steps.time is not None
        return seconds_of(self.held_out.steps.time[self.known])


@frozen
class _WithBias:
    """A gauge's distribution, given its lasting bias: the levels that it takes are those of the passing part."""

    predictive: Predictive
    errors: GaugeErrors

    def band(self, questions: Questions) -> Band:
        return self.predictive.band(questions)

    def result(self, questions: Questions) -> Result:
        return self.predictive.result(questions)

    def to_values(self, levels: Floats, questions: Questions) -> None:
        levels[:] = np.clip(ndtr(self.errors.lasting[:, None] + self.errors.spread * ndtri(levels)), 1e-9, 1 - 1e-9)
        self.predictive.to_values(levels, questions)


def pooled_process(fitted: FittedRegion, errors: Sequence[GaugeErrors], questions: Questions) -> Process:
    """The mean of the processes of some gauges with the longer records, without the part that never changes."""
    usual = np.median([each.known.size for each in errors])
    long = [each for each in errors if each.known.size >= 0.9 * usual]
    chosen = [long[index] for index in np.unique(np.linspace(0, len(long) - 1, PERSISTENCE_GAUGES).astype(int))]

    def process_of(own: GaugeErrors) -> Process:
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


def pair_correlations(errors: Sequence[GaugeErrors], process: Process, *, within_folds: bool) -> tuple[Floats, Floats]:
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


def _correlation(one: GaugeErrors, other: GaugeErrors, process: Process) -> float:
    _, first, second = np.intersect1d(one.seconds, other.seconds, assume_unique=True, return_indices=True)
    if first.size < FEWEST_SHARED_STEPS:
        return np.nan
    a, b = one.passing[first], other.passing[second]
    states = (each.states[rows[:: rows.size // STATES_COMPARED + 1]] for each, rows in ((one, first), (other, second)))
    found = np.sum(a * b) / np.sqrt(np.sum(a**2) * np.sum(b**2) + 1e-18)
    return float(np.clip(found / max(process.correlation_with(*states), 0.1), -1, 1))


def station_states(station: Station, prediction: Floats) -> Floats:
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


def station_terms(station: Station, prediction: Floats) -> Floats:
    """What the lasting bias depends on, at each step of the simulation."""
    assert station.simulation.time is not None
    return terms_of(station_states(station, prediction), seconds_of(station.simulation.time))

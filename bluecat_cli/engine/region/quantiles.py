"""A station's quantiles from the region's networks, with the neighbours' readings or without them.

At each level, a station's quantile is a weighted mean of those of up to three bands:

    q = (1 - o) (u q_ungauged + (1 - u) q_gauged) + o q_own

The first two come from the region's networks for ungauged and for gauged stations. The third is the adaptive method's,
fitted to the station alone. The shares u and o follow the years of its record. Without a gauge, u = 1 and o = 0.
At a step whose next value is not simulated, such as the last, o = 0 too.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.cores import side_by_side
from bluecat_cli.engine.adaptive.method import quantiles_of_one_model
from bluecat_cli.engine.inputs import FEWEST_ADAPTIVE_PAIRS, Parameters
from bluecat_cli.engine.learning.curves import LEVELS, MIDDLE
from bluecat_cli.engine.learning.holdout import FOLDS
from bluecat_cli.engine.positions import DAY, YEAR
from bluecat_cli.engine.region.correction import widened
from bluecat_cli.engine.region.evidence import Evidence, NetworkInputs
from bluecat_cli.engine.region.kriging import Kriging
from bluecat_cli.engine.region.learner import Learner, TrainingSet
from bluecat_cli.engine.region.neighbours import weight_of_readings
from bluecat_cli.engine.region.network import Regularisation
from bluecat_cli.engine.region.scaled import CommonScale, ScaledStation, sample_of
from bluecat_cli.engine.region.stations import Station
from bluecat_cli.engine.region.tracking import LaterMisses, Tracking


class ByYears(NamedTuple):
    """A value that follows the length of a record: straight between these years, and constant beyond them."""

    years: tuple[float, ...]
    values: tuple[float, ...]

    def at(self, years: float) -> float:
        """The value for a record of so many years."""
        return float(np.interp(years, self.years, self.values))


# Tuned. What is learnt for ungauged stations must hold at other places, so it is regularised more.
FOR_UNGAUGED = Regularisation(decay=3e-3, trait_noise=0.7, bags=2)
FOR_GAUGED = Regularisation(decay=1e-4, trait_noise=0.2, bags=1)
# Limits on the cost: the pairs that train a set of networks, and the gauges that train those for gauged stations.
MOST_TRAINING_PAIRS, MOST_TRAINING_GAUGES = 200_000, 300
# In training, a record is cut into so many blocks. Each loses one of these shares of its neighbours' readings. Tuned.
HIDING_BLOCKS, HIDDEN_SHARES = 24, (0, 0, 0, 0, 0, 0.2, 0.3, 0.5, 0.8, 1)
# The levels are corrected on the steps that lost less than this share. Tuned.
TYPICAL_HIDDEN_SHARE = 0.4
# The shares u and o, by a gauge's years of pairs. Tuned.
UNGAUGED_SHARE = ByYears(years=(0, 1, 2, 5), values=(0.9, 0.5, 0.3, 0))
OWN_SHARE = ByYears(years=(1, 6), values=(0, 0.5))
# With the neighbours' readings, a year counts as so many for u, and o is 0. Tuned.
YEAR_WITH_NEIGHBOURS = 1.5
# The factor on the band's width, by the years of the whole region's record, for weather that it has not seen. Tuned.
WIDENING = ByYears(years=(0, 1, 2), values=(1.5, 1.2, 1))
# The logarithm of a gauge's lasting bias is shrunk by years / (years + BIAS_PRIOR_YEARS). Tuned.
BIAS_PRIOR_YEARS = 0.3


class Trained(NamedTuple):
    """The networks for one kind of station; and with the neighbours' readings, how their band goes on missing."""

    learner: Learner
    tracking: Tracking | None


class RegionalQuantiles:
    """One set of networks for gauged stations, and one for ungauged ones; each only if a `wanted` station needs it."""

    def __init__(
        self,
        gauges: Sequence[Station],
        common: CommonScale,
        kriging: Kriging,
        parameters: Parameters,
        wanted: Sequence[Station | None],
        *,
        uses_neighbours: bool,
    ) -> None:
        self.common, self.kriging, self.parameters, self.uses_neighbours = common, kriging, parameters, uses_neighbours
        needs_gauged = any(each is not None for each in wanted)
        needs_ungauged = any(each is None or UNGAUGED_SHARE.at(years_of_pairs(each)) > 0 for each in wanted)
        self.for_gauged = self._train(gauges, as_gauged=True) if needs_gauged else None
        self.for_ungauged = self._train(gauges, as_gauged=False) if needs_ungauged else None

    def at(self, scaled: ScaledStation, present: Mask) -> Floats:
        """The quantiles q at `LEVELS`, in a row for each of the simulation's steps that is `present`."""
        station, evidence = scaled.station, Evidence(scaled, self.kriging, uses_neighbours=self.uses_neighbours)
        steps, rows, years = evidence.steps(scaled.future), scaled.places[present], years_of_pairs(station)
        ungauged_share, own_share = 1.0, 0.0
        if station.is_gauged and self.uses_neighbours:
            ungauged_share = UNGAUGED_SHARE.at(years * YEAR_WITH_NEIGHBOURS)
        elif station.is_gauged:
            ungauged_share = UNGAUGED_SHARE.at(years)
            own_share = OWN_SHARE.at(years) if scaled.pairs.size >= FEWEST_ADAPTIVE_PAIRS else 0.0
        values = np.zeros((rows.size, LEVELS.size))
        if ungauged_share:
            bias = self._lasting_bias(evidence, years) if station.is_gauged else 1.0
            values += ungauged_share * bias * self._values(self.for_ungauged, evidence.ungauged(steps), scaled, rows)
        if station.is_gauged:
            values += (1 - ungauged_share) * self._values(self.for_gauged, evidence.gauged(steps), scaled, rows)
        if own_share:
            own = self._own_values(station)
            values += own_share * np.where(np.isnan(own), 0, own - values)
        return values

    def _values(self, trained: Trained | None, inputs: NetworkInputs, scaled: ScaledStation, rows: Integers) -> Floats:
        assert trained is not None, "the station was not among those that were wanted"
        correction = trained.learner.correction
        factors: Floats | float = correction.scale
        if trained.tracking:
            own = self.kriging.gauges.index_of.get(scaled.station.name)
            factors = trained.tracking.factors(scaled.future.seconds[rows], own)
        anchors = widened(trained.learner.in_doubt(inputs[rows]), factors * WIDENING.at(self.common.years))
        return correction.values(anchors) * inputs.scale

    def _lasting_bias(self, evidence: Evidence, years: float) -> float:
        """The factor by which a short record corrects the band that its station would get without a gauge.

        It is (observed / expected) ^ (years / (years + BIAS_PRIOR_YEARS)), of means on the transformed scale.
        """
        assert self.for_ungauged is not None, "the station was not among those that were wanted"
        scaled, transform = evidence.scaled, evidence.scaled.transform
        inputs = evidence.ungauged(evidence.steps(scaled.past))[scaled.pairs]
        observed = np.mean(transform.forward(np.maximum(scaled.past.observed[scaled.pairs], 0) / inputs.scale))
        expected = self.for_ungauged.learner.anchors(inputs)[:, MIDDLE - 1 : MIDDLE + 2].mean()
        observed, expected = transform.backward(np.array([observed, expected]))
        return float((max(observed, 0.01) / max(expected, 0.01)) ** (years / (years + BIAS_PRIOR_YEARS)))

    def _own_values(self, station: Station) -> Floats:
        """The quantiles of the adaptive method, fitted to the station alone, with the region's blend as its model."""
        blended = self.common.blended
        past = replace(station.calibration, simulated=blended(station.calibration.simulated)[:, None])
        future, earlier = station.simulation, station.simulation.earlier
        if earlier is not None:
            earlier = replace(earlier, simulated=blended(earlier.simulated)[:, None])
        future = replace(future, simulated=blended(future.simulated)[:, None], earlier=earlier)
        return quantiles_of_one_model(past, future, self.parameters, LEVELS)

    def _train(self, gauges: Sequence[Station], *, as_gauged: bool) -> Trained:
        chosen = sample_of(np.arange(len(gauges)), MOST_TRAINING_GAUGES if as_gauged else len(gauges))
        most_pairs = MOST_TRAINING_PAIRS // chosen.size
        sets = side_by_side(
            lambda index: self._training_set(gauges[index], index, most_pairs, as_gauged=as_gauged), chosen.tolist()
        )
        learner = Learner(sets, self.common.blend.transform, FOR_GAUGED if as_gauged else FOR_UNGAUGED)
        if not self.uses_neighbours:
            return Trained(learner, None)
        later = side_by_side(
            lambda index: self._later_misses(learner, gauges[index], index, as_gauged=as_gauged),
            sample_of(chosen, MOST_TRAINING_GAUGES).tolist(),
        )
        seconds = self.kriging.gauges.future.seconds
        return Trained(learner, Tracking(learner.correction, later, seconds, _step_of(gauges[0])))

    def _later_misses(self, learner: Learner, gauge: Station, index: int, *, as_gauged: bool) -> LaterMisses:
        """At the gauge's readings of the simulation period that the calibration does not hold, if others read too."""
        scaled = ScaledStation(gauge, self.common)
        evidence, future = Evidence(scaled, self.kriging, uses_neighbours=True), scaled.future
        is_new = ~np.isnan(future.observed + future.level) & ~np.isin(future.seconds, scaled.past.seconds[scaled.pairs])
        rows = np.flatnonzero(is_new & (weight_of_readings(scaled, future, self.kriging.gauges, evidence.near) == 1))
        misses: Floats = np.empty(0)
        if rows.size:
            steps = evidence.steps(future)
            inputs = (evidence.gauged(steps) if as_gauged else evidence.ungauged(steps))[rows]
            anchors = learner.in_doubt(inputs, None if as_gauged else index % FOLDS)
            anchors = widened(anchors, WIDENING.at(self.common.years))
            misses = learner.correction.misses(anchors, future.observed[rows] / inputs.scale)
        steps_here = self.kriging.gauges.future.steps(future)[rows]
        return LaterMisses(steps_here, misses, np.append(evidence.near.gauges, index))

    def _training_set(self, gauge: Station, index: int, most_pairs: int, *, as_gauged: bool) -> TrainingSet:
        """As a gauged station, a gauge is held out in blocks of time. As an ungauged one, it is held out whole."""
        scaled = ScaledStation(gauge, self.common)
        evidence = Evidence(scaled, self.kriging, uses_neighbours=self.uses_neighbours)
        hidden = np.zeros((scaled.past.level.size, evidence.near.gauges.size), dtype=bool)
        if self.uses_neighbours:
            hidden = _hidden_readings(*hidden.shape, seed=index)
        steps, kept = evidence.steps(scaled.past, hidden), sample_of(np.arange(scaled.pairs.size), most_pairs)
        if as_gauged:
            inputs, folds = evidence.gauged(steps, held_out=True), evidence.own_record.folds[kept]
        else:
            inputs, folds = evidence.ungauged(steps), np.full(kept.size, index % FOLDS)
        rows = scaled.pairs[kept]
        is_typical = hidden[rows].mean(axis=1) < TYPICAL_HIDDEN_SHARE
        return TrainingSet(inputs[rows], scaled.past.observed[rows], folds, is_typical)


def _hidden_readings(steps: int, neighbours: int, seed: int) -> Mask:
    """The readings to hide in training, as (steps, neighbours). A gauge is out for a whole block of time."""
    random = np.random.default_rng(seed)
    by_block = random.random((HIDING_BLOCKS, neighbours)) < random.choice(HIDDEN_SHARES, (HIDING_BLOCKS, 1))
    return by_block[np.arange(steps) * HIDING_BLOCKS // steps]


def years_of_pairs(station: Station) -> float:
    """The years in which both an observed and a simulated value exist."""
    return float(station.paired.sum() * _step_of(station) / YEAR)


def _step_of(station: Station) -> float:
    """In seconds."""
    time = station.calibration.time
    return float(np.median(np.diff(time)) / np.timedelta64(1, "s")) if time is not None and time.size > 1 else DAY

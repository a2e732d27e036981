"""What a station's own record and the gauges around it say of each step: the regional networks' inputs."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.engine.region.kriging import Kriging
from bluecat_cli.engine.region.neighbours import NeighbourReadings, StepEvidence
from bluecat_cli.engine.region.own_record import OwnRecord
from bluecat_cli.engine.region.scaled import LOG_RUNOFF, ScaledPeriod, ScaledStation
from bluecat_cli.frozen import frozen

# A guard: no gauge's bias counts as farther from the region's median than this, in logarithms.
LARGEST_BIAS = 1
# A station's distance is the mean of those to so many gauges. Tuned.
NEAREST_GAUGES = 3
# Guards, added before the logarithms: a station beside its twin is not certain.
LEAST_KM, LEAST_UNLIKENESS = 1, 0.05


@frozen
class NetworkInputs:
    """The networks learn (T(observed / scale) - guess) / size, where T is the region's transform.

    `series` has a row for each step. `traits` are the station's, and the same at every step. So is
    its `remoteness`, which the networks do not see: it widens their band.
    """

    scale: float
    guess: Floats
    size: float
    series: Floats
    traits: Floats
    remoteness: Floats

    def __getitem__(self, rows: Integers) -> "NetworkInputs":
        return replace(self, guess=self.guess[rows], series=self.series[rows].astype(np.float32))


class Evidence:
    """Builds the networks' inputs for one station. With `uses_neighbours`, the other gauges' readings are known."""

    def __init__(self, scaled: ScaledStation, kriging: Kriging, *, uses_neighbours: bool) -> None:
        self.scaled, self.gauges, self.uses_neighbours = scaled, kriging.gauges, uses_neighbours
        self.near = kriging.neighbours(scaled)

    def steps(self, period: ScaledPeriod, hidden: Mask | None = None) -> StepEvidence:
        """What is known in one of the station's periods. `hidden` hides some readings, as (steps, neighbours)."""
        readings = None
        if self.uses_neighbours:
            readings = NeighbourReadings(self.scaled, period, self.gauges, self.near, hidden)
        return StepEvidence(self.scaled, period, self.gauges, self.near, readings)

    @cached_property
    def own_record(self) -> OwnRecord:
        """The regression on the station's own pairs. Only a gauge has one."""
        return OwnRecord(self.scaled, self.steps(self.scaled.past))

    def ungauged(self, steps: StepEvidence) -> NetworkInputs:
        """The inputs that need no observation of the station. The first guess is the simulated level."""
        series = [steps.terms[:, :-1], steps.usual_error, steps.disagreement]
        if steps.readings:
            series += steps.readings.series
        scale = self.scaled.station.scale
        traits, remoteness = self._ungauged_traits(), self._remoteness()
        return NetworkInputs(scale, steps.level, 1.0, np.column_stack(series), traits, remoteness)

    def gauged(self, steps: StepEvidence, *, held_out: bool = False) -> NetworkInputs:
        """The inputs of a gauge. Its scale is its observed mean, and its own regression is the first guess."""
        scaled, record, size = self.scaled, self.own_record, self.own_record.size
        usual, added, cost_of_gaps = record.at(steps, held_out=held_out)
        guess = steps.level + usual + added
        expected_size = steps.terms @ record.size_slopes
        series = [steps.terms[:, :-1], usual / size, (steps.usual_error - usual) / size, guess, expected_size]
        if steps.readings:
            kriging_less_regression = steps.readings.kriged_error + steps.usual_error - usual - added
            series += [added / size, np.abs(added) / size, cost_of_gaps, kriging_less_regression / size]
            series += steps.readings.series
        traits = np.append(self.gauges.traits_of(scaled), np.log([size, scaled.gain]))
        scale = scaled.station.scale * scaled.gain
        return NetworkInputs(scale, guess, size, np.column_stack(series), traits, np.empty(0))

    def _remoteness(self) -> Floats:
        """The logarithms of the distance to the nearest gauges, and of how unlike its neighbours the station is.

        The unlikeness is the root mean square of the traits' differences, each in the gauges' standard deviations.
        """
        gauges, near = self.gauges, self.near
        km = np.sort(gauges.distances(self.scaled.place)[near.gauges])[:NEAREST_GAUGES].mean()
        spreads = gauges.traits.std(axis=0)
        varies = spreads > 1e-9
        differences = (gauges.traits_of(self.scaled) - gauges.traits[near.gauges])[:, varies] / spreads[varies]
        unlikeness = near.shares @ np.sqrt(np.sum(differences**2, axis=1) / max(varies.sum(), 1))
        return np.log([km + LEAST_KM, unlikeness + LEAST_UNLIKENESS])

    def _ungauged_traits(self) -> Floats:
        """The station's own traits, how they differ from its neighbours', and how the model errs at those."""
        gauges, near, shares = self.gauges, self.near.gauges, self.near.shares
        own = gauges.traits_of(self.scaled)
        biases = np.clip(gauges.log_gains[near] - np.median(gauges.log_gains), -LARGEST_BIAS, LARGEST_BIAS)
        mean_bias = shares @ biases
        spread_of_bias = shares @ np.abs(biases - mean_bias)
        # The bias that the model would have here, if the station had the runoff that its neighbours observed.
        bias_by_runoff = shares @ (biases + gauges.traits[near, LOG_RUNOFF]) - own[LOG_RUNOFF]
        errors_around = [mean_bias, np.median(biases), spread_of_bias, bias_by_runoff, shares @ gauges.log_sizes[near]]
        return np.array([*own, *(own - shares @ gauges.traits[near]), *errors_around, self.near.explained_bias])

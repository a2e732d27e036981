"""The region's gauges side by side: how the model usually errs at each, and what each has read.

A gauge's error e is its observed level less its simulated one. Its usual error on a step with the standardised
features x is the ridge regression x'b, with b = (X'X + R)⁻¹ X'e over its pairs. `ridge_for` gives R.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.learning.standardiser import Standardiser
from bluecat_cli.engine.region.scaled import CommonScale, ScaledPeriod, ScaledStation, sample_of
from bluecat_cli.engine.region.stations import Station
from bluecat_cli.frozen import frozen
from bluecat_cli.geography import Place, distances

# The ridge on each slope is RIDGE_PAIRS + RIDGE_SHARE n, for n pairs. Tuned.
RIDGE_PAIRS, RIDGE_SHARE = 30.0, 0.03
# A limit on the cost: the features are standardised on a sample of so many steps of all gauges.
STANDARDISING_STEPS = 50_000


@frozen
class Readings:
    """One period, as (gauges, steps) on the transformed scale. `errors` are less each gauge's mean error."""

    seconds: Floats
    levels: Floats
    errors: Floats

    @classmethod
    def empty(cls, times: Iterable[Floats], gauges: int) -> "Readings":
        """With a step for each time that any gauge has, and a last one that none has."""
        seconds = np.array([np.inf])
        for own in times:
            seconds = seconds if np.isin(own, seconds).all() else np.union1d(seconds, own)
        levels, errors = np.full((2, gauges, seconds.size), np.nan, dtype=np.float32)
        return cls(seconds, levels, errors)

    def steps(self, period: ScaledPeriod) -> Integers:
        """The step here of each row of a station's period. It is -1, the empty last step, where no gauge has one."""
        found = np.searchsorted(self.seconds, period.seconds)
        return np.where(self.seconds[found] == period.seconds, found, -1)


class Gauges:
    """Each array has a row for each gauge.

    `slopes` are the b of its usual error, and `log_sizes` the logarithm of the mean absolute error that is left.
    `log_gains` is the logarithm of its observed mean over its simulated one. `error_spreads` and `level_spreads` are
    standard deviations. The errors of the simulation period are kept only with `uses_neighbours`.
    """

    def __init__(self, stations: Sequence[Station], common: CommonScale, *, uses_neighbours: bool) -> None:
        count = len(stations)
        self.index_of = {each.name: index for index, each in enumerate(stations)}
        self.places = [each.place for each in stations]
        self.latitudes, self.longitudes = np.array([(each.latitude, each.longitude) for each in self.places]).T
        # Each station is scaled twice, here and below, so that only one context is in memory at a time.
        samples, traits, times = [], [], []
        for station in stations:
            scaled = ScaledStation(station, common)
            samples.append(scaled.features(scaled.past)[sample_of(scaled.pairs, STANDARDISING_STEPS // count)])
            traits.append(scaled.traits)
            times.append((scaled.past.seconds, scaled.future.seconds))
        self.standardiser = Standardiser(np.vstack(samples))
        known = np.ma.masked_invalid(traits)
        self.usual_traits = np.ma.filled(np.ma.median(known, axis=0), 0.0)
        self.traits = np.where(known.mask, self.usual_traits, known.data)
        self.past, self.future = (Readings.empty(own, count) for own in zip(*times, strict=True))
        self.log_gains, self.log_sizes, self.error_spreads, self.mean_levels, self.level_spreads = np.zeros((5, count))
        self.slopes = np.zeros((count, samples[0].shape[1] + 1))
        for index, station in enumerate(stations):
            self._add(index, ScaledStation(station, common), uses_neighbours=uses_neighbours)

    def terms(self, scaled: ScaledStation, period: ScaledPeriod) -> Floats:
        """The regression's X for a station's period: its features, standardised, and a constant."""
        standard = self.standardiser.apply([scaled.features(period)], np.float32)
        return np.column_stack([standard, np.ones(period.level.size)])

    def traits_of(self, scaled: ScaledStation) -> Floats:
        """A station's traits. The gauges' median stands for one that is not known."""
        return np.where(np.isnan(scaled.traits), self.usual_traits, scaled.traits)

    def distances(self, place: Place) -> Floats:
        """From a place to each gauge, in km."""
        return distances(place, self.latitudes, self.longitudes)

    def _add(self, index: int, scaled: ScaledStation, *, uses_neighbours: bool) -> None:
        errors = (scaled.observed_levels(scaled.past) - scaled.past.level)[scaled.pairs]
        terms = self.terms(scaled, scaled.past)[scaled.pairs]
        self.slopes[index] = np.linalg.solve(terms.T @ terms + ridge_for(terms), terms.T @ errors)
        self.log_gains[index], self.error_spreads[index] = np.log(scaled.gain), errors.std() + 1e-3
        self.log_sizes[index] = np.log(np.mean(np.abs(errors - terms @ self.slopes[index])) + 1e-3)
        self.mean_levels[index], self.level_spreads[index] = scaled.levels.mean(), scaled.levels.std() + 1e-3
        for readings, period in ((self.past, scaled.past), (self.future, scaled.future)):
            steps = readings.steps(period)
            readings.levels[index, steps] = period.level
            if uses_neighbours or readings is self.past:
                readings.errors[index, steps] = scaled.observed_levels(period) - period.level - errors.mean()


def ridge_for(terms: Floats) -> Floats:
    """The diagonal matrix R. It draws all slopes towards zero but the last, which is the constant's."""
    return np.diag(np.append(np.full(terms.shape[1] - 1, RIDGE_PAIRS + RIDGE_SHARE * len(terms)), 1e-6))

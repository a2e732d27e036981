"""The region's gauges side by side: how each usually errs, what each has read, and which are alike."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.adaptive.forecaster import Scale
from bluecat_cli.engine.region.reach import Common, Reach, Record, evenly
from bluecat_cli.engine.region.stations import Station
from bluecat_cli.geography import Place, distances

# The ridge of a gauge's usual error, as a number of pairs and as a share of its own.
RIDGE_PAIRS, RIDGE_SHARE = 30.0, 0.03


@dataclass(frozen=True)
class Readings:
    """One period, as (gauges, steps) on the transformed scale. `errors` are less each gauge's usual bias."""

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

    def steps(self, record: Record) -> Integers:
        """Those of a record's rows."""
        found = np.searchsorted(self.seconds, record.seconds)
        return np.where(self.seconds[found] == record.seconds, found, -1)


class Gauges:
    """Each array has a row for each gauge. `slopes` give its usual error from the features of a step."""

    def __init__(self, stations: Sequence[Station], common: Common, *, reads_later: bool) -> None:
        self.names, count = {each.name: index for index, each in enumerate(stations)}, len(stations)
        self.places = [each.place for each in stations]
        self.latitudes, self.longitudes = np.array([(each.latitude, each.longitude) for each in self.places]).T
        samples, traits, times = [], [], []
        for station in stations:
            reach = Reach(station, common)
            samples.append(reach.features(reach.past)[evenly(reach.pairs, 50_000 // count)])
            traits.append(reach.traits)
            times.append((reach.past.seconds, reach.future.seconds))
        self.scale = Scale(np.vstack(samples))
        known = np.ma.masked_invalid(traits)
        self.usual_traits = np.ma.filled(np.ma.median(known, axis=0), 0.0)
        self.traits = np.where(known.mask, self.usual_traits, known.data)
        self.past, self.future = (Readings.empty(own, count) for own in zip(*times, strict=True))
        self.gains, self.sizes, self.spreads, self.mean_levels, self.level_spreads = np.zeros((5, count))
        self.slopes = np.zeros((count, samples[0].shape[1] + 1))
        for index, station in enumerate(stations):
            self._add(index, Reach(station, common), reads_later=reads_later)

    def terms(self, reach: Reach, record: Record) -> Floats:
        """A record's features, standardised, and a constant."""
        return np.column_stack([self.scale.apply([reach.features(record)]), np.ones(record.level.size)])

    def traits_of(self, reach: Reach) -> Floats:
        """The region's usual ones stand for those that are not known."""
        return np.where(np.isnan(reach.traits), self.usual_traits, reach.traits)

    def distances(self, place: Place) -> Floats:
        """To each gauge, in km."""
        return distances(place, self.latitudes, self.longitudes)

    def _add(self, index: int, reach: Reach, *, reads_later: bool) -> None:
        errors, terms = (
            (reach.flows(reach.past) - reach.past.level)[reach.pairs],
            self.terms(reach, reach.past)[reach.pairs],
        )
        self.slopes[index] = np.linalg.solve(terms.T @ terms + ridge_for(terms), terms.T @ errors)
        self.gains[index], self.spreads[index] = np.log(reach.gain), errors.std() + 1e-3
        self.sizes[index] = np.log(np.mean(np.abs(errors - terms @ self.slopes[index])) + 1e-3)
        self.mean_levels[index], self.level_spreads[index] = reach.levels.mean(), reach.levels.std() + 1e-3
        for readings, record in ((self.past, reach.past), (self.future, reach.future)):
            steps = readings.steps(record)
            readings.levels[index, steps] = record.level
            if reads_later or readings is self.past:
                readings.errors[index, steps] = reach.flows(record) - record.level - errors.mean()


def ridge_for(terms: Floats) -> Floats:
    """For all terms but the last, which is the constant."""
    return np.diag(np.append(np.full(terms.shape[1] - 1, RIDGE_PAIRS + RIDGE_SHARE * len(terms)), 1e-6))

"""Members for all stations of a region at once: member k is one possible world for them all.

All is learnt from gauges that were held out of the whole fit, as if they were ungauged. Their errors have a part that
lasts (`lasting`), and one that passes as a single record's do (`persistence`). Both are alike at near stations
(`waves`).
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import ndtri

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.chance import mean_ranks
from bluecat_cli.engine.ensemble.gauge_errors import (
    GaugeErrors,
    pair_correlations,
    pooled_process,
    station_states,
    station_terms,
)
from bluecat_cli.engine.ensemble.lasting import LastingBias
from bluecat_cli.engine.ensemble.scores import Process
from bluecat_cli.engine.ensemble.waves import SpatialCorrelation, Waves
from bluecat_cli.engine.inputs import Questions
from bluecat_cli.engine.positions import positions_of, seconds_of, step_seconds, time_order
from bluecat_cli.engine.region.stations import Station
from bluecat_cli.engine.seam import FittedRegion
from bluecat_cli.frozen import frozen
from bluecat_cli.geography import distances

# Of the lasting bias, a record of Y years leaves DRIFT + (1 - DRIFT) / (1 + Y / HALVING_YEARS) unknown. Tuned.
DRIFT, HALVING_YEARS = 0.05, 1.0
# What a member draws once, and not at each step.
OF_START, OF_BIAS, OF_SIZE = range(3)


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
        errors = [GaugeErrors.of(gauge, held_out[gauge.name], own) for gauge, own in zip(gauges, scores, strict=True)]
        longest = max(errors, key=lambda each: each.known.size).held_out.steps.time
        assert longest is not None
        north, east = np.array([(each.place.latitude, each.place.longitude) for each in gauges]).T
        spacing = float(np.median([np.sort(distances(each.place, north, east))[:4].max() for each in gauges])) + 1
        process = pooled_process(fitted, errors, questions)
        # What a held-out band adds to the raw model's error is mostly its own noise, which hides how alike rivers err.
        raw = [each.of_raw_model(fitted) for each in errors]
        correlations = [SpatialCorrelation.fit(*pair_correlations(raw, process, within_folds=False), spacing)]
        if fitted.uses_neighbours:
            correlations.append(SpatialCorrelation.fit(*pair_correlations(errors, process, within_folds=True), spacing))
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
        states, position = station_states(station, prediction)[order], positions_of(time[order], self.step)
        sizes = of_bias.lasting(OF_SIZE, 1, mostly)[:, 0]
        levels = self.process.levels_from(states, position, noise, len(members), sizes)
        unknown = DRIFT + (1 - DRIFT) / (1 + years / HALVING_YEARS)
        draws = of_bias.lasting(OF_BIAS, len(self.lasting.root), mostly)
        return self.lasting.added(levels[np.argsort(order)], station_terms(station, prediction), draws, unknown)

    def details(self) -> dict[str, Any]:
        """What was fitted, for the summary."""
        km = np.round(self.spacing * np.array([0, 0.5, 1, 2, 4, 8]), 1).tolist()
        return {
            **self.process.details(),
            "lasting_shares": self.lasting.details(),
            "correlation_by_distance": [{"km": each, "correlation": self.correlations[-1].at(each)} for each in km],
        }


def _counted_from_1970(seconds: Floats, step: float) -> Integers:
    """Ascending times as whole steps, of which no two are equal."""
    rows = np.arange(seconds.size)
    return np.maximum.accumulate(np.floor(seconds / step + 0.25).astype(np.int64) - rows) + rows

"""The regional adaptive method from end to end: one fit to all gauges, and a distribution for any station.

With `neighbours` there are two sets of quantiles. Those that use the readings serve while some near gauges read. As
the last fall silent, the band becomes that of a region without `neighbours`.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from bluecat_cli.arrays import Floats, Mask
from bluecat_cli.engine.inputs import Calibration, Parameters, Questions
from bluecat_cli.engine.learning.answers import Answers, cut_remarks
from bluecat_cli.engine.learning.curves import LEVELS, MEMBERS_AT_ONCE, Curves, keep_above_zero, share_at
from bluecat_cli.engine.learning.ties import Ties
from bluecat_cli.engine.level_remarks import level_remarks
from bluecat_cli.engine.region.gauges import Gauges
from bluecat_cli.engine.region.held_out import GaugeFolds
from bluecat_cli.engine.region.kriging import Kriging
from bluecat_cli.engine.region.neighbours import weight_of_readings
from bluecat_cli.engine.region.quantiles import RegionalQuantiles, years_of_pairs
from bluecat_cli.engine.region.scaled import CommonScale, ScaledStation
from bluecat_cli.engine.region.stations import Station
from bluecat_cli.engine.result import Band, HeldOut, Result, flag_steps

# A guard: without a gauge, no chance is given as surer than a record of so many steps could show.
UNGAUGED_RECORD_STEPS = 1_000
# A shorter record's band is mostly the region's, and so is its range of flows. It cannot show that a river never dries.
YEARS_FOR_OWN_RANGE = 0.99
# A choice: a gauge that has fallen to this share of its mean may dry in another year.
NEARLY_DRY = 0.005


class RegionFit:
    """A fit that `only_calibrates` serves the calibration period alone, whose silences its networks have seen."""

    def __init__(
        self,
        gauges: Sequence[Station],
        parameters: Parameters,
        wanted: Sequence[Station | None],
        *,
        uses_neighbours: bool,
        only_calibrates: bool = False,
    ) -> None:
        self.parameters, self.uses_neighbours, self.folds = parameters, uses_neighbours, GaugeFolds(gauges)
        self.common = CommonScale.fit(gauges)
        self.kriging = Kriging(Gauges(gauges, self.common, uses_neighbours=uses_neighbours))
        self.pairs = sum(int(each.paired.sum()) for each in gauges)
        scaled = [each.calibration.simulated[each.paired] / each.scale for each in gauges]
        self.scaled_range = np.array([min(map(np.nanmin, scaled)), max(map(np.nanmax, scaled))])
        trained = partial(RegionalQuantiles, gauges, self.common, self.kriging, parameters, wanted)
        self.with_readings = trained(uses_neighbours=True) if uses_neighbours else None
        self.without_readings = None if uses_neighbours and only_calibrates else trained(uses_neighbours=False)

    def predict(self, station: Station) -> "RegionPredictive":
        """The station's own observations of the simulation period give the PIT and the CRPS, and nothing else."""
        return RegionPredictive(self, ScaledStation(station, self.common))

    def years_learnt(self, station: Station) -> float:
        """All those of a gauge."""
        return years_of_pairs(station) if station.is_gauged else 0.0

    def blended(self, simulated: Floats) -> Floats:
        """The models' weighted mean."""
        return self.common.blended(simulated)

    def held_out(self, questions: Questions) -> dict[str, HeldOut[Calibration]]:
        """Each fold of gauges, by a new fit that neither learns from them nor uses their readings."""

        def refit(gauges: list[Station]) -> Callable[[Station], Band]:
            fit = RegionFit(gauges, self.parameters, [None], uses_neighbours=self.uses_neighbours, only_calibrates=True)
            return lambda station: fit.predict(station).band(questions.band_only())

        return self.folds.predict(refit)

    def weight_of_readings(self, station: Station) -> Floats:
        """As the seam describes."""
        if not self.uses_neighbours:
            return np.zeros(station.simulation.observed.size)
        return self._weights(ScaledStation(station, self.common))

    def quantiles(self, scaled: ScaledStation, present: Mask) -> Floats:
        """The quantiles at `LEVELS`, in a row for each of the simulation's steps that is `present`."""
        if not (self.with_readings and self.without_readings):
            only = self.with_readings or self.without_readings
            assert only is not None
            return only.at(scaled, present)
        weights, values = self._weights(scaled), np.zeros((present.size, LEVELS.size))
        for quantiles, own in ((self.with_readings, weights), (self.without_readings, 1 - weights)):
            if (steps := present & (own > 0)).any():
                values[steps] += own[steps, None] * quantiles.at(scaled, present)[steps[present]]
        return values[present]

    def _weights(self, scaled: ScaledStation) -> Floats:
        near = self.kriging.neighbours(scaled)
        return weight_of_readings(scaled, scaled.future, self.kriging.gauges, near)[scaled.places]


class RegionPredictive:
    """The distribution of one station's steps.

    Steps outside the range of `calibrated` are flagged. `record` bounds the chances, and shows how the gauge rounds.
    """

    def __init__(self, fit: RegionFit, scaled: ScaledStation) -> None:
        station = scaled.station
        self.fit, self.station = fit, station
        self.deterministic = scaled.future.blended[scaled.places] * station.scale
        self.present = present = ~np.isnan(self.deterministic)
        self.calibrated: Floats = fit.scaled_range * station.scale
        self.record: Floats = np.zeros(UNGAUGED_RECORD_STEPS)
        if station.is_gauged:
            self.record = scaled.past.observed[scaled.pairs]
        if fit.years_learnt(station) >= YEARS_FOR_OWN_RANGE:
            self.calibrated = scaled.past.blended[scaled.pairs] * station.scale
        self.curves = None
        if present.any():
            values, ties = fit.quantiles(scaled, present), Ties(np.maximum(self.record, 0))
            if fit.years_learnt(station) >= YEARS_FOR_OWN_RANGE and self.record.min() > NEARLY_DRY * self.record.mean():
                keep_above_zero(values, values[:, LEVELS.size // 2, None], float(self.record.min()))
            # A mean of several bands ends abruptly only if all of them do.
            capped = share_at(values, values[:, -1:]) * (values[:, -1] > 0)
            self.curves = Curves(values, np.zeros(present.sum()), 0.0, ties, capped)

    def band(self, questions: Questions) -> Band:
        """The band of the models' blend."""
        present, weights = self.present, self.fit.common.blend.weights
        answers = Answers(self.station.simulation.observed, questions, self.record, median=self.fit.parameters.median)
        if self.curves is not None:
            answers.fill(np.flatnonzero(present), self.curves, 0)
        return Band(
            deterministic=self.deterministic,
            model=np.where(present, np.int32(np.argmax(weights) + 1), np.int32(0)),
            flag=flag_steps(self.deterministic, self.calibrated, ~present, ~present),
            **answers.series(),
        )

    def result(self, questions: Questions) -> Result:
        """The models have no bands of their own here, so `models` holds only that of their blend."""
        band, method = self.band(questions), "regional adaptive method (an extension by bluecat-cli)"
        if self.fit.uses_neighbours:
            method += ", knowing the other gauges' readings of the same step"
        return Result(
            **vars(band),
            models=(band,),
            method=method,
            beyond_range="The band there is extrapolated.",
            remarks=(*level_remarks(questions.significance, self.fit.pairs), *cut_remarks(band)),
        )

    def to_values(self, levels: Floats, questions: Questions) -> None:
        """A step without a simulated value has none."""
        levels[~self.present] = np.nan
        if self.curves is not None:
            for start in range(0, levels.shape[1], MEMBERS_AT_ONCE):
                members = slice(start, start + MEMBERS_AT_ONCE)
                levels[self.present, members] = self.curves.values_at(levels[self.present, members])

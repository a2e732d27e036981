"""What the gauges around a station say of each of its steps: how the model usually errs, and how it errs now."""

from functools import cached_property

import numpy as np

from bluecat_cli.arrays import Floats, Mask
from bluecat_cli.engine.learning.timeline import shifted
from bluecat_cli.engine.region.gauges import Gauges, Readings
from bluecat_cli.engine.region.kriging import Neighbours
from bluecat_cli.engine.region.scaled import ScaledPeriod, ScaledStation

# A gauge's own regression takes the readings of so many neighbours, and the latest change of so many. Tuned.
NEIGHBOURS_REGRESSED, CHANGES_REGRESSED = 12, 4
# A guard: no error counts for more than this many of its gauge's standard deviations.
LARGEST_ERROR = 6.0
# The span of the moving averages of the neighbours' errors and flows, in steps. Tuned.
SPAN = 10
# Below the first share of the usual readings, none is used; from the second on, they alone give the band. Tuned.
READING_SHARES = (0.1, 0.3)


def weight_of_readings(scaled: ScaledStation, period: ScaledPeriod, gauges: Gauges, near: Neighbours) -> Floats:
    """For each step: 0 if next to no neighbour reads, and 1 if a fair part of those do that usually did.

    A neighbour counts by the square of its correlation with the station.
    """
    if scaled.station.hears == "nothing":
        return np.zeros(period.level.size)
    readings, counts = _readings_of(scaled, period, gauges), near.with_station[:, None] ** 2
    usual, now = (np.sum(counts * ~np.isnan(each.errors[near.gauges]), axis=0) for each in (gauges.past, readings))
    return np.interp(
        now[readings.steps(period)] / (usual.sum() / max(np.count_nonzero(usual), 1) + 1e-12), READING_SHARES, [0, 1]
    )


def _readings_of(scaled: ScaledStation, period: ScaledPeriod, gauges: Gauges) -> Readings:
    return gauges.past if period is scaled.past or scaled.station.hears == "calibration" else gauges.future


class NeighbourReadings:
    """The neighbours' readings in one period of a station, as (steps, neighbours).

    `errors` are in each gauge's standard deviations. `flows` are observed levels, and `own` is the station's simulated
    level, each counted from that station's mean level. In training some readings are `hidden`, so that the networks
    learn what a gap costs.
    """

    def __init__(
        self, scaled: ScaledStation, period: ScaledPeriod, gauges: Gauges, near: Neighbours, hidden: Mask | None
    ) -> None:
        readings = _readings_of(scaled, period, gauges)
        self.line, self.spreads, steps = period.line, gauges.error_spreads[near.gauges], readings.steps(period)
        errors, levels = (each[near.gauges][:, steps].T.astype(float) for each in (readings.errors, readings.levels))
        self.known = ~np.isnan(errors) if hidden is None else ~np.isnan(errors) & ~hidden
        errors = np.where(self.known, np.clip(errors / self.spreads, -LARGEST_ERROR, LARGEST_ERROR), 0)
        self.weights, self.explained = near.kriged(self.known)
        self.kriged = np.sum(self.weights * errors, axis=1)
        # A gauge without a reading is taken to err as the others do.
        self.errors = np.where(self.known, errors, self.kriged[:, None])
        self.flows = np.nan_to_num(levels - gauges.mean_levels[near.gauges]) + self.errors * self.spreads
        self.own = period.context[:, :1] - scaled.levels.mean()
        self.spread_ratios = scaled.levels.std() / gauges.level_spreads[near.gauges]

    @cached_property
    def kriged_error(self) -> Floats:
        """The station's estimated error at each step, on the transformed scale."""
        return np.sum(self.weights * self.errors * self.spreads, axis=1)

    @cached_property
    def series(self) -> list[Floats]:
        """The networks' inputs. A difference is a neighbour's observed level less the station's simulated one."""
        shares = np.maximum(self.weights, 0) + 1e-6 * self.known
        # The added 0.02 takes the means to zero where no gauge has any weight.
        shares /= shares.sum(axis=1, keepdims=True) + 0.02
        most_similar = np.argmax(self.known, axis=1)[:, None]

        def mean(values: Floats) -> Floats:
            return np.sum(shares * values, axis=1)

        def at_most_similar(values: Floats) -> Floats:
            return np.take_along_axis(values * self.known, most_similar, axis=1)[:, 0]

        differences = self.flows - self.own
        error, difference, flow = self.kriged_error, mean(differences), mean(self.flows)
        return [
            # What the neighbours say of this step.
            error,
            self.kriged,
            self.explained,
            difference,
            mean(self.flows * self.spread_ratios - self.own),
            # How much they disagree.
            mean(np.abs(differences - difference[:, None])),
            mean(np.abs(self.errors - self.kriged[:, None])),
            # What the most similar gauge with a reading says.
            at_most_similar(self.errors),
            at_most_similar(differences),
            # What came before.
            shifted(error, 1),
            self.line.average(error, SPAN),
            flow - shifted(flow, 1),
            flow - self.line.average(flow, SPAN),
        ]

    @cached_property
    def regressors(self) -> tuple[Floats, Mask]:
        """For a gauge's own regression: its neighbours' errors, differences and changes, and where each is known."""
        known, flows = self.known[:, :NEIGHBOURS_REGRESSED], self.flows[:, :NEIGHBOURS_REGRESSED]
        errors = (self.errors * self.spreads)[:, :NEIGHBOURS_REGRESSED]
        changes = (shifted(flows, 1) - flows)[:, :CHANGES_REGRESSED]
        change_is_known = (known & shifted(known, 1))[:, :CHANGES_REGRESSED]
        return np.column_stack([errors, flows - self.own, changes]), np.column_stack([known, known, change_is_known])


class StepEvidence:
    """All that is known at each step of one period of a station.

    `usual_error` is the weighted mean of the neighbours' regressions, applied to the station's own `terms`, and
    `disagreement` their mean distance from it. `readings` is None unless the neighbours' readings may be used.
    """

    def __init__(
        self,
        scaled: ScaledStation,
        period: ScaledPeriod,
        gauges: Gauges,
        near: Neighbours,
        readings: NeighbourReadings | None,
    ) -> None:
        self.terms, self.level, self.readings = gauges.terms(scaled, period), period.context[:, 0], readings
        by_gauge = self.terms @ gauges.slopes[near.gauges].T
        self.usual_error = by_gauge @ near.shares
        self.disagreement = np.abs(by_gauge - self.usual_error[:, None]) @ near.shares

"""The baseline: published BLUECAT on the pooled record, with each station divided by its simulated mean."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.classic.method import ClassicFit, ClassicPredictive
from bluecat_cli.engine.inputs import Calibration, Parameters, Questions, Simulation
from bluecat_cli.engine.region.held_out import GaugeFolds
from bluecat_cli.engine.region.stations import Station
from bluecat_cli.engine.result import Band, HeldOut, Result


class PooledFit:
    """A gauge's own pairs count no more than any other's."""

    uses_neighbours = False

    def __init__(self, gauges: Sequence[Station], parameters: Parameters) -> None:
        observed = np.vstack([each.calibration.observed[each.paired] / each.scale for each in gauges])
        simulated = np.vstack([each.calibration.simulated[each.paired] / each.scale for each in gauges])
        self.parameters, self.folds = parameters, GaugeFolds(gauges)
        self.models = ClassicFit(Calibration(observed, simulated), parameters).models

    def predict(self, station: Station) -> "PooledPredictive":
        """The windows of the station's scaled values in the pooled record."""
        scale, steps = station.scale, station.simulation
        scaled = ClassicPredictive(self.models, Simulation(steps.simulated / scale, steps.observed / scale))
        return PooledPredictive(scaled, scale, self.parameters.half_window)

    def years_learnt(self, station: Station) -> float:
        """None."""
        return 0.0

    def weight_of_readings(self, station: Station) -> Floats:
        """Zero."""
        return np.zeros(station.simulation.observed.size)

    def blended(self, simulated: Floats) -> Floats:
        """The models' mean."""
        return np.asarray(np.ma.masked_invalid(simulated).mean(axis=1).filled(np.nan))

    def held_out(self, questions: Questions) -> dict[str, HeldOut[Calibration]]:
        """Each fold of gauges, by the pooled record of the others. The window shrinks if that is too short."""

        def refit(gauges: list[Station]) -> Callable[[Station], Band]:
            simulated = np.vstack([each.calibration.simulated[each.paired] for each in gauges])
            pairs = int(np.sum(~np.isnan(simulated), axis=0).min())
            half_window = max(min(self.parameters.half_window, (pairs - 1) // 2), 1)
            fit = PooledFit(gauges, replace(self.parameters, half_window=half_window))
            return lambda station: fit.predict(station).band(questions.band_only())

        return self.folds.predict(refit)


class PooledPredictive:
    """The distribution of a station's scaled values, given back in its own unit."""

    def __init__(self, scaled: ClassicPredictive, scale: float, half_window: int) -> None:
        self.scaled, self.scale, self.half_window = scaled, scale, half_window

    def band(self, questions: Questions) -> Band:
        """The one model's band, or the multimodel's."""
        return self._in_own_unit(self.scaled.band(self._scaled(questions)), questions)

    def result(self, questions: Questions) -> Result:
        """The band, with each model's own."""
        result = self.scaled.result(self._scaled(questions))
        models = tuple(self._in_own_unit(each, questions) for each in result.models)
        band = models[0] if len(models) == 1 else self._in_own_unit(result, questions)
        method = (
            f"classic BLUECAT on the pooled record: m = {self.half_window}, each station scaled by its simulated mean"
        )
        return replace(replace(result, **vars(band)), models=models, method=method)

    def to_values(self, levels: Floats, questions: Questions) -> None:
        """Replace each probability by that quantile."""
        self.scaled.to_values(levels, self._scaled(questions))
        levels *= self.scale

    def _scaled(self, questions: Questions) -> Questions:
        return replace(questions, thresholds=tuple(each / self.scale for each in questions.thresholds))

    def _in_own_unit(self, band: Band, questions: Questions) -> Band:
        scale = self.scale
        return replace(
            band,
            **{name: getattr(band, name) * scale for name in ("deterministic", "prediction", "lower", "upper", "crps")},
            quantiles={level: values * scale for level, values in band.quantiles.items()},
            exceedance={each: band.exceedance[each / scale] for each in questions.thresholds},
        )

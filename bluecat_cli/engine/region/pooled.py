"""The baseline: published BLUECAT on the pooled record, with each station divided by its simulated mean."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bluecat_cli.engine.classic.method import ClassicFit
from bluecat_cli.engine.inputs import Calibration, Parameters, Questions, Simulation
from bluecat_cli.engine.region.stations import Station
from bluecat_cli.engine.result import Band


class PooledFit:
    """A gauge's own pairs count no more than any other's."""

    def __init__(self, gauges: Sequence[Station], parameters: Parameters) -> None:
        observed = np.vstack([each.calibration.observed[each.paired] / each.scale for each in gauges])
        simulated = np.vstack([each.calibration.simulated[each.paired] / each.scale for each in gauges])
        self.fit = ClassicFit(Calibration(observed, simulated), parameters)

    def band(self, station: Station, questions: Questions) -> Band:
        """In the station's own unit."""
        scale, steps = station.scale, station.simulation
        asked = replace(questions, thresholds=tuple(each / scale for each in questions.thresholds))
        band = self.fit.predict(Simulation(steps.simulated / scale, steps.observed / scale)).band(asked)
        return replace(
            band,
            **{name: getattr(band, name) * scale for name in ("deterministic", "prediction", "lower", "upper", "crps")},
            quantiles={level: values * scale for level, values in band.quantiles.items()},
            exceedance={each: band.exceedance[each / scale] for each in questions.thresholds},
        )

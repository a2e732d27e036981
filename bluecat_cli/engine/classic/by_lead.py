"""Published BLUECAT for each lead time of an archive of forecasts. It does not know the gauge."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bluecat_cli.arrays import Integers
from bluecat_cli.engine.classic.method import ClassicFit
from bluecat_cli.engine.forecasts import Forecasts, Gauge, neighbouring_leads
from bluecat_cli.engine.inputs import Calibration, Parameters, Questions, Simulation
from bluecat_cli.engine.result import Band, Result, combined


class ClassicByLead:
    """A lead with too few pairs for a window borrows those of its neighbours."""

    def __init__(self, archive: Forecasts, parameters: Parameters) -> None:
        # Tails that were fitted to the forecasts themselves would let later issues shape an earlier one.
        self.archive, self.parameters = archive, replace(parameters, fit=replace(parameters.fit, on_calibration=True))

    def result(self, forecasts: Forecasts, wanted: Integers, gauge: Gauge, questions: Questions) -> Result:
        """The band of the wanted rows."""
        forecasts, archive = forecasts[wanted], self.archive
        leads, counts = np.unique(archive.lead[archive.whole], return_counts=True)
        groups = [np.flatnonzero(forecasts.lead == lead) for lead in np.unique(forecasts.lead)]
        results = []
        for rows in groups:
            near = neighbouring_leads(leads, counts, forecasts.lead[rows[0]], 2 * self.parameters.half_window + 1)
            own = archive[np.isin(archive.lead, near)]
            calibration = Calibration(np.broadcast_to(own.observed[:, None], own.simulated.shape), own.simulated)
            steps = Simulation(forecasts.simulated[rows], forecasts.observed[rows])
            results.append(ClassicFit(calibration, self.parameters).predict(steps).result(questions))
        places = np.argsort(np.concatenate(groups))

        def joined(bands: Sequence[Band]) -> Band:
            return combined(bands, lambda series: np.concatenate(series)[places])

        warnings = [text for each in results for text in each.warnings]
        return replace(
            results[0],
            **vars(joined(results)),
            models=tuple(map(joined, zip(*(each.models for each in results), strict=True))),
            warnings=tuple(dict.fromkeys(warnings)),
            method=f"{results[0].method}, for each lead",
        )

"""How a regional method errs at gauges that its whole fit did not see."""

from collections.abc import Callable, Sequence

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.cores import side_by_side
from bluecat_cli.engine.inputs import Calibration
from bluecat_cli.engine.region.stations import Station, folds_of
from bluecat_cli.engine.result import Band, HeldOut

# Fits a method to some gauges, and gives a function from a station to its band.
Refit = Callable[[list[Station]], Callable[[Station], Band]]


class GaugeFolds:
    """The gauges of a fit, for leaving them out in turn.

    A fit is pickled for the workers, who only predict. The gauges' series are left behind, as they would make the file
    several times as large. So only the process that made a fit can ask for its held-out errors.
    """

    def __init__(self, gauges: Sequence[Station] = ()) -> None:
        self.gauges = gauges

    def __reduce__(self) -> tuple[type["GaugeFolds"], tuple[()]]:
        return GaugeFolds, ()

    def predict(self, refit: Refit) -> dict[str, HeldOut[Calibration]]:
        """Predict each gauge's calibration period as that of an ungauged station, by a fit to the other folds."""
        if not self.gauges:
            raise RuntimeError("A pickled fit has no gauges to hold out. Ask the fit that `fit_region` returned.")
        gauges = [each.over_calibration() for each in self.gauges]

        def without(fold: list[Station]) -> list[tuple[Floats, Floats]]:
            names = {each.name for each in fold}
            band_of = refit([each for each in gauges if each.name not in names])
            bands = (band_of(each.ungauged()) for each in fold)
            return [(np.where(band.has_limits, band.pit, np.nan), band.prediction) for band in bands]

        folds = folds_of(gauges)
        found = {
            gauge.name: HeldOut(gauge.calibration, *series)
            for fold, own in zip(folds, side_by_side(without, folds), strict=True)
            for gauge, series in zip(fold, own, strict=True)
        }
        return {each.name: found[each.name] for each in gauges}

"""The engine's one seam: a method is fitted once, and the fit gives a predictive distribution for any steps.

Every fit also has `held_out`, which tells how it errs on calibration steps that it did not see. The answer is a
`HeldOut(steps, pit, prediction)`, or one for each gauge of a region. It is computed only when it is asked for.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.inputs import Calibration, Parameters, Questions, Simulation
from bluecat_cli.engine.result import Band, Result
from bluecat_cli.engine.result import HeldOut as HeldOut

if TYPE_CHECKING:
    from bluecat_cli.engine.forecasts import Forecasts, Gauge
    from bluecat_cli.engine.region.stations import Station


class Predictive(Protocol):
    """The predictive distribution of each of some steps."""

    def band(self, questions: Questions) -> Band:
        """The limits, quantiles and exceedance probabilities; and the PIT and CRPS of the steps' observations."""

    def result(self, questions: Questions) -> Result:
        """The same, with each model's own band and the remarks."""

    def to_values(self, levels: Floats, questions: Questions) -> None:
        """Replace each probability, in a row for each step, by that quantile of the step's distribution."""


class Fitted(Protocol):
    """What a method has learnt from a calibration record."""

    def predict(self, simulation: Simulation) -> Predictive:
        """The predictive distribution of some steps."""

    def held_out(self, questions: Questions) -> HeldOut[Calibration]:
        """The whole record, with each of five blocks of time predicted from the other four."""


def fit_method(calibration: Calibration, parameters: Parameters) -> Fitted:
    """Only the method that is asked for is imported, so that a run starts quickly."""
    if parameters.method == "classic":
        from bluecat_cli.engine.classic.method import ClassicFit

        return ClassicFit(calibration, parameters)
    from bluecat_cli.engine.adaptive.method import AdaptiveFit

    return AdaptiveFit(calibration, parameters)


class ForecastPredictive(Protocol):
    """The predictive distribution of each of some forecasts' rows."""

    def result(self, questions: Questions) -> Result:
        """Their band."""

    def to_values(self, levels: Floats, rows: Integers, questions: Questions) -> None:
        """Replace each probability, in a row for each of these rows, by that quantile of the row's distribution."""


class FittedForecasts(Protocol):
    """What a method has learnt from an archive."""

    def predict(self, forecasts: Forecasts, wanted: Integers, gauge: Gauge) -> ForecastPredictive:
        """The distribution of the wanted rows. The other rows may tell how earlier issues erred."""

    def held_out(self, questions: Questions, most_rows: int | None = None) -> HeldOut[Forecasts]:
        """The archive's verified rows, each predicted without its block of issues.

        `most_rows` bounds the time: a larger archive gives only a sample of whole issues, of about so many rows.
        """


def fit_forecasts(archive: Forecasts, gauge: Gauge, parameters: Parameters) -> FittedForecasts:
    """The same seam as `fit_method`, for forecasts."""
    if parameters.method == "classic":
        from bluecat_cli.engine.classic.by_lead import ClassicByLead

        return ClassicByLead(archive, parameters)
    from bluecat_cli.engine.adaptive.by_lead import AdaptiveByLead

    return AdaptiveByLead(archive, gauge, parameters)


class FittedRegion(Protocol):
    """What a method has learnt from many gauges."""

    uses_neighbours: bool

    def years_learnt(self, station: Station) -> float:
        """The years of the station's own observations that its band has learnt its bias from."""

    def weight_of_readings(self, station: Station) -> Floats:
        """For each step of its simulation, from 0 to 1: how much its band rests on the neighbours' readings."""

    def blended(self, simulated: Floats) -> Floats:
        """One raw value for each step, from those of the models."""

    def predict(self, station: Station) -> Predictive:
        """The distribution of the simulation's steps at any station, gauged or not, in the station's own unit."""

    def held_out(self, questions: Questions) -> dict[str, HeldOut[Calibration]]:
        """Each gauge's calibration period, by its name, predicted as that of an ungauged station.

        It takes five new fits, each without a fifth of the gauges. A copy that was pickled cannot answer.
        """


def fit_region(
    gauges: Sequence[Station], parameters: Parameters, wanted: Sequence[Station | None], *, uses_neighbours: bool
) -> FittedRegion:
    """`wanted` are the gauges that bands will be asked for, and None if ungauged stations will be asked for too.

    With `uses_neighbours`, the gauges' readings of the simulation period shape the bands of other stations.
    """
    if parameters.method == "classic":
        from bluecat_cli.engine.region.pooled import PooledFit

        return PooledFit(gauges, parameters)
    from bluecat_cli.engine.region.method import RegionFit

    return RegionFit(gauges, parameters, wanted, uses_neighbours=uses_neighbours)

"""The engine's one seam: a method is fitted once, and the fit gives a predictive distribution for any steps."""

from typing import Protocol

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.inputs import Calibration, Parameters, Questions, Simulation
from bluecat_cli.engine.result import Band, Result


class Predictive(Protocol):
    """The predictive distribution of each of some steps."""

    def band(self, questions: Questions) -> Band:
        """The limits, quantiles and exceedance probabilities; and the PIT and CRPS of the steps' observations."""

    def result(self, questions: Questions) -> Result:
        """The same, with each model's own band and the warnings."""

    def to_values(self, levels: Floats, questions: Questions) -> None:
        """Replace each probability, in a row for each step, by that quantile of the step's distribution."""


class Fitted(Protocol):
    """What a method has learnt from a calibration record."""

    def predict(self, simulation: Simulation) -> Predictive:
        """The predictive distribution of some steps."""


def fit_method(calibration: Calibration, parameters: Parameters) -> Fitted:
    """Only the method that is asked for is imported, so that a run starts quickly."""
    if parameters.method == "classic":
        from bluecat_cli.engine.classic.method import ClassicFit

        return ClassicFit(calibration, parameters)
    from bluecat_cli.engine.adaptive.method import AdaptiveFit

    return AdaptiveFit(calibration, parameters)

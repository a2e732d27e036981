"""What both methods are given."""

from dataclasses import replace

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Times
from bluecat_cli.errors import BluecatError
from bluecat_cli.frozen import frozen

# The adaptive method refuses a shorter record. A guard, not derived.
FEWEST_ADAPTIVE_PAIRS = 30


@frozen
class Calibration:
    """The record to learn from. Both arrays are (steps, models); NaN is missing.

    `predictors` is (steps, columns) of further context, such as rain, for a method that can use it.
    """

    observed: Floats
    simulated: Floats
    time: Times | None = None
    predictors: Floats | None = None

    def pairs(self, model: int) -> tuple[Floats, Floats]:
        """One model's observed and simulated values, where it has both."""
        observed, simulated = self.observed[:, model], self.simulated[:, model]
        whole = ~(np.isnan(observed) | np.isnan(simulated))
        if not whole.any():
            raise ModelError(
                model,
                "no calibration step has both an observed and a simulated value.\n"
                "Check the calibration period, or leave this model out with `models` under [columns].",
            )
        return observed[whole], simulated[whole]


@frozen
class Simulation:
    """The model values to put a band on, as (steps, models), and what was observed then, if known.

    The observations give each step's PIT and CRPS. They shape a prediction only through `lead`.
    `earlier` holds steps that came before these, for the adaptive method to look back on. If the calibration record
    changes, all steps of an `is_scenario` get the errors of its latest years, whatever their dates.
    """

    simulated: Floats
    observed: Floats
    time: Times | None = None
    predictors: Floats | None = None
    earlier: "Simulation | None" = None
    is_scenario: bool = False

    @classmethod
    def of(cls, calibration: Calibration) -> "Simulation":
        """A calibration's own steps, without their observations."""
        unknown = np.full(len(calibration.simulated), np.nan)
        return cls(calibration.simulated, unknown, calibration.time, calibration.predictors)

    def as_scenario(self, simulated: Floats, rows: Integers) -> "Simulation":
        """Some of its rows alone, with other values of the models, and without observations."""
        time = None if self.time is None else self.time[rows]
        predictors = None if self.predictors is None else self.predictors[rows]
        return Simulation(simulated[rows], np.full(rows.size, np.nan), time, predictors, is_scenario=True)


@frozen
class FitOptions:
    """How to fit the PBF distribution. Start and bounds are (xi, zeta, scale, location); NaN is unset."""

    optimiser: str
    order_count: int
    on_calibration: bool
    start: tuple[float, ...]
    lowest: tuple[float, ...]
    highest: tuple[float, ...]


@frozen
class Parameters:
    """How to fit a method, already validated."""

    method: str
    half_window: int
    median: bool
    order_statistics: bool
    fit: FitOptions
    lead: int | None
    predictor_names: tuple[str, ...] = ()


@frozen
class Questions:
    """What to ask of a predictive distribution. `measure` chooses among models, where a method does that."""

    significance: float
    measure: str
    quantiles: tuple[float, ...]
    thresholds: tuple[float, ...]

    def band_only(self) -> "Questions":
        """Without the further quantiles and thresholds."""
        return replace(self, quantiles=(), thresholds=())


class ModelError(BluecatError):
    """A fault in one model's data. Whoever knows the file and the columns can name them."""

    def __init__(self, model: int, cause: str) -> None:
        super().__init__(model, cause)
        self.model = model
        self.cause = cause

    def __str__(self) -> str:
        return f"Model {self.model + 1}: {self.cause}"


def require_variation(model: int, observed: Floats, simulated: Floats) -> None:
    """Refuse calibration pairs that cannot tell one step from another."""
    for kind, values in (("observed", observed), ("simulated", simulated)):
        if values.min() == values.max():
            raise ModelError(
                model,
                f"every {kind} value of the calibration record is {values[0]:g}, so nothing can be learnt."
                "\nCheck the calibration period, and name the right columns under [columns].",
            )

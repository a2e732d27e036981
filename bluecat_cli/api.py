"""The public Python names: arrays in, one result out."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.inputs import Calibration, Simulation
from bluecat_cli.engine.result import Result
from bluecat_cli.engine.seam import fit_method
from bluecat_cli.errors import BluecatError
from bluecat_cli.records.given_arrays import Given, zone_of
from bluecat_cli.records.series import require_same_unit
from bluecat_cli.remarks import Remark
from bluecat_cli.settings.options import Options
from bluecat_cli.verification.scores import scores_if_observed
from bluecat_cli.workflows.fitting import parameters_of, questions_of

if TYPE_CHECKING:
    from bluecat_cli.engine.ensemble.persistence import Persistence

Predictors = ArrayLike | Mapping[str, ArrayLike]


class Fit:
    """A method that has been fitted to a calibration record. `fit` makes one."""

    def __init__(
        self, given: Given, calibration: Calibration, options: Options, predictors: tuple[str, ...], zone: Any
    ) -> None:
        self.options = options
        self._given, self._zone = given, zone
        self._calibration, self._parameters = calibration, parameters_of(options, predictors)
        self._fitted = fit_method(calibration, self._parameters)

    def predict(
        self,
        simulation: ArrayLike,
        *,
        observations: ArrayLike | None = None,
        simulation_time: ArrayLike | None = None,
        simulation_predictors: Predictors | None = None,
        siglev: float | None = None,
        uncmeas: str | int | None = None,
        quantiles: Sequence[float] | None = None,
        thresholds: Sequence[float] | None = None,
    ) -> Result:
        """Put a band on `simulation`, which has a row per step and a column per model.

        `observations`, made during the simulation, give each step's PIT and CRPS, and shape the band only through
        `lead`. The last four arguments replace the options of the same names, and need no new fit.
        """
        asked: dict[str, Any] = {"siglev": siglev, "uncmeas": uncmeas, "quantiles": quantiles, "thresholds": thresholds}
        options = replace(self.options, **{name: value for name, value in asked.items() if value is not None})
        given, steps = self._steps(simulation, observations, simulation_time, simulation_predictors)
        result = self._fitted.predict(steps).result(questions_of(options))
        remarks = (*self._warned(given), *result.remarks)
        return replace(
            result,
            warnings=tuple(str(each) for each in remarks if each.is_warning),
            remarks=remarks,
            index=given.index if given.index is not None else steps.time,
            observed=steps.observed,
            scores=scores_if_observed(result, steps.observed, options.siglev, None),
        )

    def sample(
        self,
        simulation: ArrayLike,
        members: int = 100,
        seed: int = 1,
        *,
        simulation_time: ArrayLike | None = None,
        simulation_predictors: Predictors | None = None,
    ) -> Floats:
        """Whole series that could have happened, as (steps, members): those of `bluecat ensemble`."""
        from bluecat_cli.engine.ensemble.members import check_request, draw_members

        if not all(isinstance(number, Integral) and number >= 0 for number in (members, seed)):
            raise BluecatError(
                f"`members` and `seed` must be whole numbers, not negative: they are {members} and {seed}."
            )
        given, steps = self._steps(simulation, None, simulation_time, simulation_predictors)
        questions = questions_of(self.options)
        self._warned(given)
        check_request(self._parameters, members, steps.observed.size)
        predictive = self._fitted.predict(steps)
        prediction = predictive.band(questions).prediction
        return draw_members(predictive, questions, prediction, steps.time, self._persistence, range(members), seed)

    def _warned(self, given: Given) -> list[Remark]:
        """Labels that disagree may mean a wrong band, so Python warns of them too."""
        remarks = list(dict.fromkeys([*self._given.remarks, *given.remarks]))
        for remark in remarks:
            warnings.warn(str(remark), UserWarning, stacklevel=3)
        return remarks

    @cached_property
    def _persistence(self) -> "Persistence":
        from bluecat_cli.engine.ensemble.persistence import Persistence

        return Persistence.fit(self._fitted, self._calibration, questions_of(self.options))

    def _steps(self, simulation: Any, observations: Any, time: Any, predictors: Any) -> tuple[Given, Simulation]:
        given = Given("simulation", simulation, self._given.models, self._calibration.simulated.shape[1])
        count = len(given.simulated)
        for calibrated, simulated in zip(self._given.series, given.series, strict=True):
            require_same_unit(calibrated, simulated)
        scored = None if observations is None else given.paired("observations", observations, (1,))[0]
        known = np.full(count, np.nan) if scored is None else scored.values
        _, further = given.predictors("simulation_predictors", predictors, self._parameters.predictor_names)
        times = given.times("simulation_time", time, self._zone)
        given.check_like(self._given, scored, None if time is None else times)
        return given, Simulation(given.simulated, known, times, further)


def fit(
    observed: ArrayLike,
    simulated: ArrayLike,
    options: Options | None = None,
    *,
    calibration_time: ArrayLike | None = None,
    calibration_predictors: Predictors | None = None,
) -> Fit:
    """Fit a method to a calibration record of `observed` and `simulated` values.

    `simulated` has a row per step, and a column per model if there are several. `observed` is one series, or has a
    column per model. NaN is missing. Times, anything that NumPy takes as `datetime64`, let the adaptive method use
    the season. With pandas or xarray, rows and columns are matched by their labels, and dates are paired as in files.
    The adaptive method can also use predictors: further series, such as rain, as columns or by name.

    Raises `BluecatError` if the arrays do not fit together, or the record is too short or constant.
    """
    given = Given("simulated", simulated)
    gauges = given.paired("observed", observed, (1, given.simulated.shape[1]))
    seen = np.broadcast_to(np.column_stack([each.values for each in gauges]), given.simulated.shape)
    names, further = given.predictors("calibration_predictors", calibration_predictors, None)
    calibration = Calibration(seen, given.simulated, given.times("calibration_time", calibration_time), further)
    given.check_against(gauges, None if calibration_time is None else calibration.time)
    return Fit(given, calibration, options or Options(), names, zone_of(given, calibration_time))


def predict(
    observed: ArrayLike,
    simulated: ArrayLike,
    simulation: ArrayLike,
    options: Options | None = None,
    *,
    observations: ArrayLike | None = None,
    calibration_time: ArrayLike | None = None,
    simulation_time: ArrayLike | None = None,
    calibration_predictors: Predictors | None = None,
    simulation_predictors: Predictors | None = None,
) -> Result:
    """`fit`, then `Fit.predict`, in one call."""
    fitted = fit(
        observed, simulated, options, calibration_time=calibration_time, calibration_predictors=calibration_predictors
    )
    return fitted.predict(
        simulation,
        observations=observations,
        simulation_time=simulation_time,
        simulation_predictors=simulation_predictors,
    )

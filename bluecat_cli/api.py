"""The public Python names: arrays in, one result out."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bluecat_cli.arrays import Floats, Times
from bluecat_cli.engine.inputs import Calibration, Simulation
from bluecat_cli.engine.result import Result
from bluecat_cli.engine.seam import fit_method
from bluecat_cli.errors import BluecatError
from bluecat_cli.settings.options import Options
from bluecat_cli.workflows.fitting import parameters_of, questions_of

Predictors = ArrayLike | Mapping[str, ArrayLike]


class Fit:
    """A method that has been fitted to a calibration record. `fit` makes one."""

    def __init__(self, calibration: Calibration, options: Options, predictor_names: tuple[str, ...]) -> None:
        self.options = options
        self._models = calibration.simulated.shape[1]
        self._predictor_names = predictor_names
        self._fitted = fit_method(calibration, parameters_of(options, predictor_names))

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
        simulation = _matrix("simulation", simulation, None, (self._models,))
        count = len(simulation)
        known = np.full(count, np.nan) if observations is None else _matrix("observations", observations, count, (1,))
        _, further = _predictors("simulation_predictors", simulation_predictors, count, self._predictor_names)
        steps = Simulation(simulation, known.ravel(), _times("simulation_time", simulation_time, count), further)
        return self._fitted.predict(steps).result(questions_of(options))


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
    the season. It can also use predictors: further series, such as rain, as columns or by name.

    Raises `BluecatError` if the arrays do not fit together, or the record is too short or constant.
    """
    simulated = _matrix("simulated", simulated)
    steps, models = simulated.shape
    observed = np.broadcast_to(_matrix("observed", observed, steps, (1, models)), simulated.shape)
    time = _times("calibration_time", calibration_time, steps)
    names, further = _predictors("calibration_predictors", calibration_predictors, steps, None)
    return Fit(Calibration(observed, simulated, time, further), options or Options(), names)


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


def _matrix(name: str, values: Any, rows: int | None = None, columns: tuple[int, ...] = ()) -> Floats:
    try:
        matrix: Floats = np.ma.filled(np.ma.array(values, dtype=float, ndmin=1, copy=True), np.nan)
    except (TypeError, ValueError) as error:
        raise BluecatError(f"`{name}` is not an array of numbers: {error}") from None
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    if matrix.ndim != 2 or matrix.size == 0:
        raise BluecatError(f"`{name}` has the shape {np.shape(values)}. Give a row per step, a column per model.")
    if rows not in (None, len(matrix)) or (columns and matrix.shape[1] not in columns):
        wanted = f"({rows or 'steps'}, {' or '.join(map(str, sorted(set(columns))))})"
        raise BluecatError(f"`{name}` has the shape {np.shape(values)}, but the other arrays call for {wanted}.")
    if np.isinf(matrix).any():
        raise BluecatError(f"`{name}` is infinite at index {np.argwhere(np.isinf(matrix))[0, 0]}. Use NaN for a gap.")
    return matrix


def _predictors(
    name: str, values: Any, rows: int, wanted: tuple[str, ...] | None
) -> tuple[tuple[str, ...], Floats | None]:
    """Names, and a column for each. `wanted` are those of the fit."""
    if values is None:
        if wanted:
            raise BluecatError(f"`{name}` is missing, but the fit has predictors. Give them, with NaN where unknown.")
        return (), None
    if wanted == ():
        raise BluecatError(f"`{name}` is given, but the fit has none. Give `calibration_predictors` too.")
    if hasattr(values, "columns") or isinstance(values, Mapping):
        named = {str(key): column for key, column in values.items()}
        names = wanted or tuple(named)
        if not names or set(names) - set(named):
            raise BluecatError(f"`{name}` has the columns {list(named)}, but needs {list(names) or 'at least one'}.")
        return names, np.hstack([_matrix(f"{name}[{key!r}]", named[key], rows, (1,)) for key in names])
    matrix = _matrix(name, values, rows, (len(wanted),) if wanted else ())
    return tuple(f"predictor {number}" for number in range(1, matrix.shape[1] + 1)), matrix


def _times(name: str, values: Any, count: int) -> Times | None:
    if values is None:
        return None
    try:
        times = np.atleast_1d(np.asarray(values, dtype="datetime64[s]"))
    except (TypeError, ValueError) as error:
        raise BluecatError(f"`{name}` is not an array of times: {error}") from None
    if times.shape != (count,) or np.isnat(times).any() or np.unique(times).size < count:
        raise BluecatError(f"`{name}` must hold {count} different times, one for each step.")
    return times

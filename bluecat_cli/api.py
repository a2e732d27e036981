"""Arrays in, one result out: the way into the engine, for notebooks and for the pipeline."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bluecat_cli.arrays import Floats, Times
from bluecat_cli.engine.classic import predict_classic
from bluecat_cli.engine.inputs import Calibration, FitOptions, Parameters, Simulation
from bluecat_cli.engine.result import Result
from bluecat_cli.errors import BluecatError
from bluecat_cli.settings.options import Options


def predict(
    observed: ArrayLike,
    simulated: ArrayLike,
    simulation: ArrayLike,
    options: Options | None = None,
    *,
    observations: ArrayLike | None = None,
    calibration_time: ArrayLike | None = None,
    simulation_time: ArrayLike | None = None,
) -> Result:
    """Put a band on `simulation`, from a calibration record of `observed` and `simulated` values.

    `simulated` and `simulation` have a row per step, and a column per model if there are several. `observed`
    is one series, or has a column per model. NaN is missing. `observations`, made during the simulation, give
    each step's PIT and CRPS, and shape the band only through `lead`. The times, anything that NumPy takes as
    `datetime64`, let the adaptive method use the season.

    Raises `BluecatError` if the arrays do not fit together, or the record is too short or constant.
    """
    simulated = _matrix("simulated", simulated)
    steps, models = simulated.shape
    observed = _matrix("observed", observed, steps, (1, models))
    simulation = _matrix("simulation", simulation, None, (models,))
    count = len(simulation)
    known = np.full(count, np.nan) if observations is None else _matrix("observations", observations, count, (1,))
    return run_method(
        Calibration(
            np.broadcast_to(observed, simulated.shape),
            simulated,
            _times("calibration_time", calibration_time, steps),
        ),
        Simulation(simulation, known.ravel(), _times("simulation_time", simulation_time, count)),
        options or Options(),
    )


def run_method(calibration: Calibration, simulation: Simulation, options: Options) -> Result:
    """Run the method that the options name."""
    parameters = parameters_of(options)
    if options.method == "classic":
        return predict_classic(calibration, simulation, parameters)
    from bluecat_cli.engine.adaptive import predict_adaptive

    return predict_adaptive(calibration, simulation, parameters)


def parameters_of(options: Options) -> Parameters:
    """The options in the engine's own words."""
    return Parameters(
        significance=options.siglev,
        half_window=options.m,
        median=options.predsmodel == "mdn",
        order_statistics=options.empquant,
        measure=options.uncmeas,
        fit=FitOptions(
            optimiser=options.optimethod,
            order_count=options.m1,
            on_calibration=options.tail_sample == "calibration",
            start=options.paramd,
            lowest=options.lowparamd,
            highest=options.upparamd,
        ),
        quantiles=options.quantiles,
        thresholds=options.thresholds,
        lead=options.lead,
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

"""The settings' names and a dataset's arrays, in the engine's own words."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bluecat_cli.engine.inputs import Calibration, FitOptions, ModelError, Parameters, Questions, Simulation
from bluecat_cli.engine.result import Result
from bluecat_cli.engine.seam import Fitted, Predictive, fit_method
from bluecat_cli.errors import BluecatError
from bluecat_cli.records.times.clock import shared_scale
from bluecat_cli.settings.options import Options
from bluecat_cli.workflows.dataset import Dataset, Record


def parameters_of(options: Options, predictor_names: tuple[str, ...] = ()) -> Parameters:
    """The options that shape the fit."""
    return Parameters(
        method=options.method,
        half_window=options.m,
        median=options.predsmodel == "mdn",
        order_statistics=options.empquant,
        fit=FitOptions(
            optimiser=options.optimethod,
            order_count=options.m1,
            on_calibration=options.tail_sample == "calibration",
            start=options.paramd,
            lowest=options.lowparamd,
            highest=options.upparamd,
        ),
        lead=options.lead,
        predictor_names=predictor_names,
    )


def questions_of(options: Options) -> Questions:
    """The options that are asked of the predictive distribution."""
    return Questions(options.siglev, options.uncmeas, options.quantiles, options.thresholds)


def fit(options: Options, dataset: Dataset) -> Fitted:
    """Fit the method to a dataset's calibration."""
    with naming_models(dataset):
        return fit_method(engine_inputs(dataset)[0], parameters_of(options, dataset.predictor_names))


def predictive_of(options: Options, dataset: Dataset, fitted: Fitted | None = None) -> Predictive:
    """The distribution of a dataset's simulation, by a new fit unless one is given."""
    with naming_models(dataset):
        return (fitted or fit(options, dataset)).predict(engine_inputs(dataset)[1])


def predict(options: Options, dataset: Dataset, fitted: Fitted | None = None) -> Result:
    """The band of a dataset's simulation."""
    return predictive_of(options, dataset, fitted).result(questions_of(options))


def engine_inputs(dataset: Dataset) -> tuple[Calibration, Simulation]:
    """A dataset's arrays as the engine takes them."""
    times = shared_scale(dataset.calibration.clock, dataset.simulation.clock)

    def arrays(record: Record) -> dict[str, Any]:
        return {
            "observed": record.observed,
            "simulated": record.simulated,
            "time": None if record.timing is None else times(record.timing.position),
            "predictors": record.predictors,
        }

    earlier = None if dataset.earlier is None else Simulation(**arrays(dataset.earlier))
    return Calibration(**arrays(dataset.calibration)), Simulation(**arrays(dataset.simulation), earlier=earlier)


@contextmanager
def naming_models(dataset: Dataset) -> Iterator[None]:
    """Give the engine's complaints about a model the file and the column."""
    try:
        yield
    except ModelError as error:
        raise BluecatError(f"{dataset.places[error.model]}: {error.cause}") from None

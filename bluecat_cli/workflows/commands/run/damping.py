"""Tell when the prediction for a scenario changes less than the model does."""

from collections.abc import Iterator

import numpy as np

from bluecat_cli.engine.datum import has_ratios
from bluecat_cli.engine.inputs import Simulation
from bluecat_cli.engine.positions import YEAR
from bluecat_cli.engine.result import Result
from bluecat_cli.engine.seam import Fitted
from bluecat_cli.output.numbers import figure
from bluecat_cli.remarks import Remark, note
from bluecat_cli.settings.schema import Settings
from bluecat_cli.workflows import fitting
from bluecat_cli.workflows.dataset import Dataset

# Choices of ours. The model's mean must change by this share of itself; or, if it is no flow, of its steps' standard
# deviation. The prediction's must change by less than this share of that.
LEAST_CHANGE, LEAST_SHIFT, DAMPED = 0.1, 0.25, 0.9
# Over less than about a year, a mean tells the season. Undated steps are taken for days.
SHORTEST_YEARS = 0.95


def on_damping(settings: Settings, dataset: Dataset, fitted: Fitted, result: Result) -> Iterator[Remark]:
    """Both changes are those of the mean, from the calibration's steps to the simulation's.

    A simulation that the gauge has seen outside the calibration is no scenario, and its scores tell more.
    """
    future, is_known = dataset.simulation, ~np.isnan(result.prediction)
    is_scored = ~np.isnan(future.observed) & (True if dataset.in_calibration is None else ~dataset.in_calibration)
    step = (future.timing and future.timing.step) or YEAR / 365
    if is_scored.any() or is_known.sum() * step < SHORTEST_YEARS * YEAR:
        return
    observed = dataset.calibration.observed[:, 0]
    is_relative = has_ratios(observed[~np.isnan(observed)])
    # Each model counts as much as it does in the simulation.
    weights = result.details.get("weights") or np.bincount(result.model, minlength=len(result.models) + 1)[1:]
    used = np.flatnonzero(weights)
    before, after = (
        np.average(np.nanmean(each.simulated[:, used], axis=0), weights=np.take(weights, used))
        for each in (dataset.calibration, future)
    )
    least = LEAST_CHANGE * before if is_relative else LEAST_SHIFT * np.nanstd(dataset.calibration.simulated[:, used])
    if not abs(after - before) > least > 0:
        return
    steps = Simulation.of(fitting.engine_inputs(dataset)[0])
    questions = fitting.questions_of(settings).band_only()
    predicted = np.nanmean(fitted.predict(steps).band(questions).prediction), result.prediction[is_known].mean()
    raw, own = (100 * (end / start - 1) if is_relative else end - start for start, end in ((before, after), predicted))
    if own / raw < DAMPED:
        sizes = [
            f"{each:+.1f}%" if is_relative else f"{'+' if each > 0 else ''}{figure(each, 3)}" for each in (raw, own)
        ]
        yield note(
            "change_damped",
            f"The prediction damps the model's change. From the calibration to the simulation, the model's mean "
            f"changes by {sizes[0]}, and the prediction's by {sizes[1]}.",
            "To estimate a change, use [change] in `bluecat ensemble`.",
        )

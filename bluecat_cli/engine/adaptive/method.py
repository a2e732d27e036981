"""The adaptive method from end to end: a band for each model, and one for their blend."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine import piecewise
from bluecat_cli.engine.adaptive.blend import Blend
from bluecat_cli.engine.adaptive.context import PAST, SEASON
from bluecat_cli.engine.adaptive.forecaster import Forecaster
from bluecat_cli.engine.adaptive.timeline import YEAR, Timeline, last_known, lay_out
from bluecat_cli.engine.inputs import Calibration, ModelError, Parameters, Questions, Simulation, require_variation
from bluecat_cli.engine.result import Band, Result, flag_steps, merge
from bluecat_cli.errors import counted

FEWEST_PAIRS = 30
FEWEST_YEARS_FOR_SEASON = 1.5
FEWEST_STEPS_FOR_PAST = 5
# When the last observation is older than `lead`, a forecaster fitted for at least that age takes over. These
# are its extra ages; beyond them, the observations are not used.
EXTRA_AGES = (0, 1, 2, 3, 4, 6, 9, 15, 27)


class AdaptiveFit:
    """The record, and the forecasters that simulations have called for so far."""

    def __init__(self, calibration: Calibration, parameters: Parameters) -> None:
        _require_records(calibration)
        self.calibration, self.parameters = calibration, parameters
        self.forecasters: dict[tuple[Any, ...], Forecaster] = {}

    def predict(self, simulation: Simulation) -> "AdaptivePredictive":
        """The predictive distribution of some steps."""
        return AdaptivePredictive(self, simulation)


class AdaptivePredictive:
    """Where a model has no value, the own band of the weightiest one that has serves the step."""

    def __init__(self, fit: AdaptiveFit, simulation: Simulation) -> None:
        self.fit, self.simulation = fit, simulation
        self.models = list(range(simulation.simulated.shape[1]))

    def band(self, questions: Questions, bands: Sequence[Band] = ()) -> Band:
        """The blend's band."""
        blend = _band(self.fit, self.simulation, questions, self.models)
        if len(self.models) == 1 or blend.has_limits.all():
            return blend
        candidates = [blend, *(bands or self._model_bands(questions))]
        merits = np.array([np.inf, *blend.details["weights"]])[:, None]
        choice = np.argmax(np.where([band.has_limits for band in candidates], merits, -1.0), axis=0)
        return replace(merge(candidates, choice), details=blend.details)

    def result(self, questions: Questions) -> Result:
        """The blend's band, with each model's own."""
        bands, warnings = self._model_bands(questions), []
        if self.fit.parameters.lead and not any(band.details["steps_with_known_errors"] for band in bands):
            warnings.append("`lead` has no effect: no step has an observation from that far back, or a little farther.")
        band = bands[0] if len(bands) == 1 else self.band(questions, bands)
        return Result(**vars(band), models=tuple(bands), warnings=tuple(warnings))

    def _model_bands(self, questions: Questions) -> list[Band]:
        return [_band(self.fit, self.simulation, questions, [model]) for model in self.models]


def _require_records(calibration: Calibration) -> None:
    models = calibration.simulated.shape[1]
    for model in range(models):
        observed, simulated = calibration.pairs(model)
        if observed.size < FEWEST_PAIRS:
            raise ModelError(
                model,
                f"the calibration record has {counted(observed.size, 'whole pair')}, but the adaptive method needs "
                f"at least {FEWEST_PAIRS}.\nCalibrate on a longer record.",
            )
        require_variation(model, observed, simulated)
    shared = np.column_stack([calibration.observed[:, 0], calibration.simulated])
    shared = shared[~np.isnan(shared).any(axis=1)]
    if len(shared) < FEWEST_PAIRS or not np.ptp(shared, axis=0).all():
        raise ModelError(
            models - 1,
            f"the models have only {counted(len(shared), 'calibration step')} in common, too few or too alike to "
            "weight them.\nRun them one at a time, with `models` under [columns].",
        )


def _band(fit: AdaptiveFit, simulation: Simulation, questions: Questions, models: Sequence[int]) -> Band:
    """The band of some models together, at the steps where all of them have a value."""
    calibration, parameters = fit.calibration, fit.parameters
    learnt, line, places = lay_out(calibration, simulation, calibration.observed[:, models[0]])
    learnt, line = (replace(each, simulated=each.simulated[:, models]) for each in (learnt, line))
    rows = np.flatnonzero(~np.isnan(learnt.observed + learnt.simulated.sum(axis=1)))
    blend = Blend.fit(learnt.observed[rows], learnt.simulated[rows])
    deterministic = np.sum(simulation.simulated[:, models] * blend.weights, axis=1)
    present = ~np.isnan(deterministic)
    lags = _lags(line, places, parameters.lead, rows.size)
    table = _Table(simulation.observed, questions, parameters.median)
    details: dict[str, Any] = {"context": []}
    # The forecaster with the freshest observations comes last, and is the one that the summary describes.
    for lag in sorted(np.unique(lags[present]).tolist(), key=lambda lag: (lag > 0, -lag)):
        usable = rows[rows >= rows[0] + lag]
        offered = _offered(learnt, usable, line)
        key = (*models, learnt.step_seconds, *offered, lag)
        if key not in fit.forecasters:
            fit.forecasters[key] = Forecaster(learnt, usable, blend, offered, lag or None)
        forecaster = fit.forecasters[key]
        steps = np.flatnonzero(present & (lags == lag))
        for part, curves in forecaster.curves(line, places[steps], parameters.lead):
            table.fill(steps[part], forecaster.levels, curves, forecaster.analogues)
        details = forecaster.details(questions.significance)
    if parameters.lead:
        details["steps_with_known_errors"] = int(np.count_nonzero(lags[present]))
    if len(models) > 1:
        details["weights"] = blend.weights.tolist()
    nowhere = np.zeros(present.size, dtype=bool)
    return Band(
        deterministic=deterministic,
        model=np.where(present, np.int32(models[int(np.argmax(blend.weights))] + 1), np.int32(0)),
        flag=flag_steps(deterministic, np.sum(learnt.simulated[rows] * blend.weights, axis=1), nowhere, nowhere),
        details=details,
        **table.series(),
    )


def _offered(learnt: Timeline, rows: Integers, line: Timeline) -> list[str]:
    """The parts of the context that both records can supply."""
    seasonal = learnt.seconds is not None and np.ptp(learnt.seconds[rows]) > FEWEST_YEARS_FOR_SEASON * YEAR
    close = np.count_nonzero(np.diff(line.position) <= FEWEST_STEPS_FOR_PAST)
    return [SEASON] * bool(seasonal) + [PAST] * bool(close + 1 >= FEWEST_STEPS_FOR_PAST)


def _lags(line: Timeline, places: Integers, lead: int | None, pairs: int) -> Integers:
    """For each step, the age of the observations that its forecaster is fitted for; 0 if it uses none."""
    if lead is None:
        return np.zeros(places.size, dtype=np.intp)
    latest = last_known(line.observed + line.simulated.sum(axis=1))
    known = np.where(places >= lead, latest[np.maximum(places - lead, 0)], -1)
    ages = np.array([lead + extra for extra in EXTRA_AGES if lead + extra + FEWEST_PAIRS <= pairs], dtype=np.intp)
    rung = np.searchsorted(ages, line.position[places] - line.position[known])
    return np.where(known >= 0, np.append(ages, 0)[rung], 0)


class _Table:
    """The series of a band, filled in from the steps' quantile curves."""

    def __init__(self, observed: Floats, questions: Questions, median: bool) -> None:
        self.observed, self.questions, self.median = observed, questions, median
        half = questions.significance / 2
        self.wanted = np.array([half, 1 - half, 0.5, *questions.quantiles])
        self.quantiles = np.full((self.wanted.size, observed.size), np.nan)
        self.exceedance = np.full((len(questions.thresholds), observed.size), np.nan)
        self.mean, self.pit, self.crps = np.full((3, observed.size), np.nan)
        self.window = np.zeros(observed.size, dtype=np.intp)

    def fill(self, steps: Integers, levels: Floats, curves: Floats, analogues: int) -> None:
        self.quantiles[:, steps] = piecewise.value_at(levels, curves, self.wanted).T
        self.mean[steps], self.window[steps] = piecewise.mean(levels, curves), analogues
        for row, threshold in enumerate(self.questions.thresholds):
            self.exceedance[row, steps] = 1 - piecewise.level_of(levels, curves, np.full(steps.size, threshold))
        known = ~np.isnan(self.observed[steps])
        curves, steps = curves[known], steps[known]
        ends = [piecewise.level_of(levels, curves, self.observed[steps], inclusive=each) for each in (False, True)]
        self.pit[steps], self.crps[steps] = (
            np.mean(ends, axis=0),
            piecewise.crps(levels, curves, self.observed[steps]),
        )

    def series(self) -> dict[str, Any]:
        lower, upper, median, *extra = self.quantiles
        return {
            "prediction": median if self.median else self.mean,
            "lower": lower,
            "upper": upper,
            "window": self.window,
            "pit": self.pit,
            "crps": self.crps,
            "quantiles": dict(zip(self.questions.quantiles, extra, strict=True)),
            "exceedance": dict(zip(self.questions.thresholds, self.exceedance, strict=True)),
        }

"""BLUECAT as published: `method = "classic"`."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.engine import selection
from bluecat_cli.engine.efficiency import efficiency
from bluecat_cli.engine.inputs import Calibration, ModelError, Parameters, Simulation, require_variation
from bluecat_cli.engine.limits import Estimator, median
from bluecat_cli.engine.pbf import Distribution, Moments
from bluecat_cli.engine.pbf_fit import fit_globally, fit_with_scipy
from bluecat_cli.engine.result import Band, Result, flag_steps
from bluecat_cli.engine.window_scores import score_steps
from bluecat_cli.engine.windows import SortedRecord, Windows
from bluecat_cli.errors import counted

SMALLEST_WINDOW_WITH_LIMITS = 3
FEWEST_DISTINCT_PREDICTIONS = 30


def predict_classic(calibration: Calibration, simulation: Simulation, parameters: Parameters) -> Result:
    """Put a band on each model, and choose among them at each step."""
    return predict_by_measures(calibration, simulation, parameters, [parameters.measure])[0]


def predict_by_measures(
    calibration: Calibration, simulation: Simulation, parameters: Parameters, measures: Sequence[str]
) -> list[Result]:
    """The result under each of some measures, which share the models' bands."""
    bands, losses, efficiencies, warnings = [], [], [], []
    distribution = None
    for index in range(simulation.simulated.shape[1]):
        model = _Model(index, calibration, simulation, parameters)
        distribution = None if parameters.order_statistics else model.fit_tails(previous=distribution)
        bands.append(model.band(distribution))
        losses.append([model.loss(measure, bands[-1]) for measure in measures])
        efficiencies.append(efficiency(model.record.observed, model.record.simulated))
        warnings += [f"Model {index + 1}: {warning}" for warning in model.warnings]
    merged = (
        bands[0] if len(bands) == 1 else selection.merge(bands, selection.choose(bands, own, efficiencies))
        for own in zip(*losses, strict=True)
    )
    return [Result(**vars(band), models=tuple(bands), warnings=tuple(warnings)) for band in merged]


class _Model:
    """One model's way from its calibration pairs to its band."""

    def __init__(self, index: int, calibration: Calibration, simulation: Simulation, parameters: Parameters):
        observed, simulated = calibration.pairs(index)
        _require_full_window(index, observed.size, parameters.half_window)
        require_variation(index, observed, simulated)
        self.index, self.parameters = index, parameters
        self.record = SortedRecord(observed, simulated, parameters.half_window)
        self.values = simulation.simulated[:, index]
        self.present = ~np.isnan(self.values)
        self.observed = simulation.observed[self.present]
        self.windows = self.record.windows(self.values[self.present])
        self.predictions = self._predictions(self.windows)
        self.warnings: list[str] = []
        self.tail_sample = "calibration" if parameters.fit.on_calibration else "simulation"

    def fit_tails(self, previous: Distribution | None) -> Distribution | None:
        """Fit the PBF distribution to the S-predictions; None if that cannot be done."""
        options = self.parameters.fit
        moments = Moments.of(self._tail_sample(), options.order_count)
        if options.optimiser != "global":
            if fitted := fit_with_scipy(moments, options, previous):
                return fitted
            self.warnings.append(f"the {options.optimiser} fit of the tails failed, so the global fit is used.")
        fitted = fit_globally(moments, options)
        if fitted is None:
            self.warnings.append(
                "no tails can be fitted to its predictions, so its limits are order statistics "
                "(as with empquant = true)."
            )
        return fitted

    def band(self, distribution: Distribution | None) -> Band:
        """Compute each distinct window once, then hand the results to the steps."""
        parameters, windows = self.parameters, self.windows
        table, pit, crps = self._survey(Estimator(parameters.significance, distribution))
        table[:, windows.size < SMALLEST_WINDOW_WITH_LIMITS] = np.nan
        lower, upper, *extra = (self._by_step(series[windows.of_step]) for series in table)
        size = self._by_step(windows.size[windows.of_step], 0)
        return Band(
            deterministic=self.values,
            prediction=self._by_step(self.predictions[windows.of_step]),
            lower=lower,
            upper=upper,
            model=np.where(self.present, np.int32(self.index + 1), np.int32(0)),
            window=size,
            flag=flag_steps(self.values, self.record.simulated, size < self.record.full_size, np.isnan(lower)),
            pit=self._by_step(pit),
            crps=self._by_step(crps),
            quantiles=dict(zip(parameters.quantiles, extra, strict=False)),
            exceedance=dict(zip(parameters.thresholds, extra[len(parameters.quantiles) :], strict=True)),
            details=self._details(distribution),
        )

    def loss(self, measure: str, band: Band) -> Floats:
        """The measure by which this model competes with the others."""
        if measure in ("nse", "mae"):
            return self._by_step(selection.window_loss(measure, self.record, self.windows)[self.windows.of_step])
        return selection.band_loss(measure, band)

    def _predictions(self, windows: Windows) -> Floats:
        if not self.parameters.median:
            return windows.sums(self.record.observed) / windows.size
        return np.concatenate([np.empty(0), *(median(chunk) for chunk in self.record.chunks(windows))])

    def _tail_sample(self) -> Floats:
        distinct = np.unique(self.predictions).size
        if self.tail_sample == "simulation" and distinct < FEWEST_DISTINCT_PREDICTIONS:
            self.tail_sample = "calibration"
            self.warnings.append(
                f"the simulation has only {counted(distinct, 'distinct prediction')}, so the tails are fitted "
                'on the calibration record (as with tail_sample = "calibration").'
            )
        smallest = self.record.simulated[0]
        if self.tail_sample == "calibration":
            windows = self.record.windows(self.record.simulated)
            sample = self._predictions(windows)[windows.of_step]
        else:
            sample = self.predictions[self.windows.of_step]
            smallest = min(smallest, np.nanmin(self.values))
        return sample - min(smallest, sample.min(), 0.0)

    def _survey(self, estimator: Estimator) -> tuple[Floats, Floats, Floats]:
        """Limits, quantiles and exceedances per window, in rows; and the PIT and the CRPS per step."""
        levels, thresholds, of_step = (
            self.parameters.quantiles,
            self.parameters.thresholds,
            self.windows.of_step,
        )
        table = np.empty((2 + len(levels) + len(thresholds), self.windows.size.size))
        pit, crps = np.full((2, of_step.size), np.nan)
        scored = np.flatnonzero(~np.isnan(self.observed))
        # Few windows fit 16 bits, which NumPy sorts in linear time.
        scored = scored[np.argsort(of_step[scored].astype(np.min_scalar_type(table.shape[1])), kind="stable")]
        window_of_scored = of_step[scored]
        for chunk in self.record.chunks(self.windows):
            lower, upper = estimator.limits(chunk)
            quantiles = [estimator.quantile(chunk, level, lower, upper) for level in levels]
            table[:, chunk.windows] = [
                lower,
                upper,
                *quantiles,
                *estimator.exceedance(chunk, thresholds, levels),
            ]
            first, last = np.searchsorted(window_of_scored, [chunk.windows.start, chunk.windows.stop])
            if first < last:
                steps, rows = scored[first:last], window_of_scored[first:last] - chunk.windows.start
                pit[steps], crps[steps] = score_steps(chunk, rows, self.observed[steps])
        return table, pit, crps

    def _by_step(self, series: Any, missing: float = np.nan) -> Any:
        """Spread a series over all steps, those without a simulated value included."""
        if series.size == self.values.size:
            return series
        whole = np.full(self.values.size, missing, dtype=series.dtype)
        whole[self.present] = series
        return whole

    def _details(self, distribution: Distribution | None) -> dict[str, Any]:
        if distribution is None:
            return {"limits": "order statistics"}
        half = self.parameters.significance / 2
        return {
            "limits": "K-moments",
            "tail_sample": self.tail_sample,
            "pbf": asdict(distribution),
            "order_upper": distribution.order(half, upper=True),
            "order_lower": distribution.order(half, upper=False),
        }


def _require_full_window(model: int, pairs: int, half_window: int) -> None:
    if pairs > 2 * half_window:
        return
    remedy = f"Set m = {pairs // 5} or less, or calibrate" if pairs >= 10 else "Calibrate"
    raise ModelError(
        model,
        f"the calibration record has {counted(pairs, 'whole pair')}, but m = {half_window} needs at least "
        f"{2 * half_window + 1}.\n{remedy} on a longer record.",
    )

"""Name the cause of a band that does not hold, and try a remedy on the user's own data."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.inputs import Calibration, Simulation
from bluecat_cli.engine.positions import DAY, YEAR, seconds_of, time_order
from bluecat_cli.engine.record_length import allowance, effective_length
from bluecat_cli.engine.result import Band, Result
from bluecat_cli.engine.seam import fit_method
from bluecat_cli.errors import BluecatError
from bluecat_cli.output.numbers import figures
from bluecat_cli.remarks import Remark, note
from bluecat_cli.settings.schema import Settings
from bluecat_cli.settings.template import literal
from bluecat_cli.summaries import Cause, Model, Scores
from bluecat_cli.verification.causes import difference
from bluecat_cli.workflows import fitting
from bluecat_cli.workflows.dataset import Dataset

# A record is short if the adaptive method would widen its band by this share.
SHORT = 0.08
# The choice among models is blamed if it costs so many points of coverage, and a remedy is named if it gains as many.
POINTS = 3.0
FEWEST_STEPS, MOST_STEPS = 30, 10_000


class Diagnosis:
    """A run's two periods, with the model that its band rests on the most."""

    def __init__(self, settings: Settings, dataset: Dataset, result: Result) -> None:
        self.settings, self.dataset, self.result = settings, dataset, result
        self.calibration, self.simulation = past, future = fitting.engine_inputs(dataset)
        model = int(np.argmax(np.bincount(result.model, minlength=2)[1:]))
        self.before = past.pairs(model)
        order = time_order(future.time, future.observed.size)
        self.scored = order[~np.isnan(future.observed + future.simulated[:, model])[order]]
        self.after = future.observed[self.scored], future.simulated[self.scored, model]
        rows = np.flatnonzero(~np.isnan(past.observed[:, model] + past.simulated[:, model]))
        self.seconds = rows * DAY if past.time is None else seconds_of(past.time[rows])

    @cached_property
    def short_record(self) -> list[Remark]:
        """A note, if the record is short. With `lead`, errors hardly persist."""
        errors, is_dated = self.before[0] - self.before[1], self.calibration.time is not None
        if self.settings.lead or allowance(errors, self.seconds, is_dated=is_dated) < SHORT:
            return []
        length = f"{np.ptp(self.seconds) / YEAR:.1f} years" if is_dated else f"{errors.size:,} steps"
        effect = "So the band may be too narrow in other years; the adaptive method allows for that."
        if "allowance" in self.result.details:
            effect = f"The band was made {self.result.details['allowance']:.0%} wider for that."
        text = (
            f"The calibration record is short: {length}, whose errors tell as much as {effective_length(errors):.0f} "
            f"independent ones. {effect}"
        )
        return [note("short_record", text)]

    def causes(self, scores: Scores | None, models: list[Model]) -> list[Cause]:
        """The likely causes of a band that misses too often, or on one side. The likeliest comes first."""
        if scores is None or scores["verdict"] is None:
            return []
        expected = 100 * (1 - self.settings.siglev)
        # Where coverage is far too low but its misses come in long runs, the errors themselves may still tell.
        is_narrow = "too narrow" in scores["verdict"] or 100 - scores["percent_inside"] > 1.5 * (100 - expected)
        if not is_narrow and not {"too low", "too high"} & set(scores["verdict"]):
            return []
        found = list(self._changes(is_narrow))
        if is_narrow and (found or "too narrow" in scores["verdict"]):
            for remark in self.short_record:
                remedy = None if found else self._tried(keeps_calibration=True)
                found.append({"cause": "short_record", "text": remark.text, "figure": None, "remedy": remedy})
            found += self._choice(scores, models)
        return found

    def _changes(self, is_narrow: bool) -> Iterator[Cause]:
        ratio, shift = difference(self.before, self.after)
        is_larger = is_narrow and ratio > 1
        remedy = self._tried(keeps_calibration=False) if is_larger or shift else None
        if is_larger:
            text = (
                f"The model errs {ratio:.1f} times as much as in the calibration period. It was probably fitted on "
                "that period: calibrate the band on years that the model has not seen."
            )
            yield {"cause": "larger_errors", "text": text, "figure": ratio, "remedy": remedy}
        if shift:
            seen, own, seen_after, own_after = figures(*(each.mean() for each in (*self.before, *self.after)))
            text = (
                f"The river and the model have moved apart since the calibration period: the observed mean went from "
                f"{seen} to {seen_after}, and the model's from {own} to {own_after}. Check for a "
                "change in the gauge, the catchment or the model's forcing."
            )
            yield {"cause": "shifted_mean", "text": text, "figure": shift, "remedy": None if is_larger else remedy}

    def _choice(self, scores: Scores, models: list[Model]) -> list[Cause]:
        own = [(each, found) for each in models if (found := each["scores"]) and found["steps_counted"]]
        if not self.result.chooses_model or len(own) < 2:
            return []
        alone = sum(each["share_chosen"] * found["percent_inside"] for each, found in own)
        if alone - scores["percent_inside"] < POINTS:
            return []
        best, found = min(own, key=lambda pair: pair[1]["interval_score"])
        text = (
            "The choice among models narrows the band, since it takes the one that looks surest at each step. The "
            f"models' own bands hold {alone:.0f}% on average, weighted by how often each was chosen."
        )
        line = f"only_model = {literal(self.dataset.only_model(best['model']))}"
        remedy = f"With {line} ({best['name']}), the band holds {found['percent_inside']:.1f}%."
        return [{"cause": "model_choice", "text": text, "figure": alone, "remedy": remedy}]

    def _tried(self, *, keeps_calibration: bool) -> str | None:
        """Calibrate on the first half of the scored steps, and score both bands on the second."""
        future, middle = self.simulation, self._middle()
        first, second = self.scored[:middle][-MOST_STEPS:], self.scored[middle:][:MOST_STEPS]
        if min(first.size, second.size) < FEWEST_STEPS:
            return None
        series = future.simulated, future.time, future.predictors
        simulated, time, predictors = (_taken(each, first) for each in series)
        record = Calibration(
            np.broadcast_to(future.observed[first, None], simulated.shape), simulated, time, predictors
        )
        if keeps_calibration:
            record = _joined(self.calibration, record)
        simulated, time, predictors = (_taken(each, second) for each in series)
        parameters = fitting.parameters_of(self.settings, self.dataset.predictor_names)
        parameters = replace(parameters, half_window=min(parameters.half_window, len(record.observed) // 8))
        questions = replace(fitting.questions_of(self.settings), quantiles=(), thresholds=())
        try:
            steps = Simulation(simulated, future.observed[second], time, predictors)
            band = fit_method(record, parameters).predict(steps).band(questions)
        except BluecatError:
            return None
        now, then = _held(self.result, second, future.observed[second]), _held(band, slice(None), steps.observed)
        expected = 100 * (1 - self.settings.siglev)
        tilts = [abs(np.nanmean(pit) - 0.5) for pit in (self.result.pit[second], band.pit)]
        if not (abs(now - expected) - abs(then - expected) >= POINTS or (then >= now and tilts[0] - tilts[1] > 0.05)):
            return None
        # The window is named only if the record that was tried is too short for the user's own.
        window = ""
        if parameters.half_window != self.settings.m and self.settings.uses("m"):
            window = f", with m = {parameters.half_window}"
        unlimited = ""
        new, old = np.sum(~band.has_limits), np.sum(~self.result.has_limits[second])
        if new or old:
            unlimited = (
                f" Steps without limits count as misses: {new:,} of the {second.size:,}, and {old:,} in this one."
            )
        return (
            f"Calibrated on {self._span(first)} {'as well' if keeps_calibration else 'instead'}{window}, the band "
            f"holds {then:.0f}% of {self._span(second)}, where this one holds {now:.0f}%.{unlimited}"
        )

    def _middle(self) -> int:
        """At the start of a year, if the steps span some."""
        clock, half = self.dataset.simulation.clock, self.scored.size // 2
        if clock is None or not half:
            return half
        years = clock.local[self.scored].astype("datetime64[Y]")
        start = int(np.searchsorted(years, years[half]))
        return start if start >= 0.7 * half else half

    def _span(self, rows: Integers) -> str:
        clock = self.dataset.simulation.clock
        if clock is None:
            return f"steps {rows[0] + 1} to {rows[-1] + 1}"
        return f"{clock.readable(rows[0])[:10]} to {clock.readable(rows[-1])[:10]}"


def _held(band: Band, rows: Integers | slice, observed: Floats) -> float:
    """A step without limits is not held: else a band could gain by leaving out the hard ones."""
    return 100 * float(np.mean((band.lower[rows] <= observed) & (observed <= band.upper[rows])))


def _taken(series: Any, rows: Integers) -> Any:
    return None if series is None else series[rows]


def _joined(one: Calibration, other: Calibration) -> Calibration:
    pairs = zip(vars(one).values(), vars(other).values(), strict=True)
    series: list[Any] = [None if a is None or b is None else np.concatenate([a, b]) for a, b in pairs]
    order = time_order(series[2], len(series[0]))
    return Calibration(*(_taken(each, order) for each in series))

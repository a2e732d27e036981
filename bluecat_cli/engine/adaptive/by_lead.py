"""The adaptive method for forecasts. One forecaster serves all leads, so the fan is smooth; each has its own line."""

from dataclasses import replace
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.adaptive.answers import Answers
from bluecat_cli.engine.adaptive.blend import Blend
from bluecat_cli.engine.adaptive.blend_fit import FEWEST_PAIRS
from bluecat_cli.engine.adaptive.context import SEASON, Context
from bluecat_cli.engine.adaptive.forecaster import Forecaster
from bluecat_cli.engine.adaptive.issue_context import context_of_issues
from bluecat_cli.engine.adaptive.lead_line import LeadLine
from bluecat_cli.engine.forecasts import Forecasts, Gauge
from bluecat_cli.engine.inputs import Parameters, Questions, require_variation
from bluecat_cli.engine.level_warnings import level_warnings
from bluecat_cli.engine.positions import YEAR
from bluecat_cli.engine.result import Band, Flag, Result, flag_steps
from bluecat_cli.errors import counted

# When the gauge is older than it usually is, a forecaster fitted for at least that age takes over. These are its
# extra ages, in steps; beyond them, the gauge is not used.
EXTRA_AGES = np.array([0, 1, 2, 4, 8, 16, 32])
# An archive is short, and its leads repeat the same events, so the season would only learn single years by heart.
FEWEST_YEARS_FOR_SEASON = 5


class AdaptiveByLead:
    """The archive, and the forecasters that have been called for so far."""

    def __init__(self, archive: Forecasts, gauge: Gauge, parameters: Parameters) -> None:
        self.archive = archive[_in_order(archive)]
        self.gauge, self.median = gauge, parameters.median
        whole = self.archive[self.archive.whole]
        for model, simulated in enumerate(whole.simulated.T):
            require_variation(model, whole.observed, simulated)
        self.seen, self.blend = whole.observed, Blend.fit(whole.observed, whole.simulated)
        self.calibrated = np.sum(whole.simulated * self.blend.weights, axis=1)
        self.seasonal = bool(np.ptp(whole.valid) > FEWEST_YEARS_FOR_SEASON * YEAR)
        self.step = max(int(np.median(np.diff(np.unique(whole.valid).astype(float)))), 1)
        ages = np.sort(gauge.ages(np.unique(whole.issued)))
        usual = ages[ages.size // 2]
        self.ages = (usual + self.step * EXTRA_AGES).astype(np.int64) if np.isfinite(usual) else EXTRA_AGES[:0]
        self._forecasters: dict[int, Forecaster | None] = {}

    def result(self, forecasts: Forecasts, wanted: Integers, gauge: Gauge, questions: Questions) -> Result:
        """The band of the wanted rows."""
        order, own = _in_order(forecasts), forecasts[wanted]
        places = np.full(forecasts.issued.size, -1)
        places[order] = np.arange(order.size)
        places, ordered = places[wanted], forecasts[order]
        rungs = np.searchsorted(self.ages, gauge.ages(own.issued))
        answers, details = Answers(own.observed, questions, self.seen, median=self.median), {}
        # The forecaster with the freshest gauge comes last, and is the one that the summary describes.
        for rung in np.unique(rungs[places >= 0])[::-1].tolist():
            forecaster = self._forecaster(rung) or self._forecaster(self.ages.size)
            assert forecaster is not None
            knows_gauge = forecaster is not self._forecasters.get(self.ages.size)
            context = self._context(ordered, gauge, 0 if knows_gauge else None)
            rows = np.flatnonzero((rungs == rung) & (places >= 0))
            for part, curves in forecaster.curves(context, places[rows]):
                answers.fill(rows[part], curves, forecaster.analogue_count)
            details = forecaster.details(questions.significance)
        return self._result(own, answers, rungs, details, questions)

    def _result(
        self, own: Forecasts, answers: Answers, rungs: Integers, details: dict[str, Any], questions: Questions
    ) -> Result:
        weights = self.blend.weights
        deterministic: Floats = np.sum(own.simulated * weights, axis=1)
        nowhere, is_stale = np.zeros(rungs.size, dtype=bool), (rungs > 0) | (self.ages.size == 0)
        flag = flag_steps(deterministic, self.calibrated, nowhere, nowhere)
        band = Band(
            deterministic=deterministic,
            model=np.where(np.isnan(deterministic), np.int32(0), np.int32(np.argmax(weights) + 1)),
            flag=np.where(is_stale & (flag == Flag.NONE), np.int8(Flag.STALE_GAUGE), flag),
            details=details | ({"weights": weights.tolist()} if weights.size > 1 else {}),
            **answers.series(),
        )
        stale, blind = (np.unique(own.issued[rows]).size for rows in (is_stale, rungs == self.ages.size))
        warnings = level_warnings(questions.significance, np.unique(self.archive.issued).size)
        if stale:
            warnings.append(
                f"The gauge is stale or missing at {counted(stale, 'issue')}, so the band is wider there, and flagged "
                f"`stale_gauge`; {blind:,} of them had no recent observation at all. Give the latest ones in "
                "`observations`."
            )
        method = "adaptive method (our extension), knowing the gauge up to each issue time"
        result = Result(**vars(band), models=(band,), warnings=tuple(warnings), method=method)
        return replace(result, beyond_range="The band there is extrapolated.")

    def _context(self, forecasts: Forecasts, gauge: Gauge, age: int | None) -> Context:
        return context_of_issues(forecasts, self.blend, gauge, self.step, age, seasonal=self.seasonal)

    def _forecaster(self, rung: int) -> Forecaster | None:
        """None if too few of the archive's rows had a gauge of about that age. The last rung knows no gauge."""
        if rung not in self._forecasters:
            archive, age = self.archive, int(self.ages[rung]) if rung < self.ages.size else None
            usable = archive.whole
            if age is not None:
                usable &= self.gauge.ages(archive.issued - age) <= age
            rows = np.flatnonzero(usable)
            self._forecasters[rung] = None
            if age is None or rows.size >= FEWEST_PAIRS:
                context, transform = self._context(archive, self.gauge, age).at(rows), self.blend.transform
                observed = np.maximum(archive.observed[rows], transform.floor)
                self._forecasters[rung] = Forecaster(
                    context, observed, transform, [SEASON], is_small=rung > 0, guess=LeadLine
                )
        return self._forecasters[rung]


def _in_order(forecasts: Forecasts) -> Integers:
    """The rows that have every model's value, by issue and then by lead."""
    order = np.lexsort((forecasts.valid, forecasts.issued))
    return order[~np.isnan(forecasts.simulated.sum(axis=1))[order]]

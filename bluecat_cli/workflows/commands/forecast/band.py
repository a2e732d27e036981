"""From an archive to a band for each issue and lead, verified where it can be."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.forecasts import Forecasts
from bluecat_cli.engine.inputs import ModelError, Questions
from bluecat_cli.engine.result import Flag, Result
from bluecat_cli.engine.seam import FittedForecasts, ForecastPredictive, fit_forecasts
from bluecat_cli.errors import BluecatError, counted
from bluecat_cli.frozen import frozen
from bluecat_cli.records.times.clock import DAY, Clock, even_scale
from bluecat_cli.records.times.steps import MONTH, period_of
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.remarks import warning
from bluecat_cli.settings.schema import Settings
from bluecat_cli.summaries import Coverage, SeasonalBand, Skill
from bluecat_cli.verification.forecast_skill import coverage_of, scored_rows, skill_by_lead
from bluecat_cli.verification.measures import mean
from bluecat_cli.verification.sampling import BLOCKS
from bluecat_cli.verification.scores import FEWEST_COUNTED_STEPS
from bluecat_cli.verification.season import against_season
from bluecat_cli.verification.verdict import judge, verdict_words
from bluecat_cli.workflows import fitting
from bluecat_cli.workflows.commands.forecast.archive import Archive
from bluecat_cli.workflows.commands.forecast.inputs import Inputs, forecast_inputs


@frozen
class Forecast:
    """The rows that get a band, in the order of their file; their times as it gives them; and the band."""

    archive: Archive
    inputs: Inputs
    rows: Forecasts
    issued: Clock
    timing: Timing
    fitted: FittedForecasts
    predictive: ForecastPredictive
    questions: Questions
    result: Result

    @property
    def valid(self) -> Clock:
        """The rows' own times."""
        return self.timing.clock

    @cached_property
    def leads(self) -> Integers:
        """The seconds from each row's issue to its time."""
        seconds = even_scale(self.issued, self.valid)
        return seconds(self.valid) - seconds(self.issued)

    @cached_property
    def issues(self) -> list[Integers]:
        """Each issue's rows in the order of time, from the earliest issue to the latest."""
        order = np.lexsort((self.rows.valid, self.rows.issued))
        return np.split(order, np.flatnonzero(np.diff(self.rows.issued[order])) + 1)

    @cached_property
    def scored(self) -> Floats:
        """The observations, but for those that their own issue knew."""
        return np.where(self.inputs.is_open[self.inputs.wanted], self.rows.observed, np.nan)

    @cached_property
    def verified(self) -> Integers:
        """The rows that are scored. Blocks of time must stay whole, so they go in the order of issue."""
        rows = np.concatenate(self.issues)
        return rows[scored_rows(self.result, replace(self.rows, observed=self.scored), self.inputs.gauge)[rows]]

    @cached_property
    def coverage(self) -> Coverage | None:
        """Over all leads."""
        return coverage_of(*(each[self.verified] for each in (self.scored, self.result.lower, self.result.upper)))

    def in_words(self, time: str) -> str:
        """An ISO time without its offset. Midnight keeps its hour, unless the latest issue has only midnights."""
        has_hours = (self.valid[self.issues[-1]].seconds % DAY).any()
        return f"{time}T00:00:00"[:19] if has_hours else time[:19].removesuffix("T00:00:00")

    def verdict(self) -> str:
        """On the rows that have limits, as a run's is."""
        result, coverage = self.result, self.coverage
        if coverage is None or coverage["steps"] < FEWEST_COUNTED_STEPS or len(self.issues) < BLOCKS:
            return ""
        rows = self.verified[result.has_limits[self.verified]]
        faults = judge(result, self.scored, rows, self.questions.significance)
        on_limit = 100 * mean(((self.scored == result.lower) | (self.scored == result.upper))[rows])
        found = {"verdict": faults, "percent_inside": coverage["percent_inside"], "percent_on_limit": on_limit}
        return verdict_words(found, 100 * (1 - self.questions.significance))

    def season(self) -> SeasonalBand | None:
        """Over all leads, against the band that knows only the season. Each observation counts once."""
        learnt = self.inputs.calibration[self.inputs.calibration.whole]
        times, rows = np.unique(learnt.valid, return_index=True)
        known = self.archive.calibration.timing
        order = np.argsort(ends := self.inputs.seconds(known.ends))
        months = period_of(known.position, MONTH)[
            order[np.minimum(np.searchsorted(ends[order], times), order.size - 1)]
        ]
        own, is_scored = period_of(self.timing.position, MONTH), ~np.isnan(self.rows.observed)
        return against_season(self.result, own, is_scored, learnt.observed[rows], months, self.questions.significance)

    def skill(self) -> tuple[list[Skill], Skill | None]:
        """The scores by lead, and over all."""
        inputs, file = self.inputs, self.archive.simulation
        raw = file.values[inputs.wanted] if file.is_ensemble else self.result.deterministic[:, None]
        rows, significance = replace(self.rows, observed=self.scored), self.questions.significance
        return skill_by_lead(self.result, rows, self.leads, raw, inputs.calibration, inputs.gauge, significance)


def forecast_of(settings: Settings, archive: Archive, issue: str | None) -> Forecast:
    """`issue` is "latest", a time, or None for every issue of the simulation."""
    inputs, questions = forecast_inputs(settings, archive, issue), fitting.questions_of(settings)
    rows = inputs.forecasts[inputs.wanted]
    issued = inputs.issued[inputs.wanted]
    timing = replace(archive.simulation.timing[inputs.wanted], issued=issued)
    try:
        fitted = fit_forecasts(inputs.calibration, inputs.gauge, fitting.parameters_of(settings))
        predictive = fitted.predict(inputs.forecasts, inputs.wanted, inputs.gauge)
        result = _with_long_leads_flagged(predictive.result(questions), rows, inputs.calibration, issued, timing)
    except ModelError as error:
        raise BluecatError(f"{settings.calibration}, model {error.model + 1}: {error.cause}") from None
    return Forecast(archive, inputs, rows, issued, timing, fitted, predictive, questions, result)


def _with_long_leads_flagged(
    result: Result, rows: Forecasts, calibration: Forecasts, issued: Clock, timing: Timing
) -> Result:
    """Unless the row has no value, or is beyond the range as well. The hour that autumn adds makes no lead too long."""
    longest, valid = calibration.lead[calibration.whole].max(), timing.ends
    added = 0 if issued.offset is None or valid.offset is None else np.maximum(issued.offset - valid.offset, 0)
    beyond = rows.lead - added > longest
    if not beyond.any():
        return result
    to_end = " to its period's end" if timing.after is not None and timing.after.any() else ""
    on_zone = " If the clocks change within the issue, set `time_zone`." if valid.offsets is None else ""
    remark = warning(
        "beyond_lead",
        f"Beyond the archive's longest lead, {longest / 3600:g} hours{to_end}: {counted(int(beyond.sum()), 'row')}, "
        "flagged `beyond_lead`. The band there rests on shorter leads, and may be too narrow.",
        f"Calibrate on an archive that has such leads.{on_zone}",
    )
    flagged = beyond & ~np.isin(result.flag, (Flag.MISSING, Flag.ABOVE_RANGE))
    flag = np.where(flagged, np.int8(Flag.BEYOND_LEAD), result.flag)
    return replace(result, flag=flag, remarks=(*result.remarks, remark))

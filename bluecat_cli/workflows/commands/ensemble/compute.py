"""The members, and the statistics of their periods."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.efficiency import efficiency
from bluecat_cli.engine.ensemble.members import check_request, draw_members
from bluecat_cli.engine.ensemble.persistence import Persistence
from bluecat_cli.engine.positions import positions_of
from bluecat_cli.engine.result import Result, plain_number
from bluecat_cli.errors import BluecatError, counted
from bluecat_cli.output.csv_files import member_columns
from bluecat_cli.output.labels import Labels
from bluecat_cli.output.numbers import figures
from bluecat_cli.records.times.clock import DAY
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.remarks import Remark, warning
from bluecat_cli.settings.schema import Settings
from bluecat_cli.summaries import EnsembleSummary
from bluecat_cli.verification.period_statistics import Period, duration_curve, period_statistics, ranges_held
from bluecat_cli.verification.scores import count_flags, scores_if_observed
from bluecat_cli.verification.verdict import verdict_words
from bluecat_cli.workflows import fitting
from bluecat_cli.workflows.band_remarks import on_scores, remarks_on
from bluecat_cli.workflows.commands.ensemble.finding import on_years
from bluecat_cli.workflows.dataset import Dataset, load_dataset
from bluecat_cli.workflows.diagnosis import Diagnosis
from bluecat_cli.workflows.periods import paired_steps, periods_used, rows_shown, season_of
from bluecat_cli.workflows.prepare import Job
from bluecat_cli.workflows.product import Figure, Product, Rows, Steps, Table

RANGE = ("deterministic", "median", "lower", "upper", "observed")
# An upper limit is near a ceiling if it is within this share of the way from the record's median to its highest value.
CEILING_MARGIN = 0.05
WHOLE = ("whole_median", "whole_lower", "whole_upper")


def compute(job: Job, members: int, seed: int, by: str | None) -> Product:
    """`by` is "year", "month" or "all"; unset, it is by year where there are dates."""
    check_request(fitting.parameters_of(job.settings), members)
    dataset = load_dataset(job.settings, job.files)
    job = job.with_thresholds_for(dataset.calibration.observed)
    settings = job.settings
    clock, observed = dataset.simulation.clock, dataset.simulation.observed
    check_request(fitting.parameters_of(settings), members, observed.size)
    if clock is None and by not in (None, "all"):
        raise BluecatError(
            f"--by {by} needs dates, and {settings.simulation} has none.\nUse --by all, or give `start` and `step` "
            "beside its path."
        )
    by = by or ("all" if clock is None else "year")
    result, persistence, series = _draw(settings, dataset, members, seed)
    thresholds = {f"steps_above_{plain_number(value)}": value for value in settings.thresholds}
    periods = periods_of(dataset.simulation.timing, observed.size, by, settings.year_start)
    table = period_statistics(periods, result.deterministic, series, observed, settings.siglev, thresholds)
    (whole,) = periods_of(dataset.simulation.timing, observed.size, "all", 1)
    curve = duration_curve(whole, result.deterministic, series, observed, settings.siglev)
    scores = scores_if_observed(result, observed, settings.siglev, settings.cpptresh)
    summary: EnsembleSummary = {
        **job.summary(dataset, periods_used(dataset), dataset.simulation.timing),
        "method": result.method,
        "members": members,
        "seed": seed,
        "by": by,
        "steps": observed.size,
        "persistence": persistence.details(),
        "ranges_held": ranges_held(table),
        "statistics": table,
        "result": {"steps": observed.size, "scores": scores, "flags": count_flags(result)},
        "efficiency_best_model": float(
            np.fmax.reduce([efficiency(observed, own.deterministic) for own in result.models])
        ),
        "verdict": verdict_words(scores, settings.band_percent),
        "calibration_pairs": int(paired_steps(dataset).sum()),
        "season": season_of(result, dataset, settings.siglev),
    }
    rows, on_period = rows_shown(settings, dataset)
    remarks = [
        *dataset.warnings,
        *remarks_on(result, clock, settings),
        *_on_spread(result),
        *_on_ceiling(table, series, dataset),
        *on_scores(scores, settings.cpptresh),
        *Diagnosis(settings, dataset, result).short_record,
        *on_period,
    ]
    tables: list[Table] = [
        Steps({"members": lambda: member_columns(series)}, dataset.simulation.timing, job.about(dataset)),
        Rows("statistics", ["period", "statistic", "steps", "complete", *RANGE, *WHOLE], table),
        Rows("duration_curve", ["percent_exceeded", *RANGE], curve),
    ]

    def draw(path: Path, labels: Labels) -> None:
        from bluecat_cli.output.figures.ensemble import draw_ensemble

        time = None if clock is None else clock.local
        draw_ensemble(path, result, series, observed, time, rows, table, curve, labels, on_years(summary))

    return job.product(summary, remarks, tables, [Figure("ensemble", draw)] if curve else [])


def periods_of(timing: Timing | None, steps: int, by: str, year_start: int) -> list[Period]:
    """A year that does not start in January is named after the year in which it ends."""
    if timing is None:
        return [Period("all", np.arange(steps), np.arange(steps, dtype=float), np.ones(steps), steps)]
    clock, step = timing.position, timing.step or DAY
    order, lengths = np.argsort(clock.instants, kind="stable"), timing.durations
    position, duration = positions_of(clock.instants[order], step), lengths[order] / step
    if by == "all":
        return [Period("all", order, position, duration, position[-1] + duration[-1])]
    months = clock.local[order].astype("datetime64[M]").astype(np.int64)
    length = 12 if by == "year" else 1
    firsts = months - (months - year_start + 1) % length
    periods = []
    for own in np.split(np.arange(steps), np.flatnonzero(np.diff(firsts)) + 1):
        first, last, following = (np.datetime64(int(firsts[own[0]]) + later, "M") for later in (0, length - 1, length))
        days = 30 * length if clock.of_360 is not None else (following.astype("datetime64[D]") - first).astype(int)
        name = str(last)[:4] if by == "year" else str(first)
        periods.append(Period(name, order[own], position[own], duration[own], days * DAY / step))
    return periods


def _draw(settings: Settings, dataset: Dataset, members: int, seed: int) -> tuple[Result, Persistence, Floats]:
    calibration, simulation = fitting.engine_inputs(dataset)
    questions = fitting.questions_of(settings)
    predictive = fitting.predictive_of(settings, dataset)
    with fitting.naming_models(dataset):
        persistence = Persistence.fit(calibration, fitting.parameters_of(settings, dataset.predictor_names), questions)
    result = predictive.result(questions)
    series = draw_members(predictive, questions, result.prediction, simulation.time, persistence, members, seed)
    return result, persistence, series


def _on_ceiling(table: Sequence[Mapping[str, Any]], members: Floats, dataset: Dataset) -> Iterator[Remark]:
    """Classic members never pass the record's highest value. Above it, a value that members share is a ceiling too."""
    maxima = np.array([row["whole_upper"] for row in table if row["statistic"] == "maximum"], dtype=float)
    past = dataset.calibration
    highest = float(np.nanmax(past.observed + 0 * past.simulated))
    near = CEILING_MARGIN * (highest - float(np.nanmedian(past.observed)))
    above, counts = np.unique(members[members > highest + 1e-6 * near], return_counts=True)
    ceilings = above[counts > 1] if above.size else np.array([highest])
    if not (capped := sum(bool(np.any(np.abs(ceilings - upper) <= near)) for upper in maxima)):
        return
    cause = f"No member passes the highest observation of the calibration, {figures(highest, highest - near)[0]}."
    action = 'Use method = "adaptive", which goes beyond the record.'
    if above.size:
        cause, action = "Members reach the method's ceiling.", "Calibrate on a period that has such values."
    yield warning(
        "maxima_capped",
        f"{cause} In {capped:,} of {counted(maxima.size, 'period')} the maximum's upper limit is at or near that "
        "ceiling, so it is too low.",
        action,
    )


def _on_spread(result: Result) -> Iterator[Remark]:
    if steps := int(result.high_without_limits.sum()):
        yield warning(
            "no_spread",
            f"The members have no spread at the {counted(steps, 'high step')} without limits, so the ranges of the "
            "maxima are too narrow and too low.",
            'Use method = "adaptive" for the highest values.',
        )

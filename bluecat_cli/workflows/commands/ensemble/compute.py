"""The members, and the statistics of their periods; with their keys, design values and a change too."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from bluecat_cli.engine.efficiency import efficiency
from bluecat_cli.engine.ensemble.members import check_request
from bluecat_cli.errors import BluecatError
from bluecat_cli.output.csv_files import member_columns
from bluecat_cli.output.labels import Labels
from bluecat_cli.records.times.steps import step_in_words
from bluecat_cli.summaries import RECORD_COLUMNS, EnsembleSummary
from bluecat_cli.verification.period_statistics import Thresholds, duration_curve, period_statistics, ranges_held
from bluecat_cli.verification.scores import count_flags, scores_if_observed
from bluecat_cli.verification.verdict import verdict_words
from bluecat_cli.verification.whole_record import whole_record
from bluecat_cli.workflows import fitting
from bluecat_cli.workflows.band_remarks import on_scores
from bluecat_cli.workflows.commands.ensemble.drawing import RecordDrawer
from bluecat_cli.workflows.commands.ensemble.finding import on_members, on_years
from bluecat_cli.workflows.commands.ensemble.inputs import load_inputs
from bluecat_cli.workflows.commands.ensemble.models import on_fit, raw_model_of
from bluecat_cli.workflows.commands.ensemble.remarks import OF_EACH_RUN, on_band, on_request
from bluecat_cli.workflows.commands.ensemble.study import Plan, Study
from bluecat_cli.workflows.commands.ensemble.supply_remarks import on_droughts, on_lows, on_supply
from bluecat_cli.workflows.diagnosis import Diagnosis
from bluecat_cli.workflows.periods import paired_steps, periods_of, periods_used, rows_shown, season_of
from bluecat_cli.workflows.prepare import Job
from bluecat_cli.workflows.product import Figure, Product, Rows, Steps, Table

RANGE = ("deterministic", "median", "lower", "upper", "observed")
STATISTICS = ("period", "statistic", "steps", "complete", *RANGE, "whole_median", "whole_lower", "whole_upper")


def compute(job: Job, members: int, seed: int, by: str | None) -> Product:
    """`by` is "year", "month" or "all"; unset, it is by year where there are dates."""
    check_request(fitting.parameters_of(job.settings), members)
    inputs = load_inputs(job)
    dataset, checked, gauge = inputs.dataset, inputs.checked, inputs.gauge
    job = job.with_thresholds_for(dataset.calibration.observed)
    settings, timing = job.settings, dataset.simulation.timing
    clock, observed = dataset.simulation.clock, dataset.simulation.observed
    check_request(fitting.parameters_of(settings), members, observed.size)
    if clock is None and by not in (None, "all"):
        raise BluecatError(
            f"--by {by} needs dates, and {settings.simulation} has none.\nUse --by all, or give `start` and `step` "
            "beside its path."
        )
    by = by or ("all" if clock is None else "year")
    plan = Plan.of(settings, dataset)
    drawer, unseen = RecordDrawer(settings, dataset, members, seed), checked.simulation.observed
    result, series = drawer.draw(replace(drawer.simulation, observed=unseen), range(members), seed)
    raw, thresholds = result.deterministic, Thresholds(settings.thresholds, settings.low_thresholds)
    periods, (whole,) = (periods_of(timing, observed.size, each, settings.year_start) for each in (by, "all"))
    table = period_statistics(periods, raw, series, observed, settings.siglev, thresholds)
    curve = duration_curve(whole, raw, series, observed, settings.siglev)
    record = whole_record(whole, raw, series, observed, gauge, settings.siglev, thresholds)
    is_left_out = np.isnan(unseen) & ~np.isnan(observed)
    left_out = {period.name for period in periods if is_left_out[period.rows].any()}
    checks = [row for row in table if row["period"] not in left_out]
    scores = scores_if_observed(result, unseen, settings.siglev, settings.cpptresh)
    about = replace(job.about(dataset), title=settings.title or "Figures from an ensemble")
    study = plan.carried_out(drawer, series, gauge, about) if plan else Study()
    model = raw_model_of(dataset, plan.model, are_flows=drawer.are_flows) if plan else None
    summary: EnsembleSummary = {
        **job.summary(dataset, periods_used(dataset), timing),
        "method": result.method,
        "members": members,
        "seed": seed,
        "by": by,
        "steps": observed.size,
        "persistence": drawer.persistence.process.details(),
        "ranges_held": ranges_held(checks),
        "statistics": table,
        "result": {"steps": observed.size, "scores": scores, "flags": count_flags(result)},
        "efficiency_best_model": float(
            np.fmax.reduce([efficiency(unseen, own.deterministic) for own in result.models])
        ),
        "verdict": verdict_words(scores, settings.band_percent),
        "calibration_pairs": int(paired_steps(dataset).sum()),
        "season": season_of(result, checked, settings.siglev),
        "step": step_in_words(timing.step) if timing and timing.step else None,
        "step_seconds": timing and timing.step,
        "steps_not_checked": int(is_left_out.sum()),
        "steps_gauged": int(np.sum(~np.isnan(gauge))),
        "whole_record": record,
        "design": study.design,
        "change": study.change,
        "raw_model": model,
    }
    rows, on_period = rows_shown(settings, dataset)
    is_supply = settings.low_thresholds and not settings.change
    maxima = [row["whole_upper"] for row in table if row["statistic"] == "maximum"]
    # A change has its own check of the years that it needs, and of each run's band.
    told = {"missing_steps", *(OF_EACH_RUN if dataset.runs else ())} if settings.change else set()
    remarks = [
        *inputs.remarks,
        *(each for each in on_band(result, maxima, series, dataset, settings) if each.code not in told),
        *on_scores(scores, settings.cpptresh),
        *Diagnosis(settings, checked, result).short_record,
        *on_period,
        *on_request(settings, members),
        *(on_supply(settings, record, result, whole, summary["step_seconds"], gauge) if drawer.are_flows else ()),
        *(on_droughts(settings, record, checks, whole, observed) if is_supply and drawer.are_flows else ()),
        *(on_lows(record, dataset) if is_supply and drawer.are_flows else ()),
        *(on_fit(model) if model else ()),
        *study.remarks,
    ]
    tables: list[Table] = [
        Steps({"members": lambda: member_columns(series)}, timing, job.about(dataset)),
        Rows("statistics", STATISTICS, table),
        Rows("duration_curve", ["percent_exceeded", *RANGE], curve),
        Rows("whole_record", RECORD_COLUMNS, record, about=about if is_supply else None),
        *study.tables,
    ]

    def draw(path: Path, labels: Labels) -> None:
        from bluecat_cli.output.figures.ensemble import draw_ensemble

        time, below = None if clock is None else clock.local, [*on_members(summary), *on_years(summary)]
        draw_ensemble(path, result, series, observed, time, rows, table, curve, labels, below)

    return job.product(summary, remarks, tables, [Figure("ensemble", draw), *study.figures] if curve else [])

"""A forecast's summary, tables and figures."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import cast

import numpy as np

from bluecat_cli.errors import counted
from bluecat_cli.output.csv_files import Columns, member_columns
from bluecat_cli.output.labels import Labels
from bluecat_cli.remarks import Remark, note
from bluecat_cli.summaries import Details, ForecastSummary
from bluecat_cli.verification.forecast_skill import CONTENDERS, SCORES, leads_lost
from bluecat_cli.verification.scores import count_flags
from bluecat_cli.workflows.band_remarks import remarks_on
from bluecat_cli.workflows.commands.forecast.archive import load_archive
from bluecat_cli.workflows.commands.forecast.band import Forecast, forecast_of
from bluecat_cli.workflows.commands.forecast.outlook import on_wholeness, outlook_of
from bluecat_cli.workflows.commands.forecast.readings import on_chart, on_readings, on_start, recent_readings
from bluecat_cli.workflows.commands.forecast.recent import COLUMNS as RECENT_COLUMNS
from bluecat_cli.workflows.commands.forecast.recent import Verified, on_recent, verify_recent
from bluecat_cli.workflows.commands.forecast.traces import Traces, draw_traces
from bluecat_cli.workflows.fitting import parameters_of
from bluecat_cli.workflows.prepare import Job, chance_columns
from bluecat_cli.workflows.product import Figure, Product, Rows, Steps, Table

SKILL_COLUMNS = ("lead", "steps", *(prefix + name for prefix in CONTENDERS for name in SCORES))


def compute(job: Job, issued: str | None, members: int | None, seed: int) -> Product:
    """`issued` is "latest", a time, or None for every issue of the simulation. `members` is the number of traces."""
    archive = load_archive(job.settings, job.files)
    job = job.with_thresholds_for(archive.calibration.observed[archive.calibration.chosen])
    forecast = forecast_of(job.settings, archive, issued)
    return product_of(job, forecast, traces_of(forecast, members, seed), seed)


def traces_of(forecast: Forecast, members: int | None, seed: int) -> Traces | None:
    """Those of every issue, if some are asked for."""
    if members is None:
        return None
    # Imported late, as it loads SciPy.
    from bluecat_cli.engine.ensemble.members import check_size

    check_size(members, forecast.leads.size)
    return draw_traces(forecast, forecast.issues, members, seed)


def product_of(job: Job, forecast: Forecast, traces: Traces | None, seed: int) -> Product:
    """From the band and the traces, which Python's `forecast` returns too."""
    recent = verify_recent(forecast, parameters_of(job.settings))
    summary = _summary(job, forecast, traces, seed, recent)
    remarks = [
        *forecast.archive.warnings,
        *forecast.inputs.remarks,
        *remarks_on(forecast.result, forecast.valid, job.settings),
        *on_wholeness(summary["latest"]),
        *on_readings(forecast, summary),
        *on_start(forecast, summary["latest"]),
        *on_recent(summary["recent"], summary["band_percent"]),
        *_on_traces(summary, traces),
    ]
    figures = [Figure("forecast", partial(_draw_fan, forecast))]
    if summary["skill"]:
        figures.append(Figure("skill", partial(_draw_skill, summary)))
    tables = [
        *_tables(job, forecast, traces, summary),
        Rows("recent", RECENT_COLUMNS, recent.rows if recent else [], plain=True),
    ]
    return job.product(summary, remarks, tables, figures)


def _summary(
    job: Job, forecast: Forecast, traces: Traces | None, seed: int, recent: Verified | None
) -> ForecastSummary:
    archive, inputs, result = forecast.archive, forecast.inputs, forecast.result
    skill, scores = forecast.skill()
    learnt = np.unique(inputs.calibration.issued[inputs.calibration.whole])
    periods = {"calibration": _learnt_span(forecast), "simulation": forecast.issued.span()}
    head = job.summary(archive, periods, forecast.timing)
    head["reading"] += inputs.reading
    if closed := int(np.sum(np.isnan(forecast.scored) & ~np.isnan(forecast.rows.observed))):
        head["reading"].append(f"Not scored, as their own observation is known at the issue: {counted(closed, 'row')}.")
    drawn = traces and {"members": traces.values.shape[1], "seed": seed, **traces.details, "latest": traces.horizon[-1]}
    return {
        **head,
        "method": result.method,
        "models": list(archive.names),
        "calibration_issues": learnt.size,
        "calibration_is_archive": archive.calibration.issued is not None,
        "issues": len(forecast.issues),
        "result": {
            "steps": forecast.leads.size,
            "scores": scores,
            "flags": count_flags(result),
            **cast(Details, result.details),
        },
        "skill": skill,
        "leads_lost": leads_lost(skill),
        "latest": outlook_of(forecast, traces),
        "traces": drawn or None,
        "coverage": forecast.coverage,
        "verdict": forecast.verdict(),
        "recent": recent.summary if recent else None,
        "season": forecast.season(),
    }


def _learnt_span(forecast: Forecast) -> str:
    """The days of the first and the last issue that was learnt from, or of the pairs of a continuous record."""
    past, learnt = forecast.archive.calibration, forecast.inputs.calibration
    clock, times = past.issued or past.timing.ends, learnt.issued if past.issued else learnt.valid
    seconds, used = forecast.inputs.seconds(clock), times[learnt.whole]
    rows = (np.argmin(np.abs(seconds - time)) for time in (used.min(), used.max()))
    return " to ".join((past.issued or past.timing.label).readable(row)[:10] for row in rows)


def _on_traces(summary: ForecastSummary, traces: Traces | None) -> Iterator[Remark]:
    peak = summary["latest"]["peak"]
    if traces and peak and peak["traces"] != traces.values.shape[1]:
        yield note(
            "few_members",
            f"horizon.csv rests on only {counted(traces.values.shape[1], 'member')}, too few for its limits and "
            f"chances. The latest issue's peak and chances in the finding rest on {peak['traces']:,} traces.",
        )


def _tables(job: Job, forecast: Forecast, traces: Traces | None, summary: ForecastSummary) -> Iterator[Table]:
    result, observed = forecast.result, forecast.rows.observed
    lead: Columns = {"lead": forecast.leads / 3600}
    chances = chance_columns(result.exceedance, job.named_thresholds, observed.size)
    steps = {"forecast": lambda: lead | result.columns(observed) | chances}
    if traces:
        steps["members"] = lambda: lead | member_columns(traces.values)
        yield Rows("horizon", list({name: None for row in traces.horizon for name in row}), traces.horizon, plain=True)
    yield Steps(steps, forecast.timing, job.about(forecast.archive))
    yield Rows("skill", SKILL_COLUMNS, summary["skill"])


def _draw_fan(forecast: Forecast, path: Path, labels: Labels) -> None:
    from bluecat_cli.output.figures.forecast import draw_fan

    rows, (times, values, was_known) = forecast.issues[-1], recent_readings(forecast)
    ahead = on_chart(forecast, np.append(0, forecast.leads[rows]))
    issued = ahead[:1].iso()[0].decode(), ahead.local[0]
    draw_fan(path, forecast.result, rows, issued, ahead.local[1:], (times.local, values, was_known), labels)


def _draw_skill(summary: ForecastSummary, path: Path, labels: Labels) -> None:
    from bluecat_cli.output.figures.forecast import draw_skill

    draw_skill(path, summary["skill"], summary["band_percent"], labels)

"""`bluecat forecast`: a band for each issue and lead, verified where it can be."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bluecat_cli.arrays import Integers
from bluecat_cli.engine.forecasts import Forecasts
from bluecat_cli.engine.inputs import ModelError
from bluecat_cli.engine.result import Flag, Result, plain_number
from bluecat_cli.engine.seam import fit_forecasts
from bluecat_cli.errors import BluecatError, counted
from bluecat_cli.output.csv_files import write_forecasts
from bluecat_cli.output.csv_rows import write_rows
from bluecat_cli.output.folder import Outcome, publishing
from bluecat_cli.output.json_files import strict, write_json
from bluecat_cli.records.times.clock import Clock, comparable
from bluecat_cli.settings.schema import Settings
from bluecat_cli.verification.forecast_skill import CONTENDERS, SCORES, skill_by_lead
from bluecat_cli.verification.scores import count_flags
from bluecat_cli.workflows import fitting
from bluecat_cli.workflows.drawing import drawn
from bluecat_cli.workflows.inputs.archive import load_archive
from bluecat_cli.workflows.inputs.forecasts import Inputs, forecast_inputs
from bluecat_cli.workflows.summary import band_percent, band_warnings, provenance

SKILL_COLUMNS = ("lead", "steps", *(prefix + name for prefix in CONTENDERS for name in SCORES))


def run_forecast(settings: Settings, issue: str | None) -> Outcome:
    """`issue` is "latest", a time, or None for every issue of the simulation."""
    archive = load_archive(settings)
    inputs = forecast_inputs(settings, archive, issue)
    rows, own = inputs.wanted, inputs.forecasts[inputs.wanted]
    issued, valid = inputs.issued[rows], archive.simulation.valid[rows]
    result = _band(settings, inputs, own)
    raw = archive.simulation.values[rows] if archive.simulation.is_ensemble else result.deterministic[:, None]
    is_open, leads = inputs.is_open[rows], np.subtract(*comparable(valid, issued)).astype(np.int64)
    scored = replace(own, observed=np.where(is_open, own.observed, np.nan))
    if closed := int(np.sum(~is_open & ~np.isnan(own.observed))):
        inputs.notes.append(f"Not scored, as their own observation is known at the issue: {counted(closed, 'row')}.")
    skill, scores = skill_by_lead(result, scored, leads, raw, inputs.calibration, inputs.gauge, settings.siglev)
    latest = np.flatnonzero(own.issued == own.issued.max())
    latest = latest[np.argsort(own.valid[latest])]
    idle_keys = {"lead": settings.lead, "columns.predictors": settings.columns.predictors}
    unused = [f"`{key}` has no effect on forecasts." for key, value in idle_keys.items() if value]
    summary: dict[str, Any] = {
        **provenance(settings, archive.digests),
        "reading": [*archive.reading, *inputs.notes],
        "warnings": [*archive.warnings, *inputs.warnings, *unused, *result.warnings, *band_warnings(result, valid)],
        "band_percent": band_percent(settings.siglev),
        "method": result.method,
        "models": archive.names,
        "calibration_issues": np.unique(inputs.calibration.issued).size,
        "issues": np.unique(own.issued).size,
        "result": {"steps": rows.size, "scores": scores, "flags": count_flags(result), **result.details},
        "skill": skill,
        "latest": _outlook(result, latest, issued, valid),
    }
    with publishing(settings.output, "forecast", settings.files()) as stage:
        write_forecasts(stage.path / "forecast.csv", result, own.observed, issued, valid, leads / 3600)
        write_rows(stage.path / "skill.csv", SKILL_COLUMNS, skill)
        if settings.plotflag:
            _draw(stage.path, settings, summary, result, inputs, latest, valid)
        write_json(stage.path / "forecast.json", summary)
    return Outcome(strict(summary), settings.output, stage)


def _band(settings: Settings, inputs: Inputs, own: Forecasts) -> Result:
    """A lead beyond the archive's is flagged, unless the row has no value or is beyond the range as well."""
    try:
        fitted = fit_forecasts(inputs.calibration, inputs.gauge, fitting.parameters_of(settings))
        result = fitted.result(inputs.forecasts, inputs.wanted, inputs.gauge, fitting.questions_of(settings))
    except ModelError as error:
        raise BluecatError(f"{settings.calibration}, model {error.model + 1}: {error.cause}") from None
    longest = inputs.calibration.lead[inputs.calibration.whole].max()
    beyond = own.lead > longest
    if not beyond.any():
        return result
    warning = (
        f"Beyond the archive's longest lead, {longest / 3600:g} hours: {counted(int(beyond.sum()), 'row')}, flagged "
        "`beyond_lead`. The band there rests on shorter leads, and may be too narrow."
    )
    flagged = beyond & ~np.isin(result.flag, (Flag.MISSING, Flag.ABOVE_RANGE))
    flag = np.where(flagged, np.int8(Flag.BEYOND_LEAD), result.flag)
    return replace(result, flag=flag, warnings=(*result.warnings, warning))


def _outlook(result: Result, rows: Integers, issued: Clock, valid: Clock) -> dict[str, Any]:
    """One issue's expected peak, and each threshold's highest chance."""

    def highest(series: Any) -> int | None:
        return None if np.isnan(series[rows]).all() else int(rows[np.nanargmax(series[rows])])

    outlook: dict[str, Any] = {"issued": issued.readable(rows[0]), "peak": None, "thresholds": {}}
    if (row := highest(result.prediction)) is not None:
        values = {name: float(getattr(result, name)[row]) for name in ("prediction", "lower", "upper")}
        outlook["peak"] = {"time": valid.readable(row), **values}
    for threshold, chances in result.exceedance.items():
        if (row := highest(chances)) is not None:
            outlook["thresholds"][plain_number(threshold)] = {
                "time": valid.readable(row),
                "chance": float(chances[row]),
            }
    return outlook


def _draw(
    folder: Path,
    settings: Settings,
    summary: dict[str, Any],
    result: Result,
    inputs: Inputs,
    rows: Integers,
    valid: Clock,
) -> None:
    from bluecat_cli.output.figures.forecast import draw_fan, draw_skill

    own, gauge = inputs.forecasts[inputs.wanted[rows]], inputs.gauge
    # The figure keeps the forecast's own clock.
    shift = valid.local[rows[0]].astype(np.int64) - own.valid[0]
    shown = (gauge.time >= own.issued[0] - 1.5 * own.lead.max()) & (gauge.time <= own.valid.max())
    issued, times, observed = (
        (each + shift).astype("datetime64[s]") for each in (own.issued[0], own.valid, gauge.time[shown])
    )
    with drawn(settings, summary, folder / "forecast") as (path, labels):
        draw_fan(path, result, rows, issued, times, (observed, gauge.values[shown]), labels)
    if summary["skill"]:
        with drawn(settings, summary, folder / "skill") as (path, labels):
            draw_skill(path, summary["skill"], summary["band_percent"], labels)

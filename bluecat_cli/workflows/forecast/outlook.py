"""The latest issue, as a forecaster wants it first: its peak, its thresholds, each lead, and the recent readings."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats, Times
from bluecat_cli.engine.result import plain_number
from bluecat_cli.summaries import Chance, Latest, LeadRow, Step
from bluecat_cli.workflows.forecast.band import Forecast

# So many traces give the chance at any time, where the user has asked for none.
TRACES_FOR_A_CHANCE = 2_000
MOST_READINGS = 500


def outlook_of(forecast: Forecast, horizon: Mapping[str, Any] | None) -> Latest:
    """`horizon` is the issue's row of horizon.csv, if traces were drawn."""
    result, rows, valid = forecast.result, forecast.issues[-1], forecast.valid
    if result.exceedance and horizon is None:
        horizon = _chances_at_any_time(forecast)

    def step(row: int) -> Step:
        prediction, lower, upper = (float(each[row]) for each in (result.prediction, result.lower, result.upper))
        return {"time": valid.readable(row), "prediction": prediction, "lower": lower, "upper": upper}

    def lead(row: int) -> LeadRow:
        chances = {plain_number(value): float(each[row]) for value, each in result.exceedance.items()}
        raw, hours = float(result.deterministic[row]), float(forecast.leads[row] / 3600)
        return {**step(row), "lead": hours, "deterministic": raw, "chances": chances}

    thresholds: dict[str, Chance] = {}
    has_values = not np.isnan(result.prediction[rows]).all()
    for value, chances in result.exceedance.items() if horizon and has_values else ():
        row, name = rows[np.argmax(np.nan_to_num(chances[rows], nan=-1))], plain_number(value)
        at_any_time = (horizon or {})[f"p_exceed_{name}"]
        thresholds[name] = {
            "time": valid.readable(row),
            "chance": float(chances[row]),
            "chance_at_any_time": at_any_time,
        }
    _, times, values = recent_readings(forecast)
    return {
        "issued": forecast.issued.readable(rows[0]),
        "peak": step(int(rows[np.nanargmax(result.prediction[rows])])) if has_values else None,
        "thresholds": thresholds,
        "leads": [lead(row) for row in rows.tolist()],
        "readings": {"time": times.astype(str).tolist(), "value": values.tolist()},
    }


def _chances_at_any_time(forecast: Forecast) -> dict[str, float]:
    """Never below the highest chance at one lead, which chance in the draws alone could bring about."""
    from bluecat_cli.workflows.forecast.traces import draw_traces

    rows = forecast.issues[-1]
    found = draw_traces(forecast, [rows], TRACES_FOR_A_CHANCE, 1).horizon[0]
    for value, chances in forecast.result.exceedance.items():
        name = f"p_exceed_{plain_number(value)}"
        found[name] = float(np.fmax.reduce([found.get(name, np.nan), *chances[rows]]))
    return found


def recent_readings(forecast: Forecast) -> tuple[np.datetime64, Times, Floats]:
    """The latest issue's time, and the gauge's readings before and during its horizon, on the forecast's own clock."""
    rows, gauge = forecast.issues[-1], forecast.inputs.gauge
    issued, last = forecast.rows.issued[rows[0]], forecast.rows.valid[rows[-1]]
    shown = np.flatnonzero((gauge.time >= issued - 1.5 * (last - issued)) & (gauge.time <= last))
    shown = shown[:: -max(-(-shown.size // MOST_READINGS), 1)][::-1]
    local = forecast.valid.local[rows[0]] - np.timedelta64(int(forecast.leads[rows[0]]), "s")
    return local, local + (gauge.time[shown] - issued).astype("timedelta64[s]"), gauge.values[shown]

"""Draw each issue's traces, and tell what they say of its horizon."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.engine.ensemble.traces import Dependence
from bluecat_cli.engine.result import LEAST_CAPPED, Result, plain_number
from bluecat_cli.records.times.steps import MONTH
from bluecat_cli.verification.horizon import horizon_of
from bluecat_cli.workflows.commands.forecast.band import Forecast


class Traces(NamedTuple):
    """`values` has a row for each of the forecast's rows that was asked for. `horizon` has one for each issue."""

    values: Floats
    horizon: list[dict[str, Any]]
    details: dict[str, object]


def draw_traces(
    forecast: Forecast, issues: Sequence[Integers], count: int, seed: int, most_rows: int | None = None
) -> Traces:
    """Each issue has its own stream of random numbers, so its traces are the same whichever others are drawn.

    How errors vary from lead to lead is learnt from at most `most_rows` of the archive.
    """
    rows, questions, wanted = forecast.rows, forecast.questions, np.sort(np.concatenate(issues))
    dependence = Dependence.fit(*forecast.fitted.held_out(questions, most_rows), has_members=rows.members.shape[1] > 1)
    values = np.empty((wanted.size, count))
    for own in issues:
        random = np.random.default_rng([seed, int(rows.issued[own[0]]) % 2**63])
        values[np.searchsorted(wanted, own)] = dependence.levels(rows.lead[own], rows.members[own], count, random)
    forecast.predictive.to_values(values, wanted, questions)
    issued, valid, horizon = forecast.issued.iso(), forecast.valid.iso(), []
    is_high = forecast.result.high_without_limits
    for whole in issues:
        own, found = whole[~np.isnan(forecast.result.prediction[whole])], dict[str, Any]()
        if own.size:
            traces = values[np.searchsorted(wanted, own)]
            found = horizon_of(
                traces, _durations(forecast, own), rows.observed[own], questions.significance, questions.thresholds
            )
            found |= _within_the_band(found, forecast.result, is_high, own)
        for name in (name for name, row in found.items() if name.startswith("peak_time")):
            found[name] = None if np.isnan(found[name]) else valid[own[int(found[name])]].decode()
        horizon.append({"issued": issued[whole[0]].decode(), **found})
    return Traces(values, horizon, dependence.details())


def _durations(forecast: Forecast, rows: Integers) -> Integers:
    """A mean or a month stands for its period, and any other value for the time since the lead before."""
    timing = forecast.timing
    if timing.is_mean or timing.step == MONTH:
        return timing[rows].durations
    gaps = np.diff(forecast.rows.valid[rows])
    return np.append(gaps[:1], gaps) if gaps.size else np.ones(1, dtype=int)


def _within_the_band(horizon: dict[str, Any], band: Result, is_high: Mask, rows: Integers) -> dict[str, float]:
    """What the band itself demands of an issue's horizon, where its traces cannot show it.

    A few traces may all miss a threshold, but the chance at any time is never under that at one time. At a lead without
    limits the traces have no spread, so if the peak may lie there, or it `is_high`, no limit and no chance is known.
    Above a lead's ceiling the traces give only a lower bound of the chance, and a small one says nothing.
    """
    found = {}
    for value, chances in band.exceedance.items():
        name = f"p_exceed_{plain_number(value)}"
        found[name] = float(np.fmax.reduce(chances[rows], initial=horizon[name]))
        if found[name] < LEAST_CAPPED and band.is_above_ceiling(value, rows):
            found[name] = np.nan
    may_peak = np.isnan(band.lower[rows]) & (band.prediction[rows] >= horizon["peak_lower"])
    # A prediction at the upper end rests on a pair or two, and may be low however high the forecast is.
    if np.any(may_peak | is_high[rows]):
        return dict.fromkeys([*found, "peak_lower", "peak_upper", "mean_lower", "mean_upper"], np.nan)
    return found

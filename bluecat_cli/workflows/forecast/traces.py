"""Draw each issue's traces, and tell what they say of its horizon."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.ensemble.traces import Dependence
from bluecat_cli.verification.horizon import horizon_of
from bluecat_cli.workflows.forecast.band import Forecast


class Traces(NamedTuple):
    """`values` has a row for each of the forecast's rows that was asked for. `horizon` has one for each issue."""

    values: Floats
    horizon: list[dict[str, Any]]
    details: dict[str, object]


def draw_traces(forecast: Forecast, issues: Sequence[Integers], count: int, seed: int) -> Traces:
    """Each issue has its own stream of random numbers, so its traces are the same whichever others are drawn."""
    rows, questions, wanted = forecast.rows, forecast.questions, np.sort(np.concatenate(issues))
    dependence = Dependence.fit(*forecast.fitted.held_out(questions), has_members=rows.members.shape[1] > 1)
    values = np.empty((wanted.size, count))
    for own in issues:
        random = np.random.default_rng([seed, int(rows.issued[own[0]]) % 2**63])
        values[np.searchsorted(wanted, own)] = dependence.levels(rows.lead[own], rows.members[own], count, random)
    forecast.predictive.to_values(values, wanted, questions)
    issued, valid, horizon = forecast.issued.iso(), forecast.valid.iso(), []
    for whole in issues:
        own, found = whole[~np.isnan(forecast.result.prediction[whole])], dict[str, Any]()
        if own.size:
            traces = values[np.searchsorted(wanted, own)]
            found = horizon_of(
                traces, rows.valid[own], rows.observed[own], questions.significance, questions.thresholds
            )
        for name in (name for name, row in found.items() if name.startswith("peak_time")):
            found[name] = None if np.isnan(found[name]) else valid[own[int(found[name])]].decode()
        horizon.append({"issued": issued[whole[0]].decode(), **found})
    return Traces(values, horizon, dependence.details())

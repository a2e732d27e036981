"""Statistics of whole periods, for a model, for each member of an ensemble, and for the observations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats, Integers

LOW_FLOW_STEPS = 7
# A period counts as complete, or as observed, with this share of its steps.
NEARLY_ALL = 0.95
EXCEEDED_PERCENT = np.array([0.1, 0.2, 0.5, *range(1, 100), 99.5, 99.8, 99.9])


@dataclass(frozen=True)
class Period:
    """A period's rows in the order of time, where each lies in steps, and how many steps a whole one has."""

    name: str
    rows: Integers
    position: Floats
    whole: float


def period_statistics(
    periods: Sequence[Period],
    deterministic: Floats,
    members: Floats,
    observed: Floats,
    significance: float,
    thresholds: dict[str, float],
) -> list[dict[str, Any]]:
    """A row for each period and statistic. `thresholds` maps a statistic's name to its value."""
    table = []
    for period in periods:
        present = ~np.isnan(deterministic[period.rows])
        rows, position = period.rows[present], period.position[present]
        if rows.size == 0:
            continue
        seen = ~np.isnan(observed[rows])
        drawn = dict(_statistics(members[rows], position, thresholds))
        own = dict(_statistics(deterministic[rows, None], position, thresholds))
        is_seen = seen.mean() >= NEARLY_ALL
        real = dict(_statistics(observed[rows[seen], None], position[seen], thresholds)) if is_seen else {}
        for name, values in drawn.items():
            facts = {
                "period": period.name,
                "steps": rows.size,
                "complete": bool(rows.size >= NEARLY_ALL * period.whole),
            }
            found = {"deterministic": float(own[name][0]), **_range(values, significance)}
            table.append({**facts, "statistic": name, **found, "observed": float(real.get(name, [np.nan])[0])})
    return table


def ranges_held(table: Sequence[dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """By statistic: the complete periods that were observed, and how many of them lay within the members' range."""
    held = {}
    for name in dict.fromkeys(row["statistic"] for row in table):
        rows = [row for row in table if row["statistic"] == name and row["complete"] and not np.isnan(row["observed"])]
        inside = sum(row["lower"] <= row["observed"] <= row["upper"] for row in rows)
        held[name] = {
            "periods": len(rows),
            "inside": inside,
            "percent_inside": 100 * inside / len(rows) if rows else None,
        }
    return held


def duration_curve(
    deterministic: Floats, members: Floats, observed: Floats, significance: float
) -> list[dict[str, float]]:
    """The value that is exceeded for each share of the time."""
    present = ~np.isnan(deterministic)
    if not present.any():
        return []
    levels, seen = 1 - EXCEEDED_PERCENT / 100, observed[present & ~np.isnan(observed)]
    curves = np.array([np.quantile(np.sort(member[present]), levels) for member in members.T]).T
    own = np.quantile(deterministic[present], levels)
    real = np.quantile(seen, levels) if seen.size >= NEARLY_ALL * present.sum() else np.full(levels.size, np.nan)
    return [
        {"percent_exceeded": percent, "deterministic": model, **_range(values, significance), "observed": gauge}
        for percent, model, values, gauge in zip(
            EXCEEDED_PERCENT.tolist(), own.tolist(), curves, real.tolist(), strict=True
        )
    ]


def _range(values: Floats, significance: float) -> dict[str, float]:
    """The plotting positions i / (N + 1) give a range that holds its share with few members too."""
    ends = np.quantile(values, [0.5, significance / 2, 1 - significance / 2], method="weibull")
    return dict(zip(("median", "lower", "upper"), ends.tolist(), strict=True))


def _statistics(series: Floats, position: Floats, thresholds: dict[str, float]) -> Iterator[tuple[str, Floats]]:
    """Each statistic of each column."""
    yield "mean", series.mean(axis=0)
    yield "maximum", series.max(axis=0)
    count = len(series) - LOW_FLOW_STEPS + 1
    unbroken = position[LOW_FLOW_STEPS - 1 :] - position[: max(count, 0)] < LOW_FLOW_STEPS - 0.5
    if unbroken.any():
        sums = np.zeros((count, series.shape[1]))
        for first in range(LOW_FLOW_STEPS):
            sums += series[first : first + count]
        yield "minimum_7", sums.min(axis=0, where=unbroken[:, None], initial=np.inf) / LOW_FLOW_STEPS
    yield "q95", np.quantile(series, 0.05, axis=0)
    for name, threshold in thresholds.items():
        yield name, np.sum(series > threshold, axis=0, dtype=float)

"""The statistics of a whole simulation, in which the steps that were gauged may keep the gauge's values."""

from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.verification.period_statistics import (
    NEARLY_ALL,
    Period,
    Thresholds,
    range_of,
    statistics_of,
    statistics_of_one,
)

# A limit on memory.
MEMBERS_AT_ONCE = 50
# The gauge's figure is given if its gaps change the raw model's by no more than this share of itself. A choice.
SLIGHT = 0.02


def whole_record(
    period: Period,
    raw: Floats,
    members: Floats,
    observed: Floats,
    gauged: Floats,
    significance: float,
    thresholds: Thresholds,
) -> list[dict[str, Any]]:
    """A row for each statistic. Where `gauged` has a value, it takes the place of the members'."""
    simulated, whole = period.with_values(raw), period.with_values(np.fmax(raw, gauged))
    if not simulated.rows.size:
        return []
    parts = [
        dict(statistics_of(with_gauge(members[:, start : start + MEMBERS_AT_ONCE], gauged), whole, thresholds))
        for start in range(0, members.shape[1], MEMBERS_AT_ONCE)
    ]
    own, real, seen = statistics_of_one(raw, simulated, thresholds), dict[str, float](), whole.with_values(observed)
    if (both := seen.with_values(raw)).rows.size and seen.duration.sum() >= NEARLY_ALL * whole.duration.sum():
        there, spread = statistics_of_one(raw, both, thresholds), float(np.nanstd(raw))
        # A count of steps or a storage is at stake wherever the model is near its threshold, so it allows no real gap.
        has_gaps = seen.rows.size < (1 - SLIGHT / 10) * whole.rows.size
        for name, value in statistics_of_one(observed, seen, thresholds).items():
            is_counted = name.startswith(("steps_", "longest_", "storage_"))
            size = abs(own.get(name, np.nan)) if is_counted else min(abs(own.get(name, np.nan)), spread)
            if abs(there.get(name, np.nan) - own.get(name, np.nan)) <= SLIGHT * size and not (is_counted and has_gaps):
                real[name] = value
    return [
        {
            "statistic": name,
            "steps": whole.rows.size,
            "deterministic": own.get(name, np.nan),
            **range_of(np.concatenate([part[name] for part in parts]), significance),
            "observed": real.get(name, np.nan),
        }
        for name in parts[0]
    ]


def with_gauge(members: Floats, gauged: Floats) -> Floats:
    """The members, with the gauge's value at each step that has one."""
    return np.where(np.isnan(gauged)[:, None], members, gauged[:, None])

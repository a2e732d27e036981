"""Floods and low flows of given return periods, with a range from the model's error and one from the record's too."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.ensemble.frequency import FEWEST_YEARS_TO_FIT, FLOODS, WEIBULL, Frequency
from bluecat_cli.engine.ensemble.yearly import Years
from bluecat_cli.verification.period_statistics import range_of

# A guard: fewer whole years give no design value.
FEWEST_DESIGN_YEARS = 10
# The distributions that are drawn for the full range: so many, but no more than take so many years in all.
DRAWS, YEARS_DRAWN = 4_000, 400_000


def frequencies(distribution: str, *, are_flows: bool) -> dict[str, Frequency]:
    """The statistics that get design values, and how each is fitted."""
    return {"maximum": Frequency(FLOODS[distribution], are_flows), "minimum_7": Frequency(WEIBULL, are_flows)}


def design_values(
    frequency: Frequency,
    years: Years,
    plain: Floats,
    observed: Floats,
    return_periods: Sequence[float],
    significance: float,
    seed: int,
) -> list[dict[str, Any]]:
    """A row for each return period, in ascending order. `years` has the corrected members, `observed` the gauge's.

    The `plain` members have the same years' errors, but all the same correction. The luck of those errors is part of a
    record's shortness, so it is taken out of each member before that is added. Else it would count twice.
    """
    periods, (count, members) = np.array(return_periods), years.members.shape
    fits = frequency.values(years.members, periods)
    repeats = max(min(DRAWS, YEARS_DRAWN // count) // members, 1)
    possible = frequency.values(np.tile(years.members, repeats), periods, np.random.default_rng([seed, 0, 2]))
    lucky = np.tile(frequency.values(plain, periods), repeats)
    usual = np.median(lucky, axis=1, keepdims=True)
    if frequency.are_flows:
        possible *= np.divide(usual, lucky, out=np.ones_like(lucky), where=(lucky > 0) & (usual > 0))
    else:
        possible += usual - lucky
    raw, real = (fit_of(frequency, each, periods) for each in (years.raw, observed))
    rows = []
    for place, period in enumerate(return_periods):
        record, full = range_of(fits[place], significance), range_of(possible[place], significance)
        rows.append(
            {
                "return_period": period,
                "median": record["median"],
                "lower": min(full["lower"], record["lower"]),
                "upper": max(full["upper"], record["upper"]),
                "record_lower": record["lower"],
                "record_upper": record["upper"],
                "deterministic": float(raw[place]),
                "observed": float(real[place]),
            }
        )
    # By chance of the draws, a limit could step back as the event gets rarer. The outer value is kept.
    for end, outer in (("lower", np.minimum), ("upper", np.maximum)):
        ordered = rows if (end == "lower") == frequency.is_of_lows else rows[::-1]
        for row, value in zip(ordered, outer.accumulate([row[end] for row in ordered]).tolist(), strict=True):
            row[end] = value
    return rows


def fit_of(frequency: Frequency, values: Floats, return_periods: Floats) -> Floats:
    """The fit to one series of years; NaN if they are too few."""
    if values.size < FEWEST_YEARS_TO_FIT:
        return np.full(return_periods.size, np.nan)
    return frequency.values(values[:, None], return_periods)[:, 0]

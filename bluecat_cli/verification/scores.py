"""How well a band did against the observations (Koutsoyiannis 2022, section 4, and some scores of ours)."""

from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats, Mask
from bluecat_cli.engine.efficiency import efficiency
from bluecat_cli.engine.result import Band, Flag
from bluecat_cli.verification.measures import interval_scores, mean, measure_band

FEWEST_COUNTED_STEPS = 20
# A departure smaller than this share of the significance level is not worth a remark, however certain.
NEGLIGIBLE_DEPARTURE = 0.15


def counted_steps(band: Band, observed: Floats, threshold: float | None) -> Mask:
    """The steps that have limits, and an observation above the threshold."""
    return band.has_limits & (observed > (-np.inf if threshold is None else threshold))


def score_band(band: Band, observed: Floats, significance: float, threshold: float | None) -> dict[str, Any]:
    """The scores by name; NaN where one is undefined."""
    known = ~np.isnan(observed) & ~np.isnan(band.prediction)
    limited, counted = known & band.has_limits, counted_steps(band, observed, threshold)
    above, below = (observed > band.upper)[counted], (observed < band.lower)[counted]
    series = observed[limited], band.lower[limited], band.upper[limited]
    measures = measure_band(*series, band.prediction[limited])
    return {
        "steps_observed": int(known.sum()),
        "efficiency_deterministic": efficiency(observed, band.deterministic),
        "efficiency_stochastic": efficiency(observed, band.prediction),
        "correlation_deterministic": correlation(observed[known], band.deterministic[known]),
        "correlation_stochastic": correlation(observed[known], band.prediction[known]),
        "steps_counted": int(counted.sum()),
        "percent_above": 100 * mean(above),
        "percent_below": 100 * mean(below),
        "percent_inside": 100 * mean(~(above | below)),
        "percent_inside_by_prediction": _inside_by_third(band.prediction[counted], ~(above | below)),
        "verdict": _verdict(above, below, significance),
        "mean_width": measures.values["B"],
        "interval_score": mean(interval_scores(*series, significance)),
        "crps": mean(band.crps[known]),
        "measures": measures.values,
        "measures_left_out": measures.left_out,
    }


def count_flags(band: Band) -> dict[str, int]:
    """How many steps carry each flag, and how many have a prediction but no limits, whatever their flag."""
    counts = np.bincount(band.flag, minlength=len(Flag))
    without_limits = int(np.sum(~band.has_limits & ~np.isnan(band.prediction)))
    return {**{flag.label: int(counts[flag]) for flag in Flag if flag}, "without_limits": without_limits}


def correlation(one: Floats, other: Floats) -> float:
    """Pearson's correlation; NaN if a series does not vary."""
    if one.size == 0 or one.min() == one.max() or other.min() == other.max():
        return np.nan
    one, other = one - one.mean(), other - other.mean()
    return float(np.sum(one * other) / np.sqrt(np.sum(one * one)) / np.sqrt(np.sum(other * other)))


def _inside_by_third(prediction: Floats, inside: Mask) -> dict[str, float]:
    """Coverage among the lowest, the middle and the highest third of the predictions."""
    edges = np.quantile(prediction, [1 / 3, 2 / 3]) if prediction.size else np.zeros(2)
    third = np.searchsorted(edges, prediction)
    return {name: 100 * mean(inside[third == index]) for index, name in enumerate(("low", "middle", "high"))}


def _verdict(above: Mask, below: Mask, significance: float) -> list[str] | None:
    """The band's faults, if they exceed two standard errors. None if there are too few steps to tell."""
    if above.size < FEWEST_COUNTED_STEPS:
        return None
    excess = _departure(
        (above | below) - significance, significance * (1 - significance), min(significance, 1 - significance)
    )
    tilt = _departure(above.astype(float) - below, max(significance, mean(above | below)), 2 * significance)
    faults = {"too narrow": excess > 0, "too wide": excess < 0, "too low": tilt > 0, "too high": tilt < 0}
    return [fault for fault, found in faults.items() if found]


def _departure(series: Floats, variance: float, scale: float) -> float:
    """The series' mean, or 0 if chance explains it. Misses come in runs, which leaves fewer independent steps."""
    persistence = float(np.clip(np.nan_to_num(correlation(series[1:], series[:-1])), 0, 0.9))
    error = np.sqrt(variance / series.size * (1 + persistence) / (1 - persistence))
    return mean(series) if abs(mean(series)) > max(2 * error, NEGLIGIBLE_DEPARTURE * scale) else 0.0

"""What an issue's traces say of its whole horizon: the peak, its time, the mean, and the chance of each threshold."""

from collections.abc import Sequence

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.result import plain_number

STATISTICS = ("peak", "peak_time", "mean")
ENDS = ("median", "lower", "upper", "observed")


def horizon_of(
    traces: Floats, duration: Integers, observed: Floats, significance: float, thresholds: Sequence[float]
) -> dict[str, float]:
    """The rows are one issue's, in the order of time. Each counts in the mean by its `duration`.

    A peak's time is given as its row. The observed figures are NaN unless every lead was observed, since a gap
    may hide the peak.
    """
    series, levels = np.column_stack([traces, observed]), [0.5, significance / 2, 1 - significance / 2]
    peaks, is_seen = series.max(axis=0), not np.isnan(observed).any()
    means = np.einsum("lt,l->t", series, duration) / duration.sum()
    found: dict[str, float] = {}
    for name, values in zip(STATISTICS, (peaks, np.argmax(series, axis=0), means), strict=True):
        ends = np.quantile(values[:-1], levels, method="nearest" if name == "peak_time" else "weibull").tolist()
        own = zip(ENDS, (*ends, float(values[-1]) if is_seen else np.nan), strict=True)
        found |= {f"{name}_{end}": value for end, value in own}
    return found | {f"p_exceed_{plain_number(each)}": float(np.mean(peaks[:-1] > each)) for each in thresholds}

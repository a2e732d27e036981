"""Statistics of whole periods, for a model, for each member of an ensemble, and for the observations."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.engine.result import plain_number
from bluecat_cli.frozen import frozen
from bluecat_cli.summaries import Held

LOW_FLOW_STEPS = 7
# A period counts as complete, or as observed, with this share of its steps.
NEARLY_ALL = 0.95
EXCEEDED_PERCENT = np.array([0.1, 0.2, 0.5, *range(1, 100), 99.5, 99.8, 99.9])


@frozen
class Period:
    """A period's rows in the order of time; where each lies and how long it lasts, in steps; and the whole's length."""

    name: str
    rows: Integers
    position: Floats
    duration: Floats
    whole: float

    def only(self, kept: Mask) -> "Period":
        """Some of its rows."""
        return Period(self.name, self.rows[kept], self.position[kept], self.duration[kept], self.whole)

    def with_values(self, series: Floats) -> "Period":
        """The rows at which a series has a value."""
        return self.only(~np.isnan(series[self.rows]))

    @property
    def follows_gap(self) -> Mask:
        """The rows before which steps are missing."""
        return np.append(False, np.diff(self.position) > self.duration[:-1] + 0.5)

    @property
    def is_complete(self) -> bool:
        """Whether it has nearly all its steps."""
        return bool(self.duration.sum() >= NEARLY_ALL * self.whole)


@frozen
class Thresholds:
    """The values whose steps above are counted; and those whose steps below, longest spell and storage are."""

    high: Sequence[float] = ()
    low: Sequence[float] = ()


def period_statistics(
    periods: Sequence[Period],
    deterministic: Floats,
    members: Floats,
    observed: Floats,
    significance: float,
    thresholds: Thresholds,
) -> list[dict[str, Any]]:
    """A row for each period and statistic.

    Where the observations are given, the model and the members are taken on their steps, so that like is compared
    with like. The range of the period with all its steps is kept beside it.
    """
    table = []
    for whole in (period.with_values(deterministic) for period in periods):
        if whole.rows.size == 0:
            continue
        seen = whole.with_values(observed)
        is_seen = seen.duration.sum() >= NEARLY_ALL * whole.duration.sum()
        everywhere = [dict(statistics_of(each, whole, thresholds)) for each in (deterministic[:, None], members)]
        compared, real = everywhere, dict(statistics_of(observed[:, None], seen, thresholds)) if is_seen else {}
        if is_seen and seen.rows.size < whole.rows.size:
            compared = [dict(statistics_of(each, seen, thresholds)) for each in (deterministic[:, None], members)]
            if compared[0]["maximum"] < everywhere[0]["maximum"]:
                del real["maximum"]
        for name, values in everywhere[1].items():
            own, drawn = compared if name in real else everywhere
            table.append(
                {
                    "period": whole.name,
                    "steps": (seen if name in real else whole).rows.size,
                    "complete": whole.is_complete,
                    "statistic": name,
                    "deterministic": float(own[name][0]),
                    **range_of(drawn[name], significance),
                    "observed": float(real.get(name, [np.nan])[0]),
                    **{f"whole_{key}": value for key, value in range_of(values, significance).items()},
                }
            )
    return table


def ranges_held(table: Sequence[dict[str, Any]]) -> dict[str, Held]:
    """By statistic: the complete periods that were observed, and how many of them lay within the members' range."""
    held: dict[str, Held] = {}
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
    period: Period, deterministic: Floats, members: Floats, observed: Floats, significance: float
) -> list[dict[str, float]]:
    """The value that is exceeded for each share of the time; on the observed steps, if nearly all are."""
    period = period.with_values(deterministic)
    if not period.rows.size:
        return []
    levels, seen = 1 - EXCEEDED_PERCENT / 100, period.with_values(observed)
    period = seen if seen.duration.sum() >= NEARLY_ALL * period.duration.sum() else period
    own, real, *drawn = (
        _quantiles(each[period.rows], period.duration, levels) for each in (deterministic, observed, *members.T)
    )
    curves, real = np.array(drawn).T, real if period is seen else np.full(levels.size, np.nan)
    return [
        {"percent_exceeded": percent, "deterministic": model, **range_of(values, significance), "observed": gauge}
        for percent, model, values, gauge in zip(
            EXCEEDED_PERCENT.tolist(), own.tolist(), curves, real.tolist(), strict=True
        )
    ]


def range_of(values: Floats, significance: float) -> dict[str, float]:
    """The plotting positions i / (N + 1) give a range that holds its share with few members too."""
    ends = np.quantile(values, [0.5, significance / 2, 1 - significance / 2], method="weibull")
    return dict(zip(("median", "lower", "upper"), ends.tolist(), strict=True))


def _quantiles(values: Floats, duration: Floats, levels: Floats) -> Floats:
    """Each value counts by its duration. With equal ones, these are the usual linear quantiles."""
    if duration.min() == duration.max():
        return np.quantile(np.sort(values), levels)
    order = np.argsort(values)
    middles = np.cumsum(duration[order]) - duration[order] / 2
    return np.interp(middles[0] + levels * (middles[-1] - middles[0]), middles, values[order])


def statistics_of_one(series: Floats, period: Period, thresholds: Thresholds | None = None) -> dict[str, float]:
    """Each statistic of a single series; none, if the period has no rows."""
    found = statistics_of(series[:, None], period, thresholds or Thresholds()) if period.rows.size else ()
    return {name: float(value[0]) for name, value in found}


def statistics_of(series: Floats, period: Period, thresholds: Thresholds) -> Iterator[tuple[str, Floats]]:
    """Each statistic of each column."""
    series, position, duration = series[period.rows], period.position, period.duration
    yield "mean", np.einsum("sm,s->m", series, duration) / duration.sum()
    yield "maximum", series.max(axis=0)
    # A low flow's stretch starts at a row, and has those that begin within so many steps of it, without a gap.
    beyond = np.searchsorted(position, position + LOW_FLOW_STEPS - 1e-6)
    lengths, sums = (
        np.cumsum(np.insert(each, 0, 0, axis=0), axis=0) for each in (duration, series * duration[:, None])
    )
    covered = lengths[beyond] - lengths[:-1]
    if (unbroken := covered > LOW_FLOW_STEPS - 0.5).any():
        yield "minimum_7", ((sums[beyond] - sums[:-1]) / covered[:, None])[unbroken].min(axis=0)
    if duration.min() == duration.max():
        yield "q95", np.quantile(series, 0.05, axis=0)
    else:
        yield "q95", np.array([_quantiles(each, duration, np.array([0.05]))[0] for each in series.T])
    # Months differ in length, but each is one step.
    steps = np.where(np.abs(duration - 1) < 0.1, 1, duration)[:, None]
    for threshold in thresholds.high:
        yield f"steps_above_{plain_number(threshold)}", np.sum((series > threshold) * steps, axis=0)
    for threshold in thresholds.low:
        name, below = plain_number(threshold), np.where(series < threshold, steps, 0.0)
        yield f"steps_below_{name}", below.sum(axis=0)
        yield f"longest_spell_below_{name}", _longest_spell(below, period.follows_gap)
        yield f"storage_for_{name}", _sequent_peak((threshold - series) * duration[:, None])


def _longest_spell(below: Floats, follows_gap: Mask) -> Floats:
    """`below` has the length of each step that is in a spell, and else 0. A gap in the steps ends a spell."""
    total = np.cumsum(below, axis=0)
    before_spell = np.maximum.accumulate(np.where((below == 0) | follows_gap[:, None], total - below, 0), axis=0)
    return (total - before_spell).max(axis=0)


def _sequent_peak(shortfalls: Floats) -> Floats:
    """The deepest drawdown of a store that starts full: the largest K, where K becomes max(0, K + shortfall)."""
    total = np.cumsum(shortfalls, axis=0)
    return (total - np.minimum.accumulate(np.minimum(total, 0), axis=0)).max(axis=0)

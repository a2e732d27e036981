"""From trends and analogues to a predictive distribution whose probabilities cross-validation has corrected."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.adaptive.analogues import View, describe
from bluecat_cli.engine.adaptive.blend import Blend
from bluecat_cli.engine.adaptive.context import ERRORS, Context
from bluecat_cli.engine.adaptive.timeline import Timeline
from bluecat_cli.engine.adaptive.trend import Trend
from bluecat_cli.engine.piecewise import level_of, value_at

_TAIL = np.array([0, 0.002, 0.005, 0.01, 0.02, 0.035, 0.05, 0.075, 0.1, 0.125, 0.15, 0.2, 0.25, 0.3, 0.4])
LEVELS = np.concatenate([_TAIL, [0.5], 1 - _TAIL[::-1]])
STEPS_AT_ONCE = 2_000
CHECKED_STEPS = 1_200
# Ten blocks tell the coverage only roughly, so its correction is damped: as if so many more steps had shown none
# to be needed.
PRIOR_STEPS = 600
# A part of the context is used if it lowers the held-out loss by this share.
WORTHWHILE = 0.002
# Three trends are averaged: the main one; one on a scale nearer the data's own, which heeds floods more; and,
# with this smaller share, a plain one, which holds up when the river's habits change.
FURTHER_POWER = 0.4
PLAIN_SHARE = 0.5
# Doubt about an extrapolation is the unexplained share of the variance to this power: slight for a good model.
DOUBT_POWER = 1.5


class Forecaster:
    """Fitted on the calibration's `rows`. With a `lag`, it knows the observations that many steps back."""

    def __init__(self, line: Timeline, rows: Integers, blend: Blend, offered: Sequence[str], lag: int | None) -> None:
        self.blend, self.lag, self.transform = blend, lag, blend.transform
        observed = line.observed[rows]
        self.floor = 0.0 if observed.min() >= 0 else -np.inf
        context = Context.of(line, blend, self.transform, lag).at(rows)
        main = _best_trend(context, observed, blend, offered, [ERRORS] if lag else [])
        self.groups = main.groups
        self.trends, self.shares = [main], [1.0]
        if lag is None:
            self.trends.append(Trend(context, observed, self.transform, (), plain=True))
            self.shares.append(PLAIN_SHARE)
        if self.transform.power < 1:
            transform = replace(self.transform, power=min(self.transform.power + FURTHER_POWER, 1))
            self.trends.append(
                Trend(Context.of(line, blend, transform, lag).at(rows), observed, transform, self.groups)
            )
            self.shares.append(1.0)
        self.views = [View(series) for series in describe(context, main.centre, main.size, self.groups)]
        target = self.transform.forward(observed)
        self.doubt = min(float(np.var(target - main.centre) / np.var(target)), 1.0) ** DOUBT_POWER
        self.levels = self._corrected_levels(observed)

    @property
    def analogues(self) -> int:
        """How many analogues stand behind each step's distribution."""
        return sum(view.count for view in self.views)

    def curves(self, line: Timeline, rows: Integers, lead: int | None) -> Iterator[tuple[slice, Floats]]:
        """The quantiles at `self.levels` of some steps, a bounded number of them at a time.

        They know the observations `lead` steps back, which are no older than those that the fit knew.
        """
        transforms = {trend.transform for trend in self.trends}
        whole = {transform: Context.of(line, self.blend, transform, self.lag and lead) for transform in transforms}
        for start in range(0, rows.size, STEPS_AT_ONCE):
            part = slice(start, start + STEPS_AT_ONCE)
            contexts = {transform: context.at(rows[part]) for transform, context in whole.items()}
            expected = [trend.predict(contexts[trend.transform]) for trend in self.trends]
            context = contexts[self.transform]
            described = describe(context, *expected[0], self.groups)
            neighbours = [view.neighbours(series) for view, series in zip(self.views, described, strict=True)]
            yield (
                part,
                self._quantiles(
                    expected, neighbours, context["level"] - np.clip(context["level"], *self.trends[0].range)
                ),
            )

    def details(self, significance: float) -> dict[str, Any]:
        """What was chosen, for the summary."""
        limits = np.interp([significance / 2, 1 - significance / 2], self.levels, LEVELS)
        return {
            "context": list(self.groups),
            "transform_power": self.transform.power,
            "analogues": self.analogues,
            "corrected_levels": limits.tolist(),
        }

    def _quantiles(
        self, expected: Sequence[tuple[Floats, Floats]], neighbours: Sequence[Integers], beyond: Floats
    ) -> Floats:
        """Each trend plus the quantiles of its residuals at the analogues, averaged on the transformed scale."""
        total = np.zeros((beyond.size, LEVELS.size))
        for trend, share, (centre, size) in zip(self.trends, self.shares, expected, strict=True):
            residuals = np.mean([_sample_quantiles(trend.residuals[rows]) for rows in neighbours], axis=0)
            curve = centre[:, None] + size[:, None] * residuals
            same = trend.transform == self.transform
            total += share * (curve if same else self.transform.forward(trend.transform.backward(curve)))
        # Beyond the calibration range the line goes on, and the band fans out the more, the more it is doubted.
        # With known errors, the trends have gone on already.
        excess = self.trends[0].slope * beyond[:, None]
        total = total / sum(self.shares) + self.doubt * (np.abs(excess) * LEVELS - np.maximum(excess, 0))
        total += excess if self.lag is None else 0
        return np.maximum.accumulate(np.maximum(self.transform.backward(total), self.floor), axis=1)

    def _corrected_levels(self, observed: Floats) -> Floats:
        """The share of held-out observations that really lay below each quantile."""
        steps = np.unique(np.linspace(0, observed.size - 1, CHECKED_STEPS).astype(np.intp))
        curves = self._quantiles(
            [(trend.centre[steps], trend.size[steps]) for trend in self.trends],
            [view.held_out_neighbours(steps) for view in self.views],
            np.zeros(steps.size),
        )
        # An observation that equals a flat stretch of its curve, such as zero flow, is spread along it.
        low, high = (level_of(LEVELS, curves, observed[steps], inclusive=each)[:, None] for each in (False, True))
        below = np.clip((LEVELS - low) / np.maximum(high - low, 1e-12), 0, 1).sum(axis=0)
        return np.append(((below + PRIOR_STEPS * LEVELS) / (steps.size + PRIOR_STEPS))[:-1], 1.0)


def _sample_quantiles(samples: Floats) -> Floats:
    """Each row's quantiles at `LEVELS`. The sample's ends are carried on outwards, as an exponential tail goes."""
    count = samples.shape[1]
    ordered = np.sort(samples, axis=1)
    inner = min(3, count - 1)
    ends = 2 * ordered[:, [0, -1]] - ordered[:, [inner, -1 - inner]]
    return value_at(np.arange(count + 2) / (count + 1), np.column_stack([ends[:, 0], ordered, ends[:, 1]]), LEVELS)


def _best_trend(context: Context, observed: Floats, blend: Blend, offered: Sequence[str], given: list[str]) -> Trend:
    """The trend with those parts of the context that help on held-out blocks."""
    choices = [[*some, *given] for count in range(len(offered) + 1) for some in combinations(offered, count)]
    trends = [Trend(context, observed, blend.transform, groups) for groups in choices]
    return min(trends, key=lambda trend: _loss(trend, trends[0], observed) * (1 + WORTHWHILE) ** len(trend.groups))


def _loss(trend: Trend, bare: Trend, observed: Floats) -> float:
    """The held-out pinball loss in the data's unit, of a trend as it will be used: averaged with a barer one."""
    levels = np.array([0.1, 0.5, 0.9])
    curve = np.mean(
        [each.centre[:, None] + each.size[:, None] * np.quantile(each.residuals, levels) for each in (trend, bare)],
        axis=0,
    )
    miss = observed[:, None] - trend.transform.backward(curve)
    return float(np.mean(np.maximum(levels * miss, (levels - 1) * miss)))

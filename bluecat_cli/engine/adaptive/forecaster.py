"""From a step's context to its predictive distribution. docs/adaptive.md has the equations."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.engine.adaptive.analogues import Analogues
from bluecat_cli.engine.adaptive.context import Context
from bluecat_cli.engine.adaptive.curves import ANCHORS, Curves, Shape
from bluecat_cli.engine.adaptive.holdout import averaged
from bluecat_cli.engine.adaptive.networks import Networks
from bluecat_cli.engine.adaptive.relevance import idle_parts
from bluecat_cli.engine.adaptive.ties import Ties
from bluecat_cli.engine.adaptive.transform import Transform

NETWORKS, TREES = 12, 16
# A forecaster that serves only the odd step, such as the last one, has this many of each.
FEW = 4
STEPS_AT_ONCE = 2_000
# In a longer record neighbouring steps repeat one another, so only so many, evenly spaced, are learnt from.
MOST_STEPS = 12_000
# An error counts nearly as much as it does in the data's own unit.
EMPHASIS = 0.8
# Doubt about an extrapolation is the unexplained share of the variance to this power: slight for a good model.
DOUBT_POWER = 1.5
# The shares in the average of the networks, of the analogues' errors, and of the analogues' observations.
SHARES = (0.5, 0.25, 0.25)
_LOW, _MIDDLE, _HIGH = 1, ANCHORS.size // 2, -2


class Forecaster:
    """Fitted to the calibration's context and observations. It keeps those of the `optional` parts that help."""

    def __init__(
        self, context: Context, observed: Floats, transform: Transform, optional: Sequence[str], *, light: bool = False
    ) -> None:
        thinned = slice(None, None, -(-observed.size // MOST_STEPS))
        context, learnt = context.at(thinned), observed[thinned]
        learnt = np.where(learnt > transform.floor, Ties(observed).spread(learnt), learnt)
        self.transform = transform
        target = transform.forward(learnt)
        weights = transform.stretch(context.level if context.latest is None else context.latest) ** EMPHASIS
        self.line = _Line(context, target, weights)
        errors = target - self.line.at(context)
        self.scales = {name: _Scale(np.column_stack(part)) for name, part in context.parts.items()}
        self.parts = list(context.parts)
        while True:
            features = self._features(context)
            self.networks = Networks(features, errors, weights, ANCHORS, FEW if light else NETWORKS)
            learned = self.networks.quantiles(features, ~self.networks.learns)
            owners = np.repeat(self.parts, [len(context.parts[name]) for name in self.parts])
            if not (idle := idle_parts(self.networks, features, owners, optional, errors, weights)):
                break
            self.parts, optional = [name for name in self.parts if name not in idle], ()
        self.analogues = Analogues(features, errors, FEW if light else TREES)
        self.smallest_size = 0.1 * float(np.mean(learned[:, _HIGH] - learned[:, _LOW])) + 1e-12
        surprises = (errors - learned[:, _MIDDLE]) / self._size(learned)
        self.lent = np.hstack(
            [
                self.analogues.quantiles(surprises, ANCHORS),
                self.analogues.quantiles(target, ANCHORS),
                self.analogues.means(learnt <= transform.floor),
                self.analogues.means(learnt),
            ]
        )
        self.error_range = errors.min(), errors.max()
        self.level_edges = np.quantile(context.level, [0, 0.995, 1])
        unexplained = float(np.var(errors) / (np.var(target) + 1e-18))
        self.doubt = min(unexplained, 1.0) ** DOUBT_POWER
        anchors, dry, _ = self._anchors(context, features, learned, ~self.analogues.learns)
        self.shape = Shape(observed, transform, anchors, dry, learnt, np.sqrt(weights))
        self.analogue_count = round(
            float(np.median(self.analogues.sizes[self.analogues.nodes])) * len(self.analogues.learns)
        )

    def curves(self, context: Context, rows: Integers) -> Iterator[tuple[slice, Curves]]:
        """The distributions of some steps, a bounded number of them at a time."""
        for start in range(0, rows.size, STEPS_AT_ONCE):
            part = slice(start, start + STEPS_AT_ONCE)
            own = context.at(rows[part])
            features = self._features(own)
            yield part, self.shape.curves(*self._anchors(own, features, self.networks.quantiles(features), None))

    def details(self, significance: float) -> dict[str, Any]:
        """What was chosen, for the summary."""
        return {
            "transform_power": self.transform.power,
            "analogues": self.analogue_count,
            "corrected_levels": self.shape.corrected(np.array([significance / 2, 1 - significance / 2])).tolist(),
        }

    def _features(self, context: Context) -> Floats:
        return np.hstack([self.scales[name].apply(context.parts[name]) for name in self.parts])

    def _size(self, learned: Floats) -> Floats:
        return learned[:, _HIGH] - learned[:, _LOW] + self.smallest_size

    def _anchors(
        self, context: Context, features: Floats, learned: Floats, heard: Mask | None
    ) -> tuple[Floats, Floats, Floats]:
        """Each step's quantiles at `ANCHORS`, on the transformed scale; its analogues' share dry, and their mean."""
        lent = averaged(self.lent[self.analogues.leaves(features)], heard)
        surprises, seen = np.split(lent[:, :-2], 2, axis=1)
        dry, mean = lent[:, -2:].T
        line = self.line.at(context)[:, None]
        borrowed = learned[:, _MIDDLE, None] + self._size(learned)[:, None] * surprises
        # No quantile errs by more than the record ever did.
        learned, borrowed = (line + np.clip(errors, *self.error_range) for errors in (learned, borrowed))
        anchors = SHARES[0] * learned + sum(SHARES[1:]) * borrowed
        if context.latest is not None:
            return anchors, dry, mean
        # What the analogues observed is BLUECAT's own answer. It cannot follow a flood beyond the record, so it fades.
        lowest, high, highest = self.level_edges
        margin = highest - high + 1e-12
        trust = np.interp(context.level, [lowest - margin, lowest, high, high + margin], [0, 1, 1, 0])[:, None]
        anchors += SHARES[2] * trust * (seen - borrowed)
        # Beyond the calibration range the line goes on. The farther, and the worse the model, the more it fans out.
        excess = self.line.slopes[0] * (context.level - np.clip(context.level, lowest, highest))[:, None]
        fan = np.abs(excess) * ANCHORS - np.maximum(excess, 0)
        anchors += (self.transform.growth(context.level, highest)[:, None] - 1) * (anchors - anchors[:, _MIDDLE, None])
        distance = np.abs(context.level - np.clip(context.level, lowest, highest)) / (highest - lowest + 1e-12)
        doubt = 1 - (1 - self.doubt) ** np.maximum(distance**2, 1)[:, None]
        return np.sort(anchors + doubt * fan, axis=1), dry, mean


class _Line:
    """The plain answer that the rest corrects, and that goes on beyond the record.

    It is a line through the model's value; or the latest observation, moved by shares of the model's change since
    and of its error then.
    """

    def __init__(self, context: Context, target: Floats, weights: Floats) -> None:
        start, terms = self._terms(context)
        centred = terms - np.average(terms, axis=0, weights=weights)
        products = np.einsum(
            "si,sj,s->ij", centred, np.column_stack([centred, target - start]), weights / weights.sum()
        )
        slopes = np.linalg.solve(products[:, :-1] + 1e-12 * np.eye(terms.shape[1]), products[:, -1])
        self.slopes = slopes if context.latest is None else np.clip(slopes, 0, 1)

    def at(self, context: Context) -> Floats:
        start, terms = self._terms(context)
        return start + np.sum(terms * self.slopes, axis=1)

    @staticmethod
    def _terms(context: Context) -> tuple[Floats | float, Floats]:
        if context.latest is None or context.level_then is None:
            return 0.0, context.level[:, None]
        return context.latest, np.column_stack(
            [context.level - context.level_then, context.level_then - context.latest]
        )


class _Scale:
    """Standardises features, draws in their tails, and holds them to the calibration's range."""

    def __init__(self, features: Floats) -> None:
        self.lowest, self.highest = features.min(axis=0), features.max(axis=0)
        self.mean, spread = features.mean(axis=0), features.std(axis=0)
        self.spread = np.where(spread > 1e-12 * np.abs(self.mean), spread, np.inf)

    def apply(self, part: Sequence[Floats]) -> Floats:
        standard = (np.clip(np.column_stack(part), self.lowest, self.highest) - self.mean) / self.spread
        return 2 * np.arcsinh(standard / 2)

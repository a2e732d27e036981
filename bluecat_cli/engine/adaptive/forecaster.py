"""From a step's context to its predictive distribution. docs/adaptive.md has the equations."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.adaptive.analogues import Analogues
from bluecat_cli.engine.adaptive.context import SPREAD, Context
from bluecat_cli.engine.adaptive.curves import ANCHORS, Curves, Shape
from bluecat_cli.engine.adaptive.holdout import averaged
from bluecat_cli.engine.adaptive.line import Line
from bluecat_cli.engine.adaptive.networks import Networks
from bluecat_cli.engine.adaptive.relevance import idle_parts
from bluecat_cli.engine.adaptive.ties import Ties
from bluecat_cli.engine.adaptive.transform import Transform

NETWORKS, TREES = 12, 16
# A forecaster that serves only the odd step, such as the last one, has this many of each.
FEW = 4
STEPS_AT_ONCE = 2_000
# In a longer record neighbouring steps repeat one another, so only about so many are learnt from.
MOST_STEPS = 12_000
# An error counts by its size in the data's own unit, to this power.
EMPHASIS = 0.6
# Doubt about an extrapolation is the unexplained share of the variance to this power: slight for a good model.
DOUBT_POWER = 1.5
# The share in the average of what the analogues observed. The networks have the rest.
ANALOGUES_SHARE = 0.25
# The share of an ensemble forecast's own spread, where there is one.
MEMBERS_SHARE = 0.3
_MIDDLE = ANCHORS.size // 2


class FirstGuess(Protocol):
    """What the networks correct."""

    def at(self, context: Context) -> tuple[Floats, Floats]:
        """The answer at some steps, and the size of its errors relative to one another's."""


class Forecaster:
    """Fitted to the calibration's context and observations. It keeps those of the `optional` parts that help."""

    def __init__(
        self,
        context: Context,
        observed: Floats,
        transform: Transform,
        optional: Sequence[str],
        *,
        is_small: bool = False,
        guess: Callable[[Context, Floats, Floats], FirstGuess] = Line,
    ) -> None:
        self.transform = transform
        spread = np.where(observed > transform.floor, Ties(observed).spread(observed), observed)
        weights = transform.stretch(context.level if context.latest is None else context.latest) ** EMPHASIS
        self.guess = guess(context, transform.forward(spread), weights)
        self.learnt_rows = rows = _thinned(observed.size)
        context, learnt, weights = context.at(rows), spread[rows], weights[rows]
        target, (line, size) = transform.forward(learnt), self.guess.at(context)
        errors = (target - line) / size
        self.scales = {name: _Scale(np.column_stack(part)) for name, part in context.parts.items()}
        self.parts = list(context.parts)
        features = self._fit_networks(context, errors, weights, optional, FEW if is_small else NETWORKS)
        self.analogues = Analogues(features, errors, FEW if is_small else TREES)
        of_analogues = self.analogues.quantiles(target, ANCHORS)
        self.leaf_answers = np.hstack(
            [of_analogues, self.analogues.means(learnt <= transform.floor), self.analogues.means(learnt)]
        )
        self.error_range = errors.min(), errors.max()
        self.level_edges = np.quantile(context.level, [0, 0.995, 1])
        self.doubt = min(float(np.var(errors) / (np.var(target) + 1e-18)), 1.0) ** DOUBT_POWER
        anchors, dry, _ = self._anchors(context, np.arange(rows.size))
        self.shape = Shape(observed, transform, anchors, dry, learnt, np.sqrt(weights))
        leaf = float(np.median(self.analogues.sizes[self.analogues.nodes]))
        self.analogue_count = round(leaf * len(self.analogues.learns))

    def curves(self, context: Context, rows: Integers, *, held_out: bool = False) -> Iterator[tuple[slice, Curves]]:
        """The distributions of some steps, a bounded number of them at a time.

        Steps that are `held_out` are all those of the fit, and each is answered by the members that left it out.
        """
        nearest = np.minimum(np.searchsorted(self.learnt_rows, np.arange(rows.size)), self.learnt_rows.size - 1)
        for start in range(0, rows.size, STEPS_AT_ONCE):
            part = slice(start, start + STEPS_AT_ONCE)
            yield part, self.shape.curves(*self._anchors(context.at(rows[part]), nearest[part] if held_out else None))

    def details(self, significance: float) -> dict[str, Any]:
        """What was chosen, for the summary."""
        return {
            "transform_power": self.transform.power,
            "analogues": self.analogue_count,
            "corrected_levels": self.shape.corrected(np.array([significance / 2, 1 - significance / 2])).tolist(),
        }

    def _fit_networks(
        self, context: Context, errors: Floats, weights: Floats, optional: Sequence[str], members: int
    ) -> Floats:
        """Fit them, and again if some parts turn out idle. Returns the features that are left."""
        features = self._features(context)
        self.networks = Networks(features, errors, weights, ANCHORS, members)
        owners = np.repeat(self.parts, [len(context.parts[name]) for name in self.parts])
        if idle := idle_parts(self.networks, features, owners, optional, errors, weights):
            self.parts = [name for name in self.parts if name not in idle]
            return self._fit_networks(context, errors, weights, (), members)
        return features

    def _features(self, context: Context) -> Floats:
        return np.hstack([self.scales[name].apply(context.parts[name]) for name in self.parts])

    def _anchors(self, context: Context, held_out: Integers | None) -> tuple[Floats, Floats, Floats]:
        """Each step's quantiles at `ANCHORS`, on the transformed scale; its analogues' share dry, and their mean."""
        features = self._features(context)
        line, size = (series[:, None] for series in self.guess.at(context))
        # No quantile errs by more than the record ever did.
        errors = np.clip(
            self.networks.quantiles(features, None if held_out is None else ~self.networks.learns[:, held_out]),
            *self.error_range,
        )
        of_analogues = averaged(
            self.leaf_answers[self.analogues.leaves(features)],
            None if held_out is None else ~self.analogues.learns[:, held_out],
        )
        of_analogues, dry, mean = of_analogues[:, :-2], of_analogues[:, -2], of_analogues[:, -1]
        anchors = line + size * errors
        if SPREAD in context.parts:
            anchors += MEMBERS_SHARE * (line + np.column_stack(context.parts[SPREAD]) - anchors)
        if context.latest is not None:
            return anchors, dry, mean
        # What the analogues observed is BLUECAT's own answer. It cannot follow a flood beyond the record, so it fades.
        lowest, high, highest = self.level_edges
        margin = highest - high + 1e-12
        trust = np.interp(context.level, [lowest - margin, lowest, high, highest + 1e-12], [0, 1, 1, 0])[:, None]
        anchors += ANALOGUES_SHARE * trust * (of_analogues - anchors)
        return self._fanned(anchors, context, line), dry, mean

    def _fanned(self, anchors: Floats, context: Context, line: Floats) -> Floats:
        """Beyond the calibration range the line goes on. The farther, and the worse the model, the more it fans out."""
        lowest, _, highest = self.level_edges
        within = np.clip(context.level, lowest, highest)
        excess = line - self.guess.at(context.with_level(within))[0][:, None]
        distance = (context.level - within) / (highest - lowest + 1e-12)
        doubt = 1 - (1 - self.doubt) ** np.maximum(distance**2, 1)[:, None]
        growth = self.transform.growth(context.level, highest)[:, None]
        widened = anchors + (growth - 1) * (anchors - anchors[:, _MIDDLE, None])
        return np.sort(widened + doubt * (np.abs(excess) * ANCHORS - np.maximum(excess, 0)), axis=1)


def _thinned(steps: int) -> Integers:
    """At random, since an even stride would keep only some hours of the day, or some lead times."""
    return np.flatnonzero(np.random.default_rng(3).random(steps) < MOST_STEPS / steps)


class _Scale:
    """Standardises features, draws in their tails, and holds them to the calibration's range."""

    def __init__(self, features: Floats) -> None:
        self.lowest, self.highest = features.min(axis=0), features.max(axis=0)
        self.mean, spread = features.mean(axis=0), features.std(axis=0)
        self.spread = np.where(spread > 1e-12 * np.abs(self.mean), spread, np.inf)

    def apply(self, part: Sequence[Floats]) -> Floats:
        standard = (np.clip(np.column_stack(part), self.lowest, self.highest) - self.mean) / self.spread
        return 2 * np.arcsinh(standard / 2)

"""From a step's context to its predictive distribution. docs/adaptive.md has the equations."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.engine.adaptive.analogues import Analogues
from bluecat_cli.engine.adaptive.eras import Adjustment, Change, find_change, widths
from bluecat_cli.engine.adaptive.line import Line
from bluecat_cli.engine.adaptive.relevance import idle_parts
from bluecat_cli.engine.learning.context import SPREAD, Context
from bluecat_cli.engine.learning.curves import ANCHORS, MIDDLE, Curves, Shape
from bluecat_cli.engine.learning.networks import Networks
from bluecat_cli.engine.learning.standardiser import Standardiser
from bluecat_cli.engine.learning.ties import Ties
from bluecat_cli.engine.learning.transform import EMPHASIS, Transform
from bluecat_cli.engine.record_length import allowance
from bluecat_cli.frozen import frozen

# The members of the two bags. Tuned.
NETWORKS, TREES = 12, 16
# A forecaster that serves only the odd step, such as the last one, has this many of each.
SMALL_BAG = 4
# A limit on memory.
STEPS_AT_ONCE = 2_000
# In a longer record neighbouring steps repeat one another, so only about so many are learnt from. A limit on the cost.
MOST_STEPS = 12_000
# Doubt about an extrapolation is the unexplained share of the variance to this power: slight for a good model. Tuned.
DOUBT_POWER = 1.5
# The share in the average of what the analogues observed. The networks have the rest. Tuned.
ANALOGUES_SHARE = 0.25
# The share of an ensemble forecast's own spread, where there is one. Tuned.
MEMBERS_SHARE = 0.3


class FirstGuess(Protocol):
    """What the networks correct."""

    def at(self, context: Context) -> tuple[Floats, Floats]:
        """The answer at some steps, and the size of its errors relative to one another's."""


@frozen
class Draft:
    """Some rows' quantiles at `ANCHORS`, on the transformed scale, and their chance of being dry.

    `mean` is that of their analogues. It serves only where a step may be dry.
    """

    rows: Integers
    anchors: Floats
    dry: Floats
    mean: Floats
    forecaster: "Forecaster"

    def curves(self, kept: Mask | slice = slice(None)) -> Curves:
        """The whole distributions."""
        return self.forecaster.shape.curves(self.anchors[kept], self.dry[kept], self.mean[kept])


class Forecaster:
    """Fitted to the calibration's context and observations. It keeps those of the `optional` parts that help.

    `seconds` are the rows' times. `is_dated` is None for a band that is tracked, and so needs no allowance and no eras.
    """

    def __init__(
        self,
        context: Context,
        observed: Floats,
        transform: Transform,
        optional: Sequence[str],
        seconds: Floats | Integers,
        *,
        is_dated: bool | None = None,
        is_small: bool = False,
        guess: Callable[[Context, Floats, Floats], FirstGuess] = Line,
    ) -> None:
        self.transform, self.is_dated = transform, is_dated
        spread = np.where(observed > transform.floor, Ties(observed).spread(observed), observed)
        weights = transform.stretch(context.level if context.latest is None else context.latest) ** EMPHASIS
        self.guess = guess(context, transform.forward(spread), weights)
        rows = _thinned(observed.size)
        self.seconds = seconds[rows].astype(float)
        context, learnt, weights = context.at(rows), spread[rows], weights[rows]
        target, (line, size) = transform.forward(learnt), self.guess.at(context)
        errors = (target - line) / size
        self.scales = {name: Standardiser(np.column_stack(part)) for name, part in context.parts.items()}
        self.parts = list(context.parts)
        features = self._fit_networks(context, errors, weights, optional, SMALL_BAG if is_small else NETWORKS)
        self.analogues = Analogues(features, errors, SMALL_BAG if is_small else TREES)
        of_analogues = self.analogues.quantiles(target, ANCHORS)
        self.leaf_answers = np.hstack(
            [of_analogues, self.analogues.means(learnt <= transform.floor), self.analogues.means(learnt)]
        )
        self.runs_dry = bool(np.any(learnt <= transform.floor))
        self.error_range = errors.min(), errors.max()
        self.level_edges = np.quantile(context.level, [0, 0.995, 1])
        self.doubt = min(float(np.var(errors) / (np.var(target) + 1e-18)), 1.0) ** DOUBT_POWER
        anchors, dry, _ = self._anchors(context, ~np.zeros(rows.size, dtype=bool), np.arange(rows.size))
        self.change: Change | None = None
        # How to move the band of the years before a change, and of those since; or of all of them.
        self.adjustments = [Adjustment()]
        if is_dated is not None and (is_wet := learnt > transform.floor).sum() > 1:
            misses = (target - anchors[:, MIDDLE]) / widths(anchors)
            self.change = find_change(misses[is_wet], self.seconds[is_wet])
            eras, self.adjustments = self._era_of(self.seconds), []
            for own in (~eras, eras) if self.change else (~eras,):
                moved = Adjustment.of_era(misses[is_wet], misses[own & is_wet]) if self.change else Adjustment()
                # The other era still tells of all but the width.
                share = allowance(misses[own & is_wet], self.seconds[own], is_dated=is_dated) / (1 + bool(self.change))
                self.adjustments.append(moved.allowing(share, anchors[own & is_wet], int(own.sum())))
                anchors[own] = moved(anchors[own])
        self.shape = Shape(observed, transform, anchors, dry, learnt, np.sqrt(weights))
        leaf = float(np.median(self.analogues.sizes[self.analogues.nodes]))
        self.analogue_count = round(leaf * len(self.analogues.learns))

    def drafts(self, context: Context, rows: Integers, seconds: Floats | Integers, held_out: Mask) -> Iterator[Draft]:
        """Some rows of a context, a bounded number at a time. `seconds` and `held_out` are those of all its rows.

        A row that is held out is one of the calibration's, and is answered by the members that left its block out.
        """
        eras = self._era_of(seconds[rows])
        for era, moved in enumerate(self.adjustments):
            own = rows[eras == era]
            for start in range(0, own.size, STEPS_AT_ONCE):
                part = own[start : start + STEPS_AT_ONCE]
                nearest = np.minimum(np.searchsorted(self.seconds, seconds[part]), self.seconds.size - 1)
                # Rows that follow one another need no copy.
                steps = slice(part[0], part[-1] + 1) if np.all(np.diff(part) == 1) else part
                anchors, dry, mean = self._anchors(context.at(steps), held_out[part], nearest)
                yield Draft(part, moved(anchors), dry, mean, self)

    def details(self, significance: float) -> dict[str, Any]:
        """What was chosen, for the summary."""
        return {
            "transform_power": self.transform.power,
            "analogues": self.analogue_count,
            "corrected_levels": self.shape.corrected(np.array([significance / 2, 1 - significance / 2])).tolist(),
            "allowance": self.adjustments[-1].allowance,
            "change": self.change and self.change.described(is_dated=bool(self.is_dated)),
        }

    def _era_of(self, seconds: Floats | Integers) -> Mask:
        return seconds >= self.change.time if self.change else np.zeros(seconds.size, dtype=bool)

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

    def _anchors(self, context: Context, held_out: Mask, nearest: Integers) -> tuple[Floats, Floats, Floats]:
        """A draft's series. `nearest` is the learnt row that each step is held out with."""
        by_networks, by_trees = (
            ~(each.learns[:, nearest] & held_out) if held_out.any() else None
            for each in (self.networks, self.analogues)
        )
        features = self._features(context)
        line, size = (series[:, None] for series in self.guess.at(context))
        # No quantile errs by more than the record ever did.
        errors = np.clip(self.networks.quantiles(features, by_networks), *self.error_range)
        anchors = line + size * errors
        if SPREAD in context.parts:
            anchors += MEMBERS_SHARE * (line + np.column_stack(context.parts[SPREAD]) - anchors)
        if context.latest is not None and not self.runs_dry:
            # With a known gauge, the analogues serve only for the chance of zero.
            return anchors, np.zeros(len(anchors)), np.zeros(len(anchors))
        of_analogues = self.analogues.average(self.leaf_answers, features, by_trees)
        of_analogues, dry, mean = of_analogues[:, :-2], of_analogues[:, -2], of_analogues[:, -1]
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
        widened = anchors + (growth - 1) * (anchors - anchors[:, MIDDLE, None])
        return np.sort(widened + doubt * (np.abs(excess) * ANCHORS - np.maximum(excess, 0)), axis=1)


def _thinned(steps: int) -> Integers:
    """At random, since an even stride would keep only some hours of the day, or some lead times."""
    return np.flatnonzero(np.random.default_rng(3).random(steps) < MOST_STEPS / steps)

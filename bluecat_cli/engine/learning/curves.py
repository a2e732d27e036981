"""From a few quantiles to a whole distribution: corrected on held-out steps, with tame tails, zeros and ties."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine import piecewise
from bluecat_cli.engine.chance import spread_evenly
from bluecat_cli.engine.forecasts import SPREAD_LEVELS
from bluecat_cli.engine.learning.ties import Ties
from bluecat_cli.engine.learning.transform import Transform
from bluecat_cli.frozen import frozen

# The levels that are learnt. Between and beyond them, a quantile is straight in the logit of its level.
ANCHORS = SPREAD_LEVELS
# The places of the levels 0.1, 0.5 and 0.9 among them.
LOW, MIDDLE, HIGH = 1, 3, 5
# The levels at which a whole distribution is kept.
_TAIL = np.array([0.0002, 0.001, 0.0025, 0.005, 0.01, 0.02, 0.035, 0.05, 0.075, 0.1, 0.125, 0.15, 0.2, 0.25, 0.3, 0.4])
KNOTS = np.concatenate([_TAIL, [0.5], 1 - _TAIL[::-1]])
# The outermost knots are the distribution's ends.
LEVELS = np.concatenate([[0.0], KNOTS[1:-1], [1.0]])
# The correction may stretch or shrink a tail by this share at most. A guard.
MOST_STRETCH = 0.75
# On a river that never dried, quantiles bend away from zero at no less than this share of its lowest value. A guard.
LOWEST_KNEE = 0.25
# A limit on memory: so many members of an ensemble are turned into values at once.
MEMBERS_AT_ONCE = 100


@frozen
class Curves:
    """Each step is at the `floor` with the chance `dry`, and else follows its row of quantiles at `LEVELS`.

    `capped` is the share of it that was held down to the ceiling.
    """

    wet: Floats
    dry: Floats
    floor: float
    ties: Ties
    capped: Floats

    def __getitem__(self, rows: Integers) -> "Curves":
        return replace(self, wet=self.wet[rows], dry=self.dry[rows], capped=self.capped[rows])

    def values_at(self, levels: Floats) -> Floats:
        """The quantiles, for levels that are the same for all steps, or in a row for each."""
        return self.unrounded_at(levels, self.ties.rounded)

    def unrounded_at(self, levels: Floats, then: Callable[[Floats], Floats] = np.asarray) -> Floats:
        """The same before the gauge's rounding."""
        if not self.dry.any():
            return then(at_positions(self.wet, np.interp(levels, LEVELS, np.arange(LEVELS.size))))
        dry = self.dry[:, None]
        values = at_positions(self.wet, np.interp((levels - dry) / (1 - dry), LEVELS, np.arange(LEVELS.size)))
        return np.where((levels <= dry) & (dry > 0), self.floor, then(values))

    def level_of(self, targets: Floats, *, inclusive: bool) -> Floats:
        """Each step's probability of a value below its target; or at it too, if inclusive."""
        edges = self.ties.unrounded(targets, inclusive=inclusive)
        wet = piecewise.level_of(LEVELS, self.wet, edges, inclusive=inclusive)
        is_past = targets >= self.floor if inclusive else targets > self.floor
        return self.dry * is_past + (1 - self.dry) * wet

    def pit(self, observed: Floats, within_tie: Floats) -> Floats:
        """The level of each observation. A tied one holds a range of levels, and takes this share of the way up."""
        high = self.level_of(observed, inclusive=True)
        is_tied = (self.wet == observed[:, None]).any() or (observed <= self.floor).any() or self.ties.exist
        low = self.level_of(observed, inclusive=False) if is_tied else high
        return np.where(np.isnan(observed), np.nan, low + within_tie * (high - low))

    def mean(self) -> Floats:
        """Each step's expected value."""
        return piecewise.mean(*self._whole())

    def crps(self, targets: Floats) -> Floats:
        """Each step's CRPS."""
        return piecewise.crps(*self._whole(), targets)

    def _whole(self) -> tuple[Floats, Floats]:
        if not self.dry.any():
            return LEVELS, self.wet
        dry = self.dry[:, None]
        levels = np.hstack([0 * dry, dry, dry + (1 - dry) * LEVELS])
        return levels, np.hstack([np.full((dry.size, 2), self.floor), self.wet])


class Shape:
    """What the record says of all distributions. It is fitted to the `anchors` of the `checked` steps, held out."""

    def __init__(
        self, observed: Floats, transform: Transform, anchors: Floats, dry: Floats, checked: Floats, weights: Floats
    ) -> None:
        self.transform, self.ties, self.highest = transform, Ties(observed), observed.max()
        self.lowest = observed.min()
        # A wet step has at least the least that the gauge has shown, or on a river that never dried, next to nothing.
        above = observed[observed > transform.floor]
        self.least = max(above.min() * (1 if above.size < observed.size else 1e-3), 0) + transform.floor
        self.most_dry = 1 - 0.5 / (observed.size + 1)
        found = self.logits_of(anchors, checked)
        # A dry step lies anywhere within its chance of being dry.
        within = np.clip(dry * spread_evenly(dry.size), 1e-4, 1 - 1e-4)
        found = np.maximum(found, logit(np.clip(dry, 1e-9, 1 - 1e-9)))
        found = np.where(checked <= transform.floor, logit(within), found)
        order = np.argsort(found, kind="stable")
        shares = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
        nominal = logit(KNOTS)
        seen = np.interp(KNOTS, shares, found[order])
        room = MOST_STRETCH * np.maximum(np.abs(nominal), 1)
        shift = np.clip(seen - nominal, -room, room)
        # Where under three steps lie beyond a level, the record cannot tell, and the last shift that it can holds.
        sure = np.minimum(KNOTS, 1 - KNOTS) * checked.size >= 3
        self.logits = np.maximum.accumulate(nominal + np.interp(nominal, nominal[sure], shift[sure]))

    def corrected(self, levels: Floats) -> Floats:
        """The learnt levels below which these shares of the held-out observations really lay."""
        return 1 / (1 + np.exp(-self._corrected_logits(levels)))

    def curves(self, anchors: Floats, dry: Floats, mean: Floats) -> Curves:
        """The upper tail goes on in the data's unit, where it is exponential and cannot carry the mean away."""
        dry = np.minimum(dry, self.most_dry)
        logits = self._corrected_logits(dry[:, None] + (1 - dry[:, None]) * KNOTS if dry.any() else KNOTS)
        values = self._learnt_at(anchors, logits)
        if dry.any():
            # Where nearly every anchor is dry, they say little of a flow. It is exponential, with the analogues' mean.
            flows = -np.log1p(-KNOTS) * (mean / (1 - dry))[:, None]
            values += np.interp(dry, ANCHORS[-3:-1], [0, 1])[:, None] * (flows - values)
        # Nothing lies over twice as high as both the record and the step's own median.
        median = self.transform.backward(anchors[:, ANCHORS.size // 2, None])
        ceiling = 2 * np.maximum(self.highest, median) - self.lowest
        if self.transform.floor == 0 < self.lowest:
            keep_above_zero(values, median, self.lowest)
        wet = np.maximum.accumulate(np.clip(values, self.least, ceiling), axis=1)
        return Curves(wet, dry, self.transform.floor, self.ties, (1 - dry) * share_at(wet, ceiling))

    def quantiles(self, anchors: Floats, levels: Floats) -> Floats:
        """At some levels, for steps that cannot be dry, and before any bound."""
        return self._learnt_at(anchors, self._corrected_logits(levels))

    def _learnt_at(self, anchors: Floats, logits: Floats) -> Floats:
        known = logit(ANCHORS)
        positions = np.interp(logits, known, np.arange(known.size))
        under, over = (
            np.maximum(beyond, 0) / (known[1] - known[0]) for beyond in (known[0] - logits, logits - known[-1])
        )
        values = self.transform.backward(at_positions(anchors, positions) - under * np.diff(anchors[:, :2]))
        top = self.transform.backward(anchors[:, -2:])
        values += over * np.diff(top)
        return values

    def _corrected_logits(self, levels: Floats) -> Floats:
        return np.interp(logit(levels), logit(KNOTS), self.logits)

    def logits_of(self, anchors: Floats, observed: Floats) -> Floats:
        """The logit of the level at which each uncorrected curve meets its observation."""
        known, target = logit(ANCHORS), self.transform.forward(observed)
        top = self.transform.backward(anchors[:, -2:])
        under = np.maximum(anchors[:, 0] - target, 0) / (anchors[:, 1] - anchors[:, 0] + 1e-12)
        over = np.maximum(observed - top[:, 1], 0) / (top[:, 1] - top[:, 0] + 1e-12 * self.transform.offset)
        within = piecewise.level_of(np.linspace(0, 1, known.size), anchors, target)
        return np.interp(within, np.linspace(0, 1, known.size), known) + (over - under) * (known[1] - known[0])


def share_at(quantiles: Floats, ceiling: Floats) -> Floats:
    """The share of each row of quantiles at `LEVELS` that lies at its ceiling. The ceilings are a column."""
    return 1 - LEVELS[np.minimum(np.count_nonzero(quantiles < ceiling, axis=1), LEVELS.size - 1)]


def keep_above_zero(values: Floats, median: Floats, lowest: float) -> None:
    """Keep the quantiles of a river that never dried above zero, in place.

    Below the knee k, a value v becomes k² / (2k - v). That stays positive, and has the same value and slope at k.
    The knee is the `lowest` observation, or a step's `median` if that is lower.
    """
    knee = np.clip(median, LOWEST_KNEE * lowest, lowest)
    rows = np.flatnonzero((values < knee).any(axis=1))
    low, knee = values[rows], knee[rows]
    values[rows] = np.where(low < knee, knee**2 / (2 * knee - np.minimum(low, knee)), low)


def logit(levels: Floats) -> Floats:
    """The log of the odds."""
    return np.log(levels / (1 - levels))


def at_positions(rows: Floats, positions: Floats) -> Floats:
    """Each row's values at its own fractional positions, or at one row of positions that all share."""
    below = np.minimum(positions.astype(np.intp), rows.shape[1] - 2)
    if positions.ndim == 1:
        low, high = rows.take(below, axis=1), rows.take(below + 1, axis=1)
    else:
        places = below + rows.shape[1] * np.arange(len(rows))[:, None]
        low, high = rows.take(places), rows.take(places + 1)
    return np.minimum(low + (positions - below) * (high - low), high)

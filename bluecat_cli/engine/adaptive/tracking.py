"""Where observations are known, follow the band's own verified misses.

The band leans towards a rival, such as persistence, as far as that would lately have scored better. Then each limit
moves out after a miss, and a little in after a hit. That is adaptive conformal inference (Gibbs and Candès 2021), in
the form that tracks a quantile of the errors (Angelopoulos et al. 2023). A row is moved only by rows that were
verified by its issue time.

Each limit's distance from the median is multiplied by exp(s). After each verified row, with the rate r,

    s ← s + r (1 - TAIL) if the observation lay beyond that limit, and s ← s - r TAIL if not

So s is steady when the share TAIL of the observations lies beyond the limit.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.engine.adaptive import moves
from bluecat_cli.engine.adaptive.forecaster import Draft
from bluecat_cli.engine.learning.curves import HIGH, LOW, MIDDLE, Curves
from bluecat_cli.engine.learning.timeline import moving_average
from bluecat_cli.frozen import frozen

# The state starts so many issues before the calibration ends.
WARM_UP = 300
# The share that is due beyond each of the two limits that are tracked.
TAIL = 0.1
# A limit's factor stays between these. A narrow band is the greater risk, so it may shrink only a little. Tuned.
LEAST_FACTOR, MOST_FACTOR = 0.78, 8.0
# These weights w of a rival are scored, and averaged in proportion to score ^ -SCORE_POWER exp(-WEIGHT_PENALTY w).
# Tuned.
RIVAL_WEIGHTS, SCORE_POWER, WEIGHT_PENALTY = np.linspace(0, 1, 5), 25.0, 0.5
# A mean weight below this is none. Tuned.
LEAST_WEIGHT = 0.1
# The share of what all leads tell together, beside a row's own lead. The short ones are verified sooner. Tuned.
POOLED_SHARE = 0.3


class Pace(NamedTuple):
    """Scores are compared over about `span` issues. A miss adds about `rate` to the log of a limit's factor."""

    span: float
    rate: float


# Leads repeat one event, so a forecast has much evidence soon. With `lead`, a step is a single value. Tuned.
FOR_FORECASTS, FOR_STEPS = Pace(15, 0.09), Pace(100, 0.04)


@frozen
class History:
    """Rows in the order of issue. `observed` becomes `known` at that time, and is NaN if the row must not count.

    `rivals` are other bands' quantiles at the anchors, NaN where there is none. Only rows with a fresh gauge count,
    so the others are widened with them, but never narrowed.
    """

    issued: Floats | Integers
    known: Floats | Integers
    lead: Integers
    observed: Floats
    rivals: Sequence[Floats]
    is_fresh: Mask


class Tracker:
    """How far each row of a history is moved. Every row that counts must be in one of the `drafts`."""

    def __init__(self, drafts: Sequence[Draft], history: History, floor: float, pace: Pace) -> None:
        # A band is its two limits, its median, and its chance of being dry. Each column is read by itself.
        band = np.zeros((history.lead.size, 4), order="F")
        for draft in drafts:
            curves = draft.curves()
            band[draft.rows] = np.column_stack([curves.unrounded_at(np.array([TAIL, 0.5, 1 - TAIL])), curves.dry])
        self.floor, self.rivals, self.observed = floor, history.rivals, np.maximum(history.observed, floor)
        counts = ~np.isnan(self.observed) & (history.known > history.issued)
        groups = [np.flatnonzero(history.lead == lead) for lead in np.unique(history.lead)]
        self.leads = [_Verified(history, rows, counts, pace) for rows in groups]
        self.whole = _Verified(history, np.arange(counts.size), counts, pace) if groups[1:] else self.leads[0]
        self.weights = []
        for rival in history.rivals:
            limits = (np.maximum(rival[:, anchor], floor) for anchor in (LOW, MIDDLE, HIGH))
            theirs = np.array([*limits, moves.dry_share(rival, floor)]).T
            is_absent = np.isnan(rival[:, 0])
            towards = np.where(is_absent[:, None], 0, theirs - band)
            self.weights.append(self._weight(band, towards) * ~is_absent)
            band = band + self.weights[-1][:, None] * towards
        needed = moves.stretches_needed(*self._limits(band), self.observed, floor)
        logs = (self._pooled(partial(_Verified.quantile, series=np.log(np.maximum(each, 1e-9)))) for each in needed)
        self.factors = [np.exp(np.where(history.is_fresh, each, np.maximum(each, 0))) for each in logs]

    def curves(self, draft: Draft, kept: Mask) -> Curves:
        """The distributions of some of a draft's rows."""
        curves, rows = draft.curves(kept), draft.rows[kept]
        for rival, weight in zip(self.rivals, self.weights, strict=True):
            curves = moves.mixed_with(curves, rival[rows], weight[rows])
        return moves.stretched(curves, self.factors[0][rows], self.factors[1][rows])

    def _weight(self, band: Floats, towards: Floats) -> Floats:
        scores = []
        for weight in RIVAL_WEIGHTS:
            lower, _, upper = self._limits(band + weight * towards)
            missed = np.maximum(lower - self.observed, 0) + np.maximum(self.observed - upper, 0)
            scores.append(self._pooled(partial(_Verified.log_mean, series=upper - lower + missed / TAIL)))
        # From 0, before anything is verified, to 1.
        evidence = np.exp(self.whole.log_mean(np.ones(len(band))))
        merits = np.exp(
            -SCORE_POWER * evidence * (scores - np.min(scores, axis=0)) - WEIGHT_PENALTY * RIVAL_WEIGHTS[:, None]
        )
        mean = np.sum(RIVAL_WEIGHTS[:, None] * merits, axis=0) / merits.sum(axis=0)
        return evidence * np.maximum(mean - LEAST_WEIGHT, 0) / (1 - LEAST_WEIGHT) * (evidence > 1e-6)

    def _limits(self, band: Floats) -> tuple[Floats, Floats, Floats]:
        return np.where(band[:, 3] >= TAIL, self.floor, band[:, 0]), band[:, 1], band[:, 2]

    def _pooled(self, known_of: Callable[["_Verified"], Floats]) -> Floats:
        own = np.empty(self.observed.size)
        for lead in self.leads:
            own[lead.rows] = known_of(lead)
        return own + POOLED_SHARE * (known_of(self.whole) - own) if self.leads[1:] else own


def persistence(latest: Floats, changes: Floats, lowest: float) -> Floats:
    """The last observation plus the quantiles of its past `changes`. A river that never dried does not do so here."""
    quantiles = latest[:, None] + changes
    if lowest > 0:
        np.maximum(quantiles, np.minimum(latest, lowest)[:, None] / 2, out=quantiles)
    return quantiles


class _Verified:
    """Some `rows`; those of them that count, in the `order` of their verification; and how many each row has `seen`."""

    def __init__(self, history: History, rows: Integers, counts: Mask, pace: Pace) -> None:
        own = np.flatnonzero(counts[rows])
        own = own[np.argsort(history.known[rows[own]], kind="stable")]
        self.rows, self.order, self.pace = rows, rows[own], pace
        self.seen = np.searchsorted(history.known[self.order], history.issued[rows], side="right")
        _, issue, sizes = np.unique(history.issued[rows], return_inverse=True, return_counts=True)
        # Each row's share of its issue.
        self.shares = 1 / sizes[issue[own]]
        self.memory = np.append(0, (1 - 1 / pace.span) ** self.shares)

    def log_mean(self, series: Floats) -> Floats:
        """The log of the recent mean that each row knows. The mean starts from 0."""
        return np.log(moving_average(np.append(0, series[self.order]), self.memory) + 1e-300)[self.seen]

    def quantile(self, series: Floats) -> Floats:
        """The running value that a share `TAIL` of the series exceeds, as each row knows it. NaN does not move it."""
        state, states, (least, most) = 0.0, [0.0], np.log([LEAST_FACTOR, MOST_FACTOR]).tolist()
        rates = self.shares * self.pace.rate
        rises, falls = (rates * (1 - TAIL)).tolist(), (rates * TAIL).tolist()
        for value, rise, fall in zip(series[self.order].tolist(), rises, falls, strict=True):
            if value > state:
                state += rise
                state = most if state > most else state
            elif value <= state:
                state -= fall
                state = least if state < least else state
            states.append(state)
        return np.array(states)[self.seen]

"""How long errors last. An error's normal score is a sum of AR(1) parts, whose shares follow the predicted flow.

The correlation of two scores that lie k steps apart is the sum of s exp(-k / m) over the parts, where s is a part's
share and m its memory. The memories are fixed, and the shares are fitted by least squares, with none negative.
"""

from typing import Any

import numpy as np
from scipy.optimize import nnls
from scipy.special import ndtri

from bluecat_cli.arrays import Floats, Mask
from bluecat_cli.engine.chance import mean_ranks
from bluecat_cli.engine.inputs import Calibration, Parameters, Questions
from bluecat_cli.engine.positions import positions_of, step_seconds
from bluecat_cli.engine.record_length import effective_length, slow_share
from bluecat_cli.engine.seam import HeldOut, fit_method
from bluecat_cli.errors import BluecatError, counted
from bluecat_cli.frozen import frozen

# A guard: fewer pairs cannot show how long errors last.
FEWEST_PERSISTENCE_PAIRS = 50
# The AR(1) parts that are fitted, the first of them without any memory.
PARTS = 7
# The shares are fitted for these ranks of the prediction, and are straight between them.
STATES = np.array([0.1, 0.5, 0.9])
# Correlations are taken at up to so many lags, evenly spaced in their logarithm.
LAGS = 24
# A state's own correlations are mixed with those of the whole record, as if these were of so many pairs.
PRIOR_PAIRS = 100


@frozen
class Persistence:
    """`shares` is (states, parts), and each row sums to 1. `memories` are the parts' time constants in steps."""

    memories: Floats
    shares: Floats
    predictions: Floats
    step: float | None

    @classmethod
    def fit(cls, calibration: Calibration, parameters: Parameters, questions: Questions) -> "Persistence":
        """From the PIT of blocks that are each predicted from the rest of the record."""
        whole = ~np.isnan(calibration.observed + calibration.simulated)
        if (pairs := int(whole.sum(axis=0).min())) < FEWEST_PERSISTENCE_PAIRS:
            raise BluecatError(
                f"the calibration record has {counted(pairs, 'whole pair')}, but at least {FEWEST_PERSISTENCE_PAIRS} "
                "are needed to tell how long errors last.\nCalibrate on a longer record."
            )
        return cls.of(fit_method(calibration, parameters).held_out(questions))

    @classmethod
    def of(cls, held_out: HeldOut[Calibration]) -> "Persistence":
        """From the held-out errors of a single record, or of one gauge of a region."""
        calibration, pit, prediction = held_out.steps, held_out.pit, held_out.prediction
        known = ~np.isnan(pit)
        step = None if calibration.time is None else step_seconds(calibration.time)
        position = (
            np.arange(pit.size) if calibration.time is None or step is None else positions_of(calibration.time, step)
        )
        scores = ndtri(mean_ranks(pit[known]) / (known.sum() + 1))
        ranks = (mean_ranks(prediction[known]) - 0.5) / known.sum()
        # On a dry step the PIT is a draw of ours, which knows nothing of its neighbours.
        is_wet = calibration.observed[known, 0] != 0
        is_wet |= is_wet.sum() < FEWEST_PERSISTENCE_PAIRS
        longest = max(np.ptp(position[known]) / 4, 4)
        memories = np.append(0, np.geomspace(1.5, longest, PARTS - 1))
        lags = np.unique(np.round(np.geomspace(1, longest, LAGS)))
        pairs = _LaggedPairs(position[known], scores, lags, is_wet)
        overall, _ = pairs.correlations(np.ones(ranks.size))
        shares = []
        for unit in np.eye(STATES.size):
            own, count = pairs.correlations(np.interp(ranks, STATES, unit))
            shares.append(_shares((count * own + PRIOR_PAIRS * overall) / (count + PRIOR_PAIRS), count, lags, memories))
        # The record's own mean error is taken for none, though it is as uncertain as the mean of so few runs is. A
        # last part, far slower than the record is long, stands for that.
        fitted, length = np.array(shares), 4 * longest
        runs = effective_length(scores[is_wet])
        unseen = np.minimum(fitted @ (2 * memories / length) + slow_share(runs, int(is_wet.sum())), 0.6)[:, None]
        whole = np.hstack([fitted * (1 - unseen), unseen])
        return cls(np.append(memories, 10 * length), whole, np.sort(prediction[known]), step)

    def weights(self, prediction: Floats) -> Floats:
        """The parts' weights at some steps, as (steps, parts). Their squares sum to 1."""
        below, up_to = (
            np.searchsorted(self.predictions, prediction),
            np.searchsorted(self.predictions, prediction, "right"),
        )
        ranks = (below + up_to) / (2 * self.predictions.size)
        return np.sqrt(np.column_stack([np.interp(ranks, STATES, part) for part in self.shares.T]))

    def details(self) -> dict[str, Any]:
        """What was fitted, for the summary."""
        states = ("low", "middle", "high")
        one_step = self.shares @ decay(np.ones(1), self.memories)[0]
        return {
            "time_constants": self.memories.tolist(),
            "shares": dict(zip(states, self.shares.tolist(), strict=True)),
            "correlation_after_one_step": dict(zip(states, one_step.tolist(), strict=True)),
        }


def decay(lags: Floats, memories: Floats) -> Floats:
    """Each part's correlation after each lag, as (lags, parts)."""
    return np.exp(-lags[:, None] / np.maximum(memories, 1e-9))


class _LaggedPairs:
    """The pairs of steps that lie each lag apart."""

    def __init__(self, position: Any, scores: Floats, lags: Floats, usable: Mask) -> None:
        self.scores, self.pairs = scores, []
        for lag in lags:
            later = np.minimum(np.searchsorted(position, position + lag - 0.5), position.size - 1)
            found = (np.abs(position[later] - position - lag) <= 0.5) & usable & usable[later]
            self.pairs.append((np.flatnonzero(found), later[found]))

    def correlations(self, membership: Floats) -> tuple[Floats, Floats]:
        """At each lag, the correlation among the pairs of a state, and how many there are."""
        correlations, counts = [], []
        for first, second in self.pairs:
            weights = membership[first] * membership[second]
            one, other = self.scores[first], self.scores[second]
            squares = np.sum(weights * (one**2 + other**2)) / 2
            correlations.append(np.sum(weights * one * other) / squares if squares > 0 else 0.0)
            counts.append(weights.sum())
        return np.array(correlations), np.array(counts)


def _shares(correlations: Floats, counts: Floats, lags: Floats, memories: Floats) -> Floats:
    """The shares, none negative, whose sum of decays is nearest to the correlations."""
    trust = np.sqrt(counts / (counts + PRIOR_PAIRS)) + 1e-3
    system = np.vstack([trust[:, None] * decay(lags, memories), np.full(memories.size, 10.0)])
    shares = nnls(system, np.append(trust * correlations, 10.0), maxiter=1000)[0]
    return shares / shares.sum()

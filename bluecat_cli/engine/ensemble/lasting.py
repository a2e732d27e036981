"""The part of a station's errors that never changes, because no gauge has shown it.

A step's normal score is z = x'c + √(1 - x'Σx) p. The vector x tells how low or high the step's flow is, and its time of
the year. The coefficients c are the station's own and last for ever: so floods, low flows and seasons each have their
bias. They are normal with the covariance Σ, which held-out gauges show. The rest p passes, and is standard normal. So z
is standard normal too, and each step keeps its band.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr, ndtri

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.positions import YEAR
from bluecat_cli.frozen import frozen

# The bias is given at these normal scores of the flow's rank, and is straight between them. The first is that of a
# year's lowest week, and the last that of its highest day. Tuned.
KNOTS = np.array([-2.0, -0.7, 0.7, 2.0, 2.8])
# A gauge's coefficients are drawn towards its mean bias, as by so many steps that have it. A guard.
PRIOR_STEPS = 3
# A guard: no more of a step's variance than this lasts.
MOST_LASTING = 0.9


def terms_of(states: Floats, seconds: Floats) -> Floats:
    """The x of each step, from the rank of its flow between 0 and 1, and its time."""
    scores, angle = ndtri(np.clip(states, 1e-4, 1 - 1e-4)), 2 * np.pi * seconds / YEAR
    by_flow = [np.interp(scores, KNOTS, unit) for unit in np.eye(KNOTS.size)]
    return np.column_stack([*by_flow, np.cos(angle), np.sin(angle)])


def coefficients_of(terms: Floats, scores: Floats) -> Floats:
    """A gauge's own c, by least squares."""
    even = np.append(np.full(KNOTS.size, scores.mean()), [0, 0])
    products = np.einsum("si,sj->ij", terms, terms) + PRIOR_STEPS * np.eye(even.size)
    return even + np.linalg.solve(products, np.einsum("si,s->i", terms, scores - scores.mean()))


@frozen
class LastingBias:
    """`root` is a matrix R with Σ = RR'."""

    root: Floats

    @classmethod
    def fit(cls, coefficients: Sequence[Floats]) -> "LastingBias":
        """From each held-out gauge's c."""
        own = np.array(coefficients)
        covariance = np.einsum("gi,gj->ij", own, own) / len(own) + 1e-6 * np.eye(own.shape[1])
        return cls(np.round(np.linalg.cholesky(covariance), 6))

    def details(self) -> list[dict[str, float]]:
        """For a summary: the share of the variance that lasts, at the flow of each of the `KNOTS`."""
        squares = np.sum(self.root**2, axis=1)
        shares = np.minimum(squares[: KNOTS.size] + squares[KNOTS.size :].mean(), MOST_LASTING)
        exceeded = np.round(100 * ndtr(-KNOTS), 1)
        return [{"percent_exceeded": a, "share": b} for a, b in zip(exceeded.tolist(), shares.tolist(), strict=True)]

    def added(self, levels: Floats, terms: Floats, draws: Floats, unknown: float) -> Floats:
        """The levels of z, from those of p, as (steps, members). `draws` are standard normal, a row for each member.

        Where a station's own record has taught its band, only the share `unknown` of Σ is left.
        """
        weights = np.sqrt(unknown) * np.einsum("si,ij->sj", terms, self.root)
        variance = np.sum(weights**2, axis=1, keepdims=True)
        share = np.minimum(variance, MOST_LASTING)
        weights *= np.sqrt(share / (variance + 1e-12))
        scores = np.sqrt(1 - share) * ndtri(levels)
        for weight, draw in zip(weights.T, draws.T, strict=True):
            scores += weight[:, None] * draw
        return np.clip(ndtr(scores), 1e-9, 1 - 1e-9)

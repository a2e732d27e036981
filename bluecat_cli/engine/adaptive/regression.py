"""Ridge regression, with each block of the record also predicted from the other blocks."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bluecat_cli.arrays import Floats, Integers

BLOCKS = 10
# The penalty on standardised predictors is this, or on a short record PRIOR_ROWS / rows. Choosing it by
# cross-validation scored worse: ten blocks are too few to tell, and the trends are averaged anyway.
PENALTY = 0.01
PRIOR_ROWS = 20


def block_edges(count: int) -> Integers:
    """Where the blocks of a record begin, and where the last one ends."""
    return np.arange(BLOCKS + 1) * count // BLOCKS


@dataclass(frozen=True)
class Ridge:
    """A fit. `held_out` is each training row's prediction by a fit that did not see the row's block.

    Neither the predictors nor the prediction leave the range of the training rows.
    """

    intercept: float
    coefficients: Floats
    lowest: Floats
    highest: Floats
    held_out: Floats

    @classmethod
    def fit(cls, predictors: Floats, target: Floats, weights: Floats) -> "Ridge":
        """`predictors` has a row for each predictor, and a column for each step in the order of time."""
        weights = weights / weights.sum()
        centre = np.einsum("ps,s->p", predictors, weights)
        centred = predictors - centre[:, None]
        spread = np.sqrt(np.einsum("ps,ps,s->p", centred, centred, weights))
        spread[spread < 1e-9] = np.inf
        table = np.vstack([np.ones(target.size), centred / spread[:, None], target])
        blocks = [slice(*ends) for ends in pairwise(block_edges(target.size))]
        products = np.array([(table[:, block] * weights[block]) @ table[:, block].T for block in blocks])
        # All the rows but those of each block in turn, then all the rows.
        products = products.sum(axis=0) - np.concatenate([products, np.zeros_like(products[:1])])
        penalty = np.diag([1e-9, *[max(PENALTY, PRIOR_ROWS / target.size)] * len(predictors)])
        solutions = np.linalg.solve(products[:, :-1, :-1] + penalty, products[:, :-1, -1:])[..., 0]
        held_out = [np.einsum("p,ps->s", solutions[index], table[:-1, block]) for index, block in enumerate(blocks)]
        coefficients = solutions[-1, 1:] / spread
        intercept = float(solutions[-1, 0] - np.sum(coefficients * centre))
        return cls(intercept, coefficients, predictors.min(axis=1), predictors.max(axis=1), np.concatenate(held_out))

    def predict(self, predictors: Floats) -> Floats:
        """The prediction for new steps. Each is summed in the same order, whatever steps come with it."""
        prediction = np.full(predictors.shape[1], self.intercept)
        for row, coefficient, lowest, highest in zip(
            predictors, self.coefficients, self.lowest, self.highest, strict=True
        ):
            prediction += coefficient * np.clip(row, lowest, highest)
        return np.clip(prediction, self.held_out.min(), self.held_out.max())

"""Ways of weighting the measures of a band, and their hierarchical assembly (HWA).

`merits` has a row per candidate and a column per measure, normalised to [0, 1] with 1 the best. No column is
constant. Every set of weights sums to 1.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from bluecat_cli.arrays import Floats

# From the least important measure up: each is so many times as important as the one before.
G1_CHAIN = {
    "S": 1,
    "Ts": 1,
    "D": 1.3,
    "RD": 1.1,
    "CR": 1.4,
    "B": 1.3,
    "RB": 1.1,
    "Dq": 1.2,
    "RDq": 1.1,
    "NSCE": 1.1,
}

_PUBLISHED = ("CR", "RB", "D", "Dq", "RDq")
_PUBLISHED_MATRIX = (
    (1, 3, 2, 1 / 6, 1 / 6),
    (1 / 3, 1, 1 / 2, 1 / 9, 1 / 9),
    (1 / 2, 2, 1, 1 / 6, 1 / 6),
    (6, 9, 6, 1, 1),
    (6, 9, 6, 1, 1),
)
# Our extension: a measure that the published matrix lacks is judged as one of its own property is. Symmetry,
# the least important property in G1, is judged as the least important measure of the matrix.
_JUDGED_AS = {
    **{name: name for name in _PUBLISHED},
    "B": "RB",
    "RD": "D",
    "NSCE": "Dq",
    "S": "RB",
    "Ts": "RB",
}
PAIRWISE = {
    row: {
        column: _PUBLISHED_MATRIX[_PUBLISHED.index(one)][_PUBLISHED.index(other)]
        for column, other in _JUDGED_AS.items()
    }
    for row, one in _JUDGED_AS.items()
}


def objective_weights(merits: Floats) -> dict[str, Floats]:
    """The five weightings that the candidates' own spread decides."""
    spread = merits.std(axis=0)
    shares = merits / merits.sum(axis=0)
    entropy = -np.sum(shares * np.log(np.where(shares > 0, shares, 1)), axis=0)
    conflict = np.sum(1 - correlations(merits), axis=0)
    raw = {
        "SD": spread,
        "VR": spread**2,
        "EM": 1 - entropy / np.log(len(merits)),
        # Where all the measures agree, none has more conflict than another.
        "CRITIC": spread * conflict if conflict.min() > 1e-9 else spread,
        "WLSO": 1 / np.sum((merits.max(axis=0) - merits) ** 2, axis=0),
    }
    return {name: _rescaled(weights) for name, weights in raw.items()}


def g1_weights(measures: Sequence[str], chain: Mapping[str, float]) -> Floats:
    """The weights of some measures in a chain of ratios."""
    importance = dict(zip(chain, np.cumprod(list(chain.values())), strict=True))
    return _rescaled(np.array([importance[name] for name in measures]))


def wlss_weights(measures: Sequence[str], pairwise: Mapping[str, Mapping[str, float]]) -> Floats:
    """The w that minimises the sum of (d_ij w_j - w_i)^2.

    The system includes the constraint's multiplier, which keeps it regular for a consistent matrix too.
    """
    matrix = np.array([[pairwise[row][column] for column in measures] for row in measures], dtype=float)
    count = len(measures)
    system = np.ones((count + 1, count + 1))
    system[:count, :count] = np.diag(count + np.sum(matrix**2, axis=0)) - matrix - matrix.T
    system[count, count] = 0
    return np.linalg.solve(system, np.eye(count + 1)[count])[:count]


def assembled_weights(objective: Sequence[Floats], subjective: Sequence[Floats]) -> Floats:
    """HWA: the more uneven the subjective weights, the larger the share of the objective ones."""
    from_data, from_judgement = (
        _rescaled(np.prod(group, axis=0) ** (1 / len(group))) for group in (objective, subjective)
    )
    count = from_data.size
    unevenness = 2 * np.sum(np.arange(1, count + 1) * np.sort(from_judgement)) / count - (count + 1) / count
    share = count * unevenness / max(count - 1, 1)
    return share * from_data + (1 - share) * from_judgement


def correlations(merits: Floats) -> Floats:
    """Pearson's correlation of each measure with each other."""
    return np.atleast_2d(np.corrcoef(merits, rowvar=False))


def _rescaled(weights: Floats) -> Floats:
    return weights / weights.sum()

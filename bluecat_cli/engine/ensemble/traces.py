"""Whole hydrographs for an issue. Each lead follows the band, and from lead to lead they vary as real errors did.

The errors' normal scores on held-out issues give a correlation for each pair of leads: a Gaussian copula. For an
ensemble, its members' own order may serve instead (Schefzik et al. 2013). The variogram score of Scheuerer and
Hamill (2015) on the held-out issues chooses between the two.
"""

import math
from dataclasses import replace

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.chance import mean_ranks
from bluecat_cli.engine.ensemble.normal import normal_probability, normal_score
from bluecat_cli.engine.forecasts import Forecasts
from bluecat_cli.frozen import frozen

# A pair of leads' own correlation is mixed with what their neighbours imply, as if that were of so many issues.
PRIOR_ISSUES = 20
# Limits on the cost: the leads of the correlation matrix, and the issues on which the two orders are compared.
MOST_LEADS = 400
MOST_ISSUES_SCORED = 300
# A guard: from this share of dry rows on, too few others are left, and the dry ones count too.
MOSTLY_DRY = 0.9


@frozen
class Dependence:
    """`correlation` is that of the errors at each pair of the archive's `leads`."""

    leads: Integers
    correlation: Floats
    follows_members: bool = False

    @classmethod
    def fit(cls, archive: Forecasts, pit: Floats, *, has_members: bool) -> "Dependence":
        """`has_members` tells that the forecasts to come are an ensemble too."""
        leads, counts = np.unique(archive.lead[~np.isnan(pit)], return_counts=True)
        leads = leads[counts >= counts.max() / 10]
        leads = leads[:: -(-leads.size // MOST_LEADS)]
        rows = np.flatnonzero(~np.isnan(pit) & np.isin(archive.lead, leads))
        issues, columns = (
            np.unique(archive.issued[rows], return_inverse=True)[1],
            np.searchsorted(leads, archive.lead[rows]),
        )
        scores = np.full((issues.max() + 1, leads.size), np.nan)
        scores[issues, columns] = normal_score(mean_ranks(pit[rows]) / (rows.size + 1))
        # On a dry step the PIT is a draw of ours, which knows nothing of its neighbours.
        is_dry = archive.observed[rows] == 0
        if is_dry.mean() < MOSTLY_DRY:
            scores[issues[is_dry], columns[is_dry]] = np.nan
        fitted = cls(leads, _correlation(scores))
        if not has_members or archive.members.shape[1] < 2 or leads.size < 2:
            return fitted
        places = np.full(scores.shape, -1)
        places[issues, columns] = rows
        return replace(fitted, follows_members=fitted._members_score_better(scores, places, archive.members))

    def levels(self, leads: Integers, members: Floats, count: int, random: np.random.Generator) -> Floats:
        """Probabilities for one issue, as (leads, traces). At each lead, one lies in each of `count` equal parts."""
        vectors, values, _ = np.linalg.svd(self._among(leads), hermitian=True)
        root = np.einsum("ik,k,jk->ij", vectors, np.sqrt(values), vectors)
        scores, within = (np.einsum("ij,jt->it", root, random.normal(size=(leads.size, count))) for _ in range(2))
        keys = [scores]
        if self.follows_members and (present := np.flatnonzero(~np.isnan(members).all(axis=0))).size > 1:
            keys.append(_ranks(members[:, present])[:, np.resize(random.permutation(present.size), count)])
        ranks = np.argsort(np.lexsort(keys, axis=1), axis=1)
        return np.clip((ranks + normal_probability(within)) / count, 1e-9, 1 - 1e-9)

    def details(self) -> dict[str, object]:
        """What was learnt, for the summary."""
        order = "the members' own" if self.follows_members else "that of past errors"
        return {"order": order, "correlation_with_next_lead": np.diagonal(self.correlation, 1).tolist()}

    def _among(self, leads: Integers) -> Floats:
        """A lead that the archive lacks goes by its nearest, and drifts from it as the last two leads do."""
        nearest = np.argmin(np.abs(leads[:, None] - self.leads), axis=1)
        beside = leads - self.leads[nearest]
        last, gap = (
            (self.correlation[-1, -2], np.diff(self.leads)[-1]) if self.leads.size > 1 else (0.5, np.ptp(leads) + 1)
        )
        drift = np.clip(last, 0.01, 1) ** (np.abs(beside[:, None] - beside) / gap)
        return self.correlation[np.ix_(nearest, nearest)] * drift

    def _members_score_better(self, scores: Floats, places: Integers, members: Floats) -> bool:
        """By the squared error of the expected root of the change from each lead to some later ones."""
        lags, losses = 2 ** np.arange(int(np.log2(self.leads.size - 1)) + 1), np.zeros(2)
        for issue in range(0, len(scores), -(-len(scores) // MOST_ISSUES_SCORED)):
            own = members[places[issue]]
            ranks = _ranks(own[:, ~np.isnan(own).all(axis=0)])
            distinct = np.unique(ranks)
            own = normal_score(distinct)[np.searchsorted(distinct, ranks)]
            for lag in lags:
                real = np.sqrt(np.abs(scores[issue, lag:] - scores[issue, :-lag]))
                variance = np.maximum(2 - 2 * np.diagonal(self.correlation, lag), 0)
                copula = (2 * variance) ** 0.25 * math.gamma(0.75) / np.sqrt(np.pi)
                ordered = np.sqrt(np.abs(own[lag:] - own[:-lag])).mean(axis=1)
                losses += np.nansum((np.array([copula, ordered]) - real) ** 2, axis=1)
        return bool(losses[1] < losses[0])


def _ranks(members: Floats) -> Floats:
    """Each member's place in its row, between 0 and 1. One that is missing there stands in the middle."""
    count = np.sum(~np.isnan(members), axis=1, keepdims=True)
    ranks = mean_ranks(np.nan_to_num(members, nan=np.inf))
    return np.where(np.isnan(members), 0.5, ranks / (count + 1))


def _correlation(scores: Floats) -> Floats:
    """From the issues that have both leads; made a correlation matrix again by dropping its negative parts."""
    known, filled = (~np.isnan(scores)).astype(float), np.nan_to_num(scores)
    counts, squares, products = (
        np.einsum("si,sj->ij", *pair) for pair in ((known, known), (filled**2, known), (filled, filled))
    )
    own = products / np.sqrt(squares * squares.T + 1e-12)
    chain = np.append(0, np.cumsum(np.log(np.clip(np.diagonal(own, 1), 0.01, 1))))
    mixed = (counts * own + PRIOR_ISSUES * np.exp(-np.abs(chain[:, None] - chain))) / (counts + PRIOR_ISSUES)
    values, vectors = np.linalg.eigh(mixed)
    mended = np.einsum("ik,k,jk->ij", vectors, np.maximum(values, 1e-9), vectors)
    return mended / np.sqrt(np.outer(np.diag(mended), np.diag(mended)))

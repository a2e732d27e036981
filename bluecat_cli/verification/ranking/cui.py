"""The composite uncertainty index (CUI): normalise the measures, drop the redundant ones, weight the rest."""

from collections.abc import Mapping, Sequence
from dataclasses import field

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.errors import BluecatError
from bluecat_cli.frozen import frozen
from bluecat_cli.verification.measures import LARGER_IS_BETTER, PROPERTIES
from bluecat_cli.verification.ranking import weights

FEWEST_CANDIDATES = 6
# Measures that agree this closely differ only by the rounding in their files.
CONSTANT = 1e-9
_PROPERTY_OF = {measure: index for index, group in enumerate(PROPERTIES.values()) for measure in group}


@frozen
class Choices:
    """How to identify and weight the measures. With a `count`, exactly so many are kept."""

    threshold: float = 0.8
    count: int | None = None
    chain: Mapping[str, float] = field(default_factory=lambda: weights.G1_CHAIN)
    pairwise: Mapping[str, Mapping[str, float]] = field(default_factory=lambda: weights.PAIRWISE)
    normalised: bool = False


@frozen
class Index:
    """The measures kept; by weighting, their weights and the candidates' index; and why the others went."""

    kept: list[str]
    weights: dict[str, Floats]
    cui: dict[str, Floats]
    dropped: dict[str, str]


def base_of(measure: str) -> str:
    """CR_90, the coverage of the 90% band, is a CR."""
    return measure.partition("_")[0]


def composite_index(measures: Mapping[str, Floats], choices: Choices) -> Index:
    """`measures` holds, by name, a value for each candidate."""
    dropped = {name: reason for name, values in measures.items() if (reason := _useless(values))}
    merits = {
        name: values if choices.normalised else _normalised(name, values)
        for name, values in measures.items()
        if name not in dropped
    }
    if not merits:
        raise BluecatError(
            "the candidates are identical in every measure, so there is nothing to rank.\n"
            "Check that they come from different settings."
        )
    kept = identify(merits, choices.threshold, choices.count)
    dropped |= {name: "redundant" for name in merits if name not in kept}
    matrix, bases = np.column_stack([merits[name] for name in kept]), [base_of(name) for name in kept]
    for option, judged in (("--g1", choices.chain), ("--pairwise", choices.pairwise)):
        if lacking := sorted(set(bases) - set(judged)):
            raise BluecatError(
                f"{option} leaves out {', '.join(lacking)}.\nIt must cover the measures kept: {', '.join(kept)}."
            )
    objective = weights.objective_weights(matrix)
    subjective = {
        "G1": weights.g1_weights(bases, choices.chain),
        "WLSS": weights.wlss_weights(bases, choices.pairwise),
    }
    assembled = weights.assembled_weights(list(objective.values()), list(subjective.values()))
    weightings = {"HWA": assembled, **objective, **subjective}
    return Index(kept, weightings, {name: np.sum(matrix * each, axis=1) for name, each in weightings.items()}, dropped)


def identify(merits: Mapping[str, Floats], threshold: float, count: int | None) -> list[str]:
    """Drop, one at a time, the measure that correlates above the threshold with the most others.

    If a count is wanted and no pair is above the threshold, the most correlated pair stands in.
    """
    kept = list(merits)
    while len(kept) > (count or 1):
        correlation = weights.correlations(np.column_stack([merits[name] for name in kept]))
        np.fill_diagonal(correlation, -np.inf)
        partners = np.sum(correlation > threshold, axis=0)
        if not partners.any():
            if count is None:
                break
            partners = np.sum(correlation > correlation.max() - 1e-12, axis=0)
        tied = [name for name, number in zip(kept, partners, strict=True) if number == partners.max()]
        kept.remove(max(tied, key=lambda name: _dispensability(name, kept)))
    return kept


def _dispensability(name: str, kept: Sequence[str]) -> tuple[bool, int, int, int]:
    """Among equals, first goes one whose property has another measure, then one of a later property.

    Within a property (our choice), the one lower in the G1 chain goes, and then the later column.
    """
    own = _PROPERTY_OF[base_of(name)]
    represented = sum(_PROPERTY_OF[base_of(other)] == own for other in kept) > 1
    return represented, own, -list(weights.G1_CHAIN).index(base_of(name)), kept.index(name)


def _useless(values: Floats) -> str | None:
    if not np.isfinite(values).all():
        return "undefined"
    return "constant" if np.ptp(values) <= CONSTANT * np.abs(values).max() else None


def _normalised(name: str, values: Floats) -> Floats:
    merit = values if base_of(name) in LARGER_IS_BETTER else -values
    return (merit - merit.min()) / np.ptp(merit)

"""Blocked cross-validation: predict each stretch of the calibration record from the rest of it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.blocks import held_out
from bluecat_cli.engine.efficiency import efficiency
from bluecat_cli.engine.inputs import Calibration, Parameters, Questions, Simulation
from bluecat_cli.engine.result import Band, merge
from bluecat_cli.engine.seam import fit_method
from bluecat_cli.frozen import frozen
from bluecat_cli.verification.curves import diagnostic_curves
from bluecat_cli.verification.measures import interval_scores, mean

# A candidate's series in one block, and its PPP curve there.
Tried = tuple[Floats, Floats | None]


@frozen
class Candidate:
    """Settings to try, under their names in the settings file; None where a key does not apply."""

    method: str
    m: int | None = None
    uncmeas: str | None = None
    lead: int | None = None
    only_model: int | None = None


@frozen
class Trial:
    """A candidate's scores over all the blocks, and each block's PPP curve in a row."""

    scores: dict[str, float]
    curves: Floats


def try_block(
    calibration: Calibration,
    candidates: Sequence[Candidate],
    parameters: Parameters,
    questions: Questions,
    threshold: float | None,
    block: slice,
) -> dict[Candidate, Tried]:
    """Predict one block from the rest. Only observations above the threshold count in the curves."""
    rest, simulation = held_out(calibration, block, looks_ahead=True)
    found = {}
    for candidate, band in _bands(rest, simulation, candidates, parameters, questions):
        series = np.array([simulation.observed, *band.scored_limits, band.prediction, band.has_limits])
        curves = diagnostic_curves(band, simulation.observed, threshold)
        found[candidate] = series, curves.ppp if curves else None
    return found


def trials_of(
    blocks: Sequence[dict[Candidate, Tried]], significance: float, threshold: float | None
) -> dict[Candidate, Trial]:
    """Each candidate's trial over all the blocks."""
    trials = {}
    for candidate in blocks[0]:
        series, curves = zip(*(block[candidate] for block in blocks), strict=True)
        scores = _scores(np.hstack(series), significance, threshold)
        trials[candidate] = Trial(scores, np.array([each for each in curves if each is not None]))
    return trials


def _bands(
    calibration: Calibration,
    simulation: Simulation,
    candidates: Sequence[Candidate],
    parameters: Parameters,
    questions: Questions,
) -> Iterator[tuple[Candidate, Band]]:
    """Neighbouring candidates that differ only in their measure, or take one model alone, share a fit.

    Where that model has no value the others serve, so that all candidates answer for the same steps.
    """
    for shared, alike in groupby(candidates, lambda candidate: replace(candidate, uncmeas=None, only_model=None)):
        own = replace(parameters, method=shared.method, half_window=shared.m or 0, lead=shared.lead)
        predictive = fit_method(calibration, own).predict(simulation)
        result = predictive.result(questions)
        for candidate in alike:
            if candidate.only_model:
                alone = result.models[candidate.only_model - 1]
                yield candidate, merge([alone, result], np.isnan(alone.prediction).astype(np.intp))
            elif candidate.uncmeas:
                yield candidate, predictive.band(replace(questions, measure=candidate.uncmeas))
            else:
                yield candidate, result


def _scores(series: Floats, significance: float, threshold: float | None) -> dict[str, float]:
    """A step without limits counts as a band of zero width, so that all candidates answer for the same steps."""
    observed, lower, upper, prediction, has_limits = series[:, ~np.isnan(series[0] + series[3])]
    counted = observed > (-np.inf if threshold is None else threshold)
    above, below = (observed > upper)[counted], (observed < lower)[counted]
    return {
        "percent_inside": 100 * mean(~(above | below)),
        "percent_above": 100 * mean(above),
        "percent_below": 100 * mean(below),
        "mean_width": mean(upper - lower),
        "interval_score": mean(interval_scores(observed, lower, upper, significance)),
        "efficiency": efficiency(observed, prediction),
        "steps_without_limits": int(np.sum(has_limits == 0)),
    }

"""Blocked cross-validation: predict each stretch of the calibration record from the rest of it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.blocks import held_out
from bluecat_cli.engine.efficiency import efficiency
from bluecat_cli.engine.inputs import Calibration, Parameters, Questions, Simulation
from bluecat_cli.engine.result import Band, merge
from bluecat_cli.engine.seam import fit_method
from bluecat_cli.verification.curves import diagnostic_curves
from bluecat_cli.verification.measures import interval_scores, mean


@dataclass(frozen=True)
class Candidate:
    """Settings to try, under their names in the settings file; None where a key does not apply."""

    method: str
    m: int | None = None
    uncmeas: str | None = None
    lead: int | None = None
    only_model: int | None = None


@dataclass(frozen=True)
class Trial:
    """A candidate's scores over all the blocks, and each block's PPP curve in a row."""

    scores: dict[str, float]
    curves: Floats


def cross_validate(
    calibration: Calibration,
    blocks: Sequence[slice],
    candidates: Sequence[Candidate],
    parameters: Parameters,
    questions: Questions,
    threshold: float | None,
    report: Callable[[str, float], None],
) -> dict[Candidate, Trial]:
    """Each candidate's trial. Only observations above the threshold count in the coverage and the curves."""
    series: dict[Candidate, list[Floats]] = {candidate: [] for candidate in candidates}
    curves: dict[Candidate, list[Floats]] = {candidate: [] for candidate in candidates}
    for number, block in enumerate(blocks, 1):
        report(f"Block {number} of {len(blocks)}", (number - 1) / len(blocks))
        rest, simulation = held_out(calibration, block)
        for candidate, band in _bands(rest, simulation, candidates, parameters, questions):
            series[candidate].append(
                np.array([simulation.observed, *band.scored_limits, band.prediction, band.has_limits])
            )
            if found := diagnostic_curves(band, simulation.observed, threshold):
                curves[candidate].append(found.ppp)
    return {
        each: Trial(_scores(np.hstack(series[each]), questions.significance, threshold), np.array(curves[each]))
        for each in candidates
    }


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

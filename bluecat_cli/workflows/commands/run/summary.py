"""A run's summary: what summary.json holds, and what its finding is made from."""

from typing import cast

import numpy as np

from bluecat_cli.engine.result import Band, Result
from bluecat_cli.output.json_files import strict
from bluecat_cli.records.times.clock import Clock
from bluecat_cli.remarks import Remark
from bluecat_cli.summaries import Described, Details, Model, Outlook, RunResult, RunSummary
from bluecat_cli.verification.scores import compare_with_best_model, count_flags, scores_if_observed
from bluecat_cli.verification.verdict import verdict_words
from bluecat_cli.workflows.band_remarks import on_scores, remarks_on
from bluecat_cli.workflows.dataset import Dataset
from bluecat_cli.workflows.diagnosis import Diagnosis
from bluecat_cli.workflows.periods import paired_steps, periods_used, season_of
from bluecat_cli.workflows.prepare import Job


def summarise(job: Job, dataset: Dataset, result: Result) -> tuple[RunSummary, list[Remark]]:
    """The summary as plain data, and the remarks on the reading and on the band."""
    settings, observed, calibration = job.settings, dataset.simulation.observed, dataset.calibration

    def describe(band: Band) -> Described:
        scores = scores_if_observed(band, observed, settings.siglev, settings.cpptresh)
        return {"scores": scores, "flags": count_flags(band), **cast(Details, band.details)}

    dropped = np.sum(np.isnan(calibration.observed) | np.isnan(calibration.simulated), axis=0).tolist()
    chosen = np.bincount(result.model, minlength=len(result.models) + 1)[1:]
    described = [describe(band) for band in result.models]
    models: list[Model] = [
        {
            "model": index + 1,
            "name": dataset.names[index],
            "calibration_pairs": len(calibration.simulated) - dropped[index],
            "calibration_pairs_dropped": dropped[index],
            "share_chosen": float(chosen[index] / max(chosen.sum(), 1)),
            **entry,
        }
        for index, entry in enumerate(described)
    ]
    whole: RunResult = {
        "steps": observed.size,
        **(described[0] if len(models) == 1 else describe(result)),
        "outlook": _outlook(result, dataset.simulation.clock),
        "best_model": compare_with_best_model(result, observed, settings.siglev),
    }
    diagnosis = Diagnosis(settings, dataset, result)
    causes = diagnosis.causes(whole["scores"], models)
    remarks = [
        *dataset.warnings,
        *remarks_on(result, dataset.simulation.clock, settings),
        *on_scores(whole["scores"], settings.cpptresh),
    ]
    if not any(each["cause"] == "short_record" for each in causes):
        remarks += diagnosis.short_record
    summary: RunSummary = {
        **job.summary(dataset, periods_used(dataset), dataset.simulation.timing),
        "result": whole,
        "models": models,
        "method": result.method,
        "verdict": verdict_words(whole["scores"], settings.band_percent),
        "causes": causes,
        "calibration_pairs": int(paired_steps(dataset).sum()),
        "season": season_of(result, dataset, settings.siglev),
    }
    return strict(summary), remarks


def _outlook(band: Band, clock: Clock | None) -> Outlook | None:
    if np.isnan(band.prediction).all():
        return None
    step, widths = int(np.nanargmax(band.prediction)), (band.upper - band.lower)[band.has_limits]
    prediction, lower, upper = (float(each[step]) for each in (band.prediction, band.lower, band.upper))
    time = f"step {step + 1}" if clock is None else clock.readable(step)
    return {
        "median_width": float(np.median(widths)) if widths.size else None,
        "highest": {"time": time, "prediction": prediction, "lower": lower, "upper": upper},
    }

"""A run's summary: what summary.json holds, and what the terminal's report is made from."""

from typing import cast

import numpy as np

from bluecat_cli.engine.result import Band, Flag, Result
from bluecat_cli.errors import counted
from bluecat_cli.output.json_files import FORMAT, strict
from bluecat_cli.records.times.clock import Clock
from bluecat_cli.settings.schema import Settings, plain
from bluecat_cli.summaries import Described, Details, Model, Outlook, Provenance, RunResult, RunSummary, Scores
from bluecat_cli.verification.scores import FEWEST_COUNTED_STEPS, compare_with_best_model, count_flags, score_band
from bluecat_cli.verification.verdict import verdict_words
from bluecat_cli.version import __version__
from bluecat_cli.workflows.inputs.dataset import Dataset


def provenance(settings: Settings, digests: dict[str, str]) -> Provenance:
    """What made a result. It holds no time and no absolute path, so that equal runs give equal bytes."""
    paths = settings.inputs()
    inputs = {
        role: {"path": plain(paths[role], settings.source.parent), "sha256": digest} for role, digest in digests.items()
    }
    return {"format": FORMAT, "version": __version__, "settings": settings.in_force(), "inputs": inputs}


def summarise(settings: Settings, dataset: Dataset, result: Result) -> RunSummary:
    """The summary as plain data."""
    observed, calibration = dataset.simulation.observed, dataset.calibration

    def describe(band: Band) -> Described:
        scored = (~np.isnan(observed) & ~np.isnan(band.prediction)).any()
        scores = score_band(band, observed, settings.siglev, settings.cpptresh) if scored else None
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
    summary: RunSummary = {
        **provenance(settings, dataset.digests),
        "reading": list(dataset.reading),
        "warnings": [
            *dataset.warnings,
            *result.warnings,
            *band_warnings(result, dataset.simulation.clock),
            *_few_steps(whole["scores"], settings),
        ],
        "band_percent": band_percent(settings.siglev),
        "result": whole,
        "models": models,
        "method": result.method,
        "verdict": verdict_words(whole["scores"], band_percent(settings.siglev)),
    }
    return strict(summary)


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


def band_percent(significance: float) -> float:
    """The share of the observations that the band should hold."""
    return round(100 * (1 - significance), 8)


def band_warnings(result: Result, clock: Clock | None) -> list[str]:
    """The flags in words."""
    flags, warnings = count_flags(result), []
    if outside := flags["above_range"] + flags["below_range"]:
        warnings.append(
            f"Outside the calibration range: {counted(outside, 'step')} ({flags['above_range']:,} above, "
            f"{flags['below_range']:,} below). {result.beyond_range}"
        )
    if flags["other_above_range"]:
        warnings.append(_hidden_floods(result, clock))
    if flags["without_limits"]:
        warnings.append(
            f"No limits at {counted(flags['without_limits'], 'step')}: at the ends of the calibration "
            'record the window shrinks below 3 pairs. method = "adaptive" gives limits at every step.'
        )
    if flags["missing"]:
        warnings.append(
            f"No simulated value at {counted(flags['missing'], 'step')}: those rows are kept, flagged `missing`."
        )
    return warnings


def _hidden_floods(result: Result, clock: Clock | None) -> str:
    """The worst steps are those at which a model lies the farthest above the band."""
    steps = np.flatnonzero(result.flag == Flag.OTHER_ABOVE_RANGE)
    values = [
        np.where(band.flag[steps] == Flag.ABOVE_RANGE, band.deterministic[steps], -np.inf) for band in result.models
    ]
    highest, top = np.max(values, axis=0), np.fmax(result.upper, result.prediction)[steps]
    worst = [
        f"{f'step {steps[index] + 1}' if clock is None else clock.readable(steps[index])} "
        f"(model {np.argmax(values, axis=0)[index] + 1} gives {highest[index]:.4g}, the band reaches {top[index]:.4g})"
        for index in np.argsort(top - highest, kind="stable")[:3]
    ]
    return (
        f"The band may hide a flood at {counted(steps.size, 'step')}, flagged `other_above_range`: one of the models "
        f"is above its calibration range there. The worst: {'; '.join(worst)}."
    )


def _few_steps(scores: Scores | None, settings: Settings) -> list[str]:
    if scores is None or scores["steps_counted"] >= FEWEST_COUNTED_STEPS:
        return []
    above = "" if settings.cpptresh is None else " above `cpptresh`"
    return [
        f"The percentages and the plots rest on only {counted(scores['steps_counted'], 'step')} with limits and an "
        f"observation{above}; under {FEWEST_COUNTED_STEPS}, they say little."
    ]

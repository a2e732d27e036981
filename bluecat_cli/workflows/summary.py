"""A run's summary: what summary.json holds, and what the terminal's report is made from."""

from typing import Any

import numpy as np

from bluecat_cli.engine.result import Band, Result
from bluecat_cli.errors import counted
from bluecat_cli.output.json_files import FORMAT, strict
from bluecat_cli.records.dataset import Dataset
from bluecat_cli.settings.schema import Settings, plain
from bluecat_cli.verification.scores import FEWEST_COUNTED_STEPS, count_flags, score_band
from bluecat_cli.version import __version__


def provenance(settings: Settings, digests: dict[str, str]) -> dict[str, Any]:
    """What made a result. It holds no time and no absolute path, so that equal runs give equal bytes."""
    paths = settings.inputs()
    inputs = {
        role: {"path": plain(paths[role], settings.source.parent), "sha256": digest} for role, digest in digests.items()
    }
    return {"format": FORMAT, "version": __version__, "settings": settings.in_force(), "inputs": inputs}


def summarise(settings: Settings, dataset: Dataset, result: Result) -> dict[str, Any]:
    """The summary as plain data."""
    observed, calibration = dataset.simulation.observed, dataset.calibration

    def describe(band: Band) -> dict[str, Any]:
        scored = (~np.isnan(observed) & ~np.isnan(band.prediction)).any()
        scores = score_band(band, observed, settings.siglev, settings.cpptresh) if scored else None
        return {"scores": scores, "flags": count_flags(band), **band.details}

    dropped = np.sum(np.isnan(calibration.observed) | np.isnan(calibration.simulated), axis=0).tolist()
    chosen = np.bincount(result.model, minlength=len(result.models) + 1)[1:]
    described = [describe(band) for band in result.models]
    models = [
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
    whole = {"steps": observed.size, **(described[0] if len(models) == 1 else describe(result))}
    return strict(
        {
            **provenance(settings, dataset.digests),
            "reading": dataset.reading,
            "warnings": [*dataset.warnings, *result.warnings, *_warnings(whole, settings)],
            "band_percent": band_percent(settings.siglev),
            "result": whole,
            "models": models,
        }
    )


def band_percent(significance: float) -> float:
    """The share of the observations that the band should hold."""
    return round(100 * (1 - significance), 8)


def _warnings(result: dict[str, Any], settings: Settings) -> list[str]:
    flags, scores = result["flags"], result["scores"]
    warnings = []
    if outside := flags["above_range"] + flags["below_range"]:
        meaning = (
            "No like value was seen in calibration, so the prediction is only that of the record's nearest end."
            if settings.method == "classic"
            else "The band there is extrapolated."
        )
        warnings.append(
            f"Outside the calibration range: {counted(outside, 'step')} ({flags['above_range']:,} above, "
            f"{flags['below_range']:,} below). {meaning}"
        )
    if flags["without_limits"]:
        warnings.append(
            f"No limits at {counted(flags['without_limits'], 'step')}: at the ends of the calibration "
            'record the window shrinks below 3 pairs. method = "adaptive" gives limits at every step.'
        )
    if flags["missing"]:
        warnings.append(
            f"No simulated value at {counted(flags['missing'], 'step')}: those rows are kept, flagged `missing`."
        )
    if scores and scores["steps_counted"] < FEWEST_COUNTED_STEPS:
        above = "" if settings.cpptresh is None else " above `cpptresh`"
        warnings.append(
            f"The percentages and the plots rest on only {counted(scores['steps_counted'], 'step')} with limits and an "
            f"observation{above}; under {FEWEST_COUNTED_STEPS}, they say little."
        )
    return warnings

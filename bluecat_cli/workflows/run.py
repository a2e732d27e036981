"""One catchment, from its settings to its output folder."""

import shutil
from pathlib import Path
from typing import Any

from bluecat_cli.engine.result import Result
from bluecat_cli.output.csv_files import write_bands
from bluecat_cli.output.folder import Outcome, publishing
from bluecat_cli.output.json_files import write_json
from bluecat_cli.output.results_txt import write_results_txt
from bluecat_cli.records.dataset import Dataset, load_dataset
from bluecat_cli.records.files import Files
from bluecat_cli.settings.schema import Settings
from bluecat_cli.verification.curves import diagnostic_curves
from bluecat_cli.workflows.fitting import predict
from bluecat_cli.workflows.summary import summarise


def run_catchment(settings: Settings, fingerprint: str = "", files: Files | None = None) -> Outcome:
    """Read, predict, score and write. The fingerprint lets a batch know this run again."""
    dataset = load_dataset(settings, files)
    result = predict(settings, dataset)
    summary = summarise(settings, dataset, result)
    with publishing(settings.output, "run", settings.files(), fingerprint) as stage:
        write_run(stage.path, settings, dataset, result, summary)
    return Outcome(summary, settings.output, stage)


def write_run(folder: Path, settings: Settings, dataset: Dataset, result: Result, summary: dict[str, Any]) -> None:
    """Write every file of a run."""
    bands = {folder / f"model_{number}.csv": band for number, band in enumerate(result.models, 1)}
    if len(bands) > 1:
        bands[folder / "predictions.csv"] = result
    write_bands(bands, dataset.simulation.observed, dataset.simulation.clock)
    if len(bands) == 1:
        shutil.copyfile(folder / "model_1.csv", folder / "predictions.csv")
    if settings.legacy:
        write_results_txt(folder / "results.txt", result, summary)
    if settings.plotflag:
        _draw(folder, settings, dataset, result, summary)
    write_json(folder / "summary.json", summary)


def _draw(folder: Path, settings: Settings, dataset: Dataset, result: Result, summary: dict[str, Any]) -> None:
    from bluecat_cli.output.figures.diagnostics import draw_diagnostics
    from bluecat_cli.output.figures.hydrograph import draw_hydrograph
    from bluecat_cli.output.figures.style import Labels

    observed, clock = dataset.simulation.observed, dataset.simulation.clock
    labels = Labels(settings.title, settings.unit, f"{summary['band_percent']:g}% band", dataset.names)
    draw_hydrograph(folder / "hydrograph.png", result, observed, None if clock is None else clock.local, labels)
    bands = {
        f"diagnostics_model_{entry['model']}.png": (band, entry, entry["name"])
        for band, entry in zip(result.models, summary["models"], strict=True)
    }
    if len(bands) > 1:
        bands["diagnostics.png"] = (result, summary["result"], "Multimodel")
    for file, (band, entry, name) in bands.items():
        if curves := diagnostic_curves(band, observed, settings.cpptresh):
            draw_diagnostics(folder / file, band, observed, curves, entry["scores"], labels, name)
            if len(bands) == 1:
                shutil.copyfile(folder / file, folder / "diagnostics.png")

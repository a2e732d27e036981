"""One catchment, from its settings to its output folder."""

import shutil
from pathlib import Path

from bluecat_cli.engine.result import Result
from bluecat_cli.output.csv_files import write_bands
from bluecat_cli.output.export.sheet import Sheet
from bluecat_cli.output.folder import Outcome, publishing
from bluecat_cli.output.json_files import write_json
from bluecat_cli.output.results_txt import write_results_txt
from bluecat_cli.records.files import Files
from bluecat_cli.settings.schema import Settings
from bluecat_cli.summaries import RunSummary
from bluecat_cli.verification.curves import diagnostic_curves
from bluecat_cli.workflows.drawing import drawn, rows_shown
from bluecat_cli.workflows.exporting import export
from bluecat_cli.workflows.fitting import predict
from bluecat_cli.workflows.inputs.dataset import Dataset, load_dataset
from bluecat_cli.workflows.summary import summarise


def run_catchment(settings: Settings, fingerprint: str = "", files: Files | None = None) -> Outcome[RunSummary]:
    """Read, predict, score and write. The fingerprint lets a batch know this run again."""
    dataset = load_dataset(settings, files)
    result = predict(settings, dataset)
    summary = summarise(settings, dataset, result)
    with publishing(settings.output, "run", settings.files(), fingerprint) as stage:
        write_run(stage.path, settings, dataset, result, summary)
    return Outcome(summary, settings.output, stage)


def write_run(folder: Path, settings: Settings, dataset: Dataset, result: Result, summary: RunSummary) -> None:
    """Write every file of a run."""
    bands = {folder / f"model_{number}.csv": band for number, band in enumerate(result.models, 1)}
    if len(bands) > 1:
        bands[folder / "predictions.csv"] = result
    write_bands(bands, dataset.simulation.observed, dataset.simulation.clock)
    if len(bands) == 1:
        shutil.copyfile(folder / "model_1.csv", folder / "predictions.csv")
    sheet = Sheet(result.columns(dataset.simulation.observed), dataset.simulation.timing)
    export(folder / "predictions", settings, dataset, sheet, summary)
    if settings.legacy:
        write_results_txt(folder / "results.txt", result, summary)
    if settings.plotflag:
        _draw(folder, settings, dataset, result, summary)
    write_json(folder / "summary.json", summary)


def _draw(folder: Path, settings: Settings, dataset: Dataset, result: Result, summary: RunSummary) -> None:
    observed, clock = dataset.simulation.observed, dataset.simulation.clock
    rows = rows_shown(settings, dataset, summary)
    with drawn(settings, summary, folder / "hydrograph", dataset.names) as (path, labels):
        from bluecat_cli.output.figures.hydrograph import draw_hydrograph

        time, by_model = None if clock is None else clock.local, settings.figures.colours == "model"
        draw_hydrograph(path, result, observed, time, labels, rows=rows, by_model=by_model)
    with drawn(settings, summary, folder / "diagnostics") as (path, labels):
        from bluecat_cli.output.figures.diagnostics import Diagnosed, draw_diagnostics

        bands = [
            (path.with_stem(f"diagnostics_model_{entry['model']}"), entry["name"], band, entry["scores"])
            for band, entry in zip(result.models, summary["models"], strict=True)
        ]
        bands += [(path, "Multimodel", result, summary["result"]["scores"])] * (len(bands) > 1)
        figures = [
            Diagnosed(file, name, band, curves, scores)
            for file, name, band, scores in bands
            if scores and (curves := diagnostic_curves(band, observed, settings.cpptresh))
        ]
        if figures:
            draw_diagnostics(figures, observed, labels)
            if len(bands) == 1:
                shutil.copyfile(figures[0].path, path)

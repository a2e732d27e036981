"""One catchment's band, its tables and its figures."""

from collections.abc import Callable, Iterator

from bluecat_cli.arrays import Integers
from bluecat_cli.engine.result import Band, Result
from bluecat_cli.output.csv_files import Columns
from bluecat_cli.output.results_txt import results_txt
from bluecat_cli.summaries import RunSummary
from bluecat_cli.workflows.commands.run.damping import on_damping
from bluecat_cli.workflows.commands.run.summary import summarise
from bluecat_cli.workflows.dataset import Dataset, load_dataset
from bluecat_cli.workflows.fitting import fit, predict
from bluecat_cli.workflows.periods import rows_shown
from bluecat_cli.workflows.prepare import Job, chance_columns
from bluecat_cli.workflows.product import Figure, Product, Steps, Table, Text


def compute(job: Job) -> Product:
    """Read, predict and score."""
    return product_of(job, load_dataset(job.settings, job.files))


def product_of(job: Job, dataset: Dataset) -> Product:
    """From a dataset that is at hand, as HyMod's is."""
    job = job.with_thresholds_for(dataset.calibration.observed)
    fitted = fit(job.settings, dataset)
    result = predict(job.settings, dataset, fitted)
    summary, remarks = summarise(job, dataset, result)
    remarks += on_damping(job.settings, dataset, fitted, result)
    rows, on_period = rows_shown(job.settings, dataset)
    figures = list(_figures(job, dataset, result, summary, rows)) if job.settings.plotflag else []
    return job.product(summary, [*remarks, *on_period], list(_tables(job, dataset, result, summary)), figures)


def _tables(job: Job, dataset: Dataset, result: Result, summary: RunSummary) -> Iterator[Table]:
    observed = dataset.simulation.observed

    def columns(band: Band) -> Callable[[], Columns]:
        return lambda: band.columns(observed) | chance_columns(band.exceedance, job.named_thresholds, observed.size)

    models = {f"model_{number}": columns(band) for number, band in enumerate(result.models, 1)}
    main = columns(result) if len(models) > 1 else models["model_1"]
    yield Steps({"predictions": main, **models}, dataset.simulation.timing, job.about(dataset))
    if job.settings.legacy:
        yield Text("results.txt", (part.encode("ascii") for part in results_txt(result, summary)))


def _figures(job: Job, dataset: Dataset, result: Result, summary: RunSummary, rows: Integers) -> Iterator[Figure]:
    from bluecat_cli.output.figures.diagnosed import Diagnosed
    from bluecat_cli.output.figures.of_run import Diagnostics, Hydrograph
    from bluecat_cli.verification.curves import diagnostic_curves

    observed, clock = dataset.simulation.observed, dataset.simulation.clock
    time, by_model = None if clock is None else clock.local, job.settings.figures.colours == "model"
    yield Figure("hydrograph", Hydrograph(result, observed, time, rows, by_model))
    bands = [
        (f"diagnostics_model_{entry['model']}", entry["name"], band, entry["scores"])
        for band, entry in zip(result.models, summary["models"], strict=True)
    ]
    if len(result.models) > 1:
        bands.append(("diagnostics", "Multimodel", result, summary["result"]["scores"]))
    diagnosed = [
        Diagnosed(stem, name, band, curves, scores)
        for stem, name, band, scores in bands
        if scores and (curves := diagnostic_curves(band, observed, job.settings.cpptresh))
    ]
    if diagnosed:
        yield Figure("diagnostics", Diagnostics(diagnosed, observed, has_one_model=len(bands) == 1))

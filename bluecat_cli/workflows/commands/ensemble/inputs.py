"""What an ensemble works on: the dataset, and what each of its observations may serve for."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.positions import YEAR
from bluecat_cli.frozen import frozen
from bluecat_cli.remarks import Remark, note, warning
from bluecat_cli.settings.schema import Settings
from bluecat_cli.workflows.commands.ensemble.absent_rows import with_absent_rows
from bluecat_cli.workflows.commands.ensemble.gauging import gauged_steps, on_differing_years, on_gauge
from bluecat_cli.workflows.commands.ensemble.models import with_lasting_models
from bluecat_cli.workflows.dataset import Dataset, load_dataset
from bluecat_cli.workflows.prepare import Job


@frozen
class Inputs:
    """`checked` is the dataset with only the observations that may check the members.

    `gauge` has the calibration's observations at the simulation's steps, where they may take the members' place.
    """

    dataset: Dataset
    checked: Dataset
    gauge: Floats
    remarks: Sequence[Remark]


def load_inputs(job: Job) -> Inputs:
    """A climate model's weather is not that of the gauge's years, so runs are never scored."""
    settings = job.settings
    has_runs = settings.change and settings.change.runs
    dataset = load_dataset(replace(settings, scored=False) if has_runs else settings, job.files)
    if settings.is_study:
        return _of_study(settings, with_absent_rows(settings, with_lasting_models(settings, dataset)))
    return Inputs(dataset, dataset, np.full(dataset.simulation.observed.size, np.nan), dataset.warnings)


def _of_study(settings: Settings, dataset: Dataset) -> Inputs:
    """A study's simulation is meant to hold the gauged years. So they get no warning, and the checks skip them."""
    assert dataset.in_calibration is not None
    unseen = np.where(dataset.in_calibration, np.nan, dataset.simulation.observed)
    gauge, differing = gauged_steps(settings, dataset)
    remarks = [
        *(remark for remark in dataset.warnings if remark.code != "scores_too_good"),
        *on_differing_years(settings, dataset, differing),
        *on_gauge(settings, dataset, ~np.isnan(unseen)),
        *(() if settings.change else on_period(dataset)),
    ]
    checked = replace(dataset, simulation=replace(dataset.simulation, observed=unseen))
    return Inputs(dataset, checked, gauge if settings.scored else np.full(gauge.size, np.nan), remarks)


def on_period(dataset: Dataset) -> Iterator[Remark]:
    """`bluecat init` keeps the calibration's years out of the simulation, which a study needs whole."""
    timing, shared = dataset.simulation.timing, dataset.in_calibration
    if timing is None or (years := round(dataset.steps_left_out * (timing.step or 0) / YEAR)) < 2:
        return
    text = f"`simulation_period` leaves out {years:,} of the model's years, and so their floods and droughts."
    action = "Unless that is meant, remove `simulation_period`: the simulation may hold the calibration's years too."
    if shared is not None and shared.any():
        yield note("model_years_left_out", text)
    else:
        yield warning("model_years_left_out", text, action)

"""Which of several models serve a study. Where a mix of models shifts, their biases would pass for a change."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.efficiency import efficiency
from bluecat_cli.errors import counted, listed
from bluecat_cli.output.numbers import figure
from bluecat_cli.remarks import Remark, note, warning
from bluecat_cli.settings.schema import Settings
from bluecat_cli.summaries import RawModel
from bluecat_cli.verification.period_statistics import NEARLY_ALL
from bluecat_cli.workflows.commands.ensemble.years import Calendar
from bluecat_cli.workflows.dataset import Dataset, Record

# A model may lack this share of the steps, a week in twenty years, and still be taken as the raw model. A choice.
FEW_STEPS = 0.001


def with_lasting_models(settings: Settings, dataset: Dataset) -> Dataset:
    """Without the models that lack a part of the design years, or of either period of a change."""
    if not (settings.change or settings.return_periods) or len(dataset.names) == 1:
        return dataset
    shares = shares_of_steps(settings, dataset)
    kept = np.flatnonzero(shares >= NEARLY_ALL * shares.max())
    if kept.size == shares.size:
        return dataset
    left_out = [name for place, name in enumerate(dataset.names) if place not in kept]
    where = "the baseline or the future" if settings.change else "a part of the simulation"
    text = f"Left out, for lack of values in {where}: {listed(left_out)}. All years must rest on the same models."
    remark, is_missing = note("model_lacks_period", text), np.isnan(dataset.simulation.simulated)
    if lost := int(is_missing[:, kept].all(axis=1).sum() - is_missing.all(axis=1).sum()):
        text += f" So {counted(lost, 'step')} that only those have {'is' if lost == 1 else 'are'} not used."
        remark = warning("model_lacks_period", text, "Run a model over all the years.")
    return replace(
        dataset,
        calibration=_only(dataset.calibration, kept),
        simulation=_only(dataset.simulation, kept),
        earlier=dataset.earlier and _only(dataset.earlier, kept),
        names=tuple(dataset.names[place] for place in kept),
        places=tuple(dataset.places[place] for place in kept),
        has_left_out=True,
        warnings=(*dataset.warnings, remark),
    )


def leading_model(settings: Settings, dataset: Dataset) -> int:
    """The column that a study takes as the raw model: of those with the most values, the best in the calibration."""
    past, shares = dataset.calibration, shares_of_steps(settings, dataset)
    skill = [efficiency(*pair) for pair in zip(past.observed.T, past.simulated.T, strict=True)]
    return int(np.lexsort((-np.array(skill), shares < shares.max() - FEW_STEPS))[0])


def raw_model_of(dataset: Dataset, model: int, *, are_flows: bool) -> RawModel:
    """How that model fits the calibration."""
    observed, simulated = dataset.calibration.observed[:, model], dataset.calibration.simulated[:, model]
    paired = ~np.isnan(observed + simulated)
    return {
        "name": dataset.names[model],
        "is_one_of_several": len(dataset.names) > 1,
        "efficiency": round(efficiency(observed, simulated), 2) + 0.0,
        "mean_ratio": float(simulated[paired].mean() / observed[paired].mean()) if are_flows else None,
    }


def fit_words(model: RawModel) -> str:
    """The same as a sentence."""
    ratio = f", and its mean is {figure(model['mean_ratio'], 3)} times the gauge's" if model["mean_ratio"] else ""
    return f"In the calibration, the raw model has a Nash-Sutcliffe efficiency of {model['efficiency']:.2f}{ratio}."


def on_fit(model: RawModel) -> Iterator[Remark]:
    """A bias alone does no harm, so it is only a note."""
    if model["efficiency"] is not None and model["efficiency"] < 0:
        yield note(
            "poor_raw_model",
            f"{fit_words(model)} So it is worse than the gauge's mean, and the results rest much on its correction.",
            "Check that it is of this catchment, and in the gauge's unit.",
        )


def shares_of_steps(settings: Settings, dataset: Dataset) -> Floats:
    """The share of the steps at which each model has a value; in a change, the lesser of the two periods'."""
    has_value = ~np.isnan(dataset.simulation.simulated)
    periods = [has_value]
    if settings.change:
        calendar = Calendar(settings, dataset.simulation.timing, len(has_value))
        periods = [
            has_value[[row for year in calendar.within(period) for row in year.rows.tolist()]]
            for period in ("baseline", "future")
        ]
    return np.asarray(np.min([own.sum(axis=0) / max(own.any(axis=1).sum(), 1) for own in periods], axis=0))


def _only(record: Record, models: Integers) -> Record:
    observed = record.observed[:, models] if record.observed.ndim == 2 else record.observed
    return replace(record, simulated=record.simulated[:, models], observed=observed)

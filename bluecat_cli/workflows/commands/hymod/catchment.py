"""HyMod's runs for the two periods, and their flows as a dataset."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.errors import BluecatError, counted
from bluecat_cli.frozen import frozen
from bluecat_cli.hymod.calibration import Objective
from bluecat_cli.hymod.model import Forcing, Parameters, simulate
from bluecat_cli.records.columns.units import differ, unit_named
from bluecat_cli.records.files import Files
from bluecat_cli.records.pairing import Pairing, agreements
from bluecat_cli.records.series import Series
from bluecat_cli.records.shifts import how_to_shift_gauge
from bluecat_cli.records.times.clock import DAY
from bluecat_cli.remarks import Remark, warning
from bluecat_cli.settings.hymod import Hymod
from bluecat_cli.settings.schema import Settings
from bluecat_cli.workflows.commands.hymod.inputs import ForcingRecord, load_forcing
from bluecat_cli.workflows.dataset import Dataset, Record, overlap_warning

FEWEST_OBSERVATIONS = 10
# The seconds that a depth of each unit is per. A bare mm is per step.
_DEPTHS = {"mm": 0, "mm/month": 0, "mm/d": 86_400, "mm/h": 3600}


@frozen
class Run:
    """One period's run of the model: the steps that it covers, of which the first `warm_up` are dropped."""

    forcing: Forcing
    steps: slice
    warm_up: int

    def record(self, forcing_file: ForcingRecord, parameters: Parameters, predictors: Sequence[int]) -> Record:
        """The flows after the warm-up, with the ten digits that their file will hold."""
        kept = slice(self.steps.start + self.warm_up, self.steps.stop)
        flow = _as_written(simulate(self.forcing, parameters)[self.warm_up :])
        rows, timing = forcing_file.rows[kept], forcing_file.inputs[forcing_file.columns["precipitation"]].timing
        further = [forcing_file.inputs[column].values[rows] for column in predictors]
        observed = _as_written(forcing_file.observed[kept])
        return Record(flow[:, None], observed, timing and timing[rows], np.column_stack(further) if further else None)


@frozen
class Catchment:
    """What `bluecat hymod` works on, checked and ready."""

    forcing_file: ForcingRecord
    calibration: Run
    simulation: Run
    objective: Objective
    predictors: tuple[int, ...]
    warnings: tuple[Remark, ...]


def prepare_catchment(settings: Settings, files: Files | None = None) -> Catchment:
    """Read the forcing, and lay out a run for each period, which starts `warm_up` steps before it if it can."""
    hymod = hymod_of(settings)
    forcing_file = load_forcing(settings, hymod, files)
    past, future = forcing_file.calibration, forcing_file.simulation
    seconds = forcing_file.step_seconds(hymod.step_seconds, slice(0, 1))
    warm_up = min(round(365 * DAY / seconds), (past.stop - past.start) // 4) if hymod.warm_up is None else hymod.warm_up
    known = forcing_file.observed[max(past.start, warm_up) : past.stop]
    known = known[~np.isnan(known)]
    if known.size < FEWEST_OBSERVATIONS or known.min() == known.max():
        raise BluecatError(
            f"{forcing_file.source.table.path}: after the warm-up, the calibration period has "
            f"{counted(np.unique(known).size, 'distinct observed flow')}.\nChoose a longer period, or a "
            "shorter `warm_up`."
        )
    area, doubts = _area(settings, forcing_file, seconds, float(known.mean()))
    initial = hymod.initial_flow or (float(np.median(known)),)

    def run_of(period: slice, flow: float, dropped: int) -> Run:
        steps = slice(max(period.start - warm_up, 0), period.stop)
        inputs = forcing_file.series("precipitation", steps), forcing_file.series("evapotranspiration", steps)
        length = forcing_file.step_seconds(hymod.step_seconds, steps)
        return Run(Forcing(inputs[0], inputs[1], area, length, flow), steps, dropped)

    calibration, simulation = (
        run_of(past, initial[0], warm_up),
        run_of(future, initial[-1], min(warm_up, future.start)),
    )
    observed = np.maximum(forcing_file.observed[calibration.steps], 0)
    observed[:warm_up] = np.nan
    warnings = [*forcing_file.warnings, *doubts]
    if future.start < warm_up:
        cold = (
            f"The simulation has only {counted(future.start, 'step')} of forcing before it to warm up on, so its "
            "first flows may be too low."
        )
        warnings.append(warning("short_warm_up", cold, "Start `simulation_period` later, or leave those flows aside."))
    objective = Objective(calibration.forcing, observed, hymod.log_lambda)
    predictors = _predictors(settings, forcing_file)
    return Catchment(forcing_file, calibration, simulation, objective, predictors, tuple(warnings))


def _area(
    settings: Settings, forcing_file: ForcingRecord, seconds: float, mean_flow: float
) -> tuple[float, list[Remark]]:
    """For flow in mm, the area on which the model's m³/s equal the mm of the flow's unit. And any warning."""
    given, path = hymod_of(settings).area_km2, forcing_file.source.table.path
    unit = unit_named("", forcing_file.unit or "") or (None if given else unit_named("", settings.unit or ""))
    if unit in _DEPTHS:
        return (_DEPTHS[unit] or seconds) / 1000, []
    if given and differ(forcing_file.unit, "m3/s"):
        text = f"The flow is in {forcing_file.unit}, but HyMod's is in m³/s, so it cannot fit well."
        return given, [warning("units_differ", text, "Convert the flow to m³/s, with `scale` beside its path.")]
    if given:
        return given, []
    if unit or mean_flow > forcing_file.series("precipitation", forcing_file.calibration).mean():
        cause = f"is in {unit}" if unit else "is larger than the precipitation, so it is not in mm"
        raise BluecatError(
            f"`hymod.area_km2` is required: the flow of {path} {cause}.\n"
            "Under [hymod], add a line such as: area_km2 = 500"
        )
    return seconds / 1000, [
        warning(
            "flow_taken_as_mm",
            f"There is no `area_km2`, so the flow of {path.name} is taken to be in mm per step.",
            'If it is, set unit = "mm". If it is in m³/s, give the area under [hymod].',
        )
    ]


def dataset_of(settings: Settings, catchment: Catchment, parameters: Parameters, warnings: Sequence[Remark]) -> Dataset:
    """HyMod's flows as the dataset that its two files would give."""
    forcing_file, run = catchment.forcing_file, catchment.simulation
    learnt = catchment.calibration.record(forcing_file, parameters, catchment.predictors)
    learnt = replace(learnt, observed=learnt.observed[:, None])
    predicted = run.record(forcing_file, parameters, catchment.predictors)
    steps = np.arange(run.steps.start + run.warm_up, run.steps.stop)
    shared = (steps >= forcing_file.calibration.stop - len(learnt.observed)) & (steps < forcing_file.calibration.stop)
    table = forcing_file.source.table
    return Dataset(
        learnt,
        predicted,
        None,
        names=("HyMod",),
        places=(f"{forcing_file.source.table.path}, HyMod's calibration period",),
        digests=forcing_file.digests,
        reading=forcing_file.reading,
        warnings=(*warnings, *_checked(settings, forcing_file, learnt), *overlap_warning(predicted, shared)),
        predictor_names=tuple(table.names[column] or table.label(column) for column in catchment.predictors),
        unit=forcing_file.unit,
    )


def _checked(settings: Settings, forcing_file: ForcingRecord, learnt: Record) -> list[Remark]:
    """The check that every pair gets. A flow that HyMod cannot follow may be of another river than the rain."""
    observed = replace(forcing_file.gauge, values=learnt.observed[:, 0], timing=learnt.timing)
    model = Series(
        learnt.simulated[:, 0], learnt.timing, forcing_file.source.table.path, "HyMod's flow from the forcing"
    )
    pairing, found = Pairing(), agreements([observed], [model], np.arange(observed.values.size))
    pairing.check(observed, [model], found, partial(how_to_shift_gauge, settings))
    return pairing.remarks


def _predictors(settings: Settings, forcing_file: ForcingRecord) -> tuple[int, ...]:
    """The user's columns; and for the method that can use them, the model's own forcing."""
    table = forcing_file.source.table
    named = [table.require(name, "columns.predictors") for name in settings.columns.predictors]
    if forcing_file.columns.get("observed") in named:
        raise BluecatError(
            f"{table.path}: `columns.predictors` names the observed flow.\nTo use past flows, set `lead`."
        )
    if settings.method == "adaptive":
        named += [forcing_file.columns[name] for name in ("precipitation", "evapotranspiration")]
    return tuple(dict.fromkeys(named))


def hymod_of(settings: Settings) -> Hymod:
    """The table [hymod], which the settings must have."""
    if settings.hymod is None:
        raise BluecatError(
            f"{settings.source} has no [hymod] table.\nAdd one, as in:\n\n"
            '[hymod]\nforcing = "forcing.csv"\narea_km2 = 500'
        )
    return settings.hymod


def _as_written(values: Floats) -> Floats:
    return np.array([float(f"{value:.10g}") for value in values.tolist()])

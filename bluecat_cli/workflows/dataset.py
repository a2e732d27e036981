"""A catchment's files as aligned arrays, with an account of how they were read."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.errors import BluecatError, counted, quoted
from bluecat_cli.frozen import frozen
from bluecat_cli.records.advice import with_advice
from bluecat_cli.records.files import Files
from bluecat_cli.records.loading import Loader
from bluecat_cli.records.pairing import NO_MATCH, Match
from bluecat_cli.records.parts import ROLES, Part, load_parts
from bluecat_cli.records.series import Series
from bluecat_cli.records.times.clock import DAY, Clock, comparable
from bluecat_cli.records.times.joining import matches
from bluecat_cli.records.times.steps import MONTH, YEAR, period_of
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.remarks import Remark, warning
from bluecat_cli.settings.schema import Settings

# How many steps before the simulation period are kept as its past.
MOST_EARLIER_STEPS = 5_000
FOR_UNGAUGED = "For a river without a gauge, use `bluecat region`: with --members, it gives floods and low flows too."


@frozen
class Record:
    """Simulated values as (steps, models), and the observed ones: as many columns, or one series.

    `gauge` is the whole series that the observed ones were taken from, if they have a file of their own.
    """

    simulated: Floats
    observed: Floats
    timing: Timing | None
    predictors: Floats | None = None
    gauge: Series | None = None

    @property
    def clock(self) -> Clock | None:
        """The times to write."""
        return self.timing and self.timing.label


@frozen
class Dataset:
    """What a run works on. The calibration is in the order of time, the simulation in that of its file.

    `earlier` holds the simulation file's rows before the period. `places` says, for each model, where its
    calibration pairs stand. `reading` is the account, a line for each file. `in_calibration` marks the simulation's
    steps that the calibration holds too. `runs` are those of a [change]: each one's name and values.
    `gauge` is the whole series of the observations file, if there is one. `steps_left_out` counts the model's values
    outside `simulation_period`.
    """

    calibration: Record
    simulation: Record
    earlier: Record | None
    names: tuple[str, ...]
    places: tuple[str, ...]
    digests: dict[str, str]
    reading: tuple[str, ...]
    warnings: tuple[Remark, ...]
    predictor_names: tuple[str, ...] = ()
    unit: str | None = None
    model_unit: str | None = None
    match: Match = NO_MATCH
    has_left_out: bool = False
    in_calibration: Mask | None = None
    runs: Sequence[tuple[str, Floats]] = ()
    gauge: Series | None = None
    steps_left_out: int = 0

    def only_model(self, number: int) -> int | str:
        """The value of that key for a model. With it, no column is left out, so a number might then mean another."""
        return self.names[number - 1] if self.has_left_out else number


def load_dataset(settings: Settings, files: Files | None = None) -> Dataset:
    """Read the calibration, the simulation and the observations that the settings name."""
    if settings.calibration is None or settings.simulation is None:
        raise BluecatError(
            f"{settings.source} has a [hymod] table, and names no `calibration` and `simulation` files.\n"
            "Run it with `bluecat hymod`, which writes those two files into the output folder."
        )
    files = files or Files()
    try:
        dataset = with_advice(settings, partial(_load, files=files))
    except BluecatError as error:
        if _has_no_gauge(settings, files):
            raise BluecatError(f"{error} {FOR_UNGAUGED}") from None
        raise
    if settings.station and np.isnan(dataset.calibration.observed).all():
        raise BluecatError(
            f"{settings.observations or settings.calibration}: the station {quoted(settings.station)} has no "
            f"observation in the calibration period.\nCheck `calibration_period`. {FOR_UNGAUGED}"
        )
    return dataset


def _has_no_gauge(settings: Settings, files: Files) -> bool:
    """Whether the model's file has the station, and the gauges' file has only others."""
    with suppress(BluecatError):
        if settings.station and settings.observations and settings.simulation:
            model, gauges = (files.stations(settings, role) for role in ("simulation", "observations"))
            return settings.station in model.ids and gauges.has_many and settings.station not in gauges.ids
    return False


def _load(settings: Settings, files: Files) -> Dataset:
    return dataset_of(Loader(files.tables(settings, ROLES), settings.columns), settings)


def dataset_of(loader: Loader, settings: Settings) -> Dataset:
    """The dataset of tables that are open already."""
    past, future, gauge = load_parts(loader, settings, forecasts=False)
    rows, table = in_time_order(past.timing, past.rows), past.source.table
    simulated = _matrix(past.models, rows)
    learnt = _record(past, rows, simulated, np.broadcast_to(_matrix(past.observed, rows), simulated.shape))
    observed = future.observed[0].values if future.observed else np.full(len(future.source.table), np.nan)
    order = np.arange(observed.size) if future.timing is None else future.timing.clock.instants
    before = in_time_order(future.timing, np.flatnonzero(order < order[future.rows].min()))[-MOST_EARLIER_STEPS:]
    # One file's rows keep their order. That of many files' names, such as month=10 before month=2, means nothing.
    later = future.rows if future.source.table.cells.files is None else in_time_order(future.timing, future.rows)
    predicted, earlier = (
        _record(future, own, _matrix(future.models, own), observed[own]) if own.size else None
        for own in (later, before)
    )
    assert predicted is not None
    same_row = np.isin(later, rows) if table is future.source.table else None
    shared = shared_steps(learnt, predicted, same_row)
    return Dataset(
        learnt,
        predicted,
        earlier,
        names=tuple(table.names[column] or f"model {number}" for number, column in enumerate(past.columns, 1)),
        places=tuple(f"{table.path}, model {number} ({each.label})" for number, each in enumerate(past.models, 1)),
        digests=loader.digests,
        reading=tuple(loader.reading),
        warnings=(*loader.warnings, *overlap_warning(predicted, shared)),
        predictor_names=tuple(table.names[column] or table.label(column) for column in past.source.predictors),
        unit=past.observed[0].unit,
        model_unit=past.models[0].unit,
        match=loader.match,
        has_left_out=past.has_left_out,
        in_calibration=shared,
        gauge=gauge,
        steps_left_out=int(np.sum(~np.isnan(np.delete(future.models[0].values, later)))),
        runs=[(future.source.table.names[c] or f"column {c + 1}", series.values[later]) for c, series in future.runs],
    )


def _record(part: Part, rows: Integers, simulated: Floats, observed: Floats) -> Record:
    predictors = _matrix(part.predictors, rows) if part.predictors else None
    return Record(simulated, observed, part.timing and part.timing[rows], predictors, part.gauge)


def _matrix(columns: Sequence[Series], rows: Integers) -> Floats:
    return np.array([series.values[rows] for series in columns]).T


def in_time_order(timing: Timing | None, rows: Integers) -> Integers:
    """The rows from the earliest to the latest."""
    return rows if timing is None else rows[np.argsort(timing.clock.instants[rows], kind="stable")]


def shared_steps(calibration: Record, simulation: Record, same_row: Mask | None) -> Mask:
    """The simulation's steps that the calibration holds too. `same_row` tells them, if both come from one file."""
    if same_row is not None:
        return same_row
    if calibration.timing is not None and simulation.timing is not None:
        return calibration_rows(calibration.timing, simulation.timing) >= 0
    same = np.array_equal(calibration.observed[:, 0], simulation.observed, equal_nan=True)
    return np.full(simulation.observed.size, same)


def calibration_rows(calibration: Timing, simulation: Timing) -> Integers:
    """The calibration's row of each step of the simulation, or -1. If no times agree, days and months still match."""
    past, future, step = calibration.position, simulation.position, simulation.step
    rows = matches(*comparable(past, future))
    is_alike = step == calibration.step and (past.of_360 is None) == (future.of_360 is None)
    if step in (DAY, MONTH, YEAR) and is_alike and not np.any(rows >= 0):
        return matches(period_of(past, step), period_of(future, step))
    return rows


def overlap_warning(simulation: Record, shared: Mask) -> list[Remark]:
    """Warn of scored steps that the calibration holds too."""
    count = int(np.sum(shared & ~np.isnan(simulation.observed)))
    if count == 0:
        return []
    return [
        warning(
            "scores_too_good",
            f"The scores are too good: the calibration record also holds {counted(count, 'scored step')}.",
            "For a fair test, keep `calibration_period` and `simulation_period` apart. For a scenario on the same "
            "dates, set scored = false.",
        )
    ]

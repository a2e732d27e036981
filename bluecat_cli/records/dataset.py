"""A catchment's files as aligned arrays, with an account of how they were read."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.errors import BluecatError, counted
from bluecat_cli.records import column_names, units
from bluecat_cli.records.advice import with_advice
from bluecat_cli.records.clock import Clock, comparable
from bluecat_cli.records.files import Files
from bluecat_cli.records.joining import joined, matches
from bluecat_cli.records.periods import rows_in
from bluecat_cli.records.roles import Roles, assign_roles, differ, observations_columns, scored_columns
from bluecat_cli.records.source import Source
from bluecat_cli.records.steps import usual_step
from bluecat_cli.settings.schema import Settings

# How many steps before the simulation period are kept as its past.
EARLIER_STEPS = 5_000
ROLES = ("calibration", "simulation", "observations")


@dataclass(frozen=True)
class Record:
    """Simulated values as (steps, models), and the observed ones: as many columns, or one series."""

    simulated: Floats
    observed: Floats
    clock: Clock | None
    predictors: Floats | None = None


@dataclass(frozen=True)
class Dataset:
    """What a run works on. The calibration is in the order of time, the simulation in that of its file.

    `earlier` holds the simulation file's rows before the period. `places` says, for each model, where its
    calibration pairs stand. `reading` is the account, a line for each file.
    """

    calibration: Record
    simulation: Record
    earlier: Record | None
    names: tuple[str, ...]
    places: tuple[str, ...]
    digests: dict[str, str]
    reading: tuple[str, ...]
    warnings: tuple[str, ...]
    predictor_names: tuple[str, ...] = ()


def load_dataset(settings: Settings, files: Files | None = None) -> Dataset:
    """Read the calibration, the simulation and the observations that the settings name."""
    if settings.calibration is None or settings.simulation is None:
        raise BluecatError(
            f"{settings.source} has a [hymod] table, and names no `calibration` and `simulation` files.\n"
            "Run it with `bluecat hymod`, which writes those two files into the output folder."
        )
    return with_advice(settings, partial(_load, files=files or Files()))


def _load(settings: Settings, files: Files) -> Dataset:
    sources = files.sources(settings, ROLES)
    marked = {id(sources[role]): _with_predictors(sources[role], settings) for role in ("calibration", "simulation")}
    sources = {role: marked.get(id(source), source) for role, source in sources.items()}
    calibration, simulation = sources["calibration"], sources["simulation"]
    roles = assign_roles(calibration, simulation, sources.get("observations"), settings.columns, settings.nmodels)
    roles = roles.only(settings.only_model, calibration)
    reader = _Reader(settings, sources, roles)
    past = in_time_order(calibration, rows_in(calibration, settings.calibration_period, "calibration_period"))
    rows = rows_in(simulation, settings.simulation_period, "simulation_period")
    learnt, (predicted, earlier) = reader.calibration(past), reader.simulation(rows)
    table = calibration.table
    warnings = [
        *(warning for source in sources.values() for warning in source.warnings),
        *reader.warnings,
        *unit_warnings(calibration, simulation, roles),
        *_forcing_warning(calibration, roles.models, named=bool(settings.columns.models)),
        *overlap_warning(learnt, predicted, np.isin(rows, past) if calibration is simulation else None),
    ]
    return Dataset(
        learnt,
        predicted,
        earlier,
        names=tuple(table.names[column] or f"model {number}" for number, column in enumerate(roles.models, 1)),
        places=tuple(f"{table.path}, model {number} ({table.label(c)})" for number, c in enumerate(roles.models, 1)),
        digests={role: source.table.sha256 for role, source in sources.items()},
        reading=tuple(reader.reading),
        warnings=tuple(dict.fromkeys(warnings)),
        predictor_names=tuple(table.names[column] or table.label(column) for column in calibration.predictors),
    )


def _with_predictors(source: Source, settings: Settings) -> Source:
    columns = [source.table.require(name, "columns.predictors") for name in settings.columns.predictors]
    return replace(source, predictors=tuple(dict.fromkeys(columns)))


def _record(source: Source, rows: Integers, simulated: Floats, observed: Floats) -> Record:
    predictors = _matrix(source, source.predictors, rows) if source.predictors else None
    return Record(simulated, observed, source.clock and source.clock[rows], predictors)


def in_time_order(source: Source, rows: Integers) -> Integers:
    """The rows from the earliest to the latest."""
    return rows if source.clock is None else rows[np.argsort(source.clock.instants[rows], kind="stable")]


def describe(role: str, source: Source, rows: Integers, **uses: Sequence[int]) -> str:
    """A line that says how a file was read."""
    table = source.table
    uses = {"time": source.time_columns, **uses, "predictors": source.predictors}
    used = {column for columns in (*uses.values(), source.reserved) for column in columns}
    uses["ignored"] = [c for c in range(len(table.names)) if c not in used and (table.names[c] or table.sample(c))]
    span = f", {source.clock[rows].span()}" if source.clock is not None else ""
    parts = [
        f"{use} {', '.join(map(table.label, labels[:12]))}{', ...' if len(labels) > 12 else ''}"
        for use, columns in uses.items()
        if (labels := list(dict.fromkeys(columns)))
    ]
    return (
        f"{role}: {', '.join([table.path.name, *table.parts])}, {counted(rows.size, 'row')}{span}; {'; '.join(parts)}"
    )


@dataclass
class _Reader:
    """Takes the columns out of the tables, and notes what it did."""

    settings: Settings
    sources: dict[str, Source]
    roles: Roles
    reading: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    joins: list[str] = field(default_factory=list)

    def calibration(self, rows: Integers) -> Record:
        source, roles = self.sources["calibration"], self.roles
        self.reading.append(describe("Calibration", source, rows, observed=roles.observed, models=roles.models))
        simulated = _matrix(source, roles.models, rows)
        observed = (
            _matrix(source, roles.observed, rows) if roles.observed else self._observations(source, rows)[:, None]
        )
        if roles.observed and not self.settings.columns.observed and differ(source, roles.observed):
            self.warnings.append(
                f"{source.table.path.name} has observed columns that differ. Each is paired with its own model, as in "
                "Bluecat-Python; if they are different rivers, run them apart."
            )
        return _record(source, rows, simulated, np.broadcast_to(observed, simulated.shape))

    def simulation(self, rows: Integers) -> tuple[Record, Record | None]:
        source, roles = self.sources["simulation"], self.roles
        separate = "observations" in self.sources
        own = [] if separate else scored_columns(source, self.sources["calibration"], roles, self.settings.columns)
        self.reading.append(describe("Simulation", source, rows, observed=own, models=roles.simulation))
        order = np.arange(len(source.table)) if source.clock is None else source.clock.instants
        before = in_time_order(source, np.flatnonzero(order < order[rows].min()))[-EARLIER_STEPS:]
        both = np.concatenate([before, rows])
        simulated = _matrix(source, roles.simulation, both)
        if separate:
            observed = self._observations(source, both)
            gauge = self.sources["observations"]
            line = describe("Observations", gauge, np.arange(len(gauge.table)), observed=self._observed_columns())
            self.reading.append("; ".join([line, *dict.fromkeys(self.joins)]))
        else:
            observed = self._one_series(source, own)[both] if own else np.full(both.size, np.nan)
        earlier = _record(source, before, simulated[: before.size], observed[: before.size])
        record = _record(source, rows, simulated[before.size :], observed[before.size :])
        return record, earlier if before.size else None

    def _observed_columns(self) -> list[int]:
        source = self.sources["observations"]
        return observations_columns(source, self.settings.columns, serves_calibration=not self.roles.observed)

    def _observations(self, target: Source, rows: Integers) -> Floats:
        source = self.sources["observations"]
        clock, column = self.sources["calibration"].clock, self._observed_columns()[0]
        join = joined(
            self._one_series(source, self._observed_columns()),
            source,
            target,
            None if clock is None else usual_step(clock),
        )
        self.warnings += join.warnings
        self.joins += [join.account] * bool(join.account)
        model = self.roles.models[0] if target is self.sources["calibration"] else self.roles.simulation[0]
        self.warnings += _unit_warning(source, column, target, model)
        return join.values[rows]

    def _one_series(self, source: Source, columns: Sequence[int]) -> Floats:
        """The scores need one observed series, where the file may have one per model."""
        first, *others = (source.values(column) for column in columns)
        if any((np.abs(first - other) > 0).any() for other in others):
            self.warnings.append(
                f"{source.table.path.name} has observed columns that differ. The scores use the first, "
                f"{source.table.label(columns[0])}; name another under [columns] if that is wrong."
            )
            return first
        for other in others:
            first = np.where(np.isnan(first), other, first)
        return first


def _matrix(source: Source, columns: Sequence[int], rows: Integers) -> Floats:
    series = {column: source.values(column)[rows] for column in set(columns)}
    return np.array([series[column] for column in columns]).T


def unit_warnings(calibration: Source, simulation: Source, roles: Roles) -> list[str]:
    """A model in another unit than it was calibrated in is an error. Observations in another one are merely odd."""
    for past, future in zip(roles.models, roles.simulation, strict=True):
        if units.differ(calibration.unit(past), simulation.unit(future)):
            raise BluecatError(
                f"{simulation.table.path}: {simulation.table.label(future)} is in {simulation.unit(future)}, but "
                f"{calibration.table.label(past)} of {calibration.table.path.name} is in {calibration.unit(past)}.\n"
                f"Convert one, with a factor as `scale` beside its path; if only the label is wrong, with scale = 1."
            )
    pairs = zip(roles.observed, roles.models, strict=False)
    return [warning for gauge, model in pairs for warning in _unit_warning(calibration, gauge, calibration, model)][:1]


def _unit_warning(gauge: Source, observed: int, source: Source, model: int) -> list[str]:
    if not units.differ(gauge.unit(observed), source.unit(model)):
        return []
    return [
        f"The observations are in {gauge.unit(observed)} ({gauge.table.path.name}), but the model is in "
        f"{source.unit(model)} ({source.table.path.name}). The band is in the first unit, and the model's own scores "
        "mean nothing. A factor as `scale` beside a path converts that file."
    ]


def _forcing_warning(source: Source, models: Sequence[int], *, named: bool) -> list[str]:
    forcing = [column for column in models if column_names.names_forcing(source.table.names[column])]
    if named or not 0 < len(forcing) < len(models):
        return []
    return [
        f"{source.table.path.name}: {', '.join(map(source.table.label, forcing))} are used as models, but are named "
        "like a model's inputs. If they are inputs, list the real models as `models` under [columns]."
    ]


def overlap_warning(calibration: Record, simulation: Record, same_row: Mask | None) -> list[str]:
    """Warn of scored steps that the calibration holds too. `same_row` tells them, if both come from one file."""
    if same_row is not None:
        shared = same_row
    elif calibration.clock is not None and simulation.clock is not None:
        shared = matches(*comparable(calibration.clock, simulation.clock)) >= 0
    else:
        same = np.array_equal(calibration.observed[:, 0], simulation.observed, equal_nan=True)
        shared = np.full(simulation.observed.size, same)
    count = int(np.sum(shared & ~np.isnan(simulation.observed)))
    if count == 0:
        return []
    return [
        f"The scores are too good: the calibration record also holds {counted(count, 'scored step')}. For a fair "
        "test, keep `calibration_period` and `simulation_period` apart."
    ]

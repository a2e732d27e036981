"""A catchment's files as aligned arrays, with an account of how they were read."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.errors import BluecatError, counted
from bluecat_cli.settings.schema import Settings
from bluecat_cli.tables import words
from bluecat_cli.tables.dates import Clock
from bluecat_cli.tables.roles import Roles, assign_roles, observations_columns, scored_columns
from bluecat_cli.tables.rows import comparable, joined, matches, rows_in
from bluecat_cli.tables.sheet import Sheet
from bluecat_cli.tables.table import read_table

# How many steps before the simulation period are kept as its past.
EARLIER_STEPS = 5_000


@dataclass(frozen=True)
class Record:
    """Simulated values as (steps, models), and the observed ones: as many columns, or one series."""

    simulated: Floats
    observed: Floats
    clock: Clock | None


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


def read_sheets(settings: Settings, paths: dict[str, Path]) -> dict[str, Sheet]:
    """The files by their role. One that has several roles is read once."""
    by_path: dict[Path, Sheet] = {}
    for path in paths.values():
        if path.resolve() not in by_path:
            by_path[path.resolve()] = Sheet.of(read_table(path, settings), settings.columns.time)
    time = settings.columns.time
    if not any(all(sheet.table.find(column) is not None for column in time) for sheet in by_path.values()):
        for column in time:
            next(iter(by_path.values())).table.require(column, "columns.time")
    return {role: by_path[path.resolve()] for role, path in paths.items()}


def load_dataset(settings: Settings) -> Dataset:
    """Read the calibration, the simulation and the observations that the settings name."""
    if settings.calibration is None or settings.simulation is None:
        raise BluecatError(
            f"{settings.source} has a [hymod] table, and names no `calibration` and `simulation` files.\n"
            "Run it with `bluecat hymod`, which writes those two files into the output folder."
        )
    sheets = read_sheets(settings, {role: path for role, path in settings.inputs().items() if role != "forcing"})
    calibration, simulation = sheets["calibration"], sheets["simulation"]
    roles = assign_roles(calibration, simulation, sheets.get("observations"), settings.columns, settings.nmodels)
    reader = _Reader(settings, sheets, roles)
    past = in_time_order(calibration, rows_in(calibration, settings.calibration_period, "calibration_period"))
    rows = rows_in(simulation, settings.simulation_period, "simulation_period")
    learnt, (predicted, earlier) = reader.calibration(past), reader.simulation(rows)
    table = calibration.table
    warnings = [
        *(warning for sheet in sheets.values() for warning in sheet.warnings),
        *reader.warnings,
        *_forcing_warning(calibration, roles.models, named=bool(settings.columns.models)),
        *overlap_warning(learnt, predicted, np.isin(rows, past) if calibration is simulation else None),
    ]
    return Dataset(
        learnt,
        predicted,
        earlier,
        names=tuple(table.names[column] or f"model {number}" for number, column in enumerate(roles.models, 1)),
        places=tuple(f"{table.path}, model {number} ({table.label(c)})" for number, c in enumerate(roles.models, 1)),
        digests={role: sheet.table.sha256 for role, sheet in sheets.items()},
        reading=tuple(reader.reading),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def in_time_order(sheet: Sheet, rows: Integers) -> Integers:
    """The rows from the earliest to the latest."""
    return rows if sheet.clock is None else rows[np.argsort(sheet.clock.instants[rows], kind="stable")]


def describe(role: str, sheet: Sheet, rows: Integers, **uses: Sequence[int]) -> str:
    """A line that says how a file was read."""
    table = sheet.table
    uses = {"time": sheet.time_columns, **uses}
    used = {column for columns in uses.values() for column in columns}
    uses["ignored"] = [c for c in range(len(table.names)) if c not in used and (table.names[c] or table.sample(c))]
    span = f", {sheet.clock[rows].span()}" if sheet.clock is not None else ""
    parts = [
        f"{use} {', '.join(map(table.label, labels[:12]))}{', ...' if len(labels) > 12 else ''}"
        for use, columns in uses.items()
        if (labels := list(dict.fromkeys(columns)))
    ]
    return f"{role}: {table.path.name}, {counted(rows.size, 'row')}{span}; {'; '.join(parts)}"


@dataclass
class _Reader:
    """Takes the columns out of the sheets, and notes what it did."""

    settings: Settings
    sheets: dict[str, Sheet]
    roles: Roles
    reading: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def calibration(self, rows: Integers) -> Record:
        sheet, roles = self.sheets["calibration"], self.roles
        self.reading.append(describe("Calibration", sheet, rows, observed=roles.observed, models=roles.models))
        simulated = _matrix(sheet, roles.models, rows)
        observed = _matrix(sheet, roles.observed, rows) if roles.observed else self._observations(sheet, rows)[:, None]
        return Record(simulated, np.broadcast_to(observed, simulated.shape), sheet.clock and sheet.clock[rows])

    def simulation(self, rows: Integers) -> tuple[Record, Record | None]:
        sheet, roles = self.sheets["simulation"], self.roles
        separate = "observations" in self.sheets
        own = [] if separate else scored_columns(sheet, self.sheets["calibration"], roles, self.settings.columns)
        self.reading.append(describe("Simulation", sheet, rows, observed=own, models=roles.simulation))
        order = np.arange(len(sheet.table)) if sheet.clock is None else sheet.clock.instants
        before = in_time_order(sheet, np.flatnonzero(order < order[rows].min()))[-EARLIER_STEPS:]
        both = np.concatenate([before, rows])
        simulated = _matrix(sheet, roles.simulation, both)
        if separate:
            observed = self._observations(sheet, both)
            source = self.sheets["observations"]
            self.reading.append(describe("Observations", source, np.arange(len(source.table)), observed=self._source()))
        else:
            observed = self._one_series(sheet, own)[both] if own else np.full(both.size, np.nan)
        earlier = Record(simulated[: before.size], observed[: before.size], sheet.clock and sheet.clock[before])
        record = Record(simulated[before.size :], observed[before.size :], sheet.clock and sheet.clock[rows])
        return record, earlier if before.size else None

    def _source(self) -> list[int]:
        sheet = self.sheets["observations"]
        return observations_columns(sheet, self.settings.columns, serves_calibration=not self.roles.observed)

    def _observations(self, target: Sheet, rows: Integers) -> Floats:
        sheet = self.sheets["observations"]
        values, warnings = joined(self._one_series(sheet, self._source()), sheet, target, rows)
        self.warnings += warnings
        return values

    def _one_series(self, sheet: Sheet, columns: Sequence[int]) -> Floats:
        """The scores need one observed series, where the file may have one per model."""
        first, *others = (sheet.table.numbers(column) for column in columns)
        if any((np.abs(first - other) > 0).any() for other in others):
            self.warnings.append(
                f"{sheet.table.path.name} has observed columns that differ. The scores use the first, "
                f"{sheet.table.label(columns[0])}; name another under [columns] if that is wrong."
            )
            return first
        for other in others:
            first = np.where(np.isnan(first), other, first)
        return first


def _matrix(sheet: Sheet, columns: Sequence[int], rows: Integers) -> Floats:
    series = {column: sheet.table.numbers(column)[rows] for column in set(columns)}
    return np.array([series[column] for column in columns]).T


def _forcing_warning(sheet: Sheet, models: Sequence[int], *, named: bool) -> list[str]:
    forcing = [column for column in models if words.names_forcing(sheet.table.names[column])]
    if named or not 0 < len(forcing) < len(models):
        return []
    return [
        f"{sheet.table.path.name}: {', '.join(map(sheet.table.label, forcing))} are used as models, but are named like "
        "a model's inputs. If they are inputs, list the real models as `models` under [columns]."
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

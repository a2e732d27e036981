"""A file of precipitation, evapotranspiration and flow, checked as a rainfall-runoff model needs it."""

import re
from dataclasses import dataclass

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.errors import BluecatError
from bluecat_cli.settings.hymod import Hymod
from bluecat_cli.settings.schema import Settings
from bluecat_cli.tables.dataset import describe, in_time_order, read_sheets
from bluecat_cli.tables.dates import readable
from bluecat_cli.tables.roles import observations_columns
from bluecat_cli.tables.rows import joined, rows_in
from bluecat_cli.tables.sheet import Sheet

_NAMES = {
    "precipitation": r"(?:p|pr|pp|prcp|prec[a-z]*|rain(?:fall)?)(?:[^a-z].*)?",
    "evapotranspiration": r"(?:e|ep|pe|pet|et[p0o]|evap[a-z]*|potential.evap[a-z]*)(?:[^a-z].*)?|et",
    "observed": r"(?:q|flow|discharge|streamflow|runoff)(?:[^a-z].*)?",
}


@dataclass(frozen=True)
class ForcingRecord:
    """The whole file in the order of time: `rows` are its rows in that order, and periods are slices of them."""

    sheet: Sheet
    rows: Integers
    columns: dict[str, int]
    observed: Floats
    calibration: slice
    simulation: slice
    digests: dict[str, str]
    reading: str
    warnings: tuple[str, ...]

    def series(self, name: str, steps: slice) -> Floats:
        """Precipitation or evapotranspiration, which the model cannot do without at any step."""
        table, column, rows = self.sheet.table, self.columns[name], self.rows[steps]
        values = table.numbers(column)[rows]
        if (faults := np.flatnonzero(~(values >= 0))).size:
            fault = "missing" if np.isnan(values[faults[0]]) else f"negative ({values[faults[0]]:g})"
            raise BluecatError(
                f"{table.place(rows[faults[0]], column)}: the {name} is {fault}.\nHyMod needs 0 or more at every step "
                "of its periods and of their warm-up. Mend the value, or choose periods and a `warm_up` that avoid it."
            )
        return values

    def step_seconds(self, declared: float | None, steps: slice) -> float:
        """The length of a step, which must be the same throughout these steps."""
        sheet = self.sheet
        if sheet.clock is None or self.rows.size < 2:
            if declared is None:
                raise BluecatError(
                    f"{sheet.table.path} has no dates to tell the length of a step.\n"
                    "Under [hymod], add a line such as: step_seconds = 86400"
                )
            return declared
        lengths = np.diff(sheet.clock.instants[self.rows]).astype(np.int64)
        distinct, counts = np.unique(lengths, return_counts=True)
        usual = float(distinct[np.argmax(counts)])
        if declared not in (None, usual):
            raise BluecatError(
                f"`hymod.step_seconds` is {declared:g}, but the steps of {sheet.table.path} last {usual:g} seconds.\n"
                "Correct the key, or remove it."
            )
        if (uneven := np.flatnonzero(lengths[steps.start : steps.stop - 1] != usual)).size:
            before, row = self.rows[steps][uneven[0] : uneven[0] + 2]
            raise BluecatError(
                f"{sheet.table.place(row, sheet.time_columns[0])}: {readable(sheet.clock.local[row])} follows "
                f"{readable(sheet.clock.local[before])}, but the other steps last {usual:g} seconds.\n"
                "HyMod needs even steps. Fill in the missing rows, or choose periods that avoid the gap."
            )
        return usual


def load_forcing(settings: Settings, hymod: Hymod) -> ForcingRecord:
    """Read the forcing file, and the observations file if there is one."""
    paths = {role: path for role, path in settings.inputs().items() if role in ("forcing", "observations")}
    sheets = read_sheets(settings, paths)
    sheet = sheets["forcing"]
    rows = in_time_order(sheet, np.arange(len(sheet.table)))
    columns = {
        name: _column(sheet, name, getattr(hymod, name), "hymod") for name in ("precipitation", "evapotranspiration")
    }
    warnings = [warning for each in sheets.values() for warning in each.warnings]
    if source := sheets.get("observations"):
        column = observations_columns(source, settings.columns, serves_calibration=True)[0]
        observed, notes = joined(source.table.numbers(column), source, sheet, rows)
        warnings += notes
    else:
        source, column = (
            sheet,
            _column(sheet, "observed", next(iter(settings.columns.observed), None), "columns"),
        )
        observed, columns["observed"] = sheet.table.numbers(column)[rows], column
    if (negative := np.flatnonzero(source.table.numbers(column) < 0)).size:
        raise BluecatError(
            f"{source.table.place(negative[0], column)}: the flow is negative.\n"
            "If it marks a missing value, add it to `missing` in the settings."
        )
    periods = []
    for key in ("calibration_period", "simulation_period"):
        steps = np.flatnonzero(np.isin(rows, rows_in(sheet, getattr(settings, key), key)))
        periods.append(slice(int(steps[0]), int(steps[-1]) + 1))
    return ForcingRecord(
        sheet,
        rows,
        columns,
        observed,
        calibration=periods[0],
        simulation=periods[1],
        digests={role: each.table.sha256 for role, each in sheets.items()},
        reading=describe("Forcing", sheet, rows, **{name: [column] for name, column in columns.items()}),
        warnings=tuple(warnings),
    )


def _column(sheet: Sheet, name: str, given: int | str | None, section: str) -> int:
    if given is not None:
        return sheet.table.require(given, f"{section}.{name}")
    found = [column for column in sheet.series if re.fullmatch(_NAMES[name], sheet.key(column))]
    if name == "observed":
        found = sheet.observed or found
    elif len(found) > 1:
        # Beside PET, a column named ET is the actual evapotranspiration.
        found = [column for column in found if sheet.key(column) != "et"]
    if len(found) != 1:
        raise BluecatError(
            f"{sheet.table.path}: {'several columns are' if found else 'no column is'} named as the {name}"
            f"{' flow' if name == 'observed' else ''}.\nIts columns are: {sheet.table.listing()}.\n"
            f"Say which it is, by name or number, as in:\n\n[{section}]\n{name} = "
            f"{(found or sheet.series or [0])[0] + 1}"
        )
    return found[0]

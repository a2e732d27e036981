"""A file of precipitation, evapotranspiration and flow, checked as a rainfall-runoff model needs it."""

import re
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.errors import BluecatError
from bluecat_cli.records.advice import with_advice
from bluecat_cli.records.clock import DAY, Clock
from bluecat_cli.records.dataset import describe, in_time_order
from bluecat_cli.records.files import Files
from bluecat_cli.records.joining import joined
from bluecat_cli.records.periods import rows_in
from bluecat_cli.records.roles import observations_columns
from bluecat_cli.records.source import Source
from bluecat_cli.settings.hymod import Hymod
from bluecat_cli.settings.schema import Settings

FORCING_ROLES = ("forcing", "observations")
_NAMES = {
    "precipitation": r"(?:p|pr|pp|prcp|prec[a-z]*|rain(?:fall)?)(?:[^a-z].*)?",
    "evapotranspiration": r"(?:e|ep|pe|pet|et[p0o]|evap[a-z]*|potential.evap[a-z]*)(?:[^a-z].*)?|et",
    "observed": r"(?:q|flow|discharge|streamflow|runoff)(?:[^a-z].*)?",
}


@dataclass(frozen=True)
class ForcingRecord:
    """The whole file in the order of time: `rows` are its rows in that order, and periods are slices of them."""

    source: Source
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
        table, column, rows = self.source.table, self.columns[name], self.rows[steps]
        values = self.source.values(column)[rows]
        if (faults := np.flatnonzero(~(values >= 0))).size:
            fault = "missing" if np.isnan(values[faults[0]]) else f"negative ({values[faults[0]]:g})"
            raise BluecatError(
                f"{table.place(rows[faults[0]], column)}: the {name} is {fault}.\nHyMod needs 0 or more at every step "
                "of its periods and of their warm-up. Mend the value, or choose periods and a `warm_up` that avoid it."
            )
        return values

    def step_seconds(self, declared: float | None, steps: slice) -> float:
        """The length of a step, which must be the same throughout these steps."""
        source = self.source
        if source.clock is None or self.rows.size < 2:
            if declared is None:
                raise BluecatError(
                    f"{source.table.path} has no dates to tell the length of a step.\n"
                    "Under [hymod], add a line such as: step_seconds = 86400"
                )
            return declared
        lengths = _step_lengths(source.clock[self.rows])
        distinct, counts = np.unique(lengths, return_counts=True)
        usual = float(distinct[np.argmax(counts)])
        if declared not in (None, usual):
            raise BluecatError(
                f"`hymod.step_seconds` is {declared:g}, but the steps of {source.table.path} last {usual:g} seconds.\n"
                "Correct the key, or remove it."
            )
        if (uneven := np.flatnonzero(lengths[steps.start : steps.stop - 1] != usual)).size:
            before, row = self.rows[steps][uneven[0] : uneven[0] + 2]
            raise BluecatError(
                f"{source.table.place(row, source.time_columns[0])}: {source.clock.readable(row)} follows "
                f"{source.clock.readable(before)}, but the other steps last {usual:g} seconds.\n"
                "HyMod needs even steps. Fill in the missing rows, or choose periods that avoid the gap."
            )
        return usual


def _step_lengths(clock: Clock) -> Integers:
    """Local midnights are a day apart when the clocks change too, and a calendar of 365 days skips no step."""
    written = np.diff(clock.seconds)
    is_daily = clock.offset is None or np.median(written) >= DAY
    lengths = written if is_daily else np.diff(clock.instants).astype(np.int64)
    days = clock.local.astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    is_february, day = months.astype(np.int64) % 12 == 1, (days - months).astype(np.int64) + 1
    if clock.of_360 is not None or (is_february & (day == 29)).any():
        return lengths
    over_leap_day = (is_february & (day == 28))[:-1] & (day[1:] == 1) & (np.diff(days).astype(np.int64) == 2)
    return lengths - DAY * over_leap_day


def load_forcing(settings: Settings, hymod: Hymod, files: Files | None = None) -> ForcingRecord:
    """Read the forcing file, and the observations file if there is one."""
    return with_advice(settings, partial(_load, hymod=hymod, files=files or Files()))


def _load(settings: Settings, hymod: Hymod, files: Files) -> ForcingRecord:
    sources = files.sources(settings, FORCING_ROLES)
    source = sources["forcing"]
    rows = in_time_order(source, np.arange(len(source.table)))
    columns = {
        name: _column(source, name, getattr(hymod, name), "hymod") for name in ("precipitation", "evapotranspiration")
    }
    source = sources["forcing"] = replace(source, reserved=tuple(columns.values()))
    warnings: list[str] = []
    account = ""
    if gauge := sources.get("observations"):
        column = observations_columns(gauge, settings.columns, serves_calibration=True)[0]
        values, account, warnings, _ = joined(gauge.values(column), gauge, source)
        observed = values[rows]
    else:
        gauge = source
        column = _column(source, "observed", next(iter(settings.columns.observed), None), "columns")
        observed, columns["observed"] = source.values(column)[rows], column
    if (negative := np.flatnonzero(gauge.table.numbers(column) < 0)).size:
        raise BluecatError(
            f"{gauge.table.place(negative[0], column)}: the flow is negative.\n"
            "If it marks a missing value, add it to `missing` in the settings."
        )
    periods = []
    for key in ("calibration_period", "simulation_period"):
        steps = np.flatnonzero(np.isin(rows, rows_in(source, getattr(settings, key), key)))
        periods.append(slice(int(steps[0]), int(steps[-1]) + 1))
    return ForcingRecord(
        source,
        rows,
        columns,
        observed,
        calibration=periods[0],
        simulation=periods[1],
        digests={role: each.table.sha256 for role, each in sources.items()},
        reading=describe("Forcing", source, rows, **{name: [column] for name, column in columns.items()})
        + (account and f"; observations {account}"),
        warnings=(*(warning for each in sources.values() for warning in each.warnings), *warnings),
    )


def _column(source: Source, name: str, given: int | str | None, section: str) -> int:
    if given is not None:
        return source.table.require(given, f"{section}.{name}")
    found = [column for column in source.series if re.fullmatch(_NAMES[name], source.key(column))]
    if name == "observed":
        found = source.observed or found
    elif len(found) > 1:
        # Beside PET, a column named ET is the actual evapotranspiration.
        found = [column for column in found if source.key(column) != "et"]
    if len(found) != 1:
        raise BluecatError(
            f"{source.table.path}: {'several columns are' if found else 'no column is'} named as the {name}"
            f"{' flow' if name == 'observed' else ''}.\nIts columns are: {source.table.listing()}.\n"
            f"Say which it is, by name or number, as in:\n\n[{section}]\n{name} = "
            f"{(found or source.series or [0])[0] + 1}"
        )
    return found[0]

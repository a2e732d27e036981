"""Find and check the series of a rainfall-runoff model: even steps, and forcing without gaps."""

import re

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.errors import BluecatError, quoted
from bluecat_cli.formats.unit_names import unit_key
from bluecat_cli.records.columns import names
from bluecat_cli.records.series import Series
from bluecat_cli.records.source import Source
from bluecat_cli.records.times.clock import DAY, HOUR, Clock
from bluecat_cli.remarks import Remark, warning

_NOT_MM = re.compile(r"(?:in|inch|inches|c?m|0\.1mm)(?:/\w+)?|.+/s|w/?m-?2")
_RATES = {"mm/d": DAY, "mm/h": HOUR}


def forcing_column(source: Source, name: str, given: int | str | None, section: str) -> int:
    """The column of "precipitation", "evapotranspiration" or "observed". `given` is the setting under [`section`]."""
    if given is not None:
        return source.table.require(given, f"{section}.{name}")
    found, table = _named(source, name), source.table
    if name == "observed":
        forcing = [*_named(source, "precipitation"), *_named(source, "evapotranspiration")]
        found = [column for column in source.observed if column not in forcing] or found
    elif len(found) > 1:
        # Beside PET, a column named ET is the actual evapotranspiration.
        found = [column for column in found if not names.names_actual_evaporation(table.names[column])]
    if len(found) != 1:
        raise BluecatError(
            f"{table.path}: {'several columns are' if found else 'no column is'} named as the {name}"
            f"{' flow' if name == 'observed' else ''}.\nIts columns are: {table.listing()}.\n"
            f"Say which it is, by name or number, as `{name}` under [{section}]."
        )
    return found[0]


def _named(source: Source, quantity: str) -> list[int]:
    return [column for column in source.series if quantity in names.quantities_named(source.table.names[column])]


def on_forcing_unit(source: Source, column: int) -> list[Remark]:
    """Warn of a column that declares a depth, or a rate, which is not HyMod's."""
    table = source.table
    declared = (table.about(column).unit, *re.findall(r"[\[(](.+?)[\])]", table.names[column]))
    step = source.times and source.times.step

    def is_other(key: str) -> bool:
        return bool(_NOT_MM.fullmatch(key) or (step and _RATES.get(key, step) != step))

    if not (unit := next((each for each in declared if is_other(unit_key(each))), None)):
        return []
    text = f"{table.path.name}: {table.label(column)} has the unit {quoted(unit)}, but HyMod takes it as mm per step."
    return [warning("units_differ", text, "Convert it in the file, as `scale` changes only the flow.")]


def complete_forcing(source: Source, column: int, series: Series, rows: Integers, name: str) -> Floats:
    """A column's values at some rows, none of which may be missing or negative. `name` says what they measure."""
    values = series.values[rows]
    if (faults := np.flatnonzero(~(values >= 0))).size:
        fault = "missing" if np.isnan(values[faults[0]]) else f"negative ({values[faults[0]]:g})"
        raise BluecatError(
            f"{source.table.place(rows[faults[0]], column)}: the {name} is {fault}.\nHyMod needs 0 or more at every "
            "step of its periods and of their warm-up. Mend the value, or choose periods and a `warm_up` that avoid it."
        )
    return values


def even_step(source: Source, rows: Integers, steps: slice, declared: float | None) -> float:
    """The seconds of the file's usual step, which all of `steps` must have. `rows` are in the order of time."""
    if source.clock is None or rows.size < 2:
        if declared is None:
            raise BluecatError(
                f"{source.table.path} has no dates to tell the length of a step.\n"
                "Under [hymod], add a line such as: step_seconds = 86400"
            )
        return declared
    lengths = _step_lengths(source.clock[rows])
    distinct, counts = np.unique(lengths, return_counts=True)
    usual = float(distinct[np.argmax(counts)])
    if declared not in (None, usual):
        raise BluecatError(
            f"`hymod.step_seconds` is {declared:g}, but the steps of {source.table.path} last {usual:g} seconds.\n"
            "Correct the key, or remove it."
        )
    if (uneven := np.flatnonzero(lengths[steps.start : steps.stop - 1] != usual)).size:
        before, row = rows[steps][uneven[0] : uneven[0] + 2]
        raise BluecatError(
            f"{source.table.place(row, source.time_columns[0])}: {source.clock.readable(row)} follows "
            f"{source.clock.readable(before)}, but the other steps last {usual:g} seconds.\n"
            "HyMod needs even steps. Fill in the missing rows, or choose periods that avoid the gap."
        )
    return usual


def _step_lengths(clock: Clock) -> Integers:
    """The seconds from each row to the next.

    Local midnights count as a day apart, also when the clocks change. In a calendar of 365 days, so do 28 February
    and 1 March.
    """
    written = np.diff(clock.seconds)
    is_daily = clock.offset is None or np.median(written) >= DAY
    lengths = written if is_daily else np.diff(clock.instants).astype(np.int64)
    days = clock.local.astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    is_february, day = months.astype(np.int64) % 12 == 1, (days - months).astype(np.int64) + 1
    if clock.of_360 is not None or (is_february & (day == 29)).any():
        return lengths
    over_leap_day = (is_february & (day == 28))[:-1] & (day[1:] == 1) & (np.diff(days).astype(np.int64) == 2)
    return np.where(over_leap_day, lengths - DAY, lengths)

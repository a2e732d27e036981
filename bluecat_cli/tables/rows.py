"""Choose a table's rows by period, and line up the rows of two tables."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bluecat_cli.arrays import Floats, Integers, Times
from bluecat_cli.errors import BluecatError, counted
from bluecat_cli.settings.schema import Period
from bluecat_cli.tables.dates import Clock
from bluecat_cli.tables.sheet import Sheet


def rows_in(sheet: Sheet, period: Period | None, key: str) -> Integers:
    """The rows of a period, in the file's order. `key` is the period's name in the settings."""
    table, clock = sheet.table, sheet.clock
    if period is None:
        return np.arange(len(table))
    first, last = period
    if isinstance(first, int) and isinstance(last, int):
        return _numbered_rows(sheet, first, last, key)
    if clock is None:
        raise BluecatError(
            f"`{key}` gives dates, but no dates were found in {table.path}.\nName its time under [columns], or give "
            f"row numbers, as in {key} = [1, {len(table)}]."
        )
    (times, start, _), (end_times, _, end) = _moment(str(first), clock), _moment(str(last), clock)
    rows = np.flatnonzero((times >= start) & (end_times < end))
    if rows.size == 0:
        raise BluecatError(
            f"`{key}` is {first} to {last}, but {table.path} runs from {clock.span()} and has no row then.\n"
            "Choose a period within the file's."
        )
    return rows


def joined(values: Floats, source: Sheet, target: Sheet, rows: Integers) -> tuple[Floats, list[str]]:
    """A series of the source at some rows of the target, NaN where it has none; and warnings."""
    names = f"{source.table.path.name} and {target.table.path.name}"
    if source.clock is not None and target.clock is not None:
        found = matches(*comparable(source.clock, target.clock))
        if found.max() < 0:
            raise BluecatError(
                f"{source.table.path} ({source.clock.span()}) and {target.table.path} ({target.clock.span()}) share no "
                "time.\nCheck that they cover the same period, and are stamped at the same time of day."
            )
        found = found[rows]
        mixed = (source.clock.offset is None) != (target.clock.offset is None)
        note = f"Of {names}, only one gives offsets from UTC, so they are joined by the times as written."
        return np.where(found >= 0, values[found], np.nan), [note] * mixed
    if len(source.table) != len(target.table):
        raise BluecatError(
            f"{source.table.path} has {counted(len(source.table), 'row')}, but {target.table.path} has "
            f"{len(target.table):,}.\nFiles without dates are joined row by row: give both dates, or the same "
            "rows, with NA for a missing value."
        )
    mixed = (source.clock is None) != (target.clock is None)
    return values[rows], [f"Of {names}, only one has dates, so they are joined row by row."] * mixed


def comparable(*clocks: Clock) -> list[Times]:
    """Some clocks' times on one scale: UTC if all give offsets, else as written."""
    zoned = all(clock.offset is not None for clock in clocks)
    return [clock.instants if zoned else clock.local for clock in clocks]


def matches(times: NDArray[Any], wanted: NDArray[Any]) -> Integers:
    """The row of each wanted time or step, or -1."""
    order = np.argsort(times, kind="stable")
    found = order[np.minimum(np.searchsorted(times[order], wanted), times.size - 1)]
    return np.where(times[found] == wanted, found, -1)


def _moment(text: str, clock: Clock) -> tuple[Times, np.datetime64, np.datetime64]:
    """The times to compare with an end of a period, and that end's own span: a whole year, month or day."""
    zone = re.search(r"(?<=:\d\d)(?:Z|([+-])(\d\d):(\d\d))$", text)
    start = np.datetime64(text[: zone.start()] if zone else text)
    end = start + 1 if "T" not in text else start + np.timedelta64(1, "s")
    if zone is None or clock.offset is None:
        return clock.local, start, end
    minutes = int(f"{zone[1]}{60 * int(zone[2]) + int(zone[3])}") if zone[1] else 0
    return clock.instants + np.timedelta64(minutes, "m"), start, end


def _numbered_rows(sheet: Sheet, first: int, last: int, key: str) -> Integers:
    table = sheet.table
    years = f'For years, write them in quotes: {key} = ["{first:04}", "{last:04}"].'
    if sheet.clock is not None:
        own = sheet.clock.local.astype("datetime64[Y]").astype(int) + 1970
        if own.min() <= last <= own.max() + 1 and own.min() - 1 <= first:
            raise BluecatError(f"`{key}` is [{first}, {last}], which may be rows or years of {table.path}.\n{years}")
    if last > len(table):
        remedy = (
            years
            if sheet.clock is not None and 1000 <= first <= last < 3000
            else "Choose rows within the file, counted from 1."
        )
        raise BluecatError(
            f"`{key}` ends at row {last:,}, but {table.path} has {counted(len(table), 'row')}.\n{remedy}"
        )
    return np.arange(first - 1, last)

"""Choose a table's rows by period."""

import re
from typing import Any

import numpy as np

from bluecat_cli.arrays import Integers, Times
from bluecat_cli.errors import BluecatError, EmptyPeriodError, counted
from bluecat_cli.formats.table import Table
from bluecat_cli.records.times.clock import MONTH_OF_30_DAYS, Clock
from bluecat_cli.settings.schema import Period


def rows_in(table: Table, clock: Clock | None, period: Period | None, key: str) -> Integers:
    """The rows of a period, in the file's order. `key` is the period's name in the settings."""
    if period is None:
        return np.arange(len(table))
    first, last = period
    if isinstance(first, int) and isinstance(last, int):
        return _numbered_rows(table, clock, first, last, key)
    if clock is None:
        raise BluecatError(
            f"`{key}` gives dates, but no dates were found in {table.path}.\nName its time under [columns], or give "
            f"row numbers, as in {key} = [1, {len(table)}]."
        )
    rows = rows_between(clock, str(first), str(last))
    if rows.size == 0:
        raise EmptyPeriodError(
            f"`{key}` is {first} to {last}, but {table.path} runs from {clock.span()} and has no row then.\n"
            "Choose a period within the file's."
        )
    return rows


def rows_between(clock: Clock, first: str, last: str) -> Integers:
    """The rows from one ISO time to another. A last year, month or day is included whole."""
    (times, start, _), (end_times, _, end) = _moment(first, clock), _moment(last, clock)
    return np.flatnonzero((times >= start) & (end_times < end))


def _moment(text: str, clock: Clock) -> tuple[Times, np.datetime64, np.datetime64]:
    """The times to compare with an end of a period, and that end's own span: a whole year, month or day."""
    zone = re.search(r"(?<=:\d\d)(?:Z|([+-])(\d\d):(\d\d))$", text)
    start = np.datetime64(text[: zone.start()] if zone else text)
    unit: Any = "s" if "T" in text else np.datetime_data(start.dtype)[0]
    end = start + np.timedelta64(1, unit)
    if clock.of_360 is not None:
        start, end = _in_360_days(start), _in_360_days(end)
    if zone is None or clock.offset is None:
        return clock.local, start, end
    minutes = int(f"{zone[1]}{60 * int(zone[2]) + int(zone[3])}") if zone[1] else 0
    return clock.instants + np.timedelta64(minutes, "m"), start, end


def _in_360_days(time: np.datetime64) -> np.datetime64:
    month = time.astype("datetime64[M]")
    within = min(int((time.astype("datetime64[s]") - month) / np.timedelta64(1, "s")), MONTH_OF_30_DAYS)
    return Clock.of_360_days(np.array([month.astype(np.int64) * MONTH_OF_30_DAYS + within])).local[0]


def _numbered_rows(table: Table, clock: Clock | None, first: int, last: int, key: str) -> Integers:
    years = f'For years, write them in quotes: {key} = ["{first:04}", "{last:04}"].'
    if clock is not None:
        own = clock.local.astype("datetime64[Y]").astype(int) + 1970
        if own.min() <= last <= own.max() + 1 and own.min() - 1 <= first:
            raise BluecatError(f"`{key}` is [{first}, {last}], which may be rows or years of {table.path}.\n{years}")
    if last > len(table):
        remedy = (
            years
            if clock is not None and 1000 <= first <= last < 3000
            else "Choose rows within the file, counted from 1."
        )
        raise BluecatError(
            f"`{key}` ends at row {last:,}, but {table.path} has {counted(len(table), 'row')}.\n{remedy}"
        )
    return np.arange(first - 1, last)

"""The two times of a forecast's row. A column of lead times may stand for either."""

import re

import numpy as np

from bluecat_cli.arrays import Integers
from bluecat_cli.errors import BluecatError
from bluecat_cli.formats.cell_kinds import simplified
from bluecat_cli.formats.table import Table
from bluecat_cli.records import column_names
from bluecat_cli.records.clock import DAY, Clock
from bluecat_cli.records.source import Source
from bluecat_cli.records.time_columns import holds_dates
from bluecat_cli.records.time_reading import read_time
from bluecat_cli.records.zones import in_zone
from bluecat_cli.settings.schema import Columns

_UNITS = {
    "months or years": (0, "months?|years?"),
    "weeks": (7 * DAY, "weeks?"),
    "days": (DAY, "d|days?"),
    "minutes": (60, "min|minutes?"),
    "seconds": (1, "s|sec|seconds?"),
    "hours": (3600, ".*"),
}


def timed(table: Table, columns: Columns) -> tuple[Source, Clock | None, str]:
    """The table at its valid times; its issue times, if it has any; and how they were found, in words."""
    dates = [column for column in range(len(table.names)) if holds_dates(table, column)]
    lead = _named(table, columns.lead, [c for c, name in enumerate(table.names) if column_names.names_lead(name)])
    own = table.conventions.time or columns.time
    valid = table.find(own[0]) if own else None
    # Beside leads and no dates, a column named for the issue must be read as dates, or refused with the cause.
    candidates = range(len(table.names)) if lead is not None and not dates else dates
    issued = _named(
        table, columns.issued, [c for c in candidates if column_names.names_issue(table.names[c]) and c != valid]
    )
    others = [column for column in dates if column != issued]
    if issued is None and len(others) == 2:
        first, second = (_clock(table, column).instants for column in others)
        issued = others.pop(0 if (first <= second).mean() > 0.5 else 1)
    if issued is None and lead is None:
        return Source.of(table, columns.time), None, ""
    valid = others[0] if valid is None and len(others) == 1 else valid
    if (valid is None and (others or lead is None)) or (valid is None and issued is None):
        raise BluecatError(
            f"{table.path}: the issue times and the valid times cannot be told. Its columns are: {table.listing()}.\n"
            "Name two of `issued`, `time` and `lead` under [columns]."
        )
    reserved = tuple(column for column in (issued, lead) if column is not None)
    if issued is not None and valid is not None:
        return (
            Source(table, (valid,), _clock(table, valid), reserved=reserved),
            _clock(table, issued),
            f"issued {table.label(issued)}",
        )
    assert lead is not None
    seconds, unit = _lead_seconds(table, lead)
    account = f"lead {table.label(lead)}, in {unit}"
    if issued is not None:
        clock = _clock(table, issued)
        return (
            Source(table, (), clock.later(seconds), reserved=reserved),
            clock,
            f"issued {table.label(issued)}; {account}",
        )
    assert valid is not None
    if not own and not re.search("valid|target|verif|value", table.names[valid], re.I):
        raise BluecatError(
            f"{table.path}: {table.label(valid)} may hold the issue times or the valid ones.\n"
            "Name it under [columns]: as `issued`, or as `time` if the values are for those times."
        )
    clock = _clock(table, valid)
    return Source(table, (valid,), clock, reserved=reserved), clock.later(-seconds), account


def _named(table: Table, given: int | str | None, detected: list[int]) -> int | None:
    """A continuous record may lack the column that the forecasts have."""
    found = None if given is None else table.find(given)
    return next(iter(detected), None) if found is None else found


def _clock(table: Table, column: int) -> Clock:
    clock = read_time(table, [column])
    zone = table.conventions.time_zone
    if zone is None:
        return clock
    # Times repeat here, so a repeat is no sign of autumn's second hour.
    _, rows, places = np.unique(clock.instants, return_index=True, return_inverse=True)
    return in_zone(clock[rows], zone)[places]


def _lead_seconds(table: Table, column: int) -> tuple[Integers, str]:
    """In hours, unless the name or the file gives another unit."""
    words = simplified(f"{table.names[column]} {table.units[column] if table.units else ''}")
    unit = next(name for name, (_, pattern) in _UNITS.items() if re.search(rf"(?<![a-z])(?:{pattern})(?![a-z])", words))
    if not _UNITS[unit][0]:
        raise BluecatError(
            f"{table.path}: {table.label(column)} counts {unit}, which have no one length.\n"
            "Give the issue times and the valid times, as two columns of dates."
        )
    values = table.numbers(column)
    if (odd := np.flatnonzero(~(np.abs(values) < 1e8))).size:
        raise BluecatError(f"{table.place(odd[0], column)}: the lead time is missing, or too large.\nCorrect it.")
    return np.round(values * _UNITS[unit][0]).astype(np.int64), unit

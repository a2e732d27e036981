"""Times that come twice: a fault, or the sign of a long table with several series in it."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from bluecat_cli.errors import BluecatError, UnclearError, listed
from bluecat_cli.formats.table import Table
from bluecat_cli.records import column_names
from bluecat_cli.records.clock import Clock

_NO_STATION = re.compile(r"var|param|model|member|scenario|type|kind|series|quantity|lead|horizon", re.I)


def refuse_repeats(table: Table, time: Sequence[int], clock: Clock | None) -> None:
    """Say what tells the rows of one time apart, if anything does."""
    if clock is None or (clock.instants[1:] > clock.instants[:-1]).all():
        return
    order = np.argsort(clock.instants, kind="stable")
    repeats = np.flatnonzero(np.diff(clock.instants[order]) == np.timedelta64(0, "s"))
    if repeats.size == 0:
        return
    telling = telling_columns(table, time, clock)[:1]
    leads = [column for column in telling or range(len(table.names)) if column_names.names_lead(table.names[column])]
    if leads and 3 * repeats.size > len(table):
        # No `where` is offered: one lead's rows would be joined to the gauge by their issue times.
        raise BluecatError(
            f"{table.path} has a row for each {table.label(leads[0])}, so it is an archive of forecasts.\n"
            "Use `bluecat forecast`."
        )
    if telling:
        raise several_series(table, telling[0])
    earlier, later = order[repeats[0]], order[repeats[0] + 1]
    raise BluecatError(
        f"{table.place(later, time[0])}: the time {clock.readable(later)} is a duplicate of {table.row_word} "
        f"{table.cells.lines[earlier]}.\nKeep one row for each time. If the hour is in another column, name both as "
        "`time` under [columns]; if the clock went back in autumn, give the file a `time_zone`; if the rows are even "
        "and only their times wrong, `start` and `step`."
    )


def telling_columns(table: Table, time: Sequence[int], clock: Clock) -> list[int]:
    """The columns of labels that split the rows into series, the likeliest first."""
    times = np.unique(clock.instants, return_inverse=True)[1]
    repeats = len(table) - 1 - times.max()
    found = []
    for column, name in enumerate(table.names):
        cells = table.sample(column)
        is_label = all(cell.isdigit() or not re.fullmatch(r"[-+\d.,eE]+", cell) for cell in cells)
        is_series = column_names.names_observed(name) or column_names.names_flow(name)
        if column in time or not cells or not (column_names.names_station(name) or (is_label and not is_series)):
            continue
        labels, codes = np.unique(table.texts(column), return_inverse=True)
        left = len(table) - np.unique(times * labels.size + codes).size
        # A stray repeat is told apart by any column at all. A long table repeats many of its times.
        is_long = repeats >= max(len(table) / 10, labels.size - 1) or column_names.names_station(name)
        if labels.size > 1 and is_long and left <= repeats - max(repeats / 4, 1):
            found.append((not column_names.names_station(name), bool(_NO_STATION.search(name)), left, column))
    return [column for *_, column in sorted(found)]


def several_series(table: Table, column: int) -> UnclearError:
    """The error for a long table of which no one series is chosen."""
    name = table.names[column]
    ids = [cell.decode(errors="replace") for cell in dict.fromkeys(table.texts(column).tolist())]
    if _NO_STATION.search(name) or table.is_station:
        conditions = dict(table.conventions.where)
        return UnclearError(
            f"{table.path}: {table.label(column)} holds {len(ids):,} series: {listed(ids)}.",
            "Choose one, with `where` beside the file's path",
            [{"file.where": {**conditions, name or str(column + 1): each}} for each in ids[:3]],
            table.path,
        )
    return several_stations(f"{table.path}: {table.label(column)}", ids, table.path)


def several_stations(place: str, ids: Sequence[str], path: Path) -> UnclearError:
    """The error for a file of which no one station is chosen."""
    return UnclearError(
        f"{place} holds {len(ids):,} stations: {listed(ids)}.",
        "Run them all with `bluecat batch --stations`, or choose one with `station`",
        [{key: each} for key in ("station", "file.station") for each in ids[:2]],
        path,
    )

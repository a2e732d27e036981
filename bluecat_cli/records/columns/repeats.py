"""Times that come twice: a fault, or the sign of a long table with several series in it."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bluecat_cli.arrays import Integers
from bluecat_cli.errors import BluecatError, UnclearError, counted, listed
from bluecat_cli.formats.table import Table
from bluecat_cli.formats.unit_names import known_unit, other_unit
from bluecat_cli.records.columns import names as column_names
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.remarks import Remark, warning

_NO_STATION = re.compile(
    r"var|param|model|member|scenario|experiment|^run$|type|kind|series|quantity|lead|horizon", re.I
)
_MINUTES = {str(minute) for minute in range(60)}


class OddRows(NamedTuple):
    """The rows to leave out: those valid before their issue, exact repeats, and those that another file has too."""

    early: Integers
    repeated: Integers
    overlapping: Integers

    def warnings(self, table: Table) -> list[Remark]:
        """A warning for each kind of fault. Files may overlap, so those rows get none."""

        def left_out(rows: Integers, fault: str) -> str:
            return f"{table.path.name}: left out {counted(rows.size, 'row')} {fault}, first {table.near(rows.min())}."

        found = []
        if self.early.size:
            text = left_out(self.early, "with a valid time before the issue time")
            found.append(warning("valid_before_issue", text, "If they are forecasts, check their times."))
        if self.repeated.size:
            text = left_out(self.repeated, "as exact repeats")
            found.append(warning("repeated_rows", text, "Remove them from the file."))
        return found


def rows_to_drop(table: Table, used: Sequence[int], series: Sequence[int], timing: Timing, keys: Integers) -> OddRows:
    """An archive's exact copies and rows that look back. Any other repeated `keys` are an error.

    Files may overlap where their `series` agree, which is no fault. `used` are the columns of the times.
    """
    clock, issued = timing.clock, timing.issued
    early = no_rows = np.empty(0, dtype=np.intp)
    if issued is not None:
        early = np.flatnonzero(timing.ends.instants < issued.instants + np.timedelta64(int(timing.is_mean), "s"))
        if early.size == len(table):
            raise BluecatError(
                f"{table.path}: every valid time is before its issue.\nSwap `issued` and `time` under [columns]."
            )
    if (keys[1:] > keys[:-1]).all():
        return OddRows(early, no_rows, no_rows)
    files = table.cells.files
    values = np.column_stack([np.zeros(len(table)), *(table.numbers(c) for c in series if files is not None)])
    # Of rows that agree, the fullest is kept.
    order = np.lexsort((np.isnan(values).sum(axis=1), keys))
    is_repeat = np.diff(keys[order]) == 0
    earlier, later = order[:-1][is_repeat], order[1:][is_repeat]
    differs = np.full(later.size, issued is None)
    for cells in table.cells.columns:
        one, other = cells[earlier], cells[later]
        differs |= (one != other) & ((one == one) | (other == other))
    overlaps = np.zeros(later.size, dtype=bool) if files is None else files[earlier] != files[later]
    differs = np.where(overlaps, (np.abs(values[earlier] - values[later]) > 0).any(axis=1), differs)
    if not differs.any():
        return OddRows(early, later[~overlaps], later[overlaps])
    for column in telling_columns(table, used, keys)[:1]:
        raise several_series(table, column)
    first, row = earlier[differs][0], later[differs][0]
    twin = f"a duplicate of {table.near(first)}"
    if issued is None and files is not None and files[first] != files[row]:
        raise BluecatError(
            f"{table.place(row, used[0])}: the time {clock.readable(row)} is {twin}, with other values. Files that are "
            "named together are read as pieces of one record.\nRun several rivers with `bluecat batch --each`. Name a "
            "scenario as `simulation`, with scored = false. Put several models into one table, with a column each. "
            "If they are forecasts, say where their paths have the issue time, with `issued_in_name`."
        )
    if issued is not None:
        raise BluecatError(
            f"{table.at(row)}: the forecast issued {issued.readable(row)} for {clock.readable(row)} is {twin}, with "
            "other values.\nKeep one row for each pair of times, with a column for each member or model."
        )
    raise BluecatError(
        f"{table.place(row, used[0])}: the time {clock.readable(row)} is {twin}.\nKeep one row for each time. If the "
        "hour is in another column, name both as `time` under [columns]; if the clock went back in autumn, give the "
        "file a `time_zone`; if the rows are even and only their times wrong, `start` and `step`."
    )


def on_order(table: Table, timing: Timing) -> list[Remark]:
    """Warn of rows that fall back in a file whose times else rise. A file in any other order is sorted in silence."""
    times = timing.clock.instants
    if timing.issued is not None or (rises := times[1:] > times[:-1]).all() or rises.mean() < 0.8:
        return []
    rows = np.flatnonzero((times[1:-1] < times[:-2]) & (times[2:] > times[:-2])) + 1
    if table.cells.files is not None:
        rows = rows[table.cells.files[rows - 1] == table.cells.files[rows + 1]]
    if not rows.size:
        return []
    text = (
        f"{table.at(rows[0], short=True)}: the time runs backwards, from {timing.clock.readable(rows[0] - 1)} to "
        f"{timing.clock.readable(rows[0])}, and then goes on. That happens {counted(rows.size, 'time')}. Each row is "
        "used at the time that it gives."
    )
    action = "If midnight has the date of the day that ends, write it as 24:00; or give `start`, `step` and `stamp`."
    return [warning("time_runs_backwards", text, action)]


def row_keys(timing: Timing) -> Integers:
    """A number that only rows of the same time, and of the same issue, share."""
    seconds: Integers = timing.clock.instants.astype(np.int64)
    if timing.issued is None:
        return seconds
    issues = np.unique(timing.issued.instants, return_inverse=True)[1]
    return issues * (np.ptp(seconds) + 1) + (seconds - seconds.min())


def telling_columns(table: Table, time: Sequence[int], keys: Integers) -> list[int]:
    """The columns of labels that split the rows into series, the likeliest first."""
    times = np.unique(keys, return_inverse=True)[1]
    repeats = len(table) - 1 - times.max()
    found = []
    for column, name in enumerate(table.names):
        cells = table.sample(column)
        is_label = all(cell.isdigit() or not re.fullmatch(r"[-+\d.,eE]+", cell) for cell in cells)
        if re.match("unit", name, re.I) and all(known_unit(cell) or other_unit(cell) for cell in cells):
            continue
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


def names_other_series(name: str) -> bool:
    """As in variable and scenario: a column of labels whose series are no stations."""
    return _NO_STATION.search(name) is not None


def several_series(table: Table, column: int) -> BluecatError:
    """The error for a long table of which no one series is chosen."""
    name = table.names[column]
    ids = [cell.decode(errors="replace") for cell in dict.fromkeys(table.texts(column).tolist())]
    if column_names.names_member(name):
        return BluecatError(
            f"{table.path} has a row for each member of an ensemble, in {table.label(column)}.\nFor forecasts, use "
            "`bluecat forecast`. Else give each member a column, with pivot in pandas or pivot_wider in R."
        )
    is_count = not column_names.names_station(name) and ids[0] == "0" and len(ids) > 1 and set(ids) <= _MINUTES
    if column_names.date_part(name) or (is_count and not _NO_STATION.search(name)):
        return BluecatError(
            f"{table.path}: only {table.label(column)} tells the rows of one time apart, and it looks like a part of "
            "the time.\nList all the time's columns as `time` under [columns]. If it holds ids, name it as `station`."
        )
    if _NO_STATION.search(name) or column_names.names_issue(name) or table.station:
        conditions = dict(table.conventions.where)
        return UnclearError(
            f"{table.path}: {table.label(column)} holds {len(ids):,} series: {listed(ids)}.",
            "Choose one, with `where` beside the file's path",
            [{"file.where": {**conditions, name or str(column + 1): each}} for each in ids],
            table.path,
        )
    return several_stations(f"{table.path}: {table.label(column)}", ids, table.path)


def several_stations(place: str, ids: Sequence[str], path: Path) -> UnclearError:
    """The error for a file of which no one station is chosen."""
    return UnclearError(
        f"{place} holds {len(ids):,} stations: {listed(ids)}.",
        "If each has its gauge, run them all with `bluecat batch --stations`. Else choose one with `station`",
        [{key: each} for key in ("station", "file.station") for each in ids[:100_000]],
        path,
    )

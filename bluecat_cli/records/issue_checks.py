"""Rows of an archive that are no forecasts of their own: repeats, and those that look back."""

from dataclasses import replace

import numpy as np

from bluecat_cli.arrays import Integers
from bluecat_cli.errors import BluecatError, counted
from bluecat_cli.formats.table import Table
from bluecat_cli.records.clock import Clock
from bluecat_cli.records.issue_times import timed
from bluecat_cli.records.repeats import several_series, telling_columns
from bluecat_cli.records.source import Source
from bluecat_cli.settings.schema import Columns


def checked(table: Table, columns: Columns) -> tuple[Source, Clock | None, str]:
    """As `timed`, without exact copies and rows that are valid before their issue. Other repeats are an error."""
    source, issued, account = timed(table, columns)
    if issued is None or source.clock is None:
        return source, issued, account
    early = np.flatnonzero(source.clock.instants < issued.instants)
    if early.size == len(table):
        raise BluecatError(
            f"{table.path}: every valid time is before its issue.\nSwap `issued` and `time` under [columns]."
        )
    odd = {"with a valid time before the issue time": early, "as exact repeats": _copies(source, issued, source.clock)}
    warnings = [
        f"{table.path.name}: left out {counted(rows.size, 'row')} {fault}, first {table.row_word} "
        f"{table.cells.lines[rows.min()]}."
        for fault, rows in odd.items()
        if rows.size
    ]
    if not warnings:
        return source, issued, account
    kept = np.setdiff1d(np.arange(len(table)), np.concatenate(list(odd.values())))
    rest = replace(table.only("", kept), parts=table.parts, warnings=(*table.warnings, *warnings))
    return replace(source, table=rest, clock=source.clock[kept]), issued[kept], account


def _copies(source: Source, issued: Clock, valid: Clock) -> Integers:
    table, pairs = source.table, np.column_stack([issued.instants, valid.instants]).astype(np.int64)
    order = np.lexsort(pairs.T[::-1])
    is_repeat = (pairs[order][1:] == pairs[order][:-1]).all(axis=1)
    earlier, later = order[:-1][is_repeat], order[1:][is_repeat]
    differs = np.zeros(later.size, dtype=bool)
    for cells in table.cells.columns:
        one, other = cells[earlier], cells[later]
        differs |= (one != other) & ((one == one) | (other == other))
    if not differs.any():
        return later
    numbers = np.append(0, np.cumsum(~is_repeat))[np.argsort(order)]
    for column in telling_columns(
        table, (*source.time_columns, *source.reserved), Clock(numbers.astype("datetime64[s]"))
    )[:1]:
        raise several_series(table, column)
    first, row = earlier[differs][0], later[differs][0]
    raise BluecatError(
        f"{table.path}, {table.row_word} {table.cells.lines[row]}: the forecast issued {issued.readable(row)} for "
        f"{valid.readable(row)} is a duplicate of {table.row_word} {table.cells.lines[first]}, with other values.\n"
        "Keep one row for each pair of times, with a column for each member or model."
    )

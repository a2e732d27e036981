"""Find a table's time, in one column or split over several, and read it."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from bluecat_cli.arrays import Integers
from bluecat_cli.errors import BluecatError
from bluecat_cli.formats import cell_kinds
from bluecat_cli.formats.numbers import CellError
from bluecat_cli.formats.table import Table
from bluecat_cli.records import column_names
from bluecat_cli.records.dates import Clock, assemble, from_day_numbers, parse_dates, readable

_PARTS = ("year", "month", "day", "hour", "minute", "second")
_COMPACT = re.compile(r"[12]\d{3}(?:0[1-9]|1[012])(?:0[1-9]|[12]\d|3[01])(?:\d\d){0,3}")


def find_time(table: Table) -> tuple[int, ...]:
    """The columns that hold the time; none if the table is undated."""
    columns = range(len(table.names))
    parts = {column_names.date_part(table.names[column]): column for column in reversed(columns)}
    dates = [column for column in columns if _holds_dates(table, column)]
    if dates:
        if any(not np.array_equal(table.cells.columns[dates[0]], table.cells.columns[other]) for other in dates[1:]):
            raise BluecatError(
                f"{table.path}: {' and '.join(map(table.label, dates))} each hold dates.\n"
                f"Say which is the time of the values, as in:\n\n[columns]\ntime = {dates[-1] + 1}"
            )
        if any(":" in cell for cell in table.sample(dates[0])):
            return (dates[0],)
        clocks = [column for column in columns if _mostly(table.sample(column), cell_kinds.is_clock)]
        return dates[0], *(clocks[:1] or _leading(parts, _PARTS[3:]))
    if "year" in parts and "day of year" in parts and "day" not in parts:
        return parts["year"], parts["day of year"], *_leading(parts, _PARTS[3:])
    found = _leading(parts, _PARTS) or _unnamed_parts(table)
    clocks = [column for column in columns if len(found) == 3 and _mostly(table.sample(column), cell_kinds.is_clock)]
    return *found, *clocks[:1]


def read_time(table: Table, columns: Sequence[int]) -> Clock:
    """The time of each row. No time may come twice."""
    first, *rest = columns
    clock_column = rest.pop() if rest and _mostly(table.sample(rest[-1]), cell_kinds.is_clock) else None
    with table.placing(first):
        if all(re.fullmatch(r"\d{1,4}", cell) for cell in table.sample(first)):
            clock = Clock(assemble(_split_parts(table, [first, *rest], _PARTS)))
        else:
            clock = _dates(table, first)
            if rest:
                parts = {"year": np.full(len(table), 1970), **_split_parts(table, rest, _PARTS[3:])}
                clock = Clock(clock.local + assemble(parts).astype("timedelta64[s]"), clock.offset)
    if clock_column is not None:
        clock = _with_clock(table, clock, clock_column)
    _refuse_repeats(table, clock, first)
    return clock


def _mostly(cells: Sequence[str], holds: Callable[[str], object]) -> bool:
    return 2 * sum(bool(holds(cell)) for cell in cells) > len(cells)


def _leading(parts: dict[str | None, int], order: Sequence[str]) -> tuple[int, ...]:
    """The columns of the parts, up to the first that the table lacks."""
    count = next((index for index, part in enumerate(order) if part not in parts), len(order))
    return tuple(parts[part] for part in order[:count])


def _holds_dates(table: Table, column: int) -> bool:
    cells, name = table.sample(column), table.names[column]
    if _mostly(cells, cell_kinds.is_date):
        return True
    if (
        not cells
        or column_names.is_known_name(name) != column_names.names_time(name)
        or column_names.names_no_series(name)
    ):
        return False
    if _mostly(cells, _COMPACT.fullmatch):
        return column_names.names_time(name) or len(set(cells)) == len(cells)
    if not column_names.names_time(name) or _mostly(cells, cell_kinds.is_clock):
        return False
    # A column named `date` must be read as one, or refused. One named `time` may only count the steps.
    if "dat" in name.lower() and cell_kinds.simplified(name) != "data":
        return not all(re.fullmatch(r"\d{1,3}", cell) for cell in cells[:1])
    return bool(table.conventions.date_format) or not _mostly(cells, cell_kinds.is_number)


def _unnamed_parts(table: Table) -> tuple[int, ...]:
    """Year, month, day and perhaps hour as the first columns of a table without a header."""
    if any(table.names) or len(table.names) < 4:
        return ()
    spans = [(1000, 2999), (1, 12), (1, 31), (0, 24)]
    fits = [
        all(cell.isdigit() and low <= int(cell) <= high for cell in table.sample(column))
        for column, (low, high) in enumerate(spans)
    ]
    if not all(fits[:3]):
        return ()
    days = np.column_stack([table.numbers(column, checked=False) for column in range(3)])
    return (0, 1, 2, 3) if fits[3] and len(np.unique(days, axis=0)) < len(days) else (0, 1, 2)


def _dates(table: Table, column: int) -> Clock:
    date_format = table.conventions.date_format
    if date_format == "excel" and _mostly(table.sample(column), cell_kinds.is_number):
        return from_day_numbers(table.numbers(column, checked=False))
    return parse_dates(table.texts(column), None if date_format == "excel" else date_format)


def _split_parts(table: Table, columns: Sequence[int], order: Sequence[str]) -> dict[str, Integers]:
    if len(columns) > 1 and column_names.date_part(table.names[columns[1]]) == "day of year":
        order = ("year", "day_of_year", *_PARTS[3:])
    if len(columns) > len(order):
        raise BluecatError(f"`columns.time` names too many columns.\nList at most: {', '.join(_PARTS)}.")
    parts: dict[str, Integers] = {}
    for name, column in zip(order, columns, strict=False):
        values = table.numbers(column, checked=False)
        with table.placing(column):
            if (odd := np.flatnonzero((values != np.round(values)) | (np.abs(values) > 9999))).size:
                raise CellError(odd[0], f"{values[odd[0]]:g} is not a whole {name}.\nCorrect it, or remove the row.")
            if (
                name == "year"
                and len(columns) == 1
                and values.min() < 1000
                and not column_names.date_part(table.names[column])
            ):
                raise CellError(
                    0, "these are step numbers, not dates.\nLeave `time` out of [columns], and set `models`."
                )
            if name == "year" and len(columns) > 1 and values.max() < 100:
                raise CellError(0, "a year of two digits leaves the century open.\nWrite all four.")
        parts[name] = values.astype(np.int64)
    return parts


def _with_clock(table: Table, days: Clock, column: int) -> Clock:
    """Add a column's time of day to the dates."""
    texts = table.texts(column)
    with table.placing(column):
        try:
            clock = parse_dates(np.char.add(b"1970-01-01 ", texts), None)
        except CellError as error:
            cell = texts[error.row].decode(errors="replace")
            raise CellError(error.row, f'"{cell}" is not a time of day.\nWrite it as 23:59.') from None
    return Clock(days.local + clock.local.astype("timedelta64[s]"), clock.offset)


def _refuse_repeats(table: Table, clock: Clock, column: int) -> None:
    instants = clock.instants
    if (instants[1:] > instants[:-1]).all():
        return
    order = np.argsort(instants, kind="stable")
    if (repeats := np.flatnonzero(instants[order][1:] == instants[order][:-1])).size:
        earlier, later = order[repeats[0]], order[repeats[0] + 1]
        raise BluecatError(
            f"{table.place(later, column)}: the time {readable(clock.local[later])} is a duplicate of line "
            f"{table.cells.lines[earlier]}.\nKeep one row for each time. If the hour is in another column, name "
            "both as `time` under [columns]; if the clock went back in autumn, give the times an offset from UTC."
        )

"""Read the time of each row from the columns that hold it, or count it from a start."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from bluecat_cli.arrays import Integers
from bluecat_cli.errors import BluecatError
from bluecat_cli.formats import cell_kinds
from bluecat_cli.formats.numbers import CellError
from bluecat_cli.formats.table import Table
from bluecat_cli.records.columns import names as column_names
from bluecat_cli.records.times import zones
from bluecat_cli.records.times.clock import Clock
from bluecat_cli.records.times.dates import assemble, from_day_numbers, parse_dates
from bluecat_cli.settings.file_keys import step_of

PARTS = ("year", "month", "day", "hour", "minute", "second")


def read_time(table: Table, columns: Sequence[int]) -> Clock:
    """The columns are a date, or its parts; then perhaps a time of day; then perhaps a zone."""
    first, *rest = columns
    zone_column = rest.pop() if rest and holds_zones(table, rest[-1]) else None
    clock_column = rest.pop() if rest and mostly(table.sample(rest[-1]), cell_kinds.is_clock) else None
    with table.placing(first):
        if all(re.fullmatch(r"\d{1,4}", cell) for cell in table.sample(first)):
            clock = assemble(_split_parts(table, [first, *rest], PARTS))
        else:
            clock = _dates(table, first)
            if rest:
                parts = {"year": np.full(len(table), 1970), **_split_parts(table, rest, PARTS[3:])}
                clock = clock.later(assemble(parts).seconds)
    if clock_column is not None:
        clock = _with_clock(table, clock, clock_column)
    if zone_column is not None and clock.offset is None:
        with table.placing(zone_column):
            clock = zones.with_zone_column(clock, table.texts(zone_column))
    return clock


def read_repeating(table: Table, columns: Sequence[int]) -> Clock:
    """Times that come many times, as an archive's do, in the file's `time_zone`."""
    clock, zone = read_time(table, columns), table.conventions.time_zone
    if zone is None:
        return clock
    # A repeat is here no sign of autumn's second hour.
    _, rows, places = np.unique(clock.instants, return_index=True, return_inverse=True)
    return zones.in_zone(clock[rows], zone)[places]


def counted_time(table: Table, start: str, step: str) -> Clock:
    """The rows as steps from a start."""
    for column in (index for index, name in enumerate(table.names) if column_names.date_part(name) == "month"):
        values = table.numbers(column)
        if values.min() <= 366 < values.max():
            raise BluecatError(
                f"{table.place(int(np.argmax(values > 366)), column)}: this row sums up a year, and would count as a "
                f"step.\nLeave such rows out, as in: where = {{ {table.names[column]} = {list(range(1, 13))} }}"
            )
    first = parse_dates(np.array([start.encode()]), None)
    count, unit = step_of(step)
    steps = count * np.arange(len(table))
    if unit == "M":
        local = (first.local.astype("datetime64[M]") + steps.astype("timedelta64[M]")).astype("datetime64[s]")
    else:
        local = first.local + steps.astype("timedelta64[s]")
    if local[-1] >= np.datetime64("10000"):
        raise BluecatError(f"{table.path}: with this `start` and `step`, it runs past the year 9999.\nCorrect them.")
    return Clock(local, None if first.offset is None else np.repeat(first.offset, steps.size))


def holds_zones(table: Table, column: int) -> bool:
    """Whether a column gives each row's zone, as the tz_cd of the USGS does."""
    is_named = re.search(r"^tz|zone$", table.names[column], re.I) is not None
    is_text = table.cells.columns[column].dtype.kind == "S"
    return is_named and is_text and mostly(table.sample(column), lambda cell: zones.fixed_offset(cell) is not None)


def mostly(cells: Sequence[str], holds: Callable[[str], object]) -> bool:
    """Whether something holds for over half of the cells."""
    return 2 * sum(bool(holds(cell)) for cell in cells) > len(cells)


def _dates(table: Table, column: int) -> Clock:
    cells, date_format = table.cells.columns[column], table.conventions.date_format
    if cells.dtype.kind == "M":
        if np.isnat(cells).any():
            raise CellError(np.argmax(np.isnat(cells)), "the date is missing.\nFill it in, or remove the row.")
        clock = Clock(cells)
    elif date_format == "excel" and mostly(table.sample(column), cell_kinds.is_number):
        clock = from_day_numbers(table.numbers(column), table.day_zero)
    else:
        clock = parse_dates(table.texts(column), None if date_format == "excel" else date_format)
    about = table.about(column)
    offset = clock.offset if about.offset is None else np.full(cells.size, about.offset)
    return replace(clock, offset=offset, in_utc=about.in_utc)


def _split_parts(table: Table, columns: Sequence[int], order: Sequence[str]) -> dict[str, Integers]:
    if len(columns) > 1 and column_names.date_part(table.names[columns[1]]) == "day of year":
        order = ("year", "day_of_year", *PARTS[3:])
    if len(columns) > len(order):
        raise BluecatError(f"`columns.time` names too many columns.\nList at most: {', '.join(PARTS)}.")
    parts: dict[str, Integers] = {}
    for name, column in zip(order, columns, strict=False):
        values = table.numbers(column)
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
    return replace(days.later(clock.seconds), offset=days.offset if clock.offset is None else clock.offset)

"""Series as CSV: a row per step, ten significant digits, and an empty cell for a missing value."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.result import Band
from bluecat_cli.output.digits import as_bytes, ten_digits
from bluecat_cli.records.times.clock import Clock

ROWS_AT_ONCE, VALUES_AT_ONCE = 8_000, 3_000_000
# A table is its columns by name: numbers, or text as bytes.
Columns = dict[str, NDArray[Any]]


def write_bands(bands: Mapping[Path, Band], observed: Floats, clock: Clock | None) -> None:
    """Bands of the same steps, each to its own file."""
    index = _index(observed.size, clock)
    for path, band in bands.items():
        write_columns(path, {**index, **band.columns(observed)})


def forecast_columns(issued: Clock, valid: Clock, leads: Integers) -> Columns:
    """The first columns of a table with a row for each issue and lead."""
    return {"issued": issued.iso(), "time": valid.iso(), "lead": leads / 3600}


def member_columns(members: Floats) -> Columns:
    """A column for each member."""
    return {f"member_{number}": each for number, each in enumerate(members.T, 1)}


def write_series(path: Path, series: Columns, clock: Clock | None) -> None:
    """Some named series, one row per step."""
    write_columns(path, {**_index(len(next(iter(series.values()))), clock), **series})


def write_members(path: Path, members: Floats, clock: Clock | None) -> None:
    """The time, or else the step, and a column for each member."""
    name, index = _index(len(members), clock).popitem()
    write_columns(path, {name: index, **member_columns(members)})


def _index(count: int, clock: Clock | None) -> Columns:
    return {"step": np.arange(1.0, count + 1), **({} if clock is None else {"time": clock.iso()})}


def write_columns(path: Path, columns: Columns) -> None:
    """Any table of numbers and of text that is ready for a CSV."""
    with path.open("wb") as file:
        file.write(csv_header(columns))
        file.writelines(_stretches(columns))


def csv_header(columns: Columns) -> bytes:
    """The first line."""
    return ",".join(columns).encode() + b"\n"


def csv_lines(columns: Columns) -> bytes:
    """The other lines."""
    return b"".join(_stretches(columns))


def _stretches(columns: Columns) -> Iterator[bytes]:
    at_once = min(ROWS_AT_ONCE, max(VALUES_AT_ONCE // len(columns), 200))
    for start in range(0, len(next(iter(columns.values()))), at_once):
        parts = []
        for column in columns.values():
            cells = column[start : start + at_once]
            parts += [as_bytes(cells) if cells.dtype.kind == "S" else ten_digits(cells)]
            parts += [np.full((1, cells.size), ord(","), dtype=np.uint8)]
        parts[-1][:] = ord("\n")
        yield np.vstack(parts).T.tobytes().translate(None, b"\0")

"""CSV files: ten significant digits, an empty cell for a missing value, and text that stays text."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.result import Band, Flag
from bluecat_cli.tables.dates import Clock

ROWS_AT_ONCE = 20_000
_FLAG_LABELS = np.array([flag.label for flag in Flag], dtype=object)

# A column is its format, and a function that gives some of its rows.
Column = tuple[str, Callable[[slice], Any]]


def write_band(path: Path, band: Band, observed: Floats, clock: Clock | None) -> None:
    """A band, one row per step."""
    series = {name: getattr(band, name) for name in ("deterministic", "prediction", "lower", "upper")}
    columns = {
        **_index(observed.size, clock),
        **{name: _numbers(values) for name, values in series.items()},
        "model": _counts(band.model),
        "window": _counts(band.window),
        "observed": _numbers(observed),
        "pit": _numbers(band.pit),
        "flag": ("%s", lambda rows: _FLAG_LABELS[band.flag[rows]]),
        **{f"q{plain_number(level)}": _numbers(values) for level, values in band.quantiles.items()},
        **{f"p_exceed_{plain_number(value)}": _numbers(values) for value, values in band.exceedance.items()},
    }
    _write_columns(path, columns, observed.size)


def write_series(path: Path, series: Mapping[str, Floats], clock: Clock | None) -> None:
    """Some named series, one row per step."""
    count = len(next(iter(series.values())))
    _write_columns(path, {**_index(count, clock), **{name: _numbers(values) for name, values in series.items()}}, count)


def write_rows(path: Path, names: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    """A small table whose cells may hold users' text."""
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        for cells in (names, *([row.get(name) for name in names] for row in rows)):
            file.write(",".join(map(_cell, cells)) + "\n")


def plain_number(value: float) -> str:
    """A number for a column's name: exact, and without an exponent."""
    return np.format_float_positional(value, trim="-")


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        text = " ".join(value.splitlines())
        # A spreadsheet would run these as a formula; after an apostrophe it shows them as they are.
        text = f"'{text}" if re.match(r"\s*[=+\-@]|\t", text) else text
        # Quotes also mark a name such as 01013500 as text.
        return '"' + text.replace('"', '""') + '"' if re.search(r'^\d|[",;\t]', text) else text
    return "" if value is None or math.isnan(value) else f"{value:.10g}"


def _numbers(values: Floats) -> Column:
    return "%.10g", lambda rows: values[rows] + 0.0


def _counts(values: Integers) -> Column:
    """Whole numbers, of which 0 is missing."""
    return ("%d", values.__getitem__) if values.all() else _numbers(np.where(values > 0, values, np.nan))


def _index(count: int, clock: Clock | None) -> dict[str, Column]:
    columns: dict[str, Column] = {"step": ("%d", lambda rows: np.arange(rows.start, rows.stop) + 1)}
    if clock is not None:
        whole_days = clock.offset is None and not (clock.local.view(np.int64) % 86_400).any()
        columns["time"] = ("%s", lambda rows: _iso(clock[rows], whole_days=whole_days))
    return columns


def _iso(clock: Clock, *, whole_days: bool) -> Any:
    times = np.datetime_as_string(clock.local, unit="D" if whole_days else "s")
    if clock.offset is None:
        return times
    offsets, of_row = np.unique(clock.offset // 60, return_inverse=True)
    zones = [f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}" for minutes in offsets]
    return np.char.add(times, np.array(zones)[of_row])


def _write_columns(path: Path, columns: Mapping[str, Column], count: int) -> None:
    line = ",".join(form for form, _ in columns.values()) + "\n"
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(columns) + "\n")
        for start in range(0, count, ROWS_AT_ONCE):
            rows = slice(start, min(start + ROWS_AT_ONCE, count))
            cells: list[Any] = [None] * (len(columns) * (rows.stop - start))
            for index, (_, values) in enumerate(columns.values()):
                cells[index :: len(columns)] = values(rows).tolist()
            file.write((line * (rows.stop - start) % tuple(cells)).replace("nan", ""))

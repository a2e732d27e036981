"""Series as CSV: a row per step, ten significant digits, and an empty cell for a missing value."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.result import Band, Flag
from bluecat_cli.output.digits import as_bytes, ten_digits
from bluecat_cli.records.clock import Clock

ROWS_AT_ONCE = 8_000
_FLAG_LABELS = np.array([flag.label for flag in Flag], dtype="S")
# A table is its columns by name: numbers, or text as bytes.
Columns = dict[str, NDArray[Any]]


def write_bands(bands: Mapping[Path, Band], observed: Floats, clock: Clock | None) -> None:
    """Bands of the same steps, each to its own file."""
    index = _index(observed.size, clock)
    for path, band in bands.items():
        counts = {"model": band.model, "window": band.window}
        columns = {
            **index,
            **{name: getattr(band, name) for name in ("deterministic", "prediction", "lower", "upper")},
            **{name: np.where(values > 0, values, np.nan) for name, values in counts.items()},
            "observed": observed,
            "pit": band.pit,
            "flag": _FLAG_LABELS[band.flag],
            **{f"q{plain_number(level)}": values for level, values in band.quantiles.items()},
            **{f"p_exceed_{plain_number(value)}": values for value, values in band.exceedance.items()},
        }
        _write_columns(path, columns)


def write_series(path: Path, series: Columns, clock: Clock | None) -> None:
    """Some named series, one row per step."""
    _write_columns(path, {**_index(len(next(iter(series.values()))), clock), **series})


def plain_number(value: float) -> str:
    """A number for a column's name: exact, and without an exponent."""
    return np.format_float_positional(value, trim="-")


def _index(count: int, clock: Clock | None) -> Columns:
    return {"step": np.arange(1.0, count + 1), **({} if clock is None else {"time": clock.iso()})}


def _write_columns(path: Path, columns: Columns) -> None:
    with path.open("wb") as file:
        file.write(",".join(columns).encode() + b"\n")
        for start in range(0, columns["step"].size, ROWS_AT_ONCE):
            parts = []
            for column in columns.values():
                cells = column[start : start + ROWS_AT_ONCE]
                parts += [as_bytes(cells) if cells.dtype.kind == "S" else ten_digits(cells)]
                parts += [np.full((1, cells.size), ord(","), dtype=np.uint8)]
            parts[-1][:] = ord("\n")
            file.write(np.vstack(parts).T.tobytes().translate(None, b"\0"))

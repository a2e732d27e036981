"""Line up the rows of two tables."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bluecat_cli.arrays import Floats, Integers, Times
from bluecat_cli.errors import BluecatError, counted
from bluecat_cli.records.dates import Clock
from bluecat_cli.records.source import Source


def joined(values: Floats, origin: Source, target: Source, rows: Integers) -> tuple[Floats, list[str]]:
    """A series of the source at some rows of the target, NaN where it has none; and warnings."""
    names = f"{origin.table.path.name} and {target.table.path.name}"
    if origin.clock is not None and target.clock is not None:
        found = matches(*comparable(origin.clock, target.clock))
        if found.max() < 0:
            raise BluecatError(
                f"{origin.table.path} ({origin.clock.span()}) and {target.table.path} ({target.clock.span()}) share no "
                "time.\nCheck that they cover the same period, and are stamped at the same time of day."
            )
        found = found[rows]
        mixed = (origin.clock.offset is None) != (target.clock.offset is None)
        note = f"Of {names}, only one gives offsets from UTC, so they are joined by the times as written."
        return np.where(found >= 0, values[found], np.nan), [note] * mixed
    if len(origin.table) != len(target.table):
        raise BluecatError(
            f"{origin.table.path} has {counted(len(origin.table), 'row')}, but {target.table.path} has "
            f"{len(target.table):,}.\nFiles without dates are joined row by row: give both dates, or the same "
            "rows, with NA for a missing value."
        )
    mixed = (origin.clock is None) != (target.clock is None)
    return values[rows], [f"Of {names}, only one has dates, so they are joined row by row."] * mixed


def comparable(*clocks: Clock) -> list[Times]:
    """Some clocks' times on one scale: UTC if all give offsets, else as written."""
    zoned = all(clock.offset is not None for clock in clocks)
    return [clock.instants if zoned else clock.local for clock in clocks]


def matches(times: NDArray[Any], wanted: NDArray[Any]) -> Integers:
    """The row of each wanted time or step, or -1."""
    order = np.argsort(times, kind="stable")
    found = order[np.minimum(np.searchsorted(times[order], wanted), times.size - 1)]
    return np.where(times[found] == wanted, found, -1)

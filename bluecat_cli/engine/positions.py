"""Where rows lie in time, counted in steps."""

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Times

DAY = 86_400.0
YEAR = 365.2425 * DAY


def seconds_of(time: Times) -> Floats:
    """Seconds since 1970."""
    return time.astype("datetime64[s]").astype(np.int64).astype(float)


def time_order(time: Times | None, steps: int) -> Integers:
    """The rows from first to last. Rows without times are in order already."""
    return np.arange(steps) if time is None else np.argsort(time, kind="stable")


def step_seconds(time: Times) -> float:
    """The usual step between ascending times."""
    step = float(np.median(np.diff(seconds_of(time)))) or 1.0
    return YEAR / 12 if 28 * DAY <= step <= 31 * DAY else step


def positions_of(time: Times, step: float) -> Floats:
    """Ascending times as steps from the first. A short month, or the day when the clocks change, is still one step."""
    seconds = seconds_of(time)
    gaps = np.diff(seconds, prepend=seconds[0]) / step
    is_whole = (np.abs(gaps - np.round(gaps)) < 0.1) & (gaps > 0.5)
    return np.cumsum(np.where(is_whole, np.round(gaps), gaps))

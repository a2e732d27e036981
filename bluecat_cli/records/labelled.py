"""What pandas' and xarray's objects declare: their labels, times and units. Neither library is imported."""

from typing import Any

import numpy as np

from bluecat_cli.errors import BluecatError
from bluecat_cli.formats.columns import as_texts
from bluecat_cli.records.times.clock import Clock
from bluecat_cli.records.times.dates import parse_dates
from bluecat_cli.records.times.timing import Timing


def unwrapped(values: Any) -> Any:
    """An xarray object as the pandas one with the same labels, and the time down its rows. Others stay as they are."""
    if not hasattr(values, "coords") or not hasattr(values, "dims"):
        return values
    if hasattr(values, "data_vars"):
        values = values.to_array("variable").transpose(..., "variable")
    times = [name for name in values.dims if is_dated(values.indexes.get(name)) or name == "time"]
    values = values.transpose(*times[:1], ...)
    values = values.squeeze([name for name in values.dims[1:] if values.sizes[name] == 1 and values.ndim > 2])
    if values.ndim > 2:
        raise BluecatError(f"An array has the dimensions {values.dims}. Select one station, with `sel`.")
    return values.to_pandas() if values.indexes else values.to_numpy()


def unit_of(values: Any) -> str:
    """As CF's attribute gives it."""
    return str(getattr(values, "attrs", {}).get("units", ""))


def index_of(values: Any) -> Any:
    """The labels of the rows, if there are any."""
    return values.index if hasattr(values, "reindex") and hasattr(values, "iloc") else None


def is_dated(index: Any) -> bool:
    """Whether an index holds times."""
    return type(index).__name__ in ("DatetimeIndex", "PeriodIndex", "CFTimeIndex")


def timing_of(times: Any) -> Timing | None:
    """Of an index or a column of times, none of which is missing. Periods are means."""
    if index_of(times) is not None:
        times = times.to_frame(name="time").set_index("time").index
    if not is_dated(times) or times.hasnans:
        return None
    if type(times).__name__ == "CFTimeIndex":
        return Timing(parse_dates(as_texts(time.isoformat() for time in times), None))
    if type(times).__name__ == "PeriodIndex":
        starts, ends = (each.to_timestamp().to_numpy().astype("datetime64[s]") for each in (times, times + 1))
        return Timing(Clock(starts), None, np.zeros(starts.size, dtype=int), (ends - starts).astype(np.int64))
    local = times.tz_localize(None).to_numpy().astype("datetime64[s]")
    if times.tz is None:
        return Timing(Clock(local))
    return Timing(Clock(local, (local - times.tz_convert(None).to_numpy().astype("datetime64[s]")).astype(np.int64)))

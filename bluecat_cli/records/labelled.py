"""What pandas' and xarray's objects declare: their labels, times and units. Neither library is imported."""

from typing import Any

import numpy as np

from bluecat_cli.errors import BluecatError
from bluecat_cli.formats.columns import as_texts
from bluecat_cli.formats.unit_names import place_by_attributes
from bluecat_cli.records.times.clock import Clock
from bluecat_cli.records.times.dates import parse_dates
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.records.times.zones import with_zone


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
    """The unit of a labelled array, from its CF attribute."""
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
    offset = (local - times.tz_convert(None).to_numpy().astype("datetime64[s]")).astype(np.int64)
    return Timing(with_zone(Clock(local, offset), times.tz))


def long_frame(values: Any) -> Any:
    """An xarray object on station and time as a frame with a row for each pair of them. Others stay as they are."""
    if not hasattr(values, "coords"):
        return values
    values = values if hasattr(values, "data_vars") else values.to_dataset(name=values.name or "observed")
    time = next((name for name in values.dims if is_dated(values.indexes.get(name))), None)
    others = [
        name for name in values.dims if name != time and any({name, time} == set(v.dims) for v in values.values())
    ]
    if time is None or len(others) != 1:
        raise BluecatError(f"An array has the dimensions {tuple(values.dims)}. A region needs stations and times.")
    series = {name: each for name, each in values.items() if set(each.dims) == {time, others[0]}}
    frame = (
        values[list(series)].reset_coords(drop=True).to_dataframe([others[0], time]).rename_axis(["station", "time"])
    )
    frame = frame.reset_index().astype({"time": str} if type(values.indexes[time]).__name__ == "CFTimeIndex" else {})
    return frame.rename(columns={name: f"{name} [{unit_of(each)}]" for name, each in series.items() if unit_of(each)})


def sites_frame(values: Any) -> Any:
    """A frame of sites with its ids as a column; or the variables that lie along an xarray object's latitudes."""
    if not hasattr(values, "coords"):
        is_labelled = hasattr(values, "index") and (values.index.name or values.index.dtype.kind not in "iu")
        return values.rename_axis("station").reset_index() if is_labelled and values.index.nlevels == 1 else values
    variables = values.variables if hasattr(values, "data_vars") else values.coords
    roles = {
        name: place_by_attributes(unit_of(each), str(each.attrs.get("standard_name")))
        for name, each in variables.items()
    }
    variables = {role if role and role not in roles else name: variables[name] for name, role in roles.items()}
    along: Any = next((each.dims for name, each in variables.items() if str(name).lower().startswith("lat")), ())
    if len(along) != 1:
        return None
    own = {name: each.values for name, each in variables.items() if each.dims == along and name not in along}
    return values[along[0]].to_series().rename("station").to_frame().reset_index(drop=True).assign(**own)

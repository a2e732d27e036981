"""A NetCDF file's times and the ids of its sites, by the CF conventions."""

import re
from datetime import timedelta
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bluecat_cli.errors import BluecatError, quoted
from bluecat_cli.formats.cell_kinds import split_humps
from bluecat_cli.formats.columns import as_texts
from bluecat_cli.formats.exported import PLAIN_UTC, DeclaredScale
from bluecat_cli.formats.limits import check_unpacked
from bluecat_cli.formats.unit_names import place_by_attributes

_ORDINARY = ("standard", "gregorian", "proleptic_gregorian")
_ZONE = re.compile(r"(?:(?:(?<=:\d\d)|(?<=\.\d)|(?<=\.\d{3})| )\s*(?:UTC)?([-+])(\d\d?):?(\d\d)?|\s*(?:Z|UTC|GMT))$")
_ROUND_STEPS = (86_400, 3600, 1800, 900, 600, 300, 60)
_ID_NAME = re.compile(r"(?:^|_)(?:id|ids|code|no|number|name)$|^(?:rivid|comid|reachid|station|site|gauge)s?$", re.I)


def is_time(variable: Any) -> bool:
    """Whether a variable counts time from an epoch. "Hours since time" are lead times."""
    units = str(getattr(variable, "units", ""))
    return " since " in units and not counts_from_issue(variable)


def counts_from_issue(variable: Any) -> bool:
    """Whether a variable counts from the issue time, as with the units "hours since time of forecast"."""
    return re.search(r" since (?:time|forecast)", str(getattr(variable, "units", ""))) is not None


def offset_of(variable: Any) -> int | None:
    """The offset from UTC that ends a time's units, in seconds."""
    zone = _ZONE.search(str(variable.units).strip())
    return zone and (-1 if zone[1] == "-" else 1) * (3600 * int(zone[2] or 0) + 60 * int(zone[3] or 0))


def exported_scale(dataset: Any) -> DeclaredScale | None:
    """The time scale of one of our exports. It no longer holds if the times have since been given another zone."""
    scale, time = DeclaredScale.among(dataset.__dict__), dataset.variables.get("time")
    if scale is None or time is None or not is_time(time):
        return None
    expected = 0 if scale.time_zone == PLAIN_UTC else scale.offset
    return scale if offset_of(time) == expected else None


def place_declared(variable: Any) -> str | None:
    """Whether a variable is declared to be a "latitude" or a "longitude"."""
    return place_by_attributes(str(getattr(variable, "units", "")), str(getattr(variable, "standard_name", "")))


def is_text(variable: Any) -> bool:
    """Whether a variable holds strings or characters."""
    return variable.dtype is str or getattr(variable.dtype, "kind", "") == "S"


def decoded_times(variable: Any, path: Path, like: Any = None, rows: Any = slice(None)) -> NDArray[Any]:
    """Times to the second, on the file's own clock; as ISO text in a model's calendar, whose dates NumPy may lack.

    Bounds take their units from the variable that they are `like`. `rows` chooses among the flattened values.
    """
    import cftime

    like = variable if like is None else like
    counts, units = variable[:].ravel()[rows], _ZONE.sub("", " ".join(like.units.split()))
    calendar = str(getattr(like, "calendar", "standard")).lower()
    if is_absent(counts).any():
        raise BluecatError(f"{path}: the variable {quoted(variable.name)} has a missing time.\nExport the file again.")
    precision = float(np.spacing(np.abs(counts).max())) if counts.dtype.kind == "f" else 0.0
    if units.startswith(("nanosecond", "ns ")):
        counts, units, precision = counts / 1e9, f"seconds since {units.partition(' since ')[2]}", precision / 1e9
    if calendar in ("all_leap", "366_day"):
        raise BluecatError(f"{path} has a calendar of 366 days.\nDrop its leap days, and declare it as noleap.")
    counts = np.asarray(counts, dtype=float).ravel()
    try:
        if (months := {"month": 1, "year": 12}.get(units.split()[0].lower().removesuffix("s"))) is not None:
            epoch = cftime.num2date(0, f"days since {units.partition(' since ')[2]}", calendar)
            first = np.datetime64(f"{epoch.year:04}-{epoch.month:02}")
            return (first + np.floor(counts * months + 1e-6).astype("timedelta64[M]")).astype("datetime64[s]")
        first, second = cftime.num2date(counts.min() + np.arange(2), units, calendar)
        length, of_day = (second - first).total_seconds(), 3600 * first.hour + 60 * first.minute + first.second
        exact = (counts - counts.min()) * length + of_day + first.microsecond / 1e6
        seconds = _rounded(exact, precision * length)
        midnight = first.replace(hour=0, minute=0, second=0, microsecond=0)
        if calendar in _ORDINARY and first.year > 1582:
            return np.datetime64(midnight.isoformat(), "s") + seconds.astype("timedelta64[s]")
        return as_texts((midnight + timedelta(seconds=each)).isoformat(timespec="seconds") for each in seconds.tolist())
    except (ValueError, OverflowError, ZeroDivisionError) as error:
        raise BluecatError(
            f"{path}: the times cannot be read from {quoted(units)} in the calendar {quoted(calendar)} ({error}).\n"
            'Give them units such as "days since 2001-01-01".'
        ) from None


def is_absent(counts: NDArray[Any]) -> NDArray[np.bool_]:
    """The times that are masked, or are pandas' NaT."""
    return ~(np.abs(np.ma.filled(np.ma.asarray(counts).astype(float), np.nan)) < 2.0**63)


def _rounded(seconds: NDArray[Any], precision: float) -> NDArray[Any]:
    """Single precision leaves whole hours some seconds off. The roundest times that the type allows are meant."""
    for step in _ROUND_STEPS if precision > 0.5 else ():
        if np.abs(seconds - step * np.round(seconds / step)).max() <= 0.51 * precision < step / 2:
            return step * np.round(seconds / step)
    return np.floor(seconds + 0.5)


def site_ids(dataset: Any, dimension: str, path: Path) -> list[str]:
    """The ids along a dimension, from the variable that best claims to hold them; else 1, 2, 3 and so on."""
    size = len(dataset.dimensions[dimension])
    check_unpacked(path, 64 * size)

    def claim(variable: Any) -> tuple[bool, ...]:
        textual = is_text(variable)
        fits = variable.dimensions[:1] == (dimension,) and variable.ndim <= 1 + textual
        named = _ID_NAME.search(split_humps(variable.name)) is not None
        # A dimension's own variable may only count the sites.
        own = fits and variable.name == dimension and (textual or not np.array_equal(variable[:], np.arange(size)))
        is_declared = getattr(variable, "cf_role", "") == "timeseries_id"
        return tuple(
            fits and each for each in (is_declared, own, named and "name" not in variable.name, textual, named)
        )

    for variable in sorted(dataset.variables.values(), key=claim, reverse=True):
        if any(claim(variable)) and len(set(ids := texts_of(variable))) == size:
            return ids
    return [str(number) for number in range(1, size + 1)]


@lru_cache(maxsize=2)
def _whole_numbers(content: bytes, kind: np.dtype[Any]) -> tuple[str, ...]:
    """A model that writes a file for each step has the same ids in all, and they may be millions."""
    return tuple(map(str, np.frombuffer(content, kind).tolist()))


def texts_of(variable: Any) -> list[str]:
    """A variable of strings, characters or whole numbers as text."""
    variable.set_auto_mask(False)
    values = np.asarray(variable[:])
    if values.dtype.kind == "S":
        rows = values.reshape(len(values), -1)
        return [row.tobytes().partition(b"\0")[0].decode(errors="replace").strip() for row in rows]
    if values.dtype.kind in "iu":
        return list(_whole_numbers(values.tobytes(), values.dtype))
    return [(f"{value:.15g}" if isinstance(value, float) else str(value)).strip() for value in values.tolist()]

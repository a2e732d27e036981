"""A NetCDF file's times and the ids of its sites, by the CF conventions."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bluecat_cli.errors import BluecatError, quoted
from bluecat_cli.formats.columns import as_texts
from bluecat_cli.formats.limits import check_unpacked

_ORDINARY = ("standard", "gregorian", "proleptic_gregorian")
_ID_NAME = re.compile(r"(?:^|_)(?:id|ids|code|no|number|name)$|^(?:rivid|comid|reachid|station|site|gauge)s?$", re.I)


def is_time(variable: Any) -> bool:
    """Whether a variable counts time from an epoch. "Hours since time" are lead times."""
    units = str(getattr(variable, "units", ""))
    return " since " in units and not units.endswith(" since time")


def is_text(variable: Any) -> bool:
    """Whether a variable holds strings or characters."""
    return variable.dtype is str or getattr(variable.dtype, "kind", "") == "S"


def decoded_times(variable: Any, path: Path) -> NDArray[Any]:
    """Times to the second; as ISO text in a climate model's calendar, whose dates NumPy may lack."""
    import cftime

    counts, units = variable[:], " ".join(variable.units.split())
    calendar = str(getattr(variable, "calendar", "standard")).lower()
    if np.ma.is_masked(counts) or not np.isfinite(counts).all():
        raise BluecatError(f"{path}: the variable {quoted(variable.name)} has a missing time.\nExport the file again.")
    if calendar in ("all_leap", "366_day"):
        raise BluecatError(f"{path} has a calendar of 366 days.\nDrop its leap days, and declare it as noleap.")
    counts = np.asarray(counts, dtype=float).ravel()
    try:
        if (months := {"month": 1, "year": 12}.get(units.split()[0].lower().removesuffix("s"))) is not None:
            epoch = cftime.num2date(0, f"days since {units.partition(' since ')[2]}", calendar)
            first = np.datetime64(f"{epoch.year:04}-{epoch.month:02}")
            return (first + np.floor(counts * months + 1e-6).astype("timedelta64[M]")).astype("datetime64[s]")
        first, second = cftime.num2date(counts.min() + np.arange(2), units, calendar)
        if calendar in _ORDINARY and first.year > 1582:
            microseconds = np.round((counts - counts.min()) * (second - first).total_seconds() * 1e6) + 500_000
            return (np.datetime64(first.isoformat(), "us") + microseconds.astype("timedelta64[us]")).astype(
                "datetime64[s]"
            )
        half_second = (second - first) / (second - first).total_seconds() / 2
        return as_texts(
            (time + half_second).isoformat(timespec="seconds") for time in cftime.num2date(counts, units, calendar)
        )
    except (ValueError, OverflowError, ZeroDivisionError) as error:
        raise BluecatError(
            f"{path}: the times cannot be read from {quoted(units)} in the calendar {quoted(calendar)} ({error}).\n"
            'Give them units such as "days since 2001-01-01".'
        ) from None


def site_ids(dataset: Any, dimension: str, path: Path) -> list[str]:
    """The ids along a dimension, from the variable that best claims to hold them; else 1, 2, 3 and so on."""
    size = len(dataset.dimensions[dimension])
    check_unpacked(path, 64 * size)

    def claim(variable: Any) -> tuple[bool, ...]:
        textual = is_text(variable)
        fits = variable.dimensions[:1] == (dimension,) and variable.ndim <= 1 + textual
        named = _ID_NAME.search(variable.name) is not None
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


def texts_of(variable: Any) -> list[str]:
    """A variable of strings, characters or whole numbers as text."""
    variable.set_auto_mask(False)
    values = np.asarray(variable[:])
    if values.dtype.kind == "S":
        rows = values.reshape(len(values), -1)
        return [row.tobytes().partition(b"\0")[0].decode(errors="replace").strip() for row in rows]
    return [(f"{value:.15g}" if isinstance(value, float) else str(value)).strip() for value in values.tolist()]

"""What each dimension of a NetCDF file runs over: a table's rows, an ensemble's members, or sites."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from bluecat_cli.errors import BluecatError, listed, quoted
from bluecat_cli.formats.limits import MOST_COLUMNS
from bluecat_cli.formats.netcdf_axes import is_time

ISSUE, LEAD = "forecast_reference_time", "forecast_period"
_GRID = {"lat", "latitude", "lon", "longitude", "x", "y", "rlat", "rlon"}
_LEAD_NAME = re.compile(r"lead|horizon|forecast_(?:period|hour)", re.I)
_DURATION = re.compile(r"(?:s|sec|second|min|minute|h|hour|d|day|week|month)s?(?: since time)?", re.I)
_MEMBER_NAME = re.compile(r"(?:ens(?:emble)?_?)?(?:members?|reali[sz]ations?)?", re.I)


class Series(NamedTuple):
    """A variable of numbers, the dimensions of its sites and its members if it has them, and its columns' names."""

    name: str
    sites: str | None
    members: str | None
    columns: tuple[str, ...]
    unit: str


def column_name(variable: Any) -> str:
    """A forecast's times go by their standard names, as `time` and `step` would not tell what they are."""
    if _holds_leads(variable) and not _LEAD_NAME.match(variable.name):
        return LEAD
    return ISSUE if _standard_name(variable) == ISSUE else str(variable.name)


def row_dimensions(dataset: Any, wanted: tuple[int | str, ...], path: Path) -> tuple[str, ...]:
    """The time's dimension, or an archive's two. Of several times, the one that `wanted` names, or the longest."""
    times = [each for each in dataset.variables.values() if each.ndim == 1 and each.size and is_time(each)]
    if not times:
        raise BluecatError(
            f'{path} has no variable of times, with units such as "days since 2001-01-01". Its variables are: '
            f"{listed(list(dataset.variables), 20) or 'none'}.\nAdd such units, or export the series as CSV."
        )
    time = max(times, key=lambda each: (each.name in wanted, each.size > 1, each.name in each.dimensions, each.size))
    # Issues come first, so that each forecast's rows stay together.
    times.sort(key=lambda each: (column_name(each) != ISSUE, each.size))
    temporal = list(dict.fromkeys([*(each.dimensions[0] for each in times), *_lead_dimensions(dataset, path)]))
    for variable in _numbers(dataset):
        pair = tuple(name for name in temporal if name in variable.dimensions)
        if len(pair) == 2 and (time.name not in wanted or time.dimensions[0] in pair):
            return pair
    return tuple(time.dimensions)


def times_along(dataset: Any, rows: tuple[str, ...]) -> list[Any]:
    """The variables of times that have a value for each row, those that name a dimension first."""
    found = [each for each in dataset.variables.values() if is_time(each) and each.ndim]
    found = [each for each in found if set(each.dimensions) <= set(rows)]
    return sorted(found, key=lambda each: each.name not in rows)


def series_along(dataset: Any, rows: tuple[str, ...], path: Path) -> list[Series]:
    """The variables of numbers that change from row to row."""
    series, grids = [], []
    for variable in _numbers(dataset):
        others = [each for each in variable.dimensions if each not in rows]
        if len(others) == variable.ndim or not variable.size:
            continue
        members = next((each for each in others if _runs_over_members(dataset, each)), None)
        others = [each for each in others if each != members]
        long = [each for each in others if len(dataset.dimensions[each]) > 1]
        if len(long) > 1 or _GRID & {each.lower() for each in long}:
            grids.append(f"{variable.name}({', '.join(variable.dimensions)})")
            continue
        sites = next(iter(long or [each for each in others if each.lower() not in _GRID]), None)
        count, name = len(dataset.dimensions[members]) if members else 1, column_name(variable)
        if count > MOST_COLUMNS:
            raise BluecatError(f"{path} has more members than the limit of {MOST_COLUMNS:,}.\nExport some of them.")
        columns = (name,) if count == 1 else tuple(f"{name}_{number}" for number in range(1, count + 1))
        series.append(Series(variable.name, sites, members, columns, str(getattr(variable, "units", ""))))
    if all(each.name in rows or each.columns == (LEAD,) for each in series):
        if grids:
            raise BluecatError(
                f"{path} holds a grid, {grids[0]}, and no series.\nTake out your point first, for example with "
                'xarray: open_dataset(path).sel(lat=45.1, lon=7.6, method="nearest").to_netcdf(name)'
            )
        raise BluecatError(f"{path} has no variable of numbers along its time.\nName the file of the series.")
    return series


def _standard_name(variable: Any) -> str:
    return str(getattr(variable, "standard_name", ""))


def _bounds(dataset: Any) -> set[str]:
    declared = {str(getattr(each, "bounds", "")) for each in dataset.variables.values()}
    return declared | {name for name in dataset.variables if name.endswith(("_bnds", "_bounds"))}


def _is_numeric(variable: Any) -> bool:
    return getattr(variable.dtype, "kind", "") in ("f", "i", "u")


def _numbers(dataset: Any) -> list[Any]:
    bounds = _bounds(dataset)
    numeric = (each for each in dataset.variables.values() if _is_numeric(each))
    return [each for each in numeric if not is_time(each) and each.name not in bounds]


def _lead_dimensions(dataset: Any, path: Path) -> list[str]:
    """Told by a variable of lead times, or of valid times. A lone lead of 0 is a continuous record's."""
    found: list[str] = []
    bounds = _bounds(dataset)
    for name, variable in dataset.variables.items():
        if is_time(variable):
            is_valid = "valid" in name.lower() or "time" in (name, _standard_name(variable))
            found += variable.dimensions if is_valid and variable.ndim == 2 and name not in bounds else ()
        elif _holds_leads(variable) and (variable.size > 1 or variable[:].any()):
            found += variable.dimensions
    for name, dimension in dataset.dimensions.items():
        if _LEAD_NAME.match(name) and len(dimension) > 1 and name not in found:
            raise BluecatError(
                f"{path}: the dimension {quoted(name)} has no variable of lead times.\nAdd one of that name, with "
                'units such as "hours".'
            )
    return found


def _holds_leads(variable: Any) -> bool:
    """By its standard name, or as the variable of a dimension. A station's travel time is neither."""
    if variable.ndim != 1 or not _is_numeric(variable):
        return False
    is_duration = _DURATION.fullmatch(str(getattr(variable, "units", ""))) is not None
    is_named = all(map(_LEAD_NAME.match, (variable.name, *variable.dimensions)))
    return _standard_name(variable) == LEAD or is_named or (is_duration and variable.name in variable.dimensions)


def _runs_over_members(dataset: Any, dimension: str) -> bool:
    is_declared = dimension in dataset.variables and _standard_name(dataset[dimension]) == "realization"
    return is_declared or _MEMBER_NAME.fullmatch(dimension) is not None

"""What each dimension of a NetCDF file runs over: a table's rows, an ensemble's members, or sites."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bluecat_cli.errors import BluecatError, UnclearError, listed, quoted
from bluecat_cli.formats.columns import Declared, Vocabulary, check_member_count
from bluecat_cli.formats.exported import UNIT_AS_GIVEN
from bluecat_cli.formats.netcdf_axes import counts_from_issue, is_time, offset_of, place_declared, texts_of
from bluecat_cli.settings.file_keys import FileKeys

ISSUE, LEAD = "forecast_reference_time", "forecast_period"
_GRID = {"lat", "latitude", "lon", "longitude", "x", "y", "rlat", "rlon"}
_SITE_NAME = re.compile(r"station|site|gauge|gage|location|timeseries", re.I)
_DURATION = re.compile(r"(?:s|sec|second|min|minute|h|hour|d|day|week|month)s?(?: since .*)?", re.I)
_MEMBER_NAME = re.compile(r"(?:ens(?:emble)?_?)?(?:members?|reali[sz]ations?)?|number", re.I)


class Series(NamedTuple):
    """A variable of numbers, the dimensions of its sites and its members if it has them, and its columns' names."""

    name: str
    sites: str | None
    members: str | None
    columns: tuple[str, ...]
    declared: Declared


def time_name(variable: Any) -> str:
    """The name of a column of times. Issue times go by their standard name, as `time` would not tell what they are."""
    return ISSUE if _standard_name(variable) == ISSUE else str(variable.name)


def _series_name(variable: Any, vocabulary: Vocabulary) -> str:
    """The name of a column of numbers. Leads go by their standard name, if their own does not tell what they are."""
    if _holds_leads(variable, vocabulary) and not vocabulary.is_lead(variable.name):
        return LEAD
    return time_name(variable)


def row_dimensions(dataset: Any, keys: FileKeys, path: Path, vocabulary: Vocabulary) -> tuple[str, ...]:
    """The time's dimension, or an archive's two. Of several times, the one that the keys name, or the longest."""
    wanted = keys.time
    times = [each for each in dataset.variables.values() if each.ndim == 1 and each.size and is_time(each)]
    for each in () if times else dataset.variables.values():
        if each.ndim == 2 and each.size and is_time(each) and each.name not in _bounds(dataset):
            leads = _lead_dimensions(dataset, path, vocabulary, by_valid_times=False)
            return tuple(sorted(each.dimensions, key=lambda name: (name in leads, not _runs_over_sites(dataset, name))))
    if not times and "step" in dataset.dimensions and str(getattr(dataset, "source", "")).startswith("bluecat-cli"):
        # Our own export of an undated table.
        return ("step",)
    if not times and keys.start and "time" in dataset.dimensions:
        return ("time",)
    if not times:
        raise BluecatError(
            f'{path} has no variable of times, with units such as "days since 2001-01-01". Its variables are: '
            f"{listed(list(dataset.variables), 20) or 'none'}.\nAdd such units; or, if its dimension is named time, "
            "give `start` and `step` beside its path."
        )

    def merit(each: Any) -> tuple[int, ...]:
        return each.name in wanted, each.size > 1, each.name in each.dimensions, each.size, time_name(each) != ISSUE

    time = max(times, key=merit)
    # Issues come first, so that each forecast's rows stay together.
    times.sort(key=lambda each: (time_name(each) != ISSUE, each.size))
    temporal = list(
        dict.fromkeys([*(each.dimensions[0] for each in times), *_lead_dimensions(dataset, path, vocabulary)])
    )
    for variable in _numbers(dataset):
        pair = tuple(name for name in temporal if name in variable.dimensions)
        if len(pair) == 2 and (time.name not in wanted or time.dimensions[0] in pair):
            return pair
    return tuple(time.dimensions)


def times_along(dataset: Any, rows: tuple[str, ...]) -> list[Any]:
    """The variables of times that have a value for each row, those that name a dimension first."""
    found = [
        each for each in dataset.variables.values() if is_time(each) and each.ndim and each.name not in _bounds(dataset)
    ]
    found = [each for each in found if set(each.dimensions) <= set(rows)]
    return sorted(found, key=lambda each: each.name not in rows)


def declared_time(dataset: Any, variable: Any) -> Declared:
    """A time on two dimensions is the valid one, and one that leads count from is the issue's."""
    is_counted_from = variable.ndim == 1 and any(map(counts_from_issue, dataset.variables.values()))
    if time_name(variable) == ISSUE or is_counted_from:
        role = "issued"
    elif variable.ndim == 2:
        role = "valid"
    else:
        role = ""
    offset = offset_of(variable)
    return Declared(role=role, offset=offset or None, in_utc=offset == 0)


def ragged_sites(dataset: Any, rows: tuple[str, ...]) -> tuple[str, Any] | None:
    """If each row belongs to one site, as in CF's ragged and incomplete arrays: their dimension, and each row's."""
    for variable in dataset.variables.values():
        if getattr(variable, "sample_dimension", None) in rows:
            return variable.dimensions[0], np.repeat(np.arange(variable.size), np.ma.filled(variable[:], 0))
        if variable.dimensions == rows and hasattr(variable, "instance_dimension"):
            return variable.instance_dimension, np.ma.filled(variable[:], -1)
    if len(rows) == 2 and _runs_over_sites(dataset, rows[0]):
        return rows[0], np.repeat(*(np.arange(dataset.dimensions[rows[0]].size), dataset.dimensions[rows[1]].size))
    return None


def chosen_places(dataset: Any, keys: FileKeys, rows: tuple[str, ...], path: Path) -> dict[str, int]:
    """The one place along each further dimension that `where` names, by its variable's value."""
    chosen = {}
    for name, wanted in keys.where:
        if name in dataset.dimensions and name not in rows:
            labels = _labels(dataset, name)
            if len(wanted) > 1 or wanted[0] not in labels:
                raise BluecatError(
                    f"{path}: `where` asks for {listed(wanted)} along {quoted(name)}.\nGive one of: {listed(labels)}."
                )
            chosen[name] = labels.index(wanted[0])
    return chosen


def _labels(dataset: Any, dimension: str) -> list[str]:
    if dimension in dataset.variables:
        return texts_of(dataset[dimension])
    return [str(number) for number in range(1, len(dataset.dimensions[dimension]) + 1)]


def series_along(
    dataset: Any, rows: tuple[str, ...], chosen: Collection[str], path: Path, vocabulary: Vocabulary
) -> list[Series]:
    """The variables of numbers that change from row to row. Along the `chosen` dimensions, one place is read."""
    series, grids, variables = [], [], [each for each in _numbers(dataset) if each.size]
    in_rows = [each for each in variables if set(each.dimensions) & set(rows)]
    if not in_rows and all(len(dataset.dimensions[name]) == 1 for name in rows):
        # In a file for each step, as the National Water Model writes them, the values lie along the sites alone.
        in_rows = [each for each in variables if each.ndim and not _describes_sites(each)]
    for variable in in_rows:
        others = [each for each in variable.dimensions if each not in (*rows, *chosen)]
        members = next((each for each in others if _runs_over_members(dataset, each)), None)
        others = [each for each in others if each != members]
        long = [each for each in others if len(dataset.dimensions[each]) > 1]
        if len(long) > 1 or _GRID & {each.lower() for each in long}:
            grids.append((variable, long))
            continue
        sites = next(iter(long or [each for each in others if each.lower() not in _GRID]), None)
        count, name = len(dataset.dimensions[members]) if members else 1, _series_name(variable, vocabulary)
        check_member_count(path, count)
        columns = (name,) if count == 1 else tuple(f"{name}_{number}" for number in range(1, count + 1))
        series.append(
            Series(variable.name, sites, members, columns, _declared(dataset, variable, rows, count, vocabulary))
        )
    if all(each.name in rows or each.columns == (LEAD,) for each in series):
        if grids:
            raise _too_many_dimensions(dataset, *grids[0], path)
        raise BluecatError(f"{path} has no variable of numbers along its time.\nName the file of the series.")
    return series


def _describes_sites(variable: Any) -> bool:
    return variable.name in variable.dimensions or hasattr(variable, "cf_role") or bool(place_declared(variable))


def _too_many_dimensions(dataset: Any, variable: Any, long: list[str], path: Path) -> BluecatError:
    """The error for a variable that has no one series for each site."""
    shape = f"{variable.name}({', '.join(variable.dimensions)})"
    if _GRID & {each.lower() for each in long}:
        return BluecatError(
            f"{path} holds a grid, {shape}, and no series.\nTake out your point first, for example with "
            'xarray: open_dataset(path).sel(lat=45.1, lon=7.6, method="nearest").to_netcdf(name)'
        )
    sites = max(long, key=lambda name: _runs_over_sites(dataset, name) or bool(re.search("basin|reach", name, re.I)))
    further = {name: _labels(dataset, name) for name in long if name != sites}
    # Of steps that count from a row's time, as neuralhydrology's do, only 0 is of that time.
    choices = [{"file.where": dict.fromkeys(further, 0)}] if all("0" in each for each in further.values()) else []
    values = "; ".join(f"{name} has {listed(labels, 4)}" for name, labels in further.items())
    remedy = f"Choose one of those beside the file's path, with where = {{ {next(iter(further))} = ... }}"
    return UnclearError(f"{path}: {shape} has several series for each site: {values}.", remedy, choices, path)


def _declared(dataset: Any, variable: Any, rows: tuple[str, ...], members: int, vocabulary: Vocabulary) -> Declared:
    ancillary = " ".join(str(getattr(each, "ancillary_variables", "")) for each in dataset.variables.values())
    is_flag = {"flag_values", "flag_masks", "flag_meanings", "instance_dimension"} & set(variable.ncattrs())
    is_axis = variable.name in rows or (
        variable.dimensions == rows[:1] != rows[-1:] and _runs_over_sites(dataset, rows[0])
    )
    if _holds_leads(variable, vocabulary):
        role = "lead"
    else:
        role = "flag" if is_flag or is_axis or variable.name in ancillary.split() else ""
    methods = re.findall(r"((?:\w+: *)+)(\w+)", re.sub(r"\(.*?\)", "", str(getattr(variable, "cell_methods", ""))))
    over_time = [method for axes, method in methods if "time" in axes or set(re.findall(r"\w+", axes)) & set(rows)]
    stamp = "" if not over_time else "instant" if set(over_time) == {"point"} else "mean"
    unit = str(getattr(variable, UNIT_AS_GIVEN, getattr(variable, "units", "")))
    return Declared(unit, role, variable.name if members > 1 else "", stamp)


def _runs_over_sites(dataset: Any, dimension: str) -> bool:
    own = (each for each in dataset.variables.values() if each.dimensions[:1] == (dimension,))
    return bool(_SITE_NAME.search(dimension)) or any(getattr(each, "cf_role", "") == "timeseries_id" for each in own)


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


def _lead_dimensions(dataset: Any, path: Path, vocabulary: Vocabulary, *, by_valid_times: bool = True) -> list[str]:
    """Told by a variable of lead times, or of valid times. A lone lead of 0 is a continuous record's."""
    found: list[str] = []
    bounds = _bounds(dataset)
    for name, variable in dataset.variables.items():
        if is_time(variable):
            is_valid = "valid" in name.lower() or "time" in (name, _standard_name(variable))
            found += (
                variable.dimensions if by_valid_times and is_valid and variable.ndim == 2 and name not in bounds else ()
            )
        elif _holds_leads(variable, vocabulary) and (variable.size > 1 or variable[:].any()):
            found += variable.dimensions
    for name, dimension in dataset.dimensions.items():
        if vocabulary.is_lead(name) and len(dimension) > 1 and name not in found:
            raise BluecatError(
                f"{path}: the dimension {quoted(name)} has no variable of lead times.\nAdd one of that name, with "
                'units such as "hours".'
            )
    return found


def _holds_leads(variable: Any, vocabulary: Vocabulary) -> bool:
    """By its standard name, or as the variable of a dimension. A station's travel time is neither."""
    if variable.ndim != 1 or not _is_numeric(variable) or is_time(variable):
        return False
    is_duration = _DURATION.fullmatch(str(getattr(variable, "units", ""))) is not None
    is_named = all(map(vocabulary.is_lead, (variable.name, *variable.dimensions)))
    return _standard_name(variable) == LEAD or is_named or (is_duration and variable.name in variable.dimensions)


def _runs_over_members(dataset: Any, dimension: str) -> bool:
    own = (each for each in dataset.variables.values() if each.dimensions == (dimension,))
    is_declared = any(_standard_name(each) == "realization" or getattr(each, "axis", "") == "E" for each in own)
    return is_declared or _MEMBER_NAME.fullmatch(dimension) is not None

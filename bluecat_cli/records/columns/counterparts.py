"""Find each calibrated model's column in the simulation's file."""

import re
from collections.abc import Sequence

import numpy as np

from bluecat_cli.errors import BluecatError, UnclearError, counted
from bluecat_cli.records.agreement import OTHER_SIZE, size_of
from bluecat_cli.records.columns import names as column_names
from bluecat_cli.records.columns.questions import ambiguous
from bluecat_cli.records.source import Source
from bluecat_cli.settings.schema import Columns


def simulation_columns(
    calibration: Source,
    source: Source,
    observed: Sequence[int],
    models: Sequence[int],
    columns: Columns,
    count: int | None,
) -> list[int]:
    """The column of `source`, the simulation, for each of the first `count` models: by name, or else by position."""
    used = list(models[:count])
    if columns.simulation:
        named = [source.table.require(name, "columns.simulation") for name in columns.simulation]
        if len(named[:count]) != len(used):
            cause = f"`columns.simulation` names {counted(len(named), 'column')} for {counted(len(used), 'model')}"
            raise ambiguous(source, cause, simulation=[])
        return named[:count]
    if source is calibration or same_unnamed_layout(source, calibration, columns):
        return used
    keys = [calibration.key(column) for column in used]
    observed_keys = {
        calibration.key(column) for column in observed if not column_names.names_nothing(calibration.key(column))
    }
    free = [c for c in source.series if c not in source.observed and source.key(c) not in observed_keys - {""}]
    own = [source.key(column) for column in free]
    generic = all(map(column_names.names_nothing, keys))
    if not generic and all(key and own.count(key) == keys.count(key) == 1 for key in keys):
        return [free[own.index(key)] for key in keys]
    if count is not None:
        require_models(source, len(free), count)
    elif len(free) != len(used):
        cause = f"it has {counted(len(free), 'model')}, but {calibration.table.path.name} has {len(used)}"
        shared = [column for column in used if calibration.key(column) in set(own) - {""}]
        if shared:
            raise ambiguous(calibration, f"{source.table.path.name} has only some of its models", models=shared)
        alike = [column for column in free if _has_size_of(source, column, calibration, used[0])]
        error = ambiguous(source, cause, simulation=alike if len(alike) == len(used) else [])
        remedy = f"{error.remedy}, or use the first of each with `nmodels`"
        by_place = [{"nmodels": max(min(len(free), len(used)), 1)}] if source.clock is None else []
        raise UnclearError(error.cause, remedy, [*error.choices, *by_place])
    for model, column in zip(used, free, strict=False):
        told = [calibration.table.names[each] for each in (model, *observed)]
        if _is_no_flow(source.table.names[column]) and not (generic or any(map(_is_no_flow, told))):
            cause = f"{source.table.label(column)} is named as another quantity than {calibration.table.label(model)}"
            raise ambiguous(source, cause, simulation=[])
    ours, theirs = _telling_words(keys), _telling_words(own)
    is_crossed = any(
        (key and key in own and own[index] != key) or (words and words in theirs and theirs[index] != words)
        for index, (key, words) in enumerate(zip(keys, ours, strict=True))
    )
    if is_crossed and not generic:
        cause = f"its models' names agree only in part with those in {calibration.table.path.name}, and not in place"
        by_name = [free[theirs.index(words)] for words in ours if theirs.count(words) == 1]
        raise ambiguous(source, cause, simulation=by_name if len(set(by_name)) == len(used) else [])
    return free[: len(used)]


def _is_no_flow(name: str) -> bool:
    return column_names.names_forcing(name) or column_names.names_other_quantity(name)


def _telling_words(names: Sequence[str]) -> list[set[str]]:
    """The words that tell each name from the others, as VIC does in VIC_rcp85 beside GR4J_rcp85."""
    words = [set(re.findall(r"[^\W_]+", name)) for name in names]
    return [own - set.intersection(*words) for own in words]


def _has_size_of(source: Source, column: int, calibration: Source, model: int) -> bool:
    values = [each[~np.isnan(each)] for each in (source.table.numbers(column), calibration.table.numbers(model))]
    is_other = column_names.names_other_quantity(source.table.names[column])
    return all(each.size for each in values) and not is_other and 1 / OTHER_SIZE < size_of(*values) < OTHER_SIZE


def same_unnamed_layout(source: Source, calibration: Source, columns: Columns) -> bool:
    """Whether numbers under [columns] describe the simulation file as well."""
    numbered = any(isinstance(column, int) for column in (*columns.observed, *columns.models))
    return numbered and source.table.names == calibration.table.names and source.series == calibration.series


def require_models(source: Source, available: int, count: int | None) -> None:
    """Refuse an `nmodels` that the file cannot meet."""
    if count is not None and count > available:
        raise BluecatError(
            f"`nmodels` is {count}, but {source.table.path} holds {counted(available, 'model')}.\n"
            "Lower `nmodels`, or remove it to use every model."
        )

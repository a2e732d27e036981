"""Decide which columns are observed and which are models, in each of the three files."""

import re
from collections.abc import Sequence

import numpy as np

from bluecat_cli.errors import BluecatError, UnclearError, counted, did_you_mean, listed, quoted
from bluecat_cli.formats import cell_kinds
from bluecat_cli.frozen import frozen
from bluecat_cli.records.columns import names as column_names
from bluecat_cli.records.columns import units
from bluecat_cli.records.columns.counterparts import require_models, same_unnamed_layout, simulation_columns
from bluecat_cli.records.columns.questions import ambiguous, one_of
from bluecat_cli.records.columns.repeats import several_stations
from bluecat_cli.records.columns.stations import names_stations, station_in
from bluecat_cli.records.source import Source
from bluecat_cli.settings.schema import Columns

_TRUTHS = ("y_true", "truth", "actual", "target", "rout")


@frozen
class Roles:
    """Columns, a list with one entry per model. `observed` is empty if the observations file serves instead."""

    observed: list[int]
    models: list[int]
    simulation: list[int]

    def only(self, wanted: int | str | None, calibration: Source) -> "Roles":
        """One model alone, if its name or its number is given."""
        if wanted is None:
            return self
        number, table = wanted, calibration.table
        if isinstance(number, str):
            names = [table.names[column] for column in self.models]
            if (column := table.find(number)) not in self.models:
                raise BluecatError(
                    f"`only_model` is {quoted(number)}, but the models of {table.path} are {listed(names)}."
                    f"{did_you_mean(number, names)}\nName one of them, or remove the key to use every model."
                )
            number = self.models.index(column) + 1
        if number > len(self.models):
            raise BluecatError(
                f"`only_model` is {number}, but {calibration.table.path} gives {counted(len(self.models), 'model')}.\n"
                "Lower it, or remove it to use every model."
            )
        own = slice(number - 1, number)
        return Roles(self.observed[own], self.models[own], self.simulation[own])


def assign_roles(
    calibration: Source, simulation: Source, observations: Source | None, columns: Columns, count: int | None
) -> Roles:
    """Tell the observed columns and the models' in both files. `count` is the number of models to use, if it is set."""
    if len(calibration.series) < (1 if observations else 2) and not columns.models:
        raise BluecatError(
            f"{calibration.table.path} has {counted(len(calibration.series), 'column')} of values, but a calibration "
            f"needs observed and simulated ones. Its columns are: {calibration.table.listing()}.\n"
            "If they are in two files, name the model's as `calibration`, and the other as `observations`."
        )
    observed, models = _calibration_columns(calibration, simulation, observations, columns, count)
    if not models:
        raise ambiguous(calibration, "no column holds a model's values", observed=observed, models=[])
    _require_one_river(calibration, simulation, observed, models[:count], columns)
    if len(observed) not in (0, 1, len(models)):
        cause = f"{counted(len(observed), 'observed column')} cannot be paired with {counted(len(models), 'model')}"
        partner = max((model for model in models if model < observed[0]), default=models[0])
        raise ambiguous(calibration, cause, observed=observed[:1], models=[partner])
    if both := set(observed) & set(models):
        cause = f"{calibration.table.label(both.pop())} is both observed and a model"
        raise ambiguous(
            calibration, cause, observed=observed, models=[c for c in calibration.series if c not in observed]
        )
    if both := {*observed, *models} & set(calibration.predictors):
        raise BluecatError(
            f"{calibration.table.path}: {calibration.table.label(both.pop())} is a predictor, and observed or a model "
            "too.\nTake it out of `columns.predictors`."
        )
    leaks = [c for c in calibration.predictors if column_names.names_observed(calibration.table.names[c])]
    if leaks and not columns.observed:
        raise BluecatError(
            f"{calibration.table.path}: the predictor {calibration.table.label(leaks[0])} is named as observed, "
            "and observations must not shape their own band.\nTo use past ones, set `lead`. If it is another "
            "series, name the right one as `observed` under [columns]."
        )
    require_models(calibration, len(models), count)
    observed = observed * len(models) if len(observed) == 1 else observed
    matched = simulation_columns(calibration, simulation, observed, models, columns, count)
    return Roles(observed[:count], models[:count], matched)


def scored_columns(simulation: Source, calibration: Source, roles: Roles, columns: Columns) -> list[int]:
    """The simulation file's own observed columns."""
    if simulation is calibration or same_unnamed_layout(simulation, calibration, columns):
        return list(dict.fromkeys(roles.observed))
    keys = {calibration.key(column) for column in roles.observed} - {""}
    keys |= {cell_kinds.simplified(name) for name in columns.observed if isinstance(name, str)}
    free = [column for column in simulation.series if column not in roles.simulation]
    return [column for column in free if simulation.key(column) in keys] or [
        c for c in free if c in simulation.observed
    ]


def observations_columns(observations: Source, columns: Columns, *, serves_calibration: bool) -> list[int]:
    """The column to take from the observations file; several if each is named as observed."""
    table = observations.table
    if columns.observations is not None:
        return [table.require(columns.observations, "columns.observations")]
    wanted = [name for name in columns.observed if isinstance(name, str) or serves_calibration]
    if serves_calibration and wanted:
        return [table.require(wanted[0], "columns.observed")]
    named = [column for name in wanted if (column := table.find(name)) is not None]
    found = named or observations.observed or observations.series
    if len(found) == 1 or (
        (named or observations.observed) and not (observations.clock and differ(observations, found))
    ):
        return found
    cause = f"{counted(len(found), 'column')} could hold the observations"
    raise one_of(observations, cause, "observations", found)


def _calibration_columns(
    source: Source, simulation: Source, observations: Source | None, columns: Columns, count: int | None
) -> tuple[list[int], list[int]]:
    table = source.table
    models = [table.require(name, "columns.models") for name in columns.models]
    if columns.observed:
        found = [None if (column := table.find(name)) in source.reserved else column for name in columns.observed]
        rest = models or [c for c in source.series if c not in found and c not in source.observed]
        elsewhere = observations is not None and (None in found or not rest or bool(set(found) & set(rest)))
        if elsewhere:
            return [], models or [column for column in source.series if column not in source.observed]
        return [table.require(name, "columns.observed") for name in columns.observed], rest
    if observed := [column for column in source.observed if column not in models]:
        return observed, models or [column for column in source.series if column not in observed]
    models = models or _named_models(source, simulation)
    rest = [column for column in source.series if column not in models]
    if observations and source.clock is not None and not any(column_names.names_flow(table.names[c]) for c in rest):
        # With the gauge in a file of its own, a column that the simulation lacks is one more model.
        return [], [table.require(name, "columns.models") for name in columns.models] or source.series
    could_be_observed = not any(column_names.names_model(table.names[column]) for column in rest)
    if (
        models
        and rest
        and len(rest) in (1, len(models))
        and could_be_observed
        and not (observations and columns.models)
    ):
        return rest, models
    paired = len(source.series) in (2 * len(simulation.series), 2 * (count or 0)) and source is not simulation
    if observations and not (paired and not models) and (models or len(source.series) == len(simulation.series)):
        return [], models or source.series
    if len(source.series) % 2 == 0 and not models and _holds_pairs(source, simulation, count):
        return source.series[::2], source.series[1::2]
    first = _likely_observed(source, rest or source.series)
    cause = "no column is named as observed (such as obs), and the positions alone do not tell"
    others = [column for column in models or source.series if column not in first]
    # What `models` names is always taken, so several columns that may be no models are not offered as such.
    are_models = len(others) == 1 or all(column_names.names_model(table.names[column]) for column in others)
    error = ambiguous(
        source,
        f"{cause}. If the observations are in another file, name it as `observations`",
        observed=first,
        models=others if are_models else [],
    )
    raise error if first else BluecatError(str(error))


def _likely_observed(source: Source, columns: Sequence[int]) -> list[int]:
    """The one column that may be offered as the observations; none, if any choice might be a model."""
    names = source.table.names
    left = [c for c in columns if not column_names.names_model(names[c]) and source.repeated_value(c) is None]
    left = [c for c in left if not column_names.names_forcing(names[c])] or left
    flows = [column for column in left if column_names.names_flow(names[column]) or source.key(column) in _TRUTHS]
    return (flows or left)[:1] if flows or len(left) == 1 or source.clock is None else []


def _holds_pairs(source: Source, simulation: Source, count: int | None) -> bool:
    """Whether the columns alternate as observed and simulated, as in Bluecat-Python's own matrices."""
    observed = source.series[::2]
    if len(observed) > 1:
        return _is_matrix(source, simulation, count) or not differ(source, observed)
    names = [source.table.names[column] for column in source.series]
    is_flow = [column_names.names_flow(name) for name in names]
    is_swapped = is_flow[1] or column_names.names_model(names[0]) > column_names.names_model(names[1])
    return is_flow == [True, False] or (source.clock is None and not is_swapped)


def _is_matrix(source: Source, simulation: Source, count: int | None) -> bool:
    """Undated, with twice the simulation's columns; or with at most as many models there as `nmodels` asks for."""
    is_double = len(source.series) == 2 * len(simulation.series) or (count is not None and source is not simulation)
    return source.clock is None and is_double


def differ(source: Source, columns: Sequence[int]) -> bool:
    """Whether some columns disagree at a row where they have values."""
    first, *others = (source.table.numbers(column) for column in dict.fromkeys(columns))
    return any((np.abs(first - other) > 0).any() for other in others)


def _require_one_river(
    source: Source, simulation: Source, observed: Sequence[int], models: Sequence[int], columns: Columns
) -> None:
    """Models are compared with one another, so they must be of one river, and of one quantity."""
    names = source.table.names
    if names_stations(source) and len(models) > 1 and not columns.models and not source.table.station:
        raise several_stations(str(source.table.path), [names[column] for column in source.series], source.table.path)
    gauges = list(dict.fromkeys([*observed, *source.observed]))
    is_declared = len(columns.observed) > 1 or (columns.observed and (columns.models or len(models) == 1))
    is_matrix = source.clock is None and len(source.series) >= 2 * len(simulation.series) and source is not simulation
    if len(gauges) > 1 and not is_declared and not is_matrix and differ(source, gauges):
        alike = [c for c in gauges if any(source.unit(c) == source.unit(model) for model in models)]
        gauge = (observed if columns.observed and observed else alike or gauges)[0]
        labels = [names[c] or str(c + 1) for c in gauges]
        own = [model for model in models if station_in(names[model]) == station_in(names[gauge])]
        cause = f"the observed columns {listed(labels)} differ, so they are not one river in one unit"
        partners = [own] if own else [list(models), *([model] for model in models if len(models) > 1)]
        errors = [ambiguous(source, cause, observed=[gauge], models=partner) for partner in partners]
        raise UnclearError(errors[0].cause, errors[0].remedy, [error.choices[0] for error in errors])
    if not columns.models and (doubt := _doubt_by_names([names[model] for model in models], source.table.station)):
        raise one_of(source, doubt, "models", models)
    declared = {model: unit for model in models if (unit := units.declared_unit(source.table, model))}
    first = next(iter(declared), 0)
    mixed = [model for model, unit in declared.items() if units.differ(declared[first], unit)]
    if mixed and not columns.models:
        cause = (
            f"{source.table.label(first)} is in {declared[first]} and {source.table.label(mixed[0])} in "
            f"{declared[mixed[0]]}, so they are not both models of one quantity"
        )
        raise one_of(source, cause, "models", [c for c in models if not column_names.names_forcing(names[c])] or models)


def _doubt_by_names(models: Sequence[str], station: str | None) -> str:
    """Why, by their names, some columns may not all be models of one thing; or nothing."""
    substances = [name for name in models if column_names.names_substance(name)]
    if substances and (flows := [name for name in models if column_names.names_flow(name) and name not in substances]):
        return f"{quoted(flows[0])} and {quoted(substances[0])} are named as different quantities"
    numbers = [re.findall(r"(?<![^\W_])\d+(?![^\W_])", name) for name in models]
    places = {tuple(place - len(own) for place, each in enumerate(own) if each == station) for own in numbers}
    if len(places - {()}) > 1 and any(len(each) > 1 for each in places):
        return f"the {station} in the models' names may number a model, and not the station"
    return ""


def _named_models(source: Source, simulation: Source) -> list[int]:
    """The columns that are known to be models: by their names, or as the simulation has them too."""
    keys = {simulation.key(column) for column in simulation.series} - {""}
    shared = [column for column in source.series if source.key(column) in keys]
    telling = not all(column_names.names_nothing(source.key(column)) for column in shared)
    if shared and telling and len(shared) < len(source.series):
        return shared
    return [column for column in source.series if column_names.names_simulated(source.table.names[column])]

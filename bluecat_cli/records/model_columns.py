"""Which columns of the calibration and of the simulation are models, members, predictors and observations."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from bluecat_cli.errors import BluecatError, UnclearError, listed
from bluecat_cli.records.apart import GAUGE
from bluecat_cli.records.columns import bystanders, names
from bluecat_cli.records.columns.members import member_columns
from bluecat_cli.records.columns.roles import Roles, assign_roles, scored_columns
from bluecat_cli.records.columns.runs import run_columns
from bluecat_cli.records.loading import Loader
from bluecat_cli.records.source import Source
from bluecat_cli.records.times.joining import joined
from bluecat_cli.records.times.periods import rows_in
from bluecat_cli.remarks import warning
from bluecat_cli.settings.schema import Change, Settings
from bluecat_cli.settings.template import literal


class Found(NamedTuple):
    """One file's columns. `models` may be the members of an ensemble. `runs` are those of a [change]."""

    source: Source
    models: list[int]
    is_ensemble: bool
    observed: list[int]
    runs: Sequence[int] = ()


def find_columns(loader: Loader, settings: Settings, *, forecasts: bool) -> tuple[Found, Found]:
    """Those of the calibration, and of the simulation."""
    has_gauge, sources = GAUGE in loader.sources, [loader.sources[role] for role in ("calibration", "simulation")]
    past, future = (_with_predictors(each, settings, forecasts=forecasts) for each in sources)
    past = _without_empty_observed(past, settings) if has_gauge else past
    future = past if sources[1] is sources[0] else future
    if settings.change and settings.change.runs:
        return _with_runs(loader, past, future, settings, settings.change)
    members = [_members(source, settings) if forecasts else [] for source in (past, future)]
    try:
        roles = _roles(loader, past, future, members, settings, forecasts=forecasts)
    except UnclearError as error:
        if not settings.change or len(future.series) <= len(future.observed) + 1:
            raise
        cause = f"{error.cause} If the simulation's columns are runs of one model, name them as `runs` under [change]."
        raise UnclearError(cause, error.remedy, error.choices, error.path) from None
    is_unused = (has_gauge or not settings.scored) and not forecasts
    scored = [] if is_unused else scored_columns(future, past, roles, settings.columns)
    return (
        Found(past, members[0] or roles.models, bool(members[0]), roles.observed),
        Found(future, members[1] or roles.simulation, bool(members[1]), scored),
    )


def _with_runs(loader: Loader, past: Source, future: Source, settings: Settings, change: Change) -> tuple[Found, Found]:
    """The first run stands for all as the simulation. No run is a model to calibrate, unless it is named as one."""
    runs = run_columns(future, change)
    named = {past.table.find(name) for name in (*settings.columns.models, settings.only_model) if isinstance(name, str)}
    if past.table is future.table:
        own = runs if change.baseline_run is None else runs[1:]
        past = replace(past, reserved=(*past.reserved, *(column for column in own if column not in named)))
    if len(past.series) < (1 if GAUGE in loader.sources else 2):
        raise BluecatError(
            f"{past.table.path} has no model to calibrate, besides the runs of [change].\nName the model's run on "
            "observed weather as `models` under [columns]."
        )
    # The calibration's own model must be found without the simulation, where it need not be.
    alone = replace(settings, columns=replace(settings.columns, simulation=()))
    roles = _roles(loader, past, past, [[], []], alone, forecasts=False)
    if len(roles.models) > 1 or past.predictors:
        models = listed([past.table.names[column] for column in roles.models])
        cause = "uses `predictors`" if past.predictors else f"has several models: {models}"
        remedy = "Remove `predictors`." if past.predictors else "Choose the one that made the runs, with `only_model`."
        raise BluecatError(f"each of `change.runs` is one column, but {past.table.path} {cause}.\n{remedy}")
    return Found(past, roles.models, False, roles.observed), Found(future, runs[:1], False, [], runs)


def _without_empty_observed(source: Source, settings: Settings) -> Source:
    """Many models write a column for the observations, whether they were given any or not."""
    named = (column for name in settings.columns.observed if (column := source.table.find(name)) is not None)
    empty = [column for column in (*source.observed, *named) if not source.table.sample(column)]
    return replace(source, reserved=(*source.reserved, *empty)) if empty else source


def _with_predictors(source: Source, settings: Settings, *, forecasts: bool) -> Source:
    """Mark the predictors among the columns. Forecasts do not use them, but must not take them for models."""
    table, wanted = source.table, settings.columns.predictors
    if forecasts and source.clock is None:
        raise BluecatError(f"{table.path} has no dates, and forecasts need them.\nName its `time` under [columns].")
    found = [table.find(name) if forecasts else table.require(name, "columns.predictors") for name in wanted]
    columns = tuple(dict.fromkeys(column for column in found if column is not None))
    return replace(source, predictors=columns) if columns else source


def _members(source: Source, settings: Settings) -> list[int]:
    free = [column for column in source.series if column not in source.observed]
    return member_columns(source.table, free, settings.columns, required=source.issued is not None)


def _roles(
    loader: Loader, past: Source, future: Source, members: list[list[int]], settings: Settings, *, forecasts: bool
) -> Roles:
    """An ensemble's first member stands for it, as the one model. Columns that are no models are set aside."""
    columns, gauge = settings.columns, loader.sources.get(GAUGE)
    if any(members):
        models, simulation = (
            tuple(map(each.spelled, own[:1])) for each, own in zip((past, future), members, strict=True)
        )
        columns = replace(columns, models=models or columns.models, simulation=simulation or columns.simulation)

    def without(aside: list[int]) -> Roles:
        keys = {past.key(column) for column in aside}
        narrowed = []
        for each, own in zip((past, future), members, strict=True):
            left_out = [*own[1:], *(column for column in each.series if each.key(column) in keys)]
            left_out += bystanders.summaries(each, own, settings.columns) if forecasts else []
            narrowed.append(replace(each, reserved=(*each.reserved, *left_out)) if left_out else each)
        return assign_roles(narrowed[0], narrowed[future is not past], gauge, columns, settings.nmodels)

    if settings.columns.models or (past.clock is None and future is not past and settings.nmodels):
        return without([]).only(settings.only_model, past)
    aside = [column for column in bystanders.constants(past, columns) if column not in members[0]]
    forcing = [c for c in bystanders.free_columns(past, columns) if names.names_forcing(past.table.names[c])]
    forcing = [column for column in forcing if column not in aside and not members[0]]
    if 0 < len(forcing) < len(bystanders.free_columns(past, columns)) - len(aside):
        with suppress(BluecatError):
            aside += _not_tracking(loader, past, without(aside + forcing), forcing, settings)
    return without(aside).only(settings.only_model, past)


def _not_tracking(loader: Loader, source: Source, roles: Roles, forcing: list[int], settings: Settings) -> list[int]:
    """The forcing columns that do not follow the observations in the calibration period; with a warning."""
    if roles.observed:
        observed = source.take(roles.observed[0])
    else:
        observed = joined(loader.gauge(serves_calibration=True), source.take(roles.models[0])).series
    rows = rows_in(source.table, source.issued or source.clock, settings.calibration_period, "calibration_period")
    idle = bystanders.not_tracking(source, observed, roles.models, forcing, rows)
    if idle:
        wanted = literal([source.spelled(column) for column in idle])
        loader.warn(
            warning(
                "forcing_left_out",
                f"{source.table.path.name}: left out {', '.join(map(source.table.label, idle))}, which are named like "
                "a model's inputs, and do not track the observations.",
                f"The adaptive method can use them, with predictors = {wanted} under [columns]. If they are models, "
                "list all models as `models` there.",
            )
        )
    return idle

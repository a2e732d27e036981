"""An archive of forecasts, the forecasts to put a band on, and the gauge, as arrays on one scale of time."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import partial

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.errors import BluecatError, UnclearError, listed
from bluecat_cli.records.advice import with_advice
from bluecat_cli.records.clock import Clock
from bluecat_cli.records.column_names import names_flow
from bluecat_cli.records.dataset import ROLES, describe, unit_warnings
from bluecat_cli.records.files import Files
from bluecat_cli.records.issue_checks import checked
from bluecat_cli.records.joining import joined
from bluecat_cli.records.periods import rows_in
from bluecat_cli.records.roles import Roles, assign_roles, observations_columns, scored_columns
from bluecat_cli.records.source import Source
from bluecat_cli.records.steps import usual_step
from bluecat_cli.settings.schema import Columns, Settings

# So many columns whose names differ only in a number are an ensemble, and no set of models.
FEWEST_MEMBERS = 8


@dataclass(frozen=True)
class Rows:
    """A file's rows. `issued` is None in a continuous record. `chosen` are the rows of its period.

    `values` has a column for each model, or for each member of an ensemble.
    """

    issued: Clock | None
    valid: Clock
    values: Floats
    is_ensemble: bool
    observed: Floats
    chosen: Integers
    # For how long after its valid time a row's observation is still being made, if it is a mean of finer ones.
    observing: int = 0


@dataclass(frozen=True)
class Archive:
    """What `bluecat forecast` works on. `gauge` is the observations file's own record, if there is one."""

    calibration: Rows
    simulation: Rows
    gauge: tuple[Clock, Floats] | None
    names: tuple[str, ...]
    digests: dict[str, str]
    reading: tuple[str, ...]
    warnings: tuple[str, ...]


def load_archive(settings: Settings) -> Archive:
    """Read the files that the settings name."""
    if settings.calibration is None or settings.simulation is None:
        raise BluecatError(
            f"{settings.source} names no `calibration` and `simulation`.\nName the archive and the forecasts."
        )
    return with_advice(settings, partial(_load, files=Files()))


def _load(settings: Settings, files: Files) -> Archive:
    tables, columns = files.tables(settings, ROLES), settings.columns
    for key in ("issued", "lead"):
        if (name := getattr(columns, key)) is not None and tables["calibration"].find(name) is None:
            tables["simulation"].require(name, f"columns.{key}")
    past = checked(tables["calibration"], columns)
    future = past if tables["simulation"] is tables["calibration"] else checked(tables["simulation"], columns)
    if future is not past and past[1] is not None and np.unique(past[1].instants).size == 1:
        # A model's one long run, stamped with its start, is a continuous record.
        past = past[0], None, ""
    gauge = Source.of(tables["observations"], columns.time) if "observations" in tables else None
    for source in (past[0], future[0], gauge):
        if source is not None and source.clock is None:
            raise BluecatError(
                f"{source.table.path} has no dates, and forecasts need them.\nName its `time` under [columns]."
            )
    members = [_members(source, columns, required=issued is not None) for source, issued, _ in (past, future)]
    roles = _roles(past[0], future[0], gauge, members, settings)
    gauged = observations_columns(gauge, columns, serves_calibration=not roles.observed)[0] if gauge else None
    scored = [] if gauge else scored_columns(future[0], past[0], roles, columns)
    reading, parts = [], []
    warnings: list[str] = []
    for role, (source, issued, account), models, observed, ensemble in (
        ("calibration", past, roles.models, roles.observed, members[0]),
        ("simulation", future, roles.simulation, scored, members[1]),
    ):
        rows = _rows(source, issued, ensemble or models, observed, settings, role)
        if gauge is not None and gauged is not None and not observed:
            rows = _with_gauge(rows, source, gauge, gauged, warnings, required=role == "calibration")
        uses = {"observed": observed[:1], "members" if ensemble else "models": ensemble or models}
        reading.append("; ".join(filter(None, [describe(role.capitalize(), source, rows.chosen, **uses), account])))
        parts.append(replace(rows, is_ensemble=bool(ensemble)))
    if gauge is not None and gauged is not None:
        reading.append(describe("Observations", gauge, np.arange(len(gauge.table)), observed=[gauged]))
    warnings += unit_warnings(past[0], future[0], roles)
    warnings += [warning for source in (past[0], future[0], gauge) if source for warning in source.warnings]
    return Archive(
        parts[0],
        parts[1],
        (gauge.clock, gauge.values(gauged)) if gauge and gauge.clock and gauged is not None else None,
        names=("Members' mean",) if members[1] else tuple(past[0].table.names[c] or "model" for c in roles.models),
        digests={role: table.sha256 for role, table in tables.items()},
        reading=tuple(reading),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _members(source: Source, columns: Columns, *, required: bool) -> list[int]:
    names = source.table.names
    free = [column for column in source.series if column not in source.observed]
    if not columns.members:
        if not required or columns.models:
            return []
        stems = {column: re.sub(r"\d+$", "", names[column]) for column in free if names[column][-1:].isdigit()}
        ensembles = [stem for stem, count in Counter(stems.values()).items() if count >= FEWEST_MEMBERS]
        if len(ensembles) > 1:
            patterns = [f"{stem}[0-9]*" for stem in sorted(ensembles, key=lambda stem: not names_flow(stem))]
            raise UnclearError(
                f"{source.table.path} holds {len(ensembles)} ensembles: {listed(patterns)}.",
                "Choose one, with `members` under [columns]",
                [{"columns.members": pattern} for pattern in patterns],
                source.table.path,
            )
        return [column for column in stems if stems[column] in ensembles]
    found = []
    for name in columns.members:
        if isinstance(name, str) and set(name) & set("*?[") and source.table.find(name) is None:
            found += [column for column in free if fnmatchcase(names[column].lower(), name.lower())]
        elif required or source.table.find(name) is not None:
            found.append(source.table.require(name, "columns.members"))
    if required and not found:
        raise BluecatError(
            f"{source.table.path} has no column that fits `columns.members`. Its columns are: "
            f"{source.table.listing()}.\n"
            'Give a list of names, or a pattern such as "member_*".'
        )
    return list(dict.fromkeys(found))


def _roles(past: Source, future: Source, gauge: Source | None, members: list[list[int]], settings: Settings) -> Roles:
    """An ensemble's first member stands for it, as the one model."""
    columns = settings.columns
    if any(members):
        models = tuple(map(past.spelled, members[0][:1])) or columns.models
        columns = replace(
            columns, models=models, simulation=tuple(map(future.spelled, members[1][:1])) or columns.simulation
        )
        narrowed = replace(past, reserved=(*past.reserved, *members[0][1:]))
        past, future = (
            narrowed,
            narrowed if future is past else replace(future, reserved=(*future.reserved, *members[1][1:])),
        )
    return assign_roles(past, future, gauge, columns, settings.nmodels).only(settings.only_model, past)


def _rows(
    source: Source, issued: Clock | None, models: list[int], observed: list[int], settings: Settings, role: str
) -> Rows:
    """A period selects issue times."""
    assert source.clock is not None
    key = f"{role}_period"
    chosen = rows_in(replace(source, clock=issued or source.clock), getattr(settings, key), key)
    seen = source.values(observed[0]) if observed else np.full(len(source.table), np.nan)
    return Rows(issued, source.clock, np.column_stack([source.values(c) for c in models]), False, seen, chosen)


def _with_gauge(rows: Rows, source: Source, gauge: Source, column: int, warnings: list[str], *, required: bool) -> Rows:
    """This morning's forecast may lie wholly after the gauge's record."""
    _, first, places = np.unique(rows.valid.instants, return_index=True, return_inverse=True)
    assert gauge.clock is not None
    if not required and gauge.clock.local.max() < rows.valid.local.min():
        return rows
    join = joined(gauge.values(column), gauge, replace(source, clock=rows.valid[first]))
    warnings += join.warnings
    observing = (usual_step(rows.valid) or 0) if join.is_averaged else 0
    return replace(rows, observed=join.values[places], observing=observing)

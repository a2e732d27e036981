"""A gauge that shares its file with the model, but not its times, serves as if it were in a file of its own."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bluecat_cli.formats.stacking import one_record
from bluecat_cli.formats.table import Table
from bluecat_cli.records.columns import names
from bluecat_cli.settings.schema import Columns

GAUGE = "observations"


def with_gauge_apart(tables: Mapping[str, Table], columns: Columns, *, forecasts: bool) -> Mapping[str, Table]:
    """The tables by their role, with that gauge as the observations, unless the settings name those."""
    if not any(table.apart for table in tables.values()):
        return tables
    found, pieces, made = dict(tables), list[Table](), dict[int, Table]()
    for role, table in tables.items():
        if (name := _gauge_in(table, columns, is_gauge_file=role == GAUGE)) is None:
            continue
        if role == GAUGE:
            found[role] = replace(table.apart[name], station=table.station, parts=table.parts)
            continue
        if id(table) not in made:
            pieces.append(table.apart[name])
            made[id(table)] = table if forecasts and table.with_role("issued") else _without(table, name)
        found[role] = made[id(table)]
    if pieces and GAUGE not in found:
        found[GAUGE] = one_record(pieces[0].path, pieces)
    return found


def _gauge_in(table: Table, columns: Columns, *, is_gauge_file: bool) -> str | None:
    """The one series that the settings name as observed; or that is named so; or that is not named as a model."""
    wanted = [columns.observations] if is_gauge_file and columns.observations else columns.observed
    given = {table.names[column] for name in wanted if (column := table.find(name)) is not None}
    free = [name for name in table.apart if not names.names_forcing(name)]
    observed = [name for name in free if names.names_observed(name)]
    plain = [name for name in free if not names.names_model(name) and name not in columns.models]
    found = [name for name in table.apart if name in given] if given else observed or plain
    return found[0] if len(found) == 1 else None


def _without(table: Table, name: str) -> Table:
    """With no values of that series, and without the rows that only it has."""
    others = [own.cells.columns[0] for other, own in table.apart.items() if other != name]
    rest = table.only("", np.flatnonzero(np.isin(table.cells.columns[0], np.concatenate(others))))
    column = table.names.index(name)
    rest.cells.columns[column] = np.full(len(rest), np.nan)
    declared = [about._replace(role="label") if c == column else about for c, about in enumerate(rest.declared)]
    return replace(rest, declared=tuple(declared))

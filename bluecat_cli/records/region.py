"""Checks on the files of many stations that are used together, of which some may have no observations."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from bluecat_cli.errors import BluecatError, counted, did_you_mean, listed
from bluecat_cli.formats.columns import Declared
from bluecat_cli.formats.table import Table
from bluecat_cli.records.apart import GAUGE
from bluecat_cli.records.columns import names
from bluecat_cli.records.columns.stations import Stations
from bluecat_cli.records.places import zeros_hint
from bluecat_cli.records.sites import OTHER_IDS, Sites
from bluecat_cli.records.source import Source
from bluecat_cli.remarks import Remark, warning
from bluecat_cli.settings.schema import Columns, Settings


def check_region_ids(files: Mapping[str, Stations], ids: Mapping[str, Collection[str]], sites: Sites) -> None:
    """Each file must hold several stations, and all must write their ids alike. `files` and `ids` are by role."""
    simulated, simulation = ids["simulation"], files["simulation"].path
    for role, own in ids.items():
        if len(own) < 2 or not (files[role].has_many or set(own) & set(sites.rows)):
            raise BluecatError(
                f"{files[role].path} holds one station, and a region needs many.\nFor one river, use "
                "`bluecat run`. If a column of ids was not found, name it as `station` under [columns]."
            )
    for role, own in ids.items():
        unmatched = [each for each in own if each not in simulated]
        if hint := zeros_hint(unmatched, (each for each in simulated if each not in own)):
            raise BluecatError(f"{files[role].path} and {simulation} name stations otherwise.\n{hint[1:]}")
    if not set(simulated) & set(sites.rows):
        raise BluecatError(
            f"{sites.table.path} has none of the stations of {simulation}.{zeros_hint(simulated, sites.rows)}"
            f"\nIt has {listed(list(sites.rows), 4)}, and needs rows for {listed(list(simulated), 4)}. {OTHER_IDS}"
        )


def on_unmatched_gauges(files: Mapping[str, Stations], ids: Mapping[str, Collection[str]]) -> list[Remark]:
    """Name the gauges that match no station of the model."""
    unmatched = [
        each for each in ids.get(GAUGE, ()) if each not in ids["calibration"] and each not in ids["simulation"]
    ]
    if not unmatched:
        return []
    hint = did_you_mean(unmatched[0], [each for each in ids["simulation"] if each not in ids[GAUGE]][:2000])
    text = (
        f"{files[GAUGE].path.name}: no station of the model matches {counted(len(unmatched), 'gauge')}, which "
        f"{'is' if len(unmatched) == 1 else 'are'} not used: {listed(unmatched)}.{hint}"
    )
    return [warning("gauges_unmatched", text, "Ids are compared as text: write them alike.")]


def with_observed_column(settings: Settings, tables: dict[str, Table]) -> tuple[Settings, dict[str, Table]]:
    """Give a station without observations an empty column of them, so that it loads like any other."""
    past, columns = tables["calibration"], settings.columns
    named = [name for name in columns.observed if isinstance(name, str) or not settings.observations]
    has_own = any(past.find(each) is not None for each in named) or any(map(names.names_observed, past.names))
    if GAUGE in tables or has_own or not (settings.observations or named or _has_only_models(past, columns)):
        return settings, tables
    cells = replace(past.cells, columns=[*past.cells.columns, np.full(len(past), np.nan)])
    declared = past.declared and (*past.declared, Declared())
    blank = replace(past, names=(*past.names, "observed"), cells=cells, declared=declared)
    tables = {role: blank if table is past else table for role, table in tables.items()}
    return replace(settings, columns=replace(columns, observed=("observed",))), tables


def _has_only_models(table: Table, columns: Columns) -> bool:
    """Whether no series of the table can be the observed one. If one can, it is left to the loader to find it."""
    known = set(map(table.find, (*columns.models, *columns.predictors)))
    series = set(Source.with_repeats(table, columns).series) - known
    return (len(series) == 1 and not columns.models) or all(names.names_model(table.names[column]) for column in series)

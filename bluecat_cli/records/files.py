"""Open the files that settings name, each once, and take a station's tables from them."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

from bluecat_cli.errors import BluecatError, quoted
from bluecat_cli.formats.cell_kinds import simplified
from bluecat_cli.formats.columns import Vocabulary
from bluecat_cli.formats.reading import read_file
from bluecat_cli.formats.table import Table
from bluecat_cli.records import column_names
from bluecat_cli.records.source import Source
from bluecat_cli.records.stations import Stations
from bluecat_cli.records.time_columns import holds_dates
from bluecat_cli.settings.file_keys import Conventions, FileKeys
from bluecat_cli.settings.schema import Columns, Settings


class Files:
    """The files that have been read so far. `tables` may give each role's table ready-made, as a batch does."""

    def __init__(self, tables: Mapping[str, Table] | None = None) -> None:
        self._tables = tables
        self._opened: dict[tuple[Path, FileKeys, Columns], Stations] = {}

    def stations(self, settings: Settings, role: str) -> Stations:
        """The file that has a role."""
        path, keys = settings.inputs()[role], settings.keys_of(role)
        # Only these keys under [columns] bear on stations.
        columns = replace(settings.columns, observed=(), models=(), simulation=(), observations=None)
        key = path.resolve(), replace(keys, station=None), columns
        if key not in self._opened:
            self._opened[key] = _open(path, replace(keys, station=keys.station or settings.station), columns)
        return self._opened[key]

    def tables(self, settings: Settings, roles: Collection[str], *, ahead: bool = False) -> dict[str, Table]:
        """The tables by their role. Roles that share a file and a station share a table."""
        if self._tables is not None:
            return dict(self._tables)
        taken: dict[tuple[int, str | None], Table] = {}
        tables = {}
        for role in (role for role in settings.inputs() if role in roles):
            stations, own = self.stations(settings, role), settings.keys_of(role).station
            key = id(stations), own or settings.station
            if key not in taken:
                taken[key] = stations.table(key[1], ahead=ahead)
            tables[role] = taken[key]
            if own and not tables[role].is_station:
                raise _no_stations(tables[role], own)
        if settings.station and not any(table.is_station for table in tables.values()):
            raise _no_stations(next(iter(tables.values())), settings.station)
        return tables

    def sources(self, settings: Settings, roles: Collection[str]) -> dict[str, Source]:
        """The same with their times read."""
        tables, time = self.tables(settings, roles), settings.columns.time
        if not any(all(table.find(column) is not None for column in time) for table in tables.values()):
            for column in time:
                next(iter(tables.values())).require(column, "columns.time")
        distinct = {id(table): table for table in tables.values()}
        for table in distinct.values():
            _refuse_day_columns(table, settings.columns)
        sources = {key: Source.of(table, time) for key, table in distinct.items()}
        if isinstance(time[0] if time else "", int) and not any(source.clock for source in sources.values()):
            first = next(iter(tables.values()))
            Source.of(replace(first, conventions=replace(first.conventions, time=time)))
        return {role: sources[id(table)] for role, table in tables.items()}


def open_table(path: Path, conventions: Conventions) -> Table:
    """A file with one station's series, for a command that has no settings file."""
    keys = conventions if isinstance(conventions, FileKeys) else FileKeys().over(conventions)
    return _open(path, keys, Columns()).table(keys.station)


def _open(path: Path, keys: FileKeys, columns: Columns) -> Stations:
    labels = {simplified(str(columns.station)), *(simplified(name) for name, _ in keys.where)}

    def is_label(name: str) -> bool:
        return simplified(name) in labels or column_names.names_station(name)

    return Stations(read_file(path, keys, Vocabulary(column_names.is_known_name, is_label)), columns)


def _no_stations(table: Table, station: str) -> BluecatError:
    return BluecatError(
        f"`station` is {quoted(station)}, but no such station was found in {table.path}. Its columns are: "
        f"{table.listing()}.\nName the column of ids as `station` under [columns], or remove the key."
    )


def _refuse_day_columns(table: Table, columns: Columns) -> None:
    """Each such column would pass for a series, though it holds one day in thirty."""
    numbered: dict[str, dict[int, int]] = {}
    for column, name in enumerate(table.names):
        if match := re.fullmatch(r"(\D*)(\d\d?)", name):
            numbered.setdefault(match[1], {})[int(match[2])] = column
    for days in (days for days in numbered.values() if sorted(days) == list(range(1, 32))):
        if columns.observations is not None and table.find(columns.observations) not in (None, *days.values()):
            continue
        if _has_a_row_a_month(table):
            raise BluecatError(
                f"{table.path} has one row a month and a column a day ({table.label(days[1])} to "
                f"{table.label(days[31])}), which cannot be read.\nReshape it to one row a day, for example with melt "
                "in pandas or pivot_longer in R."
            )


def _has_a_row_a_month(table: Table) -> bool:
    """Whether the time is a year and a month, or dates that are all on the first."""
    parts = {column_names.date_part(name) for name in table.names}
    dates = [table.sample(column) for column in range(len(table.names)) if holds_dates(table, column)]
    if len(dates) == 1:
        return all(re.match(r"0?1\D|\d{4}\D\d\d?(?:\D0?1(?!\d)|$)|\d\d?\D0?1\D", cell) for cell in dates[0])
    return "month" in parts and "day" not in parts

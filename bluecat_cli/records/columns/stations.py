"""The stations in a file: along a NetCDF dimension, in a column of a long table, or as sets of columns."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from bluecat_cli.arrays import Integers
from bluecat_cli.errors import BluecatError, did_you_mean, listed, quoted
from bluecat_cli.formats import cell_kinds
from bluecat_cli.formats.columns import LONGEST_CELL
from bluecat_cli.formats.table import SiteFile, Table
from bluecat_cli.records.columns import names as column_names
from bluecat_cli.records.columns.repeats import (
    names_other_series,
    row_keys,
    several_series,
    several_stations,
    telling_columns,
)
from bluecat_cli.records.source import Source
from bluecat_cli.remarks import Remark
from bluecat_cli.settings.schema import Columns

_ROLE_WORDS = re.compile(
    r"[\[(].*?[\])]|(?<![a-z])(?:[qh]|flow)?_?(?:obs(?:erved)?|oss|sim(?:ulated)?|model(?:l?ed)?|measured)(?![a-z])",
    re.I,
)


_PLACE = re.compile(
    r"(?:(?:q|flow)[-_ ]?)?(?:reach|rch|station|site|gauge|sub|(?:sub)?basin|node|link|seg(?:ment)?)", re.I
)


class Stations:
    """One file, from which any number of stations can be taken without reading it again."""

    def __init__(self, file: Table | SiteFile, columns: Columns, remarks: tuple[Remark, ...] = ()) -> None:
        self.columns, self.path, self._remarks = columns, file.path, remarks
        self.file = _where(file) if isinstance(file, Table) else file

    @cached_property
    def ids(self) -> list[str]:
        """The ids that the file gives, or that its columns may stand for."""
        for name, ids in self.file.sites.items() if not isinstance(self.file, Table) else ():
            if len(ids) > 1 and ("forecast" in name.lower() or column_names.names_issue(name)):
                raise BluecatError(
                    f"{self.path} holds {len(ids):,} forecasts along the dimension {quoted(name)}, but not their issue "
                    'times.\nAdd a variable of those along it, with the standard_name "forecast_reference_time".'
                )
        return self._declared or list(self._column_sets)

    @property
    def stated_ids(self) -> list[str]:
        """The ids that the file states, along a dimension or in a column of ids. Columns' names do not count."""
        if not isinstance(self.file, Table):
            # A dimension without ids is numbered from 1, and such a lone number names no station.
            return [site for ids in self.file.sites.values() if ids != ["1"] for site in ids]
        column = self._named_id_column
        if column is None:
            return []
        for name, wanted in self.file.conventions.where:
            if len(wanted) == 1 and _where_column(self.file, name) == column:
                return list(wanted)
        return [each for each in self._rows if not cell_kinds.is_missing(each)]

    @property
    def id_name(self) -> str:
        """The name of the column or the dimension that has the `stated_ids`."""
        if not isinstance(self.file, Table):
            return " ".join(self.file.sites)
        return "" if self._named_id_column is None else self.file.names[self._named_id_column]

    @property
    def may_have_many(self) -> bool:
        """Whether it is worth asking `has_many`, which must read the times."""
        return len(self.stated_ids) > 1 or sum(map(_is_id, self._whole.names)) > 1

    @property
    def has_many(self) -> bool:
        """Whether it holds several stations, and not one river's several models."""
        if len(self.ids) < 2 or self._declared:
            return len(self.ids) > 1
        source = self._source
        differing = {source.table.numbers(column).tobytes() for column in source.observed}
        return source.clock is not None and (len(differing) > 1 or names_stations(source))

    @property
    def has_rivers(self) -> bool:
        """Whether it holds several stations, and these are not scenarios, or one gauge's further columns."""
        if not self.has_many or not isinstance(self.file, Table):
            return self.has_many
        if self._id_column is not None:
            return not names_other_series(self._whole.names[self._id_column])
        models = set(self._source.series) - set(self._source.observed)
        return not models or any(models & set(self._columns_of(each)) for each in self.ids)

    def named_alike(self, gauges: "Stations") -> list[str]:
        """The stations, if a model's file and the gauges' each have a column for several, under the same names."""
        if not (isinstance(self.file, Table) and isinstance(gauges.file, Table)):
            return []
        names = set(map(station_in, self.file.names)) & set(map(station_in, gauges.file.names))
        # A short number may only count the columns.
        names = {each for each in names if (len(each) > 2 or each.isalpha()) and not column_names.names_quantity(each)}
        if sum(not column_names.is_known_name(each) for each in names) < 2 or self._declared or gauges._declared:
            return []
        shared = [each for each in self.ids if each in names and each in gauges.ids]
        return shared if len(shared) > 1 and self._source.clock and not self._source.observed else []

    def all_ids(self, known: Iterable[str]) -> list[str]:
        """The ids, also of stations whose columns hold no observations. Such columns may bear the `known` ids."""
        if self._declared or not isinstance(self.file, Table) or not self._source.observed:
            return self.ids
        names = (self._whole.names[column] for column in self._source.series)
        simulated = [station_in(name) for name in names if column_names.names_simulated(name)]
        named = [each for each in known if self._columns_of(each)]
        return list(dict.fromkeys([*self.ids, *(named or filter(None, simulated))]))

    def table(self, station: str | None, *, ahead: bool = False) -> Table:
        """A station's table. A file that does not speak of stations serves any. `ahead` is for a run over all."""
        table = self._only_table() if station is None else self._table_of(self._as_written(station), ahead=ahead)
        return replace(table, warnings=(*table.warnings, *self._remarks)) if self._remarks else table

    def _as_written(self, station: str) -> str:
        """Settings may have an id with plain dashes and spaces, as releases before 0.4.0 wanted it."""
        if not isinstance(self.file, Table) or station in self._rows:
            return station
        return next((each for each in self._rows if cell_kinds.normalised(each) == station), station)

    def _table_of(self, station: str, *, ahead: bool) -> Table:
        if not isinstance(self.file, Table) and station in self._declared:
            return _of(_where(self.file.table(station, ahead=ahead)), station)
        if station in self._rows:
            return _blanked(_of(self._whole.only("", self._rows[station]), station), self._id_column or 0)
        if len(self._declared) < 2 and (own := self._columns_of(station)):
            foreign = set(self._source.series) - set(own) - self._named_columns()
            return _of(self._whole.only("", columns=sorted(set(range(len(self._whole.names))) - foreign)), station)
        if self._declared or self._has_station_columns():
            raise BluecatError(
                f"{self.path} has no station {quoted(station)}.{did_you_mean(station, self.ids)}\nIt has "
                f"{listed(self.ids)}. If the id differs from file to file, give `station` beside this file's path."
            )
        return self._whole

    def _only_table(self) -> Table:
        if not isinstance(self.file, Table):
            for ids in self.file.sites.values():
                if len(ids) > 1:
                    raise several_stations(str(self.path), self.ids, self.path)
            return self._whole
        # Stations whose periods do not overlap would pass for one river.
        if (column := self._named_id_column) is not None and len(self._rows) > 1:
            is_declared = self._whole.with_role("station") or self.columns.station is not None
            if is_declared or self._source.clock is None:
                raise several_series(self._whole, column)
        return self._whole

    @cached_property
    def _whole(self) -> Table:
        return self.file if isinstance(self.file, Table) else _where(self.file.table(None))

    @cached_property
    def _source(self) -> Source:
        with suppress(BluecatError):
            return Source.with_repeats(self._whole, self.columns, forecasts=True)
        return Source.with_repeats(self._whole, self.columns)

    @cached_property
    def _declared(self) -> list[str]:
        if not isinstance(self.file, Table):
            return list(dict.fromkeys(site for ids in self.file.sites.values() for site in ids))
        return list(self._rows)

    @cached_property
    def _named_id_column(self) -> int | None:
        """The column that is named or declared as the ids. Of several, the one that holds the station asked for."""
        table = self._whole
        if self.columns.station is not None and (column := table.find(self.columns.station)) is not None:
            is_label = isinstance(self.columns.station, str) or not any("." in cell for cell in table.sample(column))
            return column if is_label and not any(map(cell_kinds.is_date, table.sample(column))) else None
        if declared := table.with_role("station"):
            return declared[0]
        named = [column for column, name in enumerate(table.names) if column_names.names_station(name)]
        # A column named `gauge` or `id` may hold measurements, or count the rows.
        named = [c for c in named if table.sample(c) and (len(table) < 5 or _repeats(table, c))]
        wanted = (table.conventions.station or "").encode()
        merits = {c: (bool(wanted) and wanted in table.texts(c), "name" not in table.names[c].lower()) for c in named}
        return max(named, key=merits.__getitem__, default=None)

    @cached_property
    def _id_column(self) -> int | None:
        if not isinstance(self.file, Table):
            return None
        if self._named_id_column is not None:
            return self._named_id_column
        source = self._source
        if source.times is None or np.unique(keys := row_keys(source.times)).size == len(source.table):
            return None
        found = telling_columns(source.table, (*source.time_columns, *source.reserved), keys)
        found = [column for column in found if not column_names.names_member(source.table.names[column])]
        wanted = (source.table.conventions.station or "").encode()
        return max(found, key=lambda column: wanted in source.table.texts(column), default=None)

    @cached_property
    def _rows(self) -> dict[str, Integers]:
        """Each id's rows, in the order of the file."""
        if self._id_column is None:
            return {}
        texts = self._whole.texts(self._id_column)
        if texts.dtype.itemsize >= LONGEST_CELL:
            place = self._whole.place(np.argmax(np.char.str_len(texts)), self._id_column)
            raise BluecatError(f"{place}: an id must be shorter than {LONGEST_CELL} bytes.\nShorten it.")
        starts = np.flatnonzero(np.append(True, texts[1:] != texts[:-1]))
        labels, of_run = np.unique(texts[starts], return_inverse=True)
        codes = np.repeat(of_run.astype(np.min_scalar_type(labels.size)), np.diff(starts, append=texts.size))
        groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        ordered = sorted(zip(labels.tolist(), groups, strict=True), key=lambda entry: entry[1][0])
        return {label.decode(errors="replace"): rows for label, rows in ordered}

    @cached_property
    def _column_sets(self) -> dict[str, None]:
        """The ids in the columns' names, without words like obs. The observed columns decide, if there are any."""
        source = self._source
        names = [source.table.names[c] for c in source.observed or source.series if c not in self._named_columns()]
        return dict.fromkeys(filter(None, map(station_in, names)))

    def _columns_of(self, station: str) -> list[int]:
        names = self._whole.names
        exact = [column for column, own in self._series_ids.items() if own == station]
        if exact and not self._source.observed:
            return exact
        token = re.compile(rf"(?<![^\W_])(?<!\d\.){re.escape(station)}(?![^\W_]|\.\d)")
        longer = [other for other in self._column_sets if other != station and token.search(other) and exact]
        return [
            column
            for column in self._source.series
            if column in exact or (token.search(names[column]) and not any(other in names[column] for other in longer))
        ]

    @cached_property
    def _series_ids(self) -> dict[int, str]:
        return {column: station_in(self._whole.names[column]) for column in self._source.series}

    def _named_columns(self) -> set[int]:
        """The columns of the predictors, which all stations share."""
        return {column for name in self.columns.predictors if (column := self._whole.find(name)) is not None}

    def _has_station_columns(self) -> bool:
        return len(self._source.observed) > 1 or names_stations(self._source)


def station_in(name: str) -> str:
    """The id in a name such as Qobs_0042 or "Upper (observed) [m3/s]"."""
    return _ROLE_WORDS.sub("", name).strip(" _.:-")


def names_stations(source: Source) -> bool:
    """Whether the series are named by ids alone. Names such as 1, 2, 3 may as well count models."""
    names = [source.table.names[column] for column in source.series]
    is_ids = all(map(_is_id, names))
    has_roles = any(station_in(name) != name for name in names)
    return len(names) > 1 and (source.table.site_columns or (is_ids and not has_roles))


def _is_id(name: str) -> bool:
    """As in 0042, USGS_01013500 and reach_11."""
    if (numbered := re.fullmatch(r"(\D+?)[-_ #.]*\d+", name)) and _PLACE.fullmatch(numbered[1]):
        return True
    return re.fullmatch(r"[A-Za-z]{0,4}[-_]?\d{4,}|0\d+|\d{3}|\d\d[A-Z]{2}\d{3}", name) is not None


def _of(table: Table, station: str) -> Table:
    return replace(table, station=station, parts=(*table.parts, f"station {quoted(station)}"))


def _repeats(table: Table, column: int) -> bool:
    """Whether a column's cells come again as labels do, and not as measurements may."""
    cells = table.texts(column)[:200_000]
    distinct = np.unique(cells)
    has_decimals = any(cell_kinds.is_number(cell) and "." in cell for cell in table.sample(column))
    is_bare = table.names[column].lower() in ("gauge", "gage")
    return distinct.size < cells.size and not (has_decimals and is_bare)


def _blanked(table: Table, column: int) -> Table:
    """A column that chose the rows stays, so that the others keep their numbers, but is no longer a series."""
    table.cells.columns[column] = np.full(len(table), b"label")
    return table


def _where_column(table: Table, name: str) -> int:
    return table.require(int(name) if name.isdigit() and table.find(name) is None else name, "where")


def _where(table: Table) -> Table:
    """The rows that meet the file's `where`."""
    for name, wanted in table.conventions.where:
        column = _where_column(table, name)
        if table.cells.columns[column].dtype.kind == "f":
            found = np.isin(
                table.numbers(column), [float(each) for each in wanted if re.fullmatch(r"-?[\d]+\.?\d*", each)]
            )
        else:
            texts = table.texts(column)
            found = np.isin(texts, [each.encode() for each in wanted])
            if not found.any():
                # Settings may have plain dashes and spaces, as releases before 0.4.0 wanted them.
                alike = [
                    each for each in np.unique(texts) if cell_kinds.normalised(each.decode(errors="replace")) in wanted
                ]
                found = np.isin(texts, np.array(alike, dtype=texts.dtype))
        if not found.any():
            values = list(dict.fromkeys(table.sample(column)))
            raise BluecatError(
                f"{table.path} has no row where {table.label(column)} is {listed(wanted)}.\nChoose among its values, "
                f"such as {listed(values)}."
            )
        table = table.only(f"where {table.label(column)} is {listed(wanted, 3)}", np.flatnonzero(found))
        table = _blanked(table, column) if len(wanted) == 1 else table
    return table

"""Open the files that settings name, each once, and take a station's tables from them."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

from bluecat_cli.errors import BluecatError, UnavailableError, listed, quoted
from bluecat_cli.formats.cell_kinds import simplified
from bluecat_cli.formats.columns import Vocabulary
from bluecat_cli.formats.many_files import read_files
from bluecat_cli.formats.table import Table
from bluecat_cli.records.columns import names as column_names
from bluecat_cli.records.columns.repeats import several_stations
from bluecat_cli.records.columns.stations import Stations
from bluecat_cli.remarks import Remark, note, warning
from bluecat_cli.settings.file_keys import Conventions, FileKeys
from bluecat_cli.settings.paths import Listing, listing_of
from bluecat_cli.settings.schema import Columns, Settings


class Files:
    """The files that have been read so far. `tables` may give each role's table ready-made, as a batch does."""

    def __init__(self, tables: Mapping[str, Table] | None = None) -> None:
        self._tables, self._times_asked = tables, 0
        self._opened: dict[tuple[object, FileKeys, Columns], Stations] = {}

    def stations(self, settings: Settings, role: str) -> Stations:
        """The stations of the file that has a role. The file is read when it is first asked for."""
        path, keys = settings.inputs()[role], settings.keys_of(role)
        # Only these keys under [columns] bear on stations.
        columns = replace(settings.columns, observed=(), models=(), simulation=(), observations=None)
        key = path.resolve(), replace(keys, station=None), columns
        if key not in self._opened:
            own = replace(keys, station=keys.station or settings.station)
            self._opened[key] = _open(path, settings.listing_of(role), own, columns)
        return self._opened[key]

    def tables(self, settings: Settings, roles: Collection[str], *, ahead: bool = False) -> dict[str, Table]:
        """The tables by their role. Roles that share a file and a station share a table."""
        if self._tables is not None:
            return dict(self._tables)
        taken: dict[tuple[int, str | None], Table] = {}
        # Whoever asks again and again, as advice does, is likely to go through all stations.
        tables, station, ahead = {}, self._station(settings, roles), ahead or self._times_asked > 1
        self._times_asked += 1
        for role in (role for role in settings.inputs() if role in roles):
            stations, own = self.stations(settings, role), settings.keys_of(role).station
            key = id(stations), own or station
            if key not in taken:
                taken[key] = stations.table(key[1], ahead=ahead)
            tables[role] = taken[key]
            if own and not tables[role].station:
                raise _no_stations(tables[role], own)
        if settings.station and not any(table.station for table in tables.values()):
            raise _no_stations(next(iter(tables.values())), settings.station)
        if not station and "calibration" in tables:
            for role in tables.keys() & {"simulation", "observations"}:
                tables[role] = self._with_doubt_on_station(settings, role, tables[role])
        return tables

    def _with_doubt_on_station(self, settings: Settings, role: str, table: Table) -> Table:
        """A model's two files should have one id. A gauge often has another than its reach, but of another kind."""
        past, other = (self.stations(settings, each) for each in ("calibration", role))
        if past is other or table.station or not len(past.stated_ids) == len(other.stated_ids) == 1:
            return table
        ours, theirs = (each.stated_ids[0].removesuffix(".0") for each in (past, other))
        is_of_one_kind = _shape_of(ours) == _shape_of(theirs) and not column_names.names_reach(past.id_name)
        if ours.lstrip("0") == theirs.lstrip("0") or not (role == "simulation" or is_of_one_kind):
            return table
        text = f"{past.path.name} is of the station {quoted(ours)}, but {other.path.name} is of {quoted(theirs)}."
        doubt = warning("stations_differ", text, "Check the paths. If that is meant, give each file its own `station`.")
        return replace(table, warnings=(*table.warnings, doubt))

    def _station(self, settings: Settings, roles: Collection[str]) -> str | None:
        """That of the settings. If the gauge's file is of one of the model's several stations, it must be that one."""
        pair = ("calibration", "observations")
        if settings.columns.models or any(role not in roles or role not in settings.inputs() for role in pair):
            return settings.station
        model, gauge = (self.stations(settings, role) for role in pair)
        if any(settings.keys_of(role).station for role in pair):
            return settings.station
        if not (settings.station or settings.only_model) and (shared := model.named_alike(gauge)):
            raise several_stations(str(model.path), shared, model.path)
        if not model.may_have_many:
            return settings.station
        own = gauge.ids[0] if len(gauge.ids) == 1 else ""
        # A short number may only count the columns.
        if own not in model.ids or not (model.has_many and (len(own) > 2 or gauge.stated_ids)):
            return settings.station
        if settings.station not in (None, own):
            raise BluecatError(
                f"`station` is {quoted(settings.station)}, but {gauge.path} is of the model's station {quoted(own)}.\n"
                f"Choose that one. If this pair is meant, give station = {quoted(own)} beside the gauge's path."
            )
        return own

    def lone_station(self, settings: Settings) -> str | None:
        """The station's id, if the files name exactly one. A file that cannot be read is left for loading to report.

        A `station` beside a path is that file's own id for the river, so it counts only if no other file names one.
        """
        if self._tables is not None:
            roles = list(self._tables)
        else:
            roles = [role for role in settings.inputs() if role != "forcing" or settings.calibration is None]
        own = {role: settings.keys_of(role).station for role in roles}
        try:
            ids = {each for role in roles if not own[role] for each in self._stated_ids(settings, role)}
        except (BluecatError, UnavailableError, OSError):
            return None
        ids = ids or {station for station in own.values() if station}
        return ids.pop() if len(ids) == 1 else None

    def _stated_ids(self, settings: Settings, role: str) -> list[str]:
        if self._tables is None:
            return self.stations(settings, role).stated_ids
        table = self._tables[role]
        return [table.station] if table.station else Stations(table, settings.columns).stated_ids


def open_table(path: Path, conventions: Conventions) -> Table:
    """A file with one station's series, for a command that has no settings file."""
    keys = conventions if isinstance(conventions, FileKeys) else FileKeys().over(conventions)
    return _open(path, listing_of([path], ()), keys, Columns()).table(keys.station)


def _open(path: Path, listing: Listing, keys: FileKeys, columns: Columns) -> Stations:
    labels = {simplified(str(columns.station)), *(simplified(name) for name, _ in keys.where)}

    def is_label(name: str) -> bool:
        return simplified(name) in labels or column_names.names_station(name)

    vocabulary = Vocabulary(column_names.is_known_name, is_label, column_names.names_observed, column_names.names_lead)
    name = path.with_name(f"{path.name} and others") if keys.more_paths else path
    return Stations(read_files(name, listing.files, keys, vocabulary), columns, _on_listing(name, listing))


def _on_listing(path: Path, listing: Listing) -> tuple[Remark, ...]:
    """What a folder's reading passes over."""

    def within(each: Path) -> str:
        return each.relative_to(path).as_posix() if each.is_relative_to(path) else each.name

    action = "If it holds data, name its files in a list of paths, or move them."
    remarks = [
        warning("folder_not_read", f"{path.name}: the folder {quoted(within(folder))} is not read, as {cause}.", action)
        for folder, cause in listing.unread.items()
    ]
    if names := [within(each) for each in listing.passed_over]:
        remarks.append(note("files_passed_over", f"{path.name}: passed over, as no data: {listed(names)}."))
    return tuple(remarks)


def _shape_of(station: str) -> str:
    """As 00AA000 is that of 02CC005."""
    return "".join("0" if mark.isdigit() else "A" if mark.isalpha() else mark for mark in station)


def _no_stations(table: Table, station: str) -> BluecatError:
    return BluecatError(
        f"`station` is {quoted(station)}, but no such station was found in {table.path}. Its columns are: "
        f"{table.listing()}.\nName the column of ids as `station` under [columns], or remove the key."
    )

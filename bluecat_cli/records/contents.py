"""What a file holds, judged before any settings say what it is for."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from bluecat_cli.decoding import is_zarr_store
from bluecat_cli.errors import BluecatError, UnclearError
from bluecat_cli.formats import cell_kinds
from bluecat_cli.formats.reading import read_site_attributes
from bluecat_cli.records.columns import names
from bluecat_cli.records.columns.stations import Stations
from bluecat_cli.records.columns.units import has_usgs_code
from bluecat_cli.records.files import Files, open_table
from bluecat_cli.records.places import further_numbers
from bluecat_cli.records.sites import Sites, read_sites
from bluecat_cli.records.source import Source
from bluecat_cli.records.times.finding import date_columns
from bluecat_cli.settings.file_keys import FileKeys
from bluecat_cli.settings.schema import Columns, Settings

# A choice: the ids of a table of stations are among its first so many columns.
MOST_ID_COLUMNS = 8


def holds_sites(path: Path) -> bool:
    """Whether a file is a table of stations with their places or their thresholds, and holds no series."""
    settings = Settings(calibration=path, simulation=path, sites=path)
    with suppress(BluecatError):
        if read_site_attributes(path, settings.keys_of("calibration")) is None and (sites := read_sites(settings)):
            # A record has a row for each time, and may have columns named like latitude or flood too.
            is_dated = any(map(cell_kinds.is_date, sites.table.sample(sites.id_column)))
            return not is_dated and (has_places(sites) or _has_thresholds(sites))
    return False


def column_of_ids(path: Path, ids: Collection[str]) -> str | None:
    """In an undated table, the column that has the most of these stations, a row for each; if any has some."""
    found: dict[str, int] = {}
    with suppress(BluecatError):
        table = open_table(path, FileKeys())
        for name in table.names[:MOST_ID_COLUMNS] if not date_columns(table) else ():
            with suppress(BluecatError):
                sites = read_sites(
                    Settings.of({"calibration": path, "simulation": path, "sites": {"path": path, "station": name}})
                )
                found[name] = len(set(ids) & set(sites.rows if sites else ()))
    return max(found, key=found.__getitem__) if any(found.values()) else None


def has_places(sites: Sites) -> bool:
    """Whether a table of stations has columns for their places."""
    return further_numbers(sites)[1]


def _has_thresholds(sites: Sites) -> bool:
    """They may have any names, if the ids are named. An undated record starts with values, or names its series."""
    table = sites.table
    has_series = any(names.names_observed(name) or names.names_simulated(name) for name in table.names)
    has_ids = not any("." in cell and cell_kinds.is_number(cell) for cell in table.sample(sites.id_column))
    is_id_named = names.names_station(table.names[sites.id_column])
    return (is_id_named or (has_ids and bool(sites.threshold_columns))) and not has_series


def stations_in(files: Files, path: Any) -> Stations:
    """A file by itself. `path` is as in the settings."""
    return files.stations(Settings(calibration=path, simulation=path), "calibration")


def as_opened(files: Files, path: Path) -> Any:
    """A path as the settings must have it: with `where`, if a further dimension has only one sensible choice."""
    if not is_zarr_store(path) and path.suffix.lower() not in (".nc", ".nc4"):
        return path
    try:
        stations_in(files, path)
    except UnclearError as error:
        if len(error.choices) != 1:
            raise
        return {"path": path, **{name.removeprefix("file."): value for name, value in error.choices[0].items()}}
    return path


def series_of(stations: Stations) -> Source:
    """A file's series, or its first station's."""
    table = stations.table(stations.ids[0] if stations.has_many else None)
    with suppress(BluecatError):
        return Source.with_repeats(table, Columns(), forecasts=True)
    return Source.with_repeats(table, Columns())


def gauge_files(sources: Mapping[Path, Source]) -> tuple[list[Path], bool]:
    """Which of several files hold only observations; and whether another file might as well be the gauge's.

    The names of the series tell first, and then those of the files. Else it is the last file that names no model; one
    that names a flow is preferred.
    """
    series = {path: [own.table.names[column] for column in own.series] for path, own in sources.items()}
    plain = [path for path, own in series.items() if not any(map(names.names_model, own)) and not sources[path].issued]
    named = [path for path in plain if names.names_gauge_file(path.stem) or any(map(has_usgs_code, series[path]))]
    named = [path for path in named if not sources[path].observed]
    if any(own.observed for own in sources.values()):
        return [path for path, own in sources.items() if 0 < len(own.observed) == len(own.series)] or named, False
    last = plain[-1:]
    plain = [path for path in plain if path in named or not names.names_model(path.stem)] or plain
    if named and len(named) < len(sources):
        return named, len(plain) > len(named)
    flows = [path for path in plain if any(map(names.names_flow, series[path]))]
    return (flows or plain or list(series))[-1:], len(plain) != 1 or plain != last

"""Tell which of the files that a user names to `bluecat init` is which."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from bluecat_cli.errors import BluecatError, listed
from bluecat_cli.records.columns import names
from bluecat_cli.records.columns.stations import Stations
from bluecat_cli.records.contents import (
    as_opened,
    column_of_ids,
    gauge_files,
    holds_sites,
    series_of,
    stations_in,
)
from bluecat_cli.records.files import Files
from bluecat_cli.records.sites import read_sites
from bluecat_cli.records.source import Source
from bluecat_cli.remarks import Remark, warning
from bluecat_cli.settings.paths import files_at
from bluecat_cli.settings.schema import Settings

_TABLES = (".csv", ".txt", ".tsv", ".xlsx", ".xls", ".ods")
# A choice: a model's file is a scenario if under this share of its rows lie before the end of the gauge's record.
MOSTLY_LATER = 0.1
_SCENARIO = re.compile(r"(?<![a-z])(?:(?:rcp|ssp)[ _-]?\d|scenario|future)", re.I)


def roles_of_files(paths: Sequence[Path]) -> tuple[dict[str, Any], list[Remark]]:
    """The keys `calibration`, `simulation`, `observations` and `sites`; and a warning if the gauge was guessed."""
    if len(paths) == 1 and (gauge := _gauge_in_folder(paths[0])):
        return {"calibration": paths[0], "simulation": paths[0], "observations": gauge}, []
    sites = [path for path in paths[1:] if holds_sites(path)]
    if not sites and len(paths) > 1 and holds_sites(paths[0]):
        sites = [paths[0]]
    files = Files()
    written = {path: as_opened(files, path) for path in paths if path not in sites}
    ids = _stations_of(files, written)
    if not sites and ids:
        sites = [
            path for path in written if len(written) > 1 and path.suffix.lower() in _TABLES and column_of_ids(path, ids)
        ][:1]
        written = {path: own for path, own in written.items() if path not in sites}
    roles, guesses = _roles_of_data(files, written)
    found = {role: written[own] if isinstance(own, Path) else own for role, own in roles.items()}
    sites = sites or (_sites_beside(next(iter(written))) if ids else [])
    return found | ({"sites": _as_sites(sites[0], ids)} if sites else {}), guesses


def _stations_of(files: Files, written: Mapping[Path, Any]) -> list[str]:
    """The ids of the first file that has several stations, or of two files whose columns are named alike."""
    opened: list[Stations] = []
    for own in written.values():
        with suppress(BluecatError):
            stations = stations_in(files, own)
            if stations.has_rivers:
                return stations.ids
            for other in opened:
                if alike := stations.named_alike(other) or other.named_alike(stations):
                    return alike
            opened.append(stations)
    return []


def _as_sites(path: Path, ids: Sequence[str]) -> Any:
    """With the column of the ids, if the one that would be guessed has none of them."""
    sites = read_sites(Settings(calibration=path, simulation=path, sites=path)) if holds_sites(path) else None
    if ids and not (sites and set(ids) & set(sites.rows)) and (name := column_of_ids(path, ids)):
        return {"path": path, "station": name}
    return path


def _gauge_in_folder(folder: Path) -> Path | None:
    """A lone file beside the folders of an archive is its gauge."""
    files = files_at(folder) if folder.is_dir() else []
    at_top = [path for path in files if path.parent == folder]
    return at_top[0] if len(at_top) == 1 and len(files) > 1 and not holds_sites(at_top[0]) else None


def _roles_of_data(files: Files, written: Mapping[Path, Any]) -> tuple[dict[str, Any], list[Remark]]:
    data = list(written)
    if len(data) == 1:
        return {"calibration": data[0], "simulation": data[0]}, []
    sources = {path: series_of(stations_in(files, written[path])) for path in data}
    gauges, is_guess = gauge_files(sources)
    models = [path for path in data if path not in gauges]
    if not models:
        raise BluecatError(f"{data[0]} and the other files hold only observations.\nName the model's file too.")
    guesses, found = [], _two_periods(models, gauges, sources)
    if not found:
        found = dict.fromkeys(("calibration", "simulation"), models if len(models) > 1 else models[0])
        if len({re.sub(r"\d", "", path.stem) for path in models}) > 1:
            text = f"{listed([path.name for path in models], 4)} are joined, as pieces of one record."
            guesses.append(warning("files_joined", text, "If one is a scenario, name it alone as `simulation`."))
    elif not gauges:
        guesses += _on_unnamed_simulation(sources[found["calibration"]], sources[found["simulation"]])
    if gauges:
        found["observations"] = gauges if len(gauges) > 1 else gauges[0]
    if is_guess:
        text = f"No name tells for sure which file has the observations. {gauges[0].name} is taken as the gauge's."
        guesses.append(warning("setting_guessed", text, "If it is the model's, swap the paths in the settings."))
    return found, guesses


def _on_unnamed_simulation(past: Source, future: Source) -> list[Remark]:
    """Beside a file of pairs, one series with neither a model's name nor one of that file's may be the gauge's."""
    if len(future.series) != 1 or future.issued:
        return []
    (column,) = future.series
    if names.names_model(future.table.names[column]) or future.key(column) in map(past.key, past.series):
        return []
    text = f"No name tells what {future.table.path.name} holds. It is taken as the model's simulation."
    action = f"If it is the gauge's, name it as `observations`, and {past.table.path.name} as `simulation`."
    return [warning("setting_guessed", text, action)]


def _two_periods(models: Sequence[Path], gauges: Sequence[Path], sources: Mapping[Path, Source]) -> dict[str, Any]:
    """The keys, if one of two models' files is the calibration: by its own observations, its times, or its name."""
    if len(models) != 2:
        return {}

    def roles(calibration: Path) -> dict[str, Any]:
        return {"calibration": calibration, "simulation": next(path for path in models if path != calibration)}

    if paired := [path for path in models if sources[path].observed]:
        return roles(next((path for path in paired if re.search("calib|train", path.stem, re.I)), paired[0]))
    gauged = [path for path in models if not all(_is_later(sources[path], sources[each]) for each in gauges)]
    if len(gauged) == 1:
        return roles(gauged[0])
    historical = [path for path in gauged if not _SCENARIO.search(path.stem)]
    return {"scored": False, **roles(historical[0])} if len(historical) == 1 else {}


def _is_later(model: Source, gauge: Source) -> bool:
    if model.clock is None or gauge.clock is None or model.issued:
        return False
    return bool(np.mean(model.clock.local <= gauge.clock.local.max()) < MOSTLY_LATER)


def _sites_beside(path: Path) -> list[Path]:
    """The tables of stations that lie beside a file of data, under a usual name."""
    if not path.name:
        return []
    beside = (path.with_name(name) for name in (f"{path.name.partition('.')[0]}_sites.csv", "sites.csv"))
    return [each for each in beside if each.is_file() and holds_sites(each)]

"""Tell which of the files that a user names to `bluecat init` is which."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from bluecat_cli.errors import BluecatError
from bluecat_cli.records.columns import names
from bluecat_cli.records.files import Files
from bluecat_cli.records.places import Places
from bluecat_cli.records.sites import read_sites
from bluecat_cli.records.source import Source
from bluecat_cli.settings.paths import files_at
from bluecat_cli.settings.schema import Columns, Settings


def roles_of_files(paths: Sequence[Path]) -> dict[str, Any]:
    """The keys `calibration`, `simulation`, `observations` and `sites`. Where names do not tell, the model is first."""
    if len(paths) == 1 and paths[0].is_dir():
        # A lone file beside the folders of an archive is its gauge.
        files = files_at(paths[0], ())
        if len(lone := [path for path in files if path.parent == paths[0]]) == 1 < len(files) and not _holds_places(
            lone[0]
        ):
            return {"calibration": paths[0], "simulation": paths[0], "observations": lone[0]}
    sites = [path for path in paths[1:] if _holds_places(path)] or [
        path for path in paths[:1] if paths[1:] and _holds_places(path)
    ]
    data = [path for path in paths if path not in sites]
    beside = (
        data[0].with_name(name) for name in (f"{data[0].name.partition('.')[0]}_sites.csv", "sites.csv") if data[0].name
    )
    found: dict[str, Any] = {}
    series = {path: _series_names(path) for path in data} if len(data) > 1 else {data[0]: []}
    gauges = [path for path, own in series.items() if own and all(map(names.names_observed, own))]
    if not gauges and len(data) > 1 and not any(names.names_observed(name) for own in series.values() for name in own):
        plain = [path for path, own in series.items() if not any(map(names.names_model, own))]
        gauges = [path for path in plain if any(map(names.names_flow, series[path]))][-1:] or plain[-1:] or data[-1:]
    models = [path for path in data if path not in gauges]
    if not models:
        raise BluecatError(f"{data[0]} and the other files hold only observations.\nName the model's file too.")
    with_pairs = [path for path in models if any(map(names.names_observed, series[path]))]
    if len(models) == 2 and with_pairs:
        found = {"calibration": with_pairs[0], "simulation": next(path for path in models if path != with_pairs[0])}
    else:
        found = dict.fromkeys(("calibration", "simulation"), models if len(models) > 1 else models[0])
    found |= {"observations": gauges if len(gauges) > 1 else gauges[0]} if gauges else {}
    if not sites and Files().stations(Settings.of(found), "calibration").has_many:
        sites = [path for path in beside if path.is_file() and _holds_places(path)]
    return found | ({"sites": sites[0]} if sites else {})


def _holds_places(path: Path) -> bool:
    with suppress(BluecatError):
        sites = read_sites(Settings(calibration=path, simulation=path, sites=path))
        return sites is not None and bool(Places(sites)) and (sites.table.row_word != "station")
    return False


def _series_names(path: Path) -> list[str]:
    stations = Files().stations(Settings(calibration=path, simulation=path), "calibration")
    table = stations.table(stations.ids[0] if stations.has_many else None)
    with suppress(BluecatError):
        return [table.names[column] for column in Source.with_repeats(table, Columns(), forecasts=True).series]
    return [table.names[column] for column in Source.with_repeats(table, Columns()).series]

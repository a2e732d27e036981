"""`bluecat region` in Python: pandas or xarray in, frames out."""

import warnings
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bluecat_cli.errors import BluecatError
from bluecat_cli.formats.frame import table_of
from bluecat_cli.records.columns.stations import Stations
from bluecat_cli.records.labelled import long_frame, sites_frame
from bluecat_cli.records.sites import sites_of
from bluecat_cli.settings.file_keys import FileKeys
from bluecat_cli.settings.options import Options
from bluecat_cli.settings.schema import Settings
from bluecat_cli.workflows.commands.region import COMMAND
from bluecat_cli.workflows.commands.region.bands import regional
from bluecat_cli.workflows.commands.region.blocks import COLUMNS
from bluecat_cli.workflows.commands.region.compute import Region
from bluecat_cli.workflows.commands.region.inputs import RegionFiles
from bluecat_cli.workflows.commands.region.workers import Workers
from bluecat_cli.workflows.prepare import prepare


@dataclass(frozen=True)
class RegionResult:
    """Frames with the rows of predictions.csv, by station and time, and of stations.csv; and what region.json holds."""

    predictions: Any
    stations: Any
    summary: Mapping[str, Any]


def region(
    calibration: Any,
    simulation: Any = None,
    options: Options | None = None,
    *,
    sites: Any = None,
    observations: Any = None,
    neighbours: bool = False,
    calibration_period: tuple[Any, Any] | None = None,
    simulation_period: tuple[Any, Any] | None = None,
    columns: Mapping[str, Any] | None = None,
    leave_out: bool = False,
) -> RegionResult:
    """Put a band on every station of `simulation`, judging from the gauges of `calibration`. Unset, they are the same.

    Each is a pandas frame in any layout that a file of many stations may have, or an xarray object on station and
    time. `sites` is a frame of the stations' latitude, longitude, area and attributes; unset, they are the xarray
    object's own. The other arguments are the command's. The method is "adaptive" unless the options name one.
    """
    import pandas

    modelled = calibration if simulation is None else simulation
    sites = sites_frame(modelled if sites is None and hasattr(modelled, "coords") else sites)
    if sites is None:
        raise BluecatError("`sites` is missing. Give a frame with the columns station, latitude, longitude and area.")
    given = {"calibration": calibration, "simulation": simulation, "observations": observations}
    tables = {role: table_of(long_frame(own), role, FileKeys()) for role, own in given.items() if own is not None}
    paths = {"simulation": Path("`calibration`"), **{role: Path(table.path) for role, table in tables.items()}}
    more = {"calibration_period": calibration_period, "simulation_period": simulation_period, "neighbours": neighbours}
    job = prepare(COMMAND, Settings.of({**vars(options or Options()), **paths, **more, "columns": columns or {}}))
    settings = regional(job.settings)
    opened = {role: Stations(table, settings.columns) for role, table in tables.items()}
    opened.setdefault("simulation", opened["calibration"])
    files = RegionFiles(settings, opened, sites_of(table_of(sites, "sites", FileKeys()), settings))
    with _one_thread():
        found = Region(job, files, leave_out=leave_out)
        sheets = [sheet for sheet, _ in found.sheets(Workers(), has_csv=False)]
    summary = found.product().stored_summary()
    for text in (*summary["warnings"], *(f"Station {name}: {text}" for name, text in summary["failed"].items())):
        warnings.warn(text, UserWarning, stacklevel=2)
    frames = {}
    for sheet in sheets:
        clock = sheet.clocks["time"]
        time = pandas.to_datetime(clock.instants, utc=clock.offset is not None).rename("time")
        frames[sheet.station] = pandas.DataFrame({**sheet.columns, "flag": sheet.columns["flag"].astype(str)}, time)
    stations = pandas.DataFrame([each.row for each in found.done], columns=COLUMNS).set_index("station")
    return RegionResult(pandas.concat(frames, names=["station"]) if frames else pandas.DataFrame(), stations, summary)


def _one_thread() -> AbstractContextManager[object]:
    """As in the command. With more threads, NumPy's products end in other digits, which the training magnifies."""
    try:
        from threadpoolctl import threadpool_limits
    except ImportError:
        return nullcontext()
    return threadpool_limits(1)

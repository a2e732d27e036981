"""`bluecat region` in Python: pandas or xarray in, frames out."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bluecat_cli.api_ensemble import check_draw
from bluecat_cli.errors import BluecatError
from bluecat_cli.formats.frame import table_of
from bluecat_cli.output.export.sheet import Sheet
from bluecat_cli.records.columns.stations import Stations
from bluecat_cli.records.labelled import long_frame, sites_frame
from bluecat_cli.records.sites import sites_of
from bluecat_cli.settings.file_keys import FileKeys
from bluecat_cli.settings.options import Options
from bluecat_cli.settings.schema import Settings
from bluecat_cli.workflows.commands.region import COMMAND
from bluecat_cli.workflows.commands.region.compute import Region, regional_job
from bluecat_cli.workflows.commands.region.inputs import RegionFiles
from bluecat_cli.workflows.commands.region.request import request_of
from bluecat_cli.workflows.commands.region.workers import Workers
from bluecat_cli.workflows.prepare import prepare
from bluecat_cli.workflows.product import Rows


@dataclass(frozen=True)
class RegionResult:
    """Frames with the rows of predictions.csv, by station and time, and of stations.csv; and what region.json holds.

    With members, the others have the rows of the files of their names. One that would not be written is None.
    """

    predictions: Any
    stations: Any
    summary: Mapping[str, Any]
    members: Any = None
    statistics: Any = None
    whole_record: Any = None
    design: Any = None
    change: Any = None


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
    members: int | None = None,
    members_of: Sequence[str] = (),
    seed: int = 1,
    by: str | None = None,
    sums: Mapping[str, Sequence[str]] | None = None,
    scored: bool = True,
    year_start: int = 1,
    return_periods: Sequence[float] = (),
    distribution: str = "gev",
    low_thresholds: Sequence[float] = (),
    change: Mapping[str, Any] | None = None,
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
    more: dict[str, Any] = {"calibration_period": calibration_period, "simulation_period": simulation_period}
    more |= {"neighbours": neighbours, "scored": scored, "sums": sums, "year_start": year_start, "change": change}
    more |= {"return_periods": return_periods, "distribution": distribution, "low_thresholds": low_thresholds}
    job = prepare(COMMAND, Settings.of({**vars(options or Options()), **paths, **more, "columns": columns or {}}))
    check_draw(0 if members is None else members, seed, by)
    request = request_of(members, seed, by, [members_of] if isinstance(members_of, str) else list(map(str, members_of)))
    job = regional_job(job, request, leave_out=leave_out)
    settings = job.settings
    opened = {role: Stations(table, settings.columns) for role, table in tables.items()}
    opened.setdefault("simulation", opened["calibration"])
    files = RegionFiles(settings, opened, sites_of(table_of(sites, "sites", FileKeys()), settings))
    with _one_thread():
        found = Region(job, files, request, leave_out=leave_out)
        sheets = [sheet for sheet, _ in found.sheets(Workers(), has_csv=False)]
    product = found.product()
    summary = product.stored_summary()
    for text in (*summary["warnings"], *(f"Station {name}: {text}" for name, text in summary["failed"].items())):
        warnings.warn(text, UserWarning, stacklevel=2)
    frames = {
        table.name.removeprefix(found.prefix): pandas.DataFrame(list(table.rows), columns=list(table.columns))
        for table in product.tables
        if isinstance(table, Rows)
    }
    if drawn := [each.drawn.sheet for each in found.done if each.drawn and each.drawn.sheet]:
        frames["members"] = _by_station(drawn)
    return RegionResult(_by_station(sheets), frames.pop("stations").set_index("station"), summary, **frames)


def _by_station(sheets: Sequence[Sheet]) -> Any:
    import pandas

    frames = {}
    for sheet in sheets:
        clock = sheet.clocks["time"]
        time = pandas.to_datetime(clock.instants, utc=clock.offset is not None).rename("time")
        columns = {name: own.astype(str) if name == "flag" else own for name, own in sheet.columns.items()}
        frames[sheet.station] = pandas.DataFrame(columns, time)
    return pandas.concat(frames, names=["station"]) if frames else pandas.DataFrame()


def _one_thread() -> AbstractContextManager[object]:
    """As in the command. With more threads, NumPy's products end in other digits, which the training magnifies."""
    try:
        from threadpoolctl import threadpool_limits
    except ImportError:
        return nullcontext()
    return threadpool_limits(1)

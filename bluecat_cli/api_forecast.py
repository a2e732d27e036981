"""`bluecat forecast` in Python: pandas frames in, one result out."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.result import Result
from bluecat_cli.errors import BluecatError
from bluecat_cli.formats.frame import table_of
from bluecat_cli.records.files import Files
from bluecat_cli.settings.file_keys import FileKeys
from bluecat_cli.settings.options import Options
from bluecat_cli.settings.schema import Settings
from bluecat_cli.workflows.commands.forecast import COMMAND
from bluecat_cli.workflows.commands.forecast.archive import load_archive
from bluecat_cli.workflows.commands.forecast.band import forecast_of
from bluecat_cli.workflows.commands.forecast.compute import product_of, traces_of
from bluecat_cli.workflows.prepare import prepare


@dataclass(frozen=True, kw_only=True)
class ForecastResult(Result):
    """A `Result` whose `index` has each row's issue time, valid time and lead in hours.

    `skill` and `horizon` are frames with the rows of skill.csv and horizon.csv. `members` is (rows, traces).
    `latest` has the latest issue's peak and chances, and `recent` how the band held before it, as forecast.json does.
    """

    skill: Any
    latest: Mapping[str, Any]
    members: Floats | None
    horizon: Any
    recent: Mapping[str, Any] | None = None


def forecast(
    archive: Any,
    forecasts: Any = None,
    options: Options | None = None,
    *,
    observations: Any = None,
    issued: Any = None,
    calibration_period: tuple[Any, Any] | None = None,
    simulation_period: tuple[Any, Any] | None = None,
    columns: Mapping[str, Any] | None = None,
    stamps: Mapping[str, str] | None = None,
    members: int | None = None,
    seed: int = 1,
) -> ForecastResult:
    """Put a band on `forecasts`, judging from the `archive` of past ones. Unset, they are the archive's own.

    Both are frames with an issue time and a valid time or a lead, as columns or in the index, in any layout that a
    file may have. `observations` is the gauge's series, unless the frames have an observed column. `issued` is
    "latest" or a time. `stamps` gives the `stamp` of "archive", "forecasts" or "observations". The other arguments
    are the command's. The method is "adaptive" unless the options name one.
    """
    import pandas

    if not all(isinstance(number, Integral) and number >= 0 for number in (members or 0, seed)):
        raise BluecatError(f"`members` and `seed` must be whole numbers, not negative: they are {members} and {seed}.")
    given = {"archive": archive, "forecasts": forecasts, "observations": observations}
    if unknown := set(stamps or ()) - set(given):
        raise BluecatError(f"`stamps` has the key {unknown.pop()!r}. Its keys may be: {', '.join(given)}.")
    keys = {name: FileKeys(stamp=(stamps or {}).get(name)) for name in given}
    made = {name: table_of(frame, name, keys[name]) for name, frame in given.items() if frame is not None}
    tables = {"calibration": made["archive"], "simulation": made.get("forecasts", made["archive"])}
    tables |= {"observations": made["observations"]} if "observations" in made else {}
    paths: dict[str, Any] = {role: Path(table.path) for role, table in tables.items()}
    more: dict[str, Any] = {"calibration_period": calibration_period, "simulation_period": simulation_period}
    settings = Settings.of({**vars((options or Options()).for_extension()), **paths, **more, "columns": columns or {}})
    found = forecast_of(settings, load_archive(settings, Files(tables)), None if issued is None else str(issued))
    traces = traces_of(found, members, seed)
    product = product_of(prepare(COMMAND, settings), found, traces, seed)
    summary = product.stored_summary()
    for remark in (*found.archive.warnings, *found.inputs.remarks):
        if remark.is_warning:
            warnings.warn(str(remark), UserWarning, stacklevel=2)
    times = [pandas.to_datetime(clock.instants, utc=clock.offset is not None) for clock in (found.issued, found.valid)]
    own = {
        "warnings": tuple(summary["warnings"]),
        "remarks": tuple(product.remarks),
        "index": pandas.MultiIndex.from_arrays([*times, found.leads / 3600], names=["issued", "time", "lead"]),
        "observed": found.rows.observed,
        "scores": summary["result"]["scores"],
    }
    return ForecastResult(
        **(vars(found.result) | own),
        skill=pandas.DataFrame(summary["skill"]),
        latest=summary["latest"],
        recent=summary["recent"],
        members=traces.values if traces else None,
        horizon=pandas.DataFrame(traces.horizon) if traces else None,
    )

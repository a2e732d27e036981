"""`bluecat ensemble` in Python: pandas frames in, frames out."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

from bluecat_cli.errors import BluecatError
from bluecat_cli.formats.frame import table_of
from bluecat_cli.records.files import Files
from bluecat_cli.remarks import Remark
from bluecat_cli.settings.file_keys import FileKeys
from bluecat_cli.settings.options import Options
from bluecat_cli.settings.schema import Settings
from bluecat_cli.workflows.commands.ensemble import COMMAND
from bluecat_cli.workflows.commands.ensemble.compute import compute
from bluecat_cli.workflows.prepare import prepare
from bluecat_cli.workflows.product import Rows, Steps


@dataclass(frozen=True, kw_only=True)
class EnsembleResult:
    """Frames with the rows of the CSV files of the same names; None if that one was not asked for.

    `summary` is what ensemble.json holds.
    """

    members: Any
    statistics: Any
    whole_record: Any
    duration_curve: Any
    summary: Mapping[str, Any]
    remarks: tuple[Remark, ...]
    warnings: tuple[str, ...]
    design: Any = None
    design_years: Any = None
    frequency_curve: Any = None
    change: Any = None


def ensemble(
    calibration: Any,
    simulation: Any = None,
    options: Options | None = None,
    *,
    observations: Any = None,
    calibration_period: tuple[Any, Any] | None = None,
    simulation_period: tuple[Any, Any] | None = None,
    columns: Mapping[str, Any] | None = None,
    scored: bool = True,
    year_start: int = 1,
    return_periods: Sequence[float] = (),
    distribution: str = "gev",
    low_thresholds: Sequence[float] = (),
    change: Mapping[str, Any] | None = None,
    members: int = 100,
    seed: int = 1,
    by: str | None = None,
) -> EnsembleResult:
    """Draw members for the `simulation`, and give their statistics, design values and change.

    The `calibration` and the `simulation` are frames in any layout that a file may have, with the times as a column or
    as the index. Unset, the simulation is the calibration's frame. `observations` is the gauge's series, unless the
    frames have an observed column. The other arguments are the command's settings and options of the same names.
    """
    import pandas

    check_draw(members, seed, by)
    given = {"calibration": calibration, "simulation": simulation, "observations": observations}
    tables = {role: table_of(frame, role, FileKeys()) for role, frame in given.items() if frame is not None}
    tables.setdefault("simulation", tables["calibration"])
    keys: dict[str, Any] = {role: Path(table.path) for role, table in tables.items()}
    keys |= {"calibration_period": calibration_period, "simulation_period": simulation_period, "columns": columns or {}}
    keys |= {"scored": scored, "year_start": year_start, "return_periods": return_periods, "change": change}
    keys |= {"distribution": distribution, "low_thresholds": low_thresholds}
    settings = Settings.of(vars(options or Options()) | keys)
    product = compute(prepare(COMMAND, settings, Files(tables)), members, seed, by)
    frames = {}
    for table in product.tables:
        if isinstance(table, Rows):
            frames[table.name] = pandas.DataFrame(list(table.rows), columns=list(table.columns))
        elif isinstance(table, Steps):
            clock = table.timing and table.timing.label
            has_zone = clock is not None and (clock.offset is not None or clock.in_utc)
            index = clock and pandas.to_datetime(clock.instants, utc=has_zone).rename("time")
            frames["members"] = pandas.DataFrame(table.tables["members"](), index=index)
    summary = product.stored_summary()
    for text in summary["warnings"]:
        warnings.warn(text, UserWarning, stacklevel=2)
    return EnsembleResult(
        **frames, summary=summary, remarks=tuple(product.remarks), warnings=tuple(summary["warnings"])
    )


def check_draw(members: int, seed: int, by: str | None) -> None:
    """What the command line checks of these options."""
    if not all(isinstance(number, Integral) and number >= 0 for number in (members, seed)):
        raise BluecatError(f"`members` and `seed` must be whole numbers, not negative: they are {members} and {seed}.")
    if by not in (None, "year", "month", "all"):
        raise BluecatError(f'`by` is {by!r}, but must be "year", "month" or "all".')

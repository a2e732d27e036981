"""The whole settings file: the options, and the keys about files."""

import math
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from bluecat_cli.errors import BluecatError
from bluecat_cli.settings import rules
from bluecat_cli.settings.file_keys import Conventions, FileKeys, SiteKeys, split_table
from bluecat_cli.settings.hymod import Hymod
from bluecat_cli.settings.keys import Section, SettingError, key
from bluecat_cli.settings.options import Options
from bluecat_cli.settings.paths import Listing, listing_of

Column = int | str
Period = tuple[int | str, int | str]
EXPORTS = {"netcdf": ".nc", "parquet": ".parquet", "xlsx": ".xlsx", "fews": ".xml"}
LEAD_UNITS = {"weeks": 604_800, "days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1}
_SHIFT = rules.whole_number(-10_000, 10_000)
_STATIONS = rules.list_of(rules.STATION, "")


def _shifts(value: Any) -> int | dict[str, int]:
    if isinstance(value, Mapping):
        return {str(name): _SHIFT.convert(steps) for name, steps in value.items()}
    return _SHIFT.convert(value)


def _sums(value: Any) -> dict[str, tuple[str, ...]]:
    if not isinstance(value, Mapping):
        raise TypeError
    sums = {rules.STATION.convert(name): _STATIONS.convert(stations) for name, stations in value.items()}
    if not all(sums.values()):
        raise ValueError
    return sums


@dataclass(frozen=True, kw_only=True)
class Columns(Section):
    """Which column is which, where the names do not tell."""

    time: tuple[Column, ...] = key(
        (),
        rules.COLUMNS,
        "The dates, or a list of their parts: year, month, day, hour, minute.",
        example="date",
    )
    observed: tuple[Column, ...] = key(
        (), rules.COLUMNS, "The observed values, or a list with one column per model.", example="observed"
    )
    models: tuple[Column, ...] = key(
        (), rules.COLUMNS, "The models' columns in the calibration file.", example=("model_a", "model_b")
    )
    simulation: tuple[Column, ...] = key(
        (),
        rules.COLUMNS,
        "The same models' columns in the simulation file, if they are named otherwise there.",
        example=("model_a", "model_b"),
    )
    observations: Column | None = key(
        None, rules.COLUMN, "The column to take from the observations file.", example="observed"
    )
    station: Column | None = key(None, rules.COLUMN, "The stations' ids, in a long table.", example="site")
    issued: tuple[Column, ...] = key(
        (), rules.COLUMNS, "For `bluecat forecast`: the issue times, or a list of their parts.", example="issued"
    )
    lead: Column | None = key(
        None,
        rules.COLUMN,
        "The lead times, which may stand for the issue times or the valid ones.",
        example="lead_hours",
    )
    lead_unit: str | None = key(
        None,
        rules.one_of(*LEAD_UNITS, also={unit[:-1]: unit for unit in LEAD_UNITS}),
        "The unit of leads that are plain numbers. Unset, that of the file or of the column's name, or else hours.",
        example="days",
    )
    members: tuple[Column, ...] = key(
        (),
        rules.COLUMNS,
        "An ensemble forecast's members: a list, a pattern with * in it, or the column that numbers them.",
        example="member_*",
    )
    predictors: tuple[Column, ...] = key(
        (),
        rules.COLUMNS,
        "Adaptive: further columns of both the calibration and the simulation that are context, and not models.",
        example=("rain", "temp"),
    )

    @classmethod
    def _unknown(cls, name: str) -> str:
        if name in Settings.spellings():
            return f"stands under [columns].\nMove `{name}` above the line [columns]."
        return super()._unknown(name)


@dataclass(frozen=True, kw_only=True)
class Figures(Section):
    """How the figures look."""

    period: Period | None = key(
        None, rules.PERIOD, "The period that the hydrograph shows. Unset, all.", example=("2011-01-01", "2011-12-31")
    )
    scale: str = key(
        "auto",
        rules.one_of("auto", "linear", "log", also={"logarithmic": "log"}),
        'The value axes: "linear", "log", or "auto", which is logarithmic for positive, skewed data.',
    )
    format: str = key("png", rules.one_of("png", "svg", "pdf"), '"png"; or "svg" or "pdf", for papers.')
    quantity: str | None = key(None, rules.TEXT, "The name on the value axis.", example="Discharge")
    colours: str = key(
        "strip",
        rules.one_of("strip", "model", also={"models": "model"}),
        'The model chosen is shown as a "strip" under the band, or by the band\'s colour ("model"), as published.',
        aliases=("colors",),
    )


@dataclass(frozen=True, kw_only=True)
class Report(Section):
    """What the report says besides the results."""

    author: str | None = key(None, rules.TEXT, "Who made the study.", example="Hydrology section")
    notes: str | None = key(None, rules.TEXT, "Your own words, for the report's summary.", example="A draft.")


@dataclass(frozen=True, kw_only=True)
class Change(Section):
    """Two periods of the simulation to compare."""

    baseline: tuple[str, str] | None = key(
        None, rules.YEARS, "The first and the last year of the baseline.", example=("1981", "2010")
    )
    future: tuple[str, str] | None = key(None, rules.YEARS, "The same for the future.", example=("2071", "2100"))
    runs: tuple[Column, ...] = key(
        (),
        rules.COLUMNS,
        "Columns of the simulation, each the same model under another climate: a list, or a pattern with * in it.",
        example="gcm_*",
    )
    baseline_run: Column | None = key(
        None, rules.COLUMN, "The column that is the baseline of all runs. Unset, each is its own.", example="historical"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, years in (("baseline", '["1981", "2010"]'), ("future", '["2071", "2100"]')):
            if getattr(self, name) is None:
                raise SettingError(name, f"is required.\nAdd a line such as: {name} = {years}")
        if self.baseline_run is not None and not self.runs:
            raise SettingError("baseline_run", "needs `runs`.\nName the columns of the future as `runs`.")


@dataclass(frozen=True, kw_only=True)
class Files(Section):
    """Where the data are, and what to write."""

    calibration: Path | None = key(
        None,
        rules.PATH,
        "The record to learn from: observed and simulated values. Paths start from this file's folder. A "
        "pattern, a folder or a list reads many files as one.",
        example="calibration.csv",
        aliases=("resultcalib",),
    )
    simulation: Path | None = key(
        None,
        rules.PATH,
        "The model values to put a band on, a column per model. It may be the same file.",
        example="simulation.csv",
        aliases=("dmodelsim", "modelsim"),
    )
    observations: Path | None = key(
        None,
        rules.PATH,
        "What was observed during the simulation, for the scores. Unset, the simulation file's observed column.",
        example="observations.csv",
        aliases=("qoss", "qosspred"),
    )
    output: Path = key(Path("results"), rules.PATH, "The folder for the results.")
    station: str | None = key(None, rules.STATION, "The station to take from files that hold several.", example="0042")
    sites: Path | None = key(
        None,
        rules.PATH,
        "A table with a row for each station: its own thresholds; and for `bluecat region`, its place and area.",
        example="sites.csv",
    )
    neighbours: bool = key(
        False,
        rules.SWITCH,
        "For `bluecat region`: the other gauges' readings of the same step are known.",
        aliases=("neighbors",),
    )
    export: tuple[str, ...] = key(
        (),
        rules.list_of(
            rules.one_of("csv", *EXPORTS, also={"nc": "netcdf", "excel": "xlsx", "xml": "fews"}),
            'a list of formats from "netcdf", "parquet", "xlsx" and "fews"',
        ),
        'Write the main table in these formats too: "netcdf", "parquet", "xlsx", "fews".',
        example=("netcdf", "xlsx"),
    )
    calibration_period: Period | None = key(
        None,
        rules.PERIOD,
        "The first and the last date (or row number) to calibrate on, both included. Unset, all rows.",
        example=("2001-01-01", "2010-12-31"),
    )
    simulation_period: Period | None = key(
        None,
        rules.PERIOD,
        'The same for the simulation. "start" or "end" leaves a period open, as in ["2011", "end"].',
        example=("2011-01-01", "2014-12-31"),
    )
    model_shift: int | dict[str, int] = key(
        0,
        rules.Rule("a whole number of steps, or a table of them by the models' names, such as { lstm = -1 }", _shifts),
        "Move the models' values by so many steps: to later times, or if negative to earlier ones.",
        example=-1,
    )
    observed_shift: int = key(0, _SHIFT, "The same for the observations, in the model's steps.", example=1)
    scored: bool = key(
        True,
        rules.SWITCH,
        "Set it to false for a scenario: no observation is of it, whatever its dates.",
        example=False,
    )
    nmodels: int | None = key(None, rules.whole_number(1), "Use only the first so many models.", example=2)
    only_model: Column | None = key(
        None, rules.MODEL, "Use this model alone: its name, or its number counted from 1.", example=2
    )
    year_start: int = key(1, rules.whole_number(1, 12), "For members: the month in which a year starts.", example=10)
    return_periods: tuple[float, ...] = key(
        (),
        rules.ascending(
            rules.number(holds=lambda value: 1 < value <= 1e6), "a list of years above 1, such as [2, 10, 100]"
        ),
        "For `ensemble`, and `region --members`: the return periods, in years, of the design floods and low flows.",
        example=(2, 10, 100),
    )
    distribution: str = key("gev", rules.DISTRIBUTION, f"That of the floods: {rules.DISTRIBUTION.allowed}.")
    low_thresholds: tuple[float, ...] = key(
        (),
        rules.ascending(rules.number(), "a list of numbers, such as [1.5]"),
        "For members: hands-off flows or demands. Each gets its steps below, longest spell and storage.",
        example=(1.5,),
    )
    sums: dict[str, tuple[str, ...]] | None = key(
        None,
        rules.Rule('a table of lists of ids in quotes, such as { lake = ["0042", "0043"] }', _sums),
        "For `bluecat region --members`: stations whose members are added up, as for the inflow of a reservoir.",
        example={"reservoir": ["0042", "0043"]},
    )
    plotflag: bool = key(True, rules.SWITCH, "Draw the figures. The scores are computed either way.")
    cpptresh: float | None = key(
        None,
        rules.number(holds=lambda value: value < math.inf),
        "Count only observations above this value in the coverage and in the CPP and PPP plots.",
        example=0,
    )
    unit: str | None = key(None, rules.TEXT, "The unit on the figures' axes.", example="m³/s")
    title: str | None = key(None, rules.TEXT, "The figures' title.", example="My catchment")


@dataclass(frozen=True, kw_only=True)
class Settings(Options, Conventions, Files):
    """Everything that a settings file says. Its paths are ready to open.

    `source` is the file itself, and `legacy` tells that it is in Bluecat-Python's format. `tables` has the keys
    of each file that was given as a table, and `site_keys` those of `sites`.
    """

    columns: Columns = key(
        Columns(),
        Columns,
        "Which column is which, by name or by number counted from 1. Unset, they are detected.",
    )
    change: Change | None = key(None, Change, "For members: the change from one period to another.")
    figures: Figures = key(Figures(), Figures, "How the figures look.")
    report: Report = key(Report(), Report, "For report.html.")
    hymod: Hymod | None = key(None, Hymod, "For `bluecat hymod`, which makes the calibration and the simulation.")
    source: Path = Path("settings.toml")
    legacy: bool = False
    tables: dict[str, FileKeys] = field(default_factory=dict)
    site_keys: SiteKeys = field(default_factory=SiteKeys)

    def __post_init__(self) -> None:
        for role in ("calibration", "simulation", "observations"):
            path, keys = split_table(role, getattr(self, role))
            if keys is not None:
                object.__setattr__(self, role, path)
                object.__setattr__(self, "tables", {**self.tables, role: keys})
        if isinstance(self.sites, Mapping):
            for name, value in zip(("sites", "site_keys"), SiteKeys.split(self.sites), strict=True):
                object.__setattr__(self, name, value)
        super().__post_init__()
        for name in ("calibration", "simulation"):
            if getattr(self, name) is None and self.hymod is None:
                raise SettingError(name, f'is required.\nAdd a line such as: {name} = "{name}.csv"')

    @classmethod
    def _unknown(cls, name: str) -> str:
        if name in FileKeys.spellings() and name not in Columns.spellings():
            example = f'simulation = {{ path = "model.csv", {name} = ... }}'
            return f"is a setting of one file.\nPut it in that file's table, as in: {example}"
        return super()._unknown(name)

    @property
    def is_study(self) -> bool:
        """Whether members are to give design values, storage or a change. Their simulation may hold gauged years."""
        return bool(self.return_periods or self.low_thresholds or self.change)

    def inputs(self) -> dict[str, Path]:
        """The data files, by their role."""
        paths = {name: getattr(self, name) for name in ("calibration", "simulation", "observations")}
        paths["forcing"] = self.hymod.forcing if self.hymod else None
        return {role: path for role, path in paths.items() if path is not None}

    def keys_of(self, role: str) -> FileKeys:
        """How to read the file that has a role."""
        return (self._own_keys(role) or FileKeys()).over(self)

    def changed(self, changes: Mapping[str, Any]) -> "Settings":
        """With other values for some keys. A dot reaches into [columns], or into a file's table."""
        settings = self
        for dotted, value in changes.items():
            table, _, name = dotted.rpartition(".")
            if table == "columns":
                settings = replace(settings, columns=replace(settings.columns, **{name: value}))
            elif table == "forcing" and settings.hymod:
                keys = replace(settings.hymod.table or FileKeys(), **{name: value})
                settings = replace(settings, hymod=replace(settings.hymod, table=keys))
            elif table:
                keys = replace(settings.tables.get(table, FileKeys()), **{name: value})
                settings = replace(settings, tables={**settings.tables, table: keys})
            else:
                settings = replace(settings, **{name: value})
        return settings

    def _own_keys(self, role: str) -> FileKeys | None:
        return self.hymod.table if role == "forcing" and self.hymod else self.tables.get(role)

    def files(self) -> list[Path]:
        """Every file that a run reads, and so must never replace."""
        found = [self.source, *filter(None, [self.sites])]
        for role in self.inputs():
            with suppress(BluecatError):
                found += self.files_of(role)
        return found

    def files_of(self, role: str) -> list[Path]:
        """The files that have a role."""
        return self.listing_of(role).files

    def listing_of(self, role: str) -> Listing:
        """With what was passed over. A folder of forecasts may hold the gauge's file and the settings too."""
        others = [self.source, *filter(None, [self.sites])]
        if role != "observations" and self.observations and not self.observations.is_dir():
            others += self.files_of("observations") if self.observations != self.inputs()[role] else []
        return listing_of([self.inputs()[role], *self.keys_of(role).more_paths], others)

    def in_force(self) -> dict[str, Any]:
        """Every key but `output` as plain data, the same wherever the project's folder lies."""
        values = {name: value for name, value in plain(self, self.source.parent).items() if name != "output"}
        for role in self.inputs():
            if keys := self._own_keys(role):
                holder = values["hymod"] if role == "forcing" else values
                paths = [holder[role], *plain(keys.more_paths, self.source.parent)]
                holder[role] = {
                    "path": paths if keys.more_paths else paths[0],
                    **plain(keys.given(), self.source.parent),
                }
        if given := {name: own for name, own in plain(self.site_keys, self.source.parent).items() if own is not None}:
            values["sites"] = {"path": values["sites"], **given}
        return values


def plain(value: Any, folder: Path) -> Any:
    """A setting as dictionaries, lists, numbers and text, with paths that start from the folder."""
    if isinstance(value, Section):
        return {entry.name: plain(getattr(value, entry.name), folder) for entry, _ in value.declared()}
    if isinstance(value, dict):
        return {name: plain(item, folder) for name, item in value.items()}
    if isinstance(value, Path):
        same_drive = value.absolute().drive == folder.absolute().drive
        return Path(os.path.relpath(value, folder) if same_drive else value).as_posix()
    return [plain(item, folder) for item in value] if isinstance(value, tuple) else value

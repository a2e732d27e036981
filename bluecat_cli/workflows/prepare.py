"""The way in: what is done with the settings before any command works."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, Protocol

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.errors import listed, quoted
from bluecat_cli.frozen import frozen
from bluecat_cli.output.export.sheet import About
from bluecat_cli.output.export.time_scale import period_around, stamp_of
from bluecat_cli.output.json_files import FORMAT
from bluecat_cli.output.sentences import and_list
from bluecat_cli.records.files import Files
from bluecat_cli.records.places import further_numbers
from bluecat_cli.records.sites import Sites, chance_column, of_size, on_measure, read_sites
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.remarks import Remark, note, warning
from bluecat_cli.settings.options import CLASSIC_KEYS
from bluecat_cli.settings.schema import Settings, plain
from bluecat_cli.summaries import Measure, Summary
from bluecat_cli.version import __version__
from bluecat_cli.workflows.command import ENSEMBLE_KEYS, Command, Tell, tell_nobody
from bluecat_cli.workflows.product import Destination, Figure, Product, Table

_FOR_ENSEMBLE = "For design values, low flows and change, use `bluecat ensemble`; or --members in `batch` or `region`."


class Data(Protocol):
    """What was read: the files' checksums, the account of the reading, and the units that the files give."""

    @property
    def digests(self) -> Mapping[str, str]: ...

    @property
    def reading(self) -> Sequence[str]: ...

    @property
    def unit(self) -> str | None: ...

    @property
    def model_unit(self) -> str | None: ...


@frozen
class Job:
    """A command's settings, ready to use.

    `named_thresholds` has the station's own thresholds, by the names of their columns in `sites`, and `sites_digest`
    is that table's checksum. `files` are those that have been read already, if any have.
    """

    command: Command
    settings: Settings
    files: Files | None
    tell: Tell
    remarks: Sequence[Remark]
    named_thresholds: Mapping[str, float]
    sites_digest: str | None
    fingerprint: str = ""

    def with_thresholds_for(self, observed: Floats) -> "Job":
        """With the station's own thresholds in place of `thresholds`, if they have the size of its observations."""
        named, remarks = of_size(self.named_thresholds, observed, self.settings.site_keys)
        values = tuple(sorted({value for value in named.values() if not np.isnan(value)}))
        if values and self.settings.sites and set(self.settings.thresholds) - set(values):
            text = f"`thresholds` has no effect, as {self.settings.sites.name} gives this station its own."
            remarks.append(note("unused_key", text))
        settings = replace(self.settings, thresholds=values or self.settings.thresholds)
        return replace(self, settings=settings, named_thresholds=named, remarks=[*self.remarks, *remarks])

    def summary(self, data: Data, periods: Mapping[str, str], timing: Timing | None) -> Summary:
        """The keys that every summary starts with. It holds no time and no absolute path: equal runs give equal bytes.

        `timing` is that of the main table.
        """
        settings = self.settings
        paths = {**settings.inputs(), "sites": settings.sites}
        digests = {**data.digests, **({"sites": self.sites_digest} if self.sites_digest else {})}
        return {
            "format": FORMAT,
            "version": __version__,
            "command": self.command.name,
            "settings": settings.in_force(),
            "inputs": {
                role: {"path": plain(paths[role], settings.source.parent), "sha256": digest}
                for role, digest in digests.items()
            },
            "reading": list(data.reading),
            "warnings": [],
            "notes": [],
            "remarks": [],
            "periods": dict(periods),
            "band_percent": settings.band_percent,
            "series": self._measure(data, timing),
            "named_thresholds": [
                {"name": name, "value": value} for name, value in self.named_thresholds.items() if not np.isnan(value)
            ],
        }

    def about(self, data: Data) -> About:
        """What an export says of itself. The settings' unit has more authority than the files'."""
        settings = self.settings
        unit = settings.unit or data.unit or data.model_unit
        model_unit = data.model_unit if data.unit and data.model_unit not in (None, data.unit) else unit
        title = settings.title or "Prediction and confidence band"
        return About(title, unit, model_unit, settings.band_percent, settings.station or settings.title or "site")

    def destination(self, result: str | None = None) -> Destination:
        """Unless it is named, the result is the command's first."""
        settings, result = self.settings, result or next(iter(self.command.results))
        return Destination(
            settings.output,
            result,
            self.command.results[result],
            settings.files(),
            settings.figures.format if settings.plotflag else None,
            () if "export" in self.command.unused_keys else settings.export,
            self.fingerprint,
        )

    def product(
        self,
        summary: Mapping[str, Any],
        remarks: Sequence[Remark],
        tables: Sequence[Table],
        figures: Sequence[Figure],
        result: str | None = None,
    ) -> Product:
        """With the remarks on the settings."""
        named = [name for name, value in self.named_thresholds.items() if not np.isnan(value)]
        on_units = on_measure(named, summary["series"]["unit"], self.settings.site_keys) if named else []
        return Product(self.destination(result), summary, [*self.remarks, *on_units, *remarks], tables, figures)

    def _measure(self, data: Data, timing: Timing | None) -> Measure:
        about = self.about(data)
        return {
            "unit": about.unit,
            "model_unit": about.model_unit,
            "stamp": stamp_of(timing) if timing else "",
            "period_seconds": timing and period_around(timing),
            "in_utc": bool(timing and timing.clock.in_utc),
            "has_360_days": bool(timing and timing.clock.of_360 is not None),
        }


def prepare(
    command: Command, settings: Settings, files: Files | None = None, tell: Tell = tell_nobody, name: str | None = None
) -> Job:
    """`name` is that of a batch's catchment, which stands for its station in `sites` if the settings name none."""
    if command.is_extension or any(is_set(settings, key) for key in command.extension_keys):
        settings = settings.for_extension()
    if settings.title and settings.station:
        settings = replace(settings, title=settings.title.replace("{name}", settings.station))
    remarks, named, digest = _on_unused_keys(command, settings), dict[str, float](), None
    if settings.change and "change" in command.unused_keys:
        settings = replace(settings, change=None)
    uses_one_site = not command.is_of_many_stations and "sites" not in command.unused_keys
    if uses_one_site and (sites := read_sites(settings)):
        files = files or Files()
        named, on_sites = _own_thresholds(sites, settings, files, name)
        on_sites += _on_other_columns(sites)
        remarks, digest = remarks + on_sites, sites.table.sha256
    return Job(command, settings, files, tell, remarks, named, digest)


def chance_columns(exceedance: Mapping[float, Any], named: Mapping[str, float], steps: int) -> dict[str, Any]:
    """A column for each named threshold, such as p_exceed_flood. It is empty at a station that has no such value."""
    return {chance_column(name): exceedance.get(value, np.full(steps, np.nan)) for name, value in named.items()}


def _own_thresholds(
    sites: Sites, settings: Settings, files: Files, name: str | None
) -> tuple[dict[str, float], list[Remark]]:
    table = sites.table.path.name
    if not sites.threshold_columns:
        text = f"`sites` has no effect: {table} has no column of thresholds, and only `bluecat region` uses places."
        return {}, [note("unused_key", text)]
    station = settings.station or (name if name in sites.rows else files.lone_station(settings) or name)
    # A station that the user has named must have its row. One that only the data name gets a warning.
    if station is not None and (station in sites.rows or settings.station or name):
        return sites.thresholds_of(station), []
    cause = f"it has no row for the station {quoted(station)}" if station else "the data name no station, or several"
    text = f"The thresholds of {table} are not used: {cause}. It has {listed(list(sites.rows), 4)}."
    action = "Let a column `station` have one of these ids in all files, or copy the values into `thresholds`."
    return {}, [warning("sites_without_station", text, action)]


def _on_other_columns(sites: Sites) -> list[Remark]:
    """Beside places, such columns are probably a region's attributes. Else they were probably meant as thresholds."""
    others, has_places = further_numbers(sites)
    if not others or sites.keys.thresholds is not None:
        return []
    text = f"These columns of {sites.table.path.name} are not taken as thresholds: {listed(others)}."
    action = "If some are, list them as `thresholds` beside the path of `sites`."
    return [note("sites_columns_unused", text, action) if has_places else warning("sites_columns_unused", text, action)]


def _on_unused_keys(command: Command, settings: Settings) -> list[Remark]:
    reasons = {f"on `bluecat {command.name}`": command.unused_keys}
    if not command.tries_both_methods:
        idle = [key for key in CLASSIC_KEYS if not settings.uses(key) and key not in command.unused_keys]
        reasons["with empquant = true" if settings.method == "classic" else f"with the {settings.method} method"] = idle
    found = []
    for reason, keys in reasons.items():
        names = [f"`{key}`" for key in keys if is_set(settings, key)]
        is_of_ensemble = any(is_set(settings, key) for key in keys if key in ENSEMBLE_KEYS[1:])
        if names:
            subject = f"{and_list(names)} {'has' if len(names) == 1 else 'have'}"
            found.append(note("unused_key", f"{subject} no effect {reason}.", _FOR_ENSEMBLE if is_of_ensemble else ""))
    return found


def is_set(settings: Settings, dotted: str) -> bool:
    """Whether a key differs from its default. They are compared as text, since NaN never equals itself."""
    *tables, name = dotted.split(".")
    section: Any = reduce(getattr, tables, settings)
    default = next(entry.default for entry, _ in section.declared() if entry.name == name)
    return repr(getattr(section, name)) != repr(default)

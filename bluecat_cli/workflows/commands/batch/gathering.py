"""The tables of a batch's stations as one table, for the formats that `export` names."""

from collections.abc import Generator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bluecat_cli.output.export.sheet import About, Axis, Sheet
from bluecat_cli.output.labels import labels_of
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.remarks import Remark, from_json, warning
from bluecat_cli.settings.schema import Settings
from bluecat_cli.summaries import Measure
from bluecat_cli.workflows.commands import command_named
from bluecat_cli.workflows.product import Stations, Table
from bluecat_cli.workflows.stored import Stored, read_summary

_MAIN_TABLES = {"run": "predictions", "hymod": "predictions", "forecast": "forecast", "ensemble": "members"}


def gathered(stations: Sequence[Settings], command: str) -> tuple[list[Table], list[Remark]]:
    """From what each station has stored, so that those that --resume skipped are there too."""
    name, (summary_file,) = _MAIN_TABLES[command], command_named(command).results.values()
    summaries, lists_of_models, has_left_out = [], set(), False
    for settings in stations:
        summary = read_summary(settings.output / summary_file)
        summaries.append(_series_of(summary))
        lists_of_models.add(labels_of(summary).models)
        has_left_out |= any(remark.code == "column_left_out" for remark in from_json(summary))
    about = summaries[0][0]
    for settings, (own, _) in zip(stations, summaries, strict=True):
        if own != about:
            text = (
                f"The stations are not gathered in one file: {settings.station} is in {own.unit}, and others in "
                f"{about.unit}."
            )
            return [], [warning("stations_not_gathered", text, "Bring all to one unit.")]

    def sheets() -> Generator[Sheet, None, None]:
        return (_sheet(settings, name, series) for settings, (_, series) in zip(stations, summaries, strict=True))

    axis, columns = Axis(), dict[str, None]()
    for sheet in sheets():
        columns |= dict.fromkeys(sheet.columns)
        if sheet.timing:
            axis.add(sheet.timing)

    def filled(sheet: Sheet) -> Sheet:
        return replace(sheet, columns={each: sheet.columns.get(each, np.full(len(sheet), np.nan)) for each in columns})

    table = Stations(name, ((filled(sheet), b"") for sheet in sheets()), about, axis, len(stations), False)
    # A column that is left out at some stations moves the numbers of their other models.
    if "model" not in columns or not has_left_out or len(lists_of_models) < 2:
        return [table], []
    text = "The stations have not all kept the same models. In the gathered file, `model` counts each station's own."
    return [table], [warning("models_differ", text, "For one numbering, list the models as `models` under [columns].")]


def _series_of(summary: Any) -> tuple[About, Measure]:
    series = summary["series"]
    return About("A batch of stations", series["unit"], series["model_unit"], summary["band_percent"], ""), series


def _sheet(settings: Settings, name: str, series: Measure) -> Sheet:
    stored = Stored.read(settings.output / f"{name}.csv")
    clock, issued = (own and replace(own, in_utc=series["in_utc"]) for own in map(stored.clock, ("time", "issued")))
    timing = clock and Timing(clock, issued).stamped(series["stamp"])
    if timing and (period := series["period_seconds"]):
        timing = replace(timing, before=np.full(len(stored), period[0]), after=np.full(len(stored), period[1]))
    names = [each for each in stored.table.names if each not in ("step", "issued", "time")]
    columns: dict[str, Any] = {each: stored.texts(each) if each == "flag" else stored[each] for each in names}
    return Sheet(columns, timing, settings.station)

"""The report's chapter on a region, or on its gauges left out."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.output.finding import Cell, Grid, shown, with_digits
from bluecat_cli.output.labels import Labels, labels_of
from bluecat_cli.output.report import overview_charts, terms
from bluecat_cli.output.report.content import Chapter, Section
from bluecat_cli.output.report.hydrograph import hydrograph
from bluecat_cli.output.report.timeline import on_axis, with_written_times
from bluecat_cli.summaries import RegionSummary
from bluecat_cli.workflows.commands.ensemble.design_finding import DESIGN_LIMIT
from bluecat_cli.workflows.commands.region.member_finding import estimate_and_range, usual_periods
from bluecat_cli.workflows.report.pictures import picture_of
from bluecat_cli.workflows.report.shared import EXPLORE, SORT, band_of, brief_of, titled
from bluecat_cli.workflows.stored import Stored, read_rows, read_summary

MOST_ROWS = 2_000
# Four stations together have as many steps as a run's chart.
MOST_STEPS_OF_A_STATION = 3_000
_TEXTS = ("station", "kind", "nearest_gauge", "flag", "verdict", "message", "warning_codes")
Rows = Sequence[Mapping[str, Any]]
# By statistic and return period, and then by station: the estimate and the ends of its range.
Design = Mapping[tuple[str, float], Mapping[str, Mapping[str, float]]]

read = read_summary


def chapter(summary: RegionSummary, folder: Path) -> Chapter:
    """The map, some hydrographs, and every station."""
    prefix, labels = "leave_out_" if summary["leave_out"] else "", labels_of(summary)
    rows: Rows = [
        {key: _value(key, cell) for key, cell in row.items()} for row in read_rows(folder / f"{prefix}stations.csv")
    ]
    sections = []
    design = _design_rows(summary, folder / f"{prefix}design.csv")
    if sound := [row for row in rows if row["kind"] != "failed"]:
        on_map = _design_maps(design, summary, sound)
        picture = picture_of(folder, "leave_out" if summary["leave_out"] else "region", summary, "The map")
        sections += [
            Section("The map", [], overview_charts.maps(sound, summary["band_percent"], on_map), picture=picture),
            _examples(folder / f"{prefix}examples.csv", sound, labels, leave_out=summary["leave_out"]),
        ]
    if design:
        sections.append(_design_values(design, summary, rows, f"{prefix}design.csv"))
    sections.append(_all_stations(rows, labels, f"{prefix}stations.csv"))
    asked = f"A band for each station, in which the real value is expected {summary['band_percent']:g} times in 100."
    if summary["leave_out"]:
        asked = "How good the band is where there is no gauge. The gauges were hidden, a fifth at a time, and scored."
    where = "below a dam, or far from all gauges" if labels.may_be_flow else "far from all gauges"
    limits = [f"Where there is no gauge, the band can be badly wrong {where}.", *([DESIGN_LIMIT] if design else [])]
    brief = brief_of(summary, asked, summary["method"], limits)
    title = titled("Gauges left out" if summary["leave_out"] else "Region", summary)
    return Chapter(title, brief, sections, terms.verdicts(row["verdict"] for row in rows) | terms.SCORES)


def _value(key: str, cell: str) -> str | float | None:
    if key in _TEXTS:
        return _unguarded(cell)
    return float(cell) if cell else None


def _unguarded(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it. That of 's-Hertogenbosch stays."""
    return re.sub(r"^'(?=\s*[=+\-@]|\t)", "", cell)


def _design_rows(summary: RegionSummary, path: Path) -> Design:
    members, found = summary.get("members"), dict[tuple[str, float], dict[str, dict[str, float]]]()
    for row in read_rows(path) if members and members["with_design_values"] else ():
        own = found.setdefault((row["statistic"], float(row["return_period"])), {})
        own[_unguarded(row["station"])] = {end: float(row[end] or "nan") for end in ("median", "lower", "upper")}
    return found


def _design_title(summary: RegionSummary, statistic: str, period: float) -> str:
    labels, whose = labels_of(summary), " of the baseline" if summary["settings"].get("change") else ""
    return labels.axis(labels.design_value(statistic, period) + whose)


def _design_maps(design: Design, summary: RegionSummary, stations: Rows) -> dict[str, Floats]:
    """Each station's estimate, by the maps' titles."""
    asked = sorted({period for _, period in design})
    return {
        _design_title(summary, *key): np.array([own.get(row["station"], {}).get("median", np.nan) for row in stations])
        for key, own in design.items()
        if key[1] in usual_periods(key[0], asked)
    }


def _design_values(design: Design, summary: RegionSummary, stations: Rows, file: str) -> Section:
    """The sums come first."""
    flags = {row["station"]: row["flag"] for row in stations}
    names = sorted(next(iter(design.values())), key=lambda name: name in flags)
    listed: list[list[Cell]] = [
        [name, *(cell for own in design.values() for cell in estimate_and_range(own.get(name))), flags.get(name, "")]
        for name in names[:MOST_ROWS]
    ]
    header = ["Station", *("Estimate", f"{summary['band_percent']:g}% range") * len(design), "Flag"]
    grid = Grid(header, listed, {1 + 2 * place: (_design_title(summary, *key), 2) for place, key in enumerate(design)})
    more = [f"These are the first {MOST_ROWS:,} of {len(names):,}. {file} has them all."]
    return Section("Design values", more if len(names) > MOST_ROWS else [], grids=[grid], hint=SORT)


def _all_stations(rows: Rows, labels: Labels, file: str) -> Section:
    """Flagged stations come first."""
    listed: list[list[Cell]] = [
        [
            *(row["station"], row["kind"], shown(row["latitude"], ".2f"), shown(row["longitude"], ".2f")),
            *(row["nearest_gauge"], shown(row["distance_km"], ".1f")),
            *(with_digits(row["mean_width"], 3), shown(row["relative_width"], ".2f")),
            *(shown(row["percent_inside"], ".1f"), shown(row["efficiency_stochastic"], ".2f")),
            *(row["verdict"], row["flag"]),
        ]
        for row in sorted(rows, key=lambda row: not row["flag"])[:MOST_ROWS]
    ]
    header = ["Station", "Kind", "°N", "°E", "Name", "Distance (km)", labels.axis("Mean"), "Relative"]
    header += ["% inside", "Efficiency", "Verdict", "Flag"]
    grid = Grid(header, listed, {2: ("Place", 2), 4: ("Nearest gauge", 2), 6: ("Width of the band", 2)})
    paragraphs = ["The relative width is the mean width as a share of the mean prediction."]
    if len(rows) > MOST_ROWS:
        paragraphs.append(f"These are the first {MOST_ROWS:,} of {len(rows):,} stations. {file} has them all.")
    flags = terms.station_flags(row["flag"] for row in rows)
    return Section("All stations", paragraphs, grids=[grid], hint=SORT, terms=flags)


def _examples(path: Path, stations: Rows, labels: Labels, *, leave_out: bool) -> Section:
    kinds, charts, flags = {row["station"]: row["kind"] for row in stations}, [], []
    for name, own in _by_station(path):
        band, clock = band_of(own), own.clock()
        chart = hydrograph(band, own["observed"], on_axis(clock), labels, most=MOST_STEPS_OF_A_STATION)
        chart = with_written_times(chart, clock)
        charts.append(replace(chart, title=f"Station {name}, {'its gauge hidden' if leave_out else kinds[name]}"))
        flags.append(band.flag)
    return Section("Some stations", [], charts, hint=EXPLORE, terms=terms.step_flags(*flags))


def _by_station(path: Path) -> Iterator[tuple[str, Stored]]:
    """The names are read as plain text, since the reader of tables would trim them and take "NA" for a gap."""
    stored, start = Stored.read(path), 0
    with path.open(encoding="utf-8", errors="replace", newline="") as file:
        for name, lines in groupby(row["station"] for row in csv.DictReader(file)):
            end = start + len(list(lines))
            yield _unguarded(name), Stored(stored.table.only("", np.arange(start, end)))
            start = end

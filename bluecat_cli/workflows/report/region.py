"""The report's chapter on a region, or on its gauges left out."""

from pathlib import Path
from typing import Any

import numpy as np

from bluecat_cli.engine.positions import time_order
from bluecat_cli.output import sentences
from bluecat_cli.output.report import charts, overview_charts
from bluecat_cli.output.report.content import Chapter, Chart, Grid, Section
from bluecat_cli.summaries import RegionSummary
from bluecat_cli.workflows.report.shared import SORT, band_of, brief_of, labels_of, provenance_section, thinned, titled
from bluecat_cli.workflows.report.stored import Stored, read_rows, read_summary

MOST_ROWS = 2_000
_STATION = {
    "kind": "Kind",
    "nearest_gauge": "Nearest gauge",
    "distance_km": "Its distance (km)",
    "relative_width": "Relative width",
    "percent_inside": "% inside",
    "efficiency_stochastic": "NSE",
    "verdict": "Verdict",
    "flag": "Flag",
}
_GROUP = {
    "stations": "Stations",
    "scored": "Scored",
    "percent_inside": "% inside",
    "relative_width": "Relative width",
    "relative_interval_score": "Relative interval score",
    "efficiency_deterministic": "NSE, raw",
    "efficiency_stochastic": "NSE, corrected",
}
_TEXTS = ("station", "kind", "nearest_gauge", "flag", "verdict", "message")


def chapter(folder: Path, name: str) -> Chapter:
    """The map, the medians, some hydrographs, and every station."""
    summary: RegionSummary = read_summary(folder / f"{name}.json")
    prefix = "leave_out_" * summary["leave_out"]
    rows: list[dict[str, Any]] = [
        {key: cell.removeprefix("'") if key in _TEXTS else float(cell) if cell else None for key, cell in row.items()}
        for row in read_rows(folder / f"{prefix}stations.csv")
    ]
    sound, labels = [row for row in rows if row["kind"] != "failed"], labels_of(summary)
    groups = {"Kind": summary["groups"], "Nearest gauge (km)": summary["by_distance"]}
    grids = [
        Grid([first, *_GROUP.values()], [[label, *map(dict(own).get, _GROUP)] for label, own in table.items()])
        for first, table in groups.items()
    ]
    medians = (
        "The figures are medians over the stations. Relative figures are shares of each station's mean; smaller is "
        "better. NSE is the Nash-Sutcliffe efficiency, of which 1 is perfect."
    )
    listed = [
        [row["station"], *map(row.get, _STATION)] for row in sorted(rows, key=lambda r: not r["flag"])[:MOST_ROWS]
    ]
    more = [f"The first {MOST_ROWS:,} of {len(rows):,} stations. {prefix}stations.csv has them all."] * (
        len(rows) > MOST_ROWS
    )
    sections = [
        Section("The map", [], overview_charts.maps(sound, summary["band_percent"]) if sound else []),
        Section("Scores", [medians], grids=grids),
        Section("Some stations", [], _hydrographs(folder / f"{prefix}examples.csv", summary, sound) if sound else []),
        Section("All stations", more, grids=[Grid(["Station", *_STATION.values()], listed)], hint=SORT),
        provenance_section(summary),
    ]
    asked = f"A band for each station, in which the real value is expected {summary['band_percent']:g} times in 100."
    limits = ["Where there is no gauge, the band can be badly wrong below a dam, or far from all gauges."]
    if summary["leave_out"]:
        asked = "How good the band is where there is no gauge. Each gauge was hidden in turn, and then scored."
    failed = [f"Station {station} failed: {message}" for station, message in list(summary["failed"].items())[:20]]
    return Chapter(
        titled("Gauges left out" if summary["leave_out"] else "Region", labels.title),
        " ".join(sentences.region_sentences(summary)),
        brief_of(summary, asked, summary["method"], limits),
        [*summary["warnings"], *failed],
        sections,
    )


def _hydrographs(path: Path, summary: RegionSummary, stations: list[dict[str, Any]]) -> list[Chart]:
    stored, found = Stored.read(path), []
    starts = np.flatnonzero(stored["step"] == 1)
    kinds = {row["station"]: row["kind"] for row in stations}
    for rows in np.split(np.arange(len(stored)), starts[1:]):
        own = Stored(stored.table.only("", rows))
        band, observed, time, name = band_of(own), own["observed"], own.times(), own.texts("station")[0].decode()
        shown, notes = thinned(time_order(time, rows.size), [observed, band.upper, band.lower], 3_000)
        chart = charts.hydrograph(band, observed, [band.deterministic], time, shown, labels_of(summary, ("model",)))
        name = name.removeprefix("'")
        found.append(Chart(f"Station {name}, {kinds.get(name, '')}", " ".join(notes), chart.figure, True, True))
    return found

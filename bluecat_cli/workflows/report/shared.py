"""What several chapters of the report have: provenance, and series that are thinned to fit a page."""

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.result import Band, Flag
from bluecat_cli.output.labels import Labels
from bluecat_cli.output.report.content import Grid, Section
from bluecat_cli.summaries import Summary
from bluecat_cli.workflows.report.stored import Stored

MOST_STEPS = 12_000
SORT = "Click a heading to sort by it."
_PERIODS = {"calibration": "Calibration period", "simulation": "Simulation period"}


def band_of(series: Stored) -> Band:
    """A stored table as a band again. The CRPS is not stored."""
    words = series.texts("flag")
    flag = np.zeros(len(series), dtype=np.int8)
    for each in Flag:
        flag[words == each.label.encode()] = each
    return Band(
        deterministic=series["deterministic"],
        prediction=series["prediction"],
        lower=series["lower"],
        upper=series["upper"],
        model=np.nan_to_num(series["model"]).astype(np.intp),
        window=np.nan_to_num(series["window"]).astype(np.intp),
        flag=flag,
        pit=series["pit"],
        crps=np.full(len(series), np.nan),
        quantiles={float(name[1:]): series[name] for name in series.named("q0")},
        exceedance={float(name.removeprefix("p_exceed_")): series[name] for name in series.named("p_exceed_")},
    )


def thinned(order: Integers, series: Sequence[Floats], most: int = MOST_STEPS) -> tuple[Integers, list[str]]:
    """Some of the steps: in each stretch, those with a series' highest and lowest value. And a sentence on it."""
    if order.size <= most:
        return order, []
    length = -(-order.size * 2 * len(series) // most)
    places = np.minimum(np.arange(-(-order.size // length) * length), order.size - 1).reshape(-1, length)
    kept = [np.array([0, order.size - 1])]
    for values in (each[order][places] for each in series):
        for signed in (values, -values):
            kept.append(places[np.arange(len(places)), np.argmax(np.nan_to_num(signed, nan=-np.inf), axis=1)])
    rows = order[np.unique(np.concatenate(kept))]
    note = (
        f"The chart is thinned to {rows.size:,} of {order.size:,} steps: of every {length:,}, it keeps those with the "
        "highest and the lowest values. The scores use them all."
    )
    return rows, [note]


def brief_of(summary: Summary, asked: str, method: str, limits: Sequence[str] = ()) -> dict[str, list[str]]:
    """What a client reads first. Releases before 0.3.0 stored the periods only in the account of the reading."""
    files: dict[str, list[str]] = {}
    for role, entry in summary["inputs"].items():
        files.setdefault(PurePosixPath(entry["path"]).name, []).append(role)
    station = f" Station {summary['settings']['station']}." if summary["settings"].get("station") else ""
    spans = (
        re.match(r"(Calibration|Simulation): .*? rows?, (\d\S+ to \d[^;, ]+)", line) for line in summary["reading"]
    )
    periods = summary.get("periods") or {each[1].lower(): each[2] for each in spans if each}
    meanings = {"calibration": "The band was learnt from these steps.", "simulation": "The band is given for these."}
    steady = (
        "The band assumes that the model errs as it did in the calibration period. It says less about events that "
        "are larger than any of that period."
    )
    return {
        "Asked": [asked],
        "Data": ["; ".join(f"{name} ({', '.join(roles)})" for name, roles in files.items()) + "." + station],
        **{_PERIODS[role]: [f"{span}. {meanings[role]}"] for role, span in periods.items()},
        "Method": [method[:1].upper() + method[1:].replace("our extension", "an extension by bluecat-cli") + "."]
        * bool(method),
        "Limits": [steady, *limits, *(note for note in summary.get("notes", ()) if "--leave-out" not in note)],
    }


def titled(kind: str, title: str | None) -> str:
    """A chapter's title."""
    return f"{title}: {kind.lower()}" if title else kind


def provenance_section(summary: Summary) -> Section:
    """What made the results."""
    inputs = [[role, entry["path"], entry["sha256"]] for role, entry in summary["inputs"].items()]
    settings = [[name, json.dumps(value, ensure_ascii=False)] for name, value in _flat(summary["settings"], "")]
    return Section(
        "Settings and inputs",
        [f"Made by bluecat-cli {summary['version']}.", *summary["reading"]],
        grids=[Grid(["Input", "Path", "SHA-256"], inputs), Grid(["Setting", "Value"], settings)],
        folded=True,
    )


def _flat(values: Mapping[str, Any], prefix: str) -> list[tuple[str, Any]]:
    found = []
    for name, value in values.items():
        if isinstance(value, dict):
            found += _flat(value, f"{prefix}{name}.")
        elif value not in (None, [], [None] * 4):
            found.append((prefix + name, value))
    return found


def labels_of(summary: Summary, models: tuple[str, ...] = ()) -> Labels:
    """The words on the charts. 0.1.0 had no [figures]."""
    settings = summary["settings"]
    figures, band = settings.get("figures") or {}, f"{summary['band_percent']:g}% band"
    return Labels(
        settings["title"], settings["unit"], band, models, figures.get("quantity"), figures.get("scale", "auto")
    )

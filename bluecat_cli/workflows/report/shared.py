"""What several chapters of the report have: provenance, and series that are thinned to fit a page."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.result import Band, Flag
from bluecat_cli.output.labels import Labels
from bluecat_cli.output.report.content import Grid, Section
from bluecat_cli.summaries import Summary
from bluecat_cli.workflows.report.stored import Stored

MOST_STEPS = 12_000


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


def thinned(order: Integers, series: Sequence[Floats]) -> tuple[Integers, list[str]]:
    """Some of the steps: in each stretch, those with a series' highest and lowest value. And a sentence on it."""
    if order.size <= MOST_STEPS:
        return order, []
    length = -(-order.size * 2 * len(series) // MOST_STEPS)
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

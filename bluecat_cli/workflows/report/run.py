"""The report's chapter on a run."""

from pathlib import Path
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.positions import time_order
from bluecat_cli.engine.result import Band, Flag
from bluecat_cli.output import sentences
from bluecat_cli.output.report import charts
from bluecat_cli.output.report.content import Chapter, Grid, Section
from bluecat_cli.summaries import RunSummary
from bluecat_cli.verification.curves import diagnostic_curves, scatter_steps
from bluecat_cli.verification.verdict import verdict_words
from bluecat_cli.workflows.report.shared import band_of, brief_of, labels_of, provenance_section, thinned
from bluecat_cli.workflows.report.stored import Stored, read_summary

WORST_MISSES = 10
MOST_DOTS = 3_000
_SCORES = {
    "efficiency_deterministic": "NSE, raw",
    "efficiency_stochastic": "NSE, corrected",
    "kge_deterministic": "KGE, raw",
    "kge_stochastic": "KGE, corrected",
    "percent_inside": "% inside",
    "percent_above": "% above",
    "percent_below": "% below",
    "mean_width": "Mean width",
    "interval_score": "Interval score",
    "crps": "CRPS",
}


def chapter(folder: Path) -> Chapter:
    """The verdict first, then the hydrograph, the diagnostics, the scores, the misses and the provenance."""
    summary, series = completed(read_summary(folder / "summary.json")), Stored.read(folder / "predictions.csv")
    band, observed, time = band_of(series), series["observed"], series.times()
    names = tuple(model["name"] for model in summary["models"])
    labels = labels_of(summary, names)
    files = [folder / f"model_{number}.csv" for number in range(1, len(names) + 1)]
    models = [Stored.read(file)["deterministic"] for file in files] if len(names) > 1 else [band.deterministic]
    order = time_order(time, observed.size)
    flagged = band.flag.astype(float)
    rows, notes = thinned(order, [observed, band.upper, band.lower, band.prediction, np.fmax.reduce(models), flagged])
    hint = "Drag to zoom, and double-click to go back. Click a name in the legend to show or hide it."
    hydrograph = charts.hydrograph(band, observed, models, time, rows, labels)
    sections = [Section("The band through time", notes, [hydrograph], hint=hint)]
    if curves := diagnostic_curves(band, observed, summary["settings"]["cpptresh"]):
        steps = np.flatnonzero(curves.steps)
        dots = scatter_steps(steps, band.prediction, observed, MOST_DOTS)
        drawn = [
            charts.ppp(curves.ppp),
            charts.cpp(curves),
            charts.scatter(band.prediction[dots], observed[dots], steps.size, labels),
        ]
        sections.append(Section("Diagnostics", [], drawn))
    if summary["result"]["scores"]:
        sections += [_scores(summary), _misses(band, observed, series.texts("step" if time is None else "time"))]
    asked = (
        f"How wrong the model may be ({', '.join(names)}). For each step, the band says where the real value is "
        f"expected {summary['band_percent']:g} times in 100, judging from how the model erred in the past."
    )
    unscored = sentences.unscored_sentences(summary)[: 3 * (not summary["result"]["scores"])]
    brief = brief_of(summary, asked, summary["method"])
    return Chapter(
        labels.title or "Prediction and confidence band",
        " ".join([sentences.verdict_sentence(summary), *_width_sentences(summary), *unscored]),
        {"Cause": sentences.cause_sentences(summary), **brief},
        summary["warnings"],
        [*sections, provenance_section(summary)],
    )


def completed(summary: RunSummary) -> RunSummary:
    """A summary with the keys that 0.1.0 did not write."""
    verdict = verdict_words(summary["result"]["scores"], summary["band_percent"])
    summary.setdefault("verdict", verdict)
    summary.setdefault("method", summary["settings"]["method"])
    return summary


def _width_sentences(summary: RunSummary) -> list[str]:
    scores, unit = summary["result"]["scores"], summary["settings"]["unit"]
    if not scores or scores["mean_width"] is None:
        return []
    return [f"On average it is {scores['mean_width']:.4g}{f' {unit}' if unit else ''} wide."]


def _scores(summary: RunSummary) -> Section:
    entries = [(model["name"], model["scores"]) for model in summary["models"]]
    entries += [("Multimodel", summary["result"]["scores"])] * (len(entries) > 1)
    rows = [[name, *(scores and scores.get(key) for key in _SCORES)] for name, scores in entries]
    words = (
        "NSE is the Nash-Sutcliffe efficiency, and KGE the Kling-Gupta efficiency: 1 is perfect. The interval score is "
        "the band's width plus a penalty for each miss. It and the CRPS are in the data's unit, and smaller is better."
    )
    found = [*sentences.range_sentences(summary), *sentences.best_model_sentences(summary)]
    return Section("Scores", [words, *found], grids=[Grid(["Model", *_SCORES.values()], rows)])


def _misses(band: Band, observed: Floats, times: Any) -> Section:
    """A step without limits misses by its distance from the prediction."""
    lower, upper = band.scored_limits
    miss = np.nan_to_num(np.maximum(observed - upper, lower - observed))
    worst = [step for step in np.argsort(-miss, kind="stable")[:WORST_MISSES] if miss[step] > 0]
    columns = observed, band.lower, band.upper, band.prediction, miss
    rows = [
        [times[step].decode(), *(float(each[step]) for each in columns), Flag(band.flag[step]).label] for step in worst
    ]
    header = ["When", "Observed", "Lower", "Upper", "Prediction", "Missed by", "Flag"]
    return Section(
        "The worst misses", [] if rows else ["No observation lies outside the band."], grids=[Grid(header, rows)]
    )

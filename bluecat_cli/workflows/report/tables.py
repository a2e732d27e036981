"""The report's chapters that are mainly one table: a batch, a validation, a ranking."""

import re
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

from bluecat_cli.errors import BluecatError, counted
from bluecat_cli.output import risk
from bluecat_cli.output.report import overview_charts
from bluecat_cli.output.report.content import Chapter, Grid, Section
from bluecat_cli.output.warning_kinds import by_kind, kind_sentence
from bluecat_cli.workflows.report.run import completed
from bluecat_cli.workflows.report.shared import SORT, brief_of, provenance_section
from bluecat_cli.workflows.report.stored import read_rows, read_summary

_BATCH = {
    "percent_inside": "% inside",
    "band_percent": "% expected",
    "efficiency_best_model": "NSE, best raw model",
    "efficiency_stochastic": "NSE, corrected",
    "interval_score": "Interval score",
}
_CANDIDATE = {
    "method": "Method",
    "m": "m",
    "uncmeas": "Measure",
    "lead": "Lead",
    "only_model": "Model alone",
    "percent_inside": "% inside",
    "mean_width": "Mean width",
    "interval_score": "Interval score",
    "efficiency": "Efficiency",
}


def batch_chapter(folder: Path) -> Chapter:
    """A row for each catchment."""
    stored = read_rows(folder / "batch.csv")
    if sites := risk.by_risk(stored):
        return _forecasts_chapter(folder, stored, sites)
    rows, warnings = zip(*(_catchment(folder, row) for row in stored), strict=True)
    verdicts = Counter(verdict for _, verdict, *_ in rows)
    others = len(rows) - verdicts["fits"] - verdicts["failed"] - verdicts["not scored"]
    verdict = (
        f"Of {counted(len(rows), 'catchment')}, the band fits in {verdicts['fits']:,} and needs a look in {others:,}; "
        f"{verdicts['not scored']:,} could not be scored, and {verdicts['failed']:,} failed."
    )
    what = (
        "A band fits if it holds about as many observations as expected, with as many above it as below. For one "
        "catchment's own page, run `bluecat report` on its folder."
    )
    grid = Grid(["Catchment", "Verdict", *_BATCH.values(), "Warnings"], rows)
    scored = [(row[0], row[2], row[3]) for row in rows if row[2] is not None]
    sections = [Section("Coverage", [], [overview_charts.coverage(*zip(*scored, strict=True))])] if scored else []
    kinds = by_kind({row[0]: own for row, own in zip(rows, warnings, strict=True)})
    sections.append(Section("Catchments", [], grids=[grid], hint=SORT))
    return Chapter("Batch", verdict, {"Asked": [what]}, [kind_sentence(kind) for kind in kinds], sections)


def _forecasts_chapter(folder: Path, stored: list[dict[str, str]], sites: list[list[Any]]) -> Chapter:
    first = sites[0]
    verdict = f"Most at risk is {first[0]}. Its chances of passing its thresholds are {first[-1]}."
    warnings = [f"{row['name']} failed: {row['message']}" for row in stored if row["status"] != "ok"]
    for name, *_ in sites:
        with suppress(BluecatError):
            warnings += [
                f"{name}: {each}" for each in read_summary(folder / Path(name).name / "forecast.json")["warnings"]
            ]
    what = "Each chance is that of passing the threshold at any time in the horizon of the site's latest issue."
    section = Section("Sites", [], grids=[Grid(risk.HEADER, sites)], hint=SORT)
    return Chapter(
        "Forecasts", verdict if first[-1] else "No thresholds are set.", {"Asked": [what]}, warnings, [section]
    )


def _catchment(folder: Path, row: dict[str, str]) -> tuple[list[Any], list[str]]:
    """batch.csv of 0.1.0 has no verdict, but each catchment's summary tells it."""
    name = row["name"] if (folder / row["name"]).exists() else row["name"].removeprefix("'")
    if row["status"] != "ok":
        return [name, "failed", *[None] * len(_BATCH), row["message"]], []
    numbers: dict[str, Any] = {key: float(row[key]) if row.get(key) else None for key in _BATCH}
    verdict, warnings = row.get("verdict"), list[str]()
    with suppress(BluecatError):
        summary = completed(read_summary(folder / Path(name).name / "summary.json"))
        raw = [model["scores"]["efficiency_deterministic"] for model in summary["models"] if model["scores"]]
        numbers["efficiency_best_model"] = max((each for each in raw if each is not None), default=None)
        verdict, warnings = summary["verdict"], summary["warnings"]
    openings = (each[:30] + re.split(r"[.,:](?: |$)", each[30:])[0] for each in warnings)
    return [name, verdict or "not scored", *numbers.values(), "; ".join(openings)], warnings


def validation_chapter(folder: Path) -> Chapter:
    """The candidates, the best first."""
    summary = read_summary(folder / "validation.json")
    ranked = sorted(summary["candidates"], key=lambda row: row["interval_score"])
    grid = Grid(list(_CANDIDATE.values()), [[row.get(key) for key in _CANDIDATE] for row in ranked])
    what = f"Each of {summary['blocks']} stretches of the calibration record was predicted from the rest."
    verdict = f"Recommended, for the lowest interval score: {', '.join(summary['recommended'])}."
    sections = [Section("Settings tried", [], grids=[grid], hint=SORT), provenance_section(summary)]
    return Chapter(
        "Cross-validation",
        verdict,
        brief_of(summary, what, "") | {"Simulation period": [], "Limits": []},
        summary["warnings"],
        sections,
    )


def ranking_chapter(folder: Path) -> Chapter:
    """The bands, the best first."""
    summary = read_summary(folder / "ranking.json")
    rows = [[row[key] for key in ("name", "rank", "cui", "interval_score")] for row in summary["ranking"]]
    what = "A larger composite uncertainty index is better. It is relative to the candidates given."
    section = Section("Candidates", [], grids=[Grid(["Band", "Rank", "Index", "Interval score"], rows)], hint=SORT)
    return Chapter("Ranking", f"The best band is {rows[0][0]}.", {"Asked": [what]}, summary["warnings"], [section])

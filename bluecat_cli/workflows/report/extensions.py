"""The report's chapters on an ensemble and on forecasts."""

from pathlib import Path

import numpy as np

from bluecat_cli.engine.positions import time_order
from bluecat_cli.output import sentences
from bluecat_cli.output.report import extension_charts as charts
from bluecat_cli.output.report.content import Chapter, Grid, Section
from bluecat_cli.summaries import EnsembleSummary, ForecastSummary
from bluecat_cli.workflows.report.shared import band_of, brief_of, labels_of, provenance_section, thinned, titled
from bluecat_cli.workflows.report.stored import Stored, read_first_columns, read_summary

MEMBERS_SHOWN = 5
MOST_PERIODS_LISTED = 600
_RANGE = {"deterministic": "Raw model", "median": "Median", "lower": "Lower", "upper": "Upper", "observed": "Observed"}


def ensemble_chapter(folder: Path) -> Chapter:
    """The statistics of each period, the duration curve, and some members."""
    summary: EnsembleSummary = read_summary(folder / "ensemble.json")
    labels, table = labels_of(summary), summary["statistics"]
    names = dict.fromkeys(row["statistic"] for row in table)
    drawn = [
        charts.periods(sentences.statistic_words(name), [r for r in table if r["statistic"] == name], labels)
        for name in names
    ]
    if table:
        curve = Stored.read(folder / "duration_curve.csv")
        drawn.append(charts.duration_curve({name: curve[name] for name in ("percent_exceeded", *_RANGE)}, labels))
    stored = read_first_columns(folder / "members.csv", 1 + MEMBERS_SHOWN)
    members, time = [stored[name] for name in stored.named("member_")], stored.times()
    rows, notes = thinned(time_order(time, len(stored)), members)
    listed = [
        [
            row["period"] + ("" if row["complete"] else " (part)"),
            sentences.statistic_words(row["statistic"]),
            *map(row.get, _RANGE),
        ]
        for row in table[:MOST_PERIODS_LISTED]
    ]
    more = [f"The first {len(listed):,} rows of statistics.csv."] * (len(listed) < len(table))
    what = (
        f"How uncertain volumes, floods and low flows are. Each of {summary['members']:,} members is a whole series "
        f"that could have happened. A period's range holds {summary['band_percent']:g}% of them."
    )
    sections = [
        Section("Volumes, floods and low flows", [], drawn),
        Section("Some members", notes, [charts.members(members, time, rows, labels)]),
        Section("The statistics", more, grids=[Grid(["Period", "Statistic", *_RANGE.values()], listed)], folded=True),
        provenance_section(summary),
    ]
    return Chapter(
        titled("Ensemble", labels.title),
        " ".join(sentences.held_sentences(summary)),
        brief_of(summary, what, f"members, an extension by bluecat-cli, drawn from this band: {summary['method']}"),
        summary["warnings"],
        sections,
    )


def forecast_chapter(folder: Path) -> Chapter:
    """The latest issue, then the skill by lead."""
    summary: ForecastSummary = read_summary(folder / "forecast.json")
    series = Stored.read(folder / "forecast.csv")
    labels, issued, valid = labels_of(summary), series.times("issued"), series.times()
    if issued is None or valid is None:
        raise KeyError("issued and time")
    rows = np.flatnonzero(issued == issued.max())
    rows, observed = rows[np.argsort(valid[rows])], series["observed"]
    recent = np.flatnonzero(~np.isnan(observed) & (valid >= issued.max() - 2 * (valid[rows[-1]] - issued.max())))
    recent = recent[np.unique(valid[recent], return_index=True)[1]]
    # 0.2.0 stored no readings, but for those in its table.
    latest, gauge = summary["latest"], (valid[recent], observed[recent])
    if "readings" in latest:
        gauge = np.array(latest["readings"]["time"], dtype="datetime64[s]"), np.array(latest["readings"]["value"])
    band = band_of(series)
    columns = series["lead"], band.deterministic, band.prediction, band.lower, band.upper
    leads = [
        [valid[row].astype(str).replace("T", " ")[:16], *(float(each[row]) for each in columns)]
        + [sentences.chance_words(each[row]) if each[row] >= 0 else None for each in band.exceedance.values()]
        for row in rows
    ]
    header = [
        "Time",
        "Lead (hours)",
        "Raw",
        "Prediction",
        "Lower",
        "Upper",
        *(f"Above {each:g}" for each in band.exceedance),
    ]
    sections = [Section("The latest issue", [], [charts.fan(band, rows, valid, gauge, labels)], [Grid(header, leads)])]
    if skill := summary["skill"]:
        header = ["Lead (hours)", "Observed", "% inside", "Interval score", "Raw forecast's", "Persistence's"]
        keys = ("lead", "steps", "percent_inside", "interval_score", "raw_interval_score", "persistence_interval_score")
        words = "Persistence is the last observation, with the spread of its past changes over each lead."
        grid = Grid(header, [[row[key] for key in keys] for row in skill])
        sections.append(
            Section(
                "Skill by lead",
                [*sentences.loss_sentences(summary), words],
                charts.skill(skill, summary["band_percent"], labels),
                [grid],
            )
        )
    what = (
        f"For each issue and lead, the band says where the real value is expected {summary['band_percent']:g} times in "
        f"100, judging from {summary['calibration_issues']:,} past issues."
    )
    sections.append(provenance_section(summary))
    return Chapter(
        titled("Forecast", labels.title),
        " ".join(sentences.outlook_sentences(summary)),
        {"Past skill": [sentences.skill_sentence(summary)], **brief_of(summary, what, summary["method"])},
        summary["warnings"],
        sections,
    )

"""A region's summary and remarks, from the rows of its stations."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from bluecat_cli.engine.region.screening import Coverage
from bluecat_cli.errors import counted, listed
from bluecat_cli.output.numbers import figure
from bluecat_cli.records.times.steps import step_in_words
from bluecat_cli.remarks import Remark, grouped, note, warning
from bluecat_cli.summaries import Group, MembersSummary, RegionSummary
from bluecat_cli.workflows.commands.region.blocks import Done
from bluecat_cli.workflows.commands.region.inputs import RegionFiles
from bluecat_cli.workflows.commands.region.survey import Survey
from bluecat_cli.workflows.prepare import Job

# From so many times the tested distance on, a station that is only far gets a warning too. A choice.
FAR_BEYOND = 3

Rows = Sequence[dict[str, Any]]


def summarise_region(
    job: Job,
    files: RegionFiles,
    survey: Survey,
    done: Sequence[Done],
    members: MembersSummary | None,
    *,
    leave_out: bool,
) -> RegionSummary:
    """The stations themselves are in stations.csv."""
    rows: Rows = [each.row | {"counted": each.counted} for each in done if not each.is_sum]
    example = survey.example
    kinds = {kind: [row for row in rows if row["kind"] == kind] for kind in ("gauged", "ungauged")}
    if job.settings.sites:
        job = replace(job, sites_digest=files.places.sites.table.sha256)
    spans = [survey.pairs_spans[gauge.name] for gauge in survey.gauges]
    periods = {"calibration": f"{min(first for first, _ in spans)} to {max(last for _, last in spans)}"}
    if len(survey.axis):
        periods["simulation"] = survey.axis.timing.label.span()
    timing = example.simulation.timing
    head = job.summary(example, periods, timing)
    head["reading"].append(files.places.account)
    pairs = [int(gauge.paired.sum()) for gauge in survey.gauges]
    return {
        **head,
        "method": next((each.method for each in done if each.method), job.settings.method),
        "models": list(example.names),
        "leave_out": leave_out,
        "stations": len(rows),
        "gauges": len(survey.gauges),
        "pairs_of_a_gauge": {"fewest": min(pairs), "median": int(np.median(pairs)), "most": max(pairs)},
        "groups": {kind: _group(own) for kind, own in kinds.items() if own},
        "by_distance": _by_distance([row for row in kinds["ungauged"] if row.get("verdict")]),
        "verdicts": dict(Counter(row["verdict"] for row in rows if row.get("verdict")).most_common()),
        "failed": {row["station"]: row["message"] for row in (each.row for each in done) if row["kind"] == "failed"},
        "step": step_in_words(timing.step) if timing and timing.step else None,
        "step_seconds": timing and timing.step,
        "steps_not_checked": sum(each.not_checked for each in done),
        "members": members,
    }


def remarks_on_region(files: RegionFiles, survey: Survey, done: Sequence[Done], *, leave_out: bool) -> list[Remark]:
    """A remark that every station has in the same words is made once.

    Of the others, the first station's words are shown. So those with the most steps above their range come first.
    """
    by_floods = sorted(done, key=lambda each: -each.row.get("steps_above_range", 0))
    of_stations = {
        each.row["station"]: each.remarks for each in by_floods if each.row["kind"] in ("gauged", "ungauged")
    }
    of_sums = {each.row["station"]: each.remarks for each in done if each.is_sum}
    first, *others = list(of_stations.values()) or [[]]
    shared = [remark for remark in first if all(remark in own for own in others)]
    of_stations = {name: [remark for remark in own if remark not in shared] for name, own in of_stations.items()}
    idle = {
        name: [
            warning("gauge_unreadable", f"The gauge teaches nothing: {' '.join(text.splitlines())}", "Or leave it out.")
        ]
        for name, text in survey.failed.items()
        if name in files.others
    }
    remarks = [
        *survey.remarks,
        *(each.at("At every station") for each in shared),
        *grouped(idle, "station"),
        *grouped(of_stations, "station"),
        *grouped({name: [each for each in own if each not in shared] for name, own in of_sums.items()}, "sum"),
    ]
    remarks += _on_doubtful([each.row for each in done], Coverage(survey.gauges).tested_distance, leave_out=leave_out)
    if survey.settings.neighbours and all(np.isnan(each.simulation.observed).all() for each in survey.gauges):
        text = "`neighbours` has no effect: no gauge has a reading in the simulation period."
        remarks.append(warning("no_neighbour_readings", text, "Remove it."))
    return remarks


def _on_doubtful(rows: Rows, tested: float, *, leave_out: bool) -> list[Remark]:
    """Some stations of any region lie a little beyond the `tested` distance, so those alone get only a note."""
    doubtful = [row for row in rows if row["kind"] == "ungauged" and row["flag"]]
    if not doubtful:
        return []
    doubtful.sort(key=lambda row: (row["flag"] == "far", -row["distance_km"]))
    their = "Its band" if len(doubtful) == 1 else "Each of their bands"
    noun = "hidden gauge" if leave_out else "ungauged station"
    names = f"{counted(len(doubtful), noun)}, {listed([row['station'] for row in doubtful], 5)}"
    if leave_out:
        return [note("far_or_unlike", f"Far from the gauges of their fit, or unlike them: {names}.")]
    beyond = f"Farther from a gauge than the {figure(tested, 2)} km that held-out gauges have tested"
    if all(row["flag"] == "far" and row["distance_km"] <= FAR_BEYOND * tested for row in doubtful):
        return [note("far_or_unlike", f"{beyond}: {names}. {their} is less sure.")]
    action = "Check them against what you know of those rivers; the column `flag` of the table of stations says why."
    text = f"{beyond}, or unlike the gauges: {names}. {their} may be badly wrong."
    return [warning("far_or_unlike", text, action)]


def _group(rows: Rows) -> Group:
    """A station is scored if it has enough observations for a verdict."""
    scored = [row for row in rows if row.get("verdict")]

    def median(name: str) -> float | None:
        values = np.array([row.get(name) for row in (rows if name == "relative_width" else scored)], dtype=float)
        return None if np.isnan(values).all() else float(np.nanmedian(values))

    inside, counts = [row["percent_inside"] for row in scored], [row["counted"] for row in scored]
    return {
        "stations": len(rows),
        "scored": len(scored),
        "percent_inside": median("percent_inside"),
        "relative_width": median("relative_width"),
        "relative_interval_score": median("relative_interval_score"),
        "efficiency_deterministic": median("efficiency_deterministic"),
        "efficiency_stochastic": median("efficiency_stochastic"),
        "mean_percent_inside": float(np.mean(inside)) if inside else None,
        "lowest_percent_inside": min(inside, default=None),
        "observations": sum(counts),
        "pooled_percent_inside": float(np.average(inside, weights=counts)) if inside else None,
        "quartiles_percent_inside": np.quantile(inside, [0.25, 0.75]).tolist() if inside else [],
    }


def _by_distance(rows: Rows) -> dict[str, Group]:
    """In up to four classes with equally many stations."""
    ordered, count = sorted(rows, key=lambda row: row["distance_km"]), min(len(rows) // 3, 4)
    classes = (
        [ordered[start:end] for start, end in pairwise(len(rows) * k // count for k in range(count + 1))]
        if count
        else []
    )
    return {f"{own[0]['distance_km']:.1f} to {own[-1]['distance_km']:.1f}": _group(own) for own in classes}

"""Keep a report to one river: a folder may hold the results of several commands, made at different times."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from bluecat_cli.workflows.report.stored import read_summary

_CHAPTERS = {
    "summary.json": "run",
    "forecast.json": "forecast",
    "region.json": "region",
    "leave_out.json": "test of gauges left out",
    "ensemble.json": "ensemble",
    "validation.json": "cross-validation",
    "ranking.json": "ranking",
    "batch.csv": "batch",
}
_OF_MANY = ("region.json", "leave_out.json")


class Chosen(NamedTuple):
    """The files that get a chapter, a sentence on each of the others, and the newest one's keys under [report]."""

    names: list[str]
    left_out: list[str]
    front: dict[str, Any]


def of_same_data(folder: Path, names: Sequence[str]) -> Chosen:
    """A batch and a ranking have no settings of their own. They stay if they are newer than the data's first result."""
    times = {name: (folder / name).stat().st_mtime_ns for name in names}
    summaries = {name: read_summary(folder / name) for name in names if name not in ("batch.csv", "ranking.json")}
    if not summaries:
        return Chosen(list(names), [], {})
    newest = max(summaries, key=times.__getitem__)
    same = [
        name
        for name in summaries
        if _data_of(name, summaries[name], summaries[newest]) == _data_of(newest, summaries[newest], summaries[name])
    ]
    others = [times[name] for name in summaries if name not in same]
    kept = [name for name in names if name in same or (name not in summaries and times[name] > max(others, default=0))]
    if "summary.json" in names and "ranking.json" in kept and times["ranking.json"] < times["summary.json"]:
        kept.remove("ranking.json")
    left_out = [
        f"The {_CHAPTERS[name]} in this folder ({name}) is left out: it was made from other data than the newest "
        f"result, the {_CHAPTERS[newest]}."
        for name in names
        if name not in kept
    ]
    fronts = (summaries[name]["settings"].get("report") or {} for name in sorted(same, key=times.__getitem__))
    return Chosen(kept, left_out, {key: value for front in fronts for key, value in front.items() if value})


def _data_of(name: str, summary: Any, other: Any) -> tuple[Any, ...]:
    """The files that both have read, and all that chooses a river within them."""
    settings, inputs = summary["settings"], summary["inputs"]
    roles = sorted(set(inputs) & set(other["inputs"]))
    files: list[Any] = [settings.get(role) if isinstance(settings.get(role), dict) else {} for role in roles]
    within = [[file.get(key) for key in ("station", "where", "sheet")] for file in files]
    columns = [(settings.get("columns") or {}).get(key) or None for key in ("observed", "observations")]
    return (
        bool(roles),
        name in _OF_MANY,
        [inputs[role]["sha256"] for role in roles] or name,
        settings.get("station"),
        within,
        columns,
    )

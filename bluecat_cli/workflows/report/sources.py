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
    """The files that get a chapter, a sentence on each of the others, and the keys under [report]."""

    names: list[str]
    left_out: list[str]
    front: dict[str, Any]


def of_same_data(folder: Path, names: Sequence[str]) -> Chosen:
    """A batch is of other data than any one command. A ranking does not say, and stays unless other data came later."""
    by_age = sorted(names, key=lambda name: (folder / name).stat().st_mtime_ns)
    summaries = {name: read_summary(folder / name) for name in by_age if name not in ("batch.csv", "ranking.json")}
    newest = next((name for name in reversed(by_age) if name != "ranking.json"), by_age[-1])
    kept = [name for name in by_age if name == newest or _are_alike(name, newest, summaries)]
    if "ranking.json" in names and set(by_age[by_age.index("ranking.json") + 1 :]) <= set(kept) - {"summary.json"}:
        kept.append("ranking.json")
    left_out = [
        f"The {_CHAPTERS[name]} in this folder ({name}) is left out: it was made from other data than the newest "
        f"result, the {_CHAPTERS[newest]}."
        for name in names
        if name not in kept
    ]
    fronts = (summaries[name]["settings"].get("report") or {} for name in kept if name in summaries)
    front = {key: value for each in fronts for key, value in each.items() if value}
    return Chosen([name for name in names if name in kept], left_out, front)


def _are_alike(one: str, other: str, summaries: dict[str, Any]) -> bool:
    if one not in summaries or other not in summaries or (one in _OF_MANY) != (other in _OF_MANY):
        return False
    roles = sorted(set(summaries[one]["inputs"]) & set(summaries[other]["inputs"]))
    return bool(roles) and _river_of(summaries[one], roles) == _river_of(summaries[other], roles)


def _river_of(summary: Any, roles: list[str]) -> list[Any]:
    """The files' checksums, and all that chooses a river within them."""
    settings = summary["settings"]
    files: list[Any] = [own if isinstance(own := settings.get(role), dict) else {} for role in roles]
    return [
        *(summary["inputs"][role]["sha256"] for role in roles),
        settings.get("station"),
        *(file.get(key) for file in files for key in ("station", "where", "sheet")),
        *((settings.get("columns") or {}).get(key) or None for key in ("observed", "observations")),
    ]

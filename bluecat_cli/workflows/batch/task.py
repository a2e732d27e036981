"""Run one catchment of a batch. This is all that a worker does, here or on a cluster."""

import hashlib
import json
from dataclasses import dataclass, field
from typing import Any

from bluecat_cli.errors import UnavailableError, explain
from bluecat_cli.formats.table import Table
from bluecat_cli.output.folder import is_whole, sha256_of
from bluecat_cli.output.writers import sweep
from bluecat_cli.records.files import Files
from bluecat_cli.settings.schema import Settings
from bluecat_cli.version import __version__
from bluecat_cli.workflows.batch.plan import Task

SCORES = (
    *("steps_counted", "efficiency_deterministic", "efficiency_stochastic", "percent_above", "percent_below"),
    *("percent_inside", "mean_width", "interval_score", "crps"),
)
COLUMNS = (
    *("name", "status", "message", "band_percent", "steps", *SCORES, "steps_without_limits", "warnings"),
    *("verdict", "efficiency_best_model"),
)


@dataclass(frozen=True)
class Report:
    """How a task ended: its row of batch.csv, whether it was skipped, and notes on files that were kept."""

    row: dict[str, Any]
    skipped: bool = False
    notes: list[str] = field(default_factory=list)


def failure(task: Task, message: str) -> Report:
    """The report of a catchment that could not be run."""
    return Report({"name": task.name, "status": "failed", "message": message})


def run_task(task: Task) -> Report:
    """Whatever goes wrong becomes the catchment's message."""
    settings = task.settings
    if isinstance(settings, str):
        return failure(task, settings)
    try:
        if task.version != __version__:
            raise UnavailableError(
                f"A worker has bluecat-cli {__version__}, not {task.version}.\nInstall the same on all."
            )
        fingerprint = _fingerprint(settings, task.tables)
        if task.resume and is_whole(settings.output, "run", fingerprint):
            sweep(settings.output)
            return Report(_row(task.name, json.loads((settings.output / "summary.json").read_bytes())), skipped=True)
        if settings.hymod and not settings.calibration:
            from bluecat_cli.workflows.hymod import run_hymod

            outcome = run_hymod(settings, lambda *_: None, fingerprint, Files(task.tables))
        else:
            from bluecat_cli.workflows.run import run_catchment

            outcome = run_catchment(settings, fingerprint, Files(task.tables))
    except Exception as error:
        return failure(task, explain(error))
    return Report(_row(task.name, outcome.summary), notes=outcome.stage.notes)


def _fingerprint(settings: Settings, tables: dict[str, Table] | None) -> str:
    """Changes whenever the version, a setting or an input does."""
    if tables:
        digests = {role: table.sha256 for role, table in tables.items()}
    else:
        digests = {role: sha256_of(path) for role, path in settings.inputs().items() if path.is_file()}
    return hashlib.sha256(json.dumps([__version__, settings.legacy, settings.in_force(), digests]).encode()).hexdigest()


def _row(name: str, summary: dict[str, Any]) -> dict[str, Any]:
    result = summary["result"]
    raw = [(model["scores"] or {}).get("efficiency_deterministic") for model in summary["models"]]
    return {
        "name": name,
        "status": "ok",
        "message": "",
        "band_percent": summary["band_percent"],
        "steps": result["steps"],
        **{score: (result["scores"] or {}).get(score) for score in SCORES},
        "steps_without_limits": result["flags"]["without_limits"],
        "warnings": len(summary["warnings"]),
        "verdict": summary["verdict"],
        "efficiency_best_model": max((each for each in raw if each is not None), default=None),
    }

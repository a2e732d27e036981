"""Run one catchment of a batch. This is all that a worker does, here or on a cluster."""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bluecat_cli.errors import ArchiveError, UnavailableError, explain
from bluecat_cli.formats.many_files import digest_of
from bluecat_cli.formats.table import Table
from bluecat_cli.output.folder import Outcome, is_whole, sha256_of
from bluecat_cli.output.writers import sweep
from bluecat_cli.records.files import Files
from bluecat_cli.records.sites import read_sites
from bluecat_cli.settings.schema import Settings
from bluecat_cli.summaries import ForecastSummary, RunSummary
from bluecat_cli.version import __version__
from bluecat_cli.workflows.batch.plan import Task
from bluecat_cli.workflows.batch.rows import row_of


@dataclass(frozen=True)
class Report:
    """How a task ended: its row of batch.csv, whether it was skipped, notes on files that were kept, and warnings."""

    row: dict[str, Any]
    skipped: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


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
        return _run(task, settings)
    except Exception as error:
        return failure(task, explain(error))


def _run(task: Task, settings: Settings) -> Report:
    """Files that turn out to be an archive get forecasts."""
    if sites := read_sites(settings):
        settings = sites.applied(settings, settings.station or task.name)
    fingerprint, files = _fingerprint(settings, task.tables, task.issue), Files(task.tables)
    for command, name in (("run", "summary.json"), ("forecast", "forecast.json")) if task.resume else ():
        if is_whole(settings.output, command, fingerprint):
            sweep(settings.output)
            summary = json.loads((settings.output / name).read_bytes())
            return Report(row_of(task.name, summary), skipped=True, warnings=summary["warnings"])
    outcome: Outcome[RunSummary | ForecastSummary] | None = None
    if settings.hymod and not settings.calibration:
        from bluecat_cli.workflows.hymod import run_hymod

        outcome = run_hymod(settings, lambda *_: None, fingerprint, files)
    elif task.issue is None:
        from bluecat_cli.workflows.run import run_catchment

        with suppress(ArchiveError):
            outcome = run_catchment(settings, fingerprint, files)
    if outcome is None:
        from bluecat_cli.workflows.forecast.command import run_forecast

        outcome = run_forecast(settings.for_extension(), task.issue, fingerprint=fingerprint, files=files)
    return Report(row_of(task.name, outcome.summary), notes=outcome.stage.notes, warnings=outcome.summary["warnings"])


def _fingerprint(settings: Settings, tables: dict[str, Table] | None, issue: str | None) -> str:
    """Changes whenever the version, a setting or an input does."""
    if tables:
        digests = {role: table.sha256 for role, table in tables.items()}
    else:
        digests = {role: _digest(settings.files_of(role)) for role in settings.inputs()}
    facts = [__version__, settings.legacy, settings.in_force(), settings.for_extension().method, issue, digests]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()


def _digest(paths: list[Path]) -> str:
    return digest_of((path, sha256_of(path)) for path in paths if path.is_file())

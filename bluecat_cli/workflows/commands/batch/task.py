"""Run one catchment of a batch. This is all that a worker does, here or on a cluster."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, field, replace
from pathlib import Path
from typing import Any

from bluecat_cli.decoding import digest_of_data
from bluecat_cli.errors import ArchiveError, BluecatError, UnavailableError, explain
from bluecat_cli.formats.many_files import digest_of
from bluecat_cli.frozen import frozen
from bluecat_cli.output.folder import is_whole
from bluecat_cli.output.writers import sweep
from bluecat_cli.records.files import Files
from bluecat_cli.remarks import Remark, from_json
from bluecat_cli.settings.schema import Settings
from bluecat_cli.version import __version__
from bluecat_cli.workflows.commands import command_named
from bluecat_cli.workflows.commands.batch.plan import Task
from bluecat_cli.workflows.commands.batch.rows import row_of
from bluecat_cli.workflows.commands.batch.studies import shown_of, studies_of
from bluecat_cli.workflows.pipeline import complete
from bluecat_cli.workflows.prepare import prepare


@frozen
class Report:
    """How a task ended: its row of batch.csv, the command that made it, and whether it was up to date already.

    `remarks` are those of its summary, and `on_folder` those of this delivery. `latest` is a forecast's latest issue.
    `studies` has an ensemble's rows of design.csv and change.csv, and `shown` those for the finding.
    """

    row: dict[str, Any]
    command: str | None = None
    skipped: bool = False
    remarks: Sequence[Remark] = ()
    on_folder: Sequence[Remark] = ()
    latest: Mapping[str, Any] | None = None
    studies: Mapping[str, Sequence[dict[str, Any]]] = field(default_factory=dict)
    shown: Sequence[dict[str, Any]] = ()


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
    *likely, last = commands = _commands(task, settings)
    fingerprint, files = _fingerprint(task, settings), Files(task.tables)
    for name in commands if task.resume else ():
        ((result, file),) = command_named(name).results.items()
        if is_whole(settings.output, result, fingerprint):
            sweep(settings.output)
            return replace(_report(task, name, json.loads((settings.output / file).read_bytes())), skipped=True)

    def run(name: str) -> Report:
        job = replace(prepare(command_named(name), settings, files, name=task.name), fingerprint=fingerprint)
        outcome = complete(job, commands[name])
        return replace(_report(task, name, outcome.summary), on_folder=outcome.on_folder)

    for name in likely:
        with suppress(ArchiveError):
            return run(name)
    return run(last)


def _commands(task: Task, settings: Settings) -> dict[str, dict[str, Any]]:
    """The commands that may suit a catchment, in the order to try them in, each with its options."""
    wanted = task.wanted
    forecast = {"forecast": {"issued": wanted.issued, "members": wanted.members, "seed": wanted.seed}}
    if settings.hymod and not settings.calibration:
        if wanted.members or wanted.issued:
            raise BluecatError(
                f"{settings.source} has a [hymod] table, and --members and --issued need a model's files.\nRun it "
                "without them. Then name the calibration.csv and simulation.csv that it writes in other settings."
            )
        return {"hymod": {}}
    if wanted.issued:
        return forecast
    if wanted.members:
        return {"ensemble": {"members": wanted.members, "seed": wanted.seed, "by": wanted.by}, **forecast}
    return {"run": {}, **forecast}


def _report(task: Task, command: str, summary: Mapping[str, Any]) -> Report:
    latest = summary.get("latest")
    keys = "issued", "issued_iso", "hours_between_issues", "has_expired", "newer_issue"
    latest = latest and {key: latest[key] for key in keys}
    report = Report(row_of(task.name, summary), command, remarks=from_json(summary), latest=latest)
    if command != "ensemble":
        return report
    return replace(report, studies=studies_of(task.name, summary), shown=shown_of(task.name, summary))


def _fingerprint(task: Task, settings: Settings) -> str:
    """Changes whenever the version, an option, a setting or an input does."""
    if task.tables:
        digests = {role: table.sha256 for role, table in task.tables.items()}
    else:
        digests = {role: _digest(settings.files_of(role)) for role in settings.inputs()}
    if settings.sites:
        digests["sites"] = _digest([settings.sites])
    method = settings.for_extension().method
    facts = [__version__, settings.legacy, settings.in_force(), method, asdict(task.wanted), digests]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()


def _digest(paths: list[Path]) -> str:
    return digest_of((path, digest_of_data(path)) for path in paths if path.is_file() or path.is_dir())

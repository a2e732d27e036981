"""Run a plan, and write batch.csv and batch.png."""

from collections.abc import Callable
from contextlib import closing

from bluecat_cli.output.csv_rows import write_rows
from bluecat_cli.output.folder import Outcome, prepare, publishing
from bluecat_cli.output.json_files import FORMAT
from bluecat_cli.output.warning_kinds import by_kind
from bluecat_cli.summaries import BatchSummary
from bluecat_cli.version import __version__
from bluecat_cli.workflows.batch.plan import Plan, Task
from bluecat_cli.workflows.batch.rows import columns_of
from bluecat_cli.workflows.batch.task import Report, failure, run_task
from bluecat_cli.workflows.drawing import guarded
from bluecat_cli.workflows.parallel.cluster import ClusterLostError, run_on_cluster
from bluecat_cli.workflows.parallel.pool import available_cores, run_locally


def run_batch(
    plan: Plan, jobs: int | None, scheduler: str | None, tell: Callable[[str, float], None]
) -> Outcome[BatchSummary]:
    """The rows come in the plan's order, however the work was shared out."""
    prepare(plan.folder)
    total, tasks = len(plan.tasks), map(plan.supply, plan.tasks)
    if scheduler:
        stream = run_on_cluster(run_task, tasks, scheduler, _lost, lambda text: tell(text, 0.0))
    else:
        stream = run_locally(run_task, tasks, jobs or available_cores(), _lost)
    reports: dict[str, Report] = {}
    try:
        with closing(stream):
            for report in stream:
                reports[report.row["name"]] = report
                tell(f"{len(reports):,} of {total:,} catchments", len(reports) / total)
    except ClusterLostError:
        raise ClusterLostError(
            f"the Dask scheduler at {scheduler} was lost after {len(reports):,} of {total:,} catchments.\n"
            "The finished ones are kept. Start the cluster again, and add --resume to go on."
        ) from None
    rows = [reports[task.name].row for task in plan.tasks]
    summary: BatchSummary = {
        "format": FORMAT,
        "version": __version__,
        "failed": sum(row["status"] == "failed" for row in rows),
        "skipped": sum(report.skipped for report in reports.values()),
        "catchments": rows,
        "warnings": [*plan.warnings, *(note for report in reports.values() for note in report.notes)],
        "warnings_by_kind": by_kind({task.name: reports[task.name].warnings for task in plan.tasks}),
    }
    readable = [task.settings for task in plan.tasks if not isinstance(task.settings, str)]
    scored = [row for row in rows if row.get("percent_inside") is not None and "issued" not in row]
    with publishing(plan.folder, "batch", [path for settings in readable for path in settings.files()]) as stage:
        write_rows(stage.path / "batch.csv", columns_of(rows), rows)
        done = [task.settings for task in plan.tasks if reports[task.name].row["status"] == "ok"]
        stations = [each for each in done if not isinstance(each, str) and each.station and each.export]
        if stations and plan.is_of_stations:
            from bluecat_cli.workflows.batch.gathering import gather

            summary["warnings"] += gather(stage.path, stations, summary, are_forecasts=any("issued" in r for r in rows))
        if scored and any(settings.plotflag for settings in readable):
            from bluecat_cli.output.figures.batch import draw_batch

            with guarded(path := stage.path / f"batch.{readable[0].figures.format}", summary["warnings"]):
                draw_batch(path, scored, total)
    return Outcome(summary, plan.folder, stage)


def _lost(task: Task, cause: str) -> Report:
    return failure(task, f"{cause} With --resume, the finished catchments are kept.")

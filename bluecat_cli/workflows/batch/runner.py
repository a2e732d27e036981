"""Run a plan, and write batch.csv and batch.png."""

from collections.abc import Callable
from contextlib import closing

from bluecat_cli.output.csv_rows import write_rows
from bluecat_cli.output.folder import Outcome, prepare, publishing
from bluecat_cli.output.json_files import FORMAT
from bluecat_cli.summaries import BatchSummary
from bluecat_cli.version import __version__
from bluecat_cli.workflows.batch.plan import Plan
from bluecat_cli.workflows.batch.pool import available_cores, run_locally
from bluecat_cli.workflows.batch.rows import columns_of
from bluecat_cli.workflows.batch.task import Report
from bluecat_cli.workflows.drawing import guarded


def run_batch(
    plan: Plan, jobs: int | None, scheduler: str | None, tell: Callable[[str, float], None]
) -> Outcome[BatchSummary]:
    """The rows come in the plan's order, however the work was shared out."""
    prepare(plan.folder)
    total = len(plan.tasks)
    if scheduler:
        from bluecat_cli.workflows.batch.cluster import run_on_cluster

        stream = run_on_cluster(map(plan.supply, plan.tasks), scheduler, lambda text: tell(text, 0.0))
    else:
        stream = run_locally(map(plan.supply, plan.tasks), jobs or available_cores())
    reports: dict[str, Report] = {}
    with closing(stream):
        for report in stream:
            reports[report.row["name"]] = report
            tell(f"{len(reports):,} of {total:,} catchments", len(reports) / total)
    rows = [reports[task.name].row for task in plan.tasks]
    summary: BatchSummary = {
        "format": FORMAT,
        "version": __version__,
        "failed": sum(row["status"] == "failed" for row in rows),
        "skipped": sum(report.skipped for report in reports.values()),
        "catchments": rows,
        "warnings": [*plan.warnings, *(note for report in reports.values() for note in report.notes)],
    }
    readable = [task.settings for task in plan.tasks if not isinstance(task.settings, str)]
    scored = [row for row in rows if row.get("percent_inside") is not None and "issued" not in row]
    with publishing(plan.folder, "batch", [path for settings in readable for path in settings.files()]) as stage:
        write_rows(stage.path / "batch.csv", columns_of(rows), rows)
        if scored and any(settings.plotflag for settings in readable):
            from bluecat_cli.output.figures.batch import draw_batch

            with guarded(path := stage.path / f"batch.{readable[0].figures.format}", summary["warnings"]):
                draw_batch(path, scored, total)
    return Outcome(summary, plan.folder, stage)

"""Run a plan, and tabulate its catchments."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from bluecat_cli.cores import available_cores
from bluecat_cli.errors import BluecatError, UnavailableError, counted, listed
from bluecat_cli.output.export.sheet import About
from bluecat_cli.output.folder import make_folder, require_closed
from bluecat_cli.output.json_files import FORMAT
from bluecat_cli.output.labels import Labels
from bluecat_cli.remarks import Remark, by_code, grouped, warning
from bluecat_cli.summaries import BatchSummary
from bluecat_cli.version import __version__
from bluecat_cli.workflows.command import Tell
from bluecat_cli.workflows.commands.batch.currency import outdated
from bluecat_cli.workflows.commands.batch.plan import Plan, Task, Wanted, plan_files, plan_template
from bluecat_cli.workflows.commands.batch.rows import columns_of
from bluecat_cli.workflows.commands.batch.studies import STUDIES
from bluecat_cli.workflows.commands.batch.task import Report, failure, run_task
from bluecat_cli.workflows.parallel import require_one_pace
from bluecat_cli.workflows.parallel.cluster import ClusterLostError, run_on_cluster
from bluecat_cli.workflows.parallel.pool import run_locally
from bluecat_cli.workflows.product import Destination, Figure, Product, Rows, Table


def compute(
    tell: Tell,
    *,
    paths: Sequence[Path],
    patterns: Sequence[str],
    stations: bool,
    output: Path | None,
    overrides: Sequence[str],
    resume: bool,
    jobs: int | None,
    scheduler: str | None,
    **wanted: Any,
) -> Product:
    """Each catchment is delivered by itself, as soon as it is done. The product is the batch's own files."""
    require_one_pace(jobs, scheduler)
    if wanted["by"] and (wanted["issued"] or not wanted["members"]):
        raise BluecatError(
            "--by names the periods of an ensemble's statistics.\nUse it with --members, and no --issued."
        )
    plan = _plan(paths, patterns, overrides, output, stations=stations, resume=resume)
    plan = replace(plan, tasks=[replace(task, wanted=Wanted(**wanted)) for task in plan.tasks])
    try:
        return _product(plan, _run(plan, jobs, scheduler, tell))
    except KeyboardInterrupt:
        raise UnavailableError("interrupted. The finished catchments are whole; add --resume to go on.") from None


def _plan(
    paths: Sequence[Path],
    patterns: Sequence[str],
    overrides: Sequence[str],
    output: Path | None,
    *,
    stations: bool,
    resume: bool,
) -> Plan:
    if patterns and len(paths) > 1:
        raise BluecatError("--each takes one template.\nPut the pattern in quotes, so that the shell leaves it alone.")
    if stations and (patterns or len(paths) > 1):
        raise BluecatError("--stations takes one settings file, and no --each.\nRun a batch for each set of files.")
    if stations:
        from bluecat_cli.workflows.commands.batch.stations import plan_stations

        return plan_stations(paths[0], overrides, output, resume=resume)
    if patterns:
        return plan_template(paths[0], patterns, overrides, output, resume=resume)
    return plan_files(paths, overrides, output, resume=resume)


def _run(plan: Plan, jobs: int | None, scheduler: str | None, tell: Tell) -> dict[str, Report]:
    """The reports come in the plan's order, however the work was shared out."""
    make_folder(plan.folder)
    require_closed([plan.folder / "batch.csv"])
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
    return {task.name: reports[task.name] for task in plan.tasks}


def _lost(task: Task, cause: str) -> Report:
    return failure(task, f"{cause} With --resume, the finished catchments are kept.")


def _product(plan: Plan, reports: Mapping[str, Report]) -> Product:
    readable = {task.name: task.settings for task in plan.tasks if not isinstance(task.settings, str)}
    first, latest = next(iter(readable.values()), None), {n: r.latest for n, r in reports.items() if r.latest}
    older = outdated(latest)
    current = {name: {"current": name not in older and not own["has_expired"]} for name, own in latest.items()}
    rows = [report.row | current.get(name, {}) for name, report in reports.items()]
    own = {name: report.remarks for name, report in reports.items()}
    summary: BatchSummary = {
        "format": FORMAT,
        "version": __version__,
        "failed": sum(row["status"] == "failed" for row in rows),
        "catchments": rows,
        "warnings_by_kind": [
            {"catchments": names, "example": str(remark), "code": remark.code}
            for remark, names in by_code(own)
            if remark.is_warning
        ],
        "report": {"author": first.report.author, "notes": first.report.notes} if first else {},
        "left_out": list(plan.left_out),
        "studies": [row for report in reports.values() for row in report.shown],
    }
    remarks = [*plan.remarks, *_on_older(older, latest), *grouped(own, "catchment")]
    tables: list[Table] = [Rows("batch", columns_of(rows), rows)]
    for kind, columns in STUDIES.items():
        if found := [row for report in reports.values() for row in report.studies.get(kind, ())]:
            about = About("A batch of catchments", None, None, found[0]["band_percent"], "")
            tables.append(Rows(kind, ["name", *columns, "unit", "band_percent"], found, about=about))
    done = [(readable[name], report.command) for name, report in reports.items() if report.command]
    if plan.is_of_stations and done and first and first.export:
        from bluecat_cli.workflows.commands.batch.gathering import gathered

        table, on_gathering = gathered([settings for settings, _ in done], done[0][1])
        tables, remarks = tables + table, remarks + on_gathering
    scored = [row for row in rows if row.get("percent_inside") is not None and "issued" not in row]

    def draw(path: Path, labels: Labels) -> None:
        from bluecat_cli.output.figures.batch import draw_batch

        draw_batch(path, scored, len(rows))

    draws = first is not None and any(settings.plotflag for settings in readable.values())
    inputs = [path for settings in readable.values() for path in settings.files()]
    figure_format, export = first.figures.format if first and draws else None, first.export if first else ()
    return Product(
        Destination(plan.folder, "batch", "batch.json", inputs, figure_format, export),
        summary,
        remarks,
        tables,
        [Figure("batch", draw)] if scored else [],
        of_this_call={"skipped": sum(report.skipped for report in reports.values())},
        on_folder=grouped({name: report.on_folder for name, report in reports.items()}, "catchment"),
    )


def _on_older(older: Sequence[str], latest: Mapping[str, Mapping[str, Any]]) -> list[Remark]:
    if not older:
        return []
    newest = max(own["issued"] for name, own in latest.items() if name not in older)
    sites = ", ".join(f"{listed([name])} ({latest[name]['issued']})" for name in older[:8])
    text = (
        f"An older forecast than the others' at {counted(len(older), 'site')}: {sites}{', ...' if older[8:] else ''}. "
        f"The others' are newer, up to {newest}. Such a site is not ranked, and its risk is not known."
    )
    action = "Check that its newest forecast has arrived."
    if all(latest[name]["newer_issue"] for name in older):
        action = "Its files have later issues. To get one of those, give its time with --issued."
    return [warning("forecast_not_current", text, action)]

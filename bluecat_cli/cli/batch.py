"""`bluecat batch`."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any

import click

from bluecat_cli.cli import common
from bluecat_cli.errors import counted, listed
from bluecat_cli.output import risk
from bluecat_cli.output.warning_kinds import kind_sentence
from bluecat_cli.summaries import BatchSummary

MOST_ROWS_SHOWN = 60


@click.command(short_help="Run many catchments, on all cores or on a cluster.")
@click.argument("paths", metavar="SETTINGS...", type=common.PATH, nargs=-1, required=True)
@click.option(
    "--each", "patterns", multiple=True, metavar="PATTERN", help="Use SETTINGS as a template for every match."
)
@click.option("--stations", is_flag=True, help="Run every station that the files of SETTINGS share.")
@click.option("--issued", metavar="TIME", help="Run forecasts, of this issue only: a time, or `latest`.")
@common.output_option("the template's `output`, or results")
@click.option("--resume", is_flag=True, help="Skip the catchments whose results are whole and up to date.")
@common.worker_options
@common.set_option
@common.script_options
def batch(
    paths: tuple[Path, ...],
    patterns: tuple[str, ...],
    stations: bool,
    issued: str | None,
    output: Path | None,
    jobs: int | None,
    resume: bool,
    scheduler: str | None,
    overrides: tuple[str, ...],
    as_json: bool,
    quiet: bool,
) -> None:
    """Run many catchments: several settings files, one template with --each, or the stations in one set of files.

    In a template, {path} stands for each matching file or folder, and {name} for its name without the ending.
    Results go to DIR/NAME/, with batch.csv and batch.png in DIR. A failed catchment does not stop the others,
    but makes the exit status 1. Archives of forecasts are run as `bluecat forecast` runs them.

    \b
    Examples:
      bluecat batch catchments/*/settings.toml -o results
      bluecat batch template.toml --each 'catchments/*.csv' -o results --resume
      bluecat batch settings.toml --stations
      bluecat batch forecast.toml --stations --issued latest
    """
    from bluecat_cli.workflows.batch.plan import plan_files, plan_template
    from bluecat_cli.workflows.batch.runner import run_batch

    if patterns and len(paths) > 1:
        raise click.UsageError(
            "--each takes one template. Put the pattern in quotes, so that the shell leaves it alone."
        )
    common.require_one_pace(jobs, scheduler)
    if stations and (patterns or len(paths) > 1):
        raise click.UsageError("--stations takes one settings file, and no --each.")
    if stations:
        from bluecat_cli.workflows.batch.stations import plan_stations

        plan = plan_stations(paths[0], overrides, output, resume=resume)
    elif patterns:
        plan = plan_template(paths[0], patterns, overrides, output, resume=resume)
    else:
        plan = plan_files(paths, overrides, output, resume=resume)
    plan = replace(plan, tasks=[replace(task, issue=issued) for task in plan.tasks])
    try:
        with common.progress(quiet=quiet) as update:
            outcome = run_batch(plan, jobs, scheduler, update)
    except KeyboardInterrupt:
        raise click.ClickException("interrupted. The finished catchments are whole; add --resume to go on.") from None
    common.show(outcome, _report, as_json=as_json, quiet=quiet)
    for kind in () if quiet else outcome.summary["warnings_by_kind"]:
        click.echo(f"Warning: {kind_sentence(kind)}", err=True)
    for row in outcome.summary["catchments"]:
        if row["status"] == "failed":
            click.echo(f"Error: {row['name']}: {row['message']}", err=True)
    if outcome.summary["failed"]:
        raise click.exceptions.Exit(1)


def _report(summary: BatchSummary) -> Iterator[str]:
    rows = summary["catchments"]
    yield from (*_findings(summary), "")
    if sites := risk.by_risk(rows):
        cells = ([common.figure(cell) if isinstance(cell, float) else cell or "-" for cell in site] for site in sites)
        yield from (*common.table(risk.HEADER, list(cells)[:MOST_ROWS_SHOWN]), "")
    if runs := [row for row in rows if not sites or (row["status"] == "ok" and "issued" not in row)]:
        yield from (*_table(runs), "")
    yield "Each catchment's own folder has its summary, which tells how its files were read."


def _table(rows: list[dict[str, Any]]) -> Iterator[str]:
    forms = {
        **dict.fromkeys(("efficiency_best_model", "efficiency_stochastic"), ".2f"),
        **dict.fromkeys(("percent_above", "percent_below", "percent_inside"), ".1f"),
        "band_percent": "g",
        "warnings": "d",
    }
    yield from common.table(
        ["Catchment", "status", "best model", "prediction", "above", "below", "inside", "band", "warnings", "verdict"],
        (
            [
                row["name"][:40],
                row["status"],
                *(common.figure(row.get(name), form) for name, form in forms.items()),
                row.get("verdict", ""),
            ]
            for row in rows[:MOST_ROWS_SHOWN]
        ),
        {2: "Efficiency", 4: "Percent of observations"},
    )
    if len(rows) > MOST_ROWS_SHOWN:
        yield f"... and {len(rows) - MOST_ROWS_SHOWN:,} more in batch.csv"


def _findings(summary: BatchSummary) -> Iterator[str]:
    rows = summary["catchments"]
    yield (
        f"{counted(len(rows), 'catchment')}: {len(rows) - summary['failed'] - summary['skipped']:,} run, "
        f"{summary['skipped']:,} skipped as up to date, {summary['failed']:,} failed."
    )
    if inside := [row["percent_inside"] for row in rows if row.get("percent_inside") is not None]:
        yield f"At the median catchment, the band holds {median(inside):.1f}% of the observations."
    needs_a_look = {
        "failed": [row for row in rows if row["status"] == "failed"],
        "with a band that does not clearly fit": [row for row in rows if row.get("verdict") not in (None, "", "fits")],
    }
    for reason, found in needs_a_look.items():
        if found:
            yield f"Look at the {len(found):,} {reason}: {listed([row['name'] for row in found], 12)}"

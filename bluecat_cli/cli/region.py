"""`bluecat region`."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import click

from bluecat_cli.cli import common
from bluecat_cli.cli.report import show_with_page
from bluecat_cli.cli.run_summary import band_words
from bluecat_cli.output.sentences import region_sentences
from bluecat_cli.summaries import Group, RegionSummary

if TYPE_CHECKING:
    from bluecat_cli.output.folder import Outcome

MOST_ERRORS_SHOWN = 10


@click.command(short_help="Learn from all gauges together, and put a band on rivers that have none.")
@common.settings_argument
@click.option("--leave-out", is_flag=True, help="Treat the gauges as ungauged, a fifth at a time, and score them.")
@common.output_option("`output` in the settings")
@common.worker_options
@common.report_option
@common.set_option
@common.script_options
def region(
    path: Path,
    leave_out: bool,
    output: Path | None,
    jobs: int | None,
    scheduler: str | None,
    report: bool,
    overrides: tuple[str, ...],
    as_json: bool,
    quiet: bool,
) -> None:
    """Put a band on every station of a region, gauged or not. This is an extension of BLUECAT.

    The files hold many stations, and `sites` names a table of their places. With neighbours = true, the other gauges'
    readings of the same step are used too. A station that fails does not stop the others, but makes the exit status 1.

    \b
    Examples:
      bluecat region settings.toml
      bluecat region settings.toml --leave-out
      bluecat region settings.toml --set neighbours=true --set export=netcdf
    """
    from bluecat_cli.settings.load import load_settings
    from bluecat_cli.workflows.region.command import run_region

    common.require_one_pace(jobs, scheduler)
    settings = load_settings(path, overrides, output)

    def work() -> "Outcome[RegionSummary]":
        with common.progress(quiet=quiet) as update:
            return run_region(settings, jobs, scheduler, update, leave_out=leave_out)

    failed = list(show_with_page(work, _report, report, as_json=as_json, quiet=quiet)["failed"].items())
    for name, message in failed[:MOST_ERRORS_SHOWN]:
        click.echo(f"Error: station {name}: {message}", err=True)
    if len(failed) > MOST_ERRORS_SHOWN:
        click.echo(f"Error: {len(failed) - MOST_ERRORS_SHOWN:,} more stations failed. See stations.csv.", err=True)
    if failed:
        raise click.exceptions.Exit(1)


def _report(summary: RegionSummary) -> Iterator[str]:
    yield from (*region_sentences(summary), "")
    if not (summary["leave_out"] and summary["by_distance"]):
        yield from (*_table("Kind", summary["groups"]), "")
    if summary["by_distance"]:
        overall = {"all": summary["groups"]["ungauged"]} if summary["leave_out"] else {}
        yield from (*_table("Nearest gauge (km)", summary["by_distance"] | overall), "")
    yield "The figures are medians over the stations. Width and interval score are shares of each station's mean."
    yield from ("", f"{band_words(summary['settings']['siglev'])}, {summary['method']}")
    yield from ("How the first gauge was read:", *summary["reading"])


def _table(first: str, groups: Mapping[str, Group]) -> list[str]:
    rows = [
        [
            *(name, f"{own['stations']:,}", f"{own['scored']:,}", common.figure(own["percent_inside"], ".1f")),
            *(common.figure(each, ".2f") for each in (own["relative_width"], own["relative_interval_score"])),
            *(common.figure(each, ".2f") for each in (own["efficiency_deterministic"], own["efficiency_stochastic"])),
        ]
        for name, own in groups.items()
    ]
    header = [first, "stations", "scored", "% inside", "width", "interval score", "raw", "corrected"]
    return common.table(header, rows, {6: "Efficiency"})

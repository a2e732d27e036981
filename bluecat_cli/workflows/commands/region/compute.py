"""A region's product. Its main table comes a station at a time, so that no size of region fills the memory."""

from collections import Counter
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from bluecat_cli.output.csv_files import csv_header, csv_lines
from bluecat_cli.output.export.sheet import Sheet
from bluecat_cli.output.geojson import geojson_lines
from bluecat_cli.output.labels import Labels
from bluecat_cli.output.writers import scratch_folder
from bluecat_cli.remarks import note
from bluecat_cli.workflows.commands.ensemble.inputs import on_period
from bluecat_cli.workflows.commands.ensemble.remarks import on_request
from bluecat_cli.workflows.commands.region.bands import region_bands, regional
from bluecat_cli.workflows.commands.region.blocks import COLUMNS, Done
from bluecat_cli.workflows.commands.region.features import features_of
from bluecat_cli.workflows.commands.region.inputs import RegionFiles, without_overlap
from bluecat_cli.workflows.commands.region.member_results import member_tables, on_members, summarise_members
from bluecat_cli.workflows.commands.region.request import Request, checked, on_idle_keys, on_left_out, request_of
from bluecat_cli.workflows.commands.region.summary import remarks_on_region, summarise_region
from bluecat_cli.workflows.commands.region.sums import check_sums, on_depths
from bluecat_cli.workflows.commands.region.survey import survey_region
from bluecat_cli.workflows.commands.region.workers import Workers
from bluecat_cli.workflows.parallel import require_one_pace
from bluecat_cli.workflows.prepare import Job
from bluecat_cli.workflows.product import Figure, Pending, Product, Rows, Stations, Table, Text

# A larger table is written only as NetCDF or Parquet, if one of those is asked for and "csv" is not.
MOST_CSV_ROWS = 5_000_000
# So many stations of each kind are kept apart, for the report's hydrographs.
EXAMPLES = 2


def compute(
    job: Job,
    leave_out: bool,
    members: int | None,
    members_of: Sequence[str],
    seed: int,
    by: str | None,
    jobs: int | None,
    scheduler: str | None,
) -> Pending:
    """The files of --leave-out have names of their own, so that they stand beside those of an ordinary run."""
    require_one_pace(jobs, scheduler)
    request = request_of(members, seed, by, members_of)
    job = regional_job(job, request, leave_out=leave_out)
    files = RegionFiles.of(job.settings)
    region = Region(job, files, request, leave_out=leave_out, jobs=Workers(jobs, scheduler).local_jobs)
    survey, export = region.survey, job.settings.export
    count = len(survey.gauges) if leave_out else len(set(region.files.ids) - set(survey.failed))
    is_large = count * len(survey.axis) > MOST_CSV_ROWS and bool({"netcdf", "parquet"} & set(export))
    has_csv = "csv" in export or not is_large

    def parts() -> Generator[tuple[Sheet, bytes], None, None]:
        with scratch_folder(job.settings.output) as scratch:
            yield from region.sheets(Workers(jobs, scheduler, scratch), has_csv=has_csv)

    table = Stations(f"{region.prefix}predictions", parts(), job.about(survey.example), survey.axis, count, has_csv)
    return Pending(job.destination(region.result), table, lambda: region.product(has_csv=has_csv))


def regional_job(job: Job, request: Request | None, *, leave_out: bool) -> Job:
    """With the settings that a region works with, and the remarks on those that it does not."""
    remarks = [*job.remarks, *on_idle_keys(job.settings, request, leave_out=leave_out)]
    return replace(job, settings=regional(job.settings, request), remarks=remarks)


class Region:
    """The surveyed stations, and what is kept of each when its sheet has passed."""

    def __init__(
        self, job: Job, files: RegionFiles, request: Request | None, *, leave_out: bool, jobs: int = 1
    ) -> None:
        self.job, self.files, self.leave_out = job, files, leave_out
        self.result, self.prefix = ("leave_out", "leave_out_") if leave_out else ("region", "")
        sums = list(job.settings.sums or ()) if request and not leave_out else []
        if sums:
            check_sums(job.settings, files)
        self.survey = survey = survey_region(job.settings, files, jobs, lambda task, share: job.tell(task, 0.1 * share))
        if leave_out or request:
            survey.remarks = list(without_overlap(survey.remarks))
        survey.remarks += on_depths(job.settings, survey) if sums else []
        stations = [each.name for each in survey.gauges] if leave_out else files.ids
        asked = set(files.ids) - set(survey.failed)
        self.names = [*(name for name in stations if name in asked), *sums]
        self.request = request and checked(request, files, survey, self.names, leave_out=leave_out)
        self.done: list[Done] = []
        self._examples: list[Sheet] = []

    def sheets(self, workers: Workers, *, has_csv: bool) -> Generator[tuple[Sheet, bytes], None, None]:
        """Each station's table, and its lines of the CSV if that is wanted."""

        def tell(task: str, share: float) -> None:
            self.job.tell(task, 0.25 + 0.75 * share)

        kinds = Counter[str]()
        bands = region_bands(
            self.files, self.survey, workers, tell, leave_out=self.leave_out, writes_csv=has_csv, request=self.request
        )
        with closing(bands):
            for done in bands:
                self.done.append(replace(done, sheet=None, lines=b""))
                if done.sheet:
                    kinds[done.row["kind"]] += 1
                    if kinds[done.row["kind"]] <= EXAMPLES:
                        self._examples.append(done.sheet)
                    yield done.sheet, done.lines

    def product(self, *, has_csv: bool = True) -> Product:
        """All but the main table."""
        settings, drawn = self.job.settings, [each.drawn for each in self.done if each.drawn]
        rows, examples = self.rows(), [sheet.as_text() for sheet in self._examples]
        flags = {row["station"]: row.get("flag", "") for row in rows}
        members = summarise_members(self.request, drawn, flags) if self.request else None
        summary = summarise_region(self.job, self.files, self.survey, self.done, members, leave_out=self.leave_out)
        remarks = remarks_on_region(self.files, self.survey, self.done, leave_out=self.leave_out)
        if not has_csv:
            text = "The table is so large that it is not written as CSV."
            remarks.append(note("csv_left_out", text, 'For that, add "csv" to `export`.'))
        tables: list[Table] = [
            Rows(f"{self.prefix}stations", COLUMNS, rows),
            Text(f"{self.prefix}examples.csv", [*map(csv_header, examples[:1]), *map(csv_lines, examples)]),
            Text(f"{self.prefix}stations.geojson", geojson_lines(features_of(self.done, self.files.places))),
        ]
        if self.request and members:
            about = replace(
                self.job.about(self.survey.example), title=settings.title or "Figures from a region's members"
            )
            tables += member_tables(settings, drawn, self.prefix, about, self.survey.axis)
            remarks += [
                *on_members(members, self.survey),
                *on_request(settings, self.request.members),
                *on_left_out(self.request, self.names, len(self.survey.axis)),
            ]
            remarks += on_period(self.survey.example) if settings.is_study and not settings.change else []

        def draw(path: Path, labels: Labels) -> None:
            from bluecat_cli.output.figures.region import draw_region

            sound = [row for row in rows if row["kind"] != "failed"]
            draw_region(path, sound, summary["band_percent"], labels, leave_out=self.leave_out)

        return self.job.product(summary, remarks, tables, [Figure(self.result, draw)] if examples else [], self.result)

    def rows(self) -> list[dict[str, Any]]:
        """Those of stations.csv, which has no sums."""
        return [each.row for each in self.done if not each.is_sum]

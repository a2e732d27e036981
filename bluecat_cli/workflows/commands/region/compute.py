"""A region's product. Its main table comes a station at a time, so that no size of region fills the memory."""

from collections import Counter
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from bluecat_cli.output.csv_files import csv_header, csv_lines
from bluecat_cli.output.export.sheet import Sheet
from bluecat_cli.output.labels import Labels
from bluecat_cli.output.writers import scratch_folder
from bluecat_cli.remarks import note
from bluecat_cli.workflows.commands.region.bands import region_bands, regional
from bluecat_cli.workflows.commands.region.blocks import COLUMNS, Done
from bluecat_cli.workflows.commands.region.inputs import RegionFiles
from bluecat_cli.workflows.commands.region.summary import remarks_on_region, summarise_region
from bluecat_cli.workflows.commands.region.survey import survey_region
from bluecat_cli.workflows.commands.region.workers import Workers
from bluecat_cli.workflows.parallel import require_one_pace
from bluecat_cli.workflows.prepare import Job
from bluecat_cli.workflows.product import Figure, Pending, Product, Rows, Stations, Table, Text

# A larger table is written only as NetCDF or Parquet, if one of those is asked for and "csv" is not.
MOST_CSV_ROWS = 5_000_000
# So many stations of each kind are kept apart, for the report's hydrographs.
EXAMPLES = 2


def compute(job: Job, leave_out: bool, jobs: int | None, scheduler: str | None) -> Pending:
    """The files of --leave-out have names of their own, so that they stand beside those of an ordinary run."""
    require_one_pace(jobs, scheduler)
    job = replace(job, settings=regional(job.settings))
    region = Region(job, RegionFiles.of(job.settings), leave_out=leave_out, jobs=Workers(jobs, scheduler).local_jobs)
    survey, export = region.survey, job.settings.export
    count = len(survey.gauges) if leave_out else len(set(region.files.ids) - set(survey.failed))
    is_large = count * len(survey.axis) > MOST_CSV_ROWS and bool({"netcdf", "parquet"} & set(export))
    has_csv = "csv" in export or not is_large

    def parts() -> Generator[tuple[Sheet, bytes], None, None]:
        with scratch_folder(job.settings.output) as scratch:
            yield from region.sheets(Workers(jobs, scheduler, scratch), has_csv=has_csv)

    table = Stations(f"{region.prefix}predictions", parts(), job.about(survey.example), survey.axis, count, has_csv)
    return Pending(job.destination(region.result), table, lambda: region.product(has_csv=has_csv))


class Region:
    """The surveyed stations, and what is kept of each when its sheet has passed."""

    def __init__(self, job: Job, files: RegionFiles, *, leave_out: bool, jobs: int = 1) -> None:
        self.job, self.files, self.leave_out = job, files, leave_out
        self.result, self.prefix = ("leave_out", "leave_out_") if leave_out else ("region", "")
        self.survey = survey_region(job.settings, files, jobs, lambda task, share: job.tell(task, 0.1 * share))
        self.done: list[Done] = []
        self._examples: list[Sheet] = []

    def sheets(self, workers: Workers, *, has_csv: bool) -> Generator[tuple[Sheet, bytes], None, None]:
        """Each station's table, and its lines of the CSV if that is wanted."""

        def tell(task: str, share: float) -> None:
            self.job.tell(task, 0.25 + 0.75 * share)

        kinds = Counter[str]()
        bands = region_bands(self.files, self.survey, workers, tell, leave_out=self.leave_out, writes_csv=has_csv)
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
        rows, examples = [each.row for each in self.done], [sheet.as_text() for sheet in self._examples]
        summary = summarise_region(self.job, self.files, self.survey, self.done, leave_out=self.leave_out)
        remarks = remarks_on_region(self.files, self.survey, self.done, leave_out=self.leave_out)
        if not has_csv:
            text = "The table is so large that it is not written as CSV."
            remarks.append(note("csv_left_out", text, 'For that, add "csv" to `export`.'))
        tables: list[Table] = [
            Rows(f"{self.prefix}stations", COLUMNS, rows),
            Text(f"{self.prefix}examples.csv", [*map(csv_header, examples[:1]), *map(csv_lines, examples)]),
        ]

        def draw(path: Path, labels: Labels) -> None:
            from bluecat_cli.output.figures.region import draw_region

            sound = [row for row in rows if row["kind"] != "failed"]
            draw_region(path, sound, summary["band_percent"], labels, leave_out=self.leave_out)

        return self.job.product(summary, remarks, tables, [Figure(self.result, draw)] if examples else [], self.result)

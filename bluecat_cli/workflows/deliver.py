"""The way out: every command's product becomes CSV, exports, figures, JSON and a page here, and nowhere else."""

import os
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from bluecat_cli.cores import meanwhile
from bluecat_cli.errors import command_text, library_failure
from bluecat_cli.frozen import frozen
from bluecat_cli.output.csv_files import Columns, csv_header, write_columns
from bluecat_cli.output.csv_rows import write_rows
from bluecat_cli.output.export import Exports
from bluecat_cli.output.export.sheet import Sheet
from bluecat_cli.output.finding import Finding
from bluecat_cli.output.folder import publishing
from bluecat_cli.output.json_files import write_json
from bluecat_cli.output.labels import labels_of
from bluecat_cli.remarks import Remark, warning
from bluecat_cli.workflows.command import Command
from bluecat_cli.workflows.parallel.painter import painting
from bluecat_cli.workflows.product import Figure, Pending, Product, Rows, Stations, Steps, Table

PAGE = "report.html"


@frozen
class Outcome:
    """What a command has left in its folder.

    `summary` is what --json prints. `on_folder` has the remarks that only this delivery could make, as on a file that
    was in the way; no file holds them.
    """

    command: Command
    folder: Path
    files: Sequence[str]
    summary: Mapping[str, Any]
    on_folder: Sequence[Remark]
    has_page: bool

    @cached_property
    def finding(self) -> Finding:
        """The same that the page shows, as both come from the stored summary."""
        return self.command.finding(self.summary, self.folder)


def deliver(command: Command, made: Product | Pending, *, wants_page: bool = False) -> Outcome:
    """The files arrive together, or not at all. A figure or an export that fails never costs the numbers."""
    destination = made.destination
    with publishing(destination.folder, destination.result, destination.inputs, destination.fingerprint) as stage:
        with ExitStack() as stack:
            writer = _TableWriter(stage.path, destination.export, stack)
            if isinstance(made, Pending):
                writer.write(made.table)
                made = made.finish()
            summary, ending = made.stored_summary(), destination.figure_format
            with _drawing(made.figures if ending else (), stage.path, f".{ending}", summary) as on_figures:
                for table in made.tables:
                    writer.write(table)
                more = [remark for exports in writer.exports for remark in exports.finish(summary)]
        more += on_figures
        summary = made.stored_summary(more) if more else summary
        write_json(stage.path / destination.summary_file, summary)
    on_folder, page = [*made.on_folder, *stage.remarks], destination.folder / PAGE
    if wants_page:
        from bluecat_cli.workflows.report import write_report

        on_folder += write_report(destination.folder)
    elif page.exists():
        renewal = f"To renew it, run: {command_text('bluecat', 'report', destination.folder)}"
        on_folder.append(warning("old_report", f"{page} shows an earlier run.", renewal))
    return Outcome(command, destination.folder, stage.files, {**summary, **made.of_this_call}, on_folder, wants_page)


class _TableWriter:
    """Writes tables into a folder. The `exports` stay open, as they take the summary too."""

    def __init__(self, folder: Path, formats: Sequence[str], stack: ExitStack) -> None:
        self.folder, self.formats, self.stack = folder, formats, stack
        self.exports: list[Exports] = []

    def write(self, table: Table) -> None:
        if isinstance(table, Steps):
            self._write_steps(table)
        elif isinstance(table, Stations):
            self._write_stations(table)
        elif isinstance(table, Rows):
            write_rows(self.folder / f"{table.name}.csv", table.columns, table.rows, plain=table.plain)
            if table.about and self.formats:
                from bluecat_cli.output.export.small_tables import export_rows

                export_rows(self.folder / table.name, self.formats, table.columns, list(table.rows), table.about)
        else:
            with (self.folder / table.name).open("wb") as file:
                file.writelines(table.parts)

    def _write_steps(self, steps: Steps) -> None:
        """Text is slow to make. So the times are made once, a free core takes half, and a table's twin is copied."""
        paths: dict[Callable[[], Columns], list[Path]] = {}
        for name, make in steps.tables.items():
            paths.setdefault(make, []).append(self.folder / f"{name}.csv")
        first, *others = paths
        sheet = Sheet(first(), steps.timing)
        index = {key: column for key, column in sheet.as_text().items() if key not in sheet.columns}

        def write(make: Callable[[], Columns]) -> None:
            path, *twins = paths[make]
            write_columns(path, index | (sheet.columns if make is first else make()))
            for twin in twins:
                shutil.copyfile(path, twin)

        half = others[::2]
        with meanwhile([lambda: list(map(write, half))] if half else []) as done:
            if steps.about:
                self._opened(Exports(paths[first][0].with_suffix(""), self.formats, steps.about)).add(sheet)
            for make in (first, *others[1::2]):
                write(make)
        for make in () if done else half:
            write(make)

    def _write_stations(self, table: Stations) -> None:
        exports = self._opened(Exports(self.folder / table.name, self.formats, table.about, table.axis, table.count))
        with ExitStack() as stack:
            file = stack.enter_context((self.folder / f"{table.name}.csv").open("wb")) if table.has_csv else None
            for number, (sheet, lines) in enumerate(stack.enter_context(closing(table.parts))):
                exports.add(sheet)
                if file:
                    file.write(csv_header(sheet.as_text()) + lines if number == 0 else lines)

    def _opened(self, exports: Exports) -> Exports:
        self.exports.append(self.stack.enter_context(exports))
        return exports


@contextmanager
def _drawing(
    figures: Sequence[Figure], folder: Path, suffix: str, summary: Mapping[str, Any]
) -> Iterator[list[Remark]]:
    """Free cores draw while the block runs, and what is left is drawn after it. Then the list has the failures."""
    works = [partial(each.draw, folder / f"{each.name}{suffix}", labels_of(summary)) for each in figures]
    remarks: list[Remark] = []
    with painting(works) as done:
        yield remarks
    for place, work in enumerate(works):
        if place not in done:
            remarks += _draw(work, work.args[0])


def _draw(work: Callable[[], None], path: Path) -> list[Remark]:
    """A full disk is no failure of the figure's, and stops the run."""
    try:
        work()
    except Exception as error:
        if (isinstance(error, OSError) and not library_failure(error)) or os.environ.get("BLUECAT_DEBUG"):
            raise
        path.unlink(missing_ok=True)
        failure = library_failure(error) or f"{type(error).__name__}: {error}.\nPlease report it."
        cause, _, remedy = failure.rpartition("\n")
        return [warning("figure_failed", f"{path.name} could not be drawn: {cause} The numbers are whole.", remedy)]
    return []

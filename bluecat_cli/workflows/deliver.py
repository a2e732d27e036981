"""The way out: every command's product becomes CSV, exports, figures, JSON and a page here, and nowhere else."""

import os
import shutil
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from bluecat_cli.errors import library_failure
from bluecat_cli.output.csv_files import Columns, csv_header, write_columns
from bluecat_cli.output.csv_rows import write_rows
from bluecat_cli.output.export import Exports
from bluecat_cli.output.export.sheet import Sheet
from bluecat_cli.output.finding import Finding
from bluecat_cli.output.folder import publishing
from bluecat_cli.output.json_files import write_json
from bluecat_cli.output.labels import Labels, labels_of
from bluecat_cli.remarks import Remark, warning
from bluecat_cli.workflows.command import Command
from bluecat_cli.workflows.product import Figure, Pending, Product, Rows, Stations, Steps, Table

PAGE = "report.html"


@dataclass(frozen=True)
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
            for table in made.tables:
                writer.write(table)
            summary = made.stored_summary()
            more = [remark for exports in writer.exports for remark in exports.finish(summary)]
        if destination.figure_format:
            for figure in made.figures:
                more += _draw(figure, stage.path / f"{figure.name}.{destination.figure_format}", labels_of(summary))
        summary = made.stored_summary(more) if more else summary
        write_json(stage.path / destination.summary_file, summary)
    on_folder, page = [*made.on_folder, *stage.remarks], destination.folder / PAGE
    if wants_page:
        from bluecat_cli.workflows.report import write_report

        on_folder += write_report(destination.folder)
    elif page.exists():
        on_folder.append(warning("old_report", f"{page} shows an earlier run.", "`bluecat report` renews it."))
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
        else:
            with (self.folder / table.name).open("wb") as file:
                file.writelines(table.parts)

    def _write_steps(self, steps: Steps) -> None:
        """Text is slow to make, so the times are made once, and a table that comes twice is copied."""
        index: Columns = {}
        written: dict[object, Path] = {}
        for name, make in steps.tables.items():
            path = self.folder / f"{name}.csv"
            if make in written:
                shutil.copyfile(written[make], path)
                continue
            sheet = Sheet(make(), steps.timing)
            if not written:
                index = {key: column for key, column in sheet.as_text().items() if key not in sheet.columns}
                if steps.about:
                    self._opened(Exports(self.folder / name, self.formats, steps.about)).add(sheet)
            write_columns(path, index | sheet.columns)
            written[make] = path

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


def _draw(figure: Figure, path: Path, labels: Labels) -> list[Remark]:
    """A full disk is no failure of the figure's, and stops the run."""
    try:
        figure.draw(path, labels)
    except Exception as error:
        if isinstance(error, OSError) or os.environ.get("BLUECAT_DEBUG"):
            raise
        path.unlink(missing_ok=True)
        failure = library_failure(error) or f"{type(error).__name__}: {error}.\nPlease report it."
        cause, _, remedy = failure.rpartition("\n")
        return [warning("figure_failed", f"{path.name} could not be drawn: {cause} The numbers are whole.", remedy)]
    return []

"""A command's main table in the formats that `export` names. A library is loaded only when its format is asked for."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, Protocol

from bluecat_cli.errors import BluecatError, explain
from bluecat_cli.output.export.sheet import About, Sheet
from bluecat_cli.output.export.time_scale import Axis, FileTimes, Timekeeper
from bluecat_cli.remarks import Remark, note, warning
from bluecat_cli.settings.schema import EXPORTS


class Writer(Protocol):
    """Each format's module has one. If it cannot hold the table, it raises `BluecatError`: a cause, then a remedy."""

    def add(self, sheet: Sheet, times: FileTimes | None) -> None:
        """Write the table, or one station's part of it. An undated one has no `times`."""

    def close(self, summary: Mapping[str, Any] | None) -> None:
        """Finish the file. Without a summary, it is given up."""


class Exports:
    """One file for each format. For many stations, `axis` has all their times, and `count` their number."""

    def __init__(
        self, stem: Path, formats: Sequence[str], about: About, axis: Axis | None = None, count: int = 1
    ) -> None:
        self._remarks: list[Remark] = []
        self._writers: dict[Path, Writer] = {}
        self._timekeeper = Timekeeper(axis, count)
        self._has_bare_dates = False
        for name in dict.fromkeys(name for name in formats if name in EXPORTS):
            path = stem.with_name(stem.name + EXPORTS[name])
            try:
                writer = import_module(f"{__name__}.{name}").Writer
            except Exception as error:
                self._remarks.append(_on_left_out(path, explain(error)))
            else:
                self._writers[path] = writer(path, about, axis, count)

    def add(self, sheet: Sheet) -> None:
        """Write the table, or one station's part. A format that cannot hold it is left out, with a warning."""
        for path, writer in list(self._writers.items()):
            try:
                times = None if sheet.timing is None else self._timekeeper.times_of(sheet.timing)
                writer.add(sheet, times)
            except BluecatError as error:
                self._leave_out(path, error)
            else:
                self._has_bare_dates |= times is not None and times.station.is_bare_dates

    def finish(self, summary: Mapping[str, Any]) -> list[Remark]:
        """Close the files. Returns the remarks on them."""
        while self._writers:
            path, writer = self._writers.popitem()
            writer.close(summary)
            if self._has_bare_dates and path.suffix == EXPORTS["fews"]:
                self._remarks.append(
                    note(
                        "export_dates_as_means",
                        f"{path.name} takes each date for the mean of its day, week, month or year. As FEWS expects, "
                        "it is stamped at the end of that period.",
                        'If the values are readings at one time, set stamp = "instant" beside the simulation\'s path.',
                    )
                )
        return self._remarks

    def _leave_out(self, path: Path, error: BluecatError) -> None:
        self._writers.pop(path).close(None)
        path.unlink(missing_ok=True)
        self._remarks.append(_on_left_out(path, str(error)))

    def __enter__(self) -> "Exports":
        return self

    def __exit__(self, *_: object) -> None:
        for writer in self._writers.values():
            with suppress(Exception):
                writer.close(None)


def _on_left_out(path: Path, message: str) -> Remark:
    cause, _, remedy = message.partition("\n")
    return warning("export_left_out", f"{path.name} is not written: {cause}", remedy)

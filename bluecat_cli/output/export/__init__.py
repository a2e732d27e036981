"""A command's main table in the formats that `export` names. A library is loaded only when its format is asked for."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, Protocol

from bluecat_cli.errors import BluecatError
from bluecat_cli.output.export.sheet import About, Axis, Sheet
from bluecat_cli.settings.schema import EXPORTS


class Writer(Protocol):
    """Each module here has one. It raises `BluecatError` if its format cannot hold the table."""

    def add(self, sheet: Sheet) -> None:
        """The table, or one station's part of it."""

    def close(self, summary: Mapping[str, Any] | None) -> None:
        """Without a summary, the file is given up."""


class Exports:
    """One file for each format. For many stations, `axis` has all their times, and `count` their number."""

    def __init__(
        self, stem: Path, formats: Sequence[str], about: About, axis: Axis | None = None, count: int = 1
    ) -> None:
        self._warnings: list[str] = []
        self._writers: dict[Path, Writer] = {}
        for name in dict.fromkeys(name for name in formats if name in EXPORTS):
            path = stem.with_name(stem.name + EXPORTS[name])
            self._writers[path] = import_module(f"{__name__}.{name}").Writer(path, about, axis, count)

    def add(self, sheet: Sheet) -> None:
        """A format that cannot hold the table is left out, with a warning."""
        for path, writer in list(self._writers.items()):
            try:
                writer.add(sheet)
            except BluecatError as error:
                self._writers.pop(path).close(None)
                path.unlink(missing_ok=True)
                self._warnings.append(f"{path.name} is not written: {error}")

    def finish(self, summary: Mapping[str, Any]) -> list[str]:
        """Close the files. Returns the warnings."""
        while self._writers:
            self._writers.popitem()[1].close(summary)
        return self._warnings

    def __enter__(self) -> "Exports":
        return self

    def __exit__(self, *_: object) -> None:
        for writer in self._writers.values():
            with suppress(Exception):
                writer.close(None)

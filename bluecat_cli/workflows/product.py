"""What a command returns. `deliver.py` turns it into files."""

from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from dataclasses import field
from pathlib import Path
from typing import Any

from bluecat_cli.frozen import frozen
from bluecat_cli.output.csv_files import Columns
from bluecat_cli.output.export.sheet import About, Axis, Sheet
from bluecat_cli.output.json_files import strict
from bluecat_cli.output.labels import Labels
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.remarks import Remark, as_keys


@frozen
class Steps:
    """Tables that have a row for each of the same steps, by their names. Each is made only when it is written.

    If there is an `about`, the first is the command's main table, and is exported.
    """

    tables: Mapping[str, Callable[[], Columns]]
    timing: Timing | None
    about: About | None = None


@frozen
class Stations:
    """A main table that comes a station at a time: each one's sheet, and its lines of the CSV if `has_csv`."""

    name: str
    parts: Generator[tuple[Sheet, bytes], None, None]
    about: About
    axis: Axis
    count: int
    has_csv: bool


@frozen
class Rows:
    """A small table. If `plain`, all its text is our own, such as times, and needs no guard against spreadsheets.

    If there is an `about`, it is exported too.
    """

    name: str
    columns: Sequence[str]
    rows: Iterable[Mapping[str, Any]]
    plain: bool = False
    about: About | None = None


@frozen
class Text:
    """Any other file, by its whole name."""

    name: str
    parts: Iterable[bytes]


Table = Steps | Stations | Rows | Text


@frozen
class Figure:
    """`draw` gets the file's path and the words for it. It is called only if figures are wanted."""

    name: str
    draw: Callable[[Path, Labels], None]


@frozen
class Destination:
    """Where a result goes, and in which formats.

    `result` is its kind, as in `Command.results`. `inputs` must never be replaced. Without a `figure_format` nothing is
    drawn. The `fingerprint` lets a batch know this run again.
    """

    folder: Path
    result: str
    summary_file: str
    inputs: Sequence[Path]
    figure_format: str | None
    export: Sequence[str] = ()
    fingerprint: str = ""


@frozen
class Product:
    """A command's whole result.

    Equal results must give equal files, so what depends on the folder's past is only printed: the further keys
    `of_this_call`, and the remarks `on_folder`.
    """

    destination: Destination
    summary: Mapping[str, Any]
    remarks: Sequence[Remark]
    tables: Sequence[Table]
    figures: Sequence[Figure]
    of_this_call: Mapping[str, Any] = field(default_factory=dict)
    on_folder: Sequence[Remark] = ()

    def stored_summary(self, more: Sequence[Remark] = ()) -> dict[str, Any]:
        """The summary with its remarks, as it reads back from JSON."""
        return strict({**self.summary, **as_keys([*self.remarks, *more])})


@frozen
class Pending:
    """A product that is known only when its main table has passed, a station at a time. Then `finish` gives it."""

    destination: Destination
    table: Stations
    finish: Callable[[], Product]

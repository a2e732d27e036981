"""Read back what a command of any release has stored in an output folder."""

import csv
import io
import json
from pathlib import Path
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats, Texts
from bluecat_cli.decoding import decode, read_bytes
from bluecat_cli.errors import BluecatError
from bluecat_cli.formats.columns import Cells, as_texts
from bluecat_cli.formats.table import Table
from bluecat_cli.frozen import frozen
from bluecat_cli.records.files import open_table
from bluecat_cli.records.times.clock import Clock
from bluecat_cli.records.times.reading import read_time
from bluecat_cli.settings.file_keys import FileKeys

NEWEST_FORMAT = 1
_OURS = FileKeys(header=1, delimiter=",", decimal=".")


@frozen
class Stored:
    """One of our tables that have a row for each step."""

    table: Table

    @classmethod
    def read(cls, path: Path) -> "Stored":
        """Read the table, which has our own header, delimiter and decimal mark."""
        return cls(open_table(path, _OURS))

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, name: str) -> Floats:
        return self.table.numbers(self._column(name))

    def texts(self, name: str) -> Texts:
        """A column as it is written."""
        texts = self.table.texts(self._column(name))
        return np.where(texts == b"nan", b"", texts)

    def clock(self, name: str = "time") -> Clock | None:
        """The times of a column, if the steps have any."""
        return read_time(self.table, [self._column(name)]) if name in self.table.names else None

    def named(self, prefix: str) -> list[str]:
        """The columns whose names start alike."""
        return [name for name in self.table.names if name.startswith(prefix)]

    def _column(self, name: str) -> int:
        if name not in self.table.names:
            raise BluecatError(f'{self.table.path} has lost its column "{name}".\nRun its command again.')
        return self.table.names.index(name)


def read_summary(path: Path) -> Any:
    """One of our JSON files. The caller knows which kind of summary it is."""
    try:
        summary = json.loads(read_bytes(path))
        version = int(summary["format"])
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise BluecatError(f"{path} is damaged, or is not ours ({error}).\nRun its command again.") from None
    if version > NEWEST_FORMAT:
        raise BluecatError(f"{path} has format {version}, from a later version.\nUpgrade bluecat-cli.")
    return summary


def read_rows(path: Path) -> list[dict[str, str]]:
    """One of our small tables, as text."""
    try:
        return list(csv.DictReader(io.StringIO(decode(read_bytes(path), path)), restval=""))
    except csv.Error as error:
        raise BluecatError(f"{path} is damaged ({error}).\nRun its command again.") from None


def read_first_columns(path: Path, count: int) -> Stored:
    """The first columns of a table that may be too wide to read whole."""
    with path.open(encoding="utf-8", errors="replace") as file:
        names, *rows = (line.rstrip("\n").split(",", count)[:count] for line in file)
    cells = Cells([as_texts(column) for column in zip(*rows, strict=True)], 2 + np.arange(len(rows)))
    return Stored(Table(path, "", tuple(names), cells, _OURS))

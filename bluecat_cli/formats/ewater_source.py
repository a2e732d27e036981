"""The results of eWater Source (.res.csv). A list above the table gives each column's site and unit."""

import csv
import re
from dataclasses import replace
from pathlib import Path

from bluecat_cli.errors import BluecatError
from bluecat_cli.formats.columns import Declared, Vocabulary
from bluecat_cli.formats.table import Table
from bluecat_cli.formats.text.reader import read_text
from bluecat_cli.settings.file_keys import FileKeys


def is_source_results(text: str) -> bool:
    """Whether a text has the opening of such a file, and the marks that end its list and its header."""
    return text.startswith("File version,") and "\nEOC" in text and "\nEOH" in text


class SourceResults:
    """A node or a link is a site."""

    def __init__(self, text: str, path: Path, sha256: str, keys: FileKeys, vocabulary: Vocabulary) -> None:
        self.path, self.sha256 = path, sha256
        above, _, below = text.partition("\nEOH")
        facts, _, listing = above.partition("\nEOC")
        fields = list(csv.DictReader([facts.rpartition("\n")[2], *listing.split("\n")[2:-1]]))
        codes = re.findall(r"^Missing data value,([^,\n]+)", facts, re.MULTILINE)
        keys = replace(keys, missing=(*keys.missing, *codes), header=above.count("\n") + 1, delimiter=",")
        # The lines that are read already stay as comments, so that the others keep their numbers.
        lines = "#\n" * above.count("\n") + above.rpartition("\n")[2] + "\n#" + below
        table = read_text(lines, path, sha256, keys, vocabulary)
        if len(fields) != len(table.names) - 1 or not all(each.get("Site") for each in fields):
            raise BluecatError(
                f"{path} lists {len(fields):,} series with their sites, but its table has {len(table.names) - 1:,}.\n"
                "Export the results from Source again."
            )
        self._table = replace(table, declared=(Declared(), *(Declared(each.get("Units") or "") for each in fields)))
        self._of_column = [each["Site"] for each in fields]
        self.sites = {"Site": list(dict.fromkeys(self._of_column))}

    def table(self, site: str | None, *, ahead: bool = False) -> Table:
        """The dates, and the series of a site, or of the only one."""
        own = [column for column, each in enumerate(self._of_column, 1) if site in (None, each)]
        return self._table.only("", columns=[0, *own])

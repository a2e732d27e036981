"""Tell a file's format, and read it."""

import hashlib
from collections.abc import Callable
from pathlib import Path

from bluecat_cli.decoding import decode, read_bytes
from bluecat_cli.formats.table import Table
from bluecat_cli.formats.text.reader import read_text
from bluecat_cli.settings.schema import Conventions


def read_table(path: Path, conventions: Conventions, is_name: Callable[[str], bool]) -> Table:
    """`is_name` tells the words that headers use, which helps to find the header."""
    content = read_bytes(path)
    sha256 = hashlib.sha256(content).hexdigest()
    if path.suffix.lower() in (".rda", ".rdata"):
        from bluecat_cli.formats.r_data import read_r_data

        names, cells = read_r_data(path, is_name)
        return Table(path, sha256, names, cells, conventions, "", ())
    text = decode(content, path)
    del content
    return read_text(text, path, sha256, conventions, is_name)

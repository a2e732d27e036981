"""Workbooks (xlsx, xls, ods), through python-calamine. A sheet becomes text, and is then read as any text is."""

import io
import json
import re
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

from bluecat_cli.errors import BluecatError, UnclearError, listed, quoted
from bluecat_cli.formats.columns import Vocabulary
from bluecat_cli.formats.limits import check_unpacked, damaged, unpacked_limit
from bluecat_cli.formats.table import Table
from bluecat_cli.formats.text.reader import read_text
from bluecat_cli.settings.file_keys import FileKeys


def read_workbook(content: bytes, path: Path, sha256: str, keys: FileKeys, vocabulary: Vocabulary) -> Table:
    """The one sheet that has cells, or the one that the keys name."""
    if content.startswith(b"PK"):
        _check_archive(content, path)
    command = [sys.executable, "-m", "bluecat_cli.formats.workbook_sheet", json.dumps(keys.sheet)]
    # Python imports from the folder it starts in, and the user's may hold a json.py of their own.
    done = subprocess.run(command, input=content, capture_output=True, check=False, cwd=Path(__file__).parents[2])
    if done.returncode:
        complaint = done.stderr.decode(errors="replace").strip()
        if re.search("memory|capacity overflow|cell limit", complaint, re.I):
            check_unpacked(path, unpacked_limit(path) + 1)
        raise damaged(path, "a workbook", complaint.rpartition("\n")[2].rpartition("Error: ")[2])
    head, _, body = done.stdout.partition(b"\n")
    sheets, chosen = json.loads(head).values()
    if keys.sheet is not None and not chosen:
        raise BluecatError(f"{path} has no sheet {quoted(str(keys.sheet))}.\nIts sheets are: {listed(sheets, 30)}.")
    if len(chosen) > 1:
        raise UnclearError(
            f"{path} has several sheets: {listed(chosen, 30)}.",
            "Say which to read, with `sheet` beside its path",
            [{"file.sheet": name} for name in chosen[:8]],
            path,
        )
    table = read_text(body.decode(), path, sha256, replace(keys, delimiter="\t"), vocabulary)
    return replace(table, row_word="row", parts=tuple(f"sheet {quoted(name)}" for name in chosen))


def _check_archive(content: bytes, path: Path) -> None:
    try:
        entries = zipfile.ZipFile(io.BytesIO(content)).infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
        raise damaged(path, "a workbook", error) from None
    if not any(entry.filename.lower().startswith(("xl/", "content.xml")) for entry in entries):
        raise BluecatError(f"{path} is a zip archive, and no workbook.\nUnpack it, and name the file that you need.")
    check_unpacked(path, sum(entry.file_size for entry in entries))

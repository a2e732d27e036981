"""Many files as one table."""

import hashlib
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from bluecat_cli.decoding import decode, read_bytes
from bluecat_cli.errors import BluecatError
from bluecat_cli.formats.columns import Cells, Vocabulary
from bluecat_cli.formats.reading import read_file
from bluecat_cli.formats.stacking import stacked
from bluecat_cli.formats.table import SiteFile, Table
from bluecat_cli.formats.text.reader import read_text
from bluecat_cli.settings.file_keys import FileKeys

# Finding a layout takes longer than reading a file of up to so many bytes.
SMALL_FILE = 200_000
_COMMENTS = re.compile(r"(?:[ \t]*(?:#.*)?\n)*")


def digest_of(digests: Iterable[tuple[Path, str]]) -> str:
    """One checksum for files and their own. Their names count, as they may hold issue times."""
    return hashlib.sha256(
        "".join(f"{digest} {path.name}\n" for path, digest in digests).encode(errors="replace")
    ).hexdigest()


def read_files(name: Path, paths: Sequence[Path], keys: FileKeys, vocabulary: Vocabulary) -> Table | SiteFile:
    """Read one file, or many as one. `name` stands for them all in messages."""
    if len(paths) == 1:
        return read_file(paths[0], keys, vocabulary)
    digests: dict[Path, str] = {}
    alike: dict[str, list[tuple[Path, str]]] = {}
    parts: list[Table | SiteFile] = []
    for path in paths:
        content = read_bytes(path) if path.is_file() and path.stat().st_size < SMALL_FILE else b"\0"
        if b"\0" not in content and not content.lstrip().startswith((b"<", b"File version,")):
            digests[path] = hashlib.sha256(content).hexdigest()
            text = decode(content, path).rstrip("\n") + "\n"
            alike.setdefault(_without_comments(text).partition("\n")[0], []).append((path, text))
        else:
            parts.append(read_file(path, keys, vocabulary))
            digests[path] = parts[-1].sha256
    for group in alike.values():
        parts += _read_together(group, keys, vocabulary)
    stack = _Stack(name, digest_of(digests.items()), parts, vocabulary)
    return stack if stack.sites else stack.table(None)


def _without_comments(text: str) -> str:
    return _COMMENTS.sub("", text, count=1)


def _read_together(group: list[tuple[Path, str]], keys: FileKeys, vocabulary: Vocabulary) -> list[Table]:
    """Texts with one heading are read as one. If anything is amiss, each is read alone, so that messages name it."""
    (path, whole), *others = group
    first = read_text(whole, path, "", keys, vocabulary)
    heading = _without_comments("".join(whole.splitlines(keepends=True)[: first.cells.lines[0] - 1]))
    own = [_without_comments(text) for _, text in others]
    if others and heading and all(text.startswith(heading) for text in own):
        bodies = [whole, *(text[len(heading) :] for text in own)]
        ends = np.cumsum([body.count("\n") for body in bodies])
        with suppress(BluecatError):
            table = read_text("".join(bodies), path, "", keys, vocabulary)
            files = np.searchsorted(ends, table.cells.lines)
            lines = table.cells.lines + (np.array([text.count("\n") for _, text in group]) - ends)[files]
            if not table.warnings and table.names == first.names and np.unique(files).size == len(group):
                cells = Cells(table.cells.columns, lines, files=files)
                paths = tuple(path for path, _ in group)
                return [replace(table, cells=cells, paths=paths, delimiters=(table.delimiter,) * len(paths))]
    return [first, *(read_text(text, path, "", keys, vocabulary) for path, text in others)]


class _Stack:
    """The parts' tables, one under another."""

    def __init__(self, path: Path, sha256: str, parts: list[Table | SiteFile], vocabulary: Vocabulary) -> None:
        self.path, self.sha256, self._parts, self._vocabulary = path, sha256, parts, vocabulary
        self.sites: dict[str, list[str]] = {}
        for part in parts:
            for name, ids in () if isinstance(part, Table) else part.sites.items():
                if self.sites.setdefault(name, ids) != ids:
                    self.sites[name] = list(dict.fromkeys([*self.sites[name], *ids]))

    def table(self, site: str | None, *, ahead: bool = False) -> Table:
        tables = [
            part if isinstance(part, Table) else part.table(site)
            for part in self._parts
            if isinstance(part, Table) or site is None or any(site in ids for ids in part.sites.values())
        ]
        return stacked(self.path, self.sha256, tables, self._vocabulary.is_observed)

"""The files that a path stands for: itself, the matches of a pattern, or the data files in a folder."""

import json
import os
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from bluecat_cli import windows
from bluecat_cli.decoding import is_zarr_store
from bluecat_cli.errors import BluecatError

_NOTES = re.compile(r"readme.*|licen[sc]e(?:\.\w+)?")
_NO_DATA = (
    ".md",
    ".rst",
    ".toml",
    ".json",
    ".png",
    ".jpg",
    ".svg",
    ".pdf",
    ".html",
    ".log",
    ".py",
    ".sh",
    ".r",
    ".tmp",
)


# What Windows, macOS, Office and writers of Parquet leave in a folder for their own use.
_MARKER = re.compile(
    r"desktop\.ini|thumbs\.db|~\$.*|\.ds_store|\._.*|\..*\.crc|_success|_(?:common_)?metadata|_(?:started|committed)_.*"
    r"|\.bluecat-.*"
)


@dataclass
class Listing:
    """The `files` to read. `passed_over` are notes, figures and hidden files; `unread` folders may hold data."""

    files: list[Path] = field(default_factory=list)
    passed_over: list[Path] = field(default_factory=list)
    unread: dict[Path, str] = field(default_factory=dict)


def files_at(path: Path) -> list[Path]:
    """The files that one path stands for."""
    return listing_of([path], ()).files


def listing_of(paths: Sequence[Path], others: Collection[Path]) -> Listing:
    """Each path's files, in the order of their names. `others` have another use, and never match."""
    listing, left_out = Listing(), {other.resolve() for other in others}
    names = {other.name for other in left_out}

    def are_free(found: Collection[Path]) -> list[Path]:
        return sorted({each for each in found if each.name not in names or each.resolve() not in left_out})

    for path in paths:
        if not _is_folder(path) and (path.exists() or not set(str(path)) & set("*?[")):
            listing.files.append(path)
            continue
        found = are_free([file for each in _matches(path) for file in _files_in(each, listing)])
        if not found:
            raise BluecatError(
                f"{path} {'holds' if path.is_dir() else 'matches'} no data file.\n"
                "Paths in a settings file start from its folder, and paths on the command line from the current one."
            )
        listing.files += found
    return Listing(list(dict.fromkeys(listing.files)), are_free(listing.passed_over), listing.unread)


def _is_folder(path: Path) -> bool:
    return path.is_dir() and not is_zarr_store(path)


def _matches(path: Path) -> list[Path]:
    """What really has the name wins. The folders that exist are no pattern, though their names may hold brackets."""
    if path.is_dir():
        return [path]
    root = next((parent for parent in path.parents if parent.exists()), None)
    if root is None:
        raise BluecatError(f"{path} matches no data file: {windows.name_fault(Path(path.anchor))}")
    found = root.glob(str(path.relative_to(root)))
    return [each for each in found if not each.name.startswith(".") and not _MARKER.fullmatch(each.name.lower())]


def _files_in(path: Path, listing: Listing) -> list[Path]:
    """A file itself; or a folder's data files, at any depth. What is passed over goes into the listing."""
    if not _is_folder(path):
        return [path]
    found = []
    entries = sorted(os.scandir(path), key=lambda entry: entry.name)
    is_output = any(entry.name.startswith(".bluecat-") for entry in entries)
    ours = _results_in(path) if is_output else set()
    for entry in entries:
        own, name = path / entry.name, entry.name.lower()
        if _MARKER.fullmatch(name) or entry.name in ours:
            continue
        if name.startswith(".") or (not entry.is_dir() and (_NOTES.fullmatch(name) or name.endswith(_NO_DATA))):
            listing.passed_over += [] if is_output else [own]
        elif entry.is_symlink() and _is_folder(own):
            listing.unread[own] = "it is a link"
        else:
            found += _files_in(own, listing) if entry.is_dir() else [own]
    if is_output and found:
        listing.unread[path] = f"it holds results of ours beside {found[0].name}"
    return [] if is_output else found


def _results_in(folder: Path) -> set[str]:
    """The files that the manifests of an output folder name."""
    names = set()
    for manifest in folder.glob(".bluecat-*.json"):
        with suppress(OSError, ValueError, KeyError, TypeError):
            names |= set(json.loads(manifest.read_bytes())["files"])
    return names

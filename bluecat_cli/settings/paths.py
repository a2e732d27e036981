"""The files that a path stands for: itself, the matches of a pattern, or the data files in a folder."""

import os
from collections.abc import Collection, Iterator
from pathlib import Path

from bluecat_cli.errors import BluecatError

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


def files_at(path: Path, others: Collection[Path]) -> list[Path]:
    """In the order of their names. What really has the name wins. `others` have another use, and never match."""
    if path.is_dir():
        found = list(_files_in(path))
    elif path.exists() or not set(str(path)) & set("*?["):
        return [path]
    else:
        # The folders that exist are no pattern, though their names may hold brackets.
        root = next(parent for parent in path.parents if parent.exists())
        matches = (each for each in root.glob(str(path.relative_to(root))) if not each.name.startswith((".", "~$")))
        found = [file for each in matches for file in (_files_in(each) if each.is_dir() else [each])]
    left_out = {other.resolve() for other in others}
    names = {other.name for other in left_out}
    found = sorted({each for each in found if each.name not in names or each.resolve() not in left_out})
    if not found:
        raise BluecatError(
            f"{path} {'holds' if path.is_dir() else 'matches'} no data file.\n"
            "Paths in a settings file start from its folder, and paths on the command line from the current one."
        )
    return found


def _files_in(folder: Path) -> Iterator[Path]:
    """At any depth, but for hidden files, notes and figures, and our own output folders."""
    for root, folders, names in os.walk(folder):
        if any(name.startswith(".bluecat-") for name in names):
            folders.clear()
            continue
        folders[:] = [name for name in folders if not name.startswith(".")]
        for name in names:
            if not name.lower().startswith((".", "~$", "readme", "license")) and not name.lower().endswith(_NO_DATA):
                yield Path(root, name)

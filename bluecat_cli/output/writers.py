"""Let several processes, on any machines, write to one folder. No lock is used, as NFS may not share it.

Each writer stages its files in a folder that bears its name. Another removes that only when the writer is known to
be gone. The short move into place is done in turns, by a file that only one writer can create.
"""

import hashlib
import os
import platform
import re
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from bluecat_cli import windows

STAGE_PREFIX = ".bluecat-unfinished-"
TURN = ".bluecat-turn"
# Whether a writer on another machine lives cannot be seen, so its staging folder is left alone for this long.
ABANDONED_SECONDS = 7 * 86_400
# A turn takes a moment. One that lasts this long belongs to a writer that was killed.
LONGEST_TURN_SECONDS = 60


def new_stage(folder: Path) -> Path:
    """A staging folder. It inherits the folder's rights, where mkdtemp's would be its owner's alone on Windows."""
    path = folder / f"{STAGE_PREFIX}{_new_name()}"
    path.mkdir(parents=True)
    return path


@contextmanager
def scratch_folder(folder: Path) -> Iterator[Path]:
    """A hidden folder for files that workers share. If its writer is killed, it is swept like a staging folder."""
    path = new_stage(folder)
    try:
        yield path
    finally:
        shutil.rmtree(path, ignore_errors=True)


def sweep(folder: Path) -> None:
    """Remove what killed writers have left."""
    for path in folder.glob(f"{STAGE_PREFIX}*"):
        with suppress(OSError):
            is_old = time.time() - path.stat().st_mtime > ABANDONED_SECONDS
            if is_old or _is_gone(path.name.removeprefix(STAGE_PREFIX)):
                shutil.rmtree(path)
    if _is_gone(holder := _holder(folder / TURN)):
        _release(folder / TURN, holder)


@contextmanager
def taking_turn(folder: Path) -> Iterator[None]:
    """Wait until no other writer is moving files into the folder."""
    path, name = folder / TURN, _new_name()
    awaited, since = None, time.monotonic()
    while not _claim(path, name):
        if (holder := _holder(path)) != awaited:
            awaited, since = holder, time.monotonic()
        if _is_gone(holder) or time.monotonic() - since > LONGEST_TURN_SECONDS:
            _release(path, holder)
        time.sleep(0.02)
    try:
        yield
    finally:
        _release(path, name)


def _claim(path: Path, name: str) -> bool:
    try:
        # While a file is being removed, Windows denies all access to its name.
        with windows.patiently(lambda: path.open("x", encoding="ascii")) as file:
            file.write(name)
    except FileExistsError:
        return False
    except BaseException:
        _release(path, "")
        raise
    return True


def _release(path: Path, name: str) -> None:
    def remove_if_held() -> None:
        if _holder(path) == name:
            path.unlink(missing_ok=True)

    windows.patiently(remove_if_held)


def _holder(path: Path) -> str:
    try:
        return path.read_text(encoding="ascii", errors="replace")
    except OSError:
        return ""


def _new_name() -> str:
    return f"{_machine()}-{os.getpid()}-{os.urandom(4).hex()}"


@cache
def _machine() -> str:
    """The same for processes that can see each other's numbers. Containers may share a host's name, and cannot."""
    marks = [platform.node()]
    with suppress(OSError):
        marks += [Path("/proc/sys/kernel/random/boot_id").read_text(), str(Path("/proc/self/ns/pid").readlink())]
    return hashlib.sha256(repr(marks).encode()).hexdigest()[:10]


def _is_gone(name: str) -> bool:
    """Whether the writer of this name is certainly dead."""
    match = re.fullmatch(rf"{_machine()}-(\d{{1,9}})-\w+", name)
    if match is None:
        return False
    if sys.platform == "win32":
        return windows.has_ended(int(match[1]))
    try:
        os.kill(int(match[1]), 0)
        # A dead process that nobody has waited for keeps its number.
        return Path(f"/proc/{match[1]}/stat").read_text().rpartition(") ")[2].startswith("Z")
    except OSError as error:
        return isinstance(error, ProcessLookupError)

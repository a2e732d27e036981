"""Put a set of files into the output folder all at once, or not at all.

Files are written to a hidden folder inside it, then moved into place. A hidden manifest records the SHA-256 of
each, which is how a later run tells its own files from the user's.
"""

import errno
import hashlib
import json
import os
import shutil
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from bluecat_cli import windows
from bluecat_cli.errors import BluecatError, UnavailableError
from bluecat_cli.output.writers import new_stage, sweep, taking_turn
from bluecat_cli.remarks import Remark, warning

_NOTHING_CHANGED = "The earlier results are unchanged.\nClose it and run again, or choose another folder with -o."
# These kinds of result arrive after others, which have been replaced by then.
_IF_HELD = {
    "batch": "The catchments' folders have the new results, but the batch's own files are still the old ones.\n"
    "Close it, and run again with --resume.",
    "report": "The page is still the old one, and may not show the results beside it.\nClose it and run again.",
}


@dataclass
class Stage:
    """Where to write the files. After they are in place, `files` names them and `remarks` tell of backups."""

    path: Path
    files: list[str] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)


@contextmanager
def publishing(folder: Path, command: str, inputs: Iterable[Path], fingerprint: str = "") -> Iterator[Stage]:
    """Replace what this command last wrote to the folder. The inputs are never replaced or removed."""
    is_new = not folder.exists()
    make_folder(folder)
    try:
        sweep(folder)
        stage = Stage(new_stage(folder))
        try:
            yield stage
            _commit(stage, folder, command, [path for path in inputs if path.exists()], fingerprint)
        finally:
            shutil.rmtree(stage.path, ignore_errors=True)
    except BaseException:
        if is_new:
            with suppress(OSError):
                folder.rmdir()
        raise


def make_folder(folder: Path) -> None:
    """Make the output folder, or say why that cannot be done."""
    if fault := windows.name_fault(folder):
        raise BluecatError(f"{folder} cannot be the output folder: {fault}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        if fault := windows.length_fault(folder):
            raise BluecatError(f"{folder} cannot be the output folder: {fault}") from None
        cause = "a file has that name" if isinstance(error, FileExistsError) else error.strerror
        raise BluecatError(f"{folder} cannot be the output folder: {cause}.\nChoose another with -o.") from None


def require_closed(paths: Iterable[Path]) -> None:
    """Say before long work that a result is open. Windows then refuses to rename it, even to its own name."""
    for path in paths if sys.platform == "win32" else ():
        try:
            windows.patiently(partial(path.replace, path))
        except FileNotFoundError:
            continue
        except PermissionError:
            raise _held_open(path, _NOTHING_CHANGED) from None


def is_whole(folder: Path, command: str, fingerprint: str) -> bool:
    """Whether the folder holds, unchanged, every file of a run that had this fingerprint."""
    manifest = _read_manifest(folder, command)
    files = manifest["files"]
    same_run = manifest.get("fingerprint") == fingerprint and bool(files)
    return same_run and all(_is_own(folder / name, files) for name in files)


def makers_of(path: Path) -> list[str]:
    """The kinds of result whose manifests hold this file as it is now."""
    manifests = sorted(path.parent.glob(".bluecat-*.json"))
    commands = [manifest.stem.removeprefix(".bluecat-") for manifest in manifests]
    return [command for command in commands if _is_own(path, _read_manifest(path.parent, command)["files"])]


def displaced(folder: Path, command: str) -> list[str]:
    """The files of a result in whose places another command's now stand."""
    names = set(_read_manifest(folder, command)["files"])
    others = (path.stem.removeprefix(".bluecat-") for path in folder.glob(".bluecat-*.json"))
    shared = {name for other in others if other != command for name in _read_manifest(folder, other)["files"]} & names
    return [name for name in sorted(shared) if (makers := makers_of(folder / name)) and command not in makers]


def sha256_of(path: Path) -> str:
    """A file's SHA-256."""
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()


def _commit(stage: Stage, folder: Path, command: str, inputs: list[Path], fingerprint: str) -> None:
    new = {path.name: [sha256_of(path)] for path in sorted(stage.path.iterdir())}
    manifest = {"format": 1, "fingerprint": fingerprint, "files": new}
    _manifest_in(stage.path, command).write_bytes(f"{json.dumps(manifest, indent=1)}\n".encode())
    for path in stage.path.iterdir():
        _sync(path)
    with taking_turn(folder):
        _replace(stage, folder, command, new, inputs)


def _replace(stage: Stage, folder: Path, command: str, new: dict[str, list[str]], inputs: list[Path]) -> None:
    old = _read_manifest(folder, command)["files"]
    present = [folder / name for name in {**old, **new} if os.path.lexists(folder / name)]
    used = [path for path in present if path.exists() and any(path.samefile(source) for source in inputs)]
    if clash := [path for path in used if path.name in new]:
        raise BluecatError(
            f"{clash[0]} is an input, and a result would replace it.\nChoose another output folder with -o."
        )
    replaced = stage.path / ".replaced"
    replaced.mkdir()
    moves = []
    # The summary leaves first and arrives last, so that a folder with one is whole, and one without plainly is not.
    # The manifest changes between the old files and the new, so that it names ours whenever a kill strikes.
    for path in sorted(set(present) - set(used), key=lambda path: (path.suffix != ".json", path.name)):
        if _is_own(path, old) or _is_own(path, new):
            moves.append((path, replaced / path.name))
        elif path.name in new:
            moves.append((path, backup := _backup_name(path)))
            stage.remarks.append(_on_backup(path, backup, command))
    manifest = _manifest_in(folder, command)
    if manifest.is_file():
        moves.append((manifest, replaced / manifest.name))
    arriving = [manifest.name, *sorted(new, key=lambda name: name.endswith(".json"))]
    moves += [(stage.path / name, folder / name) for name in arriving]
    with _uninterrupted():
        _move_all(moves, folder, command)
        _sync(folder)
    stage.files = list(new)


def _on_backup(path: Path, backup: Path, command: str) -> Remark:
    if other := next((each for each in makers_of(path) if each != command), None):
        return warning(
            "folder_shared",
            f"{path} belongs to the result of `bluecat {other.replace('leave_out', 'region --leave-out')}`, so it is "
            f"kept as {backup.name}.",
            "To keep both results whole, give each its own folder with -o.",
        )
    text = f"{path} was changed, or was not ours, so it is kept as {backup.name}."
    return warning("file_kept", text, "Delete that copy if you do not need it.")


def _move_all(moves: list[tuple[Path, Path]], folder: Path, command: str) -> None:
    """An error names the file that the user can see, and not its place in the hidden folder."""
    for done, (source, target) in enumerate(moves):
        try:
            windows.patiently(partial(source.replace, target))
        except OSError as error:
            for back, moved in reversed(moves[:done]):
                windows.patiently(partial(moved.replace, back))
            visible = folder / source.name
            if sys.platform == "win32" and isinstance(error, PermissionError):
                raise _held_open(visible, _IF_HELD.get(command, _NOTHING_CHANGED)) from None
            if windows.length_fault(target):
                raise
            raise OSError(error.errno, error.strerror, str(visible)) from error


def _held_open(path: Path, outcome: str) -> UnavailableError:
    return UnavailableError(
        f"{path} cannot be replaced: another program, such as Excel, has it open, or its rights forbid it. {outcome}"
    )


def _is_own(path: Path, files: dict[str, list[str]]) -> bool:
    return path.name in files and path.is_file() and sha256_of(path) in files[path.name]


def _backup_name(path: Path) -> Path:
    names = (path.with_name(f"{path.stem}.backup-{number}{path.suffix}") for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


def _read_manifest(folder: Path, command: str) -> dict[str, Any]:
    """The manifest; an empty one if it is absent or damaged, so that no file counts as ours."""
    try:
        manifest = json.loads(_manifest_in(folder, command).read_text(encoding="utf-8"))
        files = {name: list(digests) for name, digests in manifest["files"].items() if Path(name).name == name}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {"files": {}}
    return {**manifest, "files": files}


def _manifest_in(folder: Path, command: str) -> Path:
    return folder / f".bluecat-{command}.json"


def _sync(path: Path) -> None:
    """Put a file, or a folder's list of names, on the disk, so that a loss of power cannot publish an empty file."""
    is_folder = path.is_dir()
    if is_folder and sys.platform == "win32":
        return
    descriptor = os.open(path, os.O_RDONLY if is_folder else os.O_RDWR)
    try:
        os.fsync(descriptor)
    except OSError as error:
        # Some file systems cannot sync. A full or failing disk is another matter.
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS):
            raise
    finally:
        os.close(descriptor)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and a polite kill until the block ends."""
    held: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    handlers = {number: signal.signal(number, lambda caught, _: held.append(caught)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for caught in held:
            signal.raise_signal(caught)

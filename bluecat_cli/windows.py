"""What Windows does otherwise: its rules for names, its processes, and its hold on open files.

The rules are from Microsoft's "Naming Files, Paths, and Namespaces". On other systems, nothing here has an effect.
"""

import os
import re
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path, PureWindowsPath
from typing import TypeVar

Answer = TypeVar("Answer")

# A name that stands for a device in every folder, with any ending.
DEVICE = re.compile(r"(?:con|prn|aux|nul|com\d|lpt\d) *(?:\..*)?", re.I)
# Unless long paths are switched on, a file's path has at most so many characters, and a folder's 12 fewer.
LONGEST_PATH, LONGEST_FOLDER = 259, 247
LONGEST_NAME = 255
# A choice: a virus scanner or another writer of ours holds a file for a moment. Excel holds it for longer.
SECONDS_OF_PATIENCE = 2
_HOLDS_A_QUOTE = "its name holds a quote.\nLeave out the backslash before a closing quote: it makes that part of it."
_SYNCHRONIZE, _ERROR_INVALID_PARAMETER = 0x100000, 87


def name_fault(path: Path) -> str | None:
    """Why Windows can have no file or folder at this path: a cause, then a remedy on a line of its own."""
    if sys.platform != "win32" or os.path.isdir(path) or os.path.isfile(path):  # noqa: PTH112, PTH113
        return None
    if path.drive and not os.path.isdir(path.anchor):  # noqa: PTH112
        place = "drive" if path.drive.endswith(":") else "network folder"
        return f"this machine has no {place} {path.drive} at hand.\nConnect it, or name another."
    return _spelling_fault(PureWindowsPath(path))


def _spelling_fault(path: PureWindowsPath) -> str | None:
    for name in path.parts[1:] if path.anchor else path.parts:
        if DEVICE.fullmatch(name):
            return f'Windows keeps the name "{name}" for a device.\nChoose another name.'
        if '"' in name:
            return _HOLDS_A_QUOTE
        if mark := re.search(r"[<>:|?*\x00-\x1f]", name):
            return f"Windows allows no {mark[0]!r} in a name.\nChoose another name."
        if len(name) > LONGEST_NAME:
            return f"Windows allows a name of at most {LONGEST_NAME} characters.\nChoose a shorter one."
        if name.endswith(" "):
            return f'Windows allows no space at the end of a name, as in "{name}".\nLeave it out.'
    return None


def quote_fault(arguments: Sequence[str]) -> str | None:
    """A backslash before a closing quote spoils that argument and those after it. Only a setting's value has quotes."""
    for each in arguments if sys.platform == "win32" else ():
        if '"' in each.partition("=")[0] or (each.count('"') == 1 and '" -' in each):
            return f"{each}: {_HOLDS_A_QUOTE}"
    return None


def length_fault(path: Path) -> str | None:
    """If a path may have failed by its length, a cause and a remedy. Windows itself only says that it is not found."""
    if sys.platform != "win32" or len(str(path.absolute())) <= LONGEST_FOLDER or _has_long_paths():
        return None
    return (
        f"the path is too long for Windows: it needs {len(str(path.absolute()))} characters, where a file may have "
        f"{LONGEST_PATH} and a folder {LONGEST_FOLDER}.\nUse a folder nearer to the drive's root, or switch on "
        "Windows' setting LongPathsEnabled."
    )


def patiently(action: Callable[[], Answer]) -> Answer:
    """Windows neither moves nor removes a file that some program has open, so try again for a moment."""
    deadline = time.monotonic() + SECONDS_OF_PATIENCE
    while True:
        try:
            return action()
        except PermissionError:
            if sys.platform != "win32" or time.monotonic() > deadline:
                raise
            time.sleep(0.01)


if sys.platform == "win32":
    import ctypes
    import winreg

    def has_ended(process: int) -> bool:
        """Whether the process of this number is certainly dead. `os.kill` cannot ask: it would end it."""
        kernel = ctypes.WinDLL("kernel32", use_last_error=True)
        kernel.OpenProcess.restype = ctypes.c_void_p
        handle = ctypes.c_void_p(kernel.OpenProcess(_SYNCHRONIZE, False, process))
        if not handle:
            return ctypes.get_last_error() == _ERROR_INVALID_PARAMETER
        try:
            return kernel.WaitForSingleObject(handle, 0) == 0
        finally:
            kernel.CloseHandle(handle)

    def short_path(path: Path) -> str:
        """The path of an existing file or folder in names of 8 + 3 plain letters, on a drive that keeps such names."""
        found = ctypes.create_unicode_buffer(32_768)
        return found.value if ctypes.windll.kernel32.GetShortPathNameW(str(path), found, len(found)) else str(path)

    def _has_long_paths() -> bool:
        try:
            with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, r"SYSTEM\CurrentControlSet\Control\FileSystem") as key:
                return winreg.QueryValueEx(key, "LongPathsEnabled")[0] == 1
        except OSError:
            return False

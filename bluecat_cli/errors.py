"""The errors that a user can mend, and help with wording them."""

import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from bluecat_cli import windows

# As in pyproject.toml.
EXTRAS = {
    "cluster": ("distributed",),
    "formats": ("netCDF4", "cftime", "python-calamine", "pyarrow", "XlsxWriter"),
    "hymod": ("numba", "rdata"),
    "report": ("plotly", "jinja2"),
    "zarr": ("zarr", "cftime"),
}


class BluecatError(ValueError):
    """Bad settings or data. The message names the place, the cause and the remedy."""


class UnclearError(BluecatError):
    """A file that can be read in more than one way. Whoever holds the settings tries the `choices`, and shows one.

    A choice maps dotted keys to values; the table `file` stands for the own keys of the file at `path`.
    """

    def __init__(
        self, cause: str, remedy: str, choices: Sequence[dict[str, Any]] = (), path: Path | None = None
    ) -> None:
        super().__init__(f"{cause}\n{remedy}.")
        self.cause, self.remedy, self.choices, self.path = cause, remedy, choices, path

    def __reduce__(self) -> tuple[Any, ...]:
        return UnclearError, (self.cause, self.remedy, self.choices, self.path)


class ArchiveError(BluecatError):
    """A command for one continuous record was given an archive of forecasts."""


class BadValueError(BluecatError):
    """A column holds a value that is no measurement, and that may be a code for a missing one."""


class EmptyPeriodError(BluecatError):
    """A file has no row in the period that the settings name."""


class UnavailableError(RuntimeError):
    """The input was sound, but a download, a cluster or an optional package is not to be had."""


def missing_extra(purpose: str, extra: str) -> str:
    """Name the extra's own packages, so that the advice works however bluecat-cli was installed."""
    return f"{purpose} needs the extra `{extra}`. Run: pip install {' '.join(EXTRAS[extra])}"


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence, with a leading space, that suggests the nearest choice; empty if none is near."""
    from difflib import get_close_matches

    spelling = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(word.lower(), spelling, n=1, cutoff=0.55)
    return f" Did you mean `{spelling[nearest[0]]}`?" if nearest else ""


def quoted(text: str, longest: int = 60) -> str:
    """A user's text in quotes, cut short and free of control characters."""
    shown = "".join(character if character.isprintable() else " " for character in text[:longest])
    return f'"{shown}..."' if len(text) > longest else f'"{shown}"'


def counted(number: int, noun: str) -> str:
    """As in "1 step" and "1,200 steps"."""
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def listed(names: Sequence[str], most: int = 8) -> str:
    """Some of a user's names, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + more


def command_text(*words: object) -> str:
    """A command as this system's shells take it. Double quotes serve both cmd.exe and PowerShell, but for $ and `."""
    import shlex

    texts = [str(word) for word in words]
    if sys.platform != "win32":
        return shlex.join(texts)
    for_cmd = " ".join(text if re.fullmatch(r"[\w.:/\\-]+", text) else f'"{text}"' for text in texts)
    if not re.search(r"[$`]", for_cmd):
        return for_cmd
    for_powershell = re.sub(r'"([^"]*)"', lambda match: "'" + match[1].replace("'", "''") + "'", for_cmd)
    return f"{for_cmd} (in PowerShell: {for_powershell})"


def path_fault(path: Path) -> str | None:
    """Why a path has failed, if its drive, its name or its length tell: a cause, then a remedy."""
    return windows.name_fault(path) or windows.length_fault(path)


def library_failure(error: BaseException) -> str | None:
    """The message for an error that came from loading somebody else's library; else nothing."""
    from traceback import walk_tb

    frames = (frame for frame, _ in walk_tb(error.__traceback__) if frame.f_code.co_name == "<module>")
    modules = [frame.f_globals.get("__name__", "") for frame in frames]
    if isinstance(error, ImportError):
        modules.append(error.name or "")
    names = (module.partition(".")[0] for module in modules)
    no_libraries = {"", "__main__", "__mp_main__", "bluecat_cli", *sys.stdlib_module_names}
    library = next((name for name in names if name not in no_libraries), None)
    if library is None or isinstance(error, MemoryError):
        return None
    cause = " ".join(str(error).split())[-200:].rstrip(".")
    return (
        f"the library {library} cannot be loaded ({type(error).__name__}: {cause}).\n"
        f"Install it again: pip install --force-reinstall {library}"
    )


def explain(error: BaseException) -> str:
    """Any error as a message for the user."""
    if isinstance(error, BluecatError | UnavailableError):
        return str(error)
    if failure := library_failure(error):
        return failure
    if isinstance(error, OSError):
        if fault := error.filename and path_fault(Path(error.filename2 or error.filename)):
            return f"{error.filename2 or error.filename}: {fault}"
        place = f"{error.filename2 or error.filename}: " if error.filename else ""
        return (
            f"{place}{error.strerror or error}.\n"
            "Check the free space and the rights, and close any program that holds the file open."
        )
    if isinstance(error, MemoryError):
        return "the memory ran out.\nRun a shorter period, or fewer jobs at once."
    return (
        f"a fault in bluecat-cli itself ({type(error).__name__}: {error}).\n"
        "Please report it. With BLUECAT_DEBUG=1 in the environment, the traceback is shown."
    )

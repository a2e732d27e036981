"""The way into the netCDF library, for reading and writing alike."""

import os
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from bluecat_cli import windows
from bluecat_cli.errors import BluecatError

# The library crashes if two threads are in it at once, even for different files. A Dask worker has several.
IN_NETCDF = threading.RLock()


def netcdf_file(path: Path, mode: Literal["r", "w"] = "r", content: bytes | None = None) -> Any:
    """Open a file, or its unpacked `content`. Hold `IN_NETCDF` for this, and for every use of the file."""
    import netCDF4

    name = b"unpacked" if content is not None else _library_name(path)
    try:
        # Latin-1 hands the library these very bytes.
        return netCDF4.Dataset(name.decode("latin-1"), mode, memory=content, encoding="latin-1")
    except UnicodeDecodeError:
        # To word its own error, netCDF4 takes the name for UTF-8.
        raise OSError(0, "the netCDF library cannot open it", str(path)) from None


def _library_name(path: Path) -> bytes:
    """It is absolute, so that the library never takes it for a web address.

    On Windows the library reads a name in the machine's code page, which has few of the world's letters.
    """
    if sys.platform != "win32":
        return os.fsencode(path.resolve())
    path = path.absolute()
    short = windows.short_path(path) if path.exists() else str(Path(windows.short_path(path.parent), path.name))
    for name, encoding in ((str(path), "ascii"), (short, "ascii"), (str(path), "mbcs"), (short, "mbcs")):
        with suppress(UnicodeEncodeError):
            if len(name) <= windows.LONGEST_PATH:
                return name.encode(encoding)
    raise BluecatError(
        f"the netCDF library cannot open {path} on Windows: the path is too long, or has letters that this machine's "
        "code page lacks.\nUse a folder with a short name in plain letters."
    )

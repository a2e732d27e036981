"""The faults in a NetCDF file that its library does not report: it stalls, aborts, or reads zeros."""

import math
import os
import sys
import threading
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from bluecat_cli.formats.limits import damaged
from bluecat_cli.netcdf_library import netcdf_file

# The bytes of an empty classic file. On less, older releases of the library abort the whole process.
SMALLEST_FILE = 32
SECONDS_TO_OPEN = 5
MEMORY_TO_OPEN = 2 * 1024**3


def refuse_stalling(path: Path, content: bytes | None) -> None:
    """Open the file in a forked process first, which takes milliseconds. Only on Linux is a fork safe."""
    if path.is_dir():
        return
    size = path.stat().st_size if content is None else len(content)
    if size < SMALLEST_FILE:
        raise damaged(path, "a NetCDF file", "it ends within its header")
    if sys.platform != "linux" or threading.active_count() > 1:
        return
    import resource

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        child = os.fork()
    if child == 0:
        status = 0
        try:
            in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
            limits = {resource.RLIMIT_CPU: SECONDS_TO_OPEN + (size >> 26), resource.RLIMIT_CORE: 0}
            for kind, limit in {**limits, resource.RLIMIT_AS: in_use + MEMORY_TO_OPEN}.items():
                resource.setrlimit(kind, (limit, limit))
            os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
            netcdf_file(path, content=content)
        except Exception as error:
            status = "memory" in repr(error).lower()
        finally:
            os._exit(status)
    if os.waitpid(child, 0)[1]:
        raise damaged(path, "a NetCDF file", "its header stalls the library")


def require_whole(dataset: Any, path: Path) -> None:
    """Refuse a classic file that was cut short, as the library would read zeros past its end."""
    if dataset.data_model.startswith("NETCDF3"):
        values = sum(math.prod(each.shape) * each.dtype.itemsize for each in dataset.variables.values())
        if values + _header_size(dataset) > path.stat().st_size:
            raise damaged(path, "a NetCDF file", "it is shorter than its header says")


def _header_size(dataset: Any) -> int:
    """The fewest bytes that a classic file's header can take."""

    def padded(size: int) -> int:
        return 4 * -(-size // 4)

    def attributes(owner: Any) -> int:
        values = {name: owner.getncattr(name) for name in owner.ncattrs()}
        sizes = (len(each) if isinstance(each, str) else np.asarray(each).nbytes for each in values.values())
        return 8 + sum(12 + padded(len(name)) for name in values) + sum(map(padded, sizes))

    dimensions = sum(8 + padded(len(name)) for name in dataset.dimensions)
    variables = sum(
        20 + padded(len(name)) + 4 * each.ndim + attributes(each) for name, each in dataset.variables.items()
    )
    return 24 + dimensions + attributes(dataset) + variables

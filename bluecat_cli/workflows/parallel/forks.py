"""Do some work in copies of this process, while it goes on. A copy starts at once, and has all the data.

This is for work in Python, such as drawing, which threads cannot share. Only on Linux is a fork safe.
"""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from bluecat_cli.cores import free_cores


def can_fork() -> bool:
    """Whether a core is free, and no other thread may hold a lock that a copy would wait for."""
    return sys.platform == "linux" and free_cores() > 1 and threading.active_count() == 1


@contextmanager
def meanwhile(works: Sequence[Callable[[], object]]) -> Iterator[set[int]]:
    """After the block, the set has the places of the works that are done. The caller does the others itself.

    So an error needs no way back from a copy: it comes again in the caller.
    """
    copies, done = dict[int, int](), set[int]()
    try:
        for place, work in enumerate(works if can_fork() else ()):
            if (process := _started(work)) is not None:
                copies[place] = process
        yield done
        for place, process in list(copies.items()):
            if _succeeded(process):
                done.add(place)
            del copies[place]
    finally:
        for process in copies.values():
            os.kill(process, signal.SIGKILL)
            _succeeded(process)


def _started(work: Callable[[], object]) -> int | None:
    """The copy's number; nothing, if the system has no room for one."""
    status = 1
    try:
        process = os.fork()
    except OSError:
        return None
    if process:
        return process
    try:
        work()
        status = 0
    finally:
        os._exit(status)


def _succeeded(process: int) -> bool:
    try:
        return os.waitpid(process, 0)[1] == 0
    except ChildProcessError:
        # Whoever started us ignores SIGCHLD, so the system keeps no status.
        return False

"""Let one command use the cores that nothing else of ours does. No result depends on how many there are.

Unless `using_cores` says otherwise, there is one: so in a batch's workers, and in a call from Python.

The work is done by copies of this process, which start at once and have all the data. Only on Linux is such a fork
safe; elsewhere the work is done in turn. Threads gain nothing on arrays of our size.
"""

import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from typing import IO, NamedTuple, TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")

# A limit on memory: each copy has arrays of its own.
MOST_PROCESSES = 4
_CORES = ContextVar("cores", default=1)


def available_cores() -> int:
    """The cores that this process may use, which under a job scheduler are fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def using_cores(count: int) -> Iterator[None]:
    """Within the block, and in this thread alone, so many cores are free."""
    token = _CORES.set(count)
    try:
        yield
    finally:
        _CORES.reset(token)


def free_cores() -> int:
    """The cores that this command may fill."""
    return _CORES.get()


def side_by_side(work: Callable[[Item], Answer], items: Sequence[Item]) -> list[Answer]:
    """Each item's answer. The work must change nothing, as a copy's changes are lost."""
    count = max(min(free_cores(), len(items), MOST_PROCESSES), 1)

    def share(start: int) -> list[Answer]:
        with using_cores(1):
            return [work(item) for item in items[start::count]]

    with meanwhile([partial(share, start) for start in range(1, count)]) as done:
        shares = [share(0)]
    shares += [done[place] if place in done else share(place + 1) for place in range(count - 1)]
    return [shares[place % count][place // count] for place in range(len(items))]


@contextmanager
def meanwhile(works: Sequence[Callable[[], Answer]]) -> Iterator[dict[int, Answer]]:
    """Copies do the works while the block runs. After it, the dictionary has their answers, by the works' places.

    The caller does those that it lacks. So an error needs no way back from a copy: it comes again in the caller.
    """
    copies, done = dict[int, _Copy](), dict[int, Answer]()
    # Another thread might hold a lock that a copy would wait for.
    can_fork = sys.platform == "linux" and free_cores() > 1 and threading.active_count() == 1
    try:
        with suppress(OSError):
            for place, work in enumerate(works if can_fork else ()):
                copies[place] = _started(work)
        yield done
        for place, copy in copies.items():
            with suppress(EOFError, pickle.UnpicklingError):
                done[place] = pickle.load(copy.answer)
    finally:
        for copy in copies.values():
            copy.answer.close()
            os.kill(copy.process, signal.SIGKILL)
            os.waitpid(copy.process, 0)


class _Copy(NamedTuple):
    process: int
    answer: IO[bytes]


def _started(work: Callable[[], object]) -> _Copy:
    reading, writing = os.pipe()
    with os.fdopen(writing, "wb") as pipe:
        if process := os.fork():
            return _Copy(process, os.fdopen(reading, "rb"))
        try:
            os.close(reading)
            pickle.dump(work(), pipe, pickle.HIGHEST_PROTOCOL)
            pipe.flush()
        finally:
            os._exit(0)

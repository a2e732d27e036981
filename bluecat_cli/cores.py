"""Let one command use the cores that nothing else of ours does. No result depends on how many there are.

Unless `using_cores` says otherwise, there is one: so in a batch's workers, and in a call from Python.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")

# A limit on memory. More threads would also wait for Python's lock most of the time.
MOST_THREADS = 4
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
    """The cores that this thread may fill."""
    return _CORES.get()


def side_by_side(work: Callable[[Item], Answer], items: Sequence[Item]) -> list[Answer]:
    """Each item's answer, or the first item's error. Threads help only if the work is NumPy's, on large arrays."""
    if free_cores() == 1 or len(items) < 2:
        return [work(item) for item in items]
    waiting = list(enumerate(items))[::-1]
    answers, errors = dict[int, Answer](), dict[int, Exception]()

    def serve() -> None:
        while not errors:
            try:
                place, item = waiting.pop()
            except IndexError:
                return
            try:
                answers[place] = work(item)
            except Exception as error:
                errors[place] = error

    # One more than the cores, as each thread waits now and then. They are daemons, so that Ctrl-C need not wait.
    count = min(free_cores() + 1, len(items), MOST_THREADS)
    threads = [threading.Thread(target=serve, daemon=True) for _ in range(count)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    if errors:
        raise errors[min(errors)]
    return [answers[place] for place in range(len(items))]

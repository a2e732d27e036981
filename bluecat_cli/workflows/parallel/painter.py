"""A second process that loads matplotlib while the first reads and computes, and then draws a run's figures.

Loading takes as long as a short run's whole work. If the painter fails, the first process draws all itself.
"""

import gc
import os
import pickle
import sys
import threading
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from subprocess import DEVNULL, PIPE, Popen

from bluecat_cli.cores import available_cores, free_cores, meanwhile, using_cores
from bluecat_cli.output.figures.loading import claim_process, is_own_process, load_matplotlib

Work = Callable[[], object]
# A limit on memory, in bytes. Larger arrays are not copied to the painter; beside such a run, loading is quick.
MOST_SENT = 30_000_000
_PAINTER: "ContextVar[Popen[bytes] | None]" = ContextVar("painter", default=None)


@contextmanager
def painter_at_hand(*, is_wanted: bool) -> Iterator[None]:
    """Within the block, `painting` has a painter, if a core is free and the process is the command's own."""
    painter = None
    if is_wanted and is_own_process() and free_cores() > 1:
        # It finds modules where we do, and not in the user's folder.
        start = f"import sys; sys.path[:] = {sys.path!a}; from {__name__} import serve; serve()"
        with suppress(OSError):
            painter = Popen([sys.executable, "-c", start], stdin=PIPE, stdout=DEVNULL, stderr=DEVNULL)
    token = _PAINTER.set(painter)
    try:
        yield
    finally:
        _PAINTER.reset(token)
        _dismiss(painter)


@contextmanager
def painting(works: Sequence[Work]) -> Iterator[Collection[int]]:
    """Draw while the block runs. After it, the collection has the places of the works that are done."""
    painter, message = _PAINTER.get(), None
    _PAINTER.set(None)
    if painter and works:
        message = _packed(works)
    if painter is None or message is None:
        _dismiss(painter)
        with _here(works) as done:
            yield done
        return
    # Sending waits until the painter is ready, and the block need not.
    sender, done = threading.Thread(target=painter.communicate, args=[message], daemon=True), set[int]()
    sender.start()
    try:
        yield done
        sender.join()
    finally:
        # After an error or Ctrl-C, nothing more must be written into a folder that is being removed.
        painter.kill()
        painter.wait()
    if painter.returncode == 0:
        done.update(range(len(works)))


def serve() -> None:
    """The painter's whole life. Its exit status is 0 only if all is drawn."""
    gc.set_threshold(100_000)
    claim_process()
    load_matplotlib()
    import bluecat_cli.output.figures.diagnostics
    import bluecat_cli.output.figures.hydrograph  # noqa: F401

    *others, last = pickle.load(sys.stdin.buffer)
    with using_cores(available_cores()):
        with meanwhile(others) as done:
            last()
        for place in set(range(len(others))) - set(done):
            others[place]()
    os._exit(0)


@contextmanager
def _here(works: Sequence[Work]) -> Iterator[Collection[int]]:
    if works:
        # Copies share it. If it fails, it does so again for each figure, and is reported there.
        with suppress(Exception):
            load_matplotlib()
    with meanwhile(works) as done:
        yield done


def _packed(works: Sequence[Work]) -> bytes | None:
    """Nothing if their arrays are too large. Those are measured without a copy."""
    arrays: list[pickle.PickleBuffer] = []
    rest = pickle.dumps(works, protocol=5, buffer_callback=arrays.append)
    size = len(rest) + sum(memoryview(each).nbytes for each in arrays)
    return pickle.dumps(works, protocol=5) if size <= MOST_SENT else None


def _dismiss(painter: "Popen[bytes] | None") -> None:
    if painter and painter.poll() is None:
        painter.kill()
        painter.communicate()

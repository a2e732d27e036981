"""Run tasks in worker processes on this machine.

Each worker has a pipe of its own and holds one task at a time. So the death of a worker costs exactly that
task, where the standard library's pools hang or fail all that remain; and workers end when their parent does.
"""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

Job = TypeVar("Job")
Answer = TypeVar("Answer")
SECONDS_TO_CLEAN_UP = 5
# Windows cannot wait on more pipes at once.
MOST_WORKERS_ON_WINDOWS = 61


def worker_count(jobs: int) -> int:
    """As many of the jobs as the system allows."""
    return min(jobs, MOST_WORKERS_ON_WINDOWS) if sys.platform == "win32" else jobs


def run_locally(
    work: Callable[[Job], Answer], tasks: Iterable[Job], jobs: int, failure: Callable[[Job, str], Answer]
) -> Generator[Answer, None, None]:
    """The tasks' answers, as they finish. `failure` gives that of a task whose worker died."""
    # Else a worker would import from the user's folder, which may hold a signal.py. Python heeds this from 3.11 on.
    os.environ.setdefault("PYTHONSAFEPATH", "1")
    # The next task is made ready while the workers are busy.
    later = iter(tasks)
    waiting = next(later, None)
    workers: dict[Any, _Worker] = {}
    try:
        while waiting or workers:
            while waiting and len(workers) < worker_count(jobs):
                worker = _Worker(work)
                workers[worker.pipe] = worker
                worker.give(waiting)
                waiting = next(later, None)
            for pipe in wait(list(workers)):
                worker = workers[pipe]
                report = worker.receive(failure)
                if waiting and worker.process.is_alive():
                    worker.give(waiting)
                    waiting = next(later, None)
                else:
                    workers.pop(pipe).stop()
                yield report
    finally:
        for worker in workers.values():
            worker.stop()


class _Worker:
    task: Any

    def __init__(self, work: Callable[[Any], Any]) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end, work), daemon=True)
        # Ctrl-C reaches every process in the terminal. The worker inherits deafness to it, and we stop it.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            self.process.start()
        finally:
            signal.signal(signal.SIGINT, handler)
        far_end.close()

    def give(self, task: object) -> None:
        self.task = task
        with suppress(OSError):
            self.pipe.send(task)

    def receive(self, failure: Callable[[Any, str], Answer]) -> Answer:
        try:
            return self.pipe.recv()
        except (EOFError, OSError):
            self.process.join()
            return failure(
                self.task,
                f"its worker process died (exit code {self.process.exitcode}), perhaps for lack of memory.\n"
                "Run again with fewer --jobs.",
            )

    def stop(self) -> None:
        self.process.terminate()
        self.process.join(SECONDS_TO_CLEAN_UP)
        self.process.kill()
        self.pipe.close()


def _serve(pipe: Connection, work: Callable[[Any], Any]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(EOFError, OSError, KeyboardInterrupt):
        while True:
            task = pipe.recv()
            # A task that is told to stop first removes its unfinished files.
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            report = work(task)
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            pipe.send(report)

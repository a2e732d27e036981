"""Share tasks among this machine's cores, or among the workers of a Dask cluster."""

from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from functools import partial
from typing import Any, NoReturn, TypeVar

from bluecat_cli.cores import available_cores
from bluecat_cli.errors import BluecatError, UnavailableError

Job = TypeVar("Job")
Answer = TypeVar("Answer")


def require_one_pace(jobs: int | None, scheduler: str | None) -> None:
    """The two options exclude each other."""
    if jobs and scheduler:
        raise BluecatError(
            "--jobs is for this machine. With --scheduler, the cluster's workers set the pace.\nLeave one of them out."
        )


def in_order(
    work: Callable[[Job], Answer], tasks: Iterable[Job], jobs: int | None = None, scheduler: str | None = None
) -> Generator[Answer, None, None]:
    """Each task's answer. Only a few tasks are under way at a time, and the error of one stops them all."""
    jobs, numbered = jobs or available_cores(), partial(_numbered, work)
    if scheduler:
        from bluecat_cli.workflows.parallel.cluster import run_on_cluster

        stream = run_on_cluster(numbered, enumerate(tasks), scheduler, _stop, is_bounded=True)
    elif jobs == 1:
        stream = (numbered(task) for task in enumerate(tasks))
    else:
        from bluecat_cli.workflows.parallel.pool import run_locally

        stream = run_locally(numbered, enumerate(tasks), jobs, _stop)
    early, due = {}, 0
    with closing(stream):
        for number, answer in stream:
            if isinstance(answer, Exception):
                raise answer
            early[number] = answer
            while due in early:
                yield early.pop(due)
                due += 1


def _numbered(work: Callable[[Job], Answer], task: tuple[int, Job]) -> tuple[int, Any]:
    try:
        return task[0], work(task[1])
    except Exception as error:
        return task[0], error


def _stop(_: object, cause: str) -> NoReturn:
    raise UnavailableError(f"a part of the work was lost: {cause}")

"""Run tasks on a Dask cluster whose workers see the same files."""

import asyncio
import logging
import queue
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from bluecat_cli.errors import BluecatError, UnavailableError, missing_extra, quoted
from bluecat_cli.workflows.parallel.pool import Answer, Job

SECONDS_TO_CONNECT = 10
# A scheduler whose machine has died closes no connection, so after this much silence we ask whether it is there.
SECONDS_OF_SILENCE = 5
_CHECK = "Check the address that `dask scheduler` printed, or leave out --scheduler to run on this machine."


class ClusterLostError(UnavailableError):
    """The scheduler stopped answering."""


def run_on_cluster(
    work: Callable[[Job], Answer],
    tasks: Iterable[Job],
    address: str,
    failure: Callable[[Job, str], Answer],
    tell: Callable[[str], None] = lambda _: None,
    *,
    is_bounded: bool = False,
) -> Generator[Answer, None, None]:
    """The tasks' answers, as they finish. Bounded, only two tasks for each thread are under way at a time."""
    with _connected(address) as client:
        if not client.nthreads():
            tell("Waiting for a worker to join the cluster")
        finished: queue.Queue[Any] = queue.Queue()
        later, futures = iter(tasks), dict[Any, Job]()
        most = max(2 * sum(client.nthreads().values()), 4)
        lost = ClusterLostError(f"the Dask scheduler at {address} was lost.\nStart the cluster again.")

        def submit() -> None:
            for task in islice(later, most - len(futures) if is_bounded else None):
                if client.status != "running":
                    raise lost
                futures[future := client.submit(work, task, pure=False)] = task
                future.add_done_callback(finished.put)

        submit()
        while futures:
            future = _next_finished(finished, client, address)
            if future is None or (future.status != "finished" and not _is_alive(client, address)):
                raise lost
            yield _answer(future, futures.pop(future), failure)
            submit()


def _next_finished(finished: "queue.Queue[Any]", client: Any, address: str) -> Any:
    """None if the scheduler is lost."""
    while True:
        with suppress(queue.Empty):
            return finished.get(timeout=SECONDS_OF_SILENCE)
        if not _is_alive(client, address):
            return None


def _answer(future: Any, task: Job, failure: Callable[[Job, str], Answer]) -> Answer:
    try:
        return future.result(timeout=3 * SECONDS_TO_CONNECT)
    except (Exception, asyncio.CancelledError) as error:
        remedy = "Check that every worker has bluecat-cli and enough memory, then run again."
        return failure(task, f"the cluster could not run it ({type(error).__name__}: {error}).\n{remedy}")


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ModuleNotFoundError:
        raise UnavailableError(missing_extra("--scheduler", "cluster")) from None
    # Dask logs tracebacks for the faults that we put into plain words.
    logging.disable(logging.CRITICAL)
    try:
        _require_scheduler(address)
        client = Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
        try:
            yield client
        finally:
            with suppress(Exception):
                client.close(timeout=2)
    finally:
        logging.disable(logging.NOTSET)


def _require_scheduler(address: str) -> None:
    from distributed.comm import get_address_host_port

    try:
        get_address_host_port(address, strict=False)
    except ValueError as error:
        raise BluecatError(
            f"--scheduler {quoted(address)} is not an address ({error}).\nGive it as tcp://HOST:PORT."
        ) from None
    if address.startswith(("tls:", "wss:")):
        _require_certificates(address)
    identity = _identity(address)
    if not identity:
        raise UnavailableError(f"no Dask scheduler answers at {address}.\n{_CHECK}")
    if identity.get("type") != "Scheduler":
        raise BluecatError(f"{address} is a Dask worker, not the scheduler.\n{_CHECK}")


def _require_certificates(address: str) -> None:
    from distributed.security import Security

    try:
        cause = "" if Security().get_connection_args("client")["ssl_context"] else "Dask has none"
    except (OSError, ValueError) as error:
        cause = f"Dask's cannot be read ({error})"
    if cause:
        raise BluecatError(
            f"--scheduler {address} needs certificates, and {cause}.\nSet distributed.comm.tls.ca-file, .client.cert "
            "and .client.key in Dask's configuration, or use tcp:// if the cluster does."
        )


def _is_alive(client: Any, address: str) -> bool:
    return client.status == "running" and bool(_identity(address)) and client.status == "running"


def _identity(address: str) -> dict[str, Any]:
    """What the Dask server at an address says of itself; nothing, if none answers in time."""
    from distributed import rpc
    from distributed.security import Security

    async def ask() -> dict[str, Any]:
        async with rpc(address, connection_args=Security().get_connection_args("client")) as server:
            return await server.identity()

    try:
        return asyncio.run(asyncio.wait_for(ask(), SECONDS_TO_CONNECT))
    except Exception:
        return {}

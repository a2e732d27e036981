"""Run tasks on a Dask cluster whose workers see the same files."""

from collections.abc import Callable, Generator, Sequence

from bluecat_cli.errors import BluecatError, UnavailableError, missing_extra, quoted
from bluecat_cli.workflows.batch.plan import Task
from bluecat_cli.workflows.batch.task import Report, failure, run_task

SECONDS_TO_CONNECT = 10


def run_on_cluster(tasks: Sequence[Task], address: str, tell: Callable[[str], None]) -> Generator[Report, None, None]:
    """The tasks' reports, as they finish."""
    try:
        from distributed import Client, as_completed
        from distributed.comm import get_address_host_port
    except ImportError:
        raise UnavailableError(missing_extra("--scheduler", "cluster")) from None
    try:
        get_address_host_port(address, strict=False)
    except ValueError as error:
        raise BluecatError(
            f"--scheduler {quoted(address)} is not an address ({error}).\nGive it as tcp://HOST:PORT."
        ) from None
    try:
        client = Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except OSError:
        raise UnavailableError(
            f"no Dask scheduler answers at {address}.\nCheck the address that `dask scheduler` printed, or leave out "
            "--scheduler to run on this machine."
        ) from None
    with client:
        if not client.nthreads():
            tell("Waiting for a worker to join the cluster")
        futures = {client.submit(run_task, task, pure=False): task for task in tasks}
        for future in as_completed(futures, loop=client.loop):
            task = futures.pop(future)
            try:
                report = future.result()
            except Exception as error:
                remedy = "Check that every worker has bluecat-cli and enough memory, then run again with --resume."
                report = failure(task, f"the cluster could not run it ({type(error).__name__}: {error}).\n{remedy}")
            yield report

"""Where runs are done: in local processes, or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

from ..problems.errors import InputError
from ..warmstart.child import stop_idle
from . import worker
from .worker import Outcome

Key = TypeVar("Key")


@contextmanager
def local(jobs: int) -> Iterator[tuple[Executor, Callable[[], int]]]:
    """Each thread only waits for a child process. Gives the executor, and how many runs to keep under way."""
    worker.cancelled.clear()
    try:
        with ThreadPoolExecutor(jobs) as threads:
            try:
                yield threads, lambda: jobs
            finally:
                worker.cancelled.set()
    finally:
        worker.cancelled.clear()
        stop_idle(worker.__name__)


@contextmanager
def cluster(address: str) -> Iterator[tuple[Executor, Callable[[], int]]]:
    """Instances and results travel with the tasks, so no disk is shared. Dask reruns the tasks of a lost worker."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask; install taktline with its extra `cluster`") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error}); start one, or use --jobs") from None
    with client:
        yield client.get_executor(pure=False), lambda: max(2, 2 * sum(client.nthreads().values()))


def outcomes(
    executor: Executor, width: Callable[[], int], jobs: Iterable[tuple[Key, bytes, float]]
) -> Iterator[tuple[Key, Outcome]]:
    """Each job's outcome as it ends. Only a few are under way at once, so memory does not grow with the study."""
    under_way: dict[Future[Outcome], Key] = {}
    waiting = iter(jobs)
    while True:
        most = width()
        while len(under_way) < most and (job := next(waiting, None)):
            under_way[executor.submit(worker.execute, job[1], job[2])] = job[0]
        if not under_way:
            return
        for future in wait(under_way, return_when=FIRST_COMPLETED).done:
            error = future.exception()
            if error and type(error).__name__ != "KilledWorker":
                raise InputError(f"the runs cannot go on ({error!r}); mend that, and run the same command to resume")
            yield (
                under_way.pop(future),
                Outcome({"status": "crashed", "notes": repr(error)}) if error else future.result(),
            )

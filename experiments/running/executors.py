"""This module hands runs to an executor, and provides the executor for this machine."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

from taktline.experiments.running import worker
from taktline.experiments.running.worker import Outcome
from taktline.problems.errors import InputError
from taktline.warmstart.milp.child import stop_idle

Key = TypeVar("Key")

WAKE_SECONDS = 0.5
"""A wait is broken off this often, since neither Ctrl-C on Windows nor a lost scheduler is sure to end it."""


@contextmanager
def local(jobs: int) -> Iterator[tuple[Executor, Callable[[], int]]]:
    """Yield an executor whose threads each wait for a child, and a function that gives the runs to keep under way."""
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


def outcomes(
    executor: Executor, width: Callable[[], int], jobs: Iterable[tuple[Key, bytes, float]]
) -> Iterator[tuple[Key, Outcome]]:
    """Yield each job's outcome as it ends. Only a few are under way at once, so memory stays bounded."""
    under_way: dict[Future[Outcome], Key] = {}
    waiting = iter(jobs)
    while True:
        most = width()
        while len(under_way) < most and (job := next(waiting, None)):
            under_way[executor.submit(worker.execute, job[1], job[2])] = job[0]
        if not under_way:
            return
        ended = wait(under_way, WAKE_SECONDS, FIRST_COMPLETED).done
        obstacle = None
        for future in ended:
            key = under_way.pop(future)
            if future.cancelled():
                obstacle = "the Dask scheduler was lost, or has dropped them"
            elif (error := future.exception()) is None:
                yield key, future.result()
            elif type(error).__name__ == "KilledWorker":
                yield key, Outcome({"status": "crashed", "notes": repr(error)})
            else:
                obstacle = repr(error)
        # Only now, so that the runs which ended at the same time are saved.
        if obstacle:
            raise InputError(
                f"the runs cannot go on ({obstacle}); finished runs are saved, "
                "so mend that and run the same command to resume"
            )

"""This module runs a study on a Dask cluster, whose scheduler may go away at any time."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from typing import Any

from taktline.problems.errors import InputError

CONNECT_SECONDS = 10
ANSWER_SECONDS = 60
"""A scheduler that is silent for so long counts as lost."""
CLOSE_SECONDS = 2


class _Cluster(Executor):
    """This wraps Dask's executor, to give one error for the many ways in which Dask reports a lost scheduler."""

    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._executor = client.get_executor(pure=False)

    def submit(self, function: Callable[..., Any], /, *args: Any, **keywords: Any) -> Future[Any]:
        with self._talking():
            future: Future[Any] = self._executor.submit(function, *args, **keywords)
        return future

    def width(self) -> int:
        """Return how many runs to keep under way: two for each of the cluster's threads."""
        with self._talking():
            threads: dict[str, int] = self._client.nthreads(callback_timeout=ANSWER_SECONDS)
        return max(2, 2 * sum(threads.values()))

    @contextmanager
    def _talking(self) -> Iterator[None]:
        lost = InputError(
            f"the Dask scheduler at {self._address} was lost; finished runs are saved, "
            "so start it again and run the same command to resume"
        )
        if self._client.status != "running":
            raise lost
        try:
            yield
        except Exception as error:  # Which one depends on how far the client has got with closing itself.
            raise lost from error


@contextmanager
def cluster(address: str) -> Iterator[tuple[Executor, Callable[[], int]]]:
    """Yield a cluster's executor, and a function that says how many runs to keep under way.

    Instances and results travel with the tasks, so no disk is shared. Dask reruns the tasks of a lost worker.
    """
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask; install taktline with its extra `cluster`") from None
    with _without_tracebacks():
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:  # A bad address, or a server that is not Dask's, raises errors of many kinds.
            cause = " ".join(str(error).split()) or type(error).__name__
            raise InputError(f"no Dask scheduler answers at {address} ({cause}); start one, or use --jobs") from None
        try:
            executor = _Cluster(client, address)
            yield executor, executor.width
        finally:
            with suppress(Exception):  # There may be nobody to say goodbye to.
                client.close(timeout=CLOSE_SECONDS)


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Silence Dask's threads, which log a traceback for each call that a lost connection breaks."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado.application")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)

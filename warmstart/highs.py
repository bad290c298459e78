"""Runs HiGHS in a child process.

HiGHS can overrun its time limit by many seconds, and is as slow to notice an interrupt. A process can be killed,
and since it reports each plan and bound as it goes, nothing is lost. Meanwhile this process is free to search.
"""

import atexit
import os
import pickle
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

Message = tuple[Any, ...]
"""("solution", vector), ("bound", value, nodes) or ("done", HiGHS's status, nodes)."""


class Worker:
    """One child process, which solves one job after another."""

    def __init__(self) -> None:
        command = [sys.executable, "-P", str(Path(__file__).with_name("highs_process.py"))]
        # In a session of its own the child does not get the terminal's Ctrl-C.
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        )
        self._messages: queue.SimpleQueue[Message] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, job: dict[str, Any]) -> None:
        assert self._process.stdin
        with suppress(OSError):  # The listener reports a child that has died.
            pickle.dump(job, self._process.stdin)
            self._process.stdin.flush()

    def receive(self, timeout: float) -> Message | None:
        try:
            return self._messages.get(timeout=timeout)
        except queue.Empty:
            return None

    def release(self) -> None:
        """Hand back a worker that has no job, for the next pass to use."""
        if self._process.poll() is None:
            _idle.append(self)
        else:
            self.kill()

    def kill(self) -> None:
        assert self._process.stdin
        self._process.kill()
        with suppress(OSError):
            self._process.stdin.close()
        self._process.wait()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as reports, suppress(EOFError, pickle.UnpicklingError):
            while True:
                self._messages.put(pickle.load(reports))
        self._messages.put(("done", "crashed", 0))


_idle: list[Worker] = []


def take_worker() -> Worker:
    try:
        return _idle.pop()
    except IndexError:
        return Worker()


def prepare_worker() -> None:
    """Have a worker start up while the model is being built."""
    take_worker().release()


@atexit.register
def _stop_idle_workers() -> None:
    while _idle:
        _idle.pop().kill()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)

"""The time limit and Ctrl-C."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter


class OutOfTime(BaseException):
    """Unwinds a model's build. It is no Exception, since Pyomo would log that as a fault in the model."""


class Clock:
    """Seconds since the solve began. A deadline is a reading of this clock."""

    def __init__(self, limit: float) -> None:
        self.limit = limit
        self.interrupted = False
        self._began = perf_counter()

    def now(self) -> float:
        return perf_counter() - self._began

    def left(self, deadline: float | None = None) -> float:
        end = self.limit if deadline is None else min(deadline, self.limit)
        return 0.0 if self.interrupted else max(0.0, end - self.now())

    def share(self, fraction: float, deadline: float | None = None) -> float:
        """The deadline by which a fraction of the time that is left will have passed."""
        return self.now() + fraction * self.left(deadline)

    def check(self, deadline: float) -> None:
        if not self.left(deadline):
            raise OutOfTime

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Let Ctrl-C end the time, so that the best plan is returned. A second Ctrl-C raises as usual."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        def interrupt(*_: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupted = True

        before = signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.SIG_DFL if before is None else before)

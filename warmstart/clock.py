"""The clock of a solve, whose time ends at the limit or on Ctrl-C."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from threading import Event
from time import perf_counter

from taktline.warmstart.interrupts import handling_stops


class OutOfTime(BaseException):
    """Raised to abandon a model's build. It is no Exception, since Pyomo would log that as a fault in the model."""


class Clock:
    """A clock counts the seconds since the solve began. A deadline is a reading of this clock."""

    def __init__(self, limit: float) -> None:
        self.limit = limit
        self.interrupted = False
        self._began = perf_counter()
        self._ending = Event()

    @property
    def is_cut_short(self) -> bool:
        """Say whether the time has been ended early, by a request to stop or by the event of `ending_with`."""
        return self.interrupted or self._ending.is_set()

    def now(self) -> float:
        return perf_counter() - self._began

    def left(self, deadline: float | None = None) -> float:
        """Give the seconds until the deadline or the limit, whichever is first, or 0 if the time was cut short."""
        end = self.limit if deadline is None else min(deadline, self.limit)
        return 0.0 if self.is_cut_short else max(0.0, end - self.now())

    def share(self, fraction: float, deadline: float | None = None) -> float:
        """Give the deadline by which a fraction of the time that is left will have passed."""
        return self.now() + fraction * self.left(deadline)

    def check(self, deadline: float) -> None:
        """Raise OutOfTime if no time is left before the deadline."""
        if not self.left(deadline):
            raise OutOfTime

    @contextmanager
    def until(self, deadline: float) -> Iterator[None]:
        """Lower the time limit to the deadline for the length of a `with` block."""
        limit = self.limit
        self.limit = min(limit, deadline)
        try:
            yield
        finally:
            self.limit = limit

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Take the time that a `with` block has used off the clock, once the block ends."""
        before = perf_counter()
        yield
        self._began += perf_counter() - before

    @contextmanager
    def ending_with(self, event: Event) -> Iterator[None]:
        """Within a `with` block, let the time end as soon as the event is set."""
        self._ending = event
        try:
            yield
        finally:
            self._ending = Event()

    def catching_interrupts(self) -> AbstractContextManager[None]:
        """Let Ctrl-C or SIGTERM end the time, so that the best plan is returned. A second Ctrl-C raises as usual."""

        def interrupt() -> None:
            self.interrupted = True

        return handling_stops(interrupt)

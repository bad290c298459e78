"""Requests to stop: Ctrl-C, and the signals with which a batch scheduler, a container or Ctrl-Break ends a program."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass

from taktline.warmstart.milp.child import stop_signals


@dataclass
class _Handler:
    """A signal handler that passes each request to stop on to `on_stop`, except that a repeated Ctrl-C raises."""

    on_stop: Callable[[], None] | None
    """The function that answers a request to stop. If it is None, KeyboardInterrupt is raised instead."""
    heard: list[int]
    """The signals received so far. Nested handlers share the list, so each can tell a repeat from a first request."""

    def __call__(self, number: int, _: object) -> None:
        repeated = bool(self.heard)
        self.heard.append(number)
        # A second Ctrl-C is a user who insists. A second SIGTERM is not: a wrapper such as `timeout` sends one to
        # the process and another to its group.
        if repeated and number == signal.SIGINT:
            raise KeyboardInterrupt
        if self.on_stop:
            self.on_stop()
        elif not repeated:
            raise KeyboardInterrupt


@contextmanager
def handling_stops(on_stop: Callable[[], None] | None) -> Iterator[None]:
    """Answer a request to stop with `on_stop`, or if that is None with KeyboardInterrupt."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = {number: signal.getsignal(number) for number in stop_signals()}
    enclosing = before[signal.SIGINT]
    handler = _Handler(on_stop, enclosing.heard if isinstance(enclosing, _Handler) else [])
    # A program that has its own way to shut down keeps it.
    taken = [
        number
        for number, old in before.items()
        if number == signal.SIGINT or old == signal.SIG_DFL or isinstance(old, _Handler)
    ]
    try:
        for number in taken:
            signal.signal(number, handler)
        yield
    finally:
        for number in taken:
            signal.signal(number, before[number] or signal.SIG_DFL)


def finishing() -> AbstractContextManager[None]:
    """Protect the saving and printing of a result, so that only a second Ctrl-C cuts it short."""
    return handling_stops(lambda: None)


def _restore_termination() -> None:
    """Give a forked process the default SIGTERM, by which multiprocessing ends the workers of a user's heuristic."""
    if isinstance(signal.getsignal(signal.SIGTERM), _Handler):
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_restore_termination)

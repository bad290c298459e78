"""Loads the kernels of a solve by running them on a tiny instance. What is not in the cache is compiled."""

import gc
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple

import numpy as np

from taktline.heuristics.base import SearchSettings
from taktline.heuristics.kernel import DECLARED
from taktline.problems.registry import definition
from taktline.warmstart.methods.registry import Needs, toolbox_of, toolbox_with


class Kernels(NamedTuple):
    """Names a set of kernels: those of one heuristic and, if `with_engines` is set, those of `auto`'s engines."""

    needs: Needs
    heuristic: str = "search"
    with_engines: bool = True


_ready: set[Kernels] = set()


class _Refused(BaseException):
    """Raised to abandon a compilation. It is no Exception, since numba would wrap that in an error of its own."""


def _when_compiling(action: Callable[[], None]) -> AbstractContextManager[object]:
    """Act whenever this thread begins to compile. numba reports that, but not a load from its cache."""
    thread = threading.current_thread()
    try:
        from numba.core import event

        class Listener(event.Listener):  # type: ignore[misc]
            def on_start(self, _: Any) -> None:
                if threading.current_thread() is thread:
                    action()

            def on_end(self, _: Any) -> None:
                pass

        listening: AbstractContextManager[object] = event.install_listener("numba:compile", Listener())
    except (ImportError, AttributeError, TypeError):  # With a numba that reports in another way, a solve just waits.
        return nullcontext()
    return listening


def _precompile(kernels: Kernels) -> None:
    """Run the heuristic, and the engines' kernels if asked, on a tiny instance."""
    whole = toolbox_with(kernels.needs)
    for toolbox in [whole, whole.helper] if whole.helper and kernels.with_engines else [whole]:
        objectives = definition(toolbox.sample.problem).default_objectives(toolbox.sample)
        settings = SearchSettings(objectives, np.random.default_rng(0), iterations=3)
        for _ in toolbox.heuristics[kernels.heuristic].run(toolbox.sample, settings):
            pass
        for method, call_more in toolbox.precompile.items():
            if method == kernels.heuristic or (method == "auto" and kernels.with_engines):
                call_more()


def load_kernels(kernels: Kernels, may_compile: Callable[[], bool] = bool) -> bool:
    """Load the kernels, and return False if one needs compiling and `may_compile` refuses, as it does by default.

    `may_compile` is called anew for each function that is not in the cache.
    """

    def ask() -> None:
        if not may_compile():
            raise _Refused

    if kernels not in _ready:
        try:
            with _when_compiling(ask):
                _precompile(kernels)
        except _Refused:
            return False
        _ready.add(kernels)
    return True


def all_kernels(needs: Needs) -> list[Kernels]:
    """List the kernels of every heuristic that a solve with these needs may run, each with those of the engines."""
    return [Kernels(needs, name) for name in (["search"] if needs.is_general else toolbox_of(needs.problem).heuristics)]


def functions_ready() -> tuple[int, int]:
    """Count the functions that this process has compiled or loaded, and all those that it knows of."""
    return sum(bool(getattr(function, "overloads", True)) for function in DECLARED), len(DECLARED)


def handle(job: list[Kernels], tell: Callable[..., None]) -> None:
    """Compile the kernels of a job, and report the progress. This is the program of the compiling process."""
    gc.set_threshold(200_000)  # At the usual threshold, a tenth of the time goes to collecting garbage.

    def report() -> bool:
        tell("progress", *functions_ready())
        return True

    for kernels in job:
        load_kernels(kernels, report)
    tell("done")

"""Has the kernels of a solve compiled or loaded: in this process, or in another, which fills the cache."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, wait
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple

import numpy as np

from taktline.heuristics.base import SearchSettings
from taktline.problems.registry import definition
from taktline.warmstart.methods.registry import Needs, toolbox_of, toolbox_with

NOTICE = "Compiling the heuristics. This is needed once after installing, and does not count against the time limit."
WAKE_SECONDS = 0.1
"""On Windows, Ctrl-C does not end a wait; it is noticed only afterwards."""


class Kernels(NamedTuple):
    """Those of one heuristic, and if asked of the provers."""

    needs: Needs
    heuristic: str = "search"
    with_provers: bool = True


_ready: set[Kernels] = set()


class _NotInCache(BaseException):
    """Unwinds the compiler. It is no Exception, since numba would wrap that in an error of its own."""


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


def _exercise(kernels: Kernels, on_compile: Callable[[], None]) -> None:
    """Run the heuristic, and the provers' kernels if asked, on a tiny instance."""
    if kernels in _ready:
        return
    whole = toolbox_with(kernels.needs)
    with _when_compiling(on_compile):
        for toolbox in [whole, whole.helper] if whole.helper and kernels.with_provers else [whole]:
            objectives = definition(toolbox.sample.problem).default_objectives(toolbox.sample)
            settings = SearchSettings(objectives, np.random.default_rng(0), iterations=3)
            for _ in toolbox.heuristics[kernels.heuristic].run(toolbox.sample, settings):
                pass
            for method, exercise_more in toolbox.exercise.items():
                if method == kernels.heuristic or (method == "auto" and kernels.with_provers):
                    exercise_more()
    _ready.add(kernels)


def load_kernels(kernels: Kernels) -> bool:
    """False if the cache lacks some. Nothing is compiled."""

    def refuse() -> None:
        raise _NotInCache

    try:
        _exercise(kernels, refuse)
    except _NotInCache:
        return False
    return True


def compile_kernels(
    wanted: Iterable[Kernels], tell: Callable[[str], None], is_stopped: Callable[[], bool] = bool
) -> bool:
    """True if that took the compiler, and not just its cache.

    The work is done in a thread, because Ctrl-C does not reach the main thread while it is inside the compiler.
    """
    lacking = [kernels for kernels in wanted if kernels not in _ready]
    if not lacking:
        return False
    has_compiled = threading.Event()
    done: Future[None] = Future()

    def announce() -> None:
        if not has_compiled.is_set():
            tell(NOTICE)
        has_compiled.set()

    def work() -> None:
        try:
            for kernels in lacking:
                _exercise(kernels, announce)
            done.set_result(None)
        except BaseException as error:
            done.set_exception(error)

    try:
        threading.Thread(target=work, daemon=True).start()
        while not done.done():
            wait([done], WAKE_SECONDS)
            if is_stopped():
                raise KeyboardInterrupt  # The compiler cannot be stopped, and must not be run beside.
        done.result()
    except KeyboardInterrupt:
        tell("Interrupted before a plan was found.")
        raise
    return has_compiled.is_set()


def all_kernels(needs: Needs) -> list[Kernels]:
    return [Kernels(needs, name) for name in (["search"] if needs.is_general else toolbox_of(needs.problem).heuristics)]


def handle(job: list[Kernels], tell: Callable[..., None]) -> None:
    """This module is also the program of the process that compiles."""
    for kernels in job:
        _exercise(kernels, lambda: None)
    tell("done")

"""Waits for the searches to be compiled, where they did not come with the install, and shows how far that is."""

import logging
import os
import sys
from collections.abc import Callable, Iterable
from functools import cache

from taktline.heuristics.cache import cache_folder, why_not_shipped
from taktline.warmstart.compiling.compiler import WAKE_SECONDS, Compiler
from taktline.warmstart.compiling.loading import Kernels, functions_ready, load_kernels

NOTICE = "Compiling the searches for this kind of line. This is needed once, and does not count against the time limit."
NOWHERE_TO_KEEP = "No folder can be written to keep them in, so each run compiles anew. Name one in NUMBA_CACHE_DIR."
BAR_WIDTH = 30

log = logging.getLogger("taktline")
_compilers: dict[Kernels, Compiler] = {}
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_compilers.clear)  # A fork lacks the threads that follow them.


class Bar:
    """A progress bar in plain text. It goes to `announce` if that is given, and otherwise to a terminal or notebook."""

    def __init__(self, announce: Callable[[str], None] | None) -> None:
        self._announce = announce
        self._percent = -1
        self._drawn = ""

    def show(self, ready: int, known: int) -> None:
        percent = min(99, 100 * ready // max(1, known))
        if percent <= self._percent:  # More functions become known as modules are imported, but a bar never shrinks.
            return
        self._percent = percent
        text = f"compiling [{'#' * (percent * BAR_WIDTH // 100):.<{BAR_WIDTH}}] {percent}%"
        if self._announce:
            self._announce(text)
        elif sys.stderr and (sys.stderr.isatty() or "ipykernel" in sys.modules):
            self._drawn = text
            print(f"\r{text}", end="", file=sys.stderr, flush=True)

    def erase(self) -> None:
        if self._drawn:
            print(f"\r{' ' * len(self._drawn)}\r", end="", file=sys.stderr, flush=True)


def is_being_compiled(kernels: Kernels) -> bool:
    return kernels in _compilers


def compiler_for(kernels: Kernels) -> Compiler:
    """Give the process that compiles these kernels. It is started only if no earlier solve has started one."""
    if kernels not in _compilers:
        _compilers[kernels] = Compiler([kernels])
    return _compilers[kernels]


def with_cause(notice: str) -> str:
    """Put the reason why this install lacks the compiled code in front of a notice."""
    return f"{why_not_shipped() or 'Some compiled code of this install is missing or damaged.'} {notice}"


def wait_for(
    wanted: Iterable[Kernels], is_stopped: Callable[[], bool] = bool, announce: Callable[[str], None] | None = None
) -> bool:
    """Compile what is lacking, and load it. Return False if the user stops the wait."""

    @cache
    def give_notice() -> None:
        log.warning(with_cause(NOTICE if cache_folder() else f"{NOTICE} {NOWHERE_TO_KEEP}"))

    def may_compile_here() -> bool:
        give_notice()
        bar.show(*functions_ready())
        return not is_stopped()

    bar = Bar(announce)
    try:
        for kernels in wanted:
            if load_kernels(kernels):
                continue
            if cache_folder():  # Without one, another process would have no way to hand over its work.
                compiler = compiler_for(kernels)
                while not compiler.ended.wait(WAKE_SECONDS):
                    if is_stopped():
                        return False
                    give_notice()
                    bar.show(*compiler.functions)
            # Whatever the other process has failed to leave in the cache is compiled here.
            if not load_kernels(kernels, may_compile_here):
                return False
    finally:
        bar.erase()
    return True

"""A child process that compiles kernels into the cache. It ends with this program, and what it has done is kept.

In a process of its own the compiler can be left at any moment, and its memory is given back when it ends.
"""

import atexit
import threading
from collections.abc import Callable, Iterator

from taktline.heuristics.cache import DECLARATION, kernel_sources
from taktline.warmstart.compiling.loading import Kernels, all_kernels
from taktline.warmstart.methods.registry import Needs
from taktline.warmstart.milp.child import CRASHED, Child

PROGRAM = "taktline.warmstart.compiling.loading"
WAKE_SECONDS = 0.1
"""A wait wakes up this often, because on Windows Ctrl-C does not end it, and is noticed only afterwards."""
MOST_PROCESSES = 3
"""At most this many processes compile at once, since each takes some hundred megabytes."""

EVERYTHING = {
    "lines with rules, variants or a rebalancing": [Needs("straight", is_general=True)],
    "mixed-model U-lines": [Needs("mixed-model-u"), Needs("mixed-model-u", is_general=True)],
    "multi-manned lines": [Needs("multi-manned")],
    "two-sided lines": [Needs("two-sided")],
    "part feeding": [Needs("part-feeding")],
    "straight lines and U-lines": [Needs("straight", is_long=True)],
}
"""The parts that `taktline compile` compiles. The slowest come first, so that all processes end at about one time."""


class Compiler:
    """Starts a process that compiles the wanted kernels, and follows its progress in a thread."""

    def __init__(self, wanted: list[Kernels]) -> None:
        self.ended = threading.Event()
        self.succeeded = False
        self.functions = (0, 0)
        """The number of functions that are ready, and the number that the child knows of. It will not need them all."""
        self._child = Child(PROGRAM)
        self._child.send(wanted)
        atexit.register(self._child.kill)  # By itself it would notice the end only once it has loaded its program.
        threading.Thread(target=self._follow_progress, daemon=True).start()

    def _follow_progress(self) -> None:
        while (message := self._child.receive(WAKE_SECONDS)) is None or message[0] == "progress":
            if message:
                self.functions = message[1:]
        self.succeeded = message != CRASHED
        self._child.kill()
        atexit.unregister(self._child.kill)
        self.ended.set()


def kernels_of(part: str) -> list[Kernels]:
    """List the kernels of one part of EVERYTHING."""
    return [kernels for needs in EVERYTHING[part] for kernels in all_kernels(needs)]


def compile_everything(cores: int, progress: Callable[[int, int], None]) -> Iterator[tuple[str, bool]]:
    """Compile all the parts, and yield each as it ends, with whether it succeeded.

    `progress` is called with the number of functions that are done, and their total.
    """
    functions = sum(len(DECLARATION.findall(text)) for text in kernel_sources().values())
    waiting = list(EVERYTHING)
    started: dict[str, Compiler] = {}
    running: list[str] = []
    while waiting or running:
        while waiting and len(running) < min(cores, MOST_PROCESSES):
            running.append(part := waiting.pop(0))
            started[part] = Compiler(kernels_of(part))
        for part in list(running):
            if started[part].ended.wait(WAKE_SECONDS):
                running.remove(part)
                yield part, started[part].succeeded
        # The helpers that several parts share are counted in each of them.
        progress(min(functions - 1, sum(compiler.functions[0] for compiler in started.values())), functions)

"""One solve in progress: its clock, its ledger, and the heuristic that works between and beside the exact passes."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from itertools import takewhile
from math import inf
from typing import TypeVar

import numpy as np

from ..heuristics.base import Brief, Heuristic, Steps
from ..problems.result import Pass
from .clock import Clock
from .ledger import Ledger
from .settings import Settings

News = TypeVar("News")


@dataclass
class Run:
    settings: Settings
    clock: Clock
    ledger: Ledger
    passes: list[Pass] = field(default_factory=list)
    iterations: int = 0
    steps: Steps | None = None
    """The heuristic, paused. None once it has ended."""

    def start(self, heuristic: Heuristic) -> None:
        settings, ledger = self.settings, self.ledger
        rng = np.random.default_rng(settings.seed)
        brief = Brief(
            settings.objectives, rng, settings.iterations, settings.parameters, ledger.bounds, lambda: ledger.plan
        )
        self.iterations = 0
        self.steps = heuristic.run(ledger.instance, brief)

    def step(self) -> None:
        """Give the heuristic a few milliseconds."""
        step = next(self.steps, None) if self.steps else None
        if step is None:
            self.steps = None
            return
        self.iterations, plan = step
        if plan is not None:
            self.ledger.offer(plan, str(self.settings.heuristic))

    def search(self, deadline: float, iterations: float = inf) -> None:
        """Run the heuristic until the deadline, a total of iterations, or a proof. It always takes a first step."""
        self.ledger.announce(str(self.settings.heuristic))
        if not self.iterations:
            self.step()
        while self.steps and not self.ledger.closed and self.clock.left(deadline) and self.iterations < iterations:
            self.step()

    def alongside(self, work: Iterator[News | None], wanted: Callable[[], bool]) -> News | None:
        """Advance compiled work until it has news, while it is wanted. With two cores the heuristic runs meanwhile."""
        if not self.searches_beside:
            return next(filter(None, takewhile(lambda news: bool(news) or wanted(), work)), None)
        stop = threading.Event()
        with ThreadPoolExecutor(1) as pool:
            found = pool.submit(next, filter(None, takewhile(lambda news: bool(news) or not stop.is_set(), work)), None)
            try:
                while not found.done() and wanted():
                    self.step() if self.steps else wait([found], 0.02)
            finally:
                stop.set()
            return found.result()

    @property
    def searches_beside(self) -> bool:
        """Whether the heuristic has a core of its own while HiGHS runs."""
        return self.steps is not None and self.settings.threads > 1


Prover = Callable[[str, float], bool]
"""Works on one objective until a deadline. False means that more time would not help."""

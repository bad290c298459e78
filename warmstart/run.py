"""One solve in progress: its clock, its ledger, and the heuristic that works between and beside the exact passes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf

import numpy as np

from ..heuristics.base import Brief, Heuristic, Steps
from ..problems.result import Pass
from .clock import Clock
from .ledger import Ledger
from .settings import Settings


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

    @property
    def searches_beside(self) -> bool:
        """Whether the heuristic has a core of its own while HiGHS runs."""
        return self.steps is not None and self.settings.threads > 1


Prover = Callable[[str, float], bool]
"""Works on one objective until a deadline. False means that more time would not help."""

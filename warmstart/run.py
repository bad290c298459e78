"""One solve in progress: its clock, its ledger, and the heuristic that works between and beside the exact passes."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from itertools import takewhile
from math import inf
from typing import Any, TypeVar

import numpy as np

from taktline.heuristics.base import Fault, Heuristic, SearchSettings, Steps
from taktline.problems.base import Claim, Impossible, Plan
from taktline.problems.exact import Exact
from taktline.problems.instance import Instance
from taktline.problems.result import Pass
from taktline.problems.support import Support
from taktline.warmstart.clock import Clock
from taktline.warmstart.ledger import Ledger
from taktline.warmstart.milp.solvers.registry import SOLVERS, Solver
from taktline.warmstart.settings import Settings

News = TypeVar("News")


def first_news(work: Iterator[News | None], wanted: Callable[[], bool]) -> News | None:
    """Advance work until it has news, or is no longer wanted."""
    return next(filter(None, takewhile(lambda news: bool(news) or wanted(), work)), None)


@dataclass
class Run:
    settings: Settings
    clock: Clock
    ledger: Ledger
    passes: list[Pass] = field(default_factory=list)
    iterations: int = 0
    fault: str | None = None
    steps: Steps | None = None
    """The heuristic, paused. None once it has ended."""
    support: Support = field(default_factory=Support)
    """The heuristic's."""
    upper_bounds: dict[str, Exact] = field(default_factory=dict)
    """Values that some plan is known to reach, although the run does not have that plan."""
    counterexample: dict[str, Any] | None = None
    """The plan that shows the fault of a user's formulation."""
    findings: dict[str, Any] = field(default_factory=dict)
    """For the result's metrics: what was found beside the plan."""

    @property
    def solver(self) -> Solver:
        return SOLVERS[self.settings.solver]

    def aside(self, **changes: Any) -> "Run":
        """A run from the same incumbent and on the same clock, whose findings do not count for this one."""
        ledger = Ledger(self.ledger.instance, self.ledger.objectives, self.clock)
        if self.ledger.plan:
            ledger.offer(self.ledger.plan, "start")
        return Run(replace(self.settings, **changes), self.clock, ledger)

    def ceiling(self, objective: str) -> Exact | None:
        """The worst value that a stage's model must admit."""
        stage = self.ledger.stage(objective)
        value = self.upper_bounds.get(objective) if stage.value is None else stage.value
        return None if value is None else max(value, stage.target or value)

    def may_prove(self, support: Support, objective: str) -> bool:
        """Whether a method is right for a stage as it stands, with the limits that the stages before it have set."""
        return support.covers(self.ledger.instance, {objective, *self.ledger.limits(objective)})

    def record(self, proof: Claim | Impossible, support: Support) -> bool:
        """The one way by which a method's proof reaches the ledger. False if a checked plan contradicts it.

        A proof that goes beyond what its method declares is dropped.
        """
        if isinstance(proof, Impossible):
            return not support.covers(self.ledger.instance) or self.ledger.rule_out(proof.reason)
        return not support.covers(self.ledger.instance, {proof.objective, *proof.limits}) or self.ledger.prove(proof)

    def start(self, heuristic: Heuristic, solve_by_milp: Callable[[Instance, str], Plan | None]) -> None:
        settings = self.settings
        ledger = self.ledger
        search_settings = SearchSettings(
            settings.objectives,
            np.random.default_rng(settings.seed),
            settings.iterations,
            settings.parameters,
            bounds=ledger.bounds,
            incumbent=lambda: ledger.plan,
            stage=lambda name: (ledger.stage(name), ledger.limits(name)),
            threads=settings.threads,
            solve_by_milp=solve_by_milp,
        )
        self.steps = heuristic.run(ledger.instance, search_settings)
        self.support = heuristic.support
        self.iterations = 0

    def step(self) -> None:
        """Give the heuristic a few milliseconds."""
        step = next(self.steps, None) if self.steps else None
        if step is None:
            self.steps = None
            return
        self.iterations, news = step
        if isinstance(news, Claim | Impossible):
            self.record(news, self.support)
        elif isinstance(news, Fault):
            self.fault = news.kind
            self.ledger.note(news.message)
        elif news is not None:
            self.ledger.offer(news, str(self.settings.heuristic))

    def search(self, deadline: float, iterations: float = inf, until: Callable[[], bool] = bool) -> None:
        """Run the heuristic until the deadline, a total of iterations, or a proof. It always takes a first step."""
        self.ledger.announce(str(self.settings.heuristic))
        if not self.iterations:
            self.step()
        while self.steps and not self.ledger.closed and self.clock.left(deadline) and self.iterations < iterations:
            if until():
                break
            self.step()

    def alongside(self, work: Iterator[News | None], wanted: Callable[[], bool]) -> News | None:
        """Advance compiled work until it has news, while it is wanted. With two cores the heuristic runs meanwhile."""
        if not self.searches_beside:
            return first_news(work, wanted)
        stop = threading.Event()
        with ThreadPoolExecutor(1) as pool:
            found = pool.submit(lambda: first_news(work, lambda: not stop.is_set()))
            try:
                while not found.done() and wanted():
                    self.step() if self.steps else wait([found], 0.02)
            finally:
                stop.set()
            return found.result()

    @property
    def searches_beside(self) -> bool:
        """Whether the heuristic has a core of its own while the solver runs."""
        return self.steps is not None and self.settings.threads > 1


Prover = Callable[[str, float], bool]
"""Works on one objective until a deadline. False means that more time would not help."""


def first_that_helps(*provers: Prover) -> Prover:
    """Each prover takes over where the ones before it can do no more."""
    return lambda objective, deadline: any(prover(objective, deadline) for prover in provers)

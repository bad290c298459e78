"""One solve in progress: its clock, its ledger, and the heuristic that works between and beside the exact passes."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from itertools import islice, takewhile
from math import inf
from typing import Any

import numpy as np

from taktline.heuristics.base import Fault, Finding, Heuristic, SearchSettings, Steps
from taktline.problems.base import Claim, Impossible, Plan
from taktline.problems.exact import Exact
from taktline.problems.instance import Instance
from taktline.problems.result import Pass
from taktline.problems.support import Support
from taktline.warmstart.clock import Clock
from taktline.warmstart.ledger import Ledger
from taktline.warmstart.milp.solvers.registry import SOLVERS, Solver
from taktline.warmstart.settings import Settings

QUICK_STEPS = 6
"""Most searches find something within so many steps, which is sooner than a second thread would pay off."""


def _first_finding(work: Iterator[Finding], is_wanted: Callable[[], bool]) -> Finding:
    """Advance the work until it finds something, ends, or is no longer wanted."""
    return next(filter(None, takewhile(lambda finding: bool(finding) or is_wanted(), work)), None)


@dataclass
class Run:
    """All that the parts of one solve share."""

    settings: Settings
    clock: Clock
    ledger: Ledger
    passes: list[Pass] = field(default_factory=list)
    iterations: int = 0
    fault: str | None = None
    steps: Steps | None = None
    """The paused heuristic, or None once it has ended."""
    support: Support = field(default_factory=Support)
    """The features and objectives that the heuristic declares."""
    upper_bounds: dict[str, Exact] = field(default_factory=dict)
    """Values that some plan is known to reach, although the run does not have that plan."""
    counterexample: dict[str, Any] | None = None
    """The plan that shows the fault of a user's formulation."""
    extra_metrics: dict[str, Any] = field(default_factory=dict)
    """What was found beside the plan. It goes into the result's metrics."""

    @property
    def solver(self) -> Solver:
        return SOLVERS[self.settings.solver]

    def aside(self, **changes: Any) -> "Run":
        """Give a run from the same incumbent and on the same clock, whose findings do not count for this one."""
        ledger = Ledger(self.ledger.aimed_instance, self.ledger.objectives, self.clock)
        if self.ledger.plan:
            ledger.offer(self.ledger.plan, "start")
        return Run(replace(self.settings, **changes), self.clock, ledger)

    def ceiling(self, objective: str) -> Exact | None:
        """Give the worst value that a stage's model must admit, or None if no plan is known."""
        stage = self.ledger.stage(objective)
        value = self.upper_bounds.get(objective) if stage.value is None else stage.value
        return None if value is None else self.ledger.worst_alike(objective, value)

    def record(self, proof: Claim | Impossible, support: Support) -> bool:
        """Hand a proof to the ledger, and return False if a checked plan contradicts it.

        No method's proof gets there in any other way. One that goes beyond what its method declares is dropped.
        """
        if isinstance(proof, Impossible):
            return not support.covers(self.ledger.instance) or self.ledger.rule_out(proof.reason)
        return not support.covers(self.ledger.instance, {proof.objective, *proof.limits}) or self.ledger.prove(proof)

    def take(self, finding: Finding, support: Support, source: str) -> None:
        """Hand a plan or a proof that a method has found to the ledger."""
        if isinstance(finding, Plan):
            self.ledger.offer(finding, source)
        elif finding is not None:
            self.record(finding, support)

    def start(self, heuristic: Heuristic, solve_by_milp: Callable[[Instance, str], Plan | None]) -> None:
        """Set the heuristic up. It takes its first step only when `step` or `search` is called."""
        settings = self.settings
        ledger = self.ledger
        search_settings = SearchSettings(
            settings.objectives,
            np.random.default_rng(settings.seed),
            settings.iterations,
            settings.parameters,
            bounds=ledger.bounds,
            incumbent=lambda: ledger.plan,
            stage=ledger.standing_of,
            threads=settings.threads,
            solve_by_milp=solve_by_milp,
        )
        self.steps = heuristic.run(ledger.aimed_instance, search_settings)
        self.support = heuristic.support
        self.iterations = 0

    def step(self) -> None:
        """Give the heuristic a few milliseconds."""
        step = next(self.steps, None) if self.steps else None
        if step is None:
            self.steps = None
            return
        self.iterations, finding = step
        if isinstance(finding, Fault):
            self.fault = finding.kind
            self.ledger.note(finding.message)
        else:
            self.take(finding, self.support, str(self.settings.heuristic))

    def search(self, deadline: float, iterations: float = inf, until: Callable[[], bool] = bool) -> None:
        """Run the heuristic until the deadline, a total of iterations, or a proof. It always takes a first step."""
        self.ledger.announce(str(self.settings.heuristic))
        if not self.iterations:
            self.step()
        while self.steps and not self.ledger.closed and self.clock.left(deadline) and self.iterations < iterations:
            if until():
                break
            self.step()

    def alongside(self, work: Iterator[Finding], wanted: Callable[[], bool]) -> Finding:
        """Advance a search to its next finding, while it is wanted. With two cores the heuristic runs meanwhile."""
        if not self.searches_beside:
            return _first_finding(work, wanted)
        if finding := _first_finding(islice(work, QUICK_STEPS), wanted):
            return finding
        stop = threading.Event()
        with ThreadPoolExecutor(1) as pool:
            found = pool.submit(lambda: _first_finding(work, lambda: not stop.is_set()))
            try:
                while not found.done() and wanted():
                    self.step() if self.steps else wait([found], 0.02)
            finally:
                stop.set()
            return found.result()

    @property
    def searches_beside(self) -> bool:
        """Say whether the heuristic has a core of its own while the solver runs."""
        return self.steps is not None and self.settings.threads > 1


Prover = Callable[[str, float], bool]
"""A prover works on one objective until a deadline. It returns False if more time would not help."""

"""The engines that several kinds of line have in their tables."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from taktline.exact.core.decision import DecisionSearch
from taktline.exact.core.driver import Driver
from taktline.heuristics.base import Finding, SearchSettings
from taktline.problems.base import Values
from taktline.problems.instance import Instance
from taktline.problems.registry import definition
from taktline.problems.result import Objective
from taktline.warmstart.methods.table import Engine, Objectives
from taktline.warmstart.milp.prover import milp_prover
from taktline.warmstart.run import Prover, Run

BRANCH_AND_BOUND = "branch and bound"


def _why_not_linear(instance: Instance, objectives: Objectives) -> str | None:
    nonlinear = [name for name in objectives if name in definition(instance.problem).nonlinear]
    return f"{nonlinear[0]} is not linear" if nonlinear else None


TIGHT = Engine("the tight model", partial(milp_prover, name="tight"), condition=_why_not_linear)
"""The MILP solver on the formulation `tight`, started from the incumbent."""


def continued_search(run: Run) -> Prover:
    """Let the exact `search` that found the start go on, with all the cores. It chooses its stages by itself."""

    def prove(objective: str, deadline: float) -> bool:
        if run.steps:
            run.search(deadline, until=lambda: not run.ledger.is_open(objective))
        return run.steps is not None

    return prove


def beside_heuristic(run: Run, search: DecisionSearch) -> Prover:
    """Drive a decision search on one stage at a time, while the heuristic goes on with the second core."""
    ledger = run.ledger
    # The driver may run in another thread, so it reads a copy of the stage's standing, and stops when that is outdated.
    known: dict[str, tuple[Objective, Values]] = {}
    rng = np.random.default_rng(run.settings.seed)
    driver = Driver(search, SearchSettings(ledger.objectives, rng, stage=known.__getitem__))

    def findings(objective: str) -> Iterator[Finding]:
        while driver.can_improve(objective):
            yield from driver.improve(objective, budget=1)

    def prove(objective: str, deadline: float) -> bool:
        def is_wanted() -> bool:
            return run.clock.left(deadline) > 0 and known[objective] == ledger.standing_of(objective)

        ledger.announce(f"{objective}: {BRANCH_AND_BOUND}")
        while run.clock.left(deadline) and ledger.is_open(objective):
            known[objective] = ledger.standing_of(objective)
            if not driver.can_improve(objective):
                return False
            run.take(run.alongside(findings(objective), is_wanted), search.support, BRANCH_AND_BOUND)
        return True

    return prove

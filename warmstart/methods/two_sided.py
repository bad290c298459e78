"""The methods for two-sided lines. `auto` proves by branch and bound, and what that leaves by decomposition."""

from dataclasses import replace

import numpy as np

from taktline.exact.crewed.completion import complete
from taktline.exact.crewed.sequencing import sequence
from taktline.exact.two_sided.decide import SUPPORT, Decider, can_decide
from taktline.heuristics.crewed.search import SEARCH
from taktline.heuristics.two_sided.fronts import EHA, SAA
from taktline.heuristics.uncompiled import crewed_plan
from taktline.problems.tasks import Task
from taktline.problems.two_sided.instance import TwoSidedLine
from taktline.warmstart.methods.crewed import BranchAndBound, decomposition, on_solver, tree_then_solver
from taktline.warmstart.methods.toolbox import Toolbox
from taktline.warmstart.run import Prover, Run

TREE_SECONDS = 0.3
"""The tree's turn where the relaxation is likely to do better."""

_SAMPLE = TwoSidedLine(
    cycle_time=3, tasks=(Task("a", 2, side="L"), Task("b", 2, ("a",), side="E"), Task("c", 1, side="E"))
)


def make_prover(run: Run) -> Prover:
    line = run.ledger.instance
    assert isinstance(line, TwoSidedLine)
    tree = (
        BranchAndBound(run, Decider(line, run.settings.seed, lambda: run.ledger.plan), SUPPORT)
        if can_decide(line)
        else None
    )
    benders = decomposition(run)
    usual = tree_then_solver(run, tree, benders)

    def prove(objective: str, deadline: float) -> bool:
        in_play = {objective, *run.ledger.limits(objective)}
        if tree is None or "max_idle" in in_play or "positions" not in in_play:
            return usual(objective, deadline)
        # The relaxation knows each task's window of positions, and the tree does not.
        tree.prove(objective, min(deadline, run.clock.now() + TREE_SECONDS))
        return not run.ledger.is_open(objective) or on_solver(run, benders)(objective, deadline)

    return prove


def _precompile_engines() -> None:
    sequence(_SAMPLE, np.arange(3), range(2))
    list(Decider(_SAMPLE).decide({"stations": 2}, 2))


TOOLBOX = Toolbox(
    heuristics={"search": replace(SEARCH, head_start=0.05), "eha": EHA, "saa": SAA},
    make_prover=make_prover,
    sample=_SAMPLE,
    first_plan=crewed_plan,
    complete=complete,
    precompile={"auto": _precompile_engines},
)

"""The methods for multi-manned lines. `auto` proves by branch and bound, and what that leaves by decomposition."""

from dataclasses import replace

import numpy as np

from taktline.exact.core.packing_lp import packing_refutes
from taktline.exact.crewed.completion import complete
from taktline.exact.crewed.sequencing import sequence
from taktline.exact.multi_manned.decide import SUPPORT, Decider, can_decide
from taktline.heuristics.crewed.search import SEARCH
from taktline.heuristics.multi_manned.vns import RVNS, VNDS, VNS
from taktline.heuristics.uncompiled import crewed_plan
from taktline.problems.multi_manned.instance import MultiMannedLine
from taktline.problems.tasks import Task
from taktline.warmstart.methods.crewed import BranchAndBound, decomposition, tree_then_solver
from taktline.warmstart.methods.toolbox import Toolbox
from taktline.warmstart.run import Prover, Run

_SAMPLE = MultiMannedLine(cycle_time=3, max_workers=2, tasks=(Task("a", 2), Task("b", 2, ("a",)), Task("c", 1)))


def make_prover(run: Run) -> Prover:
    line = run.ledger.instance
    assert isinstance(line, MultiMannedLine)
    tree = BranchAndBound(run, Decider(line, run.settings.seed), SUPPORT) if can_decide(line) else None
    return tree_then_solver(run, tree, decomposition(run))


def _precompile_engines() -> None:
    sequence(_SAMPLE, np.arange(3), range(2))
    packing_refutes(_SAMPLE.scaled.times, 2, 3)
    list(Decider(_SAMPLE).decide({"stations": 2}, 2))


TOOLBOX = Toolbox(
    heuristics={"search": replace(SEARCH, head_start=0.05), "vns": VNS, "rvns": RVNS, "vnds": VNDS},
    make_prover=make_prover,
    sample=_SAMPLE,
    first_plan=crewed_plan,
    complete=complete,
    precompile={"auto": _precompile_engines},
)

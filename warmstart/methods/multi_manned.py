"""The methods for multi-manned lines: the heuristics, and the table of `auto`."""

from dataclasses import replace

import numpy as np

from taktline.exact.core.packing_lp import packing_refutes
from taktline.exact.crewed.completion import complete
from taktline.exact.crewed.sequencing import sequence
from taktline.exact.multi_manned.decide import MOST_TASKS, SUPPORT, Decider, can_decide
from taktline.heuristics.crewed.search import SEARCH
from taktline.heuristics.multi_manned.vns import RVNS, VNDS, VNS
from taktline.heuristics.uncompiled import crewed_plan
from taktline.problems.multi_manned.instance import MultiMannedLine
from taktline.problems.tasks import Task
from taktline.warmstart.methods.crewed import DECOMPOSITION, TIGHT_WITH_CUTOFF, TREE_SHARE, on_trees
from taktline.warmstart.methods.engines import BRANCH_AND_BOUND
from taktline.warmstart.methods.table import Engine, Share
from taktline.warmstart.methods.toolbox import Toolbox
from taktline.warmstart.run import Prover, Run

_TOO_LARGE = f"the line has over {MOST_TASKS:,} tasks, or times with too many digits"
_SAMPLE = MultiMannedLine(cycle_time=3, max_workers=2, tasks=(Task("a", 2), Task("b", 2, ("a",)), Task("c", 1)))


def _branch_and_bound(run: Run) -> Prover:
    line = run.ledger.instance
    assert isinstance(line, MultiMannedLine)
    return on_trees(run, SUPPORT, Decider(line, run.settings.seed).decide)


ENGINES = (
    Engine(
        BRANCH_AND_BOUND,
        _branch_and_bound,
        SUPPORT,
        lambda line, _: None if can_decide(line) else _TOO_LARGE,
        lambda *_: TREE_SHARE,
    ),
    DECOMPOSITION,
    replace(TIGHT_WITH_CUTOFF, share=lambda *_: Share(after=(BRANCH_AND_BOUND,))),
)


def _precompile_engines() -> None:
    sequence(_SAMPLE, np.arange(3), range(2))
    packing_refutes(_SAMPLE.scaled.times, 2, 3)
    list(Decider(_SAMPLE).decide({"stations": 2}, 2))


TOOLBOX = Toolbox(
    heuristics={"search": replace(SEARCH, share_of_start_effort=0.05), "vns": VNS, "rvns": RVNS, "vnds": VNDS},
    engines=ENGINES,
    search_is="a beam search",
    sample=_SAMPLE,
    first_plan=crewed_plan,
    complete=complete,
    precompile={"auto": _precompile_engines},
)

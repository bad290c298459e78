"""The methods for two-sided lines: the heuristics, and the table of `auto`.

A position is a pair of mated stations, and a station is one side of it. `table.py` says how `ENGINES` is read.
"""

from dataclasses import replace

import numpy as np

from taktline.exact.crewed.completion import complete
from taktline.exact.crewed.sequencing import sequence
from taktline.exact.two_sided.decide import MOST_TASKS, SUPPORT, Decider, can_decide
from taktline.heuristics.crewed.search import SEARCH
from taktline.heuristics.two_sided.fronts import EHA, SAA
from taktline.heuristics.uncompiled import crewed_plan
from taktline.problems.tasks import Task
from taktline.problems.two_sided.instance import TwoSidedLine
from taktline.warmstart.methods.crewed import DECOMPOSITION, TIGHT_WITH_CUTOFF, TREE_SHARE, on_trees
from taktline.warmstart.methods.engines import BRANCH_AND_BOUND
from taktline.warmstart.methods.table import Engine, Objectives, Share
from taktline.warmstart.methods.toolbox import Toolbox
from taktline.warmstart.run import Prover, Run

_SAMPLE = TwoSidedLine(
    cycle_time=3, tasks=(Task("a", 2, side="L"), Task("b", 2, ("a",), side="E"), Task("c", 1, side="E"))
)


def _branch_and_bound(run: Run) -> Prover:
    line = run.ledger.instance
    assert isinstance(line, TwoSidedLine)
    return on_trees(run, SUPPORT, Decider(line, run.settings.seed, lambda: run.ledger.plan).decide)


def _share_of_tree(line: TwoSidedLine, objectives: Objectives) -> Share:
    """Give the tree's share of a stage, from the objectives of that stage and of the earlier ones.

    With `max_idle` the tree gets all the time, since the decomposition does not model it. Otherwise, with `positions`,
    it gets a short turn and the decomposition all the rest, since only that knows each task's window of positions.
    """
    if "max_idle" in objectives:
        return Share()
    return Share(turn=0.3) if "positions" in objectives else TREE_SHARE


ENGINES = (
    Engine(
        BRANCH_AND_BOUND,
        _branch_and_bound,
        SUPPORT,
        lambda line, _: None if can_decide(line) else f"the line has over {MOST_TASKS:,} tasks",
        _share_of_tree,
    ),
    DECOMPOSITION,
    TIGHT_WITH_CUTOFF,
)


def _precompile_engines() -> None:
    sequence(_SAMPLE, np.arange(3), range(2))
    list(Decider(_SAMPLE).decide({"stations": 2}, 2))


TOOLBOX = Toolbox(
    heuristics={"search": replace(SEARCH, share_of_start_effort=0.05), "eha": EHA, "saa": SAA},
    engines=ENGINES,
    search_is="a beam search",
    sample=_SAMPLE,
    first_plan=crewed_plan,
    complete=complete,
    precompile={"auto": _precompile_engines},
)

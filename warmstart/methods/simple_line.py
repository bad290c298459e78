"""The methods for straight lines and U-lines. `auto` proves by `search`, and `tight` takes what that cannot."""

from dataclasses import replace

from taktline.exact.simple_line.choices import can_exhaust
from taktline.exact.simple_line.completion import complete
from taktline.exact.simple_line.search import SEARCH
from taktline.exact.simple_line.tree import precompile
from taktline.heuristics.simple_line.long_lines import precompile_long_lines
from taktline.heuristics.simple_line.mdga import FEWEST_GA, FEWEST_IP, MDGA
from taktline.heuristics.simple_line.rules import BY_PRIORITY, COMSOAL
from taktline.heuristics.uncompiled import simple_plan
from taktline.problems.simple_line.instance import SimpleLine, StraightLine
from taktline.problems.tasks import Task
from taktline.warmstart.methods.toolbox import Toolbox
from taktline.warmstart.milp.prover import milp_prover
from taktline.warmstart.run import Prover, Run


def make_prover(run: Run) -> Prover:
    line = run.ledger.instance
    assert isinstance(line, SimpleLine)
    tight = milp_prover(run, "tight")

    def prove(objective: str, deadline: float) -> bool:
        if run.steps and run.may_prove(SEARCH.support, objective) and can_exhaust(line):
            run.search(deadline, until=lambda: bool(run.ledger.stage(objective).proof))
            return True
        return tight(objective, deadline)

    return prove


TOOLBOX = Toolbox(
    heuristics={
        "search": SEARCH,
        "mdga": MDGA,
        "fewest-ip": FEWEST_IP,
        "fewest-ga": FEWEST_GA,
        **BY_PRIORITY,
        "comsoal": COMSOAL,
    },
    make_prover=make_prover,
    sample=StraightLine(cycle_time=4, tasks=(Task("a", 2), Task("b", 3, ("a",)), Task("c", 2, ("b",)))),
    first_plan=simple_plan,
    complete=complete,
    precompile={"search": precompile},
)


def _precompile_long_search() -> None:
    precompile()
    precompile_long_lines()


FOR_LONG_LINES = replace(
    TOOLBOX,
    precompile={"search": _precompile_long_search, **dict.fromkeys((*BY_PRIORITY, "comsoal"), precompile_long_lines)},
)

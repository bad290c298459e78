"""How `auto` proves a stage of a straight line or a U-line: `search` does, and `tight` takes what it cannot."""

from ..heuristics.simple_line.search import is_exhaustive
from ..problems.simple_line.instance import SimpleLine
from .run import Prover, Run
from .stages import milp_prover


def make_prover(run: Run) -> Prover:
    def prove(objective: str, deadline: float) -> bool:
        line = run.ledger.instance
        assert isinstance(line, SimpleLine)
        if is_exhaustive(line, {objective, *run.ledger.limits(objective)}) and run.steps:
            run.search(deadline, until=lambda: bool(run.ledger.stage(objective).proof))
            return True
        return milp_prover(run, "tight")(objective, deadline)

    return prove

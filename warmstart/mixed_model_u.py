"""How `auto` proves a stage of a mixed-model U-line: by branch and bound if it is small, else on the tight model."""

from collections.abc import Iterator
from itertools import chain

from ..heuristics.mixed_model_u.exhaustive import MOST_TASKS, Exhaustive
from ..problems.base import Claim, Plan, Values
from ..problems.mixed_model_u.instance import MixedModelLine
from .run import Prover, Run
from .stages import milp_prover

DONE = "done"


class _BranchAndBound:
    """Keeps its place in the tree between turns."""

    def __init__(self, run: Run, line: MixedModelLine) -> None:
        self.run, self.line, self.tree = run, line, Exhaustive(line)
        self.question: tuple[str, Values] | None = None
        self.steps: Iterator[Plan | str | None] = iter(())

    def prove(self, objective: str, deadline: float) -> None:
        run, ledger = self.run, self.run.ledger
        run.ledger.announce(f"{objective}: branch and bound")
        while run.clock.left(deadline) and not ledger.infeasible and not (stage := ledger.stage(objective)).proof:
            fixed = ledger.limits(objective)
            # Operators are tried from their bound upwards, where the tree is smallest.
            rising = objective == "operators" and stage.value is not None and stage.bound is not None
            limits = {**fixed, objective: stage.bound or 0} if rising else fixed
            if self.question != (objective, limits):
                self.question, self.steps = (objective, limits), chain(self.tree.steps(limits), [DONE])
            if stage.value is not None and not rising:
                self.tree.undercut(objective, float(stage.value))
            news = run.alongside(
                self.steps, lambda: bool(run.clock.left(deadline)) and ledger.stage(objective) == stage
            )
            if isinstance(news, Plan):
                ledger.offer(news, "branch and bound")
            elif news and stage.value is None:
                ledger.rule_out("No balance meets the zoning under any sequence: an exhaustive search found none.")
            elif news and stage.value is not None:
                ledger.prove(Claim(objective, fixed, limits[objective] + 1 if rising else stage.value, "search"))
            if news and (rising or news == DONE):
                self.question = None


def make_prover(run: Run) -> Prover:
    line = run.ledger.instance
    assert isinstance(line, MixedModelLine)
    tree = _BranchAndBound(run, line) if len(line.tasks) <= MOST_TASKS else None

    def prove(objective: str, deadline: float) -> bool:
        if tree:
            tree.prove(objective, deadline)
            return True
        linear = not {objective, *run.ledger.limits(objective)} & set(run.ledger.problem.nonlinear)
        return linear and milp_prover(run, "tight")(objective, deadline)

    return prove

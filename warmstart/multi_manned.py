"""How `auto` proves a stage of a multi-manned line: by branch and bound, and what that leaves by decomposition."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import cycle, islice

from ..heuristics.multi_manned.decide import NONE_EXISTS, Decider, can_decide
from ..problems.base import Claim, Plan
from ..problems.exact import Exact
from ..problems.multi_manned.instance import OBJECTIVES, MultiMannedLine
from .run import Prover, Run, first_news

QUICK_STEPS = 6
"""Most answers come sooner than a second thread would pay off."""
HIGHS_SHARE, HIGHS_SECONDS = 0.25, 5
"""HiGHS gets the end of a stage's time, if that is long enough to build a model and solve it."""


@dataclass
class _Search:
    """For a plan within the limits of the earlier stages, and at or under a ceiling."""

    ceiling: Exact
    steps: Iterator[Plan | str | None]
    over: bool = False


class _BranchAndBound:
    """Looks in turn for a plan just better than the incumbent, and for one at the bound."""

    def __init__(self, run: Run, line: MultiMannedLine) -> None:
        self.run, self.decider = run, Decider(line, run.settings.seed)
        self.searches: dict[str, dict[object, _Search]] = {}
        """By objective, so that each stage keeps its place between turns."""

    def prove(self, objective: str, deadline: float) -> bool:
        run, ledger = self.run, self.run.ledger
        ledger.announce(f"{objective}: branch and bound")
        while run.clock.left(deadline) and not ledger.stage(objective).proof:
            if not (searches := self._searches(objective)):
                return False
            self._advance(objective, searches, deadline)
        return True

    def _advance(self, objective: str, searches: list[_Search], deadline: float) -> None:
        """Until a search has news, or the heuristic has."""
        run, ledger = self.run, self.run.ledger
        stage, limits = ledger.stage(objective), ledger.limits(objective)

        def wanted() -> bool:
            return (
                run.clock.left(deadline) > 0 and ledger.stage(objective) == stage and ledger.limits(objective) == limits
            )

        steps = ((search, news) if (news := next(search.steps)) else None for search in cycle(searches))
        match first_news(islice(steps, QUICK_STEPS), wanted) or run.alongside(steps, wanted):
            case _, Plan() as plan:
                ledger.offer(plan, "branch and bound")
            case search, verdict:
                search.over = True
                if verdict == NONE_EXISTS:
                    ledger.prove(Claim(objective, limits, search.ceiling + 1, "search"))

    def _searches(self, objective: str) -> list[_Search]:
        ledger, before = self.run.ledger, self.searches.get(objective, {})
        stage, self.searches[objective] = ledger.stage(objective), {}
        if stage.value is None or stage.bound is None:
            return []
        for ceiling in (stage.value - 1, max(stage.bound, stage.target or 0)):
            limits = {**ledger.limits(objective), objective: ceiling}
            fewest = int(ledger.best_claim("stations", limits).bound)
            key = (fewest, *limits.items())
            self.searches[objective][key] = before.get(key) or _Search(ceiling, self.decider.decide(limits, fewest))
        return [search for search in self.searches[objective].values() if not search.over]


def make_prover(run: Run) -> Prover:
    line = run.ledger.instance
    assert isinstance(line, MultiMannedLine)
    tree = _BranchAndBound(run, line) if can_decide(line) else None

    @cache
    def decomposition(or_tight: bool) -> Prover:
        # Pyomo is slow to import, and most solves never need it.
        from ..models.multi_manned.tight import relax
        from .crewed import Benders, decomposing_prover

        return decomposing_prover(run, relax, set(OBJECTIVES)) if or_tight else Benders(run, line, relax).prove

    def prove(objective: str, deadline: float) -> bool:
        for_highs = HIGHS_SHARE * run.clock.left(deadline)
        for_highs *= for_highs >= HIGHS_SECONDS
        if tree is None or not tree.prove(objective, deadline - for_highs):
            return decomposition(True)(objective, deadline)
        if for_highs and not run.ledger.stage(objective).proof:
            decomposition(False)(objective, deadline)
        return True

    return prove

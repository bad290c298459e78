"""How `auto` closes a stage of a multi-manned or two-sided line: by branch and bound, and what that leaves on HiGHS."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import cycle, islice

from taktline.exact.crewed.answers import NONE_EXISTS, Decider
from taktline.problems.base import Claim, Impossible, Plan
from taktline.problems.exact import Exact, simplest
from taktline.problems.support import Support
from taktline.warmstart.milp.prover import milp_prover
from taktline.warmstart.run import Prover, Run, first_news, first_that_helps

QUICK_STEPS = 6
"""Most answers come sooner than a second thread would pay off."""
HIGHS_SHARE = 0.25
"""HiGHS gets the end of a stage's time, if that is at least `HIGHS_SECONDS`: enough to build a model and solve it."""
HIGHS_SECONDS = 5


@dataclass
class _Search:
    """For a plan within the limits of the earlier stages, and at or under a ceiling if there is one."""

    ceiling: Exact | None
    steps: Iterator[Plan | str | None]
    over: bool = False


class BranchAndBound:
    """Looks in turn for a plan just better than the incumbent, or any if there is none, and for one at the bound."""

    def __init__(self, run: Run, decider: Decider, support: Support) -> None:
        self.run = run
        self.decider = decider
        self.support = support
        self.searches: dict[str, dict[object, _Search]] = {}
        """By objective, so that each stage keeps its place between turns."""

    def prove(self, objective: str, deadline: float) -> bool:
        run = self.run
        if not run.may_prove(self.support, objective):
            return False
        run.ledger.announce(f"{objective}: branch and bound")
        while run.clock.left(deadline) and run.ledger.is_open(objective):
            if not (searches := self._searches(objective)):
                return False
            self._advance(objective, searches, deadline)
        return True

    def _advance(self, objective: str, searches: list[_Search], deadline: float) -> None:
        """Until a search has news, or the heuristic has."""
        run = self.run
        ledger = run.ledger
        stage = ledger.stage(objective)
        limits = ledger.limits(objective)

        def wanted() -> bool:
            unchanged = ledger.stage(objective) == stage and ledger.limits(objective) == limits
            return run.clock.left(deadline) > 0 and unchanged

        steps = ((search, news) if (news := next(search.steps)) else None for search in cycle(searches))
        match first_news(islice(steps, QUICK_STEPS), wanted) or run.alongside(steps, wanted):
            case _, Plan() as plan:
                ledger.offer(plan, "branch and bound")
            case search, verdict:
                search.over = True
                if verdict == NONE_EXISTS and search.ceiling is None:
                    run.record(Impossible("An exhaustive search found no plan."), self.support)
                elif verdict == NONE_EXISTS and search.ceiling is not None:
                    step = ledger.problem.grid(ledger.instance, objective, limits).step
                    run.record(Claim(objective, limits, simplest(search.ceiling + step), "search"), self.support)

    def _searches(self, objective: str) -> list[_Search]:
        ledger = self.run.ledger
        earlier = self.searches.get(objective, {})
        searches: dict[object, _Search] = {}
        self.searches[objective] = searches
        for ceiling in self._ceilings(objective):
            limits = ledger.limits(objective) | ({} if ceiling is None else {objective: ceiling})
            fewest = max(1, int(ledger.best_claim("stations", limits).bound))
            key = (fewest, *limits.items())
            searches[key] = earlier.get(key) or _Search(ceiling, self.decider.decide(limits, fewest))
        return [search for search in searches.values() if not search.over]

    def _ceilings(self, objective: str) -> list[Exact | None]:
        ledger = self.run.ledger
        stage = ledger.stage(objective)
        floor = max(stage.bound or 0, stage.target or 0)
        if stage.value is None:
            return [None, floor]
        step = ledger.problem.grid(ledger.instance, objective, ledger.limits(objective)).step
        ceilings: list[Exact | None] = [stage.value - step, floor]
        # A time can have hundreds of values between its bound and the incumbent.
        if objective == "max_idle":
            ceilings.append(stage.value - max(1, (stage.value - floor) // (2 * step)) * step)
        return ceilings


def decomposition(run: Run) -> Prover:
    @cache
    def benders() -> Prover:
        # Pyomo is slow to import, and most solves never need it.
        from taktline.models.multi_manned import tight as multi_manned
        from taktline.models.two_sided import tight as two_sided
        from taktline.warmstart.methods.benders import Benders

        is_two_sided = run.ledger.instance.problem == "two-sided"
        return Benders(run, two_sided.RELAXATION if is_two_sided else multi_manned.RELAXATION).prove

    return lambda objective, deadline: benders()(objective, deadline)


def on_solver(run: Run, benders: Prover) -> Prover:
    return first_that_helps(benders, milp_prover(run, "tight", undercut=True))


def tree_then_solver(run: Run, tree: BranchAndBound | None, benders: Prover) -> Prover:
    solver = on_solver(run, benders)

    def prove(objective: str, deadline: float) -> bool:
        for_highs = HIGHS_SHARE * run.clock.left(deadline)
        if for_highs < HIGHS_SECONDS or "max_idle" in (objective, *run.ledger.limits(objective)):
            for_highs = 0
        if tree is None or not tree.prove(objective, deadline - for_highs):
            return solver(objective, deadline)
        if for_highs and run.ledger.is_open(objective):
            benders(objective, deadline)
        return True

    return prove

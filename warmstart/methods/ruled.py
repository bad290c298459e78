"""The methods for a line with rules. `search` proves most stages, helped by the same line without its rules."""

from dataclasses import replace
from functools import partial

from taktline.exact.ruled.search import FROM_TODAY, SEARCH, precompile
from taktline.exact.simple_line.choices import can_exhaust
from taktline.problems.base import Claim, Values
from taktline.problems.crewed.line import CrewedLine
from taktline.problems.line import TRANSFERS
from taktline.problems.rules.listing import with_only
from taktline.problems.simple_line.instance import SimpleLine
from taktline.problems.support import Support
from taktline.warmstart.aside import solve_aside, with_targets
from taktline.warmstart.methods.crewed import decomposition, on_solver
from taktline.warmstart.methods.toolbox import Toolbox
from taktline.warmstart.milp.prover import milp_prover
from taktline.warmstart.run import Run

WITHOUT_RULES = Support(
    features="stations subassemblies "
    "allowed_stations excluded_stations together apart station_limits equipment equipment_per_station",
    objectives="stations cycle_time efficiency work workers smoothness positions max_idle",
)
"""A plan with its empty stations taken out is a plan of the line without rules, and no worse in these objectives."""
FIRST_TURN = 0.5
"""The seconds that `search` has to itself on a stage. The turns double from there."""
SOLVER_TURN = 1.5
"""The length of the solver's turn, against that of the search before it. With two cores the search goes on beside."""
BUILD_SHARE = 0.45
"""The solver gets no turn of which building its model would take more than this."""
WITHOUT_RULES_SHARE = 0.05
PLAIN_SHARE = 0.6
"""Of a stage's time, what the plain searches get on a line that has no rules to begin with."""


class _RuledProver:
    def __init__(self, plain: Toolbox, run: Run) -> None:
        line = run.ledger.instance
        assert isinstance(line, SimpleLine | CrewedLine)
        self.plain = plain
        self.run = run
        self.line = line
        self.relaxed: list[tuple[str, Values]] = []
        """The stages that have been solved without the rules."""
        self.turns: dict[str, float] = {}
        is_crewed = isinstance(line, CrewedLine)
        self.on_solver = on_solver(run, decomposition(run)) if is_crewed else milp_prover(run, "tight", undercut=True)

    def prove(self, objective: str, deadline: float) -> bool:
        run = self.run
        if not run.steps or not run.may_prove(SEARCH.support, objective):
            return self.on_solver(objective, deadline)
        if self.line.is_plain:
            self._bound_without_rules(objective, deadline)
        # What the search cannot settle is often easy for the solver's LP, and the other way round.
        # But the LP lets a station be a little of each of today's, and so says next to nothing about transfers.
        solver_helps = TRANSFERS not in (objective, *run.ledger.limits(objective)) or not self._search_is_exact()
        while run.steps and run.clock.left(deadline) and run.ledger.is_open(objective):
            turn = self.turns.get(objective, FIRST_TURN)
            self.turns[objective] = 2 * turn
            run.search(min(deadline, run.clock.now() + turn), until=lambda: not run.ledger.is_open(objective))
            self._bound_without_rules(objective, deadline)
            turn = min(SOLVER_TURN * turn, run.clock.left(deadline))
            if solver_helps and run.ledger.is_open(objective) and self._is_quick_to_build(objective, turn):
                solver_helps = self.on_solver(objective, run.clock.now() + turn)
        return True

    def _search_is_exact(self) -> bool:
        """On a crewed line the tree may end with a plan that is not within the limits after all."""
        is_simple = isinstance(self.line, SimpleLine) and can_exhaust(self.line)
        return is_simple and not {*self.run.ledger.objectives} >= FROM_TODAY

    def _is_quick_to_build(self, objective: str, seconds: float) -> bool:
        # Pyomo is slow to import, and many solves never need it.
        from taktline.models.registry import formulation_of
        from taktline.warmstart.milp.passes import NONZEROS_A_SECOND, size_of

        ledger = self.run.ledger
        caps = ledger.limits(objective) | ({objective: ledger.verdict.values[objective]} if ledger.plan else {})
        size = size_of(formulation_of(self.line.problem, "tight"), self.line, caps)
        # The solver's time grows much faster than its model does.
        return bool(size <= BUILD_SHARE * min(seconds, seconds**0.5) * NONZEROS_A_SECOND)

    def _bound_without_rules(self, objective: str, deadline: float) -> None:
        run = self.run
        ledger = run.ledger
        limits = ledger.limits(objective)
        if not (ledger.plan and ledger.is_open(objective) and run.may_prove(WITHOUT_RULES, objective)):
            return
        if (objective, limits) in self.relaxed:
            return
        self.relaxed.append((objective, limits))
        ledger.announce(f"{objective}: the line without its rules")
        # Nothing under the bound that is known would be news.
        targets = {**limits, objective: ledger.stage(objective).bound or 0}
        free = with_targets(with_only(self.line, ()), targets)
        end = run.clock.share(PLAIN_SHARE if self.line.is_plain else WITHOUT_RULES_SHARE, deadline)
        found = solve_aside(run, self.plain, free, list(targets), end, ledger.plan)
        claim = found.best_claim(objective, limits)
        run.record(Claim(objective, limits, claim.bound, claim.proof), WITHOUT_RULES)
        if found.plan and ledger.problem.check(self.line, found.plan).valid:
            ledger.offer(found.plan, "search")


def with_rules(plain: Toolbox) -> Toolbox:
    """`plain` is that of a straight line, a U-line or a crewed line."""
    assert isinstance(plain.sample, SimpleLine | CrewedLine)
    sample = replace(plain.sample, cycle_time=5, apart=(("a", "b"),), together=(("b", "c"),))
    return replace(
        plain,
        heuristics={**plain.heuristics, "search": SEARCH},
        make_prover=lambda run: _RuledProver(plain, run).prove,
        sample=sample,
        precompile={"search": partial(precompile, sample)},
        helper=plain,
    )

"""The methods for a straight line, U-line or crewed line with rules: its `search`, and the table of `auto`."""

from dataclasses import replace
from functools import partial

from taktline.exact.ruled.search import FROM_TODAY, SEARCH, precompile
from taktline.exact.simple_line.choices import can_exhaust
from taktline.problems.base import Claim, Values
from taktline.problems.crewed.line import CrewedLine
from taktline.problems.instance import Instance, with_targets
from taktline.problems.line import TRANSFERS, Line
from taktline.problems.rules.listing import with_only
from taktline.problems.simple_line.instance import SimpleLine
from taktline.problems.support import Support
from taktline.warmstart.aside import solve_aside
from taktline.warmstart.methods.crewed import DECOMPOSITION, TIGHT_WITH_CUTOFF
from taktline.warmstart.methods.engines import BRANCH_AND_BOUND, continued_search
from taktline.warmstart.methods.table import Engine, Objectives, Share
from taktline.warmstart.methods.toolbox import Toolbox
from taktline.warmstart.run import Run

WITHOUT_RULES = Support(
    features="stations subassemblies "
    "allowed_stations excluded_stations together apart station_limits equipment equipment_per_station",
    objectives="stations cycle_time efficiency work workers smoothness positions max_idle",
)
"""A plan with its empty stations taken out is a plan of the line without rules, and no worse in these objectives."""
BUILD_SHARE = 0.45
"""The solver gets no turn of which building its model would take more than this part."""


class WithoutRules:
    """Solves the line without its rules by the plain engines. Its bounds hold, and its plan may happen to be valid."""

    def __init__(self, plain: Toolbox, run: Run) -> None:
        self.plain = plain
        self.run = run
        self.solved: list[tuple[str, Values]] = []
        """The stages that have been solved so, each with the limits that it had."""

    def prove(self, objective: str, deadline: float) -> bool:
        run = self.run
        ledger = run.ledger
        line = ledger.instance
        assert isinstance(line, Line)
        limits = ledger.limits(objective)
        if not ledger.plan or (objective, limits) in self.solved:
            return False
        self.solved.append((objective, limits))
        ledger.announce(f"{objective}: the line without its rules")
        # A plan at the bound that is known shows that the bound cannot be raised this way, so that is the target.
        targets = {**limits, objective: ledger.stage(objective).bound or 0}
        free = with_targets(with_only(line, ()), ledger.problem.all_signed(targets))
        found = solve_aside(run, self.plain, free, list(targets), deadline, ledger.plan)
        claim = found.best_claim(objective, limits)
        run.record(Claim(objective, limits, claim.bound, claim.proof), WITHOUT_RULES)
        if found.plan and ledger.problem.check(line, found.plan).valid:
            ledger.offer(found.plan, "search")
        return False


def _is_quick_to_build(run: Run, objective: str, seconds: float) -> bool:
    # Pyomo is slow to import, and many solves never need it.
    from taktline.models.registry import formulation_of
    from taktline.warmstart.milp.passes import NONZEROS_A_SECOND, size_of

    ledger = run.ledger
    caps = ledger.limits(objective) | ({objective: ledger.verdict.values[objective]} if ledger.plan else {})
    size = size_of(formulation_of(ledger.instance.problem, "tight"), ledger.instance, caps)
    # The solver's time grows much faster than its model does.
    return bool(size <= BUILD_SHARE * min(seconds, seconds**0.5) * NONZEROS_A_SECOND)


def _share_of_solver(line: Instance, objectives: Objectives) -> Share:
    """What the search cannot settle is often easy for the solver's LP, and the other way round, so they take turns.

    But the LP lets a station be a little of each of today's, and so says next to nothing about transfers. Those are
    left to the search, if it is exact. On a crewed line it is not: it may end with a plan that breaks a limit.
    """
    if TRANSFERS in objectives and isinstance(line, SimpleLine) and can_exhaust(line):
        return Share(after=(BRANCH_AND_BOUND,))
    return Share(turn=0.75, beside=BRANCH_AND_BOUND, is_worth_a_turn=_is_quick_to_build)


def _engines(plain: Toolbox) -> tuple[Engine, ...]:
    """A line without rules comes here too, if it has an objective such as transfers. Its earlier stages are plain."""
    without_rules = Engine(
        "the line without its rules",
        lambda run: WithoutRules(plain, run).prove,
        WITHOUT_RULES,
        lambda line, _: "the line has no rules" if line.is_plain else None,
        lambda *_: Share(fraction=0.05),
    )
    as_plain = replace(
        without_rules,
        name="the table for plain lines",
        condition=lambda line, _: None if line.is_plain else "the line is not plain",
        share=lambda *_: Share(fraction=0.6),
    )
    search = Engine(
        BRANCH_AND_BOUND,
        continued_search,
        SEARCH.support,
        lambda _, objectives: "it cannot limit both moves and transfers" if {*objectives} >= FROM_TODAY else None,
        lambda *_: Share(turn=0.5),
    )
    if isinstance(plain.sample, SimpleLine):
        return as_plain, search, without_rules, replace(TIGHT_WITH_CUTOFF, share=_share_of_solver)
    tight = replace(
        TIGHT_WITH_CUTOFF, share=lambda *stage: replace(_share_of_solver(*stage), after=(DECOMPOSITION.name,))
    )
    return as_plain, search, without_rules, replace(DECOMPOSITION, share=_share_of_solver), tight


def with_rules(plain: Toolbox) -> Toolbox:
    """Turn the toolbox of a straight line, a U-line or a crewed line into the one for such a line with rules."""
    assert isinstance(plain.sample, SimpleLine | CrewedLine)
    sample = replace(plain.sample, cycle_time=5, apart=(("a", "b"),), together=(("b", "c"),))
    return replace(
        plain,
        heuristics={**plain.heuristics, "search": SEARCH},
        engines=_engines(plain),
        search_is="simulated annealing beside branch and bound",
        sample=sample,
        precompile={"search": partial(precompile, sample)},
        helper=plain,
    )

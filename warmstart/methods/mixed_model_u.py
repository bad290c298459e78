"""The methods for mixed-model U-lines. `auto` proves a small one by branch and bound, and others on `tight`."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from taktline.exact.mixed_model_u import imbalance
from taktline.exact.mixed_model_u.completion import complete, other_legs
from taktline.exact.mixed_model_u.exhaustive import MOST_TASKS, SUPPORT, Exhaustive
from taktline.exact.mixed_model_u.limits import fits_whole_numbers
from taktline.heuristics.mixed_model_u.first_plan import balance_within_rules
from taktline.heuristics.mixed_model_u.pga import PGA
from taktline.heuristics.mixed_model_u.search import SEARCH, straight_plan
from taktline.problems.base import Claim, Impossible, Plan, Values
from taktline.problems.exact import Exact
from taktline.problems.mixed_model_u.instance import MixedModelLine
from taktline.problems.tasks import Task
from taktline.warmstart.methods.toolbox import Toolbox
from taktline.warmstart.milp.prover import milp_prover
from taktline.warmstart.run import Prover, Run

DONE = "done"
NO_BALANCE = Impossible("No balance keeps the rules under any sequence: an exhaustive search found none.")

_SAMPLE = MixedModelLine(
    cycle_time=3, demand={"A": 1, "B": 1}, tasks=(Task("a", {"A": 2, "B": 1}), Task("b", {"A": 2, "B": 3}, ("a",)))
)


class _BranchAndBound:
    """Keeps its place in the tree between turns."""

    def __init__(self, run: Run, line: MixedModelLine) -> None:
        self.run = run
        self.tree = Exhaustive(line)
        self.posed: tuple[str, Values] | None = None
        """The objective and the limits of the search in progress."""
        self.steps: Iterator[Plan | str | None] = iter(())

    def prove(self, objective: str, deadline: float) -> None:
        self.run.ledger.announce(f"{objective}: branch and bound")
        while self.run.clock.left(deadline) and self.run.ledger.is_open(objective):
            self._advance(objective, deadline)

    def _advance(self, objective: str, deadline: float) -> None:
        """Until the search has news, or the heuristic has."""
        run = self.run
        ledger = run.ledger
        stage = ledger.stage(objective)
        fixed = ledger.limits(objective)
        # Operators are tried from their bound upwards, where the tree is smallest.
        rising = objective == "operators" and stage.value is not None
        limits = {**fixed, objective: max(1, stage.bound or 0)} if rising else fixed
        if self.posed != (objective, limits):
            self.posed = (objective, limits)
            self.steps = chain(self.tree.steps(limits), [DONE])
        if stage.value is not None and not rising:
            self.tree.undercut(objective, stage.value)
        news = run.alongside(self.steps, lambda: bool(run.clock.left(deadline)) and ledger.stage(objective) == stage)
        if isinstance(news, Plan):
            ledger.offer(news, "branch and bound")
        elif news and stage.value is None:
            run.record(NO_BALANCE, SUPPORT)
        elif news and stage.value is not None:
            run.record(Claim(objective, fixed, limits[objective] + 1 if rising else stage.value, "search"), SUPPORT)
        if news and (rising or news == DONE):
            self.posed = None


class _Evenest:
    """Keeps its place between turns, while the operators stay the same."""

    def __init__(self, run: Run, line: MixedModelLine) -> None:
        self.run = run
        self.line = line
        self.steps: dict[Exact, Iterator[Plan | Exact | str | None]] = {}
        self.given_up: set[Exact] = set()

    def prove(self, objective: str, deadline: float) -> bool:
        """False if this stage is left to the general search."""
        run = self.run
        ledger = run.ledger
        limits = ledger.limits(objective)
        if objective != "imbalance" or not ledger.plan or not run.may_prove(imbalance.SUPPORT, objective):
            return False
        operators = limits.get("operators", len(self.line.tasks))
        if operators not in self.steps:
            fewest = ledger.best_claim("operators", {}).bound
            search = imbalance.LeastImbalance(self.line.scaled, lambda: ledger.verdict.values[objective])
            stations = range(int(fewest), int(min(operators, len(self.line.tasks))) + 1)
            self.steps = {operators: chain(search.steps(stations, ledger.stage(objective).bound or 0), [DONE])}
        ledger.announce(f"{objective}: branch and bound")

        def wanted() -> bool:
            return bool(run.clock.left(deadline)) and ledger.is_open(objective) and ledger.limits(objective) == limits

        while operators not in self.given_up and wanted():
            news = run.alongside(self.steps[operators], wanted)
            if isinstance(news, Plan):
                ledger.offer(news, "branch and bound")
            elif isinstance(news, str):
                self.given_up.add(operators)
            elif news and ledger.limits(objective) == limits:
                run.record(Claim(objective, limits, news, "search"), imbalance.SUPPORT)
        return operators not in self.given_up


def make_prover(run: Run) -> Prover:
    line = run.ledger.instance
    assert isinstance(line, MixedModelLine)
    is_small = len(line.tasks) <= MOST_TASKS and fits_whole_numbers(line.scaled)
    tree = _BranchAndBound(run, line) if is_small else None
    by_graph = _Evenest(run, line) if is_small else None
    tight = milp_prover(run, "tight")

    def prove(objective: str, deadline: float) -> bool:
        if by_graph and by_graph.prove(objective, deadline):
            return True
        if tree and run.may_prove(SUPPORT, objective):
            tree.prove(objective, deadline)
            return True
        linear = not {objective, *run.ledger.limits(objective)} & set(run.ledger.problem.nonlinear)
        return linear and tight(objective, deadline)

    return prove


def _precompile_engines() -> None:
    next(Exhaustive(_SAMPLE).steps({"operators": 2}))
    list(imbalance.LeastImbalance(_SAMPLE.scaled, lambda: 2).steps(range(2, 3), 1))
    complete(_SAMPLE, {"assignments": [{"task": "a", "station": 1}, {"task": "b", "station": 2}]})


TOOLBOX = Toolbox(
    heuristics={"search": SEARCH, "pga": PGA},
    make_prover=make_prover,
    sample=_SAMPLE,
    first_plan=straight_plan,
    complete=complete,
    other_legs=other_legs,
    precompile={"auto": _precompile_engines},
)
WITH_RULES = replace(
    TOOLBOX,
    precompile={
        **TOOLBOX.precompile,
        "search": lambda: list(balance_within_rules(_SAMPLE, 1, np.random.default_rng(0))),
    },
)

"""The methods for mixed-model U-lines: the heuristics, and the table of `auto`."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from taktline.exact.mixed_model_u import imbalance
from taktline.exact.mixed_model_u.completion import complete, other_legs
from taktline.exact.mixed_model_u.exhaustive import MOST_TASKS, SUPPORT, Exhaustive
from taktline.exact.mixed_model_u.limits import fits_whole_numbers
from taktline.exact.mixed_model_u.search import MixedModelSearch
from taktline.heuristics.base import Finding
from taktline.heuristics.mixed_model_u.first_plan import balance_within_rules
from taktline.heuristics.mixed_model_u.pga import PGA
from taktline.heuristics.mixed_model_u.search import SEARCH, straight_plan
from taktline.problems.base import Claim, Plan, Values
from taktline.problems.mixed_model_u.instance import MixedModelLine
from taktline.problems.tasks import Task
from taktline.warmstart.methods.engines import BRANCH_AND_BOUND, TIGHT, beside_heuristic
from taktline.warmstart.methods.table import Engine, Objectives
from taktline.warmstart.methods.toolbox import Toolbox
from taktline.warmstart.run import Prover, Run

_SAMPLE = MixedModelLine(
    cycle_time=3, demand={"A": 1, "B": 1}, tasks=(Task("a", {"A": 2, "B": 1}), Task("b", {"A": 2, "B": 3}, ("a",)))
)


class _OnStationGraph:
    """Minimises the imbalance directly. It keeps its place between turns, while the operators stay the same."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.limits: Values | None = None
        self.findings: Iterator[Finding] = iter(())

    def prove(self, objective: str, deadline: float) -> bool:
        run = self.run
        ledger = run.ledger
        if not ledger.plan:
            return False
        if self.limits != (limits := ledger.limits(objective)):
            self.limits = limits
            self.findings = self._findings(objective, limits)
        ledger.announce(f"{objective}: {BRANCH_AND_BOUND}")

        def is_wanted() -> bool:
            return run.clock.left(deadline) > 0 and ledger.is_open(objective) and ledger.limits(objective) == limits

        while is_wanted() and (finding := run.alongside(self.findings, is_wanted)):
            run.take(finding, imbalance.SUPPORT, BRANCH_AND_BOUND)
        return not is_wanted()  # If it is still wanted, it has ended without a proof.

    def _findings(self, objective: str, limits: Values) -> Iterator[Finding]:
        ledger = self.run.ledger
        line = ledger.instance
        assert isinstance(line, MixedModelLine)
        most = min(limits.get("operators", len(line.tasks)), len(line.tasks))
        stations = range(int(ledger.best_claim("operators", {}).bound), int(most) + 1)
        search = imbalance.LeastImbalance(line.scaled, lambda: ledger.verdict.values[objective])
        for found in search.steps(stations, ledger.stage(objective).bound or 0):
            if found is None or isinstance(found, Plan):
                yield found
            elif ledger.limits(objective) == limits:  # The search prunes by the incumbent, which must keep the limits.
                yield Claim(objective, limits, found, "search")


def _branch_and_bound(run: Run) -> Prover:
    line = run.ledger.instance
    assert isinstance(line, MixedModelLine)
    return beside_heuristic(run, MixedModelSearch(line))


def _why_too_large(line: MixedModelLine, objectives: Objectives) -> str | None:
    if len(line.tasks) > MOST_TASKS:
        return f"the line has over {MOST_TASKS} tasks"
    return None if fits_whole_numbers(line.scaled) else "the times have too many digits"


def _why_not_on_graph(line: MixedModelLine, objectives: Objectives) -> str | None:
    return _why_too_large(line, objectives) if objectives[-1] == "imbalance" else "it minimises only the imbalance"


ENGINES = (
    Engine("the station graph", lambda run: _OnStationGraph(run).prove, imbalance.SUPPORT, _why_not_on_graph),
    Engine(BRANCH_AND_BOUND, _branch_and_bound, SUPPORT, _why_too_large),
    TIGHT,
)


def _precompile_engines() -> None:
    next(Exhaustive(_SAMPLE).steps({"operators": 2}))
    list(imbalance.LeastImbalance(_SAMPLE.scaled, lambda: 2).steps(range(2, 3), 1))
    complete(_SAMPLE, {"assignments": [{"task": "a", "station": 1}, {"task": "b", "station": 2}]})


TOOLBOX = Toolbox(
    heuristics={"search": SEARCH, "pga": PGA},
    engines=ENGINES,
    search_is="simulated annealing",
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

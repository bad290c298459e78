"""The methods for part feeding. `auto` proves by dynamic programming, and what is too large for that on `tight`."""

from taktline.exact.part_feeding import SUPPORT, Timetable, best_timetables
from taktline.heuristics.part_feeding.annealing import SA
from taktline.heuristics.part_feeding.rules import SINGLE_RULES
from taktline.heuristics.part_feeding.search import SEARCH
from taktline.problems.base import Claim, Values
from taktline.problems.exact import simplest
from taktline.problems.part_feeding.instance import PartFeeding
from taktline.problems.part_feeding.parts import Part
from taktline.problems.part_feeding.plans import to_plan
from taktline.warmstart.methods.toolbox import Toolbox
from taktline.warmstart.milp.prover import milp_prover
from taktline.warmstart.run import Run

SHARE = 0.3
"""Of the time, the most that dynamic programming gets."""


def _values(feeding: PartFeeding, timetable: Timetable) -> Values:
    tours = int(timetable.runs.sum())
    inventory = simplest(feeding.bins.least_inventory + timetable.excess)
    weighted = simplest(feeding.weights[0] * tours + feeding.weights[1] * inventory)
    return {"tours": tours, "inventory": inventory, "weighted": weighted}


def _by_dynamic_programming(run: Run) -> bool:
    ledger = run.ledger
    feeding = ledger.instance
    assert isinstance(feeding, PartFeeding)
    deadline = run.clock.share(SHARE)
    if not (timetables := best_timetables(feeding.bins, lambda: run.clock.left(deadline))):
        return False
    outcomes = [(_values(feeding, timetable), timetable) for timetable in timetables]
    _, best = min(outcomes, key=lambda outcome: ledger.rank(outcome[0]))
    loading = feeding.bins.load(best.runs)
    if (loading <= feeding.bins.rate).all():
        ledger.offer(to_plan(feeding, loading), "dynamic programming")
    for objective in ledger.objectives:
        limits = ledger.limits(objective)
        within = [values for values, _ in outcomes if all(values[name] <= limit for name, limit in limits.items())]
        run.record(Claim(objective, limits, min(values[objective] for values in within), "search"), SUPPORT)
    return ledger.closed


TOOLBOX = Toolbox(
    heuristics={"search": SEARCH, "sa": SA, **SINGLE_RULES},
    make_prover=lambda run: milp_prover(run, "tight"),
    sample=PartFeeding(tours=3, train_capacity=3, parts=(Part("a", 3, 2), Part("b", 1, 1))),
    shortcut=_by_dynamic_programming,
)

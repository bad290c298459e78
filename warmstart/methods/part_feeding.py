"""The methods for part feeding: the heuristics, and the table of `auto`."""

from functools import partial

from taktline.exact.part_feeding import SUPPORT, Timetable, best_timetables
from taktline.heuristics.part_feeding.annealing import SA
from taktline.heuristics.part_feeding.rules import SINGLE_RULES
from taktline.heuristics.part_feeding.search import SEARCH
from taktline.problems.base import Claim, Values
from taktline.problems.exact import simplest
from taktline.problems.part_feeding.instance import PartFeeding
from taktline.problems.part_feeding.parts import Part
from taktline.problems.part_feeding.plans import to_plan
from taktline.warmstart.methods.engines import TIGHT
from taktline.warmstart.methods.table import Engine, Share
from taktline.warmstart.methods.toolbox import Toolbox
from taktline.warmstart.run import Run


def _values(feeding: PartFeeding, timetable: Timetable) -> Values:
    tours = int(timetable.runs.sum())
    inventory = simplest(feeding.bins.least_inventory + timetable.excess)
    weighted = simplest(feeding.weights[0] * tours + feeding.weights[1] * inventory)
    return {"tours": tours, "inventory": inventory, "weighted": weighted}


def _by_dynamic_programming(run: Run, objective: str, deadline: float) -> bool:
    """Settle all the stages at once, from the best timetable for each number of tours. More time would not help."""
    ledger = run.ledger
    feeding = ledger.instance
    assert isinstance(feeding, PartFeeding)
    if not (timetables := best_timetables(feeding.bins, lambda: run.clock.left(deadline))):
        return False
    outcomes = [(_values(feeding, timetable), timetable) for timetable in timetables]
    _, best = min(outcomes, key=lambda outcome: ledger.rank(outcome[0]))
    loading = feeding.bins.load(best.runs)
    if (loading <= feeding.bins.rate).all():
        ledger.offer(to_plan(feeding, loading), "dynamic programming")
    for stage in ledger.objectives:
        limits = ledger.limits(stage)
        within = [values for values, _ in outcomes if all(values[name] <= limit for name, limit in limits.items())]
        run.record(Claim(stage, limits, min(values[stage] for values in within), "search"), SUPPORT)
    return False


TOOLBOX = Toolbox(
    heuristics={"search": SEARCH, "sa": SA, **SINGLE_RULES},
    engines=(TIGHT,),
    search_is="a local search over timetables",
    sample=PartFeeding(tours=3, train_capacity=3, parts=(Part("a", 3, 2), Part("b", 1, 1))),
    shortcut=Engine(
        "dynamic programming",
        lambda run: partial(_by_dynamic_programming, run),
        SUPPORT,
        share=lambda *_: Share(fraction=0.3),
    ),
)

"""What the heuristics do for a solve: search for all its time, give it a start, size its model, or doubt its proof."""

from functools import partial

from taktline.problems.base import Plan
from taktline.problems.instance import Instance
from taktline.problems.line import Line
from taktline.warmstart.ledger import Ledger
from taktline.warmstart.methods.toolbox import Toolbox
from taktline.warmstart.milp.prover import milp_prover
from taktline.warmstart.run import Run
from taktline.warmstart.settings import is_own
from taktline.warmstart.stages import solve_by_milp

START_SHARE = 0.2
"""Of the time, the most that a heuristic gets to find a start."""
SHORTEST_SECOND_OPINION = 0.1


def seed(run: Run, toolbox: Toolbox) -> None:
    """Run the heuristic: for all the time if it is the method, else for a start."""
    settings = run.settings
    clock = run.clock
    heuristic = toolbox.heuristics[str(settings.heuristic)]
    if not is_own(settings.heuristic) and (lacking := heuristic.support.lacks(run.ledger.instance)):
        run.ledger.note(f"The heuristic {settings.heuristic} was left out, since it cannot keep {', '.join(lacking)}.")
        return
    run.start(heuristic, partial(_solve_for_heuristic, run, toolbox))
    if settings.method == settings.heuristic:
        run.search(clock.limit)
    elif settings.iterations is None:
        share = heuristic.head_start if settings.method == "auto" else 1
        run.search(clock.share(START_SHARE), share * heuristic.start_effort(run.ledger.instance))
    else:
        run.search(clock.share(0.5))


def warm_start(run: Run, toolbox: Toolbox) -> None:
    """Hand over the heuristic's plans and nothing else. What it proves only tells it when to stop."""
    aside = run.aside()
    aside.ledger.on_better = run.ledger.offer
    seed(aside, toolbox)
    run.iterations = aside.iterations
    run.fault = aside.fault
    for note in aside.ledger.notes if not aside.ledger.infeasible else ():
        run.ledger.note(note)


def size_cold_model(run: Run, toolbox: Toolbox) -> None:
    """A line's model grows with the stations on offer, so one greedy plan caps the first objective. It is no start."""
    search = toolbox.heuristics["search"]
    if run.ledger.plan or not isinstance(run.ledger.instance, Line) or search.support.lacks(run.ledger.instance):
        return
    aside = run.aside(method="search", iterations=1, threads=1, parameters={})
    seed(aside, toolbox)
    first = run.settings.objectives[0]
    if aside.ledger.plan:
        run.upper_bounds[first] = aside.ledger.verdict.values[first]


def is_refuted_by_search(run: Run, toolbox: Toolbox) -> bool:
    """A second opinion on a proof that our best heuristic had no part in, since solvers are now and then wrong."""
    ledger = run.ledger
    clock = run.clock
    search = toolbox.heuristics["search"]
    if search.support.lacks(ledger.instance):
        return False
    second = run.aside(method="search", iterations=search.start_effort(ledger.instance), threads=1, parameters={})
    second.start(search, lambda instance, objective: None)
    second.search(min(clock.share(0.5), clock.now() + max(SHORTEST_SECOND_OPINION, clock.now() / 10)))
    if second.ledger.plan and ledger.would_keep(second.ledger.verdict.values):
        ledger.offer(second.ledger.plan, "search")
    return not ledger.closed


def _solve_for_heuristic(run: Run, toolbox: Toolbox, instance: Instance, objective: str) -> Plan | None:
    """For a heuristic that calls a solver. It is seeded by nothing, as in the papers, and shares the clock."""
    settings = run.settings.for_inner_solve("milp", [objective])
    inner = Run(settings, run.clock, Ledger(instance, settings.objectives, run.clock), run.passes)
    if not inner.ledger.infeasible:
        size_cold_model(inner, toolbox)
        solve_by_milp(inner, milp_prover(inner, "tight"))
    for note in inner.ledger.notes:
        run.ledger.note(note)
    return inner.ledger.plan

"""The uses of a heuristic in a solve: as the method, for a start, to size a model, and to test a solver's proof."""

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
"""A heuristic gets at most this share of the time to find a start, unless the user has set its iterations."""
SHORTEST_SECOND_OPINION = 0.1
"""A second opinion gets a tenth of the time used so far, but at least these seconds, if time allows."""


def seed(run: Run, toolbox: Toolbox) -> None:
    """Run the heuristic: for all the time if it is the method, and otherwise just long enough for a start."""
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
        share = heuristic.share_of_start_effort if settings.method == "auto" else 1
        run.search(clock.share(START_SHARE), share * heuristic.start_effort(run.ledger.instance))
    else:
        run.search(clock.share(0.5))


def warm_start(run: Run, toolbox: Toolbox) -> None:
    """Run the heuristic for a start, and keep none of its bounds, so that it does no proving for the solver."""
    aside = run.aside()
    aside.ledger.on_better = run.ledger.offer
    seed(aside, toolbox)
    run.iterations = aside.iterations
    run.fault = aside.fault
    for note in aside.ledger.notes if not aside.ledger.infeasible else ():
        run.ledger.note(note)


def size_cold_model(run: Run, toolbox: Toolbox) -> None:
    """Limit the first objective of a solve that has no start by the value of one greedy plan.

    A line's model grows with the stations that it may use, so it needs such a limit. The solver is not given the plan.
    """
    search = toolbox.heuristics["search"]
    if run.ledger.plan or not isinstance(run.ledger.instance, Line) or search.support.lacks(run.ledger.instance):
        return
    aside = run.aside(method="search", iterations=1, threads=1, parameters={})
    seed(aside, toolbox)
    first = run.settings.objectives[0]
    if aside.ledger.plan:
        run.upper_bounds[first] = aside.ledger.verdict.values[first]


def is_refuted_by_search(run: Run, toolbox: Toolbox) -> bool:
    """Run "search" briefly against a proof that it had no part in, and say whether it found a better plan.

    Solvers are now and then wrong, and the ledger drops any bound that such a plan contradicts.
    """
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
    """Solve a subproblem of a heuristic on the tight model, on the run's clock and, as in the papers, with no start."""
    settings = run.settings.for_inner_solve("milp", [objective])
    inner = Run(settings, run.clock, Ledger(instance, settings.objectives, run.clock), run.passes)
    if not inner.ledger.infeasible:
        size_cold_model(inner, toolbox)
        solve_by_milp(inner, milp_prover(inner, "tight"))
    for note in inner.ledger.notes:
        run.ledger.note(note)
    return inner.ledger.plan

"""The lexicographic order of work: one stage after another, each with a share of the time."""

from taktline.warmstart.methods.table import prover_of
from taktline.warmstart.methods.toolbox import Toolbox
from taktline.warmstart.run import Prover, Run


def solve_by_milp(run: Run, prover: Prover) -> None:
    """Put every stage to the solver, also one that a cheap bound has closed, so that formulations can be compared."""
    objectives = run.settings.objectives
    for done, objective in enumerate(objectives):
        if run.clock.left():
            prover(objective, run.clock.share(1 / (len(objectives) - done)))
        if run.ledger.plan is None:
            return
    close_stages(run, prover)


def is_closed_by_shortcut(run: Run, toolbox: Toolbox) -> bool:
    """Try the engine that needs neither a start nor compiled code, if there is one. It takes all stages at once."""
    if toolbox.shortcut and (first := next(filter(run.ledger.is_open, run.ledger.objectives), None)):
        prover_of(run, [toolbox.shortcut])(first, run.clock.limit)
    return toolbox.shortcut is not None and run.ledger.closed


def solve_by_auto(run: Run, toolbox: Toolbox) -> None:
    """Close the stages with the table of engines. If they give up, the heuristic has the rest of the time."""
    if not run.ledger.closed and run.clock.left():
        close_stages(run, prover_of(run, toolbox.engines))
    run.search(run.clock.limit)


def close_stages(run: Run, prover: Prover) -> None:
    """Go round the open stages until all are proven, the time is up, or the prover can do no more."""
    ledger = run.ledger
    clock = run.clock
    hopeless: set[object] = set()

    def still_open() -> list[str]:
        stages = () if ledger.closed else ledger.standing if ledger.plan else ledger.standing[:1]
        return [stage.name for stage in stages if not stage.proof and ledger.position(stage.name) not in hopeless]

    # With one core, prover and heuristic take turns that grow, since either may be the one that is stuck.
    taking_turns = run.settings.method == "auto" and run.steps is not None and not run.searches_beside
    turn = 1.0 if taking_turns else clock.limit
    while still_open() and clock.left() > 0.05:
        for position, objective in enumerate(ledger.objectives):
            if objective not in still_open() or not clock.left():
                continue
            later = set(still_open()) & set(ledger.objectives[position + 1 :])
            if not prover(objective, min(clock.share(0.6 if later else 1), clock.now() + turn)):
                hopeless.add(ledger.position(objective))
        if taking_turns and still_open():
            run.search(clock.now() + turn)
        turn *= 2

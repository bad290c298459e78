"""Solves a changed line within a solve, such as the line without some of its rules."""

from collections.abc import Sequence

from taktline.problems.base import Plan
from taktline.problems.instance import Instance
from taktline.warmstart.ledger import Ledger
from taktline.warmstart.methods.toolbox import Toolbox
from taktline.warmstart.run import Run
from taktline.warmstart.seeding import seed
from taktline.warmstart.stages import solve_by_auto


def solve_aside(
    run: Run,
    toolbox: Toolbox,
    instance: Instance,
    objectives: Sequence[str],
    deadline: float,
    start: Plan | None = None,
) -> Ledger:
    """Solve another instance by `auto`, on the run's clock, and return the ledger of that solve.

    Nothing that it finds counts for the run itself. The start is used only if it is valid for this instance.
    """
    clock = run.clock
    settings = run.settings.for_inner_solve("auto", objectives)
    inner = Run(settings, clock, Ledger(instance, settings.objectives, clock))
    if start and inner.ledger.problem.check(instance, start).valid:
        inner.ledger.offer(start, "start")
    with clock.until(deadline):
        if not inner.ledger.closed:
            seed(inner, toolbox)
            solve_by_auto(inner, toolbox)
    return inner.ledger

"""Repairs a plan that the user's model rejects, by giving HiGHS ever larger neighbourhoods of it.

What HiGHS shows of a neighbourhood proves nothing, so only its solutions are taken.
"""

from taktline.formats.registry import format_of
from taktline.models.base import UNLIMITED
from taktline.models.names import with_starts_rounded_down
from taktline.problems.base import Plan
from taktline.warmstart.custom.changed_model import ChangedModel
from taktline.warmstart.custom.neighbourhoods import neighbourhoods
from taktline.warmstart.custom.own_stages import OwnStages
from taktline.warmstart.custom.rejections import Rejection
from taktline.warmstart.milp.matrix import Floats, Matrix
from taktline.warmstart.milp.solvers.waiting import wait_for_highs

SHORTEST_TURN = 1.5
"""HiGHS gets at least these seconds for a neighbourhood. They double with each wide one that gives no answer."""
NONZEROS_A_SECOND = 60_000
"""On a large model it gets a second for so many nonzeros."""


def repair(stages: OwnStages, plan: Plan, rejection: Rejection, objective: str, deadline: float) -> bool:
    """Look near a plan for one that becomes the incumbent, and say whether there was one.

    `auto` goes on through the narrow neighbourhoods for a better one. Any other method is only to get its plan mended.
    """
    run = stages.run
    ledger = run.ledger
    clock = run.clock
    length = stages.changes.length
    before = ledger.plan
    document = format_of(ledger.instance.problem).from_plan(plan)
    document = with_starts_rounded_down(rejection.changed.model, document)
    patience = 1
    for neighbourhood in neighbourhoods(rejection.changed, document, rejection.columns):
        is_mended = ledger.plan is not before and run.settings.method != "auto"
        if is_mended or (ledger.plan and neighbourhood.is_wide) or not ledger.is_open(objective):
            break
        caps = stages.job(objective).caps
        caps = {**caps, length: min(stages.caps_of(plan, neighbourhood.spare)[length], caps.get(length, UNLIMITED))}
        if not clock.left(deadline) or not stages.fits(caps):
            break
        ledger.announce(f"{objective}: repairing a plan")
        changed = stages.changes.model_for(caps)
        if (matrix := neighbourhood.matrix(changed, document)) is not None:
            seconds = patience * max(SHORTEST_TURN, matrix.shape[2] / NONZEROS_A_SECOND)
            status = _search(stages, changed, matrix, objective, min(deadline, clock.now() + seconds))
            patience *= 2 if neighbourhood.is_wide and status != "kInfeasible" else 1
    return ledger.plan is not before


def _search(stages: OwnStages, changed: ChangedModel, matrix: Matrix, objective: str, deadline: float) -> str | None:
    """Minimise the stage's objective, within its limits and under the incumbent's value. Return HiGHS's status."""
    run = stages.run
    ledger = run.ledger
    job = stages.job(objective)
    value = changed.model.value
    caps = [
        (value[name], cap + job.grid(run, name).step * job.grid(run, name).slack) for name, cap in job.limits.items()
    ]
    if job.ceiling is not None:
        caps.append((value[objective], float(job.ceiling - job.grid(run, objective).step * 3 / 4)))
    matrix = changed.capped(matrix, caps).minimising(value[objective], "the plan")
    options = {"time_limit": run.clock.left(deadline), "random_seed": run.settings.seed % 2**30}

    def is_wanted() -> bool:
        return bool(run.clock.left(deadline + 0.1)) and ledger.is_open(objective)

    def take(point: Floats) -> None:
        matrix.assign(point)
        stages.examine(changed, objective, "repair")

    return wait_for_highs(changed.for_highs(matrix), options, is_wanted, take).status

"""Gives the balance of a straight line with several models its launch sequence, once that balance is chosen."""

from dataclasses import replace

from taktline.exact.simple_line.sequencing import sequences_for
from taktline.problems.instance import Instance
from taktline.problems.simple_line.instance import SimpleLine, SimplePlan
from taktline.warmstart.run import Run

SHARE = 0.05
"""This share of the time limit is kept for the launch sequence."""
LONGEST = 5
"""One sequence gets at most these seconds, so that a proven balance does not wait for all the time that is left."""


def share_for_sequence(instance: Instance) -> float:
    """Give the share of the time limit to keep for the launch sequence, which is 0 if the instance needs none."""
    return SHARE if isinstance(instance, SimpleLine) and instance.demand else 0


def choose_sequences(run: Run, deadline: float) -> None:
    """Give the incumbent, and each plan on the Pareto front, the best launch sequence found by the deadline."""
    ledger = run.ledger
    line = ledger.instance
    if not isinstance(line, SimpleLine) or not line.demand or ledger.plan is None:
        return
    ledger.announce("the launch sequence")
    plans = [ledger.plan, *(plan for _, plan in ledger.archive if plan is not ledger.plan)]
    for done, plan in enumerate(plans):
        assert isinstance(plan, SimplePlan)
        end = min(run.clock.now() + LONGEST, run.clock.share(1 / (len(plans) - done), deadline))
        for best in sequences_for(line, plan):
            if best.is_proven or not run.clock.left(end):
                break
        ledger.exchange(plan, replace(plan, sequence=best.sequence))
        if not done:
            run.extra_metrics |= {"overload_proven": best.has_least_overload, "sequence_proven": best.is_proven}

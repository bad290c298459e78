"""The protocol of a decision search: it is asked whether a plan exists within limits, and never to optimise.

`driver.py` chooses the limits, and turns the answers into ever better plans and bounds.
"""

from collections.abc import Collection, Generator, Iterable, Iterator
from enum import Enum, auto
from itertools import islice
from typing import NamedTuple

from taktline.problems.base import Plan, Values
from taktline.problems.exact import Exact, simplest
from taktline.problems.instance import Instance
from taktline.problems.registry import definition
from taktline.problems.support import Support

NONE_EXISTS = "none exists"
"""The search has ended with a proof that no plan meets the request."""
NONE_FOUND = "none found"
"""The search has ended without a proof. It finds no plan other than those that it has yielded."""

Decision = Generator[int | Plan, None, str | None]
"""A search at work on one request. Every few milliseconds it yields the steps that it has spent, or a plan.

It returns NONE_EXISTS or NONE_FOUND, or None if its budget has run out first.
"""


class Request(NamedTuple):
    """A request for a plan that keeps the limits and, if an objective is named, has a value below `under` in it."""

    limits: Values
    objective: str = ""
    under: Exact = 0


class Probe(Enum):
    """A way to choose the value to ask for, between a stage's bound and its incumbent."""

    BELOW_INCUMBENT = auto()
    """Ask for any better plan. One "none exists" proves the stage."""
    AT_BOUND = auto()
    """Ask for a plan at the bound. The tree is smallest there, and each "none exists" raises the bound by a step."""
    HALFWAY = auto()
    """Ask for a plan halfway between the two."""
    BISECTION = auto()
    """Ask at the bound, and then bisect up to the incumbent. A request that stays open counts as a no meanwhile."""
    UNTIL_ANSWERED = auto()
    """Ask for any better plan, and keep asking until the answer comes. While an earlier stage is open, ask once."""


class DecisionSearch:
    """An exact search of one instance. It keeps what it has learned from one request to the next."""

    support: Support
    why_none_exists = "An exhaustive search found no plan."
    """What the result says if the search proves that the instance has no plan at all."""
    later_stage_divisor = 4
    """By this a later stage's budget is divided, since all its work is lost if an earlier stage improves."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.problem = definition(instance.problem)

    def decide(self, request: Request, budget: int) -> Decision:
        """Spend about `budget` steps on the request. Asked the same again, go on from there."""
        raise NotImplementedError

    def probes(self, objective: str) -> dict[Probe, int]:
        """Give the probes that suit this objective, in their order, each with the number that divides its budget."""
        return {Probe.BELOW_INCUMBENT: 1}

    def takes(self, objectives: Collection[str]) -> bool:
        """Say whether the search can hold limits on all these objectives at once."""
        return self.support.covers(self.instance, objectives)

    def limits_for_first_plan(self) -> Iterable[Values]:
        """Give limits within which a first plan may be quicker to find than without any."""
        return ()

    def begin_round(self) -> None:
        """Get ready for the same requests with a larger budget."""

    def upper_limits(self, request: Request) -> Values:
        """State the request as limits that may be reached. Under 9 stations means at most 8."""
        if not request.objective:
            return request.limits
        step = self.problem.grid(self.instance, request.objective, request.limits).step
        return {**request.limits, request.objective: simplest(request.under - step)}


def resume(search: Iterator[Plan | str | None], budget: int) -> Decision:
    """Advance a paused search that yields None as it works, then any plans, and last its outcome."""
    for item in islice(search, budget):
        if isinstance(item, str):
            return item
        yield item or 1
    return None

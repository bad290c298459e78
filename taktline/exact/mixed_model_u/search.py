"""The decision search of a mixed-model U-line: the branch and bound of `exhaustive.py`."""

from collections.abc import Iterator
from itertools import chain, repeat

from taktline.exact.core.decision import NONE_EXISTS, Decision, DecisionSearch, Probe, Request, resume
from taktline.exact.mixed_model_u.exhaustive import SUPPORT, Exhaustive
from taktline.problems.base import Plan
from taktline.problems.mixed_model_u.instance import MixedModelLine


class MixedModelSearch(DecisionSearch):
    """A step of its budget is a few milliseconds of the tree. Asked for a still lower value, the tree goes on."""

    support = SUPPORT
    why_none_exists = "No balance keeps the rules under any sequence: an exhaustive search found none."

    def __init__(self, line: MixedModelLine) -> None:
        super().__init__(line)
        self.tree = Exhaustive(line)
        self.request: Request | None = None
        self.steps: Iterator[Plan | str | None] = iter(())

    def probes(self, objective: str) -> dict[Probe, int]:
        return {Probe.AT_BOUND if objective == "operators" else Probe.BELOW_INCUMBENT: 1}

    def decide(self, request: Request, budget: int) -> Decision:
        # The operators shape the tree. Any other objective only prunes it, so what was ruled out stays ruled out.
        only_prunes = request.objective not in ("", "operators")
        last = self.request
        is_tighter = only_prunes and last is not None and last[:2] == request[:2] and request.under < last.under
        if request != last and not is_tighter:
            limits = request.limits if only_prunes else self.upper_limits(request)
            self.steps = chain(self.tree.steps(limits), repeat(NONE_EXISTS))
        if request != last and only_prunes:
            # Two imbalances can be arbitrarily close, so "under" cannot be stated as "at most one step less".
            self.tree.undercut(request.objective, request.under)
        self.request = request
        return resume(self.steps, budget)

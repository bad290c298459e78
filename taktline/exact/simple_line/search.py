"""`search` on a straight line or a U-line without rules. It is a decision search, and so gives proofs as well.

For each choice of alternatives, limits on the objectives come down to a number of stations and a cycle time. No plan
exists within the limits once every choice is ruled out.
"""

from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import numpy as np

from taktline.exact.core.decision import NONE_EXISTS, NONE_FOUND, Decision, DecisionSearch, Probe, Request
from taktline.exact.core.driver import Driver
from taktline.exact.simple_line.choices import Choice, Choices
from taktline.exact.simple_line.decide import Decider
from taktline.heuristics.base import Heuristic, SearchSettings, Steps
from taktline.heuristics.simple_line.rules import balancer, by_positional_weight
from taktline.problems.simple_line.instance import SimpleLine
from taktline.problems.simple_line.plans import to_plan
from taktline.problems.support import Support


class SimpleLineSearch(DecisionSearch):
    """It keeps a decider for each choice of alternatives and each objective."""

    support = Support(features="stations subassemblies", objectives="stations cycle_time efficiency work")
    why_none_exists = "An exhaustive search found no way to fit the stations and the cycle time."
    later_stage_divisor = 3

    def __init__(self, line: SimpleLine, rng: np.random.Generator, pool: ThreadPoolExecutor | None) -> None:
        super().__init__(line)
        self.line = line
        self.rng = rng
        self.pool = pool
        self.choices = Choices(line, rng)
        self.deciders: dict[tuple[Choice, str], Decider] = {}

    def probes(self, objective: str) -> dict[Probe, int]:
        if objective != "cycle_time":
            return {Probe.BELOW_INCUMBENT: 1}
        # A priority rule comes within a station or two of the optimum, but may be hundreds of ticks from it. The trees
        # serve one cycle time only, so those of the bisection's last request are kept at work, if there is one choice.
        return {Probe.BISECTION: 1} | ({Probe.UNTIL_ANSWERED: 1} if len(self.choices.by_work) == 1 else {})

    def begin_round(self) -> None:
        self.choices.resample()

    def decide(self, request: Request, budget: int) -> Decision:
        """Go through the choices of alternatives. The most promising come first, and get the most steps."""
        line = self.line
        decisions = list(self.choices.within(self.upper_limits(request), request.objective))
        all_are_refuted = self.choices.is_complete
        for number, (choice, stations, cycle) in enumerate(decisions):
            key = (choice, request.objective)
            if key not in self.deciders:
                self.deciders[key] = Decider(line.scaled.chosen(choice), line.u_shaped, self.rng, self.pool)
            answer = yield from self.deciders[key].decide(stations, cycle, 1 + budget // (1 + number))
            if len(decisions) > 1:
                self.deciders[key].trees = []  # Trees for thousands of choices would fill the memory.
            if isinstance(answer, np.ndarray):
                yield to_plan(line, choice, answer)
                return NONE_FOUND
            all_are_refuted &= answer is False
        return NONE_EXISTS if all_are_refuted else None


def _run(line: SimpleLine, settings: SearchSettings) -> Steps:
    """Begin with a priority rule on the alternatives that have the least work, and then drive the search."""
    with ThreadPoolExecutor(1) if settings.threads > 1 else nullcontext() as pool:
        search = SimpleLineSearch(line, settings.rng, pool)
        choice = search.choices.by_work[0]
        chosen = line.scaled.chosen(choice)
        stations, _ = balancer(line, chosen, by_positional_weight(chosen), settings.rng)()
        yield 1, to_plan(line, choice, stations) if stations.max() < line.most_stations({}) else None
        yield from Driver(search, settings).rounds()


SEARCH = Heuristic(_run, lambda line: 50 * line.scaled.line.size, support=SimpleLineSearch.support)

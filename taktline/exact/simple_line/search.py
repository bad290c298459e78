"""Our own method: it asks exhaustive searches for a plan that beats the incumbent, and so gives proofs as well.

Limits on the objectives come down, for each choice of alternatives, to a number of stations and a cycle time. A
stage is proven when every choice is ruled out. One iteration is 1,000 steps of a search.
"""

from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import numpy as np

from taktline.exact.simple_line.choices import Choice, Choices
from taktline.exact.simple_line.decide import ITERATION, Decider
from taktline.heuristics.base import Heuristic, SearchSettings, Steps
from taktline.heuristics.simple_line.rules import balancer, by_positional_weight
from taktline.problems.base import Claim, Impossible, Plan, Values
from taktline.problems.exact import simplest
from taktline.problems.simple_line.bounds import grid
from taktline.problems.simple_line.instance import SimpleLine
from taktline.problems.simple_line.plans import to_plan
from taktline.problems.support import Support

SUPPORT = Support(features="stations subassemblies", objectives="stations cycle_time efficiency work")

FIRST_BUDGET = 100_000
"""The steps for each decision problem in the first round. They double from round to round."""
LAST_BUDGET = 50_000_000

Work = Generator[tuple[int, Plan | Claim | Impossible | None], None, bool | None]
"""Returns True if a plan was found, False if there is none, and None if that is still open."""


class _Search:
    def __init__(self, line: SimpleLine, settings: SearchSettings, threads: ThreadPoolExecutor | None) -> None:
        self.line = line
        self.pool = line.scaled
        self.settings = settings
        self.threads = threads
        self.choices = Choices(line, settings.rng)
        self.deciders: dict[tuple[Choice, str], Decider] = {}
        self.steps_done = 0

    @property
    def done(self) -> int:
        return 1 + self.steps_done // ITERATION

    def steps(self) -> Steps:
        line = self.line
        choice = self.choices.by_work[0]
        chosen = self.pool.chosen(choice)
        stations, _ = balancer(line, chosen, by_positional_weight(chosen), self.settings.rng)()
        yield 1, to_plan(line, choice, stations) if stations.max() < line.most_stations({}) else None
        budget = FIRST_BUDGET
        while self.settings.left(self.done, 1):
            if self.settings.incumbent() is None:
                if (yield from self._ask({}, "", budget)) is False:
                    reason = "An exhaustive search found no way to fit the stations and the cycle time."
                    yield self.done, Impossible(reason)
                    return
            elif not (stages := [name for name in self.settings.objectives if self._is_mine(name)]):
                return
            else:
                for name in stages:
                    # A later stage gets less, since all its work is lost if an earlier one improves.
                    yield from self._improve(name, budget if name == stages[0] else budget // 3)
            budget = min(2 * budget, LAST_BUDGET)
            self.choices.draw_anew()

    def _is_mine(self, objective: str) -> bool:
        stage, limits = self.settings.stage(objective)
        return not stage.proof and SUPPORT.covers(self.line, {objective, *limits})

    def _improve(self, objective: str, budget: int) -> Work:
        """Ask for better and better plans. A cycle time is bisected, with an open answer counted as a no."""
        low = None
        while self._is_mine(objective) and self.settings.left(self.done, 1):
            stage, limits = self.settings.stage(objective)
            assert stage.value is not None and stage.bound is not None
            step = grid(self.line, objective, limits).step
            asked = stage.value - step
            if objective == "cycle_time":
                asked = stage.bound if low is None else low + (asked - low) // (2 * step) * step
                if asked >= stage.value:
                    break
            answer = yield from self._ask({**limits, objective: asked}, objective, budget)
            if answer is False:
                yield self.done, Claim(objective, limits, simplest(asked + step), "search")
            if objective == "cycle_time":
                low = low if answer else asked + step
            elif not answer:
                break
        return None

    def _ask(self, limits: Values, objective: str, budget: int) -> Work:
        """Look for a plan within the limits, through the choices with the most promising first."""
        decisions = list(self.choices.within(limits, objective))
        settled = self.choices.are_all
        for number, (choice, stations, cycle) in enumerate(decisions):
            if (choice, objective) not in self.deciders:
                self.deciders[choice, objective] = Decider(
                    self.pool.chosen(choice), self.line.u_shaped, self.settings.rng, self.threads
                )
            decider = self.deciders[choice, objective]
            deciding = decider.decide(stations, cycle, 1 + budget // (1 + number))
            try:
                while self.settings.left(self.done, 1):
                    self.steps_done += next(deciding)
                    yield self.done, None
                return None
            except StopIteration as stop:
                answer = stop.value
            if len(decisions) > 1:
                decider.trees = []
            if isinstance(answer, np.ndarray):
                yield self.done, to_plan(self.line, choice, answer)
                return True
            settled &= answer is False
        return False if settled else None


def _run(line: SimpleLine, settings: SearchSettings) -> Steps:
    with ThreadPoolExecutor(1) if settings.threads > 1 else nullcontext() as threads:
        yield from _Search(line, settings, threads).steps()


SEARCH = Heuristic(_run, lambda line: 50 * line.scaled.line.size, support=SUPPORT)

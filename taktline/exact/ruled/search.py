"""`search` on a line with rules. It asks for plans within ever tighter limits, and so gives proofs as well.

One iteration is 1,000 steps of a tree, and as long a time of the annealer.
"""

from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import numpy as np

from taktline.exact.ruled.attempt import Attempt
from taktline.exact.ruled.chosen_lines import ChosenLine, ChosenLines
from taktline.exact.ruled.pricing import Pricer
from taktline.exact.simple_line.decide import ITERATION
from taktline.heuristics.base import Heuristic, SearchSettings, Steps
from taktline.heuristics.graph import FRONT
from taktline.heuristics.kernel import UNLIMITED
from taktline.heuristics.ruled.frame import DecisionProblem
from taktline.problems.base import Claim, Impossible, Plan, Values
from taktline.problems.crewed.line import CrewedLine
from taktline.problems.exact import Exact, simplest
from taktline.problems.line import TRANSFERS
from taktline.problems.registry import definition
from taktline.problems.result import Objective
from taktline.problems.rules.windows import Windows, windows_of
from taktline.problems.simple_line.instance import SimpleLine
from taktline.problems.support import Support

SUPPORT = Support(
    features="stations subassemblies parallel extra_operators demand peak "
    "allowed_stations excluded_stations together apart station_limits equipment equipment_per_station",
    objectives="stations cycle_time efficiency work spread operators moves "
    "workers smoothness positions max_idle equipment transfers",
)
FROM_TODAY = frozenset({"moves", TRANSFERS})
"""A question can limit only one of these, so a stage that has both is left to a solver."""

FIRST_BUDGET = 100_000
"""The steps for each question in the first round. They double from round to round."""
LAST_BUDGET = 50_000_000
MOST_ATTEMPTS = 4
"""The questions whose searches are kept between rounds."""

Work = Generator[tuple[int, Plan | Claim | Impossible | None], None, bool | None]
"""Returns True if a plan was found, False if there is none, and None if that is still open."""


class _Search:
    def __init__(
        self, line: SimpleLine | CrewedLine, settings: SearchSettings, pool: ThreadPoolExecutor | None
    ) -> None:
        self.line = line
        self.settings = settings
        self.pool = pool
        self.problem = definition(line.problem)
        self.chosen_lines = ChosenLines(line, settings.rng)
        self.attempts: dict[tuple[ChosenLine, DecisionProblem], Attempt] = {}
        """The one that was used last comes last."""
        self.descents: dict[tuple[ChosenLine, DecisionProblem], Attempt] = {}
        """For a question without its transfers, the attempt that asks for ever fewer of them."""
        self.refuted: set[tuple[ChosenLine, DecisionProblem]] = set()
        self.given_up: list[tuple[Objective, Values]] = []
        """The stages, as they stood, at which a question that was not posed exactly led no further."""
        self.steps_done = 0

    @property
    def done(self) -> int:
        return 1 + self.steps_done // ITERATION

    @property
    def may_go_on(self) -> bool:
        return self.settings.left(self.done, 1) > 0

    def steps(self) -> Steps:
        budget = FIRST_BUDGET
        # The first round always looks for a plan, so that even one iteration mostly gives one.
        while budget == FIRST_BUDGET or self.may_go_on:
            if self.settings.incumbent() is None:
                if (yield from self._find_first_plan(budget)) is False:
                    yield self.done, Impossible("An exhaustive search found no plan that keeps all the rules.")
                    return
            elif not (stages := [name for name in self.settings.objectives if self._is_mine(name)]):
                return
            else:
                for name in stages:
                    # A later stage gets less, since all its work is lost if an earlier one improves.
                    improve = self._descend if name in FROM_TODAY else self._improve
                    yield from improve(name, budget if name == stages[0] else budget // 4)
            budget = min(2 * budget, LAST_BUDGET)
            if self.chosen_lines.choices:
                self.chosen_lines.choices.draw_anew()
            yield self.done, None

    def _find_first_plan(self, budget: int) -> Work:
        """A line of any length is the easiest to fill, but on a short one the rules say more about where to look."""
        length = "operators" if "parallel" in self.line.features else self.problem.objectives[0]
        fewest = int(self.problem.lower_bound(self.line, length, {}, {}))
        most = self.line.most_stations({})
        for stations in (fewest + max(1, fewest // 8), fewest + max(2, fewest // 3)):
            if stations < most and (yield from self._ask({length: stations}, "", budget)):
                return True
        return (yield from self._ask({}, "", budget))

    def _is_mine(self, objective: str) -> bool:
        stage, limits = self.settings.stage(objective)
        return (
            not stage.proof
            and (stage, limits) not in self.given_up
            and SUPPORT.covers(self.line, {objective, *limits})
            and not {objective, *limits} >= FROM_TODAY
        )

    def _improve(self, objective: str, budget: int) -> Work:
        """Ask for the bound, and then bisect up to the incumbent, with an open answer counted as a no."""
        low = None
        while self._is_mine(objective) and self.may_go_on:
            stage, limits = self.settings.stage(objective)
            assert stage.value is not None and stage.bound is not None
            grid = self.problem.grid(self.line, objective, limits)
            floor = max(stage.bound, stage.target or stage.bound)
            if low is not None and low >= stage.value:
                break
            asked = stage.value - grid.step
            if grid.regular:
                # A target may lie between two values. A no to it rules out less than one further step.
                floor = grid.offset + (floor - grid.offset) // grid.step * grid.step
                low = None if low is None else max(low, floor)
                asked = floor if low is None else low + (stage.value - low) // (2 * grid.step) * grid.step
            answer = yield from self._ask_stage(objective, asked, budget)
            if answer is False:
                yield self.done, Claim(objective, limits, simplest(asked + grid.step), "search")
            low = low if answer else asked + grid.step
        return None

    def _descend(self, objective: str, budget: int) -> Work:
        """Raise the bound while that is quick, and then ask for ever fewer transfers, which the annealer follows."""
        for is_rising in (True, False):
            while self._is_mine(objective) and self.may_go_on:
                stage, limits = self.settings.stage(objective)
                assert stage.value is not None and stage.bound is not None
                asked = max(stage.bound, stage.target or 0) if is_rising else stage.value - 1
                answer = yield from self._ask_stage(objective, asked, budget // (1 + 7 * is_rising))
                if answer is False:
                    yield self.done, Claim(objective, limits, asked + 1, "search")
                elif answer is None:
                    break
        return None

    def _ask_stage(self, objective: str, asked: Exact, budget: int) -> Work:
        """Look for a plan that has this value or less, within the limits that the earlier stages set."""
        stage, limits = self.settings.stage(objective)
        answer = yield from self._ask({**limits, objective: asked}, objective, budget)
        if answer is None or self.chosen_lines.can_pose_exactly({objective, *limits}):
            return answer
        # Such a no is no proof, and such a plan may be just outside the limits. The stage is given up only once
        # the least that could improve it has been asked.
        assert stage.value is not None
        has_improved = self.settings.stage(objective) != (stage, limits)
        if not has_improved and asked + self.problem.grid(self.line, objective, limits).step >= stage.value:
            self.given_up.append((stage, limits))
        return has_improved or None

    def _ask(self, limits: Values, objective: str, budget: int) -> Work:
        """Look for a plan within the limits, through the variants with the most promising first."""
        settled = self.chosen_lines.are_all_known
        for number, (chosen, decision) in enumerate(self.chosen_lines.decision_problems(limits, objective)):
            answer = yield from self._answer(chosen, decision, objective, 1 + budget // (1 + number))
            if answer:
                return True
            settled &= answer is False
        return False if settled else None

    def _answer(self, chosen: ChosenLine, decision: DecisionProblem, objective: str, budget: int) -> Work:
        key = (chosen, decision)
        yield self.done, None
        if key in self.refuted or not (windows := windows_of(chosen.line, decision.stations, decision.cycle)):
            return False
        is_nearly = objective in FROM_TODAY and self.settings.stage(objective)[0].value == decision.transfers + 1
        attempt = self.attempts.pop(key, None) or self._new_attempt(chosen, decision, windows, is_nearly)
        self.attempts = dict([*self.attempts.items(), (key, attempt)][-MOST_ATTEMPTS:])
        incumbent = self.settings.incumbent()
        deciding = attempt.decide(budget, chosen.placement_of(incumbent) if incumbent else None, self.pool, is_nearly)
        try:
            while self.settings.incumbent() is incumbent and (incumbent is None or self.may_go_on):
                self.steps_done += next(deciding)
                yield self.done, None
            return None
        except StopIteration as stop:
            answer = stop.value
        if answer is None:
            return None
        del self.attempts[key]
        if answer is False:
            self.refuted.add(key)
            return False
        yield self.done, chosen.plan_of(answer if decision.by_number else chosen.closed_up(answer))
        return True

    def _new_attempt(self, chosen: ChosenLine, decision: DecisionProblem, windows: Windows, is_nearly: bool) -> Attempt:
        if decision.transfers == UNLIMITED:
            return Attempt(chosen, decision, windows, self.settings.rng)
        key = (chosen, decision._replace(transfers=0))
        attempt = self.descents.pop(key, None)
        if attempt and is_nearly and attempt.may_tighten_to(decision):
            self.attempts.pop((chosen, attempt.decision), None)
            attempt.tighten(decision)
            new = attempt
        else:
            new = Attempt(chosen, decision, windows, self.settings.rng, attempt)
        descent = new if is_nearly or not attempt else attempt
        self.descents = dict([*self.descents.items(), (key, descent)][-MOST_ATTEMPTS:])
        return new


def _run(line: SimpleLine | CrewedLine, settings: SearchSettings) -> Steps:
    with ThreadPoolExecutor(1) if settings.threads > 1 else nullcontext() as pool:
        yield from _Search(line, settings, pool).steps()


def precompile(sample: SimpleLine | CrewedLine) -> None:
    """Call the kernels that a tiny line, closed by the first search, would not reach."""
    rng = np.random.default_rng(0)
    chosen, decision = next(ChosenLines(sample, rng).decision_problems({}, ""))
    windows = windows_of(chosen.line, decision.stations, decision.cycle)
    assert windows
    attempt = Attempt(chosen, decision, windows, rng)
    attempt.annealer.advance(1_000, None)
    attempt.random_search(chosen.line.crew, FRONT).enlarge()
    Pricer(chosen.line, attempt.frame.today, decision.stations, decision.cycle).advance(1)


SEARCH = Heuristic(_run, lambda line: 50 * len(line.all_tasks), head_start=0.1, support=SUPPORT)

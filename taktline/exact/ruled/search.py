"""`search` on a line with rules. It is a decision search, and so gives proofs as well.

For each choice of alternatives, a request comes down to one decision problem, on which an `Attempt` works.
"""

from collections.abc import Collection, Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import numpy as np

from taktline.exact.core.decision import NONE_EXISTS, NONE_FOUND, Decision, DecisionSearch, Probe, Request
from taktline.exact.core.driver import Driver
from taktline.exact.ruled.attempt import Answer, Attempt
from taktline.exact.ruled.chosen_lines import ChosenLine, ChosenLines
from taktline.exact.ruled.pricing import Pricer
from taktline.heuristics.base import Heuristic, SearchSettings, Steps
from taktline.heuristics.graph import FRONT
from taktline.heuristics.kernel import UNLIMITED
from taktline.heuristics.ruled.frame import DecisionProblem
from taktline.problems.base import Values
from taktline.problems.crewed.line import CrewedLine
from taktline.problems.line import TRANSFERS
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
"""The two distances from today's line. A decision problem can limit only one, so a stage with both goes to a solver."""

MOST_ATTEMPTS = 4
"""The number of decision problems whose trees are kept between rounds."""


class RuledSearch(DecisionSearch):
    """It reads the incumbent from the settings, since the annealer beside the tree starts from the best plan."""

    support = SUPPORT
    why_none_exists = "An exhaustive search found no plan that keeps all the rules."

    def __init__(
        self, line: SimpleLine | CrewedLine, settings: SearchSettings, pool: ThreadPoolExecutor | None
    ) -> None:
        super().__init__(line)
        self.line = line
        self.settings = settings
        self.pool = pool
        self.chosen_lines = ChosenLines(line, settings.rng)
        self.attempts: dict[tuple[ChosenLine, DecisionProblem], Attempt] = {}
        """The attempts in progress. The one that was used last comes last."""
        self.descents: dict[tuple[ChosenLine, DecisionProblem], Attempt] = {}
        """For a decision problem with its transfers set to 0, the attempt that asks for ever fewer of them."""
        self.refuted: set[tuple[ChosenLine, DecisionProblem]] = set()

    def probes(self, objective: str) -> dict[Probe, int]:
        # The bound on transfers is raised only while that is quick. The annealer follows best one transfer at a time.
        return {Probe.AT_BOUND: 8, Probe.BELOW_INCUMBENT: 1} if objective in FROM_TODAY else {Probe.BISECTION: 1}

    def takes(self, objectives: Collection[str]) -> bool:
        return super().takes(objectives) and not FROM_TODAY.issubset(objectives)

    def limits_for_first_plan(self) -> Iterable[Values]:
        """A line of any length is the easiest to fill, but on a short one the rules say more about where to look."""
        length = "operators" if "parallel" in self.line.features else self.problem.objectives[0]
        fewest = int(self.problem.lower_bound(self.line, length, {}, {}))
        lengths = (fewest + max(1, fewest // 8), fewest + max(2, fewest // 3))
        return [{length: stations} for stations in lengths if stations < self.line.most_stations({})]

    def begin_round(self) -> None:
        if self.chosen_lines.choices:
            self.chosen_lines.choices.resample()

    def decide(self, request: Request, budget: int) -> Decision:
        """Go through the choices of alternatives. The most promising come first, and get the most steps."""
        limits = self.upper_limits(request)
        all_are_refuted = self.chosen_lines.are_all_known
        for number, (chosen, decision) in enumerate(self.chosen_lines.decision_problems(limits, request.objective)):
            answer = yield from self._answer(chosen, decision, request.objective, 1 + budget // (1 + number))
            if answer is not None and not isinstance(answer, bool):
                yield chosen.plan_of(answer if decision.by_number else chosen.closed_up(answer))
                return NONE_FOUND
            all_are_refuted &= answer is False
        if not all_are_refuted:
            return None
        # Where limits had to be rounded, a no is no proof.
        return NONE_EXISTS if self.chosen_lines.can_pose_exactly(limits) else NONE_FOUND

    def _answer(
        self, chosen: ChosenLine, decision: DecisionProblem, objective: str, budget: int
    ) -> Generator[int, None, Answer]:
        key = (chosen, decision)
        yield 0  # Thousands of choices may be refuted without a step, and the clock must be watched meanwhile.
        if key in self.refuted or not (windows := windows_of(chosen.line, decision.stations, decision.cycle)):
            return False
        is_one_over = objective in FROM_TODAY and self.settings.stage(objective)[0].value == decision.transfers + 1
        attempt = self.attempts.pop(key, None) or self._new_attempt(chosen, decision, windows, is_one_over)
        self.attempts = dict([*self.attempts.items(), (key, attempt)][-MOST_ATTEMPTS:])
        incumbent = self.settings.incumbent()
        known = chosen.placement_of(incumbent) if incumbent else None
        answer = yield from attempt.decide(budget, known, self.pool, is_one_over)
        if answer is not None:
            del self.attempts[key]
        if answer is False:
            self.refuted.add(key)
        return answer

    def _new_attempt(
        self, chosen: ChosenLine, decision: DecisionProblem, windows: Windows, is_one_over: bool
    ) -> Attempt:
        """Start an attempt. One for fewer transfers goes on with the trees or the annealer of the one before it."""
        if decision.transfers == UNLIMITED:
            return Attempt(chosen, decision, windows, self.settings.rng)
        key = (chosen, decision._replace(transfers=0))
        attempt = self.descents.pop(key, None)
        if attempt and is_one_over and attempt.may_tighten_to(decision):
            self.attempts.pop((chosen, attempt.decision), None)
            attempt.tighten(decision)
            new = attempt
        else:
            new = Attempt(chosen, decision, windows, self.settings.rng, attempt)
        descent = new if is_one_over or not attempt else attempt
        self.descents = dict([*self.descents.items(), (key, descent)][-MOST_ATTEMPTS:])
        return new


def _run(line: SimpleLine | CrewedLine, settings: SearchSettings) -> Steps:
    with ThreadPoolExecutor(1) if settings.threads > 1 else nullcontext() as pool:
        yield from Driver(RuledSearch(line, settings, pool), settings).rounds()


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


SEARCH = Heuristic(_run, lambda line: 50 * len(line.all_tasks), share_of_start_effort=0.1, support=SUPPORT)

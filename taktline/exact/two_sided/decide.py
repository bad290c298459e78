"""Decides whether some plan of a two-sided line lies within limits on its objectives.

One thorough search takes turns with short random dives, which find the plans of long lines much sooner.
"""

from collections.abc import Callable, Iterator

import numpy as np

from taktline.exact.core.decision import NONE_EXISTS, NONE_FOUND
from taktline.exact.core.memory import make_memory
from taktline.exact.crewed.search import Trees, Work, advance
from taktline.exact.two_sided.levelling import Leveller
from taktline.exact.two_sided.loads import make_network
from taktline.exact.two_sided.tree import THOROUGH, DecisionProblem, Strategy, draw_dive, search
from taktline.problems.base import Plan, Values
from taktline.problems.crewed.schedule import Schedule
from taktline.problems.support import Support
from taktline.problems.two_sided.instance import TwoSidedLine, TwoSidedPlan

SUPPORT = Support(objectives="positions stations max_idle")

MOST_TASKS = 1_000
"""A line with more tasks is not searched, since the search keeps a row of all the tasks for each position."""
CHUNK = 50_000
"""A search pauses after this many steps. Fewer would let the searches take quicker turns, at more cost in Python."""
DIVE_CHUNKS = 4
"""A dive is given up after this many chunks. Longer dives get further, but fewer strategies are tried."""
LONG = 50
"""On a line with at least this many tasks, a limit on idle time also has the leveller work on the incumbent."""
STRETCHES_A_TURN = 6
"""The leveller solves this many stretches of the line anew for each chunk of the thorough search."""


def can_decide(line: TwoSidedLine) -> bool:
    """Say whether the line is short enough for the search."""
    return len(line.tasks) <= MOST_TASKS


class Decider:
    """Solves the decision problems of one line. Its searches share a memory, so each profits from those before it."""

    def __init__(self, line: TwoSidedLine, seed: int = 0, incumbent: Callable[[], Plan | None] = lambda: None) -> None:
        scaled = line.scaled
        self.line = line
        self.incumbent = incumbent
        self.rng = np.random.default_rng(seed)
        longest_first = scaled.times.astype(float)
        self.network = make_network(scaled.times, scaled.arcs, scaled.cycle, line.allowed_workers, longest_first)
        self.memory = make_memory(scaled.size, rows_double_each=2)
        self.leveller = Leveller(line, self.rng)

    def decide(self, limits: Values, fewest_stations: int) -> Trees:
        """Search for a plan within the limits. Yield None at each pause, any plans, and last the outcome.

        A plan from the leveller is better than the incumbent, but need not be within the limits.
        """
        line = self.line
        stations = line.most_workers(limits)
        decision = DecisionProblem(line.most_stations(limits), stations, line.least_load(limits), fewest_stations)
        if min(decision.positions, stations) < 1:
            yield NONE_EXISTS
            return
        thorough = self._search(decision, THOROUGH)
        dives = self._dives(decision)
        while (answer := advance(thorough)) is None and (answer := next(dives)) is None:
            yield None
            incumbent = self.incumbent()
            if decision.least_load and line.scaled.size >= LONG and isinstance(incumbent, TwoSidedPlan):
                for _ in range(STRETCHES_A_TURN):
                    yield self.leveller.step(incumbent, decision.positions)
        if isinstance(answer, Schedule):
            yield line.plan_of(*answer)
        yield NONE_EXISTS if answer is True else NONE_FOUND

    def _dives(self, decision: DecisionProblem) -> Iterator[Schedule | None]:
        """Run short dives without end, each with a new random strategy. Yield any schedule, or None at a pause."""
        while True:
            work = self._search(decision, draw_dive(self.rng))
            for _ in range(DIVE_CHUNKS):
                answer = advance(work)
                yield answer if isinstance(answer, Schedule) else None
                if answer is not None:
                    break

    def _search(self, decision: DecisionProblem, strategy: Strategy) -> Work:
        return search(self.network, decision, strategy, self.memory, CHUNK)

"""Evens out a long line's loads, by having the tree solve a stretch of a few neighbouring positions anew.

Most stretches only pass a surplus of work along. In time it meets the lightest station, and the least load rises.
"""

import numpy as np

from taktline.exact.core.memory import make_memory
from taktline.exact.crewed.search import advance
from taktline.exact.two_sided.loads import make_network
from taktline.exact.two_sided.tree import THOROUGH, DecisionProblem, draw_dive, search
from taktline.problems.crewed.schedule import Schedule
from taktline.problems.scaled import Ints, part_of
from taktline.problems.two_sided.instance import TwoSidedLine, TwoSidedPlan

STEPS = 30_000
"""The tree gets this many steps for one stretch. More would solve harder stretches, but fewer of them."""
LONGEST_STRETCH = 3
"""A stretch has at most this many positions."""


def _loads(times: Ints, position: Ints, side: Ints) -> Ints:
    """Return the work of each station in use."""
    _, station = np.unique(2 * position + side, return_inverse=True)
    loads = np.zeros(station.max() + 1, np.int64)
    np.add.at(loads, station, times)
    return loads


class Leveller:
    """A leveller keeps a line of its own, taken from the incumbent, and raises its least load stretch by stretch."""

    def __init__(self, line: TwoSidedLine, rng: np.random.Generator) -> None:
        self.line = line
        self.scaled = line.scaled
        self.rng = rng
        self.seen: TwoSidedPlan | None = None
        self.schedule = Schedule.blank(self.scaled.size)
        self.score = (0, 0)
        """This holds the schedule's number of stations and its least load."""

    def step(self, incumbent: TwoSidedPlan, most_positions: int) -> TwoSidedPlan | None:
        """Solve one random stretch anew. Return the line if its least load has risen."""
        if incumbent is not self.seen:
            self._adopt(incumbent, most_positions)
        positions = int(self.schedule.station.max()) + 1
        length = min(positions, int(self.rng.integers(2, LONGEST_STRETCH + 1)))
        # Where a target leaves slack, the least load that is sought may allow fewer positions than this line has.
        self._solve(int(self.rng.integers(positions - length + 1)), length, max(0, most_positions - positions))
        before = self.score
        self.score = self._score_of(self.schedule)
        return self.line.plan_of(*self.schedule) if self.score[1] > before[1] else None

    def _score_of(self, schedule: Schedule) -> tuple[int, int]:
        loads = _loads(self.scaled.times, schedule.station, schedule.worker)
        return len(loads), int(loads.min())

    def _adopt(self, plan: TwoSidedPlan, most_positions: int) -> None:
        """Take over a new incumbent, unless the leveller's own line is as good: that one is likely to be more level."""
        schedule = self.line.schedule_of(plan)
        stations, least = self._score_of(schedule)
        if stations != self.score[0] or least > self.score[1] or self.schedule.station.max() >= most_positions:
            self.schedule = schedule
            self.score = (stations, least)
        self.seen = plan

    def _solve(self, first: int, length: int, spare_positions: int) -> None:
        """Rebuild `length` positions from `first` on, with as many stations, aiming at a higher least load."""
        scaled = self.scaled
        rng = self.rng
        position, side, start = self.schedule
        tasks = np.flatnonzero((first <= position) & (position < first + length))
        times = scaled.times[tasks]
        loads = _loads(times, position[tasks], side[tasks])
        mean = int(loads.sum()) // len(loads)
        # The least load cannot exceed the mean. Ask for the mean, or for a value between the present least and it.
        least = mean if rng.random() < 0.5 else int(rng.integers(min(loads.min() + 1, mean), mean + 1))
        priority = times * (0.3 + rng.random(len(tasks)))
        arcs = part_of(scaled.arcs, tasks, scaled.size)
        network = make_network(times, arcs, scaled.cycle, self.line.allowed_workers[tasks], priority)
        decision = DecisionProblem(min(len(loads), length + spare_positions), len(loads), least, len(loads))
        strategy = THOROUGH if rng.random() < 0.5 else draw_dive(rng)._replace(most_children=STEPS, rounds=STEPS)
        # The search needs a memory of its own. The stretch's tasks are numbered anew, and the claim that it needs all
        # its stations may be false.
        memory = make_memory(len(tasks), most_rows=2**10)
        if isinstance(new := advance(search(network, decision, strategy, memory, STEPS)), Schedule):
            position[position >= first + length] += new.station.max() + 1 - length
            position[tasks] = first + new.station
            side[tasks] = new.worker
            start[tasks] = new.start

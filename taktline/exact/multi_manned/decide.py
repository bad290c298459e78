"""Decides whether some plan of a multi-manned line lies within limits on its objectives.

Short tasks multiply the loads of a station, but are seldom the reason why no plan exists. So coarse lines, which leave
out the shortest tasks, are searched beside the whole one. If a coarse line needs nine stations, the whole line needs at
least nine. If the answer is slow to come, short random dives look for a plan too.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice

import numpy as np

from taktline.exact.core.decision import NONE_EXISTS, NONE_FOUND
from taktline.exact.core.memory import make_memory
from taktline.exact.core.packing_lp import packing_refutes
from taktline.exact.crewed.search import Trees, Work, advance
from taktline.exact.multi_manned.bounds import is_affordable
from taktline.exact.multi_manned.loads import Strategy
from taktline.exact.multi_manned.network import Network, longer_tasks, make_network
from taktline.exact.multi_manned.staffing import DecisionProblem
from taktline.exact.multi_manned.tree import search
from taktline.problems.base import Values
from taktline.problems.crewed.schedule import Schedule
from taktline.problems.multi_manned.instance import MultiMannedLine
from taktline.problems.scaled import Ints
from taktline.problems.support import Support

SUPPORT = Support(objectives="stations workers smoothness")

MOST_TASKS = 1_000
"""A line with more tasks is not searched, since the search keeps tables over all pairs of them."""
CHUNK = 300_000
"""A search pauses after this many steps. Fewer would let the searches take quicker turns, at more cost in Python."""
DROPPED = (0.8, 0.4, 0.2, 0.1, 0.05)
"""Each coarse line leaves out at most this much work, in cycles. One that ends with no proof gives way to the next."""
COARSE_LINES = 2
"""This many coarse lines are searched at a time. Each takes as many steps as the whole line does."""
SIDE_BY_SIDE = 4
"""This many decision problems take turns, so that a hard one does not hold up another that has a plan."""
PATIENCE = 10
"""After this many turns a decision problem counts as hard: the LP of bin packing is tried, and the dives begin."""
DIVE_CHUNKS = 50
"""A dive is given up after this many chunks. Longer dives get further, but fewer strategies are tried."""


def can_decide(line: MultiMannedLine) -> bool:
    """Say whether the line is small enough for the search's tables, and its times for 64-bit integers.

    The search multiplies the total work by up to the square of the number of tasks.
    """
    size = len(line.tasks)
    return size <= MOST_TASKS and int(line.scaled.times.sum()) * size**2 < 2**58


class Decider:
    """Solves the decision problems of one line. Its searches share a memory, so each profits from those before it."""

    def __init__(self, line: MultiMannedLine, seed: int = 0) -> None:
        self.line = line
        self.scaled = line.scaled
        self.rng = np.random.default_rng(seed)
        self.memory = make_memory(self.scaled.size)
        self.networks: dict[int, Network] = {}
        """The networks of the whole line and of the coarse ones, by their number of tasks."""
        self.keys: dict[tuple[int, ...], int] = {}
        self.refuted: set[DecisionProblem] = set()
        self.too_few_workers: dict[int, bool] = {}
        """For each number of workers tried, whether bin packing proves that it is too few."""

    def decide(self, limits: Values, fewest_stations: int) -> Trees:
        """Search for a plan within the limits. Yield None at each pause, any plans, and last the outcome.

        A plan keeps the limits on stations and workers. If it leaves a worker idle, it may miss that on smoothness.
        """
        waiting = map(self._settle, self._decision_problems(limits, fewest_stations))
        active = list(islice(waiting, SIDE_BY_SIDE))
        proven = True
        while active:
            work = active.pop(0)
            if (answer := advance(work)) is None:
                active.append(work)
            else:
                proven &= answer is True
                active += islice(waiting, 1)
            yield self.line.plan_of(*answer) if isinstance(answer, Schedule) else None
        yield NONE_EXISTS if proven else NONE_FOUND

    def _decision_problems(self, limits: Values, fewest_stations: int) -> Iterator[DecisionProblem]:
        """Give decision problems such that, if a plan lies within the limits, at least one of them has a solution.

        A limit on smoothness takes one for each number of stations and each size of the largest crew.
        """
        line = self.line
        most = self.line.most_stations(limits)
        workers = int(limits.get("workers", most * line.largest_crew))
        if "smoothness" not in limits:
            seats = most * line.largest_crew
            if most >= fewest_stations:
                smallest = int(most == fewest_stations or workers >= seats)
                yield DecisionProblem(most, min(workers, seats), smallest, line.largest_crew, -1)
            return
        for stations in range(fewest_stations, most + 1):
            for largest in range(-(-line.fewest_workers // stations), line.largest_crew + 1):
                # Smoothness adds up the square of what each crew lacks of the largest. Adding an idle worker to a
                # smaller crew only lowers it, so as many workers as the limit allows may be used. A square is at least
                # its root and has its parity, so the smoothness is the total shortfall plus an even number.
                shortfall = max(0, stations * largest - workers)
                if (spare := int(limits["smoothness"]) - shortfall) >= 0:
                    yield DecisionProblem(
                        stations, stations * largest - shortfall, 1, largest, shortfall + spare - spare % 2
                    )

    def _settle(self, decision: DecisionProblem) -> Work:
        """Solve one decision problem, by turns of the whole line's search, the coarse lines' and the dives."""
        if decision in self.refuted or not is_affordable(decision):
            return decision in self.refuted
        whole = self._search(np.arange(self.scaled.size), decision)
        dives = self._dives(decision)
        searches = [whole]
        coarse = (self._search(tasks, decision) for tasks in self._coarse)
        turn = 0
        while searches:
            for work in searches.copy():
                answer = advance(work)
                if answer is True:
                    self.refuted.add(decision)
                if answer is True or (work is whole and answer):
                    return answer
                if answer is not None:
                    searches.remove(work)
                yield
            searches += islice(coarse, 1 + COARSE_LINES - len(searches))
            turn += 1
            if turn == PATIENCE and self._do_not_pack(decision.workers):
                return True
            for schedule in islice(dives, 2 * (turn >= PATIENCE)):
                if schedule:
                    return schedule
                yield
        return False

    def _dives(self, decision: DecisionProblem) -> Iterator[Schedule | None]:
        """Run short dives, each with new random priorities, until one finds a schedule or runs out of loads."""
        scaled = self.scaled
        rng = self.rng
        answer = None
        tails = np.array([scaled.longest_paths.max(axis=0), scaled.longest_paths.max(axis=1)])
        while answer is None:
            priority = scaled.times * (1 + rng.random() * rng.random(scaled.size)) + tails * 10 ** rng.uniform(-3, 0)
            strategy = Strategy((16 * priority).astype(np.int64), int(rng.integers(3)), True)
            work = self._search(np.arange(scaled.size), decision, strategy)
            for _ in range(DIVE_CHUNKS):
                if (answer := advance(work)) is not None:
                    break
                yield None
        if isinstance(answer, Schedule):
            yield answer

    def _search(self, tasks: Ints, decision: DecisionProblem, strategy: Strategy | None = None) -> Work:
        """Start a search of these tasks. Its default strategy decides the longest tasks first."""
        size = len(tasks)
        strategy = strategy or Strategy(np.tile(self.scaled.times[tasks], (2, 1)), contrary=0, diving=False)
        if size not in self.networks:
            self.networks[size] = make_network(self.scaled, tasks)
        # A dive's failures prove nothing, so they get keys of their own. A node's failure also depends on the crews.
        loads_key = self._key_for(size, strategy.diving)
        nodes_key = self._key_for(size, strategy.diving, decision.smallest, decision.largest, decision.smoothness < 0)
        return search(self.networks[size], decision, strategy, self.memory, (loads_key, nodes_key), CHUNK)

    def _key_for(self, *circumstances: int) -> int:
        """Give the number under which the memory keeps what is learned in these circumstances."""
        return self.keys.setdefault(circumstances, len(self.keys) + 1)

    def _do_not_pack(self, workers: int) -> bool:
        """Say whether the tasks need more workers than this even as bin packing, with no precedence."""
        if workers not in self.too_few_workers:
            self.too_few_workers[workers] = packing_refutes(self.scaled.times, workers, self.scaled.cycle)
        return self.too_few_workers[workers]

    @cached_property
    def _coarse(self) -> list[Ints]:
        """The tasks of each distinct coarse line, the smallest line first."""
        by_size = {len(tasks): tasks for tasks in (longer_tasks(self.scaled, dropped) for dropped in DROPPED)}
        return [tasks for size, tasks in by_size.items() if 0 < size < self.scaled.size]

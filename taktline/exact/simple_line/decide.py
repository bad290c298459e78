"""Decides whether one line fits a given number of stations at a given cycle time.

Several trees take turns on the same decision problem, each with a strategy of its own. Every tree is exact, so the
first to find a plan or to run out of nodes decides it.
"""

from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import NamedTuple

import numpy as np

from taktline.exact.core.outcomes import EXHAUSTED, FOUND, FULL
from taktline.exact.core.packing_lp import packing_refutes
from taktline.exact.simple_line.network import Network, make_network
from taktline.exact.simple_line.tree import BOTH, EITHER, Tree
from taktline.heuristics.graph import BACK, FRONT
from taktline.heuristics.kernel import Floats
from taktline.heuristics.simple_line.rules import by_positional_weight
from taktline.problems.scaled import Ints, ScaledLine

SHORTEST_CHUNK = 20_000
"""A turn is half as long as all the tree's turns so far, but has at least this many steps."""
LONGEST_CHUNK = 500_000
"""A turn has at most this many steps. Longer turns need fewer calls, but the clock is read only between them."""
STEPS_A_TASK = 100
"""A new tree's first turn is longer by this many steps for each task, so that it can reach a first plan."""
FAVOURED_SHARE = 5
"""The tree that looks nearest to its end, and the one that saves idle time, get this many times another's steps."""
LP_AFTER = 200_000
"""Once the first tree has taken this many steps, the line is hard enough to repay a long LP of all its tasks."""


class Strategy(NamedTuple):
    """The order in which a tree searches. It decides how soon the answer comes, and never what it is."""

    ends: int
    """Stations are added at FRONT, BACK, EITHER or BOTH."""
    length_first: float
    """Tasks are tried by positional weight if this is 0, by time if it is 1, and by a blend in between."""
    long_task_bonus: float
    """The higher this is, the more the tree prefers nodes that have placed the long tasks."""
    saves_idle_time: bool = False
    """Such a tree prefers nodes with little idle time, then those with many tasks left to fill loads exactly."""


# No one strategy is quick on every line.
STRAIGHT_STRATEGIES = (Strategy(EITHER, 0.0, 0.3), Strategy(FRONT, 0.0, 0.3), Strategy(BACK, 0.0, 0.3))
U_STRATEGIES = (Strategy(BOTH, 1.0, 1.0), Strategy(BOTH, 0.0, 0.3), Strategy(BOTH, 0.8, 3.0))

IDLE_SAVER = 3
"""The tree that saves idle time has this index, after those of the three strategies above."""
TIGHT = 0.004
"""Such a tree is added only if the line's idle time would be less than this share of stations × cycle time."""
IDLE_TIME_WEIGHT = 3
"""When saving idle time, a node that has used up all there is ranks worse by about this many cycles."""
TASK_LEFT_WEIGHT = 0.1
"""When saving idle time, each task that is left improves a node's rank by this share of a cycle."""

Answer = Ints | bool | None
"""An answer is each task's station if the line fits, False if it is proven not to, and None if that is still open."""


class Decider:
    """Solves one decision problem after another for a line, and keeps the trees and proofs that still apply."""

    def __init__(
        self, line: ScaledLine, u_shaped: bool, rng: np.random.Generator, threads: ThreadPoolExecutor | None
    ) -> None:
        self.line = line
        self.u_shaped = u_shaped
        self.rng = rng
        self.threads = threads
        self.refuted: list[tuple[int, int]] = []
        """These pairs of stations and cycle time are proven to have no plan."""
        self.asked = (0, 0)
        """The trees are working on this pair of stations and cycle time."""
        self.trees: list[Tree] = []
        self._networks: dict[float, Network] = {}
        self._work = int(line.times.sum())
        self._longest = int(line.times.max())

    def rules_out(self, stations: int, cycle: int) -> bool:
        """Tell whether the task times or an earlier proof show that there is no plan, without any search."""
        return (
            stations < 1
            or cycle < self._longest
            or self._work > stations * cycle
            or any(stations <= most and cycle <= longest for most, longest in self.refuted)
        )

    def decide(self, stations: int, cycle: int, budget: int) -> Generator[int, None, Answer]:
        """Search for about `budget` steps on each thread, and yield the steps of each turn before it is taken.

        So the caller may break off at any yield, and no turn's outcome is lost. A call with the same limits resumes
        a search that was left open.
        """
        if self.rules_out(stations, cycle):
            return False
        if self._work <= cycle:
            return np.zeros(self.line.size, np.int64)
        self._set_limits(stations, cycle)
        while budget > 0:
            active, chunk = self._next_turn()
            yield chunk
            is_time_for_lp = active[0] is self.trees[0] and active[0].steps < LP_AFTER <= active[0].steps + chunk
            if is_time_for_lp and packing_refutes(self.line.times, stations, cycle):
                return self._refute()
            others = [self.threads.submit(tree.advance, chunk) for tree in active[1:] if self.threads]
            outcomes = [active[0].advance(chunk), *(other.result() for other in others)]
            budget -= chunk
            if plans := [tree.solution() for tree, outcome in zip(active, outcomes, strict=True) if outcome == FOUND]:
                # From here on a tree skips all plans that are no shorter than its own. So the shortest is returned,
                # and the trees serve only for fewer stations than that one has.
                shortest = min(plans, key=np.max)
                self.asked = (int(shortest.max()), cycle)
                return shortest
            for tree, outcome in zip(active, outcomes, strict=True):
                if outcome == EXHAUSTED:
                    return self._refute()
                if outcome == FULL:
                    self._restart(self.trees.index(tree))
        return None

    def _set_limits(self, stations: int, cycle: int) -> None:
        """Turn to new limits. The trees are kept only for the same cycle time and no more stations than before."""
        if cycle != self.asked[1] or stations > self.asked[0]:
            self.trees = []
        self.asked = (stations, cycle)
        for tree in self.trees:
            tree.lower_to(stations)

    def _next_turn(self) -> tuple[list[Tree], int]:
        """Return the trees to advance, one for each thread, and by how many steps. A new tree runs alone at first."""
        strategies: tuple[Strategy, ...] = U_STRATEGIES if self.u_shaped else STRAIGHT_STRATEGIES
        stations, cycle = self.asked
        if self._work > (1 - TIGHT) * stations * cycle and self.trees and self.trees[0].steps > LP_AFTER:
            strategies += (Strategy(strategies[0].ends, 0.5, 0.0, saves_idle_time=True),)
        if len(self.trees) < len(strategies):
            self.trees.append(self._new_tree(strategies[len(self.trees)]))
            return self.trees[-1:], SHORTEST_CHUNK + STEPS_A_TASK * self.line.size
        favourites = [min(self.trees, key=lambda tree: tree.open_share), *self.trees[IDLE_SAVER:]]

        def weighted_steps(tree: Tree) -> float:
            return tree.steps / FAVOURED_SHARE if tree in favourites and tree.steps > LONGEST_CHUNK else tree.steps

        active = sorted(self.trees, key=weighted_steps)[: 2 if self.threads else 1]
        return active, min(LONGEST_CHUNK, max(SHORTEST_CHUNK, active[0].steps // 2))

    def _refute(self) -> bool:
        """Record that the current limits have no plan, and return the answer False."""
        self.refuted.append(self.asked)
        self.trees = []
        return False

    def _restart(self, place: int) -> None:
        """Replace a tree that has run out of memory by a new one for the same ends, with a random strategy."""
        saves_idle_time = place == IDLE_SAVER
        strategy = Strategy(self.trees[place].search.ends, self.rng.random(), self.rng.random(), saves_idle_time)
        self.trees[place] = self._new_tree(strategy)

    def _new_tree(self, strategy: Strategy) -> Tree:
        times = self.line.times
        stations, cycle = self.asked
        share = strategy.length_first
        if share not in self._networks:
            by_weight = (1 - share) * self._weights / max(1, self._weights.max())
            by_time = (share + 1e-9) * times / max(1, self._longest)  # Time always breaks ties.
            self._networks[share] = make_network(self.line, by_weight + by_time, self.u_shaped)
        rank_weights = times * (1 + strategy.long_task_bonus * times / cycle)
        if strategy.saves_idle_time:
            idle = stations * cycle - self._work
            rank_weights += cycle * (IDLE_TIME_WEIGHT * times / (idle + 1) - TASK_LEFT_WEIGHT)
        return Tree(self._networks[share], stations, cycle, strategy.ends, rank_weights)

    @cached_property
    def _weights(self) -> Floats:
        return by_positional_weight(self.line)

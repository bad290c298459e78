"""Decides whether one line fits so many stations at a cycle time, with several searches side by side."""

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

ITERATION = 1_000
"""Steps of a tree."""
SHORTEST_CHUNK = 20_000
LONGEST_CHUNK = 500_000
STEPS_A_TASK = 100
"""A new tree's first chunk grows by these, so that it can reach a first plan."""
FAVOUR = 5
"""The tree that looks nearest to its end, and a thrifty one, get so many times the steps of each other."""
LP_AFTER = 200_000
"""The steps of the first tree after which the packing LP of the whole line is solved in earnest."""


class Strategy(NamedTuple):
    ends: int
    length_first: float
    """How far tasks are ordered by time instead of positional weight."""
    premium: float
    """On placing long tasks early."""
    is_thrifty: bool = False
    """Whether it saves idle time above all, and then tasks: the more are left, the more loads they fill exactly."""


# No one strategy is quick on every line.
STRAIGHT_STRATEGIES = (Strategy(EITHER, 0.0, 0.3), Strategy(FRONT, 0.0, 0.3), Strategy(BACK, 0.0, 0.3))
U_STRATEGIES = (Strategy(BOTH, 1.0, 1.0), Strategy(BOTH, 0.0, 0.3), Strategy(BOTH, 0.8, 3.0))

THRIFTY = 3
"""The place of a thrifty tree, after the others."""
TIGHT = 0.004
"""A line with less idle time than this share of its whole time also gets a thrifty tree."""
WORTH_OF_IDLE_TIME = 3
WORTH_OF_A_TASK = 0.1
"""To a thrifty tree, in cycles: all the idle time that the line has, and each task that is left."""

Answer = Ints | bool | None
"""Each task's station if it fits, False if it is proven not to, None if that is still open."""


class Decider:
    def __init__(
        self, line: ScaledLine, u_shaped: bool, rng: np.random.Generator, pool: ThreadPoolExecutor | None
    ) -> None:
        self.line = line
        self.u_shaped = u_shaped
        self.rng = rng
        self.pool = pool
        self.refuted: list[tuple[int, int]] = []
        self.asked = (0, 0)
        """The stations and the cycle that the trees are working on."""
        self.trees: list[Tree] = []
        self._networks: dict[float, Network] = {}

    def rules_out(self, stations: int, cycle: int) -> bool:
        return (
            stations < 1
            or cycle < self._longest
            or self._work > stations * cycle
            or any(stations <= most and cycle <= longest for most, longest in self.refuted)
        )

    def decide(self, stations: int, cycle: int, budget: int) -> Generator[int, None, Answer]:
        """Spend about `budget` steps a tree, and yield the steps as they are spent. Asked again, it goes on."""
        if self.rules_out(stations, cycle):
            return False
        if self._work <= cycle:
            return np.zeros(self.line.size, np.int64)
        self._pose(stations, cycle)
        while budget > 0:
            active, chunk = self._next_turn()
            is_time_for_lp = active[0] is self.trees[0] and active[0].steps < LP_AFTER <= active[0].steps + chunk
            if is_time_for_lp and packing_refutes(self.line.times, stations, cycle):
                return self._refute()
            others = [self.pool.submit(tree.advance, chunk) for tree in active[1:] if self.pool]
            outcomes = [active[0].advance(chunk), *(other.result() for other in others)]
            budget -= chunk
            yield chunk
            for tree, outcome in zip(active, outcomes, strict=True):
                if outcome == FOUND:
                    return tree.solution()
                if outcome == EXHAUSTED:
                    return self._refute()
                if outcome == FULL:
                    self._replant(self.trees.index(tree))
        return None

    def _pose(self, stations: int, cycle: int) -> None:
        """The trees are kept only if what they have ruled out stays ruled out."""
        if cycle != self.asked[1] or stations > self.asked[0]:
            self.trees = []
        self.asked = (stations, cycle)
        for tree in self.trees:
            tree.lower_to(stations)

    def _next_turn(self) -> tuple[list[Tree], int]:
        """The trees to advance, one a core, and by how many steps."""
        strategies: tuple[Strategy, ...] = U_STRATEGIES if self.u_shaped else STRAIGHT_STRATEGIES
        stations, cycle = self.asked
        if self._work > (1 - TIGHT) * stations * cycle and self.trees and self.trees[0].steps > LP_AFTER:
            strategies += (Strategy(strategies[0].ends, 0.5, 0.0, is_thrifty=True),)
        if len(self.trees) < len(strategies):
            self.trees.append(self._plant(strategies[len(self.trees)]))
            return self.trees[-1:], SHORTEST_CHUNK + STEPS_A_TASK * self.line.size
        favourites = [min(self.trees, key=lambda tree: tree.open_share), *self.trees[THRIFTY:]]

        def charged(tree: Tree) -> float:
            return tree.steps / FAVOUR if tree in favourites and tree.steps > LONGEST_CHUNK else tree.steps

        active = sorted(self.trees, key=charged)[: 2 if self.pool else 1]
        return active, min(LONGEST_CHUNK, max(SHORTEST_CHUNK, active[0].steps // 2))

    def _refute(self) -> bool:
        self.refuted.append(self.asked)
        self.trees = []
        return False

    def _replant(self, place: int) -> None:
        is_thrifty = place == THRIFTY
        strategy = Strategy(self.trees[place].decision.ends, self.rng.random(), self.rng.random(), is_thrifty)
        self.trees[place] = self._plant(strategy)

    def _plant(self, strategy: Strategy) -> Tree:
        times = self.line.times
        stations, cycle = self.asked
        share = strategy.length_first
        if share not in self._networks:
            by_weight = (1 - share) * self._weights / max(1, self._weights.max())
            by_time = (share + 1e-9) * times / max(1, self._longest)  # Time always breaks ties.
            self._networks[share] = make_network(self.line, by_weight + by_time, self.u_shaped)
        rank_weights = times * (1 + strategy.premium * times / cycle)
        if strategy.is_thrifty:
            idle = stations * cycle - self._work
            rank_weights += cycle * (WORTH_OF_IDLE_TIME * times / (idle + 1) - WORTH_OF_A_TASK)
        return Tree(self._networks[share], stations, cycle, strategy.ends, rank_weights)

    @cached_property
    def _weights(self) -> Floats:
        return by_positional_weight(self.line)

    @cached_property
    def _work(self) -> int:
        return int(self.line.times.sum())

    @cached_property
    def _longest(self) -> int:
        return int(self.line.times.max())

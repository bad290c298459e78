"""Decides whether one line fits so many stations at a cycle time, with several searches side by side."""

from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np

from ...problems.scaled import Ints, ScaledLine
from ..graph import BACK, FRONT
from ..packing_lp import packing_refutes
from .loads import EXHAUSTED, FOUND, Network, make_network
from .rules import by_positional_weight
from .tree import BOTH, EITHER, FULL, Tree

ITERATION = 1_000
"""Steps of a tree."""
CHUNK = 500_000

STYLES = {
    False: ((EITHER, 0.0, 0.3), (FRONT, 0.0, 0.3), (BACK, 0.0, 0.3)),
    True: ((BOTH, 1.0, 1.0), (BOTH, 0.0, 0.3), (BOTH, 0.8, 3.0)),
}
"""For a straight line and for a U, each tree's ends; how far it orders tasks by time instead of positional weight;
and the premium that it puts on placing long tasks early. No one style is quick on every line."""

Answer = Ints | bool | None
"""Each task's station if it fits, False if it is proven not to, None if that is still open."""


class Decider:
    def __init__(
        self, line: ScaledLine, u_shaped: bool, rng: np.random.Generator, pool: ThreadPoolExecutor | None
    ) -> None:
        self.line, self.u_shaped, self.rng, self.pool = line, u_shaped, rng, pool
        self.refuted: list[tuple[int, int]] = []
        self.asked = (0, 0)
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
        """Spend about `budget` steps a tree, and yield the steps as they are spent. The same question is resumed."""
        if self.rules_out(stations, cycle):
            return False
        if self._work <= cycle:
            return np.zeros(self.line.size, np.int64)
        if cycle != self.asked[1] or stations > self.asked[0]:
            self.trees = []
        self.asked = (stations, cycle)
        for tree in self.trees:
            tree.lower_to(stations)
        while budget > 0:
            if len(self.trees) < len(styles := STYLES[self.u_shaped]):
                self.trees.append(self._plant(*styles[len(self.trees)]))
                active = self.trees[-1:]
                chunk = 20_000 + 100 * self.line.size
            else:
                active = sorted(self.trees, key=lambda tree: tree.steps)[: 2 if self.pool else 1]
                chunk = min(CHUNK, max(20_000, active[0].steps // 2))
            before = active[0].steps
            if (
                before < 200_000 <= before + chunk
                and active[0] is self.trees[0]
                and packing_refutes(self.line.times, stations, cycle)
            ):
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
                    self.trees[self.trees.index(tree)] = self._plant(
                        tree.question.ends, self.rng.random(), self.rng.random()
                    )
        return None

    def _refute(self) -> bool:
        self.refuted.append(self.asked)
        self.trees = []
        return False

    def _plant(self, ends: int, length_first: float, premium: float) -> Tree:
        times, (stations, cycle) = self.line.times, self.asked
        if length_first not in self._networks:
            weights = self._weights
            priority = (1 - length_first) * weights / max(1, weights.max()) + (length_first + 1e-9) * times / max(
                1, self._longest
            )
            self._networks[length_first] = make_network(self.line, priority, self.u_shaped)
        burden = times * (1 + premium * times / cycle)
        return Tree(self._networks[length_first], stations, cycle, ends, burden)

    @cached_property
    def _weights(self) -> np.ndarray:
        return by_positional_weight(self.line)

    @cached_property
    def _work(self) -> int:
        return int(self.line.times.sum())

    @cached_property
    def _longest(self) -> int:
        return int(self.line.times.max())

"""Works on one question, with the annealer beside several searches of the tree."""

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from taktline.exact.core.outcomes import EXHAUSTED, FOUND, FULL, PAUSED
from taktline.exact.ruled.chosen_lines import ChosenLine
from taktline.exact.ruled.pricing import MOST_UNITS, Pricer, Tariff
from taktline.exact.ruled.stretches import SHORTEST_LINE, Stretches
from taktline.exact.ruled.walk import Style, Walk, random_style
from taktline.heuristics.graph import BACK, FRONT
from taktline.heuristics.kernel import UNLIMITED
from taktline.heuristics.ruled.annealer import Annealer
from taktline.heuristics.ruled.frame import DecisionProblem, Placement, make_frame
from taktline.heuristics.ruled.rebalancer import Rebalancer
from taktline.heuristics.ruled.tally import make_rules
from taktline.problems.rules.windows import Windows

SHORTEST_CHUNK = 30_000
LONGEST_CHUNK = 600_000
"""In steps of a tree."""
STEPS_A_MOVE = 2
"""A move of the annealer takes about as long as these, on a line without crews."""
FEWEST_AT_END = 6
"""The units of the smallest end of a line that is searched by itself."""
DIVE = 6_000
"""The steps a station that a search in a random style gets, before another takes its place."""
PRICING_SHARE = 0.8
"""Of the annealer's turns, those that go to the prices of the units until they are found."""
STRETCH_SHARE = 0.7
"""Of the others, those that go to stretches of the best plan."""

Answer = Placement | bool | None
"""A plan within the limits, False if it is proven that there is none, or None if that is still open."""


class Attempt:
    def __init__(
        self,
        chosen: ChosenLine,
        decision: DecisionProblem,
        windows: Windows,
        rng: np.random.Generator,
        earlier: "Attempt | None" = None,
    ) -> None:
        """`earlier` is for a question that differs only in its transfers. What it did beside the tree goes on here."""
        line = chosen.line
        self.chosen = chosen
        self.decision = decision
        self.rng = rng
        self.frame = make_frame(line, decision, windows)
        self.rules = make_rules(line.rules, decision.cycle, decision.pairs)
        kind = Rebalancer if decision.transfers < UNLIMITED else Annealer
        self.annealer: Annealer = (
            earlier.annealer if earlier else kind(line, self.frame, chosen.crews, self.rules, rng.spawn(1)[0])
        )
        self.pricer: Pricer | None = earlier.pricer if earlier else None
        if not earlier and decision.transfers < UNLIMITED and max(line.units.size, decision.stations) <= MOST_UNITS:
            self.pricer = Pricer(line, self.frame.today, decision.stations, decision.cycle)
        self.stretches: Stretches = (
            earlier.stretches if earlier else Stretches(chosen, self.frame, self.rules, self.annealer.rng)
        )
        self.tariff: Tariff | None = None
        self.sides = (FRONT,) if line.u_shaped or decision.by_number else (FRONT, BACK)
        # Smoothness is counted from the largest crew, so each size of that is a case to be refuted by itself.
        cases = range(1, line.crew + 1) if decision.smoothness < UNLIMITED else [line.crew]
        self.walks: dict[int, list[Walk]] = {largest: [] for largest in reversed(cases)}
        self.is_exact = True
        """False once a case has ended with a plan that only the tree takes to be within the limits."""
        self.ends = self._ends()
        self.end: Walk | None = None
        """The search of an end of the line that is in progress."""
        self.turns = 0
        self.steps = 0

    def may_tighten_to(self, decision: DecisionProblem) -> bool:
        return bool(self.walks) and self.is_exact and decision.transfers <= self.decision.transfers

    def tighten(self, decision: DecisionProblem) -> None:
        """Turn to a question that differs only in allowing fewer transfers."""
        self.decision = decision
        self.frame = self.frame._replace(decision=self.frame.decision._replace(transfers=decision.transfers))
        for walk in (walk for walks in self.walks.values() for walk in walks):
            walk.tighten(self.frame)

    def decide(
        self, budget: int, known: Placement | None, pool: ThreadPoolExecutor | None, is_nearly: bool = False
    ) -> Generator[int, None, Answer]:
        """Spend about `budget` steps, and yield them as they are spent. Asked again, it goes on.

        The known plan `is_nearly` an answer if it has just one transfer too many.
        """
        until = self.steps + budget
        self.annealer.decision = self.frame.decision
        while self.steps < until:
            chunk = min(LONGEST_CHUNK, max(SHORTEST_CHUNK + 100 * self.chosen.line.units.size, self.steps // 4))
            other_work = self._other_work(chunk, known, is_nearly)
            beside = pool.submit(other_work) if pool and self.turns else None
            answer = self._walk(chunk) if self.walks else None
            if beside or answer is None:
                annealed = beside.result() if beside else other_work()
                answer = annealed if answer is None else answer
            self.steps += chunk
            yield chunk
            if answer is not None:
                return answer
        return None

    def _other_work(self, chunk: int, known: Placement | None, is_nearly: bool) -> Callable[[], Placement | None]:
        """What goes on beside the tree for one chunk."""
        if self.pricer and self.pricer.is_done and not self.tariff:
            self.tariff = self.pricer.best
            self.walks = {largest: [] for largest in self.walks}
        if self.pricer and not self.pricer.is_done and self.rng.random() < PRICING_SHARE:
            return partial(self.pricer.advance, chunk)
        if known and is_nearly and known.station.max() >= SHORTEST_LINE and self.rng.random() < STRETCH_SHARE:
            return partial(self.stretches.advance, chunk, known)
        return partial(self.annealer.advance, chunk // (STEPS_A_MOVE * self.chosen.line.crew), known)

    def _walk(self, chunk: int) -> Answer:
        self.turns += 1
        if self.turns % 3 == 0 and self._end_does_not_fit(chunk):
            return False
        largest = list(self.walks)[self.turns % len(self.walks)]
        walk = self._next_walk(largest)
        outcome = walk.advance(chunk)
        if outcome == FOUND and (placement := self.chosen.placed(self.decision, *walk.solution())):
            return placement
        if outcome == FULL:
            self.walks[largest][self.walks[largest].index(walk)] = self.plant(largest, walk.style.side)
        elif outcome in (FOUND, EXHAUSTED):
            self.is_exact &= outcome == EXHAUSTED
            del self.walks[largest]
        return False if self.is_exact and not self.walks else None

    def _end_does_not_fit(self, budget: int) -> bool:
        """An impossibility is often at one end, where the units that are free to be elsewhere only hide it."""
        while budget > 0 and (walk := self.end or next(self.ends, None)):
            before = walk.steps
            outcome = walk.advance(budget)
            if outcome == EXHAUSTED:
                return True
            self.end = walk if outcome == PAUSED else None
            budget -= walk.steps - before + SHORTEST_CHUNK // 4
        return False

    def _ends(self) -> Iterator[Walk]:
        """From each end in turn, ever more units: those due by the level that leaves them the least spare time."""
        line = self.chosen.line
        decision = self.decision
        is_parallel = line.crew > 1 and not line.is_scheduled
        # With fewer units a station could be too light, or lose its operators. And transfers add up along the line.
        if line.u_shaped or is_parallel or min(decision.smoothness, decision.spread, decision.transfers) < UNLIMITED:
            return
        windows = self.frame.windows
        size = FEWEST_AT_END
        while size < 0.8 * line.units.size:
            for side in (BACK, FRONT):
                deadlines = windows.latest if side == FRONT else self.decision.stations - 1 - windows.earliest
                due = np.bincount(deadlines).cumsum()
                work = np.bincount(deadlines, line.units.times).cumsum() / (self.decision.cycle * line.crew)
                levels = np.flatnonzero((size <= due) & (due < min(2 * size, line.units.size)))
                if len(levels):
                    walk = self._walk_in(line.crew, Style(side))
                    walk.keep_only(deadlines <= levels[np.argmin(levels - work[levels])])
                    yield walk
            size *= 2

    def _next_walk(self, largest: int) -> Walk:
        """One from each end goes on for a proof. A further one only dives, since no one style suits every line."""
        walks = self.walks[largest]
        if len(walks) < len(self.sides):
            walks.append(self._walk_in(largest, Style(self.sides[len(walks)])))
            return walks[-1]
        if self.rng.random() < 2 / 3:
            return min(walks[: len(self.sides)], key=lambda walk: walk.steps)
        if len(walks) == len(self.sides) or walks[-1].steps > DIVE * self.decision.stations + self.steps // 30:
            walks[len(self.sides) :] = [self.plant(largest, int(self.rng.choice(self.sides)))]
        return walks[-1]

    def plant(self, largest: int, side: int) -> Walk:
        return self._walk_in(largest, random_style(side, self.rng))

    def _walk_in(self, largest: int, style: Style) -> Walk:
        return Walk(self.chosen.line, self.frame, self.chosen.crews, self.rules, largest, style, self.tariff)

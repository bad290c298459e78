"""Works on one decision problem, with several searches of the tree and the annealer in turns.

Only the tree proves that there is no plan. The annealer and the stretches find plans, and the Lagrangian prices
strengthen the tree's bound on the transfers.
"""

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import chain

import numpy as np

from taktline.exact.core.outcomes import EXHAUSTED, FOUND, FULL, PAUSED
from taktline.exact.ruled.chosen_lines import ChosenLine
from taktline.exact.ruled.pricing import MOST_UNITS, LagrangianPrices, Pricer
from taktline.exact.ruled.stretches import SHORTEST_LINE, Stretches
from taktline.exact.ruled.tree_search import Style, TreeSearch, random_style
from taktline.heuristics.graph import BACK, FRONT
from taktline.heuristics.kernel import UNLIMITED
from taktline.heuristics.ruled.annealer import Annealer
from taktline.heuristics.ruled.frame import DecisionProblem, Placement, make_frame
from taktline.heuristics.ruled.rebalancer import Rebalancer
from taktline.heuristics.ruled.tally import make_rules
from taktline.problems.rules.windows import Windows

SHORTEST_CHUNK = 30_000
LONGEST_CHUNK = 600_000
"""A turn has between these numbers of steps. Short turns settle easy problems sooner; long ones switch less often."""
STEPS_A_MOVE = 2
"""A move of the annealer takes about as long as this many steps of a tree, on a line without crews."""
FEWEST_AT_END = 6
"""The smallest end of a line that is searched by itself has this many units."""
DIVE = 6_000
"""A search in a random style gets at least this many steps for each station, before another takes its place."""
PRICING_SHARE = 0.8
"""This share of the annealer's turns goes to the Lagrangian prices, until they are found."""
STRETCH_SHARE = 0.7
"""This share of its other turns goes to stretches of the best plan, if that has just one transfer too many."""

Answer = Placement | bool | None
"""A plan within the limits, False if it is proven that there is none, or None if that is still open."""


class Attempt:
    """All the work on one decision problem. It can be paused, and resumed with a new budget."""

    def __init__(
        self,
        chosen: ChosenLine,
        decision: DecisionProblem,
        windows: Windows,
        rng: np.random.Generator,
        earlier: "Attempt | None" = None,
    ) -> None:
        """An `earlier` attempt, which differs only in its transfers, hands on its annealer, pricer and stretches."""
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
        self.prices: LagrangianPrices | None = None
        self.sides = (FRONT,) if line.u_shaped or decision.by_number else (FRONT, BACK)
        # Smoothness is counted from the largest crew, so each size of that is a case to be refuted by itself.
        cases = range(1, line.crew + 1) if decision.smoothness < UNLIMITED else [line.crew]
        self.searches: dict[int, list[TreeSearch]] = {largest: [] for largest in reversed(cases)}
        """For each size of the largest crew that is still open, its searches: one from each end, and then a dive."""
        self.is_exact = True
        """This is False once a case has ended with a plan that only the tree takes to be within the limits."""
        self.ends = self._ends()
        self.end: TreeSearch | None = None
        """The search of an end of the line that is in progress."""
        self.turns = 0
        self.steps = 0

    def may_tighten_to(self, decision: DecisionProblem) -> bool:
        """Say whether the searches so far can go on for a decision problem that differs only in its transfers."""
        return bool(self.searches) and self.is_exact and decision.transfers <= self.decision.transfers

    def tighten(self, decision: DecisionProblem) -> None:
        """Turn to a decision problem that differs only in allowing fewer transfers."""
        self.decision = decision
        self.frame = self.frame.with_limits(transfers=decision.transfers)
        for search in chain(*self.searches.values()):
            search.tighten(decision.transfers)

    def decide(
        self, budget: int, known: Placement | None, pool: ThreadPoolExecutor | None, is_one_over: bool = False
    ) -> Generator[int, None, Answer]:
        """Spend about `budget` steps, and return the answer. A further call goes on.

        Each turn's steps are yielded before it is taken, so the caller may break off at a yield and lose no answer.
        The annealer may start from the `known` plan, which `is_one_over` if it has just one transfer too many.
        With a `pool`, the work beside the tree runs in another thread.
        """
        until = self.steps + budget
        self.annealer.decision = self.frame.decision
        while self.steps < until:
            chunk = min(LONGEST_CHUNK, max(SHORTEST_CHUNK + 100 * self.chosen.line.units.size, self.steps // 4))
            yield chunk
            other_work = self._other_work(chunk, known, is_one_over)
            beside = pool.submit(other_work) if pool and self.turns else None
            answer = self._search_tree(chunk) if self.searches else None
            if beside or answer is None:
                annealed = beside.result() if beside else other_work()
                answer = annealed if answer is None else answer
            self.steps += chunk
            if answer is not None:
                return answer
        return None

    def _other_work(self, chunk: int, known: Placement | None, is_one_over: bool) -> Callable[[], Placement | None]:
        """Choose what runs beside the tree for one turn: the pricer, the stretches or the annealer."""
        if self.pricer and self.pricer.is_done and not self.prices:
            self.prices = self.pricer.best
            # A search gets its prices when it is made, so all start again.
            self.searches = {largest: [] for largest in self.searches}
        if self.pricer and not self.pricer.is_done and self.rng.random() < PRICING_SHARE:
            return partial(self.pricer.advance, chunk)
        if known and is_one_over and known.station.max() >= SHORTEST_LINE and self.rng.random() < STRETCH_SHARE:
            return partial(self.stretches.advance, chunk, known)
        return partial(self.annealer.advance, chunk // (STEPS_A_MOVE * self.chosen.line.crew), known)

    def _search_tree(self, chunk: int) -> Answer:
        """Give one search a turn of `chunk` steps. In every third turn, the ends of the line are searched first."""
        self.turns += 1
        if self.turns % 3 == 0 and self._end_does_not_fit(chunk):
            return False
        largest = list(self.searches)[self.turns % len(self.searches)]
        search = self._next_search(largest)
        outcome = search.advance(chunk)
        if outcome == FOUND and (placement := self.chosen.placed(self.decision, *search.solution())):
            return placement
        if outcome == FULL:
            searches = self.searches[largest]
            searches[searches.index(search)] = self.random_search(largest, search.context.side)
        elif outcome in (FOUND, EXHAUSTED):
            self.is_exact &= outcome == EXHAUSTED
            del self.searches[largest]
        return False if self.is_exact and not self.searches else None

    def _end_does_not_fit(self, budget: int) -> bool:
        """Search the ends of the line by themselves, and return whether one has no plan.

        If the units due by station 3 do not fit three stations, the whole line has no plan. In a search of the whole
        line, the many units that are free to be elsewhere only hide that.
        """
        while budget > 0 and (search := self.end or next(self.ends, None)):
            before = search.steps
            outcome = search.advance(budget)
            if outcome == EXHAUSTED:
                return True
            self.end = search if outcome == PAUSED else None
            budget -= search.steps - before + SHORTEST_CHUNK // 4
        return False

    def _ends(self) -> Iterator[TreeSearch]:
        """Yield searches of ever more units, from each end in turn.

        Of the levels by which about `size` units are due, each search takes the one with the least time to spare.
        """
        line = self.chosen.line
        decision = self.decision
        is_parallel = line.crew > 1 and not line.is_scheduled
        # Without the other units a station could be too light or lose its operators, so an end would be no
        # relaxation. Transfers add up along the whole line, so one end says little about them.
        if line.u_shaped or is_parallel or min(decision.smoothness, decision.spread, decision.transfers) < UNLIMITED:
            return
        windows = self.frame.windows
        size = FEWEST_AT_END
        while size < 0.8 * line.units.size:
            for side in (BACK, FRONT):
                deadlines = windows.latest if side == FRONT else decision.stations - 1 - windows.earliest
                due = np.bincount(deadlines).cumsum()
                work = np.bincount(deadlines, line.units.times).cumsum() / (decision.cycle * line.crew)
                levels = np.flatnonzero((size <= due) & (due < min(2 * size, line.units.size)))
                if len(levels):
                    search = self._new_search(line.crew, Style(side))
                    search.keep_only(deadlines <= levels[np.argmin(levels - work[levels])])
                    yield search
            size *= 2

    def _next_search(self, largest: int) -> TreeSearch:
        """Choose the search that gets this turn.

        One from each end runs on for a proof. A third of the turns go to a dive, which is a search in a random style
        that is soon replaced, since no one style suits every line.
        """
        searches = self.searches[largest]
        if len(searches) < len(self.sides):
            searches.append(self._new_search(largest, Style(self.sides[len(searches)])))
            return searches[-1]
        if self.rng.random() < 2 / 3:
            return min(searches[: len(self.sides)], key=lambda search: search.steps)
        if len(searches) == len(self.sides) or searches[-1].steps > DIVE * self.decision.stations + self.steps // 30:
            searches[len(self.sides) :] = [self.random_search(largest, int(self.rng.choice(self.sides)))]
        return searches[-1]

    def random_search(self, largest: int, side: int) -> TreeSearch:
        """Make a search in a random style, from one end and with at most `largest` workers at a station."""
        return self._new_search(largest, random_style(side, self.rng))

    def _new_search(self, largest: int, style: Style) -> TreeSearch:
        return TreeSearch(self.chosen, self.frame, self.rules, largest, style, self.prices)

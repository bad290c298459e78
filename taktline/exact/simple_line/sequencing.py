"""The launch sequence with the least overload for a balance, and of those the most level.

A sequence's deviation from level adds up, after each launch, the squares of how far each model's count is from its
share, as in Miltenburg (1989), "Level schedules for mixed-model assembly lines in just-in-time production systems".

This is dynamic programming over the launches, on states of the counts so far and of where each worker begins. Only
the best states of each launch are kept, and ever more of them. A pass that had to drop none is a proof.
"""

from collections.abc import Generator, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.problems.exact import common_unit, whole_units
from taktline.problems.scaled import Ints
from taktline.problems.simple_line.instance import SimpleLine, SimplePlan
from taktline.problems.simple_line.plans import work_by_model

FIRST_WIDTH = 16
MOST_CELLS = 4_000_000
"""In the states that one launch leads to."""
MOST_FIRST_CELLS = 20_000_000
"""Over all the launches of the first pass. No time limit stops that pass, so with very many models it is narrower."""


class Sequenced(NamedTuple):
    sequence: tuple[str, ...]
    has_least_overload: bool
    """Whether that is proven."""
    is_proven: bool
    """Whether it is also proven the most level of those."""


class _States(NamedTuple):
    counts: Ints
    begins: NDArray[Any]
    overload: NDArray[Any]
    deviation: Ints
    """Times the square of the part set's length, which makes it whole."""
    parent: Ints
    model: Ints

    def only(self, which: NDArray[Any]) -> "_States":
        return _States(*(column[which] for column in self))


class _Sequencer:
    def __init__(self, line: SimpleLine, plan: SimplePlan) -> None:
        self.models = list(line.part_set)
        self.demand = np.array(list(line.part_set.values()))
        self.length = int(self.demand.sum())
        cycle, stations = work_by_model(line, plan)
        # A station at which no model takes more than its turn never falls behind.
        rows = [
            [operators * cycle, line.peak * operators * cycle, *work]
            for operators, work in stations
            if max(work) > operators * cycle
        ]
        unit = common_unit(figure for row in rows for figure in row)
        whole = [[whole_units(figure, unit) for figure in row] for row in rows]
        # Python's own integers take over where 64 bits could overflow.
        kind = np.int64 if sum(map(sum, whole)) * self.length < 2**62 else object
        table = np.array(whole, kind).reshape(-1, 2 + len(self.models)).T
        self.turn = table[0]
        self.window = table[1]
        self.work = table[2:]
        self.deviation_to_come = self._least_deviations()
        self.sequence = plan.sequence
        self.best = self._value_of(plan.sequence)
        self.has_least_overload = self.best[0] == 0

    def _least_deviations(self) -> Ints:
        """After each launch, a bound on those still to come: every count is rounded as well as their sum allows."""
        launches = np.arange(1, self.length + 1)
        rests = np.sort(np.outer(launches, self.demand) % self.length, axis=1)[:, ::-1]
        is_rounded_up = np.arange(len(self.models)) < rests.sum(axis=1, keepdims=True) // self.length
        each = ((rests - self.length * is_rounded_up) ** 2).sum(axis=1)
        return np.asarray(each.sum() - np.cumsum(each))

    def _at_rest(self) -> _States:
        zero = np.zeros(1, np.int64)
        begins = np.zeros((1, len(self.turn)), self.work.dtype)
        return _States(np.zeros((1, len(self.models)), np.int64), begins, zero.astype(begins.dtype), zero, zero, zero)

    def _launch(self, states: _States, parent: Ints, model: Ints) -> _States:
        counts = states.counts[parent]
        counts[np.arange(len(model)), model] += 1
        ends = states.begins[parent] + self.work[model]
        overload = states.overload[parent] + np.maximum(0, ends - self.window).sum(axis=1)
        off_level = self.length * counts - counts.sum(axis=1, keepdims=True) * self.demand
        deviation = states.deviation[parent] + (off_level**2).sum(axis=1)
        return _States(
            counts, np.maximum(0, np.minimum(ends, self.window) - self.turn), overload, deviation, parent, model
        )

    def _value_of(self, sequence: tuple[str, ...]) -> tuple[int, int]:
        states = self._at_rest()
        for model in sequence:
            states = self._launch(states, np.array([0]), np.array([self.models.index(model)]))
        return int(states.overload[0]), int(states.deviation[0])

    def _least_overload(self, states: _States, done: int) -> NDArray[Any]:
        """A station must leave undone what does not fit between where it begins and the end of the last window."""
        if done == self.length:
            return states.overload
        time = (self.length - done - 1) * self.turn + self.window - states.begins
        return np.asarray(states.overload + np.maximum(0, (self.demand - states.counts) @ self.work - time).sum(axis=1))

    def _distinct(self, states: _States) -> _States:
        """Of states that have the same future, the one with the best past."""
        future = np.column_stack([states.counts, states.begins])
        order = np.lexsort((states.deviation, states.overload, *future.T))
        is_first = np.ones(len(order), np.bool_)
        is_first[1:] = (future[order[1:]] != future[order[:-1]]).any(axis=1)
        return states.only(order[is_first])

    def search(self, width: int) -> Generator[None, None, bool]:
        """Look for a better sequence, and yield after each launch. True if there is none left to find."""
        states = self._at_rest()
        steps = []
        dropped: list[tuple[int, int]] = []
        for done in range(1, self.length + 1):
            states = self._distinct(self._launch(states, *np.nonzero(states.counts < self.demand)))
            overload = self._least_overload(states, done)
            deviation = states.deviation + self.deviation_to_come[done - 1]
            may_win = (overload < self.best[0]) | ((overload == self.best[0]) & (deviation < self.best[1]))
            order = np.flatnonzero(may_win)[np.lexsort((deviation[may_win], overload[may_win]))]
            dropped += [(int(overload[one]), int(deviation[one])) for one in order[width : width + 1]]
            states = states.only(order[:width])
            steps.append((states.parent, states.model))
            yield
        if len(states.model):
            self.best = (int(states.overload[0]), int(states.deviation[0]))
            self.sequence = self._traced(steps)
        self.has_least_overload |= all(overload >= self.best[0] for overload, _ in dropped)
        return all(bound >= self.best for bound in dropped)

    def _traced(self, steps: list[tuple[Ints, Ints]]) -> tuple[str, ...]:
        backwards = []
        state = 0
        for parents, models in reversed(steps):
            backwards.append(self.models[models[state]])
            state = parents[state]
        return tuple(reversed(backwards))


def sequences_for(line: SimpleLine, plan: SimplePlan) -> Iterator[Sequenced]:
    """The best so far, again and again, until it is proven or the states grow too many. The first pass is whole."""
    sequencer = _Sequencer(line, plan)
    cells_a_state = len(sequencer.models) * (len(sequencer.models) + len(sequencer.turn))
    first_width = max(1, min(FIRST_WIDTH, MOST_FIRST_CELLS // (cells_a_state * sequencer.length)))
    width = first_width
    is_proven = False
    while not is_proven and (width == first_width or width * cells_a_state <= MOST_CELLS):
        steps = sequencer.search(width)
        try:
            while True:
                next(steps)
                if width > first_width:
                    yield Sequenced(sequencer.sequence, sequencer.has_least_overload, False)
        except StopIteration as stop:
            is_proven = stop.value
        yield Sequenced(sequencer.sequence, sequencer.has_least_overload, is_proven)
        width *= 4

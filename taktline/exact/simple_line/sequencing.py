"""Finds the launch sequence with the least overload for a balance, and of those the most level.

A sequence's deviation from level adds up, after each launch, the squares of how far each model's count is from its
share, as in Miltenburg (1989), "Level schedules for mixed-model assembly lines in just-in-time production systems".

This is dynamic programming over the launches, on states of the counts so far and of where each worker begins. A pass
keeps only the best `width` states of each launch, and each pass is four times as wide as the last. A pass is a proof if
none of the states that it dropped could have led to a better sequence.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.exact.core.dynamic_programming import best_of_each, decisions_leading_to
from taktline.problems.exact import common_unit, whole_units
from taktline.problems.scaled import Ints
from taktline.problems.simple_line.instance import SimpleLine, SimplePlan
from taktline.problems.simple_line.plans import work_by_model

FIRST_WIDTH = 16
"""The first pass keeps at most this many states after each launch."""
MOST_CELLS = 4_000_000
"""No later pass is made if the states that one launch leads to could hold more numbers than this."""
MOST_FIRST_CELLS = 20_000_000
"""No time limit stops the first pass, so it is narrowed until all its states hold about this many numbers at most."""


class Sequenced(NamedTuple):
    """The best sequence so far, and what is proven about it."""

    sequence: tuple[str, ...]
    has_least_overload: bool
    """It is proven that no sequence has less overload."""
    is_proven: bool
    """It is also proven that no sequence with this overload is more level."""


class _States(NamedTuple):
    """Partial sequences of one length, with a row for each."""

    counts: Ints
    """[state, model] is the number of units launched."""
    begins: NDArray[Any]
    """[state, station] is how late the worker begins the next unit."""
    overload: NDArray[Any]
    """This is the work left undone so far."""
    deviation: Ints
    """This is the deviation so far, times the square of the part set's length, which makes it whole."""
    parent: Ints
    """This is the state's row before the last launch."""
    model: Ints
    """This model was launched last."""

    def only(self, which: NDArray[Any]) -> "_States":
        return _States(*(column[which] for column in self))


class _Sequencer:
    """The search for one balance. A unit reaches a station each `interval`, and can be worked on for a `window`."""

    def __init__(self, line: SimpleLine, plan: SimplePlan) -> None:
        self.models = list(line.part_set)
        self.demand = np.array(list(line.part_set.values()))
        self.length = int(self.demand.sum())
        cycle, stations = work_by_model(line, plan)
        # A station at which no model takes more than its interval never falls behind.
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
        self.interval = table[0]
        self.window = table[1]
        self.work = table[2:]
        self.deviation_to_come = self._least_deviations()
        self.sequence = plan.sequence
        self.best = self._value_of(plan.sequence)
        self.has_least_overload = self.best[0] == 0
        self.is_proven = False

    def _least_deviations(self) -> Ints:
        """Return, for each launch, a lower bound on the deviation that the later launches add.

        At best, each count is its share rounded up or down, and those with the largest remainders are rounded up.
        """
        launches = np.arange(1, self.length + 1)
        rests = np.sort(np.outer(launches, self.demand) % self.length, axis=1)[:, ::-1]
        is_rounded_up = np.arange(len(self.models)) < rests.sum(axis=1, keepdims=True) // self.length
        each = ((rests - self.length * is_rounded_up) ** 2).sum(axis=1)
        return np.asarray(each.sum() - np.cumsum(each))

    def _at_rest(self) -> _States:
        zero = np.zeros(1, np.int64)
        begins = np.zeros((1, len(self.interval)), self.work.dtype)
        return _States(np.zeros((1, len(self.models)), np.int64), begins, zero.astype(begins.dtype), zero, zero, zero)

    def _launch(self, states: _States, parent: Ints, model: Ints) -> _States:
        """Return the states that follow when each `parent` state launches its `model`."""
        counts = states.counts[parent]
        counts[np.arange(len(model)), model] += 1
        ends = states.begins[parent] + self.work[model]
        overload = states.overload[parent] + np.maximum(0, ends - self.window).sum(axis=1)
        off_level = self.length * counts - counts.sum(axis=1, keepdims=True) * self.demand
        deviation = states.deviation[parent] + (off_level**2).sum(axis=1)
        return _States(
            counts, np.maximum(0, np.minimum(ends, self.window) - self.interval), overload, deviation, parent, model
        )

    def _value_of(self, sequence: tuple[str, ...]) -> tuple[int, int]:
        """Return the overload and the deviation of a whole sequence."""
        states = self._at_rest()
        for model in sequence:
            states = self._launch(states, np.array([0]), np.array([self.models.index(model)]))
        return int(states.overload[0]), int(states.deviation[0])

    def _least_overload(self, states: _States, done: int) -> NDArray[Any]:
        """Return a lower bound on each state's final overload.

        A station must leave undone what does not fit between where it begins and the end of the last window.
        """
        if done == self.length:
            return states.overload
        time = (self.length - done - 1) * self.interval + self.window - states.begins
        return np.asarray(states.overload + np.maximum(0, (self.demand - states.counts) @ self.work - time).sum(axis=1))

    def search(self, width: int) -> Iterator[None]:
        """Make one pass in search of a better sequence, and yield after each launch."""
        states = self._at_rest()
        steps = []
        dropped: list[tuple[int, int]] = []
        for done in range(1, self.length + 1):
            states = self._launch(states, *np.nonzero(states.counts < self.demand))
            # States with the same counts and begins have the same future, so only the best of them is needed.
            future = np.column_stack([states.counts, states.begins])
            states = states.only(best_of_each(future, states.overload, states.deviation))
            overload = self._least_overload(states, done)
            deviation = states.deviation + self.deviation_to_come[done - 1]
            may_win = (overload < self.best[0]) | ((overload == self.best[0]) & (deviation < self.best[1]))
            order = np.flatnonzero(may_win)[np.lexsort((deviation[may_win], overload[may_win]))]
            # The states are sorted by their bounds, so the first that is dropped bounds all the others.
            dropped += [(int(overload[one]), int(deviation[one])) for one in order[width : width + 1]]
            states = states.only(order[:width])
            steps.append((states.parent, states.model))
            yield
        if len(states.model):
            self.best = (int(states.overload[0]), int(states.deviation[0]))
            self.sequence = tuple(self.models[model] for model in decisions_leading_to(0, steps))
        self.has_least_overload |= all(overload >= self.best[0] for overload, _ in dropped)
        self.is_proven = all(bound >= self.best for bound in dropped)


def sequences_for(line: SimpleLine, plan: SimplePlan) -> Iterator[Sequenced]:
    """Yield the best sequence so far again and again, until it is proven or the states grow too many.

    Nothing is yielded before the first pass has ended, so a caller that stops at once still gets its result.
    """
    sequencer = _Sequencer(line, plan)
    cells_a_state = len(sequencer.models) * (len(sequencer.models) + len(sequencer.interval))
    first_width = max(1, min(FIRST_WIDTH, MOST_FIRST_CELLS // (cells_a_state * sequencer.length)))
    width = first_width
    while not sequencer.is_proven and (width == first_width or width * cells_a_state <= MOST_CELLS):
        for _ in sequencer.search(width):
            if width > first_width:
                yield Sequenced(sequencer.sequence, sequencer.has_least_overload, False)
        yield Sequenced(sequencer.sequence, sequencer.has_least_overload, sequencer.is_proven)
        width *= 4

"""A line as the search takes it: from both ends, with an order in which to try its tasks, and who dominates whom."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from taktline.exact.core.dominance import potential_dominators
from taktline.heuristics.graph import BACK, FRONT, Graph, both_ways, successors_of
from taktline.heuristics.kernel import Floats, as_bits, inline, kernel
from taktline.heuristics.tournament import ROOT, Tournament, leave_seat, make_tournament, take_seat
from taktline.problems.scaled import MOST_TASKS_FOR_PAIRS, Ints, Marks, ScaledLine


class Network(NamedTuple):
    """Each array has a row for FRONT and one for BACK."""

    graphs: tuple[Graph, Graph]
    order: Ints
    dominators: Ints
    """[side, task]: as a bit set, the tasks earlier in the order that dominate it. A very long line has no words."""


@inline
def _list(tournament: Tournament, listed: Ints, seat: int, task: int, priority: Floats) -> None:
    listed[seat] = task
    take_seat(tournament, seat, priority[task], seat)


@kernel
def _order(graph: Graph, priority: Floats, waiting: Ints, listed: Ints, tournament: Tournament, order: Ints) -> None:
    """The tasks in precedence order, by priority. `listed` holds the available task in each seat."""
    count = 0
    for task in range(len(order)):
        waiting[task] = graph.predecessor_counts[task]
        if waiting[task] == 0:
            _list(tournament, listed, count, task, priority)
            count += 1
    for position in range(len(order)):
        best = tournament.winners[ROOT]
        order[position] = listed[best]
        # The last task moves into the gap, so the seats in use stay together.
        count -= 1
        _list(tournament, listed, best, listed[count], priority)
        leave_seat(tournament, count)
        for after in successors_of(graph, order[position]):
            waiting[after] -= 1
            if waiting[after] == 0:
                _list(tournament, listed, count, after, priority)
                count += 1


@lru_cache(4)
def _swappable(line: ScaledLine) -> tuple[Marks, Marks]:
    """From each end, the potential dominators. An ancestor is none: it is never left out of a load with the task."""
    forward, backward = both_ways(line)
    ancestors = line.ancestors
    descendants = np.ascontiguousarray(ancestors.T)
    at_front = potential_dominators(forward, ancestors) & ~ancestors
    return at_front, potential_dominators(backward, descendants) & ~descendants


def _dominators(line: ScaledLine, order: Ints, u_shaped: bool) -> Ints:
    if line.size > MOST_TASKS_FOR_PAIRS:
        return np.zeros((2, line.size, 0), np.int64)
    places = np.argsort(order, axis=1).astype(np.int16)
    is_earlier = places[:, None, :] < places[:, :, None]
    dominators = np.array(_swappable(line)) & is_earlier
    if u_shaped:
        # Of equal tasks, the same one must dominate at both ends, or two loads could dominate each other.
        dominators[BACK] &= (line.times > line.times[:, None]) | is_earlier[FRONT]
    return as_bits(dominators)


def in_precedence_order(graphs: tuple[Graph, Graph], priority: Floats) -> Ints:
    """From each end, the tasks by their priority for that end."""
    size = priority.shape[1]
    order = np.zeros((2, size), np.int64)
    for side, graph in enumerate(graphs):
        waiting, listed = np.zeros((2, size), np.int64)
        _order(graph, priority[side], waiting, listed, make_tournament(size), order[side])
    return order


def make_network(line: ScaledLine, priority: Floats, u_shaped: bool) -> Network:
    graphs = both_ways(line)
    order = in_precedence_order(graphs, priority)
    return Network(graphs, order, _dominators(line, order, u_shaped))

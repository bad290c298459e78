"""A line as the search takes it: the graph from each end, an order in which to try the tasks, and their dominators.

State. A `Network` is made once and never changes. While `_order` runs, a tournament tree holds the available tasks.

Invariant. Each order respects precedence as seen from its end, so an enumeration that follows it meets every load. A
task is dominated only by tasks earlier in the order, so two tasks never dominate each other.

Source. The order is a topological sort by priority. The dominance rule is Jackson's (see `core/dominance.py`).
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from taktline.exact.core.dominance import potential_dominators
from taktline.heuristics.graph import BACK, FRONT, Graph, both_ways, successors_of
from taktline.heuristics.kernel import Floats, as_bits, inline, kernel
from taktline.heuristics.tournament import ROOT, Tournament, insert, make_tournament, remove
from taktline.problems.scaled import MOST_TASKS_FOR_PAIRS, Ints, Marks, ScaledLine


class Network(NamedTuple):
    """The line from both ends. Each field has an entry for FRONT and one for BACK."""

    graphs: tuple[Graph, Graph]
    """The graph for BACK has every arc reversed."""
    order: Ints
    """[side] lists the tasks in the order in which a station tries them."""
    dominators: Ints
    """[side, task] is a bit set of the earlier tasks that dominate it. On a very long line it has no words."""


@inline
def _list(tournament: Tournament, listed: Ints, slot: int, task: int, priority: Floats) -> None:
    listed[slot] = task
    insert(tournament, slot, priority[task], slot)


@kernel
def _order(graph: Graph, priority: Floats, waiting: Ints, listed: Ints, tournament: Tournament, order: Ints) -> None:
    """Write the tasks into `order`, each time the available one of highest priority. `listed` has each slot's task."""
    count = 0
    for task in range(len(order)):
        waiting[task] = graph.predecessor_counts[task]
        if waiting[task] == 0:
            _list(tournament, listed, count, task, priority)
            count += 1
    for position in range(len(order)):
        best = tournament.winners[ROOT]
        order[position] = listed[best]
        # The last task moves into the gap, so the slots in use stay together.
        count -= 1
        _list(tournament, listed, best, listed[count], priority)
        remove(tournament, count)
        for after in successors_of(graph, order[position]):
            waiting[after] -= 1
            if waiting[after] == 0:
                _list(tournament, listed, count, after, priority)
                count += 1


@lru_cache(4)
def _swappable(line: ScaledLine) -> tuple[Marks, Marks]:
    """Return the potential dominators at the front and at the back, each as [task, other].

    Ancestors are left out, since a load that takes a task has never passed over one of them.
    """
    forward, backward = both_ways(line)
    ancestors = line.ancestors
    descendants = np.ascontiguousarray(ancestors.T)
    at_front = potential_dominators(forward, ancestors) & ~ancestors
    return at_front, potential_dominators(backward, descendants) & ~descendants


def _dominators(line: ScaledLine, order: Ints, u_shaped: bool) -> Ints:
    """Return `Network.dominators`. A very long line gets none, because the table grows with the square of its size."""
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
    """Order the tasks from each end, by precedence and then by highest `priority`, which is [side, task]."""
    size = priority.shape[1]
    order = np.zeros((2, size), np.int64)
    for side, graph in enumerate(graphs):
        waiting, listed = np.zeros((2, size), np.int64)
        _order(graph, priority[side], waiting, listed, make_tournament(size), order[side])
    return order


def make_network(line: ScaledLine, priority: Floats, u_shaped: bool) -> Network:
    """Prepare a line for the search. `priority` is [side, task], and tasks of higher priority are tried first."""
    graphs = both_ways(line)
    order = in_precedence_order(graphs, priority)
    return Network(graphs, order, _dominators(line, order, u_shaped))

"""A precedence graph as kernels take it.

State. A `Graph` holds the lists of successors end to end in one array, and never changes.

Invariant. Tasks keep their numbers from the `ScaledLine`, also in the graph with reversed arcs.

Source. The layout is that of compressed sparse rows.
"""

from typing import NamedTuple

import numpy as np

from taktline.heuristics.kernel import inline, view
from taktline.problems.scaled import MOST_TASKS_FOR_PAIRS, Ints, ScaledLine

FRONT, BACK = range(2)
"""These are the two ends of a line, and the indices of their graphs in `both_ways`."""


class Graph(NamedTuple):
    """The tasks and their arcs. Task i's direct successors are `successors[first[i] : first[i + 1]]`."""

    cycle: int
    """The cycle time and the task times are in ticks."""
    times: Ints
    first: Ints
    successors: Ints
    predecessor_counts: Ints
    """[task] is the number of its direct predecessors."""
    sides: Ints
    """On a two-sided line, [task] has a bit for each worker who may do it. On other lines the array is empty."""


def make_graph(times: Ints, arcs: Ints, cycle: int, sides: Ints | None = None) -> Graph:
    """Make the graph of `arcs`, which has a row (predecessor, successor) for each."""
    size = len(times)
    first = np.zeros(size + 1, np.int64)
    np.cumsum(np.bincount(arcs[:, 0], minlength=size), out=first[1:])
    successors = arcs[np.argsort(arcs[:, 0], kind="stable"), 1]
    counts = np.bincount(arcs[:, 1], minlength=size)
    return Graph(cycle, np.array(times), first, successors, counts, np.array([] if sides is None else sides, np.int64))


def both_ways(line: ScaledLine) -> tuple[Graph, Graph]:
    """Return the line's graph, and the graph with every arc reversed."""
    return make_graph(line.times, line.arcs, line.cycle), make_graph(line.times, line.arcs[:, ::-1], line.cycle)


def positional_weights(line: ScaledLine) -> Ints:
    """Return each task's time plus that of all the tasks that follow it, directly or not.

    A very long line has no table of ancestors, so there the weight is the time of the task's longest path to the end.
    """
    if line.size <= MOST_TASKS_FOR_PAIRS:
        return np.asarray(line.times + np.einsum("ji,j->i", line.ancestors, line.times))
    times = line.times.tolist()
    weights = times.copy()
    for before, after in reversed(list(line.arcs_in_order())):
        weights[before] = max(weights[before], times[before] + weights[after])
    return np.array(weights)


@inline
def has_sides(graph: Graph) -> bool:
    return len(graph.sides) > 0


@view
def successors_of(graph: Graph, task: int) -> Ints:
    return graph.successors[graph.first[task] : graph.first[task + 1]]

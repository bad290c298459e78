"""Jackson's dominance rule, from Jackson (1956), "A computing procedure for a line balancing problem"."""

import numpy as np

from taktline.heuristics.graph import Graph
from taktline.problems.scaled import Ints, Marks


def potential_dominators(graph: Graph, ancestors: Marks) -> Marks:
    """Return a table in which [task, other] says that the other is no shorter, and precedes all the task's successors.

    Then the task can take the other's place further along the line: it fits there, and nothing that waits for it
    can be earlier. So a load need not hold the task while the other is available and would fit in its place.
    `ancestors` is [task, ancestor], in the direction of the graph.
    """
    dominators: Marks = graph.times >= graph.times[:, None]
    first: Ints = graph.first
    # In round k, every task that has a k-th successor keeps only the ancestors of that successor.
    tasks = np.flatnonzero(first[:-1] < first[1:])
    arcs = first[tasks]
    while len(tasks):
        dominators[tasks] &= ancestors[graph.successors[arcs]]
        has_more = arcs + 1 < first[tasks + 1]
        tasks = tasks[has_more]
        arcs = arcs[has_more] + 1
    return dominators

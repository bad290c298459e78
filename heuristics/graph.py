"""A precedence graph as kernels take it."""

from typing import NamedTuple

import numpy as np

from ..problems.scaled import Ints
from .kernel import view


class Graph(NamedTuple):
    """Tasks numbered in precedence order. Task i's successors are `successors[first[i] : first[i + 1]]`."""

    cycle: int
    times: Ints
    first: Ints
    successors: Ints
    predecessor_counts: Ints
    sides: Ints
    """On a two-sided line, the workers who may do each task, one bit each. Otherwise it is empty."""


def make_graph(times: Ints, arcs: Ints, cycle: int, sides: Ints | None = None) -> Graph:
    size = len(times)
    first = np.zeros(size + 1, np.int64)
    np.cumsum(np.bincount(arcs[:, 0], minlength=size), out=first[1:])
    successors = arcs[np.argsort(arcs[:, 0], kind="stable"), 1]
    counts = np.bincount(arcs[:, 1], minlength=size)
    return Graph(cycle, np.array(times), first, successors, counts, np.array([] if sides is None else sides, np.int64))


def part_of(arcs: Ints, tasks: Ints, size: int) -> Ints:
    """The arcs among `tasks`, which are renumbered from 0 in the order given."""
    number = np.full(size, -1, np.int64)
    number[tasks] = np.arange(len(tasks))
    renumbered = number[arcs]
    kept: Ints = renumbered[(renumbered >= 0).all(axis=1)]
    return kept


@view
def successors_of(graph: Graph, task: int) -> Ints:
    return graph.successors[graph.first[task] : graph.first[task + 1]]

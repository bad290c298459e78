"""Decides exactly whether a crew can do a set of tasks within the cycle, and if not, which tasks are to blame."""

from typing import NamedTuple

import numpy as np

from ..problems.scaled import Ints, ScaledLine
from .graph import Graph, make_graph, part_of, successors_of
from .kernel import inline, kernel
from .loading import Station, first_free, make_station, open_station, place, resume_line, take_back

FITS, FAILS, UNDECIDED = range(3)


class Tree(NamedTuple):
    """A depth-first search over the order in which tasks start."""

    tails: Ints
    """For each task, the longest path from its start to the end."""
    rank: Ints
    """The order in which tasks are tried: longest tail first."""
    tried: Ints
    """At each depth, the rank of the task tried last."""
    heads: Ints
    placed: Ints


@inline
def _overloaded(graph: Graph, station: Station, tree: Tree, now: int) -> bool:
    """Whether the tasks left cannot all end in time: along a path, or because a span of time holds too much work."""
    size, crew = len(graph.times), station.state[0].crew
    for task in range(size):
        tree.heads[task] = max(now, station.ready[task])
    for task in range(size):
        if tree.placed[task] < 0:
            if tree.heads[task] + tree.tails[task] > graph.cycle:
                return True
            for after in successors_of(graph, task):
                tree.heads[after] = max(tree.heads[after], tree.heads[task] + graph.times[task])
    for pivot in range(size):
        if tree.placed[pivot] >= 0:
            continue
        since, until = tree.heads[pivot], graph.cycle - tree.tails[pivot] + graph.times[pivot]
        late = early = 0
        for task in range(size):
            if tree.placed[task] < 0:
                late += min(graph.times[task], max(0, tree.heads[task] + graph.times[task] - since))
                early += min(graph.times[task], max(0, until - graph.cycle + tree.tails[task]))
        for worker in range(crew):
            late -= graph.cycle - max(since, station.free[worker])
            early -= max(0, until - max(now, station.free[worker]))
        if late > 0 or early > 0:
            return True
    return False


@inline
def _next_slot(graph: Graph, station: Station, tree: Tree, now: int) -> int:
    """The next task to try for the first free worker, who is free at `now`; −1 if none is left."""
    state, chosen, lowest = station.state[0], -1, len(graph.times)
    last_task, last_start, first_end = -1, -1, graph.cycle + 1
    if state.placed:
        last_task, last_start = station.stack[state.placed - 1].task, station.stack[state.placed - 1].start
    for slot in range(state.available):
        task = station.available[slot]
        first_end = min(first_end, max(now, station.ready[task]) + max(1, graph.times[task]))
    for slot in range(state.available):
        task = station.available[slot]
        start = max(now, station.ready[task])
        # Starts never decrease, tasks that start together come in rank order, and no task fits into the wait.
        in_order = start > last_start or (
            start == last_start and (tree.rank[task] > tree.rank[last_task] or graph.times[last_task] == 0)
        )
        if in_order and start < first_end and tree.tried[state.placed] < tree.rank[task] < lowest:
            chosen, lowest = slot, tree.rank[task]
    return chosen


@kernel
def _tails(graph: Graph, tails: Ints) -> None:
    for task in range(len(graph.times) - 1, -1, -1):
        for after in successors_of(graph, task):
            tails[task] = max(tails[task], tails[after])
        tails[task] += graph.times[task]


@kernel
def _search(graph: Graph, station: Station, tree: Tree, crew: int, budget: int) -> int:
    state = station.state[0]
    resume_line(graph, station, tree.placed)
    open_station(graph, station, crew)
    arrived = True
    while state.available:
        worker = first_free(station)
        now, slot = station.free[worker], -1
        earliest = max(now, station.stack[state.placed - 1].start) if state.placed else 0
        budget -= arrived
        if budget < 0:
            return UNDECIDED
        if not (arrived and _overloaded(graph, station, tree, earliest)):
            slot = _next_slot(graph, station, tree, now)
        arrived = slot >= 0
        if arrived:
            task = station.available[slot]
            tree.tried[state.placed], tree.tried[state.placed + 1], tree.placed[task] = tree.rank[task], -1, 0
            place(graph, station, slot, worker)
        elif state.placed:
            tree.placed[station.stack[state.placed - 1].task] = -1
            take_back(graph, station)
        else:
            return FAILS
    return FITS


def sequence(line: ScaledLine, tasks: Ints, crew: int, effort: int = 10**7) -> tuple[int, Ints, Ints]:
    """The verdict on `tasks`, which are in ascending order, and if they fit, each one's worker and start.

    Only arcs among the tasks count, so a task between two of them must be among them too.
    """
    size = len(tasks)
    graph = make_graph(line.times[tasks], part_of(line.arcs, tasks, line.size), line.cycle)
    tails = np.zeros(size, np.int64)
    _tails(graph, tails)
    rank = np.argsort(np.argsort(-tails, kind="stable"))
    tree = Tree(tails, rank, np.full(size + 1, -1), np.zeros(size, np.int64), np.full(size, -1))
    station = make_station(graph, crew)
    verdict = _search(graph, station, tree, crew, size + effort // size**2)
    stack = station.stack[np.argsort(station.stack["task"])]
    return verdict, stack["worker"], stack["start"]


def culprits(line: ScaledLine, tasks: Ints, crew: int, order: Ints) -> Ints:
    """Of tasks that do not fit the crew, a few that cannot share its station either.

    Tasks at the edge of the set are dropped in the given order while the rest still fails. Only those at the edge
    are returned, since a task between two others is at their station anyway.
    """

    def at_edge(task: int, among: Ints) -> bool:
        return not (line.ancestors[task, among].any() and line.ancestors[among, task].any())

    untried = order.tolist()
    while (task := next((task for task in untried if at_edge(task, tasks)), None)) is not None:
        untried.remove(task)
        rest = tasks[tasks != task]
        if sequence(line, rest, crew, effort=10**6)[0] == FAILS:
            tasks = rest
    return np.array([task for task in tasks if at_edge(task, tasks)])

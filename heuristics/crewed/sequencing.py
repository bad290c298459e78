"""Decides exactly whether a crew can do a set of tasks within the cycle, and if not, which tasks are to blame."""

from typing import NamedTuple

import numpy as np

from ...problems.crewed.line import Crew, CrewedLine
from ...problems.scaled import Ints, part_of
from ..graph import Graph, make_graph, successors_of
from ..kernel import inline, kernel, lowest_bit
from .loading import Station, first_free, make_station, open_station, place, resume_line, take_back

FITS, FAILS, UNDECIDED = range(3)


class Tree(NamedTuple):
    """A depth-first search over the order in which tasks start."""

    tails: Ints
    """For each task, the longest path from its start to the end."""
    rank: Ints
    """The order in which tasks are tried: longest tail first."""
    tried: Ints
    """At each depth, the choice tried last: by the rank of its task and then, if workers differ, by its worker."""
    heads: Ints
    placed: Ints


@inline
def _too_much_work(graph: Graph, station: Station, tree: Tree, now: int, side: int) -> bool:
    """Whether some span holds more work than workers: all of them if `side` is 0, else the one with that bit."""
    for pivot in range(len(graph.times)):
        if tree.placed[pivot] >= 0 or (side and graph.sides[pivot] != side):
            continue
        since, until = tree.heads[pivot], graph.cycle - tree.tails[pivot] + graph.times[pivot]
        late = early = 0
        for task in range(len(graph.times)):
            if tree.placed[task] < 0 and (side == 0 or graph.sides[task] == side):
                late += min(graph.times[task], max(0, tree.heads[task] + graph.times[task] - since))
                early += min(graph.times[task], max(0, until - graph.cycle + tree.tails[task]))
        for worker in range(station.state[0].crew):
            if side == 0 or side == 1 << worker:
                late -= max(0, graph.cycle - max(since, station.free[worker]))
                early -= max(0, until - max(now, station.free[worker]))
        if late > 0 or early > 0:
            return True
    return False


@inline
def _hopeless(graph: Graph, station: Station, tree: Tree, now: int) -> bool:
    sided = len(graph.sides) > 0
    for task in range(len(graph.times)):
        tree.heads[task] = max(now, station.ready[task])
        if sided and graph.sides[task] & graph.sides[task] - 1 == 0:
            tree.heads[task] = max(tree.heads[task], station.free[lowest_bit(graph.sides[task])])
    for task in range(len(graph.times)):
        if tree.placed[task] < 0:
            if tree.heads[task] + tree.tails[task] > graph.cycle:
                return True
            for after in successors_of(graph, task):
                tree.heads[after] = max(tree.heads[after], tree.heads[task] + graph.times[task])
    hopeless = False
    for number in range(len(station.free) + 1 if sided else 1):
        hopeless = hopeless or _too_much_work(graph, station, tree, now, 1 << number >> 1)
    return hopeless


@inline
def _next_choice(graph: Graph, station: Station, tree: Tree) -> tuple[int, int, int]:
    """The next slot to try, its worker and the choice's number; the slot is −1 if none is left.

    Of workers who are alike, the first who is free is enough.
    """
    state, sided, best = station.state[0], len(graph.sides) > 0, (-1, 0, 64 * len(graph.times))
    last_task, last_start = -1, -1
    if state.placed:
        last_task, last_start = station.stack[state.placed - 1].task, station.stack[state.placed - 1].start
    for side in range(state.crew if sided else 1):
        worker, first_end = side if sided else first_free(station), graph.cycle + 1
        for slot in range(state.available):
            task = station.available[slot]
            if not sided or graph.sides[task] >> side & 1:
                first_end = min(first_end, max(station.free[worker], station.ready[task]) + max(1, graph.times[task]))
        for slot in range(state.available):
            task = station.available[slot]
            start, choice = max(station.free[worker], station.ready[task]), 64 * tree.rank[task] + side
            allowed = (not sided or graph.sides[task] >> side & 1 == 1) and start + tree.tails[task] <= graph.cycle
            # Starts never decrease, tasks that start together come in rank order, and no task fits into the wait.
            in_order = start > last_start or (
                start == last_start and (tree.rank[task] > tree.rank[last_task] or graph.times[last_task] == 0)
            )
            if allowed and in_order and start < first_end and tree.tried[state.placed] < choice < best[2]:
                best = (slot, worker, choice)
    return best


@kernel
def _tails(graph: Graph, tails: Ints) -> None:
    for task in range(len(graph.times) - 1, -1, -1):
        for after in successors_of(graph, task):
            tails[task] = max(tails[task], tails[after])
        tails[task] += graph.times[task]


@kernel
def _search(graph: Graph, station: Station, tree: Tree, first: int, crew: int, budget: int) -> int:
    state = station.state[0]
    resume_line(graph, station, tree.placed)
    open_station(graph, station, first, crew)
    arrived = True
    while state.available:
        now, slot, worker, choice = station.free[first_free(station)], -1, 0, 0
        earliest = max(now, station.stack[state.placed - 1].start) if state.placed else 0
        budget -= arrived
        if budget < 0:
            return UNDECIDED
        if not (arrived and _hopeless(graph, station, tree, earliest)):
            slot, worker, choice = _next_choice(graph, station, tree)
        arrived = slot >= 0
        if arrived:
            tree.tried[state.placed], tree.tried[state.placed + 1], tree.placed[station.available[slot]] = choice, -1, 0
            place(graph, station, slot, worker)
        elif state.placed:
            tree.placed[station.stack[state.placed - 1].task] = -1
            take_back(graph, station)
        else:
            return FAILS
    return FITS


def sequence(
    line: CrewedLine, tasks: Ints, crew: Crew, effort: int = 10**7, sides: Ints | None = None
) -> tuple[int, Ints, Ints]:
    """The verdict on `tasks`, which are in ascending order, and if they fit, each one's worker and start.

    Only arcs among the tasks count, so a task between two of them must be among them too. `sides`
    replaces the line's own, and ties tasks to workers.
    """
    size, scaled, sides = len(tasks), line.scaled, line.sides if sides is None else sides
    graph = make_graph(
        scaled.times[tasks],
        part_of(scaled.arcs, tasks, scaled.size),
        scaled.cycle,
        None if sides is None else sides[tasks],
    )
    tails = np.zeros(size, np.int64)
    _tails(graph, tails)
    rank = np.argsort(np.argsort(-tails, kind="stable"))
    tree = Tree(tails, rank, np.full(size + 1, -1), np.zeros(size, np.int64), np.full(size, -1))
    station = make_station(graph, max(2, crew.stop))
    verdict = _search(graph, station, tree, crew.start, crew.stop, size + effort // (1 + size**2))
    stack = station.stack[np.argsort(station.stack["task"])]
    return verdict, stack["worker"], stack["start"]


def culprits(line: CrewedLine, tasks: Ints, crew: Crew, order: Ints) -> Ints:
    """Of tasks that do not fit the crew, a few that cannot share its station either.

    Tasks at the edge of the set are dropped in the given order while the rest still fails. Only those at the edge
    are returned, since a task between two others is at their station anyway.
    """

    def at_edge(task: int, among: Ints) -> bool:
        return not (line.scaled.ancestors[task, among].any() and line.scaled.ancestors[among, task].any())

    untried = order.tolist()
    while (task := next((task for task in untried if at_edge(task, tasks)), None)) is not None:
        untried.remove(task)
        rest = tasks[tasks != task]
        if sequence(line, rest, crew, effort=10**6)[0] == FAILS:
            tasks = rest
    return np.array([task for task in tasks if at_edge(task, tasks)])

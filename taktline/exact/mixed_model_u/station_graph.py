"""A layered graph of all the balances on K stations whose imbalance might be within some ceiling.

State: a node is the set of tasks left after some stations, a bit a task, and an edge is one station's front and back.
So a path from the root to a node with no tasks left is a balance. Every station has one operator.

Invariant: an edge's cost is a lower bound on its station's share of the imbalance, under any sequence, in any plan
within the ceiling. An edge is left out only if every path through it costs more than the ceiling, so every such plan is
a path. The costs are floats, and rule something out only if they pass the ceiling by a margin. A cost has two parts:

- For Cb, a station's idle time is most even if the heaviest launch at its front meets the lightest at its back.
- For Cw, its idle time I over the part set does not depend on the sequence. If T holds each cycle's idle time over all
  stations, the station's squared gaps from even shares add up to at least (I − mean)² / ‖T‖², by Cauchy-Schwarz.

Source: this is our own.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.exact.core.outcomes import EXHAUSTED, FULL, PAUSED
from taktline.exact.mixed_model_u.limits import MARGIN
from taktline.heuristics.graph import BACK, FRONT
from taktline.heuristics.kernel import inline, integers, kernel, lowest_bit, record, scramble
from taktline.heuristics.mixed_model_u.layout import Mix
from taktline.problems.mixed_model_u.scaled import ScaledMix
from taktline.problems.scaled import Ints

ROOT = 1
"""This node has all the tasks left. There is no node 0, since 0 marks an empty slot of the hash table."""
MOST_NODES = 2**21
MOST_EDGES = 2**24
MOST_LEG_WORDS = 2**22
"""These three limits cap the memory. A graph that needs more is FULL, and proves nothing."""
BUCKETS = 256
"""A node's backs are sorted by work into this many buckets. With more, a front looks at fewer backs but more buckets.
"""
NONE = -1
ROUND_DOWN = 1 - 1e-6
"""An edge keeps its cost in single precision, and must not round it up."""


class Weights(NamedTuple):
    """The factors that turn idle times into shares of the imbalance, on a line of K stations and R cycles."""

    stations: int
    """This is K."""
    mean_idle: float
    """A station has this much idle time over the part set, on average."""
    of_cb: float
    """Cb is this factor, R / (K (R − 1)), times the squared gaps of the stations' shares of idle time from 1 / R."""
    of_cw: float
    """Cw is this factor, K / (R (K − 1)), times the squared gaps of the cycles' shares of idle time from 1 / K."""
    of_mean: float
    """A station adds to Cw at least this factor times (I − mean)², in any plan within the ceiling."""
    ceiling: float
    """Only plans up to this imbalance are sought. It includes the margin."""


def weights_for(mix: ScaledMix, stations: int, ceiling: float) -> Weights:
    """Return the weights for a line of so many stations. A lower ceiling bounds ‖T‖² better, and so raises costs."""
    cycles = mix.cycles
    idle = stations * mix.whole.cycle - int(mix.whole.times.sum())
    of_cb = cycles / (stations * (cycles - 1)) if cycles > 1 else 0.0
    of_cw = stations / (cycles * (stations - 1)) if stations > 1 else 0.0
    ceiling += MARGIN
    # With U for ‖T‖² and V for the squares of the stations' idle times, both over the square of all idle time:
    # U ≤ 1 / cycles + V × Cb / of_cb, and V ≤ 1 / stations + U × Cw / of_cw. And Cb × Cw ≤ ceiling² / 4.
    coupling = ceiling**2 / 4 * (cycles - 1) * (stations - 1)
    most_u = min(1, (1 + ceiling * (cycles - 1)) / cycles / (1 - coupling)) if coupling < 1 else 1
    return Weights(stations, idle / stations, of_cb, of_cw, of_cw / (most_u * max(1, idle) ** 2), ceiling)


class StationGraph(NamedTuple):
    """The graph as far as it is built, and scratch space for expanding one node."""

    state: NDArray[Any]
    """It holds the numbers of the next free entries of `nodes` and `edges`, and of the next node to be `expanded`."""
    nodes: NDArray[Any]
    """A node has the tasks `left` after `level` stations, and their `work` over a part set. Its edges run from `first`
    to just before `last`. `before` is the least cost from the root, and `after` the least to a whole balance."""
    edges: NDArray[Any]
    """An edge has the tasks at its `front`, its `cost` and its `child`. Its back is the rest of what its nodes differ
    by."""
    table: NDArray[np.int32]
    """This hash table finds a node by its tasks and level, with linear probing."""
    waits_for: Ints
    """`waits_for[FRONT or BACK, task]` is the set of tasks that must be placed before the task can go on that leg."""
    legs: NDArray[Any]
    """`legs[FRONT or BACK]` lists the sets of `tasks` that the node being expanded could put on that leg, each with its
    `work` over a part set. `next` links the backs of one bucket."""
    launches: Ints
    """`launches[FRONT or BACK, leg]` is its work on each launch, sorted upwards at the front and downwards at the back.
    """
    buckets: Ints
    """Each entry is the first of the backs whose work lies in one range, or NONE."""
    models: Ints
    """Each launch of a part set is of this model."""
    path: Ints
    """While legs are listed, this holds the place in the task order that was chosen at each depth."""
    work: Ints
    """`work[depth, model]` is then the time of the tasks chosen so far."""


def neighbour_sets(mix: ScaledMix) -> Ints:
    """Return three rows of sets, a bit a task: each task's predecessors, its successors, and those to be with it."""
    sets = np.zeros((3, mix.whole.size), np.int64)
    together = np.concatenate([mix.together, mix.together[:, ::-1]])
    for row, pairs in zip(sets, (mix.whole.arcs[:, ::-1], mix.whole.arcs, together), strict=True):
        np.bitwise_or.at(row, pairs[:, 0], 1 << pairs[:, 1])
    return sets


def make_station_graph(mix: ScaledMix) -> StationGraph:
    """Return a graph that holds only its root."""
    size = mix.whole.size
    most_nodes = min(MOST_NODES, 2 ** (size + 6))
    most_legs = min(2**size, MOST_LEG_WORDS // (mix.cycles + 3))
    counts = dict.fromkeys(("level", "first", "last"), np.int32)
    nodes = record(most_nodes, left=np.int64, work=np.int64, before=np.float64, after=np.float64, **counts)
    nodes[ROOT] = ((1 << size) - 1, mix.whole.times.sum(), 0, 0, 0, 0, 0)
    state = integers(1, "nodes edges expanded")
    state[0] = (ROOT + 1, 0, ROOT)
    return StationGraph(
        state,
        nodes,
        edges=record(min(MOST_EDGES, 4 ** (size + 2)), front=np.int64, cost=np.float32, child=np.int32),
        table=np.zeros(2 * most_nodes, np.int32),
        waits_for=neighbour_sets(mix),
        legs=integers((2, most_legs), "tasks work next"),
        launches=np.empty((2, most_legs, mix.cycles), np.int64),
        buckets=np.empty(BUCKETS, np.int64),
        models=np.repeat(np.arange(len(mix.counts)), mix.counts),
        path=np.zeros(size + 1, np.int64),
        work=np.zeros((size + 1, len(mix.counts)), np.int64),
    )


@inline
def _store_leg(graph: StationGraph, side: int, number: int, tasks: int, by_model: Ints) -> None:
    """Store a set of tasks as a possible leg, with its work on each launch in sorted order."""
    launches = graph.launches[side, number]
    total = 0
    for count in range(len(launches)):
        work = by_model[graph.models[count]]
        total += work
        place = count
        while place and (launches[place - 1] < work if side == BACK else launches[place - 1] > work):
            launches[place] = launches[place - 1]
            place -= 1
        launches[place] = work
    graph.legs[side, number].tasks = tasks
    graph.legs[side, number].work = total


@inline
def _add_task(mix: Mix, work: Ints, more: Ints, task: int) -> bool:
    """Write `work` plus the task's times into `more`. Return whether every model still fits the cycle."""
    fits = True
    for model in range(len(work)):
        more[model] = work[model] + mix.times[task, model]
        fits &= more[model] <= mix.cycle
    return fits


@inline
def _list_legs(mix: Mix, graph: StationGraph, side: int, left: int) -> int:
    """List every set of the tasks left that could be the next front, or back, with the empty set first.

    Return their number, or NONE if there is no room. Tasks are added in precedence order at the front and in reverse at
    the back, so each set is met once. A set that overloads some model is not extended, since more tasks only add work.
    """
    size = len(mix.crews)
    graph.work[0] = 0
    _store_leg(graph, side, 0, 0, graph.work[0])
    count = 1
    depth = 0
    place = 0
    tasks = 0
    while place < size or depth:
        if place == size:
            depth -= 1
            place = graph.path[depth]
            tasks ^= 1 << (size - 1 - place if side == BACK else place)
        else:
            task = size - 1 - place if side == BACK else place
            is_available = left >> task & 1 and not graph.waits_for[side, task] & left & ~tasks
            if is_available and _add_task(mix, graph.work[depth], graph.work[depth + 1], task):
                if count == graph.legs.shape[1]:
                    return NONE
                graph.path[depth] = place
                depth += 1
                tasks |= 1 << task
                _store_leg(graph, side, count, tasks, graph.work[depth])
                count += 1
        place += 1
    return count


@inline
def sum_work(mix: Mix, tasks: int, work: Ints) -> None:
    """Write into `work` the time that a set of tasks takes for each model."""
    work[:] = 0
    while tasks:
        for model in range(len(work)):
            work[model] += mix.times[lowest_bit(tasks), model]
        tasks &= tasks - 1


@inline
def _list_last_front(mix: Mix, graph: StationGraph, left: int) -> None:
    """List the only choice of the last station: all the tasks left at its front, and an empty back."""
    graph.work[0] = 0
    _store_leg(graph, BACK, 0, 0, graph.work[0])
    sum_work(mix, left, graph.work[0])
    _store_leg(graph, FRONT, 0, left, graph.work[0])


@inline
def least_for_mean(weights: Weights, stations: int, idle: int) -> float:
    """Return the least that so many stations, with this idle time in all, add to Cw by their gaps from the mean.

    A sum of squares is least if they share the idle time evenly.
    """
    return weights.of_mean * (idle - stations * weights.mean_idle) ** 2 / max(1, stations)


@inline
def share_of_cb(weights: Weights, squares: float, idle: int, cycles: int) -> float:
    """Return what a station adds to Cb, from the sum of its idle times and the sum of their squares."""
    return weights.of_cb * (squares / (float(idle) * idle) - 1 / cycles) if idle else 0.0


@inline
def _cost(mix: Mix, graph: StationGraph, weights: Weights, front: int, back: int, idle: int) -> float:
    """Return the cost of a station with these two legs, or infinity if they fit under no sequence.

    The legs' launches are sorted in opposite orders. That pairing has both the lightest heaviest pair and the least sum
    of squared idle times.
    """
    squares = 0.0
    for launch in range(len(graph.models)):
        spare = mix.cycle - graph.launches[FRONT, front, launch] - graph.launches[BACK, back, launch]
        if spare < 0:
            return np.inf
        squares += float(spare) * spare
    return share_of_cb(weights, squares, idle, len(graph.models)) + least_for_mean(weights, 1, idle)


@inline
def _add_edge(graph: StationGraph, parent: Any, front: Any, back: Any, cost: float) -> None:
    """Add an edge for a station, and its child unless that level has a node with the same tasks left."""
    state = graph.state[0]
    left = parent.left ^ front.tasks ^ back.tasks
    slot = scramble(left) & len(graph.table) - 1
    while graph.table[slot]:
        other = graph.nodes[graph.table[slot]]
        if other.left == left and other.level == parent.level + 1:
            break
        slot = slot + 1 & len(graph.table) - 1
    if not graph.table[slot]:
        graph.table[slot] = state.nodes
        new = graph.nodes[state.nodes]
        new.left = left
        new.level = parent.level + 1
        new.work = parent.work - front.work - back.work
        new.before = np.inf
        state.nodes += 1
    child = graph.nodes[graph.table[slot]]
    child.before = min(child.before, parent.before + cost)
    edge = graph.edges[state.edges]
    edge.front = front.tasks
    edge.cost = cost * ROUND_DOWN
    edge.child = graph.table[slot]
    state.edges += 1


@inline
def _bucket_of(mix: Mix, work: int) -> int:
    return int(max(0, min(BUCKETS - 1, work * BUCKETS // (mix.forward.cycle + 1))))


@inline
def _expand(mix: Mix, graph: StationGraph, weights: Weights, node: Any) -> int:
    """Add a node's edges. Return about how many steps that took, or NONE if the graph is full."""
    state = graph.state[0]
    capacity = mix.forward.cycle
    stations = weights.stations - node.level
    idle_left = stations * capacity - node.work
    allowance = weights.ceiling - node.before
    fronts = 1
    backs = 1
    if stations == 1:
        _list_last_front(mix, graph, node.left)
    else:
        fronts = _list_legs(mix, graph, FRONT, node.left)
        backs = _list_legs(mix, graph, BACK, node.left)
    if NONE in (fronts, backs):
        return NONE
    graph.buckets[:] = NONE
    for back in range(backs):
        bucket = _bucket_of(mix, graph.legs[BACK, back].work)
        graph.legs[BACK, back].next = graph.buckets[bucket]
        graph.buckets[bucket] = back
    # If a station's idle time is d from an even share of what is left, the stations left cost at least of_mean × d²
    # more than with even shares. Beyond this reach that passes the allowance, so only some buckets can hold a back.
    reach = 1 + np.sqrt(max(0, allowance - least_for_mean(weights, stations, idle_left)) / max(weights.of_mean, 1e-40))
    least_work = capacity - int(min(idle_left, idle_left / stations + reach))
    most_work = capacity - int(max(0, idle_left / stations - reach))
    steps = 20 * (fronts + backs)
    for front in range(fronts):
        at_front = graph.legs[FRONT, front]
        first_bucket = _bucket_of(mix, least_work - at_front.work)
        for bucket in range(first_bucket, _bucket_of(mix, most_work - at_front.work) + 1):
            back = graph.buckets[bucket]
            while back != NONE:
                steps += 1
                at_back = graph.legs[BACK, back]
                idle = capacity - at_front.work - at_back.work
                tasks = at_front.tasks | at_back.tasks
                # No station is empty, only the last takes all the tasks left, and none has more idle time than is left.
                is_a_station = tasks != 0 and (tasks != node.left or stations == 1) and idle <= idle_left
                if is_a_station and not at_front.tasks & at_back.tasks:
                    cost = _cost(mix, graph, weights, front, back, idle)
                    # At best, the later stations share the rest of the idle time evenly.
                    if cost + least_for_mean(weights, stations - 1, idle_left - idle) * (stations > 1) <= allowance:
                        if state.edges == len(graph.edges) or state.nodes == len(graph.nodes):
                            return NONE
                        _add_edge(graph, node, at_front, at_back, cost)
                back = at_back.next
    return steps


@kernel
def grow(mix: Mix, graph: StationGraph, weights: Weights, budget: int) -> int:
    """Expand nodes for about `budget` steps. Return EXHAUSTED once the graph is whole, and otherwise PAUSED or FULL.

    Nodes are expanded level by level, so each one's `before` is final by the time that it is used to drop edges.
    """
    state = graph.state[0]
    while state.expanded < state.nodes:
        if budget <= 0:
            return PAUSED
        node = graph.nodes[state.expanded]
        node.first = state.edges
        steps = _expand(mix, graph, weights, node) if node.left else 0
        if steps == NONE:
            return FULL
        node.last = state.edges
        state.expanded += 1
        budget -= steps
    return EXHAUSTED


@kernel
def prune(graph: StationGraph, weights: Weights) -> float:
    """Find each node's cost to the end, and drop the edges that are on no path within the ceiling.

    Return the cost of the cheapest path, or infinity. Of the plans within the ceiling, none has a lower imbalance.
    """
    for number in range(graph.state[0].nodes - 1, ROOT - 1, -1):
        node = graph.nodes[number]
        node.after = np.inf if node.left else 0.0
        kept = node.first
        for index in range(node.first, node.last):
            edge = graph.edges[index]
            cost = edge.cost + graph.nodes[edge.child].after
            if node.before + cost <= weights.ceiling:
                node.after = min(node.after, cost)
                graph.edges[kept] = edge
                kept += 1
        node.last = kept
    return float(graph.nodes[ROOT].after)

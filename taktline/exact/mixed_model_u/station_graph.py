"""All the balances of a mixed-model line on K stations that might have at most some imbalance, as a layered graph.

A node is the set of tasks left after some stations, and an edge is a station's front and back. An edge's cost is a
lower bound on its station's share of the imbalance, under any sequence:

- For Cb, its idle time is most even if the heaviest launch at its front meets the lightest at its back.
- For Cw, its idle time I over the part set does not depend on the sequence. If T holds each cycle's idle time over
  all stations, the station's squared gaps from even shares add up to at least (I − mean)² / ‖T‖², by Cauchy-Schwarz.

The costs are floats, and rule something out only if they pass the ceiling by a margin.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.exact.core.outcomes import EXHAUSTED, FULL, PAUSED
from taktline.exact.mixed_model_u.limits import MARGIN
from taktline.heuristics.kernel import copy_into, inline, integers, kernel, lowest_bit, record, scramble
from taktline.heuristics.mixed_model_u.layout import Mix
from taktline.problems.mixed_model_u.scaled import ScaledMix
from taktline.problems.scaled import Ints

ROOT = 1
FRONT, BACK = range(2)
MOST_NODES = 2**21
MOST_EDGES = 2**24
MOST_LEG_WORDS = 2**22
BUCKETS = 256
NONE = -1
ROUND_DOWN = 1 - 1e-6
"""An edge keeps its cost in single precision, and must not round it up."""


class Weights(NamedTuple):
    """What turns idle times into shares of the imbalance, on a line of so many stations."""

    stations: int
    mean_idle: float
    """Of a station, over the part set."""
    of_cb: float
    of_cw: float
    of_mean: float
    """For the square of a station's gap from the mean idle time. It holds for plans up to the ceiling."""
    ceiling: float


def weights_for(mix: ScaledMix, stations: int, ceiling: float) -> Weights:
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
    state: NDArray[Any]
    nodes: NDArray[Any]
    """Level by level. `before` is the least cost to the node, and `after` the least from it to a whole line."""
    edges: NDArray[Any]
    """An edge's back is what its two nodes differ by, less its `front`."""
    table: NDArray[np.int32]
    waits_for: Ints
    """[FRONT or BACK, task]: its neighbours towards that end, a bit each."""
    legs: NDArray[Any]
    """[FRONT or BACK]: what the node in hand could put on that leg. `next` links the backs of one bucket."""
    launches: Ints
    """[FRONT or BACK, leg]: its work on each launch, sorted upwards at the front and downwards at the back."""
    buckets: Ints
    """The backs by their work."""
    models: Ints
    """The model of each launch."""
    path: Ints
    work: Ints
    """[depth, model]. With `path`, for going through the legs."""


def make_station_graph(mix: ScaledMix) -> StationGraph:
    size = mix.whole.size
    before, after = mix.whole.arcs.T
    waits_for = np.zeros((2, size), np.int64)
    np.bitwise_or.at(waits_for[FRONT], after, 1 << before)
    np.bitwise_or.at(waits_for[BACK], before, 1 << after)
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
        waits_for=waits_for,
        legs=integers((2, most_legs), "tasks work next"),
        launches=np.empty((2, most_legs, mix.cycles), np.int64),
        buckets=np.empty(BUCKETS, np.int64),
        models=np.repeat(np.arange(len(mix.counts)), mix.counts),
        path=np.zeros(size + 1, np.int64),
        work=np.zeros((size + 1, len(mix.counts)), np.int64),
    )


@inline
def _keep_leg(graph: StationGraph, side: int, number: int, tasks: int, by_model: Ints) -> None:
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
    """Returns whether every model still fits the cycle."""
    fits = True
    for model in range(len(work)):
        more[model] = work[model] + mix.times[task, model]
        fits &= more[model] <= mix.cycle
    return fits


@inline
def _list_legs(mix: Mix, graph: StationGraph, side: int, left: int) -> int:
    """Every set of the tasks left that could stand at one end, the empty one first. NONE if they are too many."""
    size = len(mix.crews)
    graph.work[0] = 0
    _keep_leg(graph, side, 0, 0, graph.work[0])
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
                _keep_leg(graph, side, count, tasks, graph.work[depth])
                count += 1
        place += 1
    return count


@inline
def _list_last_front(mix: Mix, graph: StationGraph, left: int) -> None:
    """The last station has all the tasks left at its front."""
    graph.work[0] = 0
    _keep_leg(graph, BACK, 0, 0, graph.work[0])
    tasks = left
    while tasks:
        _add_task(mix, graph.work[0], graph.work[1], lowest_bit(tasks))
        copy_into(graph.work[0], graph.work[1])
        tasks &= tasks - 1
    _keep_leg(graph, FRONT, 0, left, graph.work[0])


@inline
def least_for_mean(weights: Weights, stations: int, idle: int) -> float:
    """The cost of some stations' gaps from the mean, which is least if they share their idle time evenly."""
    return weights.of_mean * (idle - stations * weights.mean_idle) ** 2 / max(1, stations)


@inline
def share_of_cb(weights: Weights, squares: float, idle: int, cycles: int) -> float:
    return weights.of_cb * (squares / (float(idle) * idle) - 1 / cycles) if idle else 0.0


@inline
def _cost(mix: Mix, graph: StationGraph, weights: Weights, front: int, back: int, idle: int) -> float:
    squares = 0.0
    for launch in range(len(graph.models)):
        spare = mix.cycle - graph.launches[FRONT, front, launch] - graph.launches[BACK, back, launch]
        if spare < 0:
            return np.inf
        squares += float(spare) * spare
    return share_of_cb(weights, squares, idle, len(graph.models)) + least_for_mean(weights, 1, idle)


@inline
def _add_edge(graph: StationGraph, parent: Any, front: Any, back: Any, cost: float) -> None:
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
    """Add a node's edges. Returns the steps that it took, or NONE if the graph is full."""
    state = graph.state[0]
    capacity = mix.forward.cycle
    stations = weights.stations - node.level
    idle_left = stations * capacity - node.work
    budget = weights.ceiling - node.before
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
    # Further than this from an even share of the idle time left, a station alone would use up the budget.
    reach = 1 + np.sqrt(max(0, budget - least_for_mean(weights, stations, idle_left)) / max(weights.of_mean, 1e-40))
    least_work = capacity - int(min(idle_left, idle_left / stations + reach))
    most_work = capacity - int(max(0, idle_left / stations - reach))
    steps = 20 * (fronts + backs)
    for front in range(fronts):
        at_front = graph.legs[FRONT, front]
        for bucket in range(
            _bucket_of(mix, least_work - at_front.work), _bucket_of(mix, most_work - at_front.work) + 1
        ):
            back = graph.buckets[bucket]
            while back != NONE:
                steps += 1
                at_back = graph.legs[BACK, back]
                idle = capacity - at_front.work - at_back.work
                tasks = at_front.tasks | at_back.tasks
                is_a_station = tasks != 0 and (tasks != node.left or stations == 1) and idle <= idle_left
                if is_a_station and not at_front.tasks & at_back.tasks:
                    cost = _cost(mix, graph, weights, front, back, idle)
                    if cost + least_for_mean(weights, stations - 1, idle_left - idle) * (stations > 1) <= budget:
                        if state.edges == len(graph.edges) or state.nodes == len(graph.nodes):
                            return NONE
                        _add_edge(graph, node, at_front, at_back, cost)
                back = at_back.next
    return steps


@kernel
def grow(mix: Mix, graph: StationGraph, weights: Weights, budget: int) -> int:
    """EXHAUSTED once the graph is whole; else PAUSED or FULL. A level's costs are final before it is expanded."""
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
def settle(graph: StationGraph, weights: Weights) -> float:
    """Find each node's cost to the end, and drop the edges that are on no path within the ceiling.

    Returns the cost of the cheapest path. Of the plans within the ceiling, none has a lower imbalance.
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

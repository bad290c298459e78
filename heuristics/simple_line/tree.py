"""Branch, bound and remember: can the tasks be done by so many stations at this cycle time?

It follows Sewell and Jacobson (2012), "A branch, bound, and remember algorithm for the simple assembly line balancing
problem": a node is the set of tasks left, a child adds one station, and the levels take turns to expand their best
node. Here a station may be added at either end of a straight line, and a node with very many children yields them
in instalments.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problems.packing import rounded_times, thresholded_times
from ...problems.scaled import Ints, scale_line
from ..graph import FRONT
from ..kernel import Floats, as_bits, clear_bit, copy_into, inline, kernel, lowest_bit, record
from ..packing_lp import Packer, make_packer, needs_more_than, packing_refutes
from .loads import (
    EXHAUSTED,
    FOUND,
    PAUSED,
    Loader,
    Network,
    begin,
    list_candidates,
    make_loader,
    make_network,
    next_load,
)
from .nodes import Nodes, bytes_of, enlarged, make_nodes, merge, slot_of

EITHER, BOTH = 2, 3
"""Beside FRONT and BACK, where a station takes its tasks: from the end with fewer candidates, or as a U from both."""

FULL = 3
MOST_BYTES = 200 * 2**20
TURN = 1500
"""The steps that each level earns in a round."""


class Question(NamedTuple):
    ends: int
    measures: Ints
    """[task, measure]: its time, and its size on other scales on which no station exceeds `capacities`."""
    capacities: Ints
    burden: Floats
    """Nodes are ranked by the sum of this over their tasks left."""
    state: NDArray[Any]
    totals: Ints
    """The measures of the tasks left at the node being expanded."""
    heaps: Ints
    spent: Ints


@inline
def _push(question: Question, nodes: Nodes, node: int) -> None:
    entry = nodes.records[node]
    entry.one = entry.other = 0
    question.heaps[entry.level] = merge(nodes, question.heaps[entry.level], node)
    question.state[0].open += 1


@inline
def _pop(question: Question, nodes: Nodes) -> int:
    """The best node of the next level that has one and has not overspent."""
    state = question.state[0]
    while True:
        state.level += 1
        if state.level == len(question.heaps):
            state.level, state.allowance = 0, state.allowance + TURN
        node = question.heaps[state.level]
        if node and (question.spent[state.level] <= state.allowance or state.open == 1):
            question.heaps[state.level] = merge(nodes, nodes.records[node].one, nodes.records[node].other)
            question.spent[state.level] = max(question.spent[state.level], state.allowance - TURN)
            state.open -= 1
            return int(node)


@inline
def _survey(question: Question, packer: Packer, left: Ints, stations: int) -> bool:
    """Total the tasks left, and say if they may fit so many stations. The LP bound runs as long as it pays its way."""
    state = question.state[0]
    question.totals[:] = 0
    packer.counts[:] = 0
    state.burden = 0.0
    for word in range(len(left)):
        bits = left[word]
        while bits:
            task, bits = 64 * word + lowest_bit(bits), bits & bits - 1
            state.burden += question.burden[task]
            for measure in range(len(question.totals)):
                question.totals[measure] += question.measures[task, measure]
            if len(packer.sizes):
                packer.counts[packer.size_of[task]] += 1
    for measure in range(len(question.totals)):
        if question.totals[measure] > stations * question.capacities[measure]:
            return False
    if len(packer.sizes) and state.credit > 0:
        refuted, work = needs_more_than(packer, stations, 30_000_000)
        state.credit += 8 * work if refuted else -work
        state.steps += work // 20
        return not refuted
    return True


@inline
def _open(network: Network, question: Question, loader: Loader, packer: Packer, nodes: Nodes, node: int) -> bool:
    state, entry, left = question.state[0], nodes.records[node], nodes.left[node]
    stations = state.stations - entry.level
    state.steps += len(question.burden) // 4
    if entry.obsolete or stations < 1 or not _survey(question, packer, left, stations):
        return False
    fronts = count = 0
    for side in range(2):
        fronts = count
        if question.ends != 1 - side:
            count = list_candidates(network, loader, left, side, count)
    if question.ends == EITHER and fronts <= count - fronts:
        count = fronts
    elif question.ends == EITHER:
        copy_into(loader.candidates, loader.candidates[fronts:count])
        fronts, count = 0, count - fronts
    state.ceiling = state.least_idle = min(loader.cycle, stations * loader.cycle - question.totals[0])
    state.quota, state.patience, state.partial = 6 << 3 * entry.effort, 4 * TURN << 3 * entry.effort, False
    begin(network, loader, fronts, count, state.ceiling)
    return True


@inline
def _add_child(question: Question, loader: Loader, nodes: Nodes) -> int:
    """Keep the load on the stack as a node, unless a bound or the memory rules it out.

    Returns it if no task is left.
    """
    state, load = question.state[0], loader.stack[: loader.state[0].depth]
    level, child, rank = nodes.records[state.node].level + 1, state.count, state.burden
    for measure in range(len(question.totals)):
        total = question.totals[measure]
        for entry in load:
            total -= question.measures[loader.candidates[entry.place], measure]
        if total > (state.stations - level) * question.capacities[measure]:
            return 0
    copy_into(nodes.left[child], nodes.left[state.node])
    for entry in load:
        clear_bit(nodes.left[child], loader.candidates[entry.place])
        rank -= question.burden[loader.candidates[entry.place]]
    remaining = 0
    for word in nodes.left[child]:
        remaining |= word
    slot = slot_of(nodes, child)
    twin = nodes.table[slot]
    if (remaining and level == state.stations) or (twin and nodes.records[twin].level <= level):
        return 0
    new = nodes.records[child]
    new.rank, new.parent, new.level, new.side = rank, state.node, level, loader.state[0].fronts == 0
    nodes.records[twin].obsolete, nodes.table[slot], state.count = 1, child, child + 1
    if not remaining:
        return int(child)
    _push(question, nodes, child)
    # Past its quota, an instalment takes only loads that are fuller than all before.
    state.quota, state.least_idle = state.quota - 1, min(state.least_idle, loader.state[0].room)
    if state.quota <= 0:
        state.partial, state.ceiling = True, state.least_idle - 1
    return 0


@kernel
def _advance(network: Network, question: Question, loader: Loader, packer: Packer, nodes: Nodes, budget: int) -> int:
    state = question.state[0]
    until = state.steps + budget
    while state.steps < until:
        if state.count == len(nodes.records):
            return FULL
        if not state.node:
            if not state.open:
                return EXHAUSTED
            node = _pop(question, nodes)
            if _open(network, question, loader, packer, nodes, node):
                state.node = node
            else:
                state.level -= 1
            continue
        entry, before = nodes.records[state.node], loader.state[0].steps
        outcome = next_load(network, loader, state.ceiling, min(state.patience, before + until - state.steps))
        steps = loader.state[0].steps - before + 10 * (outcome == FOUND)
        state.steps, state.credit = state.steps + steps, state.credit + 2 * steps
        question.spent[entry.level] += steps
        if outcome == FOUND:
            state.solution = _add_child(question, loader, nodes)
            if state.solution:
                return FOUND
        elif outcome == EXHAUSTED or loader.state[0].steps >= state.patience:
            if state.partial or outcome == PAUSED:
                entry.effort, entry.rank = min(entry.effort + 1, 16), entry.rank + 0.02 * loader.cycle
                _push(question, nodes, state.node)
            state.node = 0
    return PAUSED


def measures_of(times: Ints, cycle: int) -> tuple[Ints, Ints]:
    """The times, and the three dual feasible scales that give the best bounds on the whole line."""
    scales = [(rounded_times(times, cycle, parts), parts * (parts - 1)) for parts in range(2, 9)]
    scales.append((thresholded_times(times, cycle), cycle))
    scales = [(times, cycle), *sorted(scales, key=lambda scale: -scale[0].sum() / scale[1])[:3]]
    return np.stack([sizes for sizes, _ in scales], axis=1), np.array([capacity for _, capacity in scales])


class Tree:
    """One search, which can be paused and taken up again."""

    def __init__(self, network: Network, stations: int, cycle: int, ends: int, burden: Floats) -> None:
        times = network.graphs[0].times
        counts = ("stations", "count", "open", "level", "allowance", "steps", "credit", "node", "solution")
        limits = ("ceiling", "least_idle", "quota", "patience")
        state = record(1, **dict.fromkeys(counts + limits, np.int64), burden=np.float64, partial=np.bool_)
        state["stations"], state["count"], state["open"], state["level"], state["credit"] = stations, 2, 1, -1, -20_000
        measures, capacities = measures_of(times, cycle)
        heaps, spent = np.zeros((2, stations + 1), np.int64)
        self.network, self.loader, self.packer = network, make_loader(network, cycle), make_packer(times, cycle)
        self.question = Question(ends, measures, capacities, burden, state, np.zeros_like(capacities), heaps, spent)
        self.nodes = make_nodes(1024, -(-len(times) // 64))
        self.nodes.left[1] = as_bits(np.ones(len(times), np.bool_))
        heaps[0] = 1

    @property
    def steps(self) -> int:
        return int(self.question.state["steps"][0])

    def lower_to(self, stations: int) -> None:
        """Go on for fewer stations. All that was ruled out stays so."""
        self.question.state["stations"] = stations

    def advance(self, budget: int) -> int:
        """FOUND, EXHAUSTED, PAUSED, or FULL if its memory is used up."""
        while (outcome := _advance(self.network, self.question, self.loader, self.packer, self.nodes, budget)) == FULL:
            if bytes_of(self.nodes) > MOST_BYTES // 2:
                break
            self.nodes = enlarged(self.nodes, int(self.question.state["count"][0]))
        return outcome

    def solution(self) -> Ints:
        """Each task's station, from 0."""
        records, node = self.nodes.records, int(self.question.state["solution"][0])
        path, size = [], len(self.question.burden)
        while parent := int(records["parent"][node]):
            bits = np.unpackbits(
                (self.nodes.left[parent] ^ self.nodes.left[node]).astype("<i8").view(np.uint8), bitorder="little"
            )
            path.append((records["side"][node] and self.question.ends != BOTH, np.flatnonzero(bits)))
            node = parent
        loads = [load for back, load in path[::-1] if not back] + [load for back, load in path if back]
        stations = np.empty(size, np.int64)
        for station, load in enumerate(loads):
            stations[load] = station
        return stations


def exercise() -> None:
    """Call the kernels that a tiny line, closed by its bounds, would not reach."""
    line = scale_line({"a": 1, "b": 2}, {"a": (), "b": ()}, 2)
    tree = Tree(make_network(line, np.zeros((2, 2)), False), 2, 2, FRONT, np.zeros(2))
    tree.advance(100)
    enlarged(tree.nodes, 2)
    packing_refutes(line.times, 2, 2)

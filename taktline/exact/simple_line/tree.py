"""Branch, bound and remember: can the tasks be done by so many stations at this cycle time?

It follows Sewell and Jacobson (2012), "A branch, bound, and remember algorithm for the simple assembly line balancing
problem": a node is the set of tasks left, a child adds one station, and the levels take turns to expand their best
node. Here a station may be added at either end of a straight line, and a node with very many children yields them
in instalments.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.exact.core.nodes import (
    NO_NODE,
    ROOT,
    TURN,
    Nodes,
    bytes_of,
    enlarged,
    make_nodes,
    pop,
    push,
    slot_of,
    tasks_taken,
)
from taktline.exact.core.outcomes import EXHAUSTED, FOUND, FULL, PAUSED
from taktline.exact.core.packing_lp import NODE_WORK, Packer, lift_prices, make_packer, needs_more_than, packing_refutes
from taktline.exact.simple_line.loads import Loader, begin, list_candidates, make_loader, next_load
from taktline.exact.simple_line.network import Network, make_network
from taktline.heuristics.graph import FRONT
from taktline.heuristics.kernel import (
    Floats,
    as_bits,
    clear_bit,
    copy_into,
    has_bit,
    inline,
    kernel,
    lowest_bit,
    record,
)
from taktline.problems.packing import rounded_times, thresholded_times
from taktline.problems.scaled import Ints, Marks, scale_line

# Beside FRONT and BACK, where a station takes its tasks: from the end with fewer candidates, or as a U from both.
EITHER = 2
BOTH = 3

MOST_BYTES = 200 * 2**20
FIRST_NODES = 1024

FIRST_QUOTA = 6
"""The children in a node's first instalment, after which it takes only fuller loads."""
FIRST_PATIENCE = 4 * TURN
"""The steps of a node's first instalment."""
GROWTH_BITS = 3
"""Each instalment starts anew, so it is eight times the last: all the earlier ones then add only a seventh."""
MOST_EFFORT = 16
POSTPONEMENT = 0.02
"""The share of a cycle by which a node's rank worsens when it is put back for another instalment."""
STEPS_A_CHILD = 10

# The LP bound runs on credit, in units of its own work. It earns some with every step, and much more if it prunes.
FIRST_CREDIT = -20_000
CREDIT_A_STEP = 2
REWARD = 1
LP_WORK_A_STEP = 20
LEARNED = 28
"""The measures that are made from the LP's prices. They repeat its refutations at other nodes, for next to nothing."""


class DecisionProblem(NamedTuple):
    """What is asked, and how far the search has come."""

    ends: int
    measures: Ints
    """[task, measure]: its time, and its size on other scales on which no station exceeds `capacities`."""
    capacities: Ints
    last_used: Ints
    """For each measure, the step at which it last ruled something out."""
    is_left: Marks
    rank_weights: Floats
    """Nodes are ranked by the sum of these over their tasks left."""
    state: NDArray[Any]
    totals: Ints
    """The measures of the tasks left at the node being expanded."""
    rest: Ints
    """The same without a load."""
    heaps: Ints
    """For each level, its best open node."""
    spent: Ints
    """For each level, its steps so far."""


@inline
def _add_up(decision: DecisionProblem, packer: Packer, left: Ints) -> None:
    state = decision.state[0]
    totals = decision.totals
    totals[:] = 0
    packer.counts[:] = 0
    state.rank = 0.0
    for word in range(len(left)):
        bits = left[word]
        while bits:
            task = 64 * word + lowest_bit(bits)
            bits &= bits - 1
            state.rank += decision.rank_weights[task]
            sizes = decision.measures[task]
            for measure in range(len(totals)):
                totals[measure] += sizes[measure]
            if len(packer.sizes):
                packer.counts[packer.size_of[task]] += 1


@inline
def _exceeds(decision: DecisionProblem, totals: Ints, stations: int) -> bool:
    capacities = decision.capacities
    worst = 0
    for measure in range(len(totals)):  # Without a branch, this loop is vectorised.
        worst = max(worst, totals[measure] - stations * capacities[measure])
    for measure in range(len(totals) if worst else 0):
        if totals[measure] > stations * capacities[measure]:
            decision.last_used[measure] = decision.state[0].steps
            break
    return worst > 0


@inline
def _learn(network: Network, decision: DecisionProblem, packer: Packer, left: Ints) -> None:
    """Keep the LP's prices in place of the measure that has been of no use for longest. The first is the time."""
    stalest = 1
    for measure in range(2, len(decision.last_used)):
        if decision.last_used[measure] < decision.last_used[stalest]:
            stalest = measure
    for task in range(len(decision.is_left)):
        decision.is_left[task] = has_bit(left, task)
    weights = decision.measures[:, stalest]
    decision.capacities[stalest] = lift_prices(packer, network.graphs[0].times, decision.is_left, weights)
    decision.last_used[stalest] = decision.state[0].steps


@inline
def _may_pack(network: Network, decision: DecisionProblem, packer: Packer, left: Ints, stations: int) -> bool:
    """Bin-packing bounds on the tasks just added up. They hold for a line, since precedence only takes plans away."""
    state = decision.state[0]
    if _exceeds(decision, decision.totals, stations):
        return False
    if len(packer.sizes) and state.credit > 0:
        refuted, work = needs_more_than(packer, stations, NODE_WORK)
        state.credit += REWARD * work if refuted else -work
        state.steps += work // LP_WORK_A_STEP
        if refuted:
            _learn(network, decision, packer, left)
        return not refuted
    return True


@inline
def _choose_candidates(network: Network, ends: int, loader: Loader, left: Ints) -> tuple[int, int]:
    """Returns the number of candidates for the front, and of all."""
    fronts = 0
    count = 0
    for side in range(2):
        fronts = count
        if ends != 1 - side:
            count = list_candidates(network, loader, left, side, count)
    if ends != EITHER:
        return fronts, count
    # The stations left form a line of their own, so the next may be its first or its last.
    if fronts <= count - fronts:
        return fronts, fronts
    copy_into(loader.candidates, loader.candidates[fronts:count])
    return 0, count - fronts


@inline
def _open(network: Network, decision: DecisionProblem, loader: Loader, packer: Packer, nodes: Nodes, node: int) -> bool:
    """Begin an instalment of a node's children. False if it need have none."""
    state = decision.state[0]
    entry = nodes.records[node]
    stations = state.stations - entry.level
    state.steps += len(decision.rank_weights) // 4
    if entry.obsolete or stations < 1:
        return False
    _add_up(decision, packer, nodes.left[node])
    if not _may_pack(network, decision, packer, nodes.left[node], stations):
        return False
    fronts, count = _choose_candidates(network, decision.ends, loader, nodes.left[node])
    # One station cannot be idle for longer than all the stations left together.
    state.ceiling = min(loader.cycle, stations * loader.cycle - decision.totals[0])
    state.least_idle = state.ceiling
    state.quota = FIRST_QUOTA << GROWTH_BITS * entry.effort
    state.patience = FIRST_PATIENCE << GROWTH_BITS * entry.effort
    state.partial = False
    begin(network, loader, fronts, count, state.ceiling)
    return True


@inline
def _leaves_too_much(decision: DecisionProblem, loader: Loader, stations: int) -> bool:
    rest = decision.rest
    copy_into(rest, decision.totals)
    for entry in loader.stack[: loader.state[0].depth]:
        sizes = decision.measures[loader.candidates[entry.place]]
        for measure in range(len(rest)):
            rest[measure] -= sizes[measure]
    return _exceeds(decision, rest, stations)


@inline
def _add_child(decision: DecisionProblem, loader: Loader, nodes: Nodes) -> int:
    """Keep the load on the stack as a node, unless a bound or the memory rules it out. Returns it if it is a plan."""
    state = decision.state[0]
    level = nodes.records[state.node].level + 1
    if _leaves_too_much(decision, loader, state.stations - level):
        return NO_NODE
    child = state.count
    rank = state.rank
    copy_into(nodes.left[child], nodes.left[state.node])
    for entry in loader.stack[: loader.state[0].depth]:
        clear_bit(nodes.left[child], loader.candidates[entry.place])
        rank -= decision.rank_weights[loader.candidates[entry.place]]
    remaining = 0
    for word in nodes.left[child]:
        remaining |= word
    slot = slot_of(nodes, child)
    twin = nodes.table[slot]
    # What can still be done depends only on the tasks left, so of two nodes with the same, the higher is enough.
    if (remaining and level == state.stations) or (twin and nodes.records[twin].level <= level):
        return NO_NODE
    new = nodes.records[child]
    new.rank = rank
    new.parent = state.node
    new.level = level
    new.side = loader.state[0].fronts == 0
    nodes.records[twin].obsolete = 1
    nodes.table[slot] = child
    state.count += 1
    if not remaining:
        return int(child)
    push(decision, nodes, child)
    state.quota -= 1
    state.least_idle = min(state.least_idle, loader.state[0].room)
    if state.quota <= 0:
        # The loads that this skips come in a later instalment.
        state.partial = True
        state.ceiling = state.least_idle - 1
    return NO_NODE


@inline
def _expand(network: Network, decision: DecisionProblem, loader: Loader, nodes: Nodes, until: int) -> None:
    """Go on to the next child of the node in hand, or to the end of its instalment."""
    state = decision.state[0]
    entry = nodes.records[state.node]
    before = loader.state[0].steps
    outcome = next_load(network, loader, state.ceiling, min(state.patience, before + until - state.steps))
    steps = loader.state[0].steps - before + STEPS_A_CHILD * (outcome == FOUND)
    state.steps += steps
    state.credit += CREDIT_A_STEP * steps
    decision.spent[entry.level] += steps
    if outcome == FOUND:
        state.solution = _add_child(decision, loader, nodes)
    elif outcome == EXHAUSTED or loader.state[0].steps >= state.patience:
        if state.partial or outcome == PAUSED:
            entry.effort = min(entry.effort + 1, MOST_EFFORT)
            entry.rank += POSTPONEMENT * loader.cycle
            push(decision, nodes, state.node)
        state.node = NO_NODE


@kernel
def _advance(
    network: Network, decision: DecisionProblem, loader: Loader, packer: Packer, nodes: Nodes, budget: int
) -> int:
    state = decision.state[0]
    state.solution = NO_NODE
    until = state.steps + budget
    while state.steps < until:
        if state.count == len(nodes.records):
            return FULL
        if state.node:
            _expand(network, decision, loader, nodes, until)
            if state.solution:
                return FOUND
        elif not state.open:
            return EXHAUSTED
        else:
            node = pop(decision, nodes)
            if _open(network, decision, loader, packer, nodes, node):
                state.node = node
            else:
                state.level -= 1  # The level keeps its turn.
    return PAUSED


def measures_of(times: Ints, cycle: int) -> tuple[Ints, Ints]:
    """The times, and the three dual feasible scales that give the best bounds on the whole line."""
    scales = [(rounded_times(times, cycle, parts), parts * (parts - 1)) for parts in range(2, 9)]
    scales.append((thresholded_times(times, cycle), cycle))
    scales = [(times, cycle), *sorted(scales, key=lambda scale: -scale[0].sum() / scale[1])[:3]]
    return np.stack([sizes for sizes, _ in scales], axis=1), np.array([capacity for _, capacity in scales])


def _first_state(stations: int) -> NDArray[Any]:
    of_search = ("stations", "count", "open", "level", "allowance", "steps", "credit", "solution")
    of_node_in_hand = ("node", "ceiling", "least_idle", "quota", "patience")
    state = record(1, **dict.fromkeys(of_search + of_node_in_hand, np.int64), rank=np.float64, partial=np.bool_)
    state["stations"] = stations
    state["count"] = ROOT + 1
    state["open"] = 1
    state["level"] = -1
    state["credit"] = FIRST_CREDIT
    return state


class Tree:
    """One search, which can be paused and taken up again."""

    def __init__(self, network: Network, stations: int, cycle: int, ends: int, rank_weights: Floats) -> None:
        times = network.graphs[0].times
        measures, capacities = measures_of(times, cycle)
        heaps, spent = np.zeros((2, stations + 1), np.int64)
        heaps[0] = ROOT
        self.network = network
        self.loader = make_loader(network, cycle)
        self.packer = make_packer(times, cycle)
        blanks = LEARNED if len(self.packer.sizes) else 0
        capacities = np.pad(capacities, (0, blanks))
        self.decision = DecisionProblem(
            ends,
            np.pad(measures, ((0, 0), (0, blanks))),
            capacities,
            last_used=np.where(capacities, 0, -1),
            is_left=np.zeros(len(times), np.bool_),
            rank_weights=rank_weights,
            state=_first_state(stations),
            totals=np.zeros_like(capacities),
            rest=np.zeros_like(capacities),
            heaps=heaps,
            spent=spent,
        )
        self.nodes = make_nodes(FIRST_NODES, -(-len(times) // 64))
        self.nodes.left[ROOT] = as_bits(np.ones(len(times), np.bool_))

    @property
    def steps(self) -> int:
        return int(self.decision.state["steps"][0])

    @property
    def open_share(self) -> float:
        """Of its nodes, those still to be expanded. It falls as a tree nears its end."""
        state = self.decision.state[0]
        return float(state["open"] / state["count"])

    def lower_to(self, stations: int) -> None:
        """Go on for fewer stations. All that was ruled out stays so."""
        self.decision.state["stations"] = stations

    def advance(self, budget: int) -> int:
        """FOUND, EXHAUSTED, PAUSED, or FULL if its memory is used up."""
        while (outcome := _advance(self.network, self.decision, self.loader, self.packer, self.nodes, budget)) == FULL:
            if bytes_of(self.nodes) > MOST_BYTES // 2:
                break
            self.nodes = enlarged(self.nodes, int(self.decision.state["count"][0]))
        return outcome

    def solution(self) -> Ints:
        """Each task's station, from 0."""
        records = self.nodes.records
        node = int(self.decision.state["solution"][0])
        from_front: list[Ints] = []
        from_back: list[Ints] = []
        while parent := int(records["parent"][node]):
            load = tasks_taken(self.nodes, parent, node)
            (from_back if records["side"][node] and self.decision.ends != BOTH else from_front).append(load)
            node = parent
        stations = np.empty(len(self.decision.rank_weights), np.int64)
        for station, load in enumerate(from_front[::-1] + from_back):
            stations[load] = station
        return stations


def precompile() -> None:
    """Call the kernels that a tiny line, closed by its bounds, would not reach."""
    line = scale_line({"a": 1, "b": 2}, {"a": (), "b": ()}, 2)
    tree = Tree(make_network(line, np.zeros((2, 2)), False), 2, 2, FRONT, np.zeros(2))
    tree.advance(100)
    enlarged(tree.nodes, 2)
    packing_refutes(line.times, 2, 2)

"""Branch, bound and remember: decide whether the tasks fit a given number of stations at a given cycle time.

State. A node is the set of tasks left, and its level is the number of stations filled so far. A child fills one more
station. `Nodes` holds every node met, with a heap of the open ones for each level. One node at a time is being
expanded: the `Loader` enumerates its loads. `SearchState` holds the bounds and the counters.

Invariant. Until a plan is found: if the line has a plan, then some node that is open or being expanded can be
completed to one. A load is dropped only if a bin-packing bound rules out the tasks that it leaves, if another load
dominates it (see `loads.py`), or if a stored node has the same tasks left and uses no more stations. A node that has
loads still to try is put back among the open ones. So when no node is open, there is no plan.

Order. The search is cyclic best-first: each level in turn expands its open node of the lowest rank. A node gives its
children in ever larger batches, each with a quota of children. All this decides only how soon a plan is found.

Source. Sewell and Jacobson (2012), "A branch, bound, and remember algorithm for the simple assembly line balancing
problem". Here a station may also be added at either end of a straight line or at both ends of a U-line, children come
in batches, and the dual values of the bin-packing LP, called its prices, are kept as further bounds.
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
    has_tasks_left,
    make_nodes,
    pop,
    push,
    slot_of,
    tasks_taken,
)
from taktline.exact.core.outcomes import EXHAUSTED, FOUND, FULL, PAUSED
from taktline.exact.core.packing_lp import NODE_WORK, Packer, lift_prices, make_packer, needs_more_than, packing_refutes
from taktline.exact.simple_line.loads import Loader, list_candidates, make_loader, next_load, start_loads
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

# Beside FRONT and BACK, these say from which end a station takes its tasks.
EITHER = 2
"""Each station of a straight line is added at the end that has fewer candidates."""
BOTH = 3
"""Each station of a U-line takes tasks from both ends."""

MOST_BYTES = 200 * 2**20
"""A tree whose nodes would outgrow about this much memory stops with FULL."""
FIRST_NODES = 1024
"""A tree starts with room for this many nodes. More would waste memory on easy lines, and copy less on hard ones."""

# A node can have millions of children, so it yields them in batches. Small batches let the search reach the last level
# soon. But each batch enumerates the loads from the start again, so large ones repeat less work.
FIRST_QUOTA = 6
"""Once a node's first batch has this many children, it takes only loads that are fuller than all of them."""
FIRST_STEPS = 4 * TURN
"""A node's first batch ends after this many steps."""
GROWTH_BITS = 3
"""Both limits grow 2³ = 8 times from batch to batch, so the earlier batches together get a seventh of the last."""
MOST_BATCHES = 16
"""The limits stop growing after this many batches, because one more would overflow 64 bits."""
POSTPONEMENT = 0.02
"""A node that is put back for another batch has its rank raised by this share of a cycle, so that others get a turn."""
STEPS_A_CHILD = 10
"""Testing and storing a load is counted as this many steps of the enumeration."""

# The LP is the strongest bound and by far the slowest, so it is solved only while `state.credit` is positive. The
# credit is in the LP's units of work. An LP that prunes nothing has its work deducted.
FIRST_CREDIT = -20_000
"""The credit starts below zero, so that an easy line is decided without any LP."""
CREDIT_A_STEP = 2
"""Each step of the enumeration adds this much credit. More would try the LP more often where it does not prune."""
REWARD = 1
"""An LP that prunes its node adds this multiple of its work to the credit."""
LP_WORK_A_STEP = 20
"""This much work of the LP is counted as one step of the search."""
LEARNED = 28
"""There is room for this many measures from the LP's prices. Each may prune without an LP, and costs an addition a
task. Once the room is full, a new one may replace any measure but time."""


class SearchState(NamedTuple):
    """The bounds and the progress of one search.

    A measure gives each task a size, such that no load within the cycle time exceeds the measure's capacity. So tasks
    whose sizes add up to more than k capacities need more than k stations. Measure 0 is the time itself.
    """

    ends: int
    """Stations are added at FRONT, BACK, EITHER or BOTH."""
    measures: Ints
    """[task, measure] is the task's size."""
    capacities: Ints
    """[measure] is the most that one station can hold. A measure that is not yet learned is all zeros."""
    last_used: Ints
    """[measure] is the step at which it was learned or last pruned something, or −1 if it is not yet learned."""
    is_left: Marks
    """This is scratch space, in which `_learn` marks the tasks left."""
    rank_weights: Floats
    """A node's rank is the sum of these over its tasks left. The lowest rank of a level is expanded first."""
    state: NDArray[Any]
    """This one record holds the counters, which `_first_state` explains."""
    totals: Ints
    """[measure] is the sum over the tasks left at the node being expanded."""
    rest: Ints
    """[measure] is that sum without the load being tested."""
    heaps: Ints
    """[level] is the top of the level's heap, which is its best open node."""
    spent: Ints
    """[level] is the number of steps counted against the level's turns."""


@inline
def _add_up(search: SearchState, packer: Packer, left: Ints) -> None:
    """Sum the measures and the rank of the tasks left, and count them by time for the LP."""
    state = search.state[0]
    totals = search.totals
    totals[:] = 0
    packer.counts[:] = 0
    state.rank = 0.0
    for word in range(len(left)):
        bits = left[word]
        while bits:
            task = 64 * word + lowest_bit(bits)
            bits &= bits - 1
            state.rank += search.rank_weights[task]
            sizes = search.measures[task]
            for measure in range(len(totals)):
                totals[measure] += sizes[measure]
            if len(packer.sizes):
                packer.counts[packer.size_of[task]] += 1


@inline
def _exceeds(search: SearchState, totals: Ints, stations: int) -> bool:
    """Tell whether some total is more than the stations can hold, and mark the first such measure as used."""
    capacities = search.capacities
    worst = 0
    for measure in range(len(totals)):  # Without a branch, this loop is vectorised.
        worst = max(worst, totals[measure] - stations * capacities[measure])
    for measure in range(len(totals) if worst else 0):  # Only if one prunes is it worth finding out which.
        if totals[measure] > stations * capacities[measure]:
            search.last_used[measure] = search.state[0].steps
            break
    return worst > 0


@inline
def _learn(network: Network, search: SearchState, packer: Packer, left: Ints) -> None:
    """Keep the LP's prices as a measure, in place of the one that has been unused for longest, but never the time.

    The prices are lifted to all the tasks of the line, so the new measure is valid at every node.
    """
    stalest = 1
    for measure in range(2, len(search.last_used)):
        if search.last_used[measure] < search.last_used[stalest]:
            stalest = measure
    for task in range(len(search.is_left)):
        search.is_left[task] = has_bit(left, task)
    weights = search.measures[:, stalest]
    search.capacities[stalest] = lift_prices(packer, network.graphs[0].times, search.is_left, weights)
    search.last_used[stalest] = search.state[0].steps


@inline
def _may_pack(network: Network, search: SearchState, packer: Packer, left: Ints, stations: int) -> bool:
    """Return False if a bin-packing bound shows that the tasks just added up need more than `stations`.

    Bin packing is line balancing without precedence, so tasks that cannot be packed cannot be balanced either.
    """
    state = search.state[0]
    if _exceeds(search, search.totals, stations):
        return False
    if len(packer.sizes) and state.credit > 0:
        refuted, work = needs_more_than(packer, stations, NODE_WORK)
        state.credit += REWARD * work if refuted else -work
        state.steps += work // LP_WORK_A_STEP
        if refuted:
            _learn(network, search, packer, left)
        return not refuted
    return True


@inline
def _choose_candidates(network: Network, ends: int, loader: Loader, left: Ints) -> tuple[int, int]:
    """List the tasks that the next station may take. Return how many are for the front, and how many in all."""
    fronts = 0
    count = 0
    for side in range(2):
        fronts = count
        if ends != 1 - side:  # FRONT is 0 and BACK is 1, so this skips a side only if just the other end is used.
            count = list_candidates(network, loader, left, side, count)
    if ends != EITHER:
        return fronts, count
    # The stations left form a line of their own, so the next may be its first or its last.
    if fronts <= count - fronts:
        return fronts, fronts
    copy_into(loader.candidates, loader.candidates[fronts:count])
    return 0, count - fronts


@inline
def _open(network: Network, search: SearchState, loader: Loader, packer: Packer, nodes: Nodes, node: int) -> bool:
    """Start a batch of the node's children. Return False instead if the node can be dropped."""
    state = search.state[0]
    entry = nodes.records[node]
    stations = state.stations - entry.level
    # Adding up and listing the candidates take time in proportion to the number of tasks.
    state.steps += len(search.rank_weights) // 4
    # An obsolete node's tasks were since reached with fewer stations. `lower_to` can leave a node no stations at all.
    if entry.obsolete or stations < 1:
        return False
    _add_up(search, packer, nodes.left[node])
    if not _may_pack(network, search, packer, nodes.left[node], stations):
        return False
    fronts, count = _choose_candidates(network, search.ends, loader, nodes.left[node])
    # One station cannot be idle for longer than all the stations left together.
    state.most_idle = min(loader.cycle, stations * loader.cycle - search.totals[0])
    state.least_idle = state.most_idle
    state.quota = FIRST_QUOTA << GROWTH_BITS * entry.batches
    state.most_steps = FIRST_STEPS << GROWTH_BITS * entry.batches
    state.partial = False
    start_loads(network, loader, fronts, count, state.most_idle)
    return True


@inline
def _leaves_too_much(search: SearchState, loader: Loader, stations: int) -> bool:
    """Tell whether the tasks left after the loader's load need more than `stations`, by some measure."""
    rest = search.rest
    copy_into(rest, search.totals)
    for entry in loader.stack[: loader.state[0].depth]:
        sizes = search.measures[loader.candidates[entry.place]]
        for measure in range(len(rest)):
            rest[measure] -= sizes[measure]
    return _exceeds(search, rest, stations)


@inline
def _remove_load(search: SearchState, loader: Loader, nodes: Nodes, child: int) -> float:
    """Give the child its parent's tasks without the loader's load, and return its rank."""
    state = search.state[0]
    rank: float = state.rank
    copy_into(nodes.left[child], nodes.left[state.node])
    for entry in loader.stack[: loader.state[0].depth]:
        clear_bit(nodes.left[child], loader.candidates[entry.place])
        rank -= search.rank_weights[loader.candidates[entry.place]]
    return rank


@inline
def _remember(nodes: Nodes, child: int, level: int) -> bool:
    """Enter the child in the hash table. Return False instead if a stored node with the same tasks left is as short.

    What can still be done depends only on the tasks left. So of two nodes with the same tasks, the one that has used
    fewer stations can do all that the other can.
    """
    slot = slot_of(nodes, child)
    twin = nodes.table[slot]
    if twin and nodes.records[twin].level <= level:
        return False
    nodes.records[twin].obsolete = 1  # Without a twin this marks the record of NO_NODE, which does no harm.
    nodes.table[slot] = child
    return True


@inline
def _count_in_batch(state: Any, idle: int) -> None:
    """Count a new child against the quota. Once that is used up, the batch takes only ever fuller loads."""
    state.quota -= 1
    state.least_idle = min(state.least_idle, idle)
    if state.quota <= 0:
        # No load is lost: `partial` has the node put back, and its next batch starts with the full idle time again.
        state.partial = True
        state.most_idle = state.least_idle - 1


@inline
def _add_child(search: SearchState, loader: Loader, nodes: Nodes) -> int:
    """Make a node of the loader's load, unless it is pruned. Return that node if it is a whole plan, else NO_NODE."""
    state = search.state[0]
    level = nodes.records[state.node].level + 1
    if _leaves_too_much(search, loader, state.stations - level):
        return NO_NODE
    # The child is drafted in the first free row, and keeps that row only if it passes the remaining tests.
    child = state.count
    rank = _remove_load(search, loader, nodes, child)
    is_plan = not has_tasks_left(nodes, child)
    # Tasks of no time can pass the bounds, but they too need a station.
    is_out_of_stations = not is_plan and level == state.stations
    if is_out_of_stations or not _remember(nodes, child, level):
        return NO_NODE
    new = nodes.records[child]
    new.rank = rank
    new.parent = state.node
    new.level = level
    new.side = loader.state[0].fronts == 0  # With no candidates for the front, the station was added at the BACK.
    state.count += 1
    if is_plan:
        return int(child)
    push(search, nodes, child)
    _count_in_batch(state, loader.state[0].room)
    return NO_NODE


@inline
def _expand(network: Network, search: SearchState, loader: Loader, nodes: Nodes, until: int) -> None:
    """Go on to the next load of the node being expanded, to the end of its batch, or to step `until`."""
    state = search.state[0]
    entry = nodes.records[state.node]
    before = loader.state[0].steps
    outcome = next_load(network, loader, state.most_idle, min(state.most_steps, before + until - state.steps))
    steps = loader.state[0].steps - before + STEPS_A_CHILD * (outcome == FOUND)
    state.steps += steps
    state.credit += CREDIT_A_STEP * steps
    search.spent[entry.level] += steps
    if outcome == FOUND:
        state.solution = _add_child(search, loader, nodes)
    elif outcome == EXHAUSTED or loader.state[0].steps >= state.most_steps:
        # A batch that skipped loads or ran out of steps is followed by a larger one. The children that it finds again
        # are in the hash table, so they do not count against its quota.
        if state.partial or outcome == PAUSED:
            entry.batches = min(entry.batches + 1, MOST_BATCHES)
            entry.rank += POSTPONEMENT * loader.cycle
            push(search, nodes, state.node)
        state.node = NO_NODE


@kernel
def _advance(network: Network, search: SearchState, loader: Loader, packer: Packer, nodes: Nodes, budget: int) -> int:
    """Search for about `budget` steps, and return FOUND, EXHAUSTED, PAUSED or FULL."""
    state = search.state[0]
    state.solution = NO_NODE
    until = state.steps + budget
    while state.steps < until:
        if state.count == len(nodes.records):
            return FULL
        if state.node:
            _expand(network, search, loader, nodes, until)
            if state.solution:
                return FOUND
        elif not state.open:
            return EXHAUSTED
        else:
            node = pop(search, nodes)
            if _open(network, search, loader, packer, nodes, node):
                state.node = node
            else:
                state.level -= 1  # A pruned node does not use up its level's turn.
    return PAUSED


def measures_of(times: Ints, cycle: int) -> tuple[Ints, Ints]:
    """Return the first measures, as [task, measure], and their capacities.

    They are the times, and the three dual feasible functions that give the highest bounds on the whole line.
    """
    scales = [(rounded_times(times, cycle, parts), parts * (parts - 1)) for parts in range(2, 9)]
    scales.append((thresholded_times(times, cycle), cycle))
    scales = [(times, cycle), *sorted(scales, key=lambda scale: -scale[0].sum() / scale[1])[:3]]
    return np.stack([sizes for sizes, _ in scales], axis=1), np.array([capacity for _, capacity in scales])


def _first_state(stations: int) -> NDArray[Any]:
    """Make the counters of a search in which only the root is open.

    These belong to the whole search:
    - `stations` is the most that a plan may have.
    - `count` is the first free row of the nodes, and `open` is the number of nodes in the heaps.
    - `level` is the level whose turn it is, and `allowance` the steps that each level may have spent by this round.
    - `steps` is the work done so far, and `credit` the work that the LP may do.
    - `solution` is the last node of the plan just found, or NO_NODE.

    These belong to the current batch of children:
    - `node` is being expanded, unless it is NO_NODE, and `rank` is the sum of its rank weights.
    - `most_idle` is the idle time that a load may have, and `least_idle` is the least of the children so far.
    - `quota` is the number of children still to be taken at any idle time, and `most_steps` limits the enumeration.
    - `partial` says that the quota was used up, so that loads may have been skipped.
    """
    of_search = ("stations", "count", "open", "level", "allowance", "steps", "credit", "solution")
    of_batch = ("node", "most_idle", "least_idle", "quota", "most_steps")
    state = record(1, **dict.fromkeys(of_search + of_batch, np.int64), rank=np.float64, partial=np.bool_)
    state["stations"] = stations
    state["count"] = ROOT + 1
    state["open"] = 1
    state["level"] = -1
    state["credit"] = FIRST_CREDIT
    return state


class Tree:
    """A search for a plan with at most `stations` stations, which can be paused and resumed."""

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
        self.search = SearchState(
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
        return int(self.search.state["steps"][0])

    @property
    def open_share(self) -> float:
        """This is the share of the nodes that are still to be expanded. It falls as a search nears its end."""
        state = self.search.state[0]
        return float(state["open"] / state["count"])

    def lower_to(self, stations: int) -> None:
        """Go on with a lower limit on the stations. A node that cannot meet the old limit cannot meet this one."""
        self.search.state["stations"] = stations

    def advance(self, budget: int) -> int:
        """Search for about `budget` steps. Return FOUND, EXHAUSTED, PAUSED, or FULL if the memory is used up.

        The budget starts anew each time that the node store grows. A plan is remembered as the node with no tasks left,
        so after FOUND the tree skips all plans that are no shorter. A later EXHAUSTED rules out only shorter ones.
        """
        while (outcome := _advance(self.network, self.search, self.loader, self.packer, self.nodes, budget)) == FULL:
            if bytes_of(self.nodes) > MOST_BYTES // 2:
                break
            self.nodes = enlarged(self.nodes, int(self.search.state["count"][0]))
        return outcome

    def solution(self) -> Ints:
        """Return each task's station, counted from 0, in the plan just found."""
        records = self.nodes.records
        node = int(self.search.state["solution"][0])
        from_front: list[Ints] = []
        from_back: list[Ints] = []
        while parent := int(records["parent"][node]):
            load = tasks_taken(self.nodes, parent, node)
            (from_back if records["side"][node] and self.search.ends != BOTH else from_front).append(load)
            node = parent
        stations = np.empty(len(self.search.rank_weights), np.int64)
        # The loads were collected from the leaf up, so both lists start in the middle of the line.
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

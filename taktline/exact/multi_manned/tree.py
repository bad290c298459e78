"""Branch, bound and remember for multi-manned lines: a depth-first search that adds a station at a time.

State: a node is the set of tasks left, with its allowance of stations, workers and smoothness. `Path` holds the nodes
from the root down, and the `Loader` the crews and loads that each has still to try. A node's next station goes to the
end of the line that has fewer candidate tasks, so that the idle time which both ends force is known before the search
enters the wide middle. Only the first `strategy.contrary` stations go to the other end.

Invariant: a node enters the memory only if no line can be completed from it. A load that is hard to schedule is assumed
to fit, but a line is returned only once all its loads have schedules. A node is `incomplete` if, at or below it, there
were too many candidates to list, or that final scheduling ran out of steps. Such a node is not remembered, and at the
root it gives no proof. A dive is a heuristic run that drops the loads that it cannot schedule quickly. Its failures are
remembered under keys of their own, and prove nothing.

Source: the memory and the maximal loads follow Sewell and Jacobson (2012), though the order here is depth-first. The
dominance rule is that of Jackson (1956), "A computing procedure for a line balancing problem". The extension to crews
is our own.
"""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.exact.core.memory import Resources, recalls, remember
from taktline.exact.core.packing_lp import NODE_WORK, needs_more_than
from taktline.exact.crewed.scheduler import FAILS, FITS, UNDECIDED
from taktline.exact.multi_manned.bounds import Bounds, find_least_loads, find_most_work, find_starts, make_bounds
from taktline.exact.multi_manned.fitting import fit
from taktline.exact.multi_manned.loads import (
    PART,
    WHOLE,
    Loader,
    Strategy,
    begin_loads,
    branch,
    make_loader,
    may_fit,
    remember_failure,
)
from taktline.exact.multi_manned.network import Network
from taktline.exact.multi_manned.staffing import Allowance, DecisionProblem, after_station, smallest_useful, unevenness
from taktline.heuristics.graph import BACK, FRONT
from taktline.heuristics.kernel import (
    as_bits,
    clear_bit,
    copy_into,
    count_bits,
    has_bit,
    inline,
    integers,
    kernel,
    lowest_bit,
    set_bit,
)
from taktline.problems.crewed.schedule import Schedule
from taktline.problems.scaled import Ints

LAST_FIT_STEPS = 3_000_000
"""The scheduler gets this many steps for a load on which a whole line rests. If they run out, the proof is lost."""
LP_DELAY = 300_000
"""The search takes this many steps before its first LP, since most searches end sooner."""
LP_WORK_A_STEP = 10
"""So many units of the LP's work count as one step."""

# Steps stand in for time, so that a seed repeats. These are the rough costs of the parts that count none themselves.
STEPS_TO_EXTEND = 15
STEPS_TO_TRY_A_TASK_MORE = 8
STEPS_TO_TRY_A_SWAP = 5


class Path(NamedTuple):
    """The path holds the nodes from the root down, a row each."""

    level: Ints
    """This one number is the row in use, or −1 before the search begins."""
    lp_credit: Ints
    """This one number is the work of the LPs that refuted their node, less that of the others, less LP_DELAY."""
    nodes: NDArray[Any]
    """A node has the fields of its `Allowance`; the `work`, `weight` and number of the `tasks` left; and the `end` of
    the line at which its next station goes. A weight is a size under a dual feasible function of bin packing."""
    left: Ints
    """Each row is the bit set of the tasks that have no station yet."""
    due: Ints
    """Each row is the bit set of the tasks that the node's next station must take."""
    least_work: Ints
    """Entry [level, crew] is the work that the next station must do if it has that crew."""
    key: int
    """Under this key the memory holds the nodes that fail."""


@inline
def _allowance(node: Any) -> Allowance:
    return Allowance(node.stations, node.workers, node.smoothness, node.has_largest)


@inline
def _resources(decision: DecisionProblem, allowance: Allowance) -> Resources:
    """Restate an allowance so that a failure carries over to any node that has no more of each resource.

    A line with fewer stations can be padded with stations of the smallest crew. So the workers and the smoothness that
    such a crew costs are set aside for each station, and only the surplus is compared.
    """
    stations, workers, smoothness, has_largest = allowance
    smoothness -= stations * unevenness(decision, decision.smallest)
    return stations, workers - stations * decision.smallest, smoothness, has_largest


@inline
def _may_pack(network: Network, path: Path, tasks: Ints, steps: Ints) -> bool:
    """Return False if the LP bound of bin packing shows that the tasks need more workers than the node has.

    The LP is skipped while its fruitless work exceeds its fruitful work plus the search's steps beyond LP_DELAY.
    """
    packer = network.packer
    if not len(packer.sizes) or steps[0] + path.lp_credit[0] < 0:
        return True
    packer.counts[:] = 0
    for task in tasks:
        packer.counts[packer.size_of[task]] += 1
    refuted, work = needs_more_than(packer, path.nodes[path.level[0]].workers, NODE_WORK)
    steps[0] += work // LP_WORK_A_STEP
    path.lp_credit[0] += work if refuted else -work
    return not refuted


@inline
def _open(network: Network, decision: DecisionProblem, path: Path, loader: Loader, bounds: Bounds) -> None:
    """Bound the newest node, choose its end, and find the tasks that are due there."""
    level = path.level[0]
    node = path.nodes[level]
    state = loader.states[level]
    steps = loader.scheduler.steps
    cycle = network.cycle
    # Until the bounds are passed, the node is marked as having tried every crew, so that a return here fails it.
    state.crew = decision.largest
    state.depth = 0
    state.incomplete = 0
    for end in range(2):
        count = find_starts(network, bounds, end, path.left[level], decision.largest)
        find_most_work(network, bounds, end, count, node.stations)
    steps[0] += count * (8 + count // 16)
    tasks = bounds.by_start[:count]
    more_at_front = 0
    for task in tasks:
        head = bounds.starts[FRONT, task]
        tail = bounds.starts[BACK, task]
        # What must come before a task, the task itself and what must follow it have to fit the stations left.
        if head + network.times[task] + tail > node.stations * cycle or not node.stations:
            return
        more_at_front += int(head < cycle) - int(tail < cycle)
    if not _may_pack(network, path, tasks, steps):
        return
    node.end = BACK if (more_at_front > 0) != (level < loader.strategy.contrary) else FRONT
    state.crew = 0
    path.due[level] = 0
    for task in tasks:
        # A task is due if, counted from the far end, it cannot end within the other stations.
        if bounds.starts[1 - node.end, task] + network.times[task] > (node.stations - 1) * cycle:
            set_bit(path.due[level], task)
    least = path.least_work[level]
    steps[0] += find_least_loads(decision, _allowance(node), bounds, cycle, node.end, node.work, least)


@inline
def _next_crew(network: Network, decision: DecisionProblem, path: Path, loader: Loader) -> None:
    """Move on to the node's next larger crew, and begin its loads unless it cannot hold the work that it must do."""
    level = path.level[0]
    node = path.nodes[level]
    state = loader.states[level]
    state.crew = max(state.crew + 1, smallest_useful(decision, _allowance(node)))
    workers_later = min(node.workers - state.crew, (node.stations - 1) * decision.largest)
    state.least_work = path.least_work[level, state.crew]
    # Each later worker holds at most `capacity`, so this station must take the rest of the weight.
    state.least_weight = node.weight - workers_later * network.capacity
    if state.least_work <= state.crew * network.cycle and state.least_weight <= state.crew * network.capacity:
        begin_loads(network, loader, level, node.end, path.left[level], path.due[level])


@inline
def _failed_with_a_swap(network: Network, path: Path, loader: Loader, other: Any, resources: Resources) -> bool:
    """Say whether the search has failed with a task of the load left over in place of `other`, which dominates it.

    The caller has taken `other` out of the child's tasks. In any line for the child, the dominated task could take the
    place of `other`: it takes no more time, and its successors all wait for `other` too. So the child fails as well.
    """
    level = path.level[0]
    state = loader.states[level]
    left = path.left[level + 1]
    room = state.crew * network.cycle - state.work
    load = state.load
    failed = False
    while load and not failed:
        own = loader.candidates[level, lowest_bit(load)]
        load &= load - 1
        if other.time - own.time <= room and has_bit(network.dominators[path.nodes[level].end, own.task], other.task):
            set_bit(left, own.task)
            failed = recalls(loader.memory, path.key, left, resources)
            clear_bit(left, own.task)
            loader.scheduler.steps[0] += STEPS_TO_TRY_A_SWAP
    return failed


@inline
def _is_dominated(network: Network, path: Path, loader: Loader, resources: Resources) -> bool:
    """Say whether the search has failed before on tasks that are no harder than those which this load leaves.

    They are no harder with one task less, or with one swapped for a task that it dominates. Whether the load with that
    change could be scheduled does not matter, since only what it leaves is compared. The tests on `room` only save
    looks into the memory.
    """
    level = path.level[0]
    state = loader.states[level]
    left = path.left[level + 1]
    room = state.crew * network.cycle - state.work
    others = ((1 << state.count) - 1) ^ state.load
    failed = False
    while others and not failed:
        other = loader.candidates[level, lowest_bit(others)]
        others &= others - 1
        if other.before & ~state.load:  # It has a predecessor that is neither placed nor in the load.
            continue
        clear_bit(left, other.task)
        failed = other.time <= room and recalls(loader.memory, path.key, left, resources)
        failed = failed or _failed_with_a_swap(network, path, loader, other, resources)
        set_bit(left, other.task)
        loader.scheduler.steps[0] += STEPS_TO_TRY_A_TASK_MORE
    return failed


@inline
def _extend(network: Network, decision: DecisionProblem, path: Path, loader: Loader) -> bool:
    """Write the node that the load leads to into the next row. Return False if that node is known to fail."""
    level = path.level[0]
    node = path.nodes[level]
    child = path.nodes[level + 1]
    state = loader.states[level]
    allowance = after_station(decision, _allowance(node), state.crew)
    child.stations, child.workers, child.smoothness, child.has_largest = allowance
    child.work = node.work - state.work
    child.weight = node.weight - state.weight
    child.tasks = node.tasks - count_bits(state.load)
    left = path.left[level + 1]
    copy_into(left, path.left[level])
    load = state.load
    while load:
        clear_bit(left, loader.candidates[level, lowest_bit(load)].task)
        load &= load - 1
    loader.scheduler.steps[0] += STEPS_TO_EXTEND
    resources = _resources(decision, allowance)
    if recalls(loader.memory, path.key, left, resources):
        return False
    if _is_dominated(network, path, loader, resources):
        remember(loader.memory, path.key, left, resources)
        return False
    return True


@inline
def _try_next_load(network: Network, decision: DecisionProblem, path: Path, loader: Loader) -> bool:
    """Take one step through the loads. Return True if the next row then holds a child that is to be searched."""
    level = path.level[0]
    kind = branch(network, loader, level)
    # A whole load is scheduled only after the memory has failed to rule out its child.
    if kind != PART and not (kind == WHOLE and _extend(network, decision, path, loader)):
        return False
    if may_fit(loader, level):
        return kind == WHOLE
    if kind == PART:
        loader.states[level].depth -= 1  # No load that holds this part can fit.
    return False


@kernel
def _advance(
    network: Network, decision: DecisionProblem, path: Path, loader: Loader, bounds: Bounds, budget: int
) -> int:
    """Search on for about `budget` steps.

    Return FITS if the path has all the tasks, though its loads may still lack schedules. Return UNDECIDED if the budget
    is spent, and FAILS if the tree is exhausted. That is a proof unless the root is `incomplete` or this is a dive.
    """
    limit = loader.scheduler.steps[0] + budget
    deeper = path.level[0] < 0
    while deeper or loader.scheduler.steps[0] < limit:
        if deeper:
            path.level[0] += 1
            _open(network, decision, path, loader, bounds)
            deeper = False
        level = path.level[0]
        state = loader.states[level]
        if state.depth:
            deeper = _try_next_load(network, decision, path, loader)
            if deeper and not path.nodes[level + 1].tasks:
                return FITS
        elif state.crew < decision.largest:
            _next_crew(network, decision, path, loader)
        else:
            # Every crew and load of this node has been tried, so the search backtracks.
            if not state.incomplete:
                resources = _resources(decision, _allowance(path.nodes[level]))
                remember(loader.memory, path.key, path.left[level], resources)
            if not level:
                return FAILS
            loader.states[level - 1].incomplete |= state.incomplete
            path.level[0] -= 1
    return UNDECIDED


@kernel
def _confirm(path: Path, loader: Loader, level: int, budget: int) -> bool:
    """Return True if a schedule for one load of a whole line is found within `budget`.

    Otherwise cut the path back to that level, and mark it `incomplete` unless the load is proven not to fit.
    """
    state = loader.states[level]
    verdict = fit(loader.scheduler, loader.candidates[level], state.load, state.crew, budget)
    if verdict == FAILS:
        remember_failure(loader, level, state.load)
    if verdict != FITS:
        path.level[0] = level
        state.incomplete |= verdict == UNDECIDED
    return verdict == FITS


def _make_path(network: Network, decision: DecisionProblem, key: int) -> Path:
    size = len(network.times)
    rows = decision.stations + 1
    nodes = integers(rows, "stations workers smoothness has_largest work weight tasks end")
    # A smoothness of −1 means that it has no limit. Then no station needs the largest crew, as if one had it already.
    allowance = (decision.stations, decision.workers, max(0, decision.smoothness), decision.smoothness < 0)
    nodes[0] = (*allowance, network.times.sum(), network.weights.sum(), size, FRONT)
    left = as_bits(np.ones((rows, size), np.bool_))
    least_work = np.empty((rows, decision.largest + 1), np.int64)
    return Path(np.full(1, -1), np.full(1, -LP_DELAY), nodes, left, np.empty_like(left), least_work, key)


def search(
    network: Network, decision: DecisionProblem, strategy: Strategy, memory: Ints, keys: tuple[int, int], chunk: int
) -> Generator[None, None, Schedule | bool]:
    """Yield after every `chunk` of steps. Return a plan's schedule, True if it is proven that there is none, or False.

    The memory's `keys` are for the network's loads, and for its nodes under the decision problem's crews. A dive drops
    loads that may fit, so its True is no proof.
    """
    path = _make_path(network, decision, keys[1])
    loader = make_loader(network, strategy, len(path.nodes), decision.largest, memory, keys[0])
    bounds = make_bounds(len(network.times), decision)
    while (verdict := _advance(network, decision, path, loader, bounds, chunk)) != FAILS:
        if verdict == FITS and (yield from _confirm_line(path, loader, chunk)):
            return _schedule(network, path, loader)
        yield
    return not loader.states["incomplete"][0]


def _confirm_line(path: Path, loader: Loader, chunk: int) -> Generator[None, None, bool]:
    """Schedule every load on the path, some of which were only assumed to fit. Return whether all of them do."""
    for level in range(path.level[0] + 1):
        before = loader.scheduler.steps[0]
        if not _confirm(path, loader, level, LAST_FIT_STEPS):
            return False
        if loader.scheduler.steps[0] - before > chunk:
            yield
    return True


def _schedule(network: Network, path: Path, loader: Loader) -> Schedule:
    """Read the line off the path. Stations that were added from the back come last, reversed and mirrored in time."""
    schedule = Schedule.blank(len(network.times))
    ends = path.nodes["end"][: path.level[0] + 1]
    levels = [*np.flatnonzero(ends == FRONT), *np.flatnonzero(ends == BACK)[::-1]]
    for station, level in enumerate(levels):
        candidates = loader.candidates[level]
        load = candidates[loader.states["load"][level] >> np.arange(len(candidates)) & 1 == 1]
        mirrored = network.cycle - load["start"] - load["time"]
        schedule.station[load["task"]] = station
        schedule.worker[load["task"]] = load["worker"]
        schedule.start[load["task"]] = mirrored if ends[level] == BACK else load["start"]
    return schedule

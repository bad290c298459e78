"""Branch, bound and remember for multi-manned lines: a depth-first search that adds a station at a time.

A node is the set of tasks left, with its allowance. Its next station goes to the end of the line at which fewer tasks
could stand, so that the idle time which both ends force is known before the search enters the wide middle.
"""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problems.crewed.schedule import Schedule
from ...problems.scaled import Ints
from ..crewed.sequencing import FAILS, FITS, UNDECIDED
from ..graph import BACK, FRONT
from ..kernel import as_bits, clear_bit, copy_into, count_bits, has_bit, inline, integers, kernel, lowest_bit, set_bit
from ..packing_lp import needs_more_than
from .fitting import fit
from .loads import PART, WHOLE, Loader, Style, begin_loads, branch, make_loader, may_fit, remember_failure
from .memory import Resources, recalls, remember
from .network import Network
from .reach import (
    Allowance,
    Question,
    Reach,
    after_station,
    find_least_loads,
    find_most_work,
    find_starts,
    make_reach,
    smallest_useful,
    unevenness,
)

LAST_FIT_STEPS = 3_000_000
LP_WORK = 30_000_000
LP_DELAY = 300_000
"""The steps before the first LP, since most searches end sooner."""


class Path(NamedTuple):
    """The nodes from the root down, a row each."""

    level: Ints
    """One number: the row in use, or −1 before the search begins."""
    credit: Ints
    """One number: what the LP has earned, less what it has wasted."""
    nodes: NDArray[Any]
    left: Ints
    due: Ints
    least_work: Ints
    """[level, crew]."""
    topic: int


@inline
def _allowance(node: Any) -> Allowance:
    return Allowance(node.stations, node.workers, node.smoothness, node.has_largest)


@inline
def _resources(question: Question, allowance: Allowance) -> Resources:
    """A line can be made a station longer at the price of a smallest crew, so that much is set aside for each."""
    stations, workers, smoothness, has_largest = allowance
    smoothness -= stations * unevenness(question, question.smallest)
    return stations, workers - stations * question.smallest, smoothness, has_largest


@inline
def _may_pack(network: Network, path: Path, tasks: Ints, steps: Ints) -> bool:
    """The LP bound on the workers, which runs as long as it pays its way."""
    packer = network.packer
    if not len(packer.sizes) or steps[0] + path.credit[0] < 0:
        return True
    packer.counts[:] = 0
    for task in tasks:
        packer.counts[packer.size_of[task]] += 1
    refuted, work = needs_more_than(packer, path.nodes[path.level[0]].workers, LP_WORK)
    steps[0] += work // 10
    path.credit[0] += work if refuted else -work
    return not refuted


@inline
def _open(network: Network, question: Question, path: Path, loader: Loader, reach: Reach) -> None:
    """Bound the newest node, choose its end, and find the tasks that are due there."""
    level, cycle, steps = path.level[0], network.cycle, loader.bench.steps
    node, left, state = path.nodes[level], path.left[level], loader.states[level]
    # Until the bounds are passed, the node stands as one that has tried every crew.
    state.crew, state.depth, state.incomplete = question.largest, 0, 0
    for end in range(2):
        count = find_starts(network, reach, end, left, question.largest)
        find_most_work(network, reach, end, count, node.stations)
    steps[0] += count * (8 + count // 16)
    surplus = 0
    for task in reach.by_start[:count]:
        front, back, time = reach.starts[FRONT, task], reach.starts[BACK, task], network.times[task]
        if front + time + back > node.stations * cycle or not node.stations:
            return
        surplus += int(front < cycle) - int(back < cycle)
    if not _may_pack(network, path, reach.by_start[:count], steps):
        return
    node.end, state.crew = BACK if (surplus > 0) != (level < loader.style.contrary) else FRONT, 0
    path.due[level] = 0
    for task in reach.by_start[:count]:
        if reach.starts[1 - node.end, task] + network.times[task] > (node.stations - 1) * cycle:
            set_bit(path.due[level], task)
    steps[0] += find_least_loads(question, _allowance(node), reach, cycle, node.end, node.work, path.least_work[level])


@inline
def _next_crew(network: Network, question: Question, path: Path, loader: Loader) -> None:
    level, largest = path.level[0], question.largest
    node, state = path.nodes[level], loader.states[level]
    state.crew = max(state.crew + 1, smallest_useful(question, _allowance(node)))
    seats_later = min(node.workers - state.crew, (node.stations - 1) * largest)
    state.least_work, state.least_weight = (
        path.least_work[level, state.crew],
        node.weight - seats_later * network.capacity,
    )
    if state.least_work <= state.crew * network.cycle and state.least_weight <= state.crew * network.capacity:
        begin_loads(network, loader, level, node.end, path.left[level], path.due[level])


@inline
def _is_dominated(network: Network, path: Path, loader: Loader, resources: Resources) -> bool:
    """Whether the search has failed before with a task more in the load, or with one swapped for its dominator."""
    level = path.level[0]
    state, candidates, left = loader.states[level], loader.candidates[level], path.left[level + 1]
    room, dominators = state.crew * network.cycle - state.work, network.dominators[path.nodes[level].end]
    others, failed = ((1 << state.count) - 1) ^ state.load, False
    while others and not failed:
        other, others = candidates[lowest_bit(others)], others & others - 1
        if other.before & ~state.load:
            continue
        clear_bit(left, other.task)
        load, failed = state.load, other.time <= room and recalls(loader.memory, path.topic, left, resources)
        while load and not failed:
            own, load = candidates[lowest_bit(load)], load & load - 1
            if other.time - own.time <= room and has_bit(dominators[own.task], other.task):
                set_bit(left, own.task)
                failed = recalls(loader.memory, path.topic, left, resources)
                clear_bit(left, own.task)
                loader.bench.steps[0] += 5
        set_bit(left, other.task)
        loader.bench.steps[0] += 8
    return failed


@inline
def _extend(network: Network, question: Question, path: Path, loader: Loader) -> bool:
    """Write the node that the load leads to into the next row. False if it need not be searched."""
    level = path.level[0]
    node, child, state, left = path.nodes[level], path.nodes[level + 1], loader.states[level], path.left[level + 1]
    allowance = after_station(question, _allowance(node), state.crew)
    child.stations, child.workers, child.smoothness, child.has_largest = allowance
    child.work, child.weight = node.work - state.work, node.weight - state.weight
    child.tasks = node.tasks - count_bits(state.load)
    copy_into(left, path.left[level])
    load, resources = state.load, _resources(question, allowance)
    while load:
        clear_bit(left, loader.candidates[level, lowest_bit(load)].task)
        load &= load - 1
    loader.bench.steps[0] += 15
    if recalls(loader.memory, path.topic, left, resources):
        return False
    if _is_dominated(network, path, loader, resources):
        remember(loader.memory, path.topic, left, resources)
        return False
    return True


@kernel
def _advance(network: Network, question: Question, path: Path, loader: Loader, reach: Reach, budget: int) -> int:
    """FITS if the path is a whole line, FAILS if the tree is exhausted, and UNDECIDED if the budget is."""
    limit, deeper = loader.bench.steps[0] + budget, path.level[0] < 0
    while deeper or loader.bench.steps[0] < limit:
        if deeper:
            path.level[0] += 1
            _open(network, question, path, loader, reach)
        level, deeper = path.level[0], False
        state = loader.states[level]
        if state.depth:
            kind = branch(network, loader, level)
            if kind == PART or (kind == WHOLE and _extend(network, question, path, loader)):
                if may_fit(loader, level):
                    deeper = kind == WHOLE
                elif kind == PART:
                    state.depth -= 1
            if deeper and not path.nodes[level + 1].tasks:
                return FITS
        elif state.crew < question.largest:
            _next_crew(network, question, path, loader)
        else:
            if not state.incomplete:
                resources = _resources(question, _allowance(path.nodes[level]))
                remember(loader.memory, path.topic, path.left[level], resources)
            if not level:
                return FAILS
            loader.states[level - 1].incomplete |= state.incomplete
            path.level[0] -= 1
    return UNDECIDED


@kernel
def _confirm(path: Path, loader: Loader, level: int, budget: int) -> bool:
    """Schedule a load of a whole line in earnest. If that does not succeed, the search goes on from its level."""
    state = loader.states[level]
    verdict = fit(loader.bench, loader.candidates[level], state.load, state.crew, budget)
    if verdict == FAILS:
        remember_failure(loader, level, state.load)
    if verdict != FITS:
        path.level[0] = level
        state.incomplete |= verdict == UNDECIDED
    return verdict == FITS


def search(
    network: Network, question: Question, style: Style, memory: Ints, topics: tuple[int, int], chunk: int
) -> Generator[None, None, Schedule | bool]:
    """Pause after every chunk of steps. Returns a line, or else whether it is proven that there is none.

    The memory's `topics` are for the network's loads, and for its nodes under the question's crews.
    """
    size, rows = len(network.times), question.stations + 1
    nodes = integers(rows, "stations workers smoothness has_largest work weight tasks end")
    allowance = (question.stations, question.workers, max(0, question.smoothness), question.smoothness < 0)
    nodes[0] = (*allowance, network.times.sum(), network.weights.sum(), size, FRONT)
    left, least_work = as_bits(np.ones((rows, size), np.bool_)), np.empty((rows, question.largest + 1), np.int64)
    path = Path(np.full(1, -1), np.full(1, -LP_DELAY), nodes, left, np.empty_like(left), least_work, topics[1])
    loader, reach = make_loader(network, style, rows, question.largest, memory, topics[0]), make_reach(size, question)
    while (verdict := _advance(network, question, path, loader, reach, chunk)) != FAILS:
        if verdict == FITS and (yield from _confirm_line(path, loader, chunk)):
            return _schedule(network, path, loader)
        yield
    return not loader.states["incomplete"][0]


def _confirm_line(path: Path, loader: Loader, chunk: int) -> Generator[None, None, bool]:
    for level in range(path.level[0] + 1):
        before = loader.bench.steps[0]
        if not _confirm(path, loader, level, LAST_FIT_STEPS):
            return False
        if loader.bench.steps[0] - before > chunk:
            yield
    return True


def _schedule(network: Network, path: Path, loader: Loader) -> Schedule:
    schedule, ends = Schedule.blank(len(network.times)), path.nodes["end"][: path.level[0] + 1]
    levels = [*np.flatnonzero(ends == FRONT), *np.flatnonzero(ends == BACK)[::-1]]
    for station, level in enumerate(levels):
        candidates = loader.candidates[level]
        load = candidates[loader.states["load"][level] >> np.arange(len(candidates)) & 1 == 1]
        starts = network.cycle - load["start"] - load["time"] if ends[level] == BACK else load["start"]
        for column, values in zip(schedule, (station, load["worker"], starts), strict=True):
            column[load["task"]] = values
    return schedule

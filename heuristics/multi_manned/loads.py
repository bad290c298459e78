"""Goes through the loads that a crew could take at one station, deciding on the tasks in order of priority."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problems.scaled import Ints
from ..crewed.sequencing import FAILS, UNDECIDED
from ..graph import successors_of
from ..kernel import count_bits, has_bit, inline, integers, lowest_bit, set_bit
from .fitting import MOST_CANDIDATES, Bench, Candidates, fit, fits_greedily, make_bench, make_candidates
from .memory import recalls, remember
from .network import Network

FIT_STEPS = 3_000
"""A load that takes longer to schedule is assumed to fit, until a whole line rests on it."""
MANY_OPEN = 4
"""A part of a load is scheduled only while so many tasks are still to be decided."""

NOTHING, PART, WHOLE = range(3)


class Style(NamedTuple):
    priority: Ints
    """[end, task]."""
    contrary: int
    """The number of first stations that go to the end with more choice."""
    diving: bool
    """A dive drops every load that is hard to schedule, and tests no parts.

    It finds lines sooner, but proves nothing.
    """


class Loader(NamedTuple):
    """The first three have a row for each station on the search's path."""

    states: NDArray[Any]
    candidates: Candidates
    branches: NDArray[Any]
    """A stack of partial loads: the candidates `taken`, those still `open`, and those `passed` over by choice."""
    number_of: Ints
    """Each task's number among the candidates, or −1."""
    tasks: Ints
    """A load as a bit set over the whole line."""
    bench: Bench
    style: Style
    fit_steps: int
    memory: Ints
    topic: int
    """The memory's topic for loads that fail. Its negative is for the others, with the crew negated: more is easier."""


def make_loader(network: Network, style: Style, stations: int, crew: int, memory: Ints, topic: int) -> Loader:
    return Loader(
        integers(stations, "crew count depth least_work least_weight load work weight incomplete"),
        make_candidates(stations),
        integers((stations, MOST_CANDIDATES + 1), "taken open passed work weight place"),
        np.empty(len(network.times), np.int64),
        np.empty(network.ancestors.shape[2], np.int64),
        make_bench(network.cycle, crew),
        style,
        FIT_STEPS,
        memory,
        topic,
    )


@inline
def _totals(candidates: Candidates, tasks: int) -> tuple[int, int]:
    work = weight = 0
    while tasks:
        task, tasks = candidates[lowest_bit(tasks)], tasks & tasks - 1
        work, weight = work + task.time, weight + task.weight
    return work, weight


@inline
def _spell_out(loader: Loader, level: int, load: int) -> None:
    loader.tasks[:] = 0
    while load:
        set_bit(loader.tasks, loader.candidates[level, lowest_bit(load)].task)
        load &= load - 1


@inline
def remember_failure(loader: Loader, level: int, load: int) -> None:
    _spell_out(loader, level, load)
    remember(loader.memory, loader.topic, loader.tasks, (loader.states[level].crew, 0, 0, 0))


@inline
def may_fit(loader: Loader, level: int) -> bool:
    crew, load, candidates = loader.states[level].crew, loader.states[level].load, loader.candidates[level]
    if crew == 1 or fits_greedily(loader.bench, candidates, load, crew):
        return True
    _spell_out(loader, level, load)
    loader.bench.steps[0] += 20
    if recalls(loader.memory, loader.topic, loader.tasks, (crew, 0, 0, 0)):
        return False
    if recalls(loader.memory, -loader.topic, loader.tasks, (-crew, 0, 0, 0)):
        return True
    verdict = fit(loader.bench, candidates, load, crew, loader.fit_steps)
    fails = verdict == FAILS or (verdict == UNDECIDED and loader.style.diving)
    topic, limit = (loader.topic, crew) if fails else (-loader.topic, -crew)
    remember(loader.memory, topic, loader.tasks, (limit, 0, 0, 0))
    return not fails


@inline
def _admit(network: Network, loader: Loader, level: int, end: int, left: Ints, task: int) -> bool:
    """Make a task the next candidate, if the crew has time for it after its ancestors."""
    state, candidates = loader.states[level], loader.candidates[level]
    before = ancestors = start = 0
    for other in successors_of(network.upstream[end], task):
        if has_bit(left, other):
            number = loader.number_of[other]
            if number < 0:
                return False
            before, ancestors = before | 1 << number, ancestors | candidates[number].ancestors | 1 << number
            start = max(start, candidates[number].earliest_end)
    earliest_end = max(start, -(-_totals(candidates, ancestors)[0] // state.crew)) + network.times[task]
    if earliest_end > network.cycle:
        return False
    if state.count == MOST_CANDIDATES:
        state.incomplete = 1
        return False
    new, slot = candidates[state.count], state.count
    new.task, new.time, new.weight, new.earliest_end = task, network.times[task], network.weights[task], earliest_end
    new.before, new.ancestors, new.after, new.descendants = before, ancestors, 0, 0
    new.priority = loader.style.priority[end, task]
    for number in range(state.count):
        candidates[number].after |= (before >> number & 1) << state.count
        candidates[number].descendants |= (ancestors >> number & 1) << state.count
    while slot and candidates[candidates[slot - 1].by_priority].priority < new.priority:
        candidates[slot].by_priority, slot = candidates[slot - 1].by_priority, slot - 1
    candidates[slot].by_priority, loader.number_of[task] = state.count, state.count
    state.count += 1
    return True


@inline
def begin_loads(network: Network, loader: Loader, level: int, end: int, left: Ints, due: Ints) -> None:
    """Start on the loads for the crew and the least work that the level's state gives. All hold the tasks `due`."""
    state, candidates, size, taken = loader.states[level], loader.candidates[level], len(network.times), 0
    state.count = state.depth = 0
    loader.bench.steps[0] += size
    for place in range(size):
        task = size - 1 - place if end else place
        loader.number_of[task] = -1
        admitted = has_bit(left, task) and _admit(network, loader, level, end, left, task)
        if has_bit(due, task):
            if not admitted:
                return
            taken |= candidates[state.count - 1].ancestors | 1 << (state.count - 1)
    root = loader.branches[level, 0]
    root.taken, root.open, root.passed, root.place = taken, ((1 << state.count) - 1) ^ taken, 0, 0
    root.work, root.weight = _totals(candidates, taken)
    state.depth = root.work <= state.crew * network.cycle


@inline
def _leaves_room(loader: Loader, level: int, fullest: int, passed: int, room: int) -> bool:
    """Whether a task that was passed over fits beside the fullest load of a branch, so that none of it is maximal."""
    crew, candidates = loader.states[level].crew, loader.candidates[level]
    while passed:
        number, passed = lowest_bit(passed), passed & passed - 1
        joins = candidates[number].time <= room and not candidates[number].ancestors & ~fullest
        if joins and (crew == 1 or fits_greedily(loader.bench, candidates, fullest | 1 << number, crew)):
            return True
    return False


@inline
def branch(network: Network, loader: Loader, level: int) -> int:
    """Work on the top of the stack, and say what the level's state now has as its load.

    A PART is the new top. The caller should schedule it, and drop it if that fails.
    """
    state, candidates = loader.states[level], loader.candidates[level]
    top = loader.branches[level, state.depth - 1]
    room, spare = state.crew * network.cycle - top.work, state.crew * network.capacity - top.weight
    state.depth -= 1
    rest, work, weight = top.open, 0, 0
    while rest:
        number, rest = lowest_bit(rest), rest & rest - 1
        task = candidates[number]
        if task.time > room or task.weight > spare:
            top.open, rest = top.open & ~(task.descendants | 1 << number), rest & ~task.descendants
        else:
            work, weight = work + task.time, weight + task.weight
    loader.bench.steps[0] += 8
    if top.work + work < state.least_work or top.weight + weight < state.least_weight:
        return NOTHING
    if room >= work and _leaves_room(loader, level, top.taken | top.open, top.passed, room - work):
        return NOTHING
    if not top.open:
        state.load, state.work, state.weight = top.taken, top.work, top.weight
        return WHOLE if top.taken else NOTHING
    while not top.open >> candidates[top.place].by_priority & 1:
        top.place += 1
    number = candidates[top.place].by_priority
    added = (candidates[number].ancestors | 1 << number) & top.open
    work, weight = _totals(candidates, added)
    # The top becomes the branch without the task, and the one with it goes above.
    above, still_open = loader.branches[level, state.depth + 1], top.open ^ added
    top.open &= ~(candidates[number].descendants | 1 << number)
    state.depth += 1
    if work > room or weight > spare:
        return NOTHING
    above.taken, above.open, above.passed, above.place = top.taken | added, still_open, top.passed, top.place
    above.work, above.weight = top.work + work, top.weight + weight
    top.passed, state.depth, state.load = top.passed | 1 << number, state.depth + 1, above.taken
    return PART if count_bits(still_open) >= MANY_OPEN and not loader.style.diving else NOTHING

"""Goes through the loads that a crew could take at one station, deciding on the tasks in order of priority."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.exact.core.memory import recalls, remember
from taktline.exact.crewed.scheduler import FAILS, UNDECIDED, Scheduler
from taktline.exact.multi_manned.fitting import (
    MOST_CANDIDATES,
    Candidates,
    fit,
    fits_greedily,
    make_candidates,
    make_load_scheduler,
)
from taktline.exact.multi_manned.network import Network
from taktline.heuristics.graph import successors_of
from taktline.heuristics.kernel import count_bits, has_bit, inline, integers, lowest_bit, set_bit
from taktline.problems.scaled import Ints

FIT_STEPS = 3_000
"""A load that takes longer to schedule is assumed to fit, until a whole line rests on it."""
MANY_OPEN = 4
"""A part of a load is scheduled only while so many tasks are still to be decided."""
STEPS_TO_BRANCH = 8
STEPS_TO_RECALL = 20

NOTHING, PART, WHOLE = range(3)


class Strategy(NamedTuple):
    priority: Ints
    """[end, task]."""
    contrary: int
    """The number of first stations that go to the end with more choice."""
    diving: bool
    """A dive drops every load that is hard to schedule, and tests no parts. It finds lines sooner, but no proof."""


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
    scheduler: Scheduler
    strategy: Strategy
    fit_steps: int
    memory: Ints
    key: int
    """The memory's key for loads that fail. Its negative is for the others, with the crew negated: more is easier."""


def make_loader(network: Network, strategy: Strategy, stations: int, crew: int, memory: Ints, key: int) -> Loader:
    return Loader(
        states=integers(stations, "crew count depth least_work least_weight load work weight incomplete"),
        candidates=make_candidates(stations),
        branches=integers((stations, MOST_CANDIDATES + 1), "taken open passed work weight place"),
        number_of=np.empty(len(network.times), np.int64),
        tasks=np.empty(network.ancestors.shape[2], np.int64),
        scheduler=make_load_scheduler(network.cycle, crew),
        strategy=strategy,
        fit_steps=FIT_STEPS,
        memory=memory,
        key=key,
    )


@inline
def _totals(candidates: Candidates, tasks: int) -> tuple[int, int]:
    work = 0
    weight = 0
    while tasks:
        task = candidates[lowest_bit(tasks)]
        tasks &= tasks - 1
        work += task.time
        weight += task.weight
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
    remember(loader.memory, loader.key, loader.tasks, (loader.states[level].crew, 0, 0, 0))


@inline
def may_fit(loader: Loader, level: int) -> bool:
    """False only if the level's load is proven not to fit, or a dive gives it up."""
    crew = loader.states[level].crew
    load = loader.states[level].load
    candidates = loader.candidates[level]
    if crew == 1 or fits_greedily(loader.scheduler, candidates, load, crew):
        return True
    _spell_out(loader, level, load)
    loader.scheduler.steps[0] += STEPS_TO_RECALL
    if recalls(loader.memory, loader.key, loader.tasks, (crew, 0, 0, 0)):
        return False
    if recalls(loader.memory, -loader.key, loader.tasks, (-crew, 0, 0, 0)):
        return True
    verdict = fit(loader.scheduler, candidates, load, crew, loader.fit_steps)
    fails = verdict == FAILS or (verdict == UNDECIDED and loader.strategy.diving)
    sign = 1 if fails else -1
    remember(loader.memory, sign * loader.key, loader.tasks, (sign * crew, 0, 0, 0))
    return not fails


@inline
def _link(candidates: Candidates, newest: int) -> None:
    """Tell the earlier candidates of the newest, and sort it into the order of priority."""
    new = candidates[newest]
    for number in range(newest):
        candidates[number].after |= (new.before >> number & 1) << newest
        candidates[number].descendants |= (new.ancestors >> number & 1) << newest
    slot = newest
    while slot and candidates[candidates[slot - 1].by_priority].priority < new.priority:
        candidates[slot].by_priority = candidates[slot - 1].by_priority
        slot -= 1
    candidates[slot].by_priority = newest


@inline
def _admit(network: Network, loader: Loader, level: int, end: int, left: Ints, task: int) -> bool:
    """Make a task the next candidate, if the crew has time for it after its ancestors."""
    state = loader.states[level]
    candidates = loader.candidates[level]
    before = 0
    ancestors = 0
    start = 0
    for other in successors_of(network.upstream[end], task):
        if has_bit(left, other):
            number = loader.number_of[other]
            if number < 0:
                return False
            before |= 1 << number
            ancestors |= candidates[number].ancestors | 1 << number
            start = max(start, candidates[number].earliest_end)
    # It waits for the longest path to it, and for the crew to do all its ancestors.
    earliest_end = max(start, -(-_totals(candidates, ancestors)[0] // state.crew)) + network.times[task]
    if earliest_end > network.cycle:
        return False
    if state.count == MOST_CANDIDATES:
        state.incomplete = 1  # Some loads are never tried, so a failure here is no proof.
        return False
    new = candidates[state.count]
    new.task = task
    new.time = network.times[task]
    new.weight = network.weights[task]
    new.earliest_end = earliest_end
    new.before = before
    new.ancestors = ancestors
    new.after = 0
    new.descendants = 0
    new.priority = loader.strategy.priority[end, task]
    _link(candidates, state.count)
    loader.number_of[task] = state.count
    state.count += 1
    return True


@inline
def begin_loads(network: Network, loader: Loader, level: int, end: int, left: Ints, due: Ints) -> None:
    """Start on the loads for the crew and the least work that the level's state gives. All hold the tasks `due`."""
    state = loader.states[level]
    candidates = loader.candidates[level]
    size = len(network.times)
    state.count = 0
    state.depth = 0
    loader.scheduler.steps[0] += size
    taken = 0
    for place in range(size):
        task = size - 1 - place if end else place
        loader.number_of[task] = -1
        admitted = has_bit(left, task) and _admit(network, loader, level, end, left, task)
        if has_bit(due, task):
            if not admitted:
                return
            taken |= candidates[state.count - 1].ancestors | 1 << (state.count - 1)
    root = loader.branches[level, 0]
    root.taken = taken
    root.open = ((1 << state.count) - 1) ^ taken
    root.passed = 0
    root.place = 0
    root.work, root.weight = _totals(candidates, taken)
    state.depth = root.work <= state.crew * network.cycle


@inline
def _leaves_room(loader: Loader, level: int, fullest: int, passed: int, room: int) -> bool:
    """Whether a task that was passed over fits beside the fullest load of a branch.

    Then it fits beside every load of the branch that holds its ancestors, so none of those is maximal: a plan with
    one stays valid when that task moves forward into it.
    """
    crew = loader.states[level].crew
    candidates = loader.candidates[level]
    while passed:
        number = lowest_bit(passed)
        passed &= passed - 1
        joins = candidates[number].time <= room and not candidates[number].ancestors & ~fullest
        if joins and (crew == 1 or fits_greedily(loader.scheduler, candidates, fullest | 1 << number, crew)):
            return True
    return False


@inline
def _close_what_is_too_large(candidates: Candidates, top: Any, room: int, spare: int) -> tuple[int, int]:
    """A task that no longer fits takes its descendants with it. Returns the work and the weight still open."""
    rest = top.open
    work = 0
    weight = 0
    while rest:
        number = lowest_bit(rest)
        rest &= rest - 1
        task = candidates[number]
        if task.time > room or task.weight > spare:
            top.open &= ~(task.descendants | 1 << number)
            rest &= ~task.descendants
        else:
            work += task.time
            weight += task.weight
    return work, weight


@inline
def _split(loader: Loader, level: int, room: int, spare: int) -> int:
    """Decide on the open task of highest priority: the top goes on without it, and the branch with it goes above."""
    state = loader.states[level]
    candidates = loader.candidates[level]
    top = loader.branches[level, state.depth - 1]
    while not top.open >> candidates[top.place].by_priority & 1:
        top.place += 1
    number = candidates[top.place].by_priority
    added = (candidates[number].ancestors | 1 << number) & top.open
    still_open = top.open ^ added
    top.open &= ~(candidates[number].descendants | 1 << number)
    work, weight = _totals(candidates, added)
    if work > room or weight > spare:
        return NOTHING
    above = loader.branches[level, state.depth]
    above.taken = top.taken | added
    above.open = still_open
    above.passed = top.passed
    above.place = top.place
    above.work = top.work + work
    above.weight = top.weight + weight
    top.passed |= 1 << number
    state.depth += 1
    state.load = above.taken
    return PART if count_bits(still_open) >= MANY_OPEN and not loader.strategy.diving else NOTHING


@inline
def branch(network: Network, loader: Loader, level: int) -> int:
    """Work on the top of the stack, and say what the level's state now has as its load.

    A PART is the new top. The caller should schedule it, and drop it if that fails.
    """
    state = loader.states[level]
    top = loader.branches[level, state.depth - 1]
    room = state.crew * network.cycle - top.work
    spare = state.crew * network.capacity - top.weight
    work, weight = _close_what_is_too_large(loader.candidates[level], top, room, spare)
    loader.scheduler.steps[0] += STEPS_TO_BRANCH
    # Even with every open task, the load would leave more than the other stations can do.
    too_light = top.work + work < state.least_work or top.weight + weight < state.least_weight
    if too_light or (room >= work and _leaves_room(loader, level, top.taken | top.open, top.passed, room - work)):
        state.depth -= 1
        return NOTHING
    if top.open:
        return _split(loader, level, room, spare)
    state.depth -= 1
    state.load = top.taken
    state.work = top.work
    state.weight = top.weight
    return WHOLE if top.taken else NOTHING

"""Enumerates the loads that a crew could take at one station, deciding on the tasks in order of priority.

State: each level of the tree has its candidates and a stack of branches. A branch stands for all the loads that hold
its `taken` candidates and any of its `open` ones. It is split on one task: with the task and its ancestors, or without
the task and its descendants.

Invariant: every maximal load that is not yet tried, can be scheduled and leaves no more than the other stations can do,
lies in a branch on the stack. Where that cannot be promised, the level is marked `incomplete`.

Source: maximal loads are those of the simple line, as in Sewell and Jacobson (2012). Their use for crews is our own.
"""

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
"""A load that takes more steps to schedule is assumed to fit, until a whole line rests on it. That loses no plan. More
steps would prune more, but slow every node."""
MANY_OPEN = 4
"""A partial load is scheduled only while at least so many tasks are open. With fewer, a failure would prune little."""
# Steps stand in for time. These are the rough costs of one call of `branch`, and of a look into the memory.
STEPS_TO_BRANCH = 8
STEPS_TO_RECALL = 20

NOTHING, PART, WHOLE = range(3)
"""One call of `branch` gives no load, a partial load that is worth scheduling, or a whole load."""


class Strategy(NamedTuple):
    """A strategy sets the order of a search, and whether it is exhaustive."""

    priority: Ints
    """Entry [end, task] is the task's priority at that end of the line. The highest is decided first."""
    contrary: int
    """So many first stations go to the end with more choice of tasks, against the usual rule."""
    diving: bool
    """A dive drops each load that is hard to schedule, and tests no parts. It finds lines sooner, but no proof."""


class Loader(NamedTuple):
    """A loader enumerates the loads. Its first three arrays have a row for each station on the search's path."""

    states: NDArray[Any]
    """A level has a `crew`, `count` candidates and `depth` branches. Its loads need `least_work` and `least_weight`.
    The latest is `load`, with its `work` and `weight` if it is whole. `incomplete` says that a failure is no proof."""
    candidates: Candidates
    branches: NDArray[Any]
    """A branch has bit sets of the candidates `taken`, still `open`, and `passed` over by choice. `work` and `weight`
    are those of the taken ones. In the order of priority, no candidate before `place` is open."""
    number_of: Ints
    """Each task has its number among the newest level's candidates, or −1."""
    tasks: Ints
    """This is scratch space for a load as a bit set over the whole line, which is how the memory knows it."""
    scheduler: Scheduler
    strategy: Strategy
    fit_steps: int
    memory: Ints
    key: int
    """Under this key the memory holds loads that fail with a crew, and so with any smaller one. Under its negative it
    holds loads that may fit, with the crew negated, since those carry over to any larger crew."""


def make_loader(network: Network, strategy: Strategy, stations: int, crew: int, memory: Ints, key: int) -> Loader:
    """Make a loader for up to `stations` levels, with crews of up to `crew`."""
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
    """Return the work and the weight of a bit set of candidates."""
    work = 0
    weight = 0
    while tasks:
        task = candidates[lowest_bit(tasks)]
        tasks &= tasks - 1
        work += task.time
        weight += task.weight
    return work, weight


@inline
def _write_task_set(loader: Loader, level: int, load: int) -> None:
    loader.tasks[:] = 0
    while load:
        set_bit(loader.tasks, loader.candidates[level, lowest_bit(load)].task)
        load &= load - 1


@inline
def remember_failure(loader: Loader, level: int, load: int) -> None:
    """Record that the level's crew cannot schedule this load."""
    _write_task_set(loader, level, load)
    remember(loader.memory, loader.key, loader.tasks, (loader.states[level].crew, 0, 0, 0))


@inline
def may_fit(loader: Loader, level: int) -> bool:
    """Return False only if the level's load is proven not to fit, or a dive gives it up."""
    crew = loader.states[level].crew
    load = loader.states[level].load
    candidates = loader.candidates[level]
    # A single worker never waits, and no load has more work than its crew has time.
    if crew == 1 or fits_greedily(loader.scheduler, candidates, load, crew):
        return True
    _write_task_set(loader, level, load)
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
    """Enter the newest candidate among its ancestors' descendants, and sort it into the order of priority."""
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
    """Make a task the next candidate, if the crew has time for it after its ancestors. Say whether it became one."""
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
    """List the level's candidates among the tasks `left`, and start its stack with one branch for all their loads.

    Every load must hold the tasks that are `due`. If those cannot fit, the stack stays empty.
    """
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
def _is_never_maximal(loader: Loader, level: int, fullest: int, passed: int, room: int) -> bool:
    """Say whether a task that was passed over fits beside the fullest load of a branch, which leaves `room`.

    Then every load of the branch is part of a larger one that fits. A plan with the smaller load stays valid when the
    missing tasks move forward into it, so the branch can be dropped.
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
def _close_what_is_too_large(candidates: Candidates, top: Any, room: int, weight_room: int) -> tuple[int, int]:
    """Close each open task that exceeds the time or weight left, and its descendants, which cannot come without it.

    Return the work and the weight that are still open.
    """
    rest = top.open
    work = 0
    weight = 0
    while rest:
        number = lowest_bit(rest)
        rest &= rest - 1
        task = candidates[number]
        if task.time > room or task.weight > weight_room:
            top.open &= ~(task.descendants | 1 << number)
            rest &= ~task.descendants
        else:
            work += task.time
            weight += task.weight
    return work, weight


@inline
def _split(loader: Loader, level: int, room: int, weight_room: int) -> int:
    """Branch on the open task of highest priority: the top goes on without it, and the branch with it goes above."""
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
    if work > room or weight > weight_room:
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
    """Drop, split or finish the top branch, and say what the level's `load` is: NOTHING, PART or WHOLE.

    A PART is what the new top has taken. The caller should schedule it, and drop that branch if it fails.
    """
    state = loader.states[level]
    top = loader.branches[level, state.depth - 1]
    room = state.crew * network.cycle - top.work
    weight_room = state.crew * network.capacity - top.weight
    work, weight = _close_what_is_too_large(loader.candidates[level], top, room, weight_room)
    loader.scheduler.steps[0] += STEPS_TO_BRANCH
    # Even with every open task, the load would leave more than the other stations can do.
    too_light = top.work + work < state.least_work or top.weight + weight < state.least_weight
    fullest = top.taken | top.open
    if too_light or (room >= work and _is_never_maximal(loader, level, fullest, top.passed, room - work)):
        state.depth -= 1
        return NOTHING
    if top.open:
        return _split(loader, level, room, weight_room)
    state.depth -= 1
    state.load = top.taken
    state.work = top.work
    state.weight = top.weight
    return WHOLE if top.taken else NOTHING

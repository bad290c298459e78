"""Goes through the loads of one station that are maximal and undominated, and leave no more than the idle time allowed.

Candidates are taken or passed over in one fixed order, which respects precedence. Passing over a task that fits
is allowed only if the load ends too full for it (maximal loads), and too full to swap it for a later task that it
dominates (Jackson's rule). A table of the sums within reach cuts off loads that cannot get full enough.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.exact.core.outcomes import EXHAUSTED, FOUND, PAUSED
from taktline.exact.core.subset_sums import MOST_WORDS, WORDS_A_STEP, has_sum_within, with_one_more
from taktline.exact.simple_line.network import Network
from taktline.heuristics.graph import BACK, FRONT, successors_of
from taktline.heuristics.kernel import copy_into, has_bit, inline, integers, lowest_bit, set_bit
from taktline.problems.scaled import Ints


class Loader(NamedTuple):
    cycle: int
    state: NDArray[Any]
    candidates: Ints
    """The first `state.fronts` are for the front, and those up to `state.count` for the back."""
    waiting: Ints
    """[side, task]: the tasks that must be placed before it can be."""
    heads: Ints
    """For each task, a lower bound on its own time and that of its ancestors that are left."""
    sums: Ints
    """For each place among the candidates, the time of all from there on."""
    reach: Ints
    """The same, as a bit set of all their subsets' sums. It has no words if it would be too large."""
    stack: NDArray[Any]
    """For each task of the load, its `place`, and the `idle` time that was allowed before it was taken."""
    passed: Ints
    """[depth]: as a bit set, the tasks passed over so far."""


def make_loader(network: Network, cycle: int) -> Loader:
    size = network.order.shape[1]
    places = 2 * size + 1
    words = cycle // 64 + 1
    return Loader(
        cycle,
        state=integers(1, "fronts count depth place room idle steps tabled"),
        candidates=np.zeros(2 * size, np.int64),
        waiting=np.zeros((2, size), np.int64),
        heads=np.zeros(size, np.int64),
        sums=np.zeros(places, np.int64),
        reach=np.empty((places, words if words * places <= MOST_WORDS else 0), np.int64),
        stack=integers(size + 1, "place idle"),
        passed=np.empty((size + 1, network.dominators.shape[2]), np.int64),
    )


@inline
def list_candidates(network: Network, loader: Loader, left: Ints, side: int, count: int) -> int:
    """Append the tasks left that could be on this side of the station. Returns the new count."""
    against = network.graphs[1 - side]
    times = against.times
    for task in network.order[side]:
        if not has_bit(left, task):
            continue
        waiting = 0
        longest_head = 0
        direct_work = 0
        for before in successors_of(against, task):
            if has_bit(left, before):
                waiting += 1
                longest_head = max(longest_head, loader.heads[before])
                direct_work += times[before]
        loader.waiting[side, task] = waiting
        # A task comes to this station only with all its ancestors that are left.
        loader.heads[task] = max(longest_head, direct_work) + times[task]
        if loader.heads[task] <= loader.cycle:
            loader.candidates[count] = task
            count += 1
    return count


@inline
def begin(network: Network, loader: Loader, fronts: int, count: int, idle: int) -> None:
    state = loader.state[0]
    state.fronts = fronts
    state.count = count
    state.depth = 0
    state.place = 0
    state.room = loader.cycle
    state.idle = idle
    state.steps = 0
    state.tabled = 0
    loader.passed[0] = 0
    loader.sums[count] = 0
    for place in range(count - 1, -1, -1):
        loader.sums[place] = loader.sums[place + 1] + network.graphs[0].times[loader.candidates[place]]


@inline
def _tabulate(network: Network, loader: Loader) -> None:
    state = loader.state[0]
    reach = loader.reach
    reach[state.count] = 0
    reach[state.count, 0] = 1
    for place in range(state.count - 1, -1, -1):
        with_one_more(reach[place], reach[place + 1], network.graphs[0].times[loader.candidates[place]])
    state.tabled = 1


@inline
def _can_fill(loader: Loader, place: int, room: int, idle: int) -> bool:
    """Whether some candidates from this place on, whatever their precedence, leave at most `idle` of the room."""
    least = room - idle
    if least <= 0 or idle < 0 or loader.sums[place] < least or not loader.state[0].tabled:
        return idle >= 0 and loader.sums[place] >= least
    return has_sum_within(loader.reach[place], least, room)


@inline
def _book(network: Network, loader: Loader, place: int, change: int) -> None:
    side = int(place >= loader.state[0].fronts)
    for after in successors_of(network.graphs[side], loader.candidates[place]):
        loader.waiting[side, after] += change


@inline
def _idle_allowed(network: Network, loader: Loader, place: int, depth: int, idle: int) -> int:
    """Less than it would take to swap the candidate for a task that was passed over and dominates it."""
    side = int(place >= loader.state[0].fronts)
    task = loader.candidates[place]
    times = network.graphs[0].times
    for word in range(loader.passed.shape[1]):
        bits = loader.passed[depth, word] & network.dominators[side, task, word]
        while bits:
            other = 64 * word + lowest_bit(bits)
            if loader.waiting[side, other] == 0:
                idle = min(idle, times[other] - times[task] - 1)
            bits &= bits - 1
    return idle


@inline
def _next_that_fits(network: Network, loader: Loader, place: int, room: int) -> int:
    """The first place from this one on whose task waits for no other and fits; else the count of candidates."""
    state = loader.state[0]
    while place < state.count:
        task = loader.candidates[place]
        if network.graphs[0].times[task] <= room:
            if place < state.fronts:
                if loader.waiting[FRONT, task] == 0:
                    break
            # On a U, a task that the front could take is never put at the back: it leaves the same tasks either way.
            elif loader.waiting[BACK, task] == 0 and (state.fronts == 0 or loader.waiting[FRONT, task] > 0):
                break
        place += 1
    return place


@inline
def next_load(network: Network, loader: Loader, ceiling: int, until: int) -> int:
    """Leave the next load on the stack. `ceiling` caps its idle time, and `until` the steps taken."""
    state = loader.state[0]
    times = network.graphs[0].times
    # The hottest loop of the search works on local copies, which can stay in registers.
    depth = state.depth
    place = state.place
    room = state.room
    idle = state.idle
    steps = state.steps
    outcome = PAUSED
    while steps < until:
        steps += 1
        if not state.tabled and 0 < loader.reach.shape[1] * state.count < WORDS_A_STEP * steps:
            _tabulate(network, loader)
        place = _next_that_fits(network, loader, place, room)
        if place == state.count and depth and room <= min(idle, ceiling):
            place += 1  # Past the end, so that the next call goes back.
            outcome = FOUND
            break
        if place < state.count and _can_fill(loader, place, room, min(idle, ceiling)):
            loader.stack[depth].place = place
            loader.stack[depth].idle = idle
            idle = _idle_allowed(network, loader, place, depth, idle)
            room -= times[loader.candidates[place]]
            copy_into(loader.passed[depth + 1], loader.passed[depth])
            _book(network, loader, place, -1)
            depth += 1
            place += 1
        elif depth:
            depth -= 1
            place = loader.stack[depth].place
            task = loader.candidates[place]
            _book(network, loader, place, 1)
            if loader.passed.shape[1]:
                set_bit(loader.passed[depth], task)
            room += times[task]
            # A load with room for the task is not maximal: moving the task into it keeps any plan valid.
            idle = min(loader.stack[depth].idle, times[task] - 1)
            place += 1
        else:
            outcome = EXHAUSTED
            break
    state.depth = depth
    state.place = place
    state.room = room
    state.idle = idle
    state.steps = steps
    return outcome

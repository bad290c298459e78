"""Enumerates the loads of one station that are maximal, undominated and within the idle time allowed.

State. The candidates stand in one fixed order, which respects precedence. A depth-first search takes each in turn or
passes over it. The `Loader` holds the stack of the tasks taken, so the enumeration can stop at any step and resume.

Invariant. `state.idle` is the most idle time that the finished load may have, given the choices so far. With more, it
would have room for a task that was passed over (so it is not maximal), or room to swap one of its tasks for such a task
that dominates it. Either change turns a valid plan into a valid plan with no more stations, so no optimum is lost. A
branch is cut when no subset of the remaining candidates can bring the idle time down that far.

Source. The dominance rule is Jackson's (see `core/dominance.py`). Sewell and Jacobson (2012) is the source of the
search that these loads serve (see `tree.py`).
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.exact.core.outcomes import EXHAUSTED, FOUND, PAUSED
from taktline.exact.core.subset_sums import MOST_WORDS, WORDS_A_STEP, add_time, has_sum_within
from taktline.exact.simple_line.network import Network
from taktline.heuristics.graph import BACK, FRONT, successors_of
from taktline.heuristics.kernel import copy_into, has_bit, inline, integers, lowest_bit, set_bit
from taktline.problems.scaled import Ints


class Loader(NamedTuple):
    """The enumeration of one station's loads. A place is an index into `candidates`."""

    cycle: int
    state: NDArray[Any]
    """This one record holds the counters.

    - `count` is the number of candidates, of which the first `fronts` are for the front and the others for the back.
    - `depth` is the number of tasks in the load, and `place` is that of the next candidate to look at.
    - `room` is the cycle time less the load, and `idle` is the most room that the finished load may leave.
    - `steps` counts from the start of this enumeration, and `has_table` says whether `subset_sums` is filled in.
    """
    candidates: Ints
    """These tasks could be at the station. On a U-line a task may be listed for both sides."""
    waiting: Ints
    """[side, task] is the number of its direct predecessors, seen from that side, that are still to be placed."""
    heads: Ints
    """[task] is a lower bound on its own time plus that of its ancestors that are left."""
    time_from: Ints
    """[place] is the total time of the candidates from there on."""
    subset_sums: Ints
    """[place] is a bit set of the times that subsets of those candidates have. It has no words if it is too large."""
    stack: NDArray[Any]
    """Each task of the load has its `place`, and the `idle` time that was allowed before it was taken."""
    passed: Ints
    """[depth] is a bit set of the tasks that were available and fitted, but were passed over."""


def make_loader(network: Network, cycle: int) -> Loader:
    """Allocate a loader that serves every station of one search."""
    size = network.order.shape[1]
    places = 2 * size + 1
    words = cycle // 64 + 1
    return Loader(
        cycle,
        state=integers(1, "fronts count depth place room idle steps has_table"),
        candidates=np.zeros(2 * size, np.int64),
        waiting=np.zeros((2, size), np.int64),
        heads=np.zeros(size, np.int64),
        time_from=np.zeros(places, np.int64),
        subset_sums=np.empty((places, words if words * places <= MOST_WORDS else 0), np.int64),
        stack=integers(size + 1, "place idle"),
        passed=np.empty((size + 1, network.dominators.shape[2]), np.int64),
    )


@inline
def list_candidates(network: Network, loader: Loader, left: Ints, side: int, count: int) -> int:
    """Append the tasks left that could be on this side of the station, and return the new count."""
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
        # A task comes to this station only with all its ancestors that are left. Two predecessors may share ancestors,
        # so their heads cannot be added, but their own times can.
        loader.heads[task] = max(longest_head, direct_work) + times[task]
        if loader.heads[task] <= loader.cycle:
            loader.candidates[count] = task
            count += 1
    return count


@inline
def start_loads(network: Network, loader: Loader, fronts: int, count: int, idle: int) -> None:
    """Start an enumeration over the listed candidates, from the empty load, with at most `idle` time to spare."""
    state = loader.state[0]
    state.fronts = fronts
    state.count = count
    state.depth = 0
    state.place = 0
    state.room = loader.cycle
    state.idle = idle
    state.steps = 0
    state.has_table = 0
    loader.passed[0] = 0
    loader.time_from[count] = 0
    for place in range(count - 1, -1, -1):
        loader.time_from[place] = loader.time_from[place + 1] + network.graphs[0].times[loader.candidates[place]]


@inline
def _tabulate(network: Network, loader: Loader) -> None:
    """Fill in the subset sums from the last place back. The empty set at the end has only the sum 0."""
    state = loader.state[0]
    subset_sums = loader.subset_sums
    subset_sums[state.count] = 0
    subset_sums[state.count, 0] = 1
    for place in range(state.count - 1, -1, -1):
        add_time(subset_sums[place], subset_sums[place + 1], network.graphs[0].times[loader.candidates[place]])
    state.has_table = 1


@inline
def _can_fill(loader: Loader, place: int, room: int, idle: int) -> bool:
    """Tell whether some candidates from this place on might leave at most `idle` of the room.

    Precedence is ignored, which only adds subsets, so an answer of False loses no load.
    """
    least = room - idle
    # The total time decides the easy cases, and is the only test until there is a table.
    if least <= 0 or idle < 0 or loader.time_from[place] < least or not loader.state[0].has_table:
        return idle >= 0 and loader.time_from[place] >= least
    return has_sum_within(loader.subset_sums[place], least, room)


@inline
def _update_waiting(network: Network, loader: Loader, place: int, change: int) -> None:
    """Tell a candidate's successors that it was taken (`change` is −1) or put back (+1)."""
    side = int(place >= loader.state[0].fronts)
    for after in successors_of(network.graphs[side], loader.candidates[place]):
        loader.waiting[side, after] += change


@inline
def _idle_allowed(network: Network, loader: Loader, place: int, depth: int, idle: int) -> int:
    """Return the idle time that the load may have if it takes this candidate, by Jackson's rule.

    Suppose that the candidate takes 5, and a task of 8 that dominates it was passed over. A load with 3 or more to
    spare could swap the two, so only loads with at most 2 to spare are needed.
    """
    side = int(place >= loader.state[0].fronts)
    task = loader.candidates[place]
    times = network.graphs[0].times
    for word in range(loader.passed.shape[1]):
        bits = loader.passed[depth, word] & network.dominators[side, task, word]
        while bits:
            other = 64 * word + lowest_bit(bits)
            # On a U-line, the other task may have been passed over at the front and not be available at the back.
            if loader.waiting[side, other] == 0:
                idle = min(idle, times[other] - times[task] - 1)
            bits &= bits - 1
    return idle


@inline
def _next_that_fits(network: Network, loader: Loader, place: int, room: int) -> int:
    """Return the first place from this one on whose task is available and fits, or a place past the last."""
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
def next_load(network: Network, loader: Loader, most_idle: int, until: int) -> int:
    """Leave the next load on the stack and return FOUND, or else return EXHAUSTED or PAUSED.

    `most_idle` caps the load's idle time, and may fall between calls. The enumeration pauses at step `until`.
    """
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
        # The table is made only once the steps have cost as much as it will, so a short enumeration never pays for it.
        if not state.has_table and 0 < loader.subset_sums.shape[1] * state.count < WORDS_A_STEP * steps:
            _tabulate(network, loader)
        place = _next_that_fits(network, loader, place, room)
        if place == state.count and depth and room <= min(idle, most_idle):
            # No further candidate fits, and the load is full enough.
            place += 1  # This is past the end, so the next call backtracks.
            outcome = FOUND
            break
        if place < state.count and _can_fill(loader, place, room, min(idle, most_idle)):
            # Take the candidate.
            loader.stack[depth].place = place
            loader.stack[depth].idle = idle
            idle = _idle_allowed(network, loader, place, depth, idle)
            room -= times[loader.candidates[place]]
            copy_into(loader.passed[depth + 1], loader.passed[depth])
            _update_waiting(network, loader, place, -1)
            depth += 1
            place += 1
        elif depth:
            # Backtrack: put the last task back, and go on with the loads that pass over it.
            depth -= 1
            place = loader.stack[depth].place
            task = loader.candidates[place]
            _update_waiting(network, loader, place, 1)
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

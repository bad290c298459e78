"""Enumerates the loads of one position: for its left station alone, its right station alone, or both.

State: a level's candidates are given a side or passed over in one fixed order, which respects precedence. Those that
were taken are on a stack, which all levels share. Each station's work must end within a window that the tree sets.

Invariant: `left` holds exactly the tasks that are not on the stack. Unless `greedy_only` is set, a partial load is
dropped only if it cannot be brought into its window, or a path in it is longer than the cycle. Whether a load can be
scheduled is settled afterwards, by `schedule_load`.

Source: the enumeration is our own.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.exact.core.outcomes import EXHAUSTED, FOUND, PAUSED
from taktline.exact.core.subset_sums import MOST_WORDS, WORDS_A_STEP, add_time, has_sum_within
from taktline.exact.crewed.fitting import MOST_JOBS, Fitter, fit_listed, make_fitter
from taktline.exact.crewed.scheduler import FITS, UNDECIDED
from taktline.exact.simple_line.network import in_precedence_order
from taktline.heuristics.graph import BACK, FRONT, Graph, make_graph, successors_of
from taktline.heuristics.kernel import Floats, as_bits, clear_bit, has_bit, inline, integers, scramble, set_bit
from taktline.problems.scaled import Ints

LEFT = 0b01
RIGHT = 0b10
BOTH = LEFT | RIGHT
"""Sides are bits, as in `allowed_workers`."""
NOT_A_CANDIDATE = -1


class Network(NamedTuple):
    """A network holds the tasks and arcs of a search."""

    graphs: tuple[Graph, Graph]
    """These are the graphs from the front and from the back. The search writes its `sides` into the first."""
    allowed: Ints
    """Each task may be done from LEFT, RIGHT or BOTH."""
    order: Ints
    """Row `end` lists the tasks in the order in which they are tried from that end."""


class Loader(NamedTuple):
    """A loader holds the enumeration of loads. A level is one position on the search's path."""

    states: NDArray[Any]
    """Each level has a record.

    - The position is at this `end` of the line, and staffs these `sides`; 0 means that none are being tried.
    - It has `count` candidates, of which the one at `place` is next. Its stack entries run from `base` to `top`.
    - It has taken `steps` on these sides. `tabled` says that its `subset_sums` are filled in.
    - Each station needs work from `least` to `most`, and the position from `least_total` to `most_total`.
    - If `maximal`, no task that was passed over may fit. If `must_cross`, each side must wait for the other.
    """
    candidates: Ints
    """Row `level` lists the tasks that could stand at that position."""
    sums: Ints
    """Entry [level, sides, place] is the time of the candidates from there on that one of these sides may do."""
    subset_sums: Ints
    """Entry [level, side − 1, place] is the bit set of the sums that the side's candidates from there on can make. It
    has no words if the table would be too large."""
    stack: NDArray[Any]
    """Each level has a blank entry, and then one for each task taken, which also sums up the load so far.

    - `place` is the task's among the candidates, and `untried` is the other side if that is still to be tried.
    - `used` are the sides that have a task, and `crossings` those that have a successor across the line.
    - `shortest_passed` is the time of the shortest task that was taken, and then passed over.
    - `work` and `free`, indexed by side, are its work and the end of its last task in the greedy schedule.
    """
    tasks: NDArray[Any]
    """Each task has a record.

    - `head` is the longest path through the tasks left that ends with it, or NOT_A_CANDIDATE.
    - `moment` is its key in a random order.
    - Once it is taken, it has a `level`. `soonest_end` is the longest path in its load that ends with it.
    - `greedy_end` is its end if the tasks start in the order taken, and `start` is from the final schedule.
    """
    left: Ints
    """This is the bit set of the tasks that have no position."""
    fitter: Fitter
    greedy_only: bool
    """If true, a load must fit with its tasks started in the order taken. That is quick, but misses some loads."""


def make_network(times: Ints, arcs: Ints, cycle: int, allowed: Ints, priority: Floats) -> Network:
    """Make a network whose tasks are tried by `priority`, as far as precedence allows."""
    graphs = (make_graph(times, arcs, cycle), make_graph(times, arcs[:, ::-1], cycle))
    return Network(graphs, allowed, in_precedence_order(graphs, np.tile(priority, (2, 1))))


def make_loader(network: Network, levels: int, greedy_only: bool) -> Loader:
    """Make a loader for up to `levels` positions, with every task left."""
    size = len(network.allowed)
    cycle = network.graphs[FRONT].cycle
    words = cycle // 64 + 1
    window = "least most least_total most_total maximal must_cross"
    of_sides = dict.fromkeys(("work", "free"), (np.int64, (BOTH,)))
    of_entry = dict.fromkeys(("place", "untried", "used", "crossings", "shortest_passed"), np.int64)
    return Loader(
        states=integers(levels, f"end sides count base top place steps tabled {window}"),
        candidates=np.empty((levels, size), np.int64),
        sums=np.empty((levels, BOTH + 1, size + 1), np.int64),
        subset_sums=np.empty((levels, 2, size + 1, words if levels * size * words <= MOST_WORDS else 0), np.int64),
        stack=np.zeros(size + levels + 1, [*of_entry.items(), *((name, *kind) for name, kind in of_sides.items())]),
        tasks=integers(size, "level head moment soonest_end greedy_end start"),
        left=as_bits(np.ones(size, np.bool_)),
        fitter=make_fitter(size, cycle, 2, are_alike=False),
        greedy_only=greedy_only,
    )


@inline
def list_candidates(network: Network, loader: Loader, level: int, end: int, sides: int) -> int:
    """List the tasks left that these sides could do at one end, after all their ancestors. Return their number."""
    against = network.graphs[1 - end]
    count = 0
    for task in network.order[end]:
        if not has_bit(loader.left, task):
            continue
        head = 0 if network.allowed[task] & sides else NOT_A_CANDIDATE
        for before in successors_of(against, task):
            if head != NOT_A_CANDIDATE and has_bit(loader.left, before):
                earlier = loader.tasks[before].head
                head = NOT_A_CANDIDATE if earlier == NOT_A_CANDIDATE else max(head, earlier)
        if head == NOT_A_CANDIDATE or head + against.times[task] > against.cycle:
            loader.tasks[task].head = NOT_A_CANDIDATE
            continue
        loader.tasks[task].head = head + against.times[task]
        loader.candidates[level, count] = task
        count += 1
    return count


@inline
def _shuffle(network: Network, loader: Loader, level: int, seed: int) -> None:
    """Sort the candidates by random moments that follow precedence, as their starts might.

    Short tasks tend to come last, where they can fill a load exactly.
    """
    state = loader.states[level]
    against = network.graphs[1 - state.end]
    candidates = loader.candidates[level]
    spread = 1 + against.cycle // (1 + seed % 4)
    for count in range(state.count):
        task = candidates[count]
        moment = scramble(seed + task) % spread * against.cycle // (against.cycle + 8 * against.times[task])
        for before in successors_of(against, task):
            if has_bit(loader.left, before):
                moment = max(moment, loader.tasks[before].moment + against.times[before])
        loader.tasks[task].moment = moment
        place = count
        while place and loader.tasks[candidates[place - 1]].moment > moment:
            candidates[place] = candidates[place - 1]
            place -= 1
        candidates[place] = task


@inline
def begin(network: Network, loader: Loader, level: int, seed: int) -> None:
    """Start on the loads for the end, the sides and the window that the level's state gives.

    A seed other than 0 gives the candidates a random order.
    """
    state = loader.states[level]
    times = network.graphs[FRONT].times
    state.count = list_candidates(network, loader, level, state.end, state.sides)
    if seed:
        _shuffle(network, loader, level, seed)
    state.base = loader.states[level - 1].top + 1 if level else 0
    state.top = state.base
    state.place = 0
    state.steps = 0
    state.tabled = 0
    blank = loader.stack[state.base]
    blank.used = 0
    blank.crossings = 0
    blank.shortest_passed = network.graphs[FRONT].cycle + 1
    for side in (LEFT, RIGHT):
        blank.work[side] = 0
        blank.free[side] = 0
    for sides in (LEFT, RIGHT, BOTH):
        sums = loader.sums[level, sides]
        sums[state.count] = 0
        for place in range(state.count - 1, -1, -1):
            task = loader.candidates[level, place]
            sums[place] = sums[place + 1] + (times[task] if network.allowed[task] & sides else 0)


@inline
def _tabulate(network: Network, loader: Loader, level: int) -> None:
    """Fill in the level's `subset_sums`, from the last candidate to the first."""
    state = loader.states[level]
    for side in (LEFT, RIGHT):
        if not state.sides & side:
            continue
        table = loader.subset_sums[level, side - 1]
        table[state.count] = 0
        table[state.count, 0] = 1
        for place in range(state.count - 1, -1, -1):
            task = loader.candidates[level, place]
            time = network.graphs[FRONT].times[task] if network.allowed[task] & side else 0
            add_time(table[place], table[place + 1], time)
    state.tabled = 1


@inline
def _least_work(network: Network, state: Any, top: Any) -> int:
    """Return the work that each station of the load needs.

    A maximal load has no room for a task that it passed over: with a cycle of 10 and a task of 3, it needs 8.
    """
    cycle = network.graphs[FRONT].cycle
    return int(max(state.least, cycle + 1 - top.shortest_passed) if state.maximal else state.least)


@inline
def _can_fill(network: Network, loader: Loader, level: int, place: int) -> bool:
    """Say whether the candidates from this place on, whatever their precedence, can bring the load into its window."""
    state = loader.states[level]
    top = loader.stack[state.top]
    least = _least_work(network, state, top)
    short = 0
    for side in (LEFT, RIGHT):
        lacking = least - top.work[side]
        if not state.sides & side or lacking <= 0:
            continue
        short += lacking
        room = state.most - top.work[side]
        if loader.greedy_only:
            room = min(room, network.graphs[FRONT].cycle - top.free[side])
        if lacking > min(room, loader.sums[level, side, place]):
            return False
        # Some subset of the side's candidates must add at least what it lacks, and at most what it has room for.
        if state.tabled and not has_sum_within(loader.subset_sums[level, side - 1, place], lacking, room):
            return False
    total = top.work[LEFT] + top.work[RIGHT]
    # A task for either side was counted for both above, but can go to only one.
    is_within_reach = max(short, state.least_total - total) <= loader.sums[level, BOTH, place]
    return bool(is_within_reach and total + short <= state.most_total)


@inline
def _is_available(network: Network, loader: Loader, end: int, task: int) -> bool:
    for before in successors_of(network.graphs[1 - end], task):  # noqa: SIM110 (numba has no generators)
        if has_bit(loader.left, before):
            return False
    return True


@inline
def _take(network: Network, loader: Loader, level: int, place: int, side: int, untried: int) -> bool:
    """Put a candidate on a side and return True, unless it does not fit there."""
    state = loader.states[level]
    task = loader.candidates[level, place]
    graph = network.graphs[FRONT]
    top = loader.stack[state.top]
    if top.work[side] + graph.times[task] > state.most:
        return False
    soonest = 0
    start = top.free[side]
    crossings = top.crossings
    for before in successors_of(network.graphs[1 - state.end], task):
        if loader.tasks[before].level == level:
            soonest = max(soonest, loader.tasks[before].soonest_end)
            start = max(start, loader.tasks[before].greedy_end)
            crossings |= graph.sides[before] & ~side
    # No schedule ends the task sooner than the longest path to it. The greedy start is only one possibility.
    if (start if loader.greedy_only else soonest) + graph.times[task] > graph.cycle:
        return False
    taken = loader.tasks[task]
    taken.level = level
    taken.soonest_end = soonest + graph.times[task]
    taken.greedy_end = start + graph.times[task]
    graph.sides[task] = side
    clear_bit(loader.left, task)
    state.top += 1
    entry = loader.stack[state.top]
    entry.place = place
    entry.untried = untried
    entry.used = top.used | side
    entry.crossings = crossings
    entry.shortest_passed = top.shortest_passed
    entry.work[side] = top.work[side] + graph.times[task]
    entry.free[side] = taken.greedy_end
    entry.work[BOTH ^ side] = top.work[BOTH ^ side]
    entry.free[BOTH ^ side] = top.free[BOTH ^ side]
    return True


@inline
def _try_sides(network: Network, loader: Loader, level: int, place: int, sides: int) -> bool:
    """Put a candidate on one of these sides, trying first the one that is free first. Return False if it fits none."""
    top = loader.stack[loader.states[level].top]
    while sides:
        side = sides if sides != BOTH else LEFT if top.free[LEFT] <= top.free[RIGHT] else RIGHT
        sides ^= side
        if _take(network, loader, level, place, side, sides):
            return True
    return False


@inline
def take_back(loader: Loader, level: int) -> int:
    """Take the newest task off the stack, and return it. Its entry stays just above the top."""
    state = loader.states[level]
    task = loader.candidates[level, loader.stack[state.top].place]
    state.top -= 1
    set_bit(loader.left, task)
    return int(task)


@inline
def _is_acceptable(network: Network, state: Any, top: Any) -> bool:
    """Say whether a finished load uses all its sides, lies within its window, and has the crossings that it needs."""
    lightest = min(top.work[LEFT], top.work[RIGHT]) if state.sides == BOTH else top.work[state.sides]
    is_in_window = state.least_total <= top.work[LEFT] + top.work[RIGHT] <= state.most_total
    is_needed = top.crossings == BOTH or not state.must_cross
    return bool(top.used == state.sides and lightest >= _least_work(network, state, top) and is_in_window and is_needed)


@inline
def next_load(network: Network, loader: Loader, level: int, until: int) -> int:
    """Leave the next load on the stack and return FOUND, or return EXHAUSTED if there is no other.

    Return PAUSED once the level has taken `until` steps.
    """
    state = loader.states[level]
    while state.steps < until:
        state.steps += 1
        # The table of sums is made once the steps taken without it have cost as much as it does.
        if not state.tabled and 0 < loader.subset_sums.shape[3] * state.count < WORDS_A_STEP * state.steps:
            _tabulate(network, loader, level)
        if state.place <= state.count and _can_fill(network, loader, level, state.place):
            # Go forward: take the next candidate that fits.
            while state.place < state.count:
                place = state.place
                task = loader.candidates[level, place]
                sides = network.allowed[task] & state.sides
                state.place += 1
                if _is_available(network, loader, state.end, task) and _try_sides(network, loader, level, place, sides):
                    break
            else:
                state.place += 1  # Past the end, so that the next step goes back.
                if _is_acceptable(network, state, loader.stack[state.top]):
                    return FOUND
        elif state.top > state.base:
            # Go back: move the newest task to its other side, or else pass over it.
            task = take_back(loader, level)
            entry = loader.stack[state.top + 1]
            state.place = entry.place + 1
            if not _try_sides(network, loader, level, entry.place, entry.untried):
                top = loader.stack[state.top]
                top.shortest_passed = min(top.shortest_passed, network.graphs[FRONT].times[task])
        else:
            return EXHAUSTED
    return PAUSED


@inline
def schedule_load(network: Network, loader: Loader, level: int, effort: int) -> int:
    """Return the verdict on the load, with its sides as they are. If it fits, its tasks get their starts.

    The exact scheduler is asked, for about `effort` steps, only if the greedy schedule overruns the cycle.
    """
    state = loader.states[level]
    graph = network.graphs[FRONT]
    top = loader.stack[state.top]
    count = state.top - state.base
    entries = loader.stack[state.base + 1 : state.top + 1]
    if max(top.free[LEFT], top.free[RIGHT]) <= graph.cycle:
        for entry in entries:
            task = loader.candidates[level, entry.place]
            end = loader.tasks[task].greedy_end
            loader.tasks[task].start = graph.cycle - end if state.end == BACK else end - graph.times[task]
        return FITS
    if count > MOST_JOBS:
        return UNDECIDED
    fitter = loader.fitter
    for number in range(count):
        fitter.tasks[number] = loader.candidates[level, entries[number].place]
    verdict = fit_listed(graph, network.graphs[BACK], fitter, count, 2, effort)
    for number in range(count if verdict == FITS else 0):
        loader.tasks[fitter.tasks[number]].start = fitter.scheduler.jobs[number].start
    return verdict

"""Bounds on the tasks that are left: when each can start, and how much work the stations from either end can do.

State: `Bounds` is worked out anew for each node. Time runs from an end of the line, a cycle to each station: with a
cycle of 10, the moment 23 is 3 ticks into the third station.

Invariant: in no plan does a task start before its entry in `starts`, or do the stations get more done than `most_work`
and `table` say. So a node or a load that these figures rule out is part of no plan.

Source: the work before a task is counted by Carlier's bound. The dynamic programme over the crews is our own.
"""

from math import prod
from typing import NamedTuple

import numpy as np

from taktline.exact.multi_manned.network import Network
from taktline.exact.multi_manned.staffing import (
    Allowance,
    DecisionProblem,
    after_station,
    can_be_staffed,
    smallest_useful,
)
from taktline.heuristics.graph import successors_of
from taktline.heuristics.kernel import UNLIMITED, has_bit, inline
from taktline.problems.scaled import Ints

MOST_CELLS = 2**19
"""The dynamic programme's table may have this many cells, which is 4 MB."""
MOST_TRANSITIONS = 10**8
"""The dynamic programme may take this many transitions at one node, during which the search cannot pause."""


class Bounds(NamedTuple):
    """This record holds the bounds of the newest node."""

    starts: Ints
    """Entry [end, task] is the task's earliest start, counted from that end."""
    by_start: Ints
    """This lists the tasks left by their earliest start, from the end that was worked out last."""
    most_work: Ints
    """Entry [end, station, crew] is the most work that can be done by the end of a station that has this crew."""
    table: Ints
    """Entry [station mod 2, workers, 2 × smoothness + has_largest] is the most work that the stations so far can do
    with that many workers and that much smoothness spent. It is −1 where no choice of crews leads."""


def make_bounds(tasks: int, decision: DecisionProblem) -> Bounds:
    most_work = np.empty((2, decision.stations, decision.largest + 1), np.int64)
    return Bounds(np.empty((2, tasks), np.int64), np.empty(tasks, np.int64), most_work, np.full(_cells(decision), -1))


def is_affordable(decision: DecisionProblem) -> bool:
    """Say whether the table fits a few megabytes, and one node, which cannot pause, a fraction of a second."""
    size = prod(_cells(decision))
    # If every crew can be the largest, no other is tried, and each station reaches one cell only.
    all_full = decision.workers >= decision.stations * decision.largest
    return size <= MOST_CELLS and (all_full or size * decision.stations * decision.largest <= MOST_TRANSITIONS)


def _cells(decision: DecisionProblem) -> tuple[int, int, int]:
    return 2, decision.workers + 1, 2 * max(0, decision.smoothness) + 2


@inline
def _start_after_ancestors(network: Network, bounds: Bounds, end: int, task: int, count: int, crew: int) -> int:
    """Return Carlier's bound on a task's start, given the `count` tasks that have their starts.

    From any moment on, the crews must first do all the ancestors that cannot start before it. If ancestors with 12
    ticks of work cannot start before 5, crews of 2 cannot start the task before 5 + 12 / 2 = 11.
    """
    ancestors = network.ancestors[end, task]
    work = 0
    worker_time = 0
    for slot in range(count - 1, -1, -1):
        other = bounds.by_start[slot]
        if has_bit(ancestors, other):
            work += network.times[other]
            worker_time = max(worker_time, bounds.starts[end, other] * crew + work)
    return -(-worker_time // crew)


@inline
def find_starts(network: Network, bounds: Bounds, end: int, left: Ints, crew: int) -> int:
    """Fill in `starts` and `by_start` from one end, for crews of at most `crew`. Return the number of tasks left."""
    times = network.times
    starts = bounds.starts[end]
    by_start = bounds.by_start
    count = 0
    for place in range(len(times)):
        task = len(times) - 1 - place if end else place
        if not has_bit(left, task):
            continue
        start = 0
        waits_for = 0
        for before in successors_of(network.upstream[end], task):
            if has_bit(left, before):
                start = max(start, starts[before] + times[before])
                waits_for += 1
        if waits_for > 1:  # A single predecessor has waited for all the other ancestors itself.
            start = max(start, _start_after_ancestors(network, bounds, end, task, count, crew))
        # No task spans two stations.
        if start % network.cycle + times[task] > network.cycle:
            start += network.cycle - start % network.cycle
        starts[task] = start
        slot = count
        while slot and starts[by_start[slot - 1]] > start:
            by_start[slot] = by_start[slot - 1]
            slot -= 1
        by_start[slot] = task
        count += 1
    return count


@inline
def find_most_work(network: Network, bounds: Bounds, end: int, count: int, stations: int) -> None:
    """Fill in `most_work` from one end, whose starts must be the last that were found.

    Until any moment, no more is done than if every task began at its earliest start. From then to the end of the
    station, no more is done than the crew has time for. Each earliest start within the station is tried as that moment.
    """
    times = network.times
    starts = bounds.starts[end]
    by_start = bounds.by_start
    done = 0  # This is the work of the tasks that can start at an earlier station.
    last = 0
    for station in range(stations):
        most = bounds.most_work[end, station]
        most[:] = UNLIMITED
        until = (station + 1) * network.cycle
        first = last
        work = 0
        while last < count and starts[by_start[last]] < until:
            moment = starts[by_start[last]]
            early = done
            for other in by_start[first:last]:
                early += min(times[other], moment - starts[other])
            for crew in range(len(most)):
                most[crew] = min(most[crew], early + crew * (until - moment))
            work += times[by_start[last]]
            last += 1
        done += work
        for crew in range(len(most)):
            most[crew] = min(most[crew], done)


@inline
def find_least_loads(
    decision: DecisionProblem, allowance: Allowance, bounds: Bounds, cycle: int, end: int, work: int, least: Ints
) -> int:
    """Write into `least` the work that each crew must do at the next station from `end`. Return the steps taken.

    A dynamic programme over all choices of crews, from the far end, finds the most of the `work` that the other
    stations can do. The next station must do the rest. A crew that no choice allows gets UNLIMITED.
    """
    stations, workers, smoothness, has_largest = allowance
    smallest = smallest_useful(decision, allowance)
    least[:] = UNLIMITED
    bounds.table[0, 0, has_largest] = 0
    fewest_used = 0
    most_used = 0
    steps = 0
    for station in range(stations):
        current = bounds.table[station % 2]
        following = bounds.table[1 - station % 2]
        to_come = stations - station - 1
        from_far_end = bounds.most_work[1 - end, station]
        from_near_end = bounds.most_work[end, to_come]
        rows = range(fewest_used, most_used + 1)
        fewest_used = workers
        most_used = -1
        for used in rows:
            steps += 1 + smoothness // 4
            for spent in range(2 * smoothness + 2):
                done = current[used, spent]
                if done < 0:
                    continue
                current[used, spent] = -1  # The table is left empty for the next call.
                steps += 1 + decision.largest - smallest
                before = Allowance(to_come + 1, workers - used, smoothness - spent // 2, spent & 1)
                for crew in range(smallest, decision.largest + 1):
                    rest = after_station(decision, before, crew)
                    reached = min(done + crew * cycle, from_far_end[crew])
                    workers_later = min(rest.workers, to_come * decision.largest)
                    # This station and the nearer ones must be able to do what the farther ones leave, and the workers
                    # of the nearer ones must have time for what this one leaves.
                    if work - done > from_near_end[crew] or work - reached > workers_later * cycle:
                        continue
                    if not can_be_staffed(decision, rest):
                        continue
                    if to_come:
                        cell = 2 * (smoothness - rest.smoothness) + rest.has_largest
                        following[used + crew, cell] = max(following[used + crew, cell], reached)
                        fewest_used = min(fewest_used, used + crew)
                        most_used = max(most_used, used + crew)
                    else:
                        least[crew] = min(least[crew], work - done)
    return steps

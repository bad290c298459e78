"""Bounds on the tasks that are left: when each can start, and how much work the stations from either end can do.

One clock runs from an end of the line, a cycle to each station.
"""

from math import prod
from typing import NamedTuple

import numpy as np

from ...problems.scaled import Ints
from ..crewed.ranking import UNLIMITED, least_smoothness
from ..graph import successors_of
from ..kernel import has_bit, inline
from .network import Network

MOST_CELLS, MOST_TRANSITIONS = 2**19, 10**8


class Question(NamedTuple):
    """Whether the tasks fit so many stations, with crews from `smallest` to `largest`.

    A worker without a task counts here, and so does a station of such workers. That admits every real plan, and lets
    a task move to an earlier station without changing any crew.
    """

    stations: int
    workers: int
    smallest: int
    """1, or 0 if the line may be shorter."""
    largest: int
    smoothness: int
    """The limit, or −1 for none. With a limit, some crew must be the largest."""


class Allowance(NamedTuple):
    """What a partial line has left."""

    stations: int
    workers: int
    smoothness: int
    has_largest: int


class Reach(NamedTuple):
    starts: Ints
    """[end, task]: the earliest start."""
    by_start: Ints
    most_work: Ints
    """[end, station, crew]: the most work that can be done by the end of a station that has this crew."""
    table: Ints
    """[station mod 2, workers, 2 × smoothness + has_largest]: the most work done with so much spent, or −1."""


def make_reach(tasks: int, question: Question) -> Reach:
    most_work = np.empty((2, question.stations, question.largest + 1), np.int64)
    return Reach(np.empty((2, tasks), np.int64), np.empty(tasks, np.int64), most_work, np.full(_cells(question), -1))


def is_affordable(question: Question) -> bool:
    """Whether the table fits a few megabytes, and one node, which cannot pause, a fraction of a second."""
    size, all_full = prod(_cells(question)), question.workers >= question.stations * question.largest
    return size <= MOST_CELLS and (all_full or size * question.stations * question.largest <= MOST_TRANSITIONS)


def _cells(question: Question) -> tuple[int, int, int]:
    return 2, question.workers + 1, 2 * max(0, question.smoothness) + 2


@inline
def unevenness(question: Question, crew: int) -> int:
    return (question.largest - crew) ** 2 if question.smoothness >= 0 else 0


@inline
def after_station(question: Question, allowance: Allowance, crew: int) -> Allowance:
    stations, workers, smoothness, has_largest = allowance
    has_largest |= crew == question.largest
    return Allowance(stations - 1, workers - crew, smoothness - unevenness(question, crew), has_largest)


@inline
def smallest_useful(question: Question, allowance: Allowance) -> int:
    """A smaller crew gains nothing if there are workers enough to fill every station."""
    return question.largest if allowance.workers >= allowance.stations * question.largest else question.smallest


@inline
def _can_be_staffed(question: Question, allowance: Allowance) -> bool:
    stations, workers, smoothness, has_largest = allowance
    if not has_largest:
        stations, workers = stations - 1, workers - question.largest
    if stations < 0 or workers < stations * question.smallest:
        return False
    if question.smoothness < 0:
        return True
    return least_smoothness(stations, max(0, stations * question.largest - workers)) <= smoothness


@inline
def find_starts(network: Network, reach: Reach, end: int, left: Ints, crew: int) -> int:
    """Fill in `starts` and `by_start` from one end, and return the number of tasks.

    A task waits for its predecessors, and for full crews to do all those ancestors that cannot start before any one
    moment (Carlier's bound). It moves to the next station if it would overrun the cycle.
    """
    times, starts, by_start, count = network.times, reach.starts[end], reach.by_start, 0
    for place in range(len(times)):
        task = len(times) - 1 - place if end else place
        if not has_bit(left, task):
            continue
        start = waits_for = work = seat_time = 0
        for before in successors_of(network.upstream[end], task):
            if has_bit(left, before):
                start, waits_for = max(start, starts[before] + times[before]), waits_for + 1
        ancestors = network.ancestors[end, task]
        for slot in range(count - 1 if waits_for > 1 else -1, -1, -1):
            other = by_start[slot]
            if has_bit(ancestors, other):
                work += times[other]
                seat_time = max(seat_time, starts[other] * crew + work)
        if seat_time > start * crew:
            start = -(-seat_time // crew)
        if start % network.cycle + times[task] > network.cycle:
            start += network.cycle - start % network.cycle
        slot = count
        while slot and starts[by_start[slot - 1]] > start:
            by_start[slot], slot = by_start[slot - 1], slot - 1
        starts[task], by_start[slot], count = start, task, count + 1
    return count


@inline
def find_most_work(network: Network, reach: Reach, end: int, count: int, stations: int) -> None:
    """Until any moment no more is done than the earliest starts allow, and from then on no more than the crew can."""
    times, starts, by_start, done, first = network.times, reach.starts[end], reach.by_start, 0, 0
    for station in range(stations):
        most, until, last, work = reach.most_work[end, station], (station + 1) * network.cycle, first, 0
        most[:] = UNLIMITED
        while last < count and starts[by_start[last]] < until:
            moment, early = starts[by_start[last]], done
            for other in by_start[first:last]:
                early += min(times[other], moment - starts[other])
            for crew in range(len(most)):
                most[crew] = min(most[crew], early + crew * (until - moment))
            work, last = work + times[by_start[last]], last + 1
        done, first = done + work, last
        for crew in range(len(most)):
            most[crew] = min(most[crew], done)


@inline
def find_least_loads(
    question: Question, allowance: Allowance, reach: Reach, cycle: int, end: int, work: int, least: Ints
) -> int:
    """For each crew at the next station from `end`, the work that it must do. Returns the steps taken.

    A dynamic programme over all crews from the far end finds the most that the other stations can do.
    """
    stations, workers, smoothness, has_largest = allowance
    least[:] = UNLIMITED
    reach.table[0, 0, has_largest] = 0
    low, high, steps, smallest = 0, 0, 0, smallest_useful(question, allowance)
    for station in range(stations):
        now, then, to_come = reach.table[station % 2], reach.table[1 - station % 2], stations - station - 1
        far, near = reach.most_work[1 - end, station], reach.most_work[end, to_come]
        first, last, low, high = low, high, workers, -1
        for used in range(first, last + 1):
            steps += 1 + smoothness // 4
            for spent in range(2 * smoothness + 2):
                done = now[used, spent]
                if done < 0:
                    continue
                now[used, spent], steps = -1, steps + 1 + question.largest - smallest
                before = Allowance(to_come + 1, workers - used, smoothness - spent // 2, spent & 1)
                for crew in range(smallest, question.largest + 1):
                    rest, reached = after_station(question, before, crew), min(done + crew * cycle, far[crew])
                    seats = min(rest.workers, to_come * question.largest)
                    if work - done > near[crew] or work - reached > seats * cycle:
                        continue
                    if not _can_be_staffed(question, rest):
                        continue
                    if to_come:
                        cell = 2 * (smoothness - rest.smoothness) + rest.has_largest
                        then[used + crew, cell] = max(then[used + crew, cell], reached)
                        low, high = min(low, used + crew), max(high, used + crew)
                    else:
                        least[crew] = min(least[crew], work - done)
    return steps

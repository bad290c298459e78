"""A whole plan that may break rules, kept so that moving a unit and judging a station are both quick.

State: `Stations` holds each station's units as a doubly linked list, with its work, its crew and its faults. Faults
are counted in shares of a station's capacity: a work of 11 in a cycle of 10 is a fault of 0.1.

Invariant: `enter` and `leave` keep the lists, the work and the tally in step. A station's faults and busy workers are
right only after `judge`. Its faults are then 0 only if it keeps its own rules, and its tasks fit the cycle.

Source: this bookkeeping is our own. Crews are scheduled by list scheduling, which may miss a schedule that exists.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.heuristics.graph import has_sides, successors_of
from taktline.heuristics.kernel import UNLIMITED, Floats, inline, integers, record, subroutine
from taktline.heuristics.ruled.frame import Crews, Frame
from taktline.heuristics.ruled.tally import NOWHERE, Rules, Tally, book, listed, make_tally, station_faults
from taktline.problems.scaled import Ints

BOTH_SIDES = 0b11
"""The `sides` of a task that either worker of a two-sided position may do."""


class Stations(NamedTuple):
    """The plan that the annealer changes."""

    records: NDArray[Any]
    """For each station: its `first` unit, its `size` in units, its `work`; its `crew`, as a row of `Crews.options`, and
    the workers of it who are `busy`; its `faults`, and their `weight`; and its `match` in today's line."""
    units: NDArray[Any]
    """For each unit: its `leg`, and the `next` and `previous` unit at its station."""
    tasks: NDArray[Any]
    """For each task: the `key` by which a station's tasks are handed out, and its `worker` and `start`."""
    by_crew: Ints
    """For each number of busy workers, how many stations have it."""
    queue: Ints
    """The tasks of the station being scheduled, in the order of their keys."""
    workers: NDArray[Any]
    """For each worker of that station: the time from which the worker is `free`, the `load`, and as `duties` the
    number of tasks."""
    tally: Tally


def make_stations(frame: Frame, crews: Crews, rules: Rules, keys: Floats) -> Stations:
    """Make empty stations, each with the largest crew. The tasks' `keys` must rise along every arc."""
    count = frame.decision.stations
    counters = dict.fromkeys(("first", "size", "work", "crew", "busy", "match"), np.int64)
    records = record(count, **counters, faults=np.float64, weight=np.float64)
    records["first"] = NOWHERE
    records["crew"] = len(crews.options) - 1
    records["weight"] = 1
    tasks = record(len(keys), key=np.float64, worker=np.int64, start=np.int64)
    tasks["key"] = keys
    by_crew = np.zeros(frame.largest_crew + 1, np.int64)
    by_crew[0] = count
    units = integers(len(frame.windows.earliest), "leg next previous")
    queue = np.zeros(len(keys), np.int64)
    workers = integers(frame.largest_crew, "free load duties")
    return Stations(records, units, tasks, by_crew, queue, workers, make_tally(rules, count))


@inline
def station_at(frame: Frame, leg: int) -> int:
    """Return the station of a leg. On a U of 3 stations, the legs 0 to 5 are at the stations 0, 1, 2, 2, 1, 0."""
    return min(leg, 2 * frame.decision.stations - 1 - leg)


@inline
def enter(frame: Frame, rules: Rules, stations: Stations, unit: int, number: int) -> None:
    """Add a unit to the station of this number."""
    station = stations.records[number]
    stations.units[unit].previous = NOWHERE
    stations.units[unit].next = station.first
    if station.first != NOWHERE:
        stations.units[station.first].previous = unit
    station.first = unit
    station.size += 1
    station.work += frame.graphs[0].times[unit]
    book(rules, stations.tally, unit, number, 1)


@inline
def leave(frame: Frame, rules: Rules, stations: Stations, unit: int) -> None:
    """Take a unit out of its station."""
    station = stations.records[stations.tally.station_of[unit]]
    links = stations.units[unit]
    if links.previous == NOWHERE:
        station.first = links.next
    else:
        stations.units[links.previous].next = links.next
    if links.next != NOWHERE:
        stations.units[links.next].previous = links.previous
    station.size -= 1
    station.work -= frame.graphs[0].times[unit]
    book(rules, stations.tally, unit, stations.tally.station_of[unit], -1)


@inline
def set_state(stations: Stations, number: int, faults: float, busy: int) -> None:
    """Set a station's faults and its busy workers, and keep `by_crew` in step."""
    station = stations.records[number]
    stations.by_crew[station.busy] -= 1
    stations.by_crew[busy] += 1
    station.busy = busy
    station.faults = faults


@inline
def _list_tasks(crews: Crews, stations: Stations, number: int) -> int:
    """Put the station's tasks into the queue by their keys, and return how many they are."""
    queue = stations.queue
    count = 0
    unit = stations.records[number].first
    while unit != NOWHERE:
        for task in listed(crews.members, unit):
            place = count
            while place and stations.tasks[queue[place - 1]].key > stations.tasks[task].key:
                queue[place] = queue[place - 1]
                place -= 1
            queue[place] = task
            count += 1
        unit = stations.units[unit].next
    return count


@inline
def _worker_for(frame: Frame, crews: Crews, stations: Stations, number: int, task: int, ready: int) -> int:
    """Choose the worker who can start a task first, given that it is `ready` at that time.

    A tie goes to the one who waits least, or to the one with the least work if a limit asks for an even share.
    """
    if has_sides(crews.forward) and crews.forward.sides[task] != BOTH_SIDES:
        return int(crews.forward.sides[task] - 1)
    workers = stations.workers
    shares_out = frame.decision.smoothness < UNLIMITED or frame.decision.least_load > 0
    best = crews.options[stations.records[number].crew, 0]
    for worker in range(best + 1, crews.options[stations.records[number].crew, 1]):
        gain = max(ready, workers[best].free) - max(ready, workers[worker].free)
        if shares_out:
            wins_tie = (workers[worker].load, workers[worker].duties) < (workers[best].load, workers[best].duties)
        else:
            wins_tie = workers[worker].free > workers[best].free
        if gain > 0 or (gain == 0 and wins_tie):
            best = worker
    return int(best)


@subroutine
def _schedule(frame: Frame, crews: Crews, stations: Stations, number: int) -> tuple[int, int]:
    """Hand out the tasks by their keys. Return the ticks by which the workers miss their limits, and how many work."""
    times = crews.forward.times
    for worker in stations.workers:
        worker.free = 0
        worker.load = 0
        worker.duties = 0
    for task in stations.queue[: _list_tasks(crews, stations, number)]:
        # Keys rise along every arc, so the predecessors at this station have their starts already.
        ready = 0
        for before in successors_of(crews.backward, task):
            if stations.tally.station_of[crews.unit_of[before]] == number:
                ready = max(ready, stations.tasks[before].start + times[before])
        job = stations.tasks[task]
        job.worker = _worker_for(frame, crews, stations, number, task, ready)
        doer = stations.workers[job.worker]
        job.start = max(ready, doer.free)
        doer.free = job.start + times[task]
        doer.load += times[task]
        doer.duties += 1
    missed = 0
    busy = 0
    for worker in stations.workers:
        if worker.duties:
            busy += 1
            missed += max(0, worker.free - frame.decision.cycle) + max(0, frame.decision.least_load - worker.load)
    return missed, busy


@inline
def _operators(crews: Crews, stations: Stations, number: int) -> int:
    """Return a station's parallel operators: the most that one of its units calls for."""
    operators = 0
    unit = stations.records[number].first
    while unit != NOWHERE:
        operators = max(operators, crews.calls_for[unit])
        unit = stations.units[unit].next
    return operators


@inline
def judge(frame: Frame, crews: Crews, rules: Rules, stations: Stations, number: int) -> None:
    """Bring a station's faults and its busy workers up to date."""
    station = stations.records[number]
    if frame.is_scheduled:
        missed, busy = _schedule(frame, crews, stations, number)
    else:
        busy = min(1, station.size) if frame.largest_crew == 1 else _operators(crews, stations, number)
        stations.tally.extra_operators[number] = max(0, busy - 1)
        missed = max(0, station.work - busy * frame.decision.cycle, busy * frame.decision.least_load - station.work)
    set_state(stations, number, missed / frame.decision.cycle + station_faults(rules, stations.tally, number), busy)


@inline
def staff_over_limits(frame: Frame, stations: Stations) -> tuple[int, int]:
    """Return by how much the line exceeds its limits on the workers and on smoothness."""
    workers = 0
    largest = 0
    smoothness = 0
    for size in range(frame.largest_crew, 0, -1):
        largest = largest or size * (stations.by_crew[size] > 0)
        workers += size * stations.by_crew[size]
        smoothness += (largest - size) ** 2 * stations.by_crew[size]
    return max(0, workers - frame.decision.workers), max(0, smoothness - frame.decision.smoothness)

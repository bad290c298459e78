"""One station being loaded, at which several workers share the tasks and wait for each other.

State: a `Station` holds the tasks placed so far as a stack, each worker's time, and the tasks that could come next.

Invariant: a task is placed only after all its predecessors, and starts when they have ended and its worker is free. So
the stack is a valid schedule, provided that the caller places only tasks that end within the cycle.

Source: this is the bookkeeping of list scheduling, which all the heuristics for crews share.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.heuristics.graph import Graph, successors_of
from taktline.heuristics.kernel import inline, integers
from taktline.problems.crewed.schedule import Schedule
from taktline.problems.scaled import Ints


class Station(NamedTuple):
    """This record holds a station's partial schedule. Tasks are placed and taken back like a stack."""

    state: NDArray[Any]
    """This one record counts the tasks `available` and `placed`, and the placed `work`. Workers from number `crew` on
    are absent. `decisions` counts the beam search's choices of a task, to measure its speed."""
    stack: NDArray[Any]
    """Each entry has a `task`, its `worker` and its `start`. To undo it, it has the task's `slot` in `available`, and
    the time at which its worker `was_free`."""
    waiting: Ints
    """Entry i is the number of task i's predecessors that have no place yet."""
    available: Ints
    """The first `state.available` entries are the tasks that have no place and wait for none."""
    ready: Ints
    """Each task's last predecessor at this station ends at this time."""
    was_ready: Ints
    """Each arc keeps what `ready` of its successor was before its predecessor was placed."""
    free: Ints
    """Each worker's last task ends at this time. An absent worker is free only after the cycle, and so gets no task."""
    task_counts: Ints
    """This counts each worker's tasks. A load of 0 would not show an idle worker, since a task may take no time."""
    loads: Ints
    """This adds up each worker's task times."""


def make_station(graph: Graph, crew: int) -> Station:
    """Make a station for up to `crew` workers. Call `resume_line` and `open_station` before placing a task."""
    size = len(graph.times)
    state = integers(1, "available placed crew work decisions")
    stack = integers(size, "task worker start slot was_free")
    lengths = (size, size, size, len(graph.successors), crew, crew, crew)
    return Station(state, stack, *(np.zeros(length, np.int64) for length in lengths))


@inline
def resume_line(graph: Graph, station: Station, station_of: Ints) -> None:
    """Find the available tasks of a partial line, in which a task without a place has station −1."""
    state = station.state[0]
    state.available = 0
    state.placed = 0
    for task in range(len(graph.times)):
        station.waiting[task] = graph.predecessor_counts[task]
        station.ready[task] = 0
    for task in range(len(graph.times)):
        if station_of[task] >= 0:
            for after in successors_of(graph, task):
                station.waiting[after] -= 1
        elif station.waiting[task] == 0:
            station.available[state.available] = task
            state.available += 1


@inline
def open_station(graph: Graph, station: Station, first: int, crew: int) -> None:
    """Start an empty station with workers `first` to `crew` − 1.

    Whatever is on the stack stays behind, at the station before.
    """
    state = station.state[0]
    for depth in range(state.placed):
        for after in successors_of(graph, station.stack[depth].task):
            station.ready[after] = 0
    state.placed = 0
    state.work = 0
    state.crew = crew
    for worker in range(len(station.free)):
        station.free[worker] = 0 if first <= worker < crew else graph.cycle + 1
        station.task_counts[worker] = 0
        station.loads[worker] = 0


@inline
def place(graph: Graph, station: Station, slot: int, worker: int) -> None:
    """Give the available task in `slot` to a worker, who starts it as early as possible."""
    state = station.state[0]
    task = station.available[slot]
    top = station.stack[state.placed]
    top.task = task
    top.worker = worker
    top.slot = slot
    top.was_free = station.free[worker]
    top.start = max(station.free[worker], station.ready[task])
    end = top.start + graph.times[task]
    station.free[worker] = end
    station.task_counts[worker] += 1
    station.loads[worker] += graph.times[task]
    state.placed += 1
    state.work += graph.times[task]
    state.available -= 1
    station.available[slot] = station.available[state.available]
    for arc in range(graph.first[task], graph.first[task + 1]):
        after = graph.successors[arc]
        station.was_ready[arc] = station.ready[after]
        station.ready[after] = max(station.ready[after], end)
        station.waiting[after] -= 1
        if station.waiting[after] == 0:
            station.available[state.available] = after
            state.available += 1


@inline
def _take_back(graph: Graph, station: Station) -> None:
    """Undo the last `place` exactly, down to the order of the available tasks."""
    state = station.state[0]
    state.placed -= 1
    top = station.stack[state.placed]
    for arc in range(graph.first[top.task], graph.first[top.task + 1]):
        after = graph.successors[arc]
        station.ready[after] = station.was_ready[arc]
        if station.waiting[after] == 0:
            state.available -= 1
        station.waiting[after] += 1
    station.available[state.available] = station.available[top.slot]
    station.available[top.slot] = top.task
    state.available += 1
    state.work -= graph.times[top.task]
    station.free[top.worker] = top.was_free
    station.task_counts[top.worker] -= 1
    station.loads[top.worker] -= graph.times[top.task]


@inline
def cut_back(graph: Graph, station: Station, length: int) -> None:
    """Take back all but the first `length` tasks that were placed."""
    while station.state[0].placed > length:
        _take_back(graph, station)


@inline
def first_free(station: Station) -> int:
    """Return the worker who is free first; of several, the one with the fewest tasks."""
    best = 0
    for worker in range(1, station.state[0].crew):
        if (station.free[worker], station.task_counts[worker]) < (station.free[best], station.task_counts[best]):
            best = worker
    return best


@inline
def write_station(station: Station, number: int, schedule: Schedule | Ints) -> None:
    """Enter the placed tasks as station `number` of a schedule, or of an array that has a schedule's three rows."""
    for entry in station.stack[: station.state[0].placed]:
        schedule[0][entry.task] = number
        schedule[1][entry.task] = entry.worker
        schedule[2][entry.task] = entry.start

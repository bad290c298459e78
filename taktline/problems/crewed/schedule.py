"""A plan as arrays over the scaled line, as models and heuristics take it."""

from collections import Counter
from heapq import heapify, heappop, heappush
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.problems.exact import Exact, simplest
from taktline.problems.scaled import Ints, ScaledLine

Row = tuple[str, int, int, Exact]
"""A row holds a task, its station, its worker and its start."""


class Schedule(NamedTuple):
    """A schedule holds each task's station and worker, counted from 0, and its start in ticks."""

    station: Ints
    worker: Ints
    start: Ints

    @classmethod
    def blank(cls, *shape: int) -> "Schedule":
        return cls(*np.zeros((3, *shape), np.int64))


def tidy(line: ScaledLine, station: Ints, worker: Ints, start: NDArray[Any]) -> Schedule:
    """Start each task as early as its worker's order allows.

    `start` only gives that order, so it may be a solver's floats: the new starts are exact.
    """
    times = line.times.tolist()
    seats = list(zip(station.tolist(), worker.tolist(), strict=True))
    starts = [0] * line.size
    free = dict.fromkeys(seats, 0)
    # Midpoints put a task of no time on the right side of the task that starts or ends with it.
    for task in _in_order(line, (start + line.times / 2).tolist(), station.tolist()):
        seat = seats[task]
        ends = [starts[before] + times[before] for before in line.predecessors[task] if seats[before][0] == seat[0]]
        starts[task] = max([free[seat], *ends])
        free[seat] = starts[task] + times[task]
    return Schedule(station.copy(), worker.copy(), np.array(starts, np.int64))


def busiest_first(line: ScaledLine, schedule: Schedule) -> Schedule:
    """Renumber the workers of each station, from the busiest to the least busy."""
    seats = list(zip(schedule.station.tolist(), schedule.worker.tolist(), strict=True))
    loads: Counter[tuple[int, int]] = Counter()
    for seat, time in zip(seats, line.times.tolist(), strict=True):
        loads[seat] += time
    number = {}
    crews = Counter[int]()
    for seat in sorted(loads, key=lambda seat: (-loads[seat], seat)):
        number[seat] = crews[seat[0]]
        crews[seat[0]] += 1
    return schedule._replace(worker=np.array([number[seat] for seat in seats]))


def to_rows(line: ScaledLine, schedule: Schedule) -> list[Row]:
    """List a schedule by station, worker and start, with the starts in the user's unit of time."""
    rows = sorted(zip(*(column.tolist() for column in schedule), range(line.size), strict=True))
    tick = simplest(line.tick)  # Whole numbers multiply much faster than fractions.
    return [(line.ids[i], station, worker, simplest(start * tick)) for station, worker, start, i in rows]


def from_rows(line: ScaledLine, rows: list[Row]) -> Schedule:
    """Turn rows into a schedule in which each task starts as early as its worker's order allows."""
    by_task = {task: (station, worker, float(start / line.tick)) for task, station, worker, start in rows}
    station, worker, start = map(np.array, zip(*(by_task[task] for task in line.ids), strict=True))
    return tidy(line, station, worker, start)


def _in_order(line: ScaledLine, moment: list[float], station: list[int]) -> list[int]:
    """Order the tasks by station and moment, but never put one before its predecessor."""
    waiting = [len(before) for before in line.predecessors]
    ready = [(station[i], moment[i], i) for i in range(line.size) if not waiting[i]]
    heapify(ready)
    order = []
    while ready:
        order.append(heappop(ready)[2])
        for after in line.successors[order[-1]]:
            waiting[after] -= 1
            if not waiting[after]:
                heappush(ready, (station[after], moment[after], after))
    return order

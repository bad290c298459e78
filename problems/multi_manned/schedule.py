"""A multi-manned plan as arrays over the scaled line, as models and heuristics take it."""

from heapq import heapify, heappop, heappush
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..exact import simplest
from ..scaled import Ints, ScaledLine
from .instance import Assignment, MultiMannedPlan


class Schedule(NamedTuple):
    """Each task's station and worker, counted from 0, and its start in ticks."""

    station: Ints
    worker: Ints
    start: Ints

    @classmethod
    def blank(cls, *shape: int) -> "Schedule":
        return cls(*np.zeros((3, *shape), np.int64))


def tidy(line: ScaledLine, station: Ints, worker: Ints, start: NDArray[Any]) -> Schedule:
    """Start each task as early as its worker's order allows, and number each crew from its busiest worker.

    `start` only gives that order, so it may be a solver's floats: the new starts are exact.
    """
    times, seats = line.times.tolist(), list(zip(station.tolist(), worker.tolist(), strict=True))
    starts = [0] * line.size
    free, load = dict.fromkeys(seats, 0), dict.fromkeys(seats, 0)
    # Midpoints put a task of no time on the right side of the task that starts or ends with it.
    for task in _in_order(line, (start + line.times / 2).tolist(), station.tolist()):
        seat = seats[task]
        ends = [starts[before] + times[before] for before in line.predecessors[task] if seats[before][0] == seat[0]]
        starts[task] = max([free[seat], *ends])
        free[seat] = starts[task] + times[task]
        load[seat] += times[task]
    number, crews = {}, dict.fromkeys(station.tolist(), 0)
    for seat in sorted(load, key=lambda seat: (-load[seat], seat)):
        number[seat] = crews[seat[0]]
        crews[seat[0]] += 1
    return Schedule(station.copy(), np.array([number[seat] for seat in seats]), np.array(starts, np.int64))


def to_plan(line: ScaledLine, station: Ints, worker: Ints, start: NDArray[Any]) -> MultiMannedPlan:
    rows = zip(*(column.tolist() for column in tidy(line, station, worker, start)), range(line.size), strict=True)
    return MultiMannedPlan(
        tuple(Assignment(line.ids[i], s + 1, w + 1, simplest(at * line.tick)) for s, w, at, i in sorted(rows))
    )


def from_plan(line: ScaledLine, plan: MultiMannedPlan) -> Schedule:
    by_task = {assignment.task: assignment for assignment in plan.assignments}
    rows = [by_task[task] for task in line.ids]
    return tidy(
        line,
        np.array([row.station - 1 for row in rows]),
        np.array([row.worker for row in rows]),
        np.array([float(row.start / line.tick) for row in rows]),
    )


def _in_order(line: ScaledLine, moment: list[float], station: list[int]) -> list[int]:
    """The tasks by station and moment, but never one before its predecessor."""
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

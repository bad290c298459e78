"""First plans in plain Python, for a solve that cannot wait for the compiler. They know nothing of rules."""

from bisect import bisect_left, insort

import numpy as np

from taktline.heuristics.graph import positional_weights
from taktline.problems.base import Plan
from taktline.problems.crewed.line import ANY_WORKER, CrewedLine
from taktline.problems.crewed.schedule import Schedule
from taktline.problems.scaled import Ints, ScaledLine
from taktline.problems.simple_line.instance import SimpleLine
from taktline.problems.simple_line.plans import to_plan

LOOKAHEAD = 50
"""This many available tasks are tried before a station is closed. Trying all would take long on a wide line."""


def _by_positional_weight(line: ScaledLine, times: list[int], cycle: int, allowed: Ints, crew: int) -> Schedule:
    """Fill station after station: the task of highest weight that fits goes to the worker who can start it first.

    A task that is longer than the cycle gets a station to itself.
    """
    weights = positional_weights(line).tolist()
    workers = [[worker for worker in range(crew) if bits >> worker & 1] for bits in allowed.tolist()]
    waiting = [len(before) for before in line.predecessors]
    available = sorted((task for task in range(line.size) if not waiting[task]), key=weights.__getitem__)
    schedule = Schedule.blank(line.size)
    station = 0
    free = [0] * crew
    ready: dict[int, int] = {}
    while available:
        for place in range(len(available) - 1, max(-1, len(available) - 1 - LOOKAHEAD), -1):
            task = available[place]
            start, worker = min((max(free[worker], ready.get(task, 0)), worker) for worker in workers[task])
            if start + times[task] <= cycle or not any(free):
                break
        else:
            station += 1
            free = [0] * crew
            ready = {}
            continue
        del available[place]
        schedule.station[task] = station
        schedule.worker[task] = worker
        schedule.start[task] = start
        free[worker] = start + times[task]
        for after in line.successors[task]:
            ready[after] = max(ready.get(after, 0), free[worker])
            waiting[after] -= 1
            if not waiting[after]:
                insort(available, after, key=weights.__getitem__)
    return schedule


def crewed_plan(line: CrewedLine) -> Plan:
    """Return a plan for a multi-manned or two-sided line, by ranked positional weight."""
    scaled = line.scaled
    crew = min(line.largest_crew, LOOKAHEAD)
    return line.plan_of(*_by_positional_weight(scaled, scaled.times.tolist(), scaled.cycle, line.allowed_workers, crew))


def simple_plan(line: SimpleLine) -> Plan:
    """Return a plan for a straight line or U-line, by ranked positional weight, with the alternatives of least work.

    Without a cycle time, it bisects for one at which the tasks fit the stations.
    """
    pool = line.scaled
    choice = pool.choose(pool.work)
    chosen = pool.chosen(choice)
    times = pool.loads[:, pool.tasks_of(choice)].max(axis=0).tolist()

    def stations_at(cycle: int) -> Ints:
        return _by_positional_weight(chosen, times, cycle, np.full(chosen.size, ANY_WORKER), 1).station

    cycle = chosen.cycle
    if line.cycle_time is None:
        most = line.most_stations({})
        low = max(*times, sum(times) // most)
        cycle = bisect_left(range(2 * low + 1), True, low, key=lambda trial: stations_at(trial).max() < most)
    return to_plan(line, choice, stations_at(cycle))

"""Draws rules for any line around a hidden plan, so that the line is sure to have one."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from heapq import heapify, heappop, heappush
from typing import Any, NamedTuple

import numpy as np

from taktline.problems.crewed.line import CrewedLine
from taktline.problems.exact import Exact
from taktline.problems.line import Line
from taktline.problems.rules.listing import LineT
from taktline.problems.rules.validation import HIGHEST_STATION
from taktline.problems.simple_line.instance import SimpleLine, SimplePlan
from taktline.problems.tasks import Task

KINDS = ("press", "welder", "robot", "oven")
KINDS_A_STATION = 2
LONGEST_USE = {"space": 6, "strain": 10}
# The shares of the tasks that get each rule.
FIXED = 0.02
WITHIN_RANGE = 0.05
EXCLUDED = 0.08
TOGETHER = 0.05
APART = 0.12
EQUIPPED = 0.35
NUMBERED_PART = 0.75
"""Only tasks in this first share of the hidden plan get rules that name stations.

A task that was fixed at the very end would settle the line's length by itself.
"""
TRIES = 3
"""A station is closed once more than this many available tasks have failed to fit it."""


def with_random_rules(line: LineT, rng: np.random.Generator) -> LineT:
    """Add rules of every kind that a hidden plan keeps. The limits and counts are just what that plan needs."""
    tasks = _tasks_of_one_plan(line)
    hidden = hidden_plan(line, rng)
    at = defaultdict(list)
    for task, station in hidden.items():
        at[station].append(task)
    on_offer = {station: rng.choice(KINDS, KINDS_A_STATION, replace=False).tolist() for station in at}
    own = {task.id: _own_rules(hidden[task.id], len(at), on_offer[hidden[task.id]], rng) for task in tasks}
    limits = {name: max(sum(own[task]["uses"][name] for task in load) for load in at.values()) for name in LONGEST_USE}
    in_use = {(hidden[task], kind) for task in own for kind in own[task].get("equipment", ())}
    counts = {kind: count for kind in KINDS if (count := sum(kind == other for _, other in in_use))}
    loads = [load for load in at.values() if len(load) > 1]
    together = [
        rng.choice(loads[rng.integers(len(loads))], 2, replace=False)
        for _ in range(round(TOGETHER * len(tasks)) * bool(loads))
    ]
    # Tasks of neighbouring stations are the ones that a plan might put together.
    firsts = rng.integers(1, max(2, len(at)), round(APART * len(tasks)) * (len(at) > 1)).tolist()
    apart = [(rng.choice(at[station]), rng.choice(at[station + 1])) for station in firsts]
    return line.with_tasks(
        lambda task: replace(task, **own.get(task.id, {})),
        name=f"{line.name}-rules",
        together=tuple(dict.fromkeys((str(one), str(other)) for one, other in together)),
        apart=tuple(dict.fromkeys((str(one), str(other)) for one, other in apart)),
        station_limits=limits,
        equipment=counts,
        equipment_per_station=KINDS_A_STATION if counts else None,
    )


def _tasks_of_one_plan(line: Line[Any]) -> list[Task[Any]]:
    if not isinstance(line, SimpleLine):
        return list(line.tasks)
    return line.tasks_done(SimplePlan((), dict(line.scaled.names[group[0]] for group in line.scaled.groups)))


def _own_rules(station: int, stations: int, kinds: list[str], rng: np.random.Generator) -> dict[str, Any]:
    """Draw one task's rules, so that they admit its `station` in a hidden plan of so many `stations`."""
    rules: dict[str, Any] = {"uses": {name: int(rng.integers(most + 1)) for name, most in LONGEST_USE.items()}}
    if rng.random() < EQUIPPED:
        rules["equipment"] = (str(rng.choice(kinds)),)
    draw = rng.random() if station <= min(NUMBERED_PART * stations, HIGHEST_STATION - 3) else 1
    if draw < FIXED:
        rules["allowed_stations"] = (station,)
    elif draw < FIXED + WITHIN_RANGE:
        before, after = rng.integers(3, size=2).tolist()
        rules["allowed_stations"] = tuple(range(max(1, station - before), station + after + 1))
    elif draw < FIXED + WITHIN_RANGE + EXCLUDED:
        near = [other for other in range(max(1, station - 3), station + 4) if other != station]
        rules["excluded_stations"] = tuple(sorted(rng.choice(near, 2, replace=False).tolist()))
    return rules


def hidden_plan(line: Line[Any], rng: np.random.Generator, fill: Exact = 1) -> dict[str, int]:
    """Draw each task's station, counted from 1. Tasks come in a random order near the one in which they are listed.

    On a U they come from both ends of that order. A station gets the share `fill` of the cycle.
    """
    tasks = _tasks_of_one_plan(line)
    by_id = {task.id: task for task in tasks}
    depth = {task.id: i + rng.normal(0, len(tasks) ** 0.5) for i, task in enumerate(tasks)}
    predecessors = {task.id: task.predecessors for task in tasks}
    successors = defaultdict(list)
    for task in tasks:
        for before in task.predecessors:
            successors[before].append(task.id)
    ends = [_End(depth, predecessors, successors)]
    if line.problem in ("u-line", "mixed-model-u"):
        ends.append(_End({task: len(tasks) - own for task, own in depth.items()}, successors, predecessors))
    available = [(end.priority[task], task) for end in ends for task in by_id if not end.waits_for[task]]
    heapify(available)
    hidden: dict[str, int] = {}
    number = 0
    while len(hidden) < len(tasks):
        number += 1
        station = _Station(line, fill)
        passed: list[tuple[float, str]] = []
        while available and len(passed) <= TRIES:
            priority, task_id = heappop(available)
            if task_id in hidden:
                continue
            if not station.takes(by_id[task_id]):
                passed.append((priority, task_id))
                continue
            hidden[task_id] = number
            for end in ends:
                for freed in end.frees[task_id]:
                    if all(other in hidden for other in end.waits_for[freed]):
                        heappush(available, (end.priority[freed], freed))
        for entry in passed:
            heappush(available, entry)
    return hidden


class _End(NamedTuple):
    """Tasks are taken from the start of the precedence graph, and on a U from its end too. This is one such end."""

    priority: dict[str, float]
    waits_for: Mapping[str, Sequence[str]]
    frees: Mapping[str, Sequence[str]]


class _Station:
    """A station gives each task to the worker who is free first. A task with models takes its longest time."""

    def __init__(self, line: Line[Any], fill: Exact) -> None:
        self.line = line
        self.fill = fill
        self.free: list[Exact] = [0] * (line.largest_crew if isinstance(line, CrewedLine) else 1)
        self.ends: dict[str, Exact] = {}

    def takes(self, task: Task[Any]) -> bool:
        """Add the task if it fits, and say whether it did. The first task always does."""
        time = max(task.time.values()) if isinstance(task.time, dict) else task.time
        is_tied = self.line.problem == "two-sided" and task.side != "E"
        worker = "LR".index(str(task.side)) if is_tied else self.free.index(min(self.free))
        end = time + max([self.free[worker], *(self.ends.get(before, 0) for before in task.predecessors)])
        # A task that is longer than the cycle gets a parallel station to itself.
        if self.ends and self.line.cycle_time is not None and end > self.fill * self.line.cycle_time:
            return False
        self.free[worker] = end
        self.ends[task.id] = end
        return True

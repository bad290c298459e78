"""Plans of a simple line, to and from the numbers of its pool of tasks."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from taktline.problems.exact import Exact
from taktline.problems.part_set import level_sequence
from taktline.problems.scaled import Ints, summed_by_group
from taktline.problems.simple_line.instance import Assignment, SimpleLine, SimplePlan
from taktline.problems.tasks import Task


def to_plan(line: SimpleLine, choice: Sequence[int], stations: Ints) -> SimplePlan:
    """Make a plan from a choice of alternatives, and from the chosen tasks' stations, counted from 0.

    On a U, a task is at the back only if a predecessor forces it.
    """
    pool = line.scaled
    at = stations.tolist()
    back = [False] * len(at)
    if line.u_shaped:
        for before, after in pool.chosen(choice).arcs_in_order():
            if back[before] or at[before] > at[after]:
                back[after] = True
    rows = sorted(zip(at, back, pool.tasks_of(choice).tolist(), strict=True))
    legs = ("front", "back") if line.u_shaped else (None,)
    assignments = tuple(Assignment(pool.tasks[task].id, station + 1, legs[behind]) for station, behind, task in rows)
    alternatives = dict(pool.names[alternative] for alternative in choice) if line.subassemblies else {}
    return SimplePlan(assignments, alternatives, level_sequence(line.part_set))


def from_plan(line: SimpleLine, plan: SimplePlan) -> tuple[tuple[int, ...], list[Assignment]]:
    """Give a plan's choice of alternatives, and the assignment of each chosen task in the pool's order."""
    pool = line.scaled
    by_id = {a.task: a for a in plan.assignments}
    choice = tuple(
        alternative for alternative, (part, name) in enumerate(pool.names) if plan.alternatives.get(part, name) == name
    )
    return choice, [by_id[pool.tasks[task].id] for task in pool.tasks_of(choice)]


def work_by_model(line: SimpleLine, plan: SimplePlan) -> tuple[Exact, list[tuple[int, list[Exact]]]]:
    """Give the cycle time of a valid plan, and for each station in use its operators and its work on each model.

    The cycle time is the line's, or else the shortest that the plan allows. All this comes from the pool's ticks, so
    that the search for a sequence shares nothing with the checker's `workloads`.
    """
    pool = line.scaled
    choice, assignments = from_plan(line, plan)
    tasks = pool.tasks_of(choice)
    in_use, station_of = np.unique([a.station for a in assignments], return_inverse=True)
    crews = np.ones_like(in_use)
    np.maximum.at(crews, station_of, pool.calls_for[tasks])
    loads = summed_by_group(pool.loads.T[tasks], station_of, len(in_use))
    # Only a line with a given cycle time has parallel operators, so without one the heaviest load is the cycle.
    cycle = line.cycle_time or int(loads.max()) * pool.line.tick
    unit = pool.line.tick * line.peak  # The pool holds each model's time divided by the peak.
    work = [[ticks * unit for ticks in of_models] for of_models in loads[:, 1:].tolist()]
    return cycle, list(zip(crews.tolist(), work, strict=True))


def tasks_in(line: SimpleLine, alternatives: Mapping[str, str]) -> list[Task[Any]]:
    """List the tasks of the alternatives named, with the arcs between subassemblies written out.

    A subassembly for which no usable alternative is named takes its first.
    """
    pool = line.scaled
    choice = pool.choose(np.array([alternatives.get(part) != name for part, name in pool.names]))
    tasks = [pool.tasks[task] for task in pool.tasks_of(choice)]
    return [
        Task(task.id, task.time, tuple(tasks[p].id for p in before))
        for task, before in zip(tasks, pool.chosen(choice).predecessors, strict=True)
    ]

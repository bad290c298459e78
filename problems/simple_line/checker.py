"""Judges a plan of a straight line or a U-line, and computes its figures, from the instance and the plan alone."""

from collections.abc import Iterator
from fractions import Fraction
from math import sqrt

from .. import line_checks
from ..base import Values, Violation
from ..exact import Exact, show, simplest
from ..line import Task
from .instance import SimpleLine, SimplePlan


def violations(line: SimpleLine, plan: SimplePlan) -> list[Violation]:
    if found := list(_one_alternative_each(line, plan)):
        return found
    tasks, loads = tasks_done(line, plan), station_loads(line, plan)
    found = [
        *line_checks.each_task_once(tasks, (a.task for a in plan.assignments)),
        *line_checks.no_empty_place((a.station for a in plan.assignments), "station"),
        *line_checks.predecessors_on_the_way(tasks, {a.task: (a.station, a.leg) for a in plan.assignments}),
    ]
    for a in plan.assignments:
        if (a.leg is None) if line.u_shaped else (a.leg == "back"):
            reason = (
                "has no leg; on a U it is at the front or the back"
                if line.u_shaped
                else "is at a back, which a straight line lacks"
            )
            found.append(Violation("leg", f"Task {a.task} {reason}."))
    for station, load in loads.items():
        if line.cycle_time is not None and load > line.cycle_time:
            found.append(
                Violation(
                    "cycle_time",
                    f"Station {station} has {show(load)} of work, over the cycle time of {show(line.cycle_time)}.",
                )
            )
    if line.stations is not None and len(loads) > line.stations:
        found.append(
            Violation("stations", f"The plan has {len(loads)} stations, but at most {line.stations} are allowed.")
        )
    return found


def values(line: SimpleLine, plan: SimplePlan) -> Values:
    loads, at = station_loads(line, plan).values(), {a.task: a.station for a in plan.assignments}
    work, cycle = sum(loads), line.cycle_time or max(loads)
    return {
        "stations": len(loads),
        "cycle_time": simplest(max(loads)),
        "efficiency": simplest(Fraction(work) / (len(loads) * cycle)) if cycle else 1,
        "work": simplest(work),
        "moves": sum(task.current_station not in (None, at[task.id]) for task in tasks_done(line, plan)),
    }


def metrics(line: SimpleLine, plan: SimplePlan) -> dict[str, object]:
    loads, figures = station_loads(line, plan).values(), values(line, plan)
    return {
        "loads": [float(load) for load in loads],
        "work": float(figures["work"]),
        "efficiency": float(figures["efficiency"]),
        "balance_delay": float(1 - figures["efficiency"]),
        "smoothness_index": sqrt(sum((figures["cycle_time"] - load) ** 2 for load in loads)),
    }


def tasks_done(line: SimpleLine, plan: SimplePlan) -> list[Task[Exact]]:
    """The tasks of the chosen alternatives. A subassembly's first tasks follow its predecessors' last ones."""
    if not line.subassemblies:
        return list(line.tasks)
    done = {
        p.id: way.tasks
        for p in line.subassemblies
        for way in p.alternatives
        if plan.alternatives.get(p.id, way.id) == way.id
    }
    tasks = []
    for part in line.subassemblies:
        earlier = [task for other in part.predecessors for task in done[other]]
        followed = {before for task in earlier for before in task.predecessors}
        last = tuple(task.id for task in earlier if task.id not in followed)
        tasks += [
            Task(task.id, task.time, task.predecessors or last, task.name, None, task.current_station)
            for task in done[part.id]
        ]
    return tasks


def station_loads(line: SimpleLine, plan: SimplePlan) -> dict[int, Exact]:
    times = {task.id: task.time for task in tasks_done(line, plan)}
    loads: dict[int, Exact] = dict.fromkeys(sorted({a.station for a in plan.assignments}), 0)
    for a in plan.assignments:
        loads[a.station] += times.get(a.task, 0)
    return loads


def _one_alternative_each(line: SimpleLine, plan: SimplePlan) -> Iterator[Violation]:
    for stranger in plan.alternatives.keys() - {part.id for part in line.subassemblies}:
        yield Violation("alternative", f"The plan chooses for subassembly {stranger}, which the line does not have.")
    for part in line.subassemblies:
        names = [way.id for way in part.alternatives]
        if plan.alternatives.get(part.id, names[0] if len(names) == 1 else None) not in names:
            yield Violation("alternative", f"Subassembly {part.id} needs one of its alternatives: {', '.join(names)}.")

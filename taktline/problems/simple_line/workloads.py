"""Each station's operators and work in a plan, from the instance and the plan alone.

This is part of the checker. Reports use it too, but no model or search may.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from taktline.problems.exact import Exact, simplest
from taktline.problems.line_checks import launches_of, operators_for
from taktline.problems.simple_line.instance import SimpleLine, SimplePlan
from taktline.problems.tasks import Task


class Workload(NamedTuple):
    """A workload holds one station's operators, its work, and its work on each model."""

    operators: int
    work: Exact
    """With several models, the work is the mean over the demand."""
    of_models: Mapping[str, Exact]

    def shared(self, work: Exact) -> Exact:
        """Give each operator's share of some work."""
        return work if self.operators == 1 else simplest(Fraction(work) / self.operators)


def workloads(line: SimpleLine, plan: SimplePlan) -> dict[int, Workload]:
    """Give the workload of each station that has a task."""
    by_id = {task.id: task for task in line.tasks_done(plan)}
    at: dict[int, list[Task[Any]]] = defaultdict(list)
    for a in plan.assignments:
        at[a.station] += [by_id[a.task]] if a.task in by_id else []
    models = launches_of(line.demand)
    return {station: _workload(line, tasks, models) for station, tasks in sorted(at.items())}


def _workload(line: SimpleLine, tasks: Sequence[Task[Any]], models: Collection[str]) -> Workload:
    operators = 1
    if line.parallel and line.cycle_time:
        times = [task.time[model] for task in tasks for model in models] or [task.time for task in tasks]
        operators = operators_for(max(times, default=0), line.cycle_time, line.extra_operators)
    if not line.demand:
        return Workload(operators, sum(task.time for task in tasks), {})
    of_models = {model: sum(task.time[model] for task in tasks) for model in models}
    total = sum(line.demand[model] * work for model, work in of_models.items())
    return Workload(operators, simplest(Fraction(total, sum(line.demand.values()))), of_models)


def shortest_cycle_of(line: SimpleLine, stations: Iterable[Workload]) -> Exact:
    """Give the shortest cycle time in which every station does its work, and each model's within the peak."""
    needs = (
        station.shared(max(station.work, Fraction(max(station.of_models.values(), default=0)) / line.peak))
        for station in stations
    )
    return simplest(max(needs))


def undone_work(line: SimpleLine, station: Workload, cycle: Exact, sequence: Sequence[str]) -> list[Exact]:
    """Give the work that a station leaves undone on each unit of a sequence, if it begins with no backlog.

    A unit arrives every operators × cycle, and may be worked on for `peak` times as long.
    """
    turn = station.operators * cycle
    window = line.peak * turn
    begins: Exact = 0
    undone = []
    for model in sequence:
        ends = begins + station.of_models[model]
        undone.append(simplest(max(0, ends - window)))
        begins = max(0, min(ends, window) - turn)
    return undone

"""A plan with start times: who does what, and when."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import astuple
from typing import Any

from ..problems.exact import show
from ..problems.line import Line
from ..problems.result import Result
from .table import Table


def agenda(place: str, doer: str) -> Callable[[Line, Any], list[Table]]:
    """For plans whose assignments are a task, a place, who does it there, and a start."""

    def tables(line: Line, plan: Any) -> list[Table]:
        times, agendas = {task.id: task.time for task in line.tasks}, defaultdict(list)
        for task, *seat, start in map(astuple, plan.assignments):
            agendas[tuple(seat)].append((start, start + times[task], task))
        rows = []
        for key, tasks in sorted(agendas.items()):
            work = sum(end - start for start, end, _ in tasks)
            listed = ", ".join(f"{task}\xa0({show(start)}–{show(end)})" for start, end, task in sorted(tasks))
            rows.append((*key, work, line.cycle_time - work, listed))
        return [Table("Plan", (place, doer, "Work", "Idle", "Tasks (start–end)"), rows)]

    return tables


def efficiency(result: Result) -> str:
    return f"Efficiency {result.metrics['efficiency']:.1%}, idle time {show(result.metrics['idle_time'])} a cycle."

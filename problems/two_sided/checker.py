"""Judges a two-sided plan, and computes its figures, from the instance and the plan alone."""

from .. import line_checks
from ..base import Values, Violation
from ..exact import Exact, simplest
from .instance import TwoSidedLine, TwoSidedPlan

_WORDS = {"L": "left", "R": "right"}


def violations(line: TwoSidedLine, plan: TwoSidedPlan) -> list[Violation]:
    tasks = {task.id: task for task in line.tasks}
    known = [(a, tasks[a.task]) for a in plan.assignments if a.task in tasks]
    timed = [
        line_checks.Timed(a.task, a.position, f"the {_WORDS[a.side]} side", a.start, a.start + task.time)
        for a, task in known
    ]
    return [
        *line_checks.each_task_once(line.tasks, (a.task for a in plan.assignments)),
        *line_checks.no_empty_place((a.position for a in plan.assignments), "position"),
        *(
            Violation("side", f"Task {a.task} is on the {_WORDS[a.side]}, but must be on the {_WORDS[str(task.side)]}.")
            for a, task in known
            if task.side not in ("E", a.side)
        ),
        *line_checks.timing(line, timed, "position"),
    ]


def values(line: TwoSidedLine, plan: TwoSidedPlan) -> Values:
    loads = _loads(line, plan)
    idle = simplest(line.cycle_time - min(loads.values()))
    return {"positions": len({position for position, _ in loads}), "stations": len(loads), "max_idle": idle}


def metrics(line: TwoSidedLine, plan: TwoSidedPlan) -> dict[str, object]:
    return {"positions": values(line, plan)["positions"], **line_checks.efficiency(line, len(_loads(line, plan)))}


def _loads(line: TwoSidedLine, plan: TwoSidedPlan) -> dict[tuple[int, str], Exact]:
    times = {task.id: task.time for task in line.tasks}
    loads: dict[tuple[int, str], Exact] = {}
    for a in plan.assignments:
        loads[a.position, a.side] = loads.get((a.position, a.side), 0) + times[a.task]
    return loads

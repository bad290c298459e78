"""Judges a two-sided plan, and computes its figures, from the instance and the plan alone."""

from collections import defaultdict

from taktline.problems.base import Values, Violation
from taktline.problems.crewed.checker import Timed, efficiency, timing
from taktline.problems.exact import Exact, simplest
from taktline.problems.line_checks import tasks_at_stations
from taktline.problems.two_sided.instance import Assignment, TwoSidedLine, TwoSidedPlan

_WORDS = {"L": "left", "R": "right"}


def violations(line: TwoSidedLine, plan: TwoSidedPlan) -> list[Violation]:
    """List every rule that the plan breaks."""
    tasks = {task.id: task for task in line.tasks}
    known = [(a, tasks[a.task]) for a in plan.assignments if a.task in tasks]
    timed = [Timed(a.task, a.position, f"the {_WORDS[a.side]} side", a.start, a.start + task.time) for a, task in known]
    return [
        *tasks_at_stations(line, line.tasks, [(a.task, a.position) for a in plan.assignments]),
        *(_on_wrong_side(a, str(task.side)) for a, task in known if task.side not in ("E", a.side)),
        *timing(line, timed),
    ]


def _on_wrong_side(assignment: Assignment, side: str) -> Violation:
    message = f"Task {assignment.task} is on the {_WORDS[assignment.side]}, but must be on the {_WORDS[side]}."
    return Violation("side", message, assignment.task, assignment.position)


def values(line: TwoSidedLine, plan: TwoSidedPlan) -> Values:
    """Compute the objectives of a valid plan."""
    loads = _loads(line, plan)
    idle = simplest(line.cycle_time - min(loads.values()))
    return {"positions": max(position for position, _ in loads), "stations": len(loads), "max_idle": idle}


def metrics(line: TwoSidedLine, plan: TwoSidedPlan) -> dict[str, object]:
    """Compute the further figures of a valid plan."""
    return {"positions": values(line, plan)["positions"], **efficiency(line, len(_loads(line, plan)))}


def _loads(line: TwoSidedLine, plan: TwoSidedPlan) -> dict[tuple[int, str], Exact]:
    times = {task.id: task.time for task in line.tasks}
    loads: dict[tuple[int, str], Exact] = defaultdict(int)
    for a in plan.assignments:
        loads[a.position, a.side] += times[a.task]
    return loads

"""A multi-manned plan: who does what, and when."""

from collections import defaultdict

from ..problems.exact import show
from ..problems.multi_manned.instance import MultiMannedLine, MultiMannedPlan
from ..problems.result import Result
from .table import Report, Table


def _describe(line: MultiMannedLine) -> str:
    return f"{len(line.tasks)} tasks, cycle time {show(line.cycle_time)}, crews of up to {line.max_workers}"


def _tables(line: MultiMannedLine, plan: MultiMannedPlan) -> list[Table]:
    times = {task.id: task.time for task in line.tasks}
    agendas = defaultdict(list)
    for assignment in sorted(plan.assignments, key=lambda a: (a.station, a.worker, a.start, times[a.task])):
        agendas[assignment.station, assignment.worker].append(assignment)
    rows = []
    for (station, worker), agenda in agendas.items():
        work = sum(times[a.task] for a in agenda)
        tasks = ", ".join(f"{a.task}\xa0({show(a.start)}–{show(a.start + times[a.task])})" for a in agenda)
        rows.append((station, worker, work, line.cycle_time - work, tasks))
    return [Table("Plan", ("Station", "Worker", "Work", "Idle", "Tasks (start–end)"), rows)]


def _figures(result: Result) -> str:
    metrics = result.metrics
    return f"Efficiency {metrics['efficiency']:.1%}, idle time {show(metrics['idle_time'])} a cycle."


REPORT = Report(_describe, _tables, _figures)

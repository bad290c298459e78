"""Judges a multi-manned plan, and computes its figures, from the instance and the plan alone."""

from collections import Counter
from collections.abc import Iterator

from .. import line_checks
from ..base import Values, Violation
from .instance import MultiMannedLine, MultiMannedPlan


def violations(line: MultiMannedLine, plan: MultiMannedPlan) -> list[Violation]:
    times = {task.id: task.time for task in line.tasks}
    timed = [
        line_checks.Timed(a.task, a.station, f"worker {a.worker}", a.start, a.start + times[a.task])
        for a in plan.assignments
        if a.task in times
    ]
    return [
        *line_checks.each_task_once(line.tasks, (a.task for a in plan.assignments)),
        *line_checks.no_empty_place((a.station for a in plan.assignments), "station"),
        *_crews_allowed(line, plan),
        *line_checks.timing(line, timed, "station"),
    ]


def values(line: MultiMannedLine, plan: MultiMannedPlan) -> Values:
    crews = _crews(plan).values()
    largest = max(crews)
    return {"stations": len(crews), "workers": sum(crews), "smoothness": sum((largest - crew) ** 2 for crew in crews)}


def metrics(line: MultiMannedLine, plan: MultiMannedPlan) -> dict[str, object]:
    crews = _crews(plan)
    return {"crews": [crews[station] for station in sorted(crews)], **line_checks.efficiency(line, crews.total())}


def _crews(plan: MultiMannedPlan) -> Counter[int]:
    return Counter(station for station, _ in {(a.station, a.worker) for a in plan.assignments})


def _crews_allowed(line: MultiMannedLine, plan: MultiMannedPlan) -> Iterator[Violation]:
    for a in plan.assignments:
        if a.worker < 1:
            yield Violation("numbering", f"Task {a.task} has worker {a.worker}, but workers are numbered from 1.")
    for station, crew in sorted(_crews(plan).items()):
        if crew > line.max_workers:
            yield Violation(
                "crew", f"Station {station} has {crew} workers, but at most {line.max_workers} may share it."
            )

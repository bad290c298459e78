"""Judges a multi-manned plan, and computes its figures, from the instance and the plan alone."""

from collections import Counter
from collections.abc import Iterator

from taktline.problems.base import Values, Violation
from taktline.problems.crewed.checker import Timed, efficiency, timing
from taktline.problems.line_checks import tasks_at_stations
from taktline.problems.multi_manned.instance import MultiMannedLine, MultiMannedPlan


def violations(line: MultiMannedLine, plan: MultiMannedPlan) -> list[Violation]:
    """List every rule that the plan breaks."""
    times = {task.id: task.time for task in line.tasks}
    timed = [
        Timed(a.task, a.station, f"worker {a.worker}", a.start, a.start + times[a.task])
        for a in plan.assignments
        if a.task in times
    ]
    return [
        *tasks_at_stations(line, line.tasks, [(a.task, a.station) for a in plan.assignments]),
        *_crews_allowed(line, plan),
        *timing(line, timed),
    ]


def values(line: MultiMannedLine, plan: MultiMannedPlan) -> Values:
    """Compute the objectives of a valid plan."""
    crews = _crews(plan)
    largest = max(crews.values())
    smoothness = sum((largest - crew) ** 2 for crew in crews.values())
    return {"stations": max(crews), "workers": crews.total(), "smoothness": smoothness}


def metrics(line: MultiMannedLine, plan: MultiMannedPlan) -> dict[str, object]:
    """Compute the further figures of a valid plan."""
    crews = _crews(plan)
    return {"crews": [crews[station] for station in range(1, max(crews) + 1)], **efficiency(line, crews.total())}


def _crews(plan: MultiMannedPlan) -> Counter[int]:
    return Counter(station for station, _ in {(a.station, a.worker) for a in plan.assignments})


def _crews_allowed(line: MultiMannedLine, plan: MultiMannedPlan) -> Iterator[Violation]:
    for a in plan.assignments:
        if a.worker < 1:
            message = f"Task {a.task} has worker {a.worker}, but workers are numbered from 1."
            yield Violation("numbering", message, a.task, a.station)
    for station, crew in sorted(_crews(plan).items()):
        if crew > line.max_workers:
            name = line.short_name(station)
            message = f"Station {name} has {crew} workers, but at most {line.max_workers} may share it."
            yield Violation("crew", message, station=station)

"""A multi-manned line and its plan."""

from dataclasses import dataclass
from typing import Any, ClassVar

from numpy.typing import NDArray

from ..base import Plan
from ..crewed.line import Crew, CrewedLine
from ..crewed.schedule import Schedule, busiest_first, from_rows, tidy, to_rows
from ..errors import InputError
from ..exact import Exact
from ..scaled import Ints

OBJECTIVES = ("stations", "workers", "smoothness")


@dataclass(frozen=True)
class Assignment:
    """Who does a task, and when, counted from the start of the cycle."""

    task: str
    station: int
    worker: int
    start: Exact


@dataclass(frozen=True)
class MultiMannedPlan(Plan):
    assignments: tuple[Assignment, ...]


@dataclass(frozen=True, kw_only=True)
class MultiMannedLine(CrewedLine):
    """A line on which up to `max_workers` workers share a station."""

    problem: ClassVar[str] = "multi-manned"
    objectives: ClassVar[tuple[str, str, str]] = OBJECTIVES
    max_workers: int

    def __post_init__(self) -> None:
        if self.max_workers < 1:
            raise InputError(f"max_workers is {self.max_workers}; allow at least 1 worker a station")
        for name, target in self.targets.items():
            if target < 0:
                raise InputError(f"the target for {name} is {target}; give 0 or more")
        super().__post_init__()

    @property
    def crews(self) -> list[Crew]:
        """Only a worker with a task counts, so no crew outnumbers the tasks."""
        return [range(size) for size in range(1, min(self.max_workers, len(self.tasks)) + 1)]

    def plan_of(self, station: Ints, worker: Ints, start: NDArray[Any]) -> MultiMannedPlan:
        rows = to_rows(self.scaled, busiest_first(self.scaled, tidy(self.scaled, station, worker, start)))
        return MultiMannedPlan(tuple(Assignment(task, s + 1, w + 1, at) for task, s, w, at in rows))

    def schedule_of(self, plan: MultiMannedPlan) -> Schedule:
        rows = [(a.task, a.station - 1, a.worker, a.start) for a in plan.assignments]
        return busiest_first(self.scaled, from_rows(self.scaled, rows))

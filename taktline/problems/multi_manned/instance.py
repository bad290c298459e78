"""A multi-manned line and its plan."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from taktline.problems.base import Plan
from taktline.problems.crewed.line import ANY_WORKER, Crew, CrewedLine
from taktline.problems.crewed.schedule import Schedule, busiest_first, from_rows, tidy, to_rows
from taktline.problems.errors import InputError
from taktline.problems.exact import Exact
from taktline.problems.scaled import Ints, Marks

OBJECTIVES = ("stations", "workers", "smoothness")


@dataclass(frozen=True)
class Assignment:
    """An assignment says who does a task, and when, counted from the start of the cycle."""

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
    seat: ClassVar[str] = "worker"
    workers_are_alike: ClassVar[bool] = True
    plain_fields: ClassVar[tuple[str, ...]] = (*CrewedLine.plain_fields, "max_workers")

    max_workers: int

    def __post_init__(self) -> None:
        if self.max_workers < 1:
            raise InputError(f"max_workers is {self.max_workers}; allow at least 1 worker a station")
        super().__post_init__()

    @property
    def crews(self) -> list[Crew]:
        """List a crew of each size. Only a worker with a task counts, so no crew outnumbers the tasks."""
        return [range(size) for size in range(1, min(self.max_workers, len(self.tasks)) + 1)]

    @cached_property
    def allowed_workers(self) -> Ints:
        return np.full(len(self.tasks), ANY_WORKER)

    @property
    def tied_tasks(self) -> list[Marks]:
        return []

    def seat_names(self, given: Collection[Any] = (), count: int = 0) -> list[Any]:
        numbers = range(1, max(count, self.largest_crew) + 1)
        return sorted(given) + [number for number in numbers if number not in given]

    def unevenness(self, crews: Ints, lightest_loads: Ints) -> int:
        return int(((crews.max() - crews) ** 2).sum())

    def plan_of(self, station: Ints, worker: Ints, start: NDArray[Any]) -> MultiMannedPlan:
        rows = to_rows(self.scaled, busiest_first(self.scaled, tidy(self.scaled, station, worker, start)))
        return MultiMannedPlan(tuple(Assignment(task, s + 1, w + 1, at) for task, s, w, at in rows))

    def schedule_of(self, plan: MultiMannedPlan) -> Schedule:
        rows = [(a.task, a.station - 1, a.worker, a.start) for a in plan.assignments]
        return busiest_first(self.scaled, from_rows(self.scaled, rows))

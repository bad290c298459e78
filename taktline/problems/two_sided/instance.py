"""A two-sided line and its plan."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from taktline.problems.base import Plan, Values
from taktline.problems.crewed.line import Crew, CrewedLine
from taktline.problems.crewed.schedule import Schedule, from_rows, tidy, to_rows
from taktline.problems.errors import InputError
from taktline.problems.exact import Exact
from taktline.problems.scaled import Ints, Marks

OBJECTIVES = ("positions", "stations", "max_idle")
SIDES = "LR"
_WORKER_BITS = {"L": 0b01, "R": 0b10, "E": 0b11}


@dataclass(frozen=True)
class Assignment:
    """An assignment says at which position and on which side a task is done, and when within the cycle it starts."""

    task: str
    position: int
    side: str
    start: Exact


@dataclass(frozen=True)
class TwoSidedPlan(Plan):
    assignments: tuple[Assignment, ...]


@dataclass(frozen=True, kw_only=True)
class TwoSidedLine(CrewedLine):
    """A line with a left and a right station at each position."""

    problem: ClassVar[str] = "two-sided"
    objectives: ClassVar[tuple[str, str, str]] = OBJECTIVES
    place: ClassVar[str] = "position"
    seat: ClassVar[str] = "side"
    workers_are_alike: ClassVar[bool] = False

    def __post_init__(self) -> None:
        for i, task in enumerate(self.tasks):
            if task.side not in ("L", "R", "E"):
                raise InputError(f"task '{task.id}' has no side; give L, R, or E for either", i)
        super().__post_init__()

    @property
    def crews(self) -> list[Crew]:
        return [range(1), range(1, 2), range(2)]

    @cached_property
    def allowed_workers(self) -> Ints:
        bits = {task.id: _WORKER_BITS[str(task.side)] for task in self.tasks}
        return np.array([bits[task] for task in self.scaled.ids], np.int64)

    @cached_property
    def tied_tasks(self) -> list[Marks]:
        return [self.allowed_workers == _WORKER_BITS[side] for side in SIDES]

    def seat_names(self, given: Collection[Any] = (), count: int = 0) -> list[Any]:
        return list(SIDES)

    def unevenness(self, crews: Ints, lightest_loads: Ints) -> int:
        return self.scaled.cycle - int(lightest_loads.min())

    def plan_of(self, station: Ints, worker: Ints, start: NDArray[Any]) -> TwoSidedPlan:
        rows = to_rows(self.scaled, tidy(self.scaled, station, worker, start))
        return TwoSidedPlan(tuple(Assignment(task, s + 1, SIDES[w], at) for task, s, w, at in rows))

    def schedule_of(self, plan: TwoSidedPlan) -> Schedule:
        return from_rows(
            self.scaled, [(a.task, a.position - 1, SIDES.index(a.side), a.start) for a in plan.assignments]
        )

    def in_ticks(self, objective: str, value: Exact) -> int:
        return self.scaled.cycle - self.least_load({objective: value}) if objective == "max_idle" else int(value)

    def least_load(self, limits: Values) -> int:
        """Give the ticks of work that the limit on idle time demands of every station."""
        return max(0, -((limits.get("max_idle", self.cycle_time) - self.cycle_time) // self.scaled.tick))

    def most_workers(self, limits: Values) -> int:
        most = super().most_workers(limits)
        least = self.least_load(limits)
        return min(most, int(self.scaled.times.sum()) // least) if least else most

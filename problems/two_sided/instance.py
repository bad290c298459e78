"""A two-sided line and its plan."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..base import Plan, Values
from ..crewed.line import Crew, CrewedLine
from ..crewed.schedule import Schedule, from_rows, tidy, to_rows
from ..errors import InputError
from ..exact import Exact
from ..scaled import Ints

OBJECTIVES = ("positions", "stations", "max_idle")
SIDES = "LR"


@dataclass(frozen=True)
class Assignment:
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

    def __post_init__(self) -> None:
        for i, task in enumerate(self.tasks):
            if task.side not in ("L", "R", "E"):
                raise InputError(f"task '{task.id}' has no side; give L, R, or E for either", i)
        super().__post_init__()

    @property
    def crews(self) -> list[Crew]:
        return [range(1), range(1, 2), range(2)]

    @cached_property
    def sides(self) -> Ints:
        bits = {task.id: 1 + "LRE".index(str(task.side)) for task in self.tasks}
        return np.array([bits[task] for task in self.scaled.ids], np.int64)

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
        """The ticks of work that the limit on idle time demands of every station."""
        return max(0, -((limits.get("max_idle", self.cycle_time) - self.cycle_time) // self.scaled.tick))

    def most_workers(self, limits: Values) -> int:
        most, least = super().most_workers(limits), self.least_load(limits)
        return min(most, int(self.scaled.times.sum()) // least) if least else most

"""A multi-manned line and its plan."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from ..base import Plan
from ..errors import InputError
from ..exact import Exact
from ..line import Line
from ..packing import fewest_bins
from ..scaled import Ints
from ..windows import earliest_stations, stations_to_end

OBJECTIVES = ("stations", "workers", "smoothness")


@dataclass(frozen=True, kw_only=True)
class MultiMannedLine(Line):
    """A line on which up to `max_workers` workers share a station."""

    problem: ClassVar[str] = "multi-manned"
    max_workers: int

    def __post_init__(self) -> None:
        if self.max_workers < 1:
            raise InputError(f"max_workers is {self.max_workers}; allow at least 1 worker a station")
        for name, target in self.targets.items():
            if target < 0:
                raise InputError(f"the target for {name} is {target}; give 0 or more")
        super().__post_init__()

    @property
    def largest_crew(self) -> int:
        """Only a worker with a task counts, so no crew outnumbers the tasks."""
        return min(self.max_workers, len(self.tasks))

    @cached_property
    def fewest_workers(self) -> int:
        return fewest_bins(self.scaled.times, self.scaled.cycle)

    @cached_property
    def earliest_stations(self) -> Ints:
        return earliest_stations(self.scaled, self.largest_crew)

    @cached_property
    def stations_to_end(self) -> Ints:
        return stations_to_end(self.scaled, self.largest_crew)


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

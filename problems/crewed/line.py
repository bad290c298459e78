"""A line whose stations have several workers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

from numpy.typing import NDArray

from ..base import Plan, Values
from ..exact import Exact
from ..line import Line
from ..packing import fewest_bins
from ..scaled import Ints
from .schedule import Schedule
from .windows import earliest_stations

Crew = range
"""The workers, counted from 0, who staff a station."""


@dataclass(frozen=True, kw_only=True)
class CrewedLine(Line, ABC):
    objectives: ClassVar[tuple[str, str, str]]
    """What this problem calls the line's length, its workers, and how uneven it is."""

    @property
    @abstractmethod
    def crews(self) -> list[Crew]:
        """The ways to staff a station, the largest last."""

    @property
    def sides(self) -> Ints | None:
        """For each task of the scaled line, the workers who may do it, one bit each. None if workers are alike."""
        return None

    @abstractmethod
    def plan_of(self, station: Ints, worker: Ints, start: NDArray[Any]) -> Plan: ...

    @abstractmethod
    def schedule_of(self, plan: Any) -> Schedule: ...

    def in_ticks(self, objective: str, value: Exact) -> int:
        """An objective's value as the search counts it."""
        return int(value)

    def most_workers(self, limits: Values) -> int:
        """Every worker has a task."""
        return int(min(len(self.tasks), limits.get(self.objectives[1], len(self.tasks))))

    def most_stations(self, limits: Values) -> int:
        """Every station has a worker."""
        return int(min(self.most_workers(limits), limits.get(self.objectives[0], len(self.tasks))))

    def fewest(self, floors: Values) -> tuple[int, int]:
        """Lower bounds on the stations and the workers."""
        workers = max(self.fewest_workers, int(floors.get(self.objectives[1], 0)))
        stations = max(self.fewest_stations, -(-workers // self.largest_crew), int(floors.get(self.objectives[0], 0)))
        return stations, max(workers, stations)

    @cached_property
    def largest_crew(self) -> int:
        return len(self.crews[-1])

    @cached_property
    def fewest_workers(self) -> int:
        return max(fewest_bins(self.scaled.times, self.scaled.cycle), sum(self._fewest_on_each_side))

    @cached_property
    def fewest_stations(self) -> int:
        return max([int((self.earliest_stations + self.stations_to_end).max()) - 1, *self._fewest_on_each_side])

    @cached_property
    def earliest_stations(self) -> Ints:
        return earliest_stations(self.scaled, self.largest_crew, self.sides)

    @cached_property
    def stations_to_end(self) -> Ints:
        """For each task, the fewest stations from its own to the end of the line, both included."""
        sides = None if self.sides is None else self.sides[::-1]
        return earliest_stations(self.scaled.mirrored, self.largest_crew, sides)[::-1]

    @cached_property
    def _fewest_on_each_side(self) -> list[int]:
        tied = [] if self.sides is None else [self.scaled.times[self.sides == side] for side in (1, 2)]
        return [fewest_bins(times, self.scaled.cycle) for times in tied if len(times)]

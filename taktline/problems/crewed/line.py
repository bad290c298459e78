"""A line whose stations have several workers."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

from numpy.typing import NDArray

from taktline.problems.base import Plan, Values
from taktline.problems.crewed.schedule import Schedule
from taktline.problems.exact import Exact
from taktline.problems.line import Line
from taktline.problems.packing import fewest_bins
from taktline.problems.rules.scaled import scale_rules
from taktline.problems.rules.units import RuledLine, make_ruled
from taktline.problems.scaled import Ints, Marks, ScaledLine, scale_line
from taktline.problems.tasks import check_ids, check_times
from taktline.problems.windows import earliest_stations

Crew = range
"""A crew is the workers, counted from 0, who staff a station."""

ANY_WORKER = -1
"""In `allowed_workers`, this lets any worker do a task, since it has every bit set."""


@dataclass(frozen=True, kw_only=True)
class CrewedLine(Line[Exact], ABC):
    """A crewed line has several workers at a station. Its abstract members tell two-sided from multi-manned."""

    objectives: ClassVar[tuple[str, str, str]]
    """These are the problem's names for the line's length, for its workers, and for how uneven it is."""
    seat: ClassVar[str]
    """This field of a plan says who does a task."""
    workers_are_alike: ClassVar[bool]
    """Workers are alike if any of a station's workers may do any task."""

    cycle_time: Exact

    def _check_tasks(self) -> None:
        check_ids(self.tasks)
        check_times(self.tasks, self.cycle_time)
        _ = self.ordered_tasks  # This refuses a cycle.

    @property
    @abstractmethod
    def crews(self) -> list[Crew]:
        """List the ways to staff a station, the largest last."""

    @property
    @abstractmethod
    def allowed_workers(self) -> Ints:
        """Give for each task of the scaled line the workers who may do it, as one bit each."""

    @property
    @abstractmethod
    def tied_tasks(self) -> list[Marks]:
        """Mark, for each worker who differs from the others, the tasks that no one else may do."""

    @abstractmethod
    def seat_names(self, given: Collection[Any] = (), count: int = 0) -> list[Any]:
        """List what a plan calls workers 0, 1 and so on.

        The names `given` are among them. There are at least `count`, if the line can name so many.
        """

    @abstractmethod
    def unevenness(self, crews: Ints, lightest_loads: Ints) -> int:
        """Compute the third objective, as `in_ticks` counts it, from each station's crew and its lightest load."""

    @abstractmethod
    def plan_of(self, station: Ints, worker: Ints, start: NDArray[Any]) -> Plan: ...

    @abstractmethod
    def schedule_of(self, plan: Any) -> Schedule: ...

    @cached_property
    def scaled(self) -> ScaledLine:
        """Give the line in integers, as bounds, models and heuristics take it."""
        times = {task.id: task.time for task in self.ordered_tasks}
        return scale_line(times, {task.id: task.predecessors for task in self.tasks}, self.cycle_time)

    @cached_property
    def ruled(self) -> RuledLine:
        return make_ruled(self.scaled, scale_rules(self, self.ordered_tasks), crew=self.largest_crew)

    def in_ticks(self, objective: str, value: Exact) -> int:
        """Convert an objective's value to the whole number in which searches count it."""
        return int(value)

    def most_workers(self, limits: Values) -> int:
        """Give the most workers within the limits. Each has a task, so they never outnumber the tasks."""
        return int(min(len(self.tasks), limits.get(self.objectives[1], len(self.tasks))))

    def most_stations(self, limits: Values) -> int:
        """Give the most stations within the limits. Each has a worker, but for those that may be empty."""
        most = self.most_workers(limits) + self.most_empty
        return int(min(most, limits.get(self.objectives[0], most)))

    def fewest(self, floors: Values) -> tuple[int, int]:
        """Bound from below the stations that are not empty, and the workers, of the plans above some floors."""
        workers = max(self.fewest_workers, int(floors.get(self.objectives[1], 0)))
        length = 0 if self.may_leave_empty else int(floors.get(self.objectives[0], 0))
        stations = max(self.fewest_stations, -(-workers // self.largest_crew), length)
        return stations, max(workers, stations)

    @cached_property
    def largest_crew(self) -> int:
        return len(self.crews[-1])

    @cached_property
    def fewest_workers(self) -> int:
        """Bound the workers by bin packing: of all the tasks, and of each side's own tasks by themselves."""
        return max(fewest_bins(self.scaled.times, self.scaled.cycle), sum(self._fewest_for_tied_tasks))

    @cached_property
    def fewest_stations(self) -> int:
        """Bound the stations by those that a task needs before and after it, and by each side's own tasks."""
        return max([int((self.earliest_stations + self.stations_to_end).max()) - 1, *self._fewest_for_tied_tasks])

    @cached_property
    def earliest_stations(self) -> Ints:
        return earliest_stations(self.scaled, self.largest_crew, self.tied_tasks)

    @cached_property
    def stations_to_end(self) -> Ints:
        """Give for each task the fewest stations from its own to the end of the line, both included."""
        mirrored = [tied[::-1] for tied in self.tied_tasks]
        return earliest_stations(self.scaled.mirrored, self.largest_crew, mirrored)[::-1]

    @cached_property
    def _fewest_for_tied_tasks(self) -> list[int]:
        return [fewest_bins(self.scaled.times[tied], self.scaled.cycle) for tied in self.tied_tasks if tied.any()]

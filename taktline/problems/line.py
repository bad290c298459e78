"""What all five kinds of line have: tasks, their precedence, and rules on the stations where they may be."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, Generic, Self

from taktline.problems.base import Values
from taktline.problems.errors import unknown_name
from taktline.problems.exact import Exact
from taktline.problems.instance import Instance, fields_in_use
from taktline.problems.rules import validation
from taktline.problems.rules.units import RuledLine
from taktline.problems.tasks import Task, Time, highest_named_station, kinds_of, precedence_order

RULES = (
    *("allowed_stations", "excluded_stations", "together", "apart"),
    *("station_limits", "equipment", "equipment_per_station"),
)
"""These features are rules, and a line with any of them goes to the methods for lines with rules.

A name here gives no method the right to prove anything: each must name the rule in its own `Support`.
"""
SECONDS_IN = {"ms": Fraction(1, 1000), "s": Fraction(1), "min": Fraction(60), "h": Fraction(3600)}
EQUIPMENT = "equipment"
"""This objective counts the pairs of a station and a kind of equipment that it needs."""
TRANSFERS = "transfers"
"""This objective counts the tasks that change hands, if stations may close or open anywhere."""


@dataclass(frozen=True, kw_only=True)
class Line(Instance, Generic[Time]):
    """A line has tasks that are to be shared among stations, and rules on how."""

    plain_fields: ClassVar[tuple[str, ...]] = (
        *Instance.plain_fields,
        *("cycle_time", "tasks", "time_unit", "station_names"),
    )
    plain_task_fields: ClassVar[tuple[str, ...]] = (
        *("id", "time", "predecessors", "name", "side", "current_station"),
        *("uses", "equipment"),
    )
    """These fields of a task are not features.

    A side binds only a two-sided plan. What a task uses or needs binds no plan unless the line limits it.
    """
    place: ClassVar[str] = "station"
    """Plans and messages use this word for a place along the line."""

    cycle_time: Exact | None
    tasks: tuple[Task[Time], ...]
    apart: tuple[tuple[str, str], ...] = ()
    together: tuple[tuple[str, str], ...] = ()
    station_limits: Mapping[str, Exact] = field(default_factory=dict)
    """For each measure, such as space, the tasks of one station may use at most this much."""
    equipment: Mapping[str, int] = field(default_factory=dict)
    """For each kind of equipment, at most this many stations may need it."""
    equipment_per_station: int | None = None
    time_unit: str | None = field(default=None, compare=False)
    """All the line's times are in this unit, if it is known. Only reports use it."""
    station_names: tuple[str, ...] = ()
    """These name today's stations, in the line's order. Plans and rules still hold the numbers, counted from 1."""

    def __post_init__(self) -> None:
        if self.time_unit is not None and self.time_unit not in SECONDS_IN:
            raise unknown_name("time unit", self.time_unit, SECONDS_IN)
        self._check_tasks()
        tasks = self.all_tasks
        validation.check_pairs(tasks, self.apart, self.together)
        validation.check_stations(tasks)
        validation.check_station_names(self.station_names)
        validation.check_limits(tasks, self.station_limits)
        validation.check_equipment(tasks, self.equipment, self.equipment_per_station)

    def _check_tasks(self) -> None:
        """Refuse ids, times and relations that this kind of line cannot have."""
        raise NotImplementedError

    @property
    def all_tasks(self) -> Sequence[Task[Time]]:
        """List every task that some plan may do."""
        return self.tasks

    def tasks_done(self, plan: Any) -> Sequence[Task[Time]]:
        """List the tasks that a plan must do. Only on a line with alternatives does that depend on the plan."""
        return self.tasks

    def stations_of(self, plan: Any) -> dict[str, int]:
        """Give each task's station in a plan, or on a two-sided line its position."""
        return {assignment.task: getattr(assignment, self.place) for assignment in plan.assignments}

    def station_name(self, station: int) -> str:
        """Give the user's name for today's station at this place. One that has no name goes by its number."""
        return self.station_names[station - 1] if 1 <= station <= len(self.station_names) else str(station)

    def short_name(self, station: int) -> str:
        """Give the name of today's station at this place, as it follows the word "station" in a sentence."""
        return self.after_place(self.station_name(station))

    def after_place(self, name: str) -> str:
        """Take the word for a station off a name, so that "Station B" does not become "station Station B"."""
        return re.sub(rf"(?i)^{self.place}[ _.#-]+(?=\w)", "", name)

    def with_tasks(self, change: Callable[[Task[Time]], Task[Time]], **fields: Any) -> Self:
        """Copy the line with other values of some fields, and with each task changed, in the order of `all_tasks`."""
        return replace(self, tasks=tuple(map(change, self.tasks)), **fields)

    def most_stations(self, limits: Values) -> int:
        """Give the length of the longest line that needs considering within some limits on the objectives."""
        raise NotImplementedError

    def longest_cycle(self, limits: Values) -> int:
        """Give the longest cycle that some limits on the objectives allow, in the ticks of `ruled`."""
        assert self.ruled is not None
        return self.ruled.tasks.cycle

    @property
    def ruled(self) -> RuledLine | None:
        """Give the line with its rules in integers, or None if it has alternatives to choose from."""
        raise NotImplementedError

    @property
    def has_rules(self) -> bool:
        return not self.features.isdisjoint(RULES)

    @property
    def is_plain(self) -> bool:
        """A line is plain if any tasks whose times fit the cycle may share any station."""
        return not self.has_rules

    @cached_property
    def has_today(self) -> bool:
        """Say whether some task has a `current_station`."""
        return any(task.current_station is not None for task in self.all_tasks)

    @cached_property
    def kinds(self) -> tuple[str, ...]:
        """List the kinds of equipment that some task needs."""
        return kinds_of(self.all_tasks)

    @cached_property
    def may_leave_empty(self) -> bool:
        """Say whether a station may be empty. It may once a rule names stations by their number."""
        return highest_named_station(self.all_tasks) > 0

    @cached_property
    def most_empty(self) -> int:
        """Count the stations that a best plan may have to leave empty.

        They are those up to the last that a rule or today's line names. A later empty station can always be removed.
        """
        if not self.may_leave_empty:
            return 0
        return max(highest_named_station(self.all_tasks), *(task.current_station or 0 for task in self.all_tasks))

    def closed_up(self, plan: Any) -> Any:
        """Remove a plan's empty stations past `most_empty`. The plan keeps every rule, and is no worse in any way."""
        used = sorted({getattr(one, self.place) for one in plan.assignments} - {*range(self.most_empty + 1)})
        closer = {old: new for new, old in enumerate(used, self.most_empty + 1) if new != old}
        moved = tuple(
            replace(one, **{self.place: closer[old]}) if (old := getattr(one, self.place)) in closer else one
            for one in plan.assignments
        )
        return replace(plan, assignments=moved)

    @cached_property
    def ordered_tasks(self) -> list[Task[Time]]:
        """List the tasks so that each comes after its predecessors."""
        return precedence_order(self.tasks)

    @cached_property
    def features(self) -> frozenset[str]:
        return fields_in_use([self], self.plain_fields) | fields_in_use(self.all_tasks, self.plain_task_fields)

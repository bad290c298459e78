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
"""The features that are rules. A line with any of them goes to the methods for lines with rules. A name here gives
no method the right to prove anything: each must name the rule in its own `Support`."""
SECONDS_IN = {"ms": Fraction(1, 1000), "s": Fraction(1), "min": Fraction(60), "h": Fraction(3600)}
EQUIPMENT = "equipment"
"""The objective that counts the pairs of a station and a kind of equipment that it needs."""
TRANSFERS = "transfers"
"""The objective that counts the tasks that change hands, if stations may close or open anywhere."""


@dataclass(frozen=True, kw_only=True)
class Line(Instance, Generic[Time]):
    """Tasks to be shared among stations."""

    plain_fields: ClassVar[tuple[str, ...]] = (
        *Instance.plain_fields,
        *("cycle_time", "tasks", "time_unit", "station_names"),
    )
    plain_task_fields: ClassVar[tuple[str, ...]] = (
        *("id", "time", "predecessors", "name", "side", "current_station"),
        *("uses", "equipment"),
    )
    """A side binds only a two-sided plan. What a task uses or needs binds none unless the line limits it."""
    place: ClassVar[str] = "station"
    """What plans and messages call a place along the line."""

    cycle_time: Exact | None
    tasks: tuple[Task[Time], ...]
    apart: tuple[tuple[str, str], ...] = ()
    together: tuple[tuple[str, str], ...] = ()
    station_limits: Mapping[str, Exact] = field(default_factory=dict)
    equipment: Mapping[str, int] = field(default_factory=dict)
    """For a kind, the most stations that may need it."""
    equipment_per_station: int | None = None
    time_unit: str | None = field(default=None, compare=False)
    """Of all its times, if it is known. Only reports use it."""
    station_names: tuple[str, ...] = ()
    """The names of today's stations, in the line's order. Plans and rules still hold the numbers, counted from 1."""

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
        """Every task that some plan may do."""
        return self.tasks

    def tasks_done(self, plan: Any) -> Sequence[Task[Time]]:
        return self.tasks

    def stations_of(self, plan: Any) -> dict[str, int]:
        return {assignment.task: getattr(assignment, self.place) for assignment in plan.assignments}

    def station_name(self, station: int) -> str:
        """What the user calls today's station at this place. One that has no name goes by its number."""
        return self.station_names[station - 1] if 1 <= station <= len(self.station_names) else str(station)

    def short_name(self, station: int) -> str:
        """The name of today's station at this place, as it follows the word "station" in a sentence."""
        return self.after_place(self.station_name(station))

    def after_place(self, name: str) -> str:
        """A name without its own word for a station, so that "Station B" does not become "station Station B"."""
        return re.sub(rf"(?i)^{self.place}[ _.#-]+(?=\w)", "", name)

    def with_tasks(self, change: Callable[[Task[Time]], Task[Time]], **fields: Any) -> Self:
        """With each task changed, in the order of `all_tasks`, and with other values of some fields."""
        return replace(self, tasks=tuple(map(change, self.tasks)), **fields)

    def most_stations(self, limits: Values) -> int:
        """The length of the longest line within some limits on the objectives."""
        raise NotImplementedError

    def longest_cycle(self, limits: Values) -> int:
        """The cycle of `ruled` within those limits, in ticks."""
        assert self.ruled is not None
        return self.ruled.tasks.cycle

    @property
    def ruled(self) -> RuledLine | None:
        """The line with its rules, in integers. None if it has alternatives to choose from."""
        raise NotImplementedError

    @property
    def has_rules(self) -> bool:
        return not self.features.isdisjoint(RULES)

    @property
    def is_plain(self) -> bool:
        """Whether any tasks that fit the cycle may share any station."""
        return not self.has_rules

    @cached_property
    def has_today(self) -> bool:
        return any(task.current_station is not None for task in self.all_tasks)

    @cached_property
    def kinds(self) -> tuple[str, ...]:
        """Of equipment."""
        return kinds_of(self.all_tasks)

    @cached_property
    def may_leave_empty(self) -> bool:
        """Whether a station may be empty, as one must be able to once a rule names stations by their number."""
        return highest_named_station(self.all_tasks) > 0

    @cached_property
    def most_empty(self) -> int:
        """The empty stations that a best plan may need. Past those that a rule or today's line names, it needs none."""
        if not self.may_leave_empty:
            return 0
        return max(highest_named_station(self.all_tasks), *(task.current_station or 0 for task in self.all_tasks))

    def closed_up(self, plan: Any) -> Any:
        """The plan without the empty stations past `most_empty`. It keeps every rule, and is no worse in any way."""
        used = sorted({getattr(one, self.place) for one in plan.assignments} - {*range(self.most_empty + 1)})
        closer = {old: new for new, old in enumerate(used, self.most_empty + 1) if new != old}
        moved = tuple(
            replace(one, **{self.place: closer[old]}) if (old := getattr(one, self.place)) in closer else one
            for one in plan.assignments
        )
        return replace(plan, assignments=moved)

    @cached_property
    def ordered_tasks(self) -> list[Task[Time]]:
        return precedence_order(self.tasks)

    @cached_property
    def features(self) -> frozenset[str]:
        return fields_in_use([self], self.plain_fields) | fields_in_use(self.all_tasks, self.plain_task_fields)

"""A mixed-model U-line and its plan."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

from taktline.problems.base import Plan, Values
from taktline.problems.errors import InputError
from taktline.problems.exact import Exact, common_unit
from taktline.problems.line import Line
from taktline.problems.mixed_model_u.scaled import ScaledMix, scale_mix
from taktline.problems.part_set import part_set
from taktline.problems.rules.scaled import scale_rules
from taktline.problems.rules.units import RuledLine, make_ruled
from taktline.problems.rules.zoning import refuse_contradiction
from taktline.problems.tasks import check_ids
from taktline.problems.timing import Timing

MOST_TICKS = 10**9
"""A cycle has at most this many ticks, so that the work of a whole part set still fits a 64-bit integer."""


@dataclass(frozen=True, kw_only=True)
class MixedModelLine(Line[Mapping[str, Exact]]):
    """A U-line on which several models are launched in a repeating sequence."""

    problem: ClassVar[str] = "mixed-model-u"
    plain_fields: ClassVar[tuple[str, ...]] = (*Line.plain_fields, "demand")

    cycle_time: Exact
    demand: Mapping[str, int]
    parallel: bool = False
    extra_operators: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        refuse_contradiction(self.apart, self.together)

    def _check_tasks(self) -> None:
        check_ids(self.tasks)
        timing = Timing(self.cycle_time, self.demand, 1, self.parallel, self.extra_operators)
        timing.check_models(self.tasks)
        _ = self.part_set  # This refuses a demand of nothing.
        timing.check_times(self.tasks)
        times = [time for task in self.tasks for time in task.time.values()]
        if self.cycle_time / common_unit([self.cycle_time, *times]) > MOST_TICKS:
            raise InputError("the times need more than 9 digits to be compared exactly; round them to fewer places")
        _ = self.ordered_tasks  # This refuses a cycle.

    def most_stations(self, limits: Values) -> int:
        return int(min(len(self.tasks), limits.get("operators", len(self.tasks))))

    @cached_property
    def may_leave_empty(self) -> bool:
        return False

    @cached_property
    def ruled(self) -> RuledLine:
        """Give a relaxation: a U on which each station's mean work must fit the time of the largest crew."""
        whole = self.scaled.whole
        mean = replace(whole, cycle=whole.cycle * int(self.scaled.crews.max()))
        return make_ruled(mean, scale_rules(self, self.ordered_tasks), u_shaped=True)

    @cached_property
    def part_set(self) -> dict[str, int]:
        return part_set(self.demand)

    @cached_property
    def scaled(self) -> ScaledMix:
        return scale_mix(self, self.cycle_time, self.part_set, self.extra_operators)


@dataclass(frozen=True)
class Assignment:
    """An assignment gives a task's station, and its leg: "front" or "back"."""

    task: str
    station: int
    leg: str


@dataclass(frozen=True)
class MixedModelPlan(Plan):
    """A plan has the assignments, and the order in which the models of one part set are launched."""

    assignments: tuple[Assignment, ...]
    sequence: tuple[str, ...]

"""A straight line or a U-line, and its plan."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

from taktline.problems.base import Plan, Values
from taktline.problems.errors import InputError
from taktline.problems.exact import Exact
from taktline.problems.line import Line
from taktline.problems.rules.scaled import scale_rules
from taktline.problems.rules.units import RuledLine, make_ruled
from taktline.problems.simple_line.alternatives import Alternative, Subassembly, check_alternative, check_subassemblies
from taktline.problems.simple_line.scaled import Pool, make_pool
from taktline.problems.tasks import Task
from taktline.problems.timing import Timing


@dataclass(frozen=True, kw_only=True)
class SimpleLine(Line[Any]):
    """A simple line has `tasks` or `subassemblies`, and a cycle time, a limit on its stations, or both.

    With a `demand`, which only a straight line may have, each task has a time for each model.
    """

    u_shaped: ClassVar[bool]
    cycle_time: Exact | None = None
    stations: int | None = None
    tasks: tuple[Task[Any], ...] = ()
    subassemblies: tuple[Subassembly, ...] = ()
    parallel: bool = False
    extra_operators: int = 0
    demand: Mapping[str, int] = field(default_factory=dict)
    peak: Exact = 1
    """One model's work at a station may take this many cycle times."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.cycle_time is None and self.stations is None:
            raise InputError("cycle_time is missing; give --cycle-time, or --stations for the shortest cycle")
        if self.stations is not None and self.stations < 1:
            raise InputError(f"stations is {self.stations}; give 1 or more")

    def _check_tasks(self) -> None:
        if self.tasks and self.subassemblies:
            raise InputError("there are both tasks and subassemblies; put the tasks into a subassembly")
        self.timing.check_models(self.all_tasks)
        if self.subassemblies:
            check_subassemblies(self.subassemblies, self.timing)
            Timing(None, self.demand).check_times(self.all_tasks)
        else:
            check_alternative(self.parts[0].alternatives[0], self.timing)

    @cached_property
    def timing(self) -> Timing:
        return Timing(self.cycle_time, self.demand, self.peak, self.parallel, self.extra_operators)

    @property
    def part_set(self) -> dict[str, int]:
        """Count each model's launches in one part set. There are none on a line with one model."""
        return self.timing.part_set

    @property
    def is_plain(self) -> bool:
        return not (self.has_rules or self.demand or self.parallel)

    @cached_property
    def parts(self) -> tuple[Subassembly, ...]:
        """List the subassemblies. A plain list of tasks counts as one subassembly with one alternative."""
        return self.subassemblies or (Subassembly("", (Alternative("", self.tasks),)),)

    @property
    def all_tasks(self) -> list[Task[Any]]:
        return [task for part in self.parts for alternative in part.alternatives for task in alternative.tasks]

    def most_stations(self, limits: Values) -> int:
        size = self.scaled.line.size + self.most_empty
        if "operators" in limits:
            size = min(size, int(limits["operators"]) - self.scaled.certain_extra_operators + self.most_empty)
        return int(min(size, self.stations or size, limits.get("stations", size)))

    def capacity(self, limits: Values) -> int:
        """Give the most work that any station can hold within the limits, in ticks."""
        return max(1, self.longest_cycle(limits)) * self.scaled.largest_crew

    def longest_cycle(self, limits: Values) -> int:
        cycle = self.scaled.line.cycle
        return min(cycle, self.scaled.ticks_within(limits["cycle_time"])) if "cycle_time" in limits else cycle

    def tasks_done(self, plan: "SimplePlan") -> list[Task[Any]]:
        """List the tasks of the chosen alternatives. A subassembly's first tasks follow its predecessors' last ones."""
        if not self.subassemblies:
            return list(self.tasks)
        done = {
            part.id: alternative.tasks
            for part in self.subassemblies
            for alternative in part.alternatives
            if plan.alternatives.get(part.id, alternative.id) == alternative.id
        }
        tasks = []
        for part in self.subassemblies:
            earlier = [task for other in part.predecessors for task in done[other]]
            followed = {before for task in earlier for before in task.predecessors}
            last = tuple(task.id for task in earlier if task.id not in followed)
            tasks += [replace(task, predecessors=task.predecessors or last) for task in done[part.id]]
        return tasks

    def with_tasks(self, change: Callable[[Task[Any]], Task[Any]], **fields: Any) -> Self:
        def changed(part: Subassembly) -> Subassembly:
            alternatives = (replace(one, tasks=tuple(map(change, one.tasks))) for one in part.alternatives)
            return replace(part, alternatives=tuple(alternatives))

        return super().with_tasks(change, subassemblies=tuple(map(changed, self.subassemblies)), **fields)

    def ruled_with(self, choice: Sequence[int]) -> RuledLine:
        """Give the line with its rules in integers, for one choice of the pool's alternatives."""
        pool = self.scaled
        done = pool.tasks_of(choice)
        rules = scale_rules(self, [pool.tasks[task] for task in done])
        rules = rules.with_loads(pool.of_models[done], pool.calls_for[done])
        return make_ruled(pool.chosen(choice), rules, self.u_shaped, int(rules.calls_for.max()))

    @cached_property
    def ruled(self) -> RuledLine | None:
        return None if self.scaled.has_choices else self.ruled_with(range(len(self.scaled.names)))

    @cached_property
    def scaled(self) -> Pool:
        return make_pool(self.parts, self.timing)


@dataclass(frozen=True, kw_only=True)
class StraightLine(SimpleLine):
    problem: ClassVar[str] = "straight"
    u_shaped: ClassVar[bool] = False


@dataclass(frozen=True, kw_only=True)
class ULine(SimpleLine):
    problem: ClassVar[str] = "u-line"
    u_shaped: ClassVar[bool] = True


@dataclass(frozen=True)
class Assignment:
    task: str
    station: int
    leg: str | None = None
    """On a U-line the leg is "front" or "back"."""


@dataclass(frozen=True)
class SimplePlan(Plan):
    """A plan has the assignments, and the id of the alternative that it chooses for each subassembly."""

    assignments: tuple[Assignment, ...]
    alternatives: Mapping[str, str] = field(default_factory=dict)
    sequence: tuple[str, ...] = ()
    """With several models, one part set is launched in this order."""


def default_objectives(line: SimpleLine) -> tuple[str, ...]:
    """Give the objectives of a solve that names none."""
    if line.cycle_time is None:
        return ("cycle_time",)
    if line.parallel:
        return ("operators", "cycle_time")
    return ("stations", "efficiency" if line.subassemblies else "cycle_time")


def why_unavailable(line: SimpleLine, objective: str) -> str | None:
    """Say why this line lacks an objective, or give None if it has it."""
    if objective == "efficiency" and line.cycle_time is None:
        return "efficiency is measured against a given cycle time; add --cycle-time"
    if objective == "efficiency" and line.parallel:
        return "efficiency counts one worker a station; with --parallel, use the objectives operators and work"
    if objective == "operators" and not line.parallel:
        return "without --parallel each station has one operator; use the objective stations"
    if objective == "moves" and not line.has_today:
        return "moves are counted from today's line; add a current_station column"
    return None

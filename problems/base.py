"""What every problem provides to the shared code."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Generic, TypeVar

from .exact import Exact, simplest

Values = Mapping[str, Exact]
"""One number an objective: a plan's values, upper limits, lower bounds or targets."""


@dataclass(frozen=True, kw_only=True)
class Instance:
    """A validated instance of one of the problems. Make one with `taktline.read` or `taktline.build`."""

    problem: ClassVar[str]
    name: str = ""
    targets: Values = field(default_factory=dict)
    """For an objective named here, all values at or under the target are equally good."""


class Plan:
    """A solution to one of the problems, valid or not."""


@dataclass(frozen=True)
class Violation:
    """One broken rule: a short name for programs, and a sentence for people."""

    rule: str
    message: str

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Verdict:
    """What the checker says of a plan. Only a valid plan has values and metrics."""

    violations: tuple[Violation, ...]
    values: Values
    metrics: Mapping[str, object]

    @property
    def valid(self) -> bool:
        return not self.violations


@dataclass(frozen=True)
class Grid:
    """Every value of an objective is the offset plus a whole number of steps. Models count in those steps."""

    offset: Exact = 0
    step: Exact = 1

    def steps(self, value: Exact) -> int:
        """The steps to the highest point of the grid that is not over the value."""
        return (value - self.offset) // self.step

    def value(self, steps: int) -> Exact:
        return simplest(self.offset + steps * self.step)


InstanceT = TypeVar("InstanceT", bound=Instance)
PlanT = TypeVar("PlanT", bound=Plan)


@dataclass(frozen=True)
class Problem(Generic[InstanceT, PlanT]):
    """A problem's definition. All objectives are minimised."""

    objectives: tuple[str, ...]
    default_objectives: tuple[str, ...]
    violations: Callable[[InstanceT, PlanT], list[Violation]]
    values: Callable[[InstanceT, PlanT], Values]
    metrics: Callable[[InstanceT, PlanT], Mapping[str, object]]
    lower_bound: Callable[[InstanceT, str, Values, Values], Exact]
    """(instance, objective, limits, floors): a cheap bound over the plans that lie between floors and limits."""
    grid: Callable[[InstanceT, str], Grid] = lambda instance, objective: Grid()
    why_infeasible: Callable[[InstanceT], list[str]] = lambda instance: []
    """Reasons, each a proof by itself, why no plan exists. An empty list promises nothing."""

    def check(self, instance: InstanceT, plan: PlanT) -> Verdict:
        """Judge a plan, and recompute its figures from the plan alone."""
        if violations := self.violations(instance, plan):
            return Verdict(tuple(violations), {}, {})
        return Verdict((), self.values(instance, plan), self.metrics(instance, plan))

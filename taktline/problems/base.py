"""What every problem provides to the shared code."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from math import ceil, floor, inf
from typing import Any, Generic, TypeVar

from taktline.problems.exact import Exact, simplest
from taktline.problems.instance import Instance
from taktline.problems.support import Support

Values = Mapping[str, Exact]
"""One number an objective: a plan's values, upper limits, lower bounds or targets."""


class Plan:
    """A solution to one of the problems, valid or not."""


@dataclass(frozen=True)
class Violation:
    """One broken rule: a short name for programs, and a sentence for people."""

    rule: str
    message: str
    task: str | None = field(default=None, compare=False)
    """The task at fault, if one is. Of two, the later or the first named."""
    station: int | None = field(default=None, compare=False)
    """Where the fault is, if it has a place. On a two-sided line, the position."""
    start: Exact | None = field(default=None, compare=False)
    """The task's start, if that is what breaks the rule."""

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Gap:
    """A plan is between `low` and `high` from the optimum. They are None if an earlier objective is not tied."""

    name: str
    """The objective."""
    value: Exact
    """The checked plan's."""
    best: Exact | None
    """That of the best plan found."""
    bound: Exact | None
    """No valid plan does better."""
    low: Exact | None
    """The distance to the best plan found."""
    high: Exact | None
    """The distance to the bound."""


@dataclass(frozen=True)
class Verdict:
    """What the checker says of a plan. Only a valid plan has values and metrics."""

    violations: tuple[Violation, ...]
    """Every rule that the plan breaks."""
    values: Values
    """Of all the objectives that the problem has."""
    metrics: Mapping[str, object]
    """Further figures, such as the `efficiency`."""
    plan: Plan | None = field(default=None, repr=False)
    """With what it left out filled in."""
    gaps: tuple[Gap, ...] = ()
    """One for each objective, if the check had a time limit."""
    best: Any = field(default=None, repr=False)
    """The `Result` of the exact solve that gave the gaps."""
    assignments: tuple[Mapping[str, Any], ...] = field(default=(), repr=False, compare=False)
    """For reports: the plan's rows, as far as they could be completed."""
    station_names: tuple[str, ...] = field(default=(), repr=False, compare=False)
    """For reports: the names by which the plan calls its stations, if those are not the line's own."""

    @property
    def valid(self) -> bool:
        """Whether the plan breaks no rule."""
        return not self.violations


@dataclass(frozen=True)
class Grid:
    """Two values of an objective are equal, or at least a step apart. So a gap under one step is a proof."""

    offset: Exact = 0
    step: Exact = 1
    regular: bool = True
    """Whether every value is the offset plus a whole number of steps."""

    def steps(self, value: Exact) -> Exact:
        return Fraction(value - self.offset) / self.step

    def round_up(self, steps: float, known: Exact | None) -> Exact:
        """The best bound that follows from a solver's bound, given in steps, and a value that a plan has."""
        if known is not None and steps > self.steps(known) - 0.75 and not self.regular:
            return known if steps < self.steps(known) + 0.5 else self.offset + floor(steps + 0.5) * self.step
        safe = steps - 1e-4 - 1e-9 * abs(steps)
        return simplest(self.offset + (ceil(safe) if self.regular else floor(safe)) * self.step)


@dataclass(frozen=True)
class Claim:
    """No plan within the limits has this objective under the bound."""

    objective: str
    limits: Values
    bound: Exact
    proof: str

    def covers(self, limits: Values) -> bool:
        """Whether the claim speaks of all plans within `limits`."""
        return all(limits.get(name, inf) <= limit for name, limit in self.limits.items())

    def refuted_by(self, values: Values) -> bool:
        return self.covers(values) and values[self.objective] < self.bound


@dataclass(frozen=True)
class Impossible:
    """A proof that no plan exists."""

    reason: str


InstanceT = TypeVar("InstanceT", bound=Instance)
PlanT = TypeVar("PlanT", bound=Plan)


@dataclass(frozen=True)
class Problem(Generic[InstanceT, PlanT]):
    """A problem's definition.

    The solver minimises every objective, so it sees a maximised one negated: in bounds, limits, claims and models.
    """

    objectives: tuple[str, ...]
    default_objectives: Callable[[InstanceT], tuple[str, ...]]
    violations: Callable[[InstanceT, PlanT], list[Violation]]
    values: Callable[[InstanceT, PlanT], Values]
    metrics: Callable[[InstanceT, PlanT], Mapping[str, object]]
    lower_bound: Callable[[InstanceT, str, Values, Values], Exact]
    """(instance, objective, limits, floors): a cheap bound over the plans that lie between floors and limits."""
    bounds_support: Support
    """What `lower_bound` and `why_infeasible` are right for."""
    grid: Callable[[InstanceT, str, Values], Grid] = lambda instance, objective, limits: Grid()
    maximised: tuple[str, ...] = ()
    why_unavailable: Callable[[InstanceT, str], str | None] = lambda instance, objective: None
    nonlinear: tuple[str, ...] = ()
    """The objectives that no MILP can hold."""
    optional: tuple[str, ...] = ()
    """The objectives that a user's model need not hold. Their names are then free for the user's own."""
    milp_objectives: tuple[str, ...] | None = None
    """The default for the method "milp", where it differs."""
    why_infeasible: Callable[[InstanceT], list[str]] = lambda instance: []
    """Reasons, each a proof by itself, why no plan exists. An empty list promises nothing."""

    def signed(self, objective: str, value: Exact) -> Exact:
        """From the user's sign to the solver's, or back."""
        return -value if objective in self.maximised else value

    def check(self, instance: InstanceT, plan: PlanT) -> Verdict:
        """Judge a plan, and recompute its figures from the plan alone."""
        if violations := self.violations(instance, plan):
            return Verdict(tuple(violations), {}, {})
        return Verdict((), self.values(instance, plan), self.metrics(instance, plan))

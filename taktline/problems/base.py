"""What every problem provides to the shared code."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from math import ceil, floor, inf
from typing import Any, Generic, TypeVar

from taktline.problems.exact import Exact, simplest
from taktline.problems.instance import InstanceT
from taktline.problems.support import Support

Values = Mapping[str, Exact]
"""These hold one number for each objective: a plan's values, upper limits, lower bounds or targets."""


class Plan:
    """A solution to one of the problems, valid or not."""


@dataclass(frozen=True)
class Violation:
    """One broken rule: a short name for programs, and a sentence for people."""

    rule: str
    message: str
    task: str | None = field(default=None, compare=False)
    """This is the task at fault, if there is one. Of two tasks, it is the later one, or the first that is named."""
    station: int | None = field(default=None, compare=False)
    """This is where the fault is, if it has a place. On a two-sided line it is the position."""
    start: Exact | None = field(default=None, compare=False)
    """This is the task's start, if that is what breaks the rule."""

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Gap:
    """A plan is between `low` and `high` from the optimum. Both are None if an earlier objective is not tied."""

    name: str
    """This is the name of the objective."""
    value: Exact
    """The checked plan has this value."""
    best: Exact | None
    """The best plan that was found has this value."""
    bound: Exact | None
    """No valid plan does better."""
    low: Exact | None
    """The checked plan is this far from the best plan that was found."""
    high: Exact | None
    """The checked plan is this far from the bound."""


@dataclass(frozen=True)
class Verdict:
    """A verdict is what the checker says of a plan. Only a valid plan has values and metrics."""

    violations: tuple[Violation, ...]
    """These are all the rules that the plan breaks."""
    values: Values
    """These are the plan's values in all the objectives that the instance has."""
    metrics: Mapping[str, object]
    """These are further figures of the plan, such as its `efficiency`."""
    plan: Plan | None = field(default=None, repr=False)
    """This is the plan that was checked, with whatever it left out filled in."""
    gaps: tuple[Gap, ...] = ()
    """There is one gap for each objective, if the check had a time limit."""
    best: Any = field(default=None, repr=False)
    """This is the `Result` of the exact solve that gave the gaps."""
    assignments: tuple[Mapping[str, Any], ...] = field(default=(), repr=False, compare=False)
    """Reports show these rows of the plan, as far as they could be completed."""
    station_names: tuple[str, ...] = field(default=(), repr=False, compare=False)
    """The plan calls its stations by these names, if they are not the line's own."""

    @property
    def valid(self) -> bool:
        """A plan is valid if it breaks no rule."""
        return not self.violations


@dataclass(frozen=True)
class Grid:
    """Two values of an objective are equal, or at least a step apart. So a gap under one step is a proof."""

    offset: Exact = 0
    step: Exact = 1
    regular: bool = True
    """A grid is regular if every value is the offset plus a whole number of steps."""
    slack: float = 0.25
    """On an irregular grid, a solver may exceed a limit by so many steps. That admits no worse value."""
    largest_divisor: int | None = None
    """If this is n, each value is a multiple of step × n² / k for some k up to n, as a mean over k stations is."""

    def steps(self, value: Exact) -> Exact:
        """Express a value as a number of steps from the offset."""
        return Fraction(value - self.offset) / self.step

    def round_down(self, limit: Exact) -> Exact:
        """Tighten a limit to the highest value that it admits, if that is known: at most 7.5 stations are at most 7."""
        if self.regular:
            return simplest(self.offset + floor(self.steps(limit)) * self.step)
        if not (n := self.largest_divisor):
            return limit
        units = (Fraction(self.step * n * n, k) for k in range(1, n + 1))
        return simplest(max(limit // unit * unit for unit in units))

    def round_up(self, steps: float, known: Exact | None) -> Exact:
        """Turn a solver's bound, a float in steps, into the best exact bound that follows from it.

        On a regular grid, 6.2 steps prove 7. On an irregular one they prove only 6, unless some plan has the value
        `known` and that is well under a step higher. No other value can then lie between the two, so `known` is proven.
        """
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
        """Say whether the claim speaks of all plans within `limits`."""
        return all(limits.get(name, inf) <= limit for name, limit in self.limits.items())

    def refuted_by(self, values: Values) -> bool:
        """Say whether a plan with these values is within the claim's limits and yet under its bound."""
        return self.covers(values) and values[self.objective] < self.bound


@dataclass(frozen=True)
class Impossible:
    """A proof that no plan exists."""

    reason: str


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
    """Given (instance, objective, limits, floors), this bounds the plans whose values lie between floors and limits."""
    bounds_support: Support
    """This declares what `lower_bound` and `why_infeasible` are right for."""
    grid: Callable[[InstanceT, str, Values], Grid] = lambda instance, objective, limits: Grid()
    """Given (instance, objective, limits), this says how far apart two values of the objective must be."""
    maximised: tuple[str, ...] = ()
    why_unavailable: Callable[[InstanceT, str], str | None] = lambda instance, objective: None
    """This says why an instance lacks an objective, or gives None if it has it."""
    nonlinear: tuple[str, ...] = ()
    """No MILP can hold these objectives."""
    optional: tuple[str, ...] = ()
    """A user's model need not hold these objectives. Their names are then free for the user's own."""
    milp_objectives: tuple[str, ...] | None = None
    """These are the default objectives of the method "milp", where they differ from the usual ones."""
    why_infeasible: Callable[[InstanceT], list[str]] = lambda instance: []
    """This lists reasons, each a proof by itself, why no plan exists. An empty list promises nothing."""

    def signed(self, objective: str, value: Exact) -> Exact:
        """Convert a value from the user's sign to the solver's, or back."""
        return -value if objective in self.maximised else value

    def all_signed(self, values: Values) -> dict[str, Exact]:
        """Convert each objective's value from the user's sign to the solver's, or back."""
        return {name: self.signed(name, value) for name, value in values.items()}

    def check(self, instance: InstanceT, plan: PlanT) -> Verdict:
        """Judge a plan, and recompute its figures from the plan alone."""
        if violations := self.violations(instance, plan):
            return Verdict(tuple(violations), {}, {})
        return Verdict((), self.values(instance, plan), self.metrics(instance, plan))

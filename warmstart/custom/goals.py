"""Weighted goal programming: the objective `deviation` is one weighted sum of the deviations from the targets."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Real
from typing import Any

import pyomo.environ as pyo

from taktline.models.base import UNLIMITED, Model
from taktline.problems.base import Grid, Problem, Values
from taktline.problems.errors import InputError, unknown_name
from taktline.problems.exact import Exact, common_unit, simplest
from taktline.problems.instance import Instance
from taktline.warmstart.custom.own_objectives import TOLERANCE, meant
from taktline.warmstart.settings import DEVIATION

COMPONENTS = ("goal_deviation", "deviation_covers_miss")
"""The weighted sum adds these components to a model."""
HEAVIEST = 10**6
"""No weight may be more than so many times another, since a solver could not tell the lighter one from 0."""


@dataclass(frozen=True)
class WeightedGoals:
    """The goals whose deviations are added up. All figures have the ledger's sign, in which lower is better."""

    weights: Values
    targets: Values

    def deviations(self, values: Values) -> dict[str, Exact]:
        """Give by how much these values miss each goal's target."""
        return {name: max(0, values[name] - target) for name, target in self.targets.items()}

    def total(self, values: Values) -> Exact:
        """Give the weighted sum. It rises with every value, so lower bounds on the values give one on the sum."""
        return simplest(sum(self.weights[name] * miss for name, miss in self.deviations(values).items()))

    def implied(self, caps: Values) -> dict[str, Exact]:
        """Add to some caps one on each goal: a deviation can be no larger than the whole sum over its weight."""
        total = caps.get(DEVIATION, UNLIMITED)
        most = {
            name: UNLIMITED if total == UNLIMITED else simplest(target + Fraction(total) / self.weights[name])
            for name, target in self.targets.items()
        }
        return {**caps, **{name: min(cap, caps.get(name, cap)) for name, cap in most.items()}}

    def grid(self, grid_of: Callable[[str], Grid]) -> Grid:
        """Give the grid of the sum. A deviation is 0, or the way from the target to its goal's grid and whole steps."""
        grids = {name: grid_of(name) for name in self.targets}
        step = common_unit(
            self.weights[name] * length
            for name, grid in grids.items()
            for length in (grid.step, grid.offset - self.targets[name])
        )
        if step >= TOLERANCE and all(grid.regular for grid in grids.values()):
            return Grid(0, step)
        return Grid(0, TOLERANCE * min(1, *self.weights.values()), regular=False, slack=0.49)

    def added_to(self, problem: Problem[Any, Any]) -> Problem[Any, Any]:
        """Give the problem with the weighted sum. Its cheap bound is the sum that the goals' own bounds would give."""

        def lower_bound(instance: Instance, name: str, limits: Values, floors: Values) -> Exact:
            if name != DEVIATION:
                return problem.lower_bound(instance, name, limits, floors)
            bounds = {goal: floors.get(goal, target) for goal, target in self.targets.items()}
            for goal in bounds:
                if problem.bounds_support.covers(instance, [goal]):
                    bounds[goal] = max(bounds[goal], problem.lower_bound(instance, goal, limits, {}))
            return self.total(bounds)

        def grid(instance: Instance, name: str, limits: Values) -> Grid:
            if name != DEVIATION:
                return problem.grid(instance, name, limits)
            return self.grid(lambda goal: problem.grid(instance, goal, limits))

        support = problem.bounds_support
        return replace(
            problem,
            objectives=(*problem.objectives, DEVIATION),
            default_objectives=lambda instance: (
                DEVIATION,
                *dict.fromkeys((*problem.default_objectives(instance), *self.targets)),
            ),
            milp_objectives=None,
            lower_bound=lower_bound,
            bounds_support=replace(support, objectives={*support.objectives, DEVIATION}),
            grid=grid,
            why_unavailable=lambda instance, name: (
                None if name == DEVIATION else problem.why_unavailable(instance, name)
            ),
        )

    @contextmanager
    def written_into(self, m: Model) -> Iterator[None]:
        """Within a `with` block, give a model a deviation variable for each goal, and the objective."""
        for name in COMPONENTS:
            if hasattr(m, name):
                raise InputError(f"the weighted sum of deviations needs the name '{name}'; rename yours")
        goals = list(self.targets)
        m.goal_deviation = pyo.Var(goals, domain=pyo.NonNegativeReals, doc="how far the goal misses its target")
        m.deviation_covers_miss = pyo.Constraint(
            goals, rule=lambda m, name: m.value[name] - m.goal_deviation[name] <= float(self.targets[name])
        )
        m.value[DEVIATION] = sum(float(self.weights[name]) * m.goal_deviation[name] for name in goals)
        try:
            yield
        finally:
            del m.value[DEVIATION]
            for name in COMPONENTS:
                m.del_component(name)

    def load(self, m: Model) -> None:
        """Give the deviation variables their least values, from those of the other variables."""
        for name, target in self.targets.items():
            value = pyo.value(m.value[name], exception=False)
            m.goal_deviation[name].value = None if value is None else max(0.0, value - float(target))


def weighted_goals(instance: Instance, problem: Problem[Any, Any], weights: Mapping[str, Any]) -> WeightedGoals:
    """Check the weights that the user gave, and pair each with its goal's target."""
    if not isinstance(weights, Mapping):
        raise InputError("the goal weights are a dict of objectives and numbers, as in {'stations': 10}")
    if DEVIATION in problem.objectives:
        raise InputError(f"the weighted sum is the objective '{DEVIATION}', so give your own objective another name")
    linear = [name for name in problem.objectives if name not in problem.nonlinear]
    available = [name for name in linear if not problem.why_unavailable(instance, name)]
    for name, weight in weights.items():
        if name in problem.nonlinear:
            raise InputError(f"{name} is not linear, so it can take no goal weight; choose from {', '.join(available)}")
        if name not in linear:
            raise InputError(f"goal weights: {unknown_name('objective', name, available)}")
        if reason := problem.why_unavailable(instance, name):
            raise InputError(f"goal weights: {reason}")
        if isinstance(weight, bool) or not isinstance(weight, Real) or not 0 < float(weight) <= 10**9:
            raise InputError(f"the goal weight of {name} is {weight!r}; give a number over 0, up to 1,000,000,000")
        if name not in instance.targets:
            raise InputError(f"{name} has a goal weight but no target to deviate from; add --target {name}=VALUE")
    if max(weights.values()) > HEAVIEST * min(weights.values()):
        raise InputError(f"the goal weights differ by more than a factor of {HEAVIEST:,}; use stages for such goals")
    return WeightedGoals(
        {name: simplest(meant(float(weight))) for name, weight in weights.items()},
        {name: problem.signed(name, instance.targets[name]) for name in weights},
    )

"""The staged solve on a model that the user has changed.

Nothing here may assume that the model is still ours. So a heuristic's plan counts only if the model admits it, no
incumbent shrinks the model, and a plan is read from the variables as they stand, without tidying. The cheap bounds
still hold, since a further constraint only takes plans away.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from math import isclose
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.component import ActiveComponent
from pyomo.repn import generate_standard_repn

from ..formats.instances import format_of
from ..models.base import UNLIMITED, Formulation, Model
from ..problems.base import Grid, Instance, Problem, Values
from ..problems.errors import InputError, unknown_name
from ..problems.exact import Exact, common_unit, simplest
from ..problems.registry import definition, module_for
from .matrix import to_matrix
from .passes import MOST_NONZEROS, Job, solve_job
from .run import Run

TOLERANCE = Fraction(1, 10**6)
"""Values of the user's own objective that are closer than this count as equal, unless it is a sum of integers."""

_PLAIN = (pyo.Block, pyo.Piecewise, pyo.Constraint, pyo.Objective, pyo.Suffix)


def formulation_of(problem: str, name: str) -> Formulation:
    known: dict[str, Formulation] = module_for(problem, "taktline.models").FORMULATIONS
    if name not in known:
        raise unknown_name("formulation", name, known)
    return known[name]


def open_model(instance: Instance, name: str, limits: Mapping[str, Exact] | None, symmetry: bool) -> Model:
    problem, formulation = definition(instance.problem), formulation_of(instance.problem, name)
    linear = [
        one for one in problem.objectives if one not in problem.nonlinear and not problem.why_unavailable(instance, one)
    ]
    for unknown in (limits or {}).keys() - {*linear}:
        raise unknown_name("objective", unknown, linear)
    caps = {one: problem.signed(one, simplest(Fraction(str(cap)))) for one, cap in (limits or {}).items()}
    everything = dict.fromkeys(linear, UNLIMITED) | caps
    if formulation.nonzeros(instance, everything) > MOST_NONZEROS:
        raise InputError(f"the {name} model would be too large; cap the line's length, as in limits={{'stations': 10}}")
    model = formulation.build(formulation.unshortened(instance), everything, lambda: None)
    model.instance = instance
    model.limit = pyo.Constraint(list(caps), rule=lambda m, one: m.value[one] <= float(caps[one]))
    for family in model.families:
        if family.breaks_symmetry and not symmetry:
            model.component(family.name).deactivate()
    return model


def own_objectives(model: Model) -> dict[str, Any]:
    return {one.name: one for one in model.component_data_objects(pyo.Objective, active=True)}


def extended(problem: Problem[Any, Any], model: Model) -> Problem[Any, Any]:
    """The problem with the model's own objectives added."""
    own = own_objectives(model)
    for name in own.keys() & {*problem.objectives}:
        raise InputError(f"the objective '{name}' has the name of a built-in one; rename it")
    return replace(
        problem,
        objectives=(*problem.objectives, *own),
        maximised=(*problem.maximised, *(name for name, one in own.items() if not one.is_minimizing())),
        lower_bound=lambda instance, name, limits, floors: (
            -UNLIMITED if name in own else problem.lower_bound(instance, name, limits, floors)
        ),
        grid=lambda instance, name, limits: _grid(own[name]) if name in own else problem.grid(instance, name, limits),
    )


def _meant(number: float) -> Fraction:
    """The fraction that a float stands for, such as a third."""
    near = Fraction(number).limit_denominator(10**6)
    return near if isclose(near, number, rel_tol=1e-14) else Fraction(f"{number:.12g}")


def _value(objective: Any) -> Exact:
    grid, sign = _grid(objective), 1 if objective.is_minimizing() else -1
    return simplest(sign * (grid.offset + round(grid.steps(sign * Fraction(pyo.value(objective.expr)))) * grid.step))


def _refuse_what_is_not_linear(model: Model) -> None:
    """HiGHS would never see such a component, and would prove the optimum of another model."""
    for part in model.component_objects(active=True):
        if isinstance(part, ActiveComponent) and part.ctype not in _PLAIN:
            raise InputError(
                f"{part.name} is a {part.ctype.__name__}, and HiGHS takes only linear constraints; "
                "transform it, as with gdp.bigm, or give a Piecewise pw_repn='INC'"
            )


def _grid(objective: Any) -> Grid:
    terms = generate_standard_repn(objective.expr, quadratic=False)
    offset, *factors = map(_meant, (terms.constant, *terms.linear_coefs))
    if all(variable.is_integer() for variable in terms.linear_vars) and common_unit(factors) >= TOLERANCE:
        return Grid(offset if objective.is_minimizing() else -offset, common_unit(factors))
    return Grid(0, TOLERANCE, regular=False)


class _Stages:
    def __init__(self, run: Run, model: Model) -> None:
        self.run, self.model, self.own = run, model, own_objectives(model)
        self.formulation = formulation_of(run.ledger.instance.problem, model.name)
        self.variables = list(model.component_data_objects(pyo.Var))
        self.best: Sequence[float | None] | None = None
        """The variables' values at the incumbent, the user's own among them."""

    def seed(self, plan: Any) -> None:
        before = [variable.value for variable in self.variables]
        fixed = [(variable, variable.value) for variable in self.variables if variable.fixed]
        try:
            self.formulation.load(self.model, plan)
            kept = all(variable.value == value for variable, value in fixed)
            matrix = to_matrix(self.model, 0, lambda: None)
            if kept and matrix.admits(matrix.point()) and self.offer(self.model, "start"):
                return
        except KeyError:
            pass  # The plan is longer than the model's limits allow.
        self.restore(before)
        self.run.ledger.note("The heuristic's plan does not meet the changed model, so HiGHS started without it.")

    def restore(self, values: Sequence[float | None]) -> None:
        for variable, value in zip(self.variables, values, strict=True):
            variable.set_value(value, skip_validation=True)

    def offer(self, model: Model, source: str = "milp") -> bool:
        ledger = self.run.ledger
        plan = format_of(ledger.instance.problem).to_plan(self.formulation.literal(model))
        own: Values = {name: _value(one) for name, one in self.own.items()}
        valid = ledger.offer(plan, source, own)
        if ledger.plan is plan:
            self.best = [variable.value for variable in self.variables]
        return valid

    def solve(self, objective: str, deadline: float) -> None:
        ledger, model = self.run.ledger, self.model
        stage, trusted = ledger.stage(objective), self.formulation.can_prove(ledger.instance)
        ceiling = None if stage.value is None else max(stage.value, stage.target or stage.value)
        start = None if self.best is None else partial(lambda best, _: self.restore(best), self.best)
        job = Job(
            objective,
            ledger.limits(objective),
            ceiling,
            "milp" if trusted else None,
            lambda *_: model,
            self.offer,
            start,
            stage.target,
            may_be_unbounded=objective in self.own,
        )
        try:
            solve_job(self.run, job, deadline)
        finally:
            for name in ("stage_limit", "stage_goal", "stage_goal_covers_value"):
                model.del_component(name)


def solve_own_model(run: Run, model: Model, start: object) -> None:
    """Leaves the best plan's values in the model's variables."""
    _refuse_what_is_not_linear(model)
    ledger, stages = run.ledger, _Stages(run, model)
    for name, objective in stages.own.items():
        model.value[name] = objective.expr if objective.is_minimizing() else -objective.expr
    if start is not None:
        stages.seed(start)
    for done, objective in enumerate(ledger.objectives):
        if run.clock.left() and not ledger.infeasible and (ledger.plan or not done):
            stages.solve(objective, run.clock.share(1 / (len(ledger.objectives) - done)))
    if stages.best is not None:
        stages.restore(stages.best)

"""One built model with the user's additions, and the ways to find out whether it admits a plan."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from math import inf
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables

from taktline.formats.draft import Document
from taktline.formats.registry import format_of
from taktline.models.base import Formulation, Model, Row
from taktline.models.names import Pin, pins_of, values_used, with_starts_rounded_down
from taktline.problems.base import Plan, Values
from taktline.problems.crewed.line import CrewedLine
from taktline.problems.errors import InputError
from taktline.problems.exact import simplest
from taktline.problems.instance import Instance
from taktline.problems.registry import definition
from taktline.warmstart.clock import Clock
from taktline.warmstart.custom.admission import Admission
from taktline.warmstart.custom.conditioning import condition
from taktline.warmstart.custom.extension import RESERVED
from taktline.warmstart.custom.goals import COMPONENTS, WeightedGoals
from taktline.warmstart.custom.own_objectives import value_of
from taktline.warmstart.milp.matrix import Matrix
from taktline.warmstart.milp.repair import resolve_continuous
from taktline.warmstart.milp.solvers import waiting

SLACK = 1e-7
"""A figure of the model may exceed the exact one by this much, times that figure if it is over 1."""
NOISE = 1e-5
"""A start from a solver may be off by this much, in the model's unit of time."""

Solution = Sequence[float | None]
"""A solution has a value for each of the model's variables."""
_HOLDS_PLAN = pyo.Constraint(name="the plan")
"""This stands in a matrix for the constraint of each row that was added to its arrays alone."""


@dataclass
class Answer:
    """What a model says to a plan that is held in it. If it is neither admitted nor rejected, the time ran out."""

    is_admitted: bool = False
    rejecting: Matrix | None = None
    """If the plan is rejected, this is the matrix that has no solution."""
    clashes: list[Any] = field(default_factory=list)
    """The user has fixed or bounded these variables so that they cannot take the plan's values."""


class ChangedModel:
    """A model that is ready to be solved. Any method that admits a plan leaves that plan in the variables."""

    def __init__(
        self,
        model: Model,
        instance: Instance,
        formulation: Formulation,
        own: Mapping[str, Any],
        goals: WeightedGoals | None,
        admission: Admission,
    ) -> None:
        self.model = model
        self.instance = instance
        self.formulation = formulation
        self.own = own
        """These are the user's objectives that count in this solve, by name."""
        self.goals = goals
        self.admission = admission
        self.variables = admission.matrix.variables
        self.own_variables = [
            variable
            for component in model.component_objects(pyo.Var)
            if component.name not in (*model.built_in, *COMPONENTS) and not component.name.startswith("domain_of")
            for variable in component.values()
        ]
        self.ours = {"limit", _HOLDS_PLAN.name, *RESERVED, *COMPONENTS, *(family.name for family in model.families)}
        """These constraints are not the user's."""
        written = model.component_objects((pyo.Constraint, pyo.Objective), active=True)
        self.values_used = values_used(model, (one for one in written if one.name not in self.ours)) - {*own}
        """The user's constraints and objectives speak of the values of these built-in objectives."""
        self.breach: str | None = None
        """The constraint or bound that the solver's latest solution broke, before any repair."""
        self.solutions: list[tuple[Plan, Solution]] = []
        """The plans of this model that the solve still has a use for, each with the values of all variables."""

    def solution(self) -> Solution:
        return [variable.value for variable in self.variables]

    def solution_of(self, plan: Plan | None) -> Solution | None:
        return next((solution for known, solution in self.solutions if known is plan), None)

    def restore(self, solution: Solution) -> None:
        for variable, value in zip(self.variables, solution, strict=True):
            variable.set_value(value, skip_validation=True)

    def plan(self) -> Plan:
        """Give the plan just as the variables have it."""
        plan: Plan = format_of(self.instance.problem).to_plan(self.formulation.literal(self.model))
        return plan

    def readings(self) -> list[Plan]:
        """Give the exact plans that the variables may stand for, the nearest first.

        A formulation rounds a start to a thousandth of a tick, which is too coarse if the user has set it to a third.
        """
        m = self.model
        document = self.formulation.literal(m)
        to_plan = format_of(self.instance.problem).to_plan
        if not isinstance(self.instance, CrewedLine):
            return [to_plan(document)]
        rows = document["assignments"]
        starts = [Fraction((m.start[row["task"]].value or 0) * m.unit).limit_denominator(10**6) for row in rows]
        fine = {"assignments": [{**row, "start": simplest(start)} for row, start in zip(rows, starts, strict=True)]}
        moved = max(abs(row["start"] - start) for row, start in zip(rows, starts, strict=True))
        return [to_plan(one) for one in ((fine, document) if moved > NOISE * m.unit else (document, fine))]

    def takes_starts_of(self, plan: Any) -> bool:
        """Put a reading's exact starts into the variables, and say whether the solution is still admitted."""
        if isinstance(self.instance, CrewedLine):
            for one in plan.assignments:
                self.model.start[one.task].set_value(float(one.start) / self.model.unit, skip_validation=True)
            before = self.admission.matrix.point()
            return not self.admission.settle() and np.allclose(before, self.admission.matrix.point(), 0, SLACK)
        return True

    def own_values(self) -> dict[str, Any]:
        """Give the present value of each of the user's objectives, with its own sign."""
        return {name: value_of(objective) for name, objective in self.own.items()}

    def load(self, plan: Plan) -> Plan | None:
        """Try a plan without a solver, with the user's variables as they stand. If it is admitted, give it back.

        It may come back with its workers renumbered or its sequence turned, since that is the plan that was tested.
        """
        try:
            self.formulation.load(self.model, plan)
        except KeyError:
            return None  # The plan is longer than the model's limits allow.
        if self.goals:
            self.goals.load(self.model)
        matrix = self.admission.matrix
        loaded = matrix.point()
        # A fixed variable gets its value back, and `settle` moves one that is out of bounds. The plan is then another.
        for column, variable in enumerate(self.variables):
            if variable.fixed:
                variable.set_value(matrix.arrays["lower"][column], skip_validation=True)
        if self.admission.settle() or not np.allclose(loaded, matrix.point(), rtol=0, atol=SLACK):
            return None
        found = self.plan()
        return found if definition(self.instance.problem).check(self.instance, found).valid else None

    def settle(self, objective: Any, clock: Clock) -> bool:
        """Say whether a solution from a solver is admitted, as it is or once its continuous variables are mended."""
        self.breach = self.admission.settle()
        if not self.breach:
            return True
        return resolve_continuous(self.model, objective, self._discrete(), clock) and not self.admission.settle()

    def is_within(self, caps: Values) -> bool:
        """Say whether the model now counts each of these objectives as no more than its cap."""
        return all(pyo.value(self.model.value[name]) <= cap + SLACK / 100 for name, cap in caps.items())

    def overstated(self, values: Values) -> str | None:
        """Name an objective that the user's code has read, if the model now counts it higher than these values.

        A model need only count `cycle_time` as at least the heaviest load. A solver would use that to meet a
        constraint such as `value["cycle_time"] >= 10`, which the plan does not.
        """
        caps = self._true_caps(values)
        return next((name for name, cap in caps.items() if pyo.value(self.model.value[name]) > cap), None)

    def hold(self, document: Document, values: Values, goals: Mapping[str, float], clock: Clock) -> Answer:
        """Hold a plan's variables, and have HiGHS find the rest.

        `values` are the checker's, if the document is a whole plan. `goals` lists what to minimise, in order, each
        with the value that is good enough.
        """
        answer = self._hold(document, values, goals, clock)
        if not answer.is_admitted and (rounded := with_starts_rounded_down(self.model, document)) != document:
            return self._hold(rounded, values, goals, clock)
        return answer

    def _hold(self, document: Document, values: Values, goals: Mapping[str, float], clock: Clock) -> Answer:
        value = self.model.value
        matrix, clashes = self.pinned(pins_of(self.model, self.instance, document))
        matrix = self.capped(matrix, [(value[name], cap) for name, cap in self._true_caps(values).items()])
        point, status = (None, "kInfeasible") if clashes is not None else self._solve(matrix, clock)
        if point is None:
            return Answer(rejecting=matrix if status == "kInfeasible" else None, clashes=clashes or [])
        for name, enough in goals.items():
            matrix = matrix.minimising(value[name], "the plan")
            found, status = self._solve(matrix, clock)
            if status in ("kUnbounded", "kUnboundedOrInfeasible") and matrix.open_ended:
                raise InputError(f"the objective '{name}' may improve without end; bound its variables")
            point = point if found is None else found
            matrix = self.capped(matrix, [(value[name], _with_slack(max(matrix.cost(point), enough)))])
        matrix.assign(point)
        if self.admission.settle():
            # A big-M has let something through. With the integers held as well, it is a constant.
            a = matrix.arrays
            bounds = {end: np.where(a["integer"], np.round(point), a[end]) for end in ("lower", "upper")}
            if (point := self._solve(matrix.with_arrays(**bounds), clock).point) is not None:
                matrix.assign(point)
        return Answer(is_admitted=not self.admission.settle())

    def pinned(self, pins: Iterable[Pin]) -> tuple[Matrix, list[Any] | None]:
        """Give the model's matrix with the pins as bounds where that is possible, and otherwise as rows.

        If the variables' own bounds rule some pins out, give those variables too, and otherwise None.
        """
        matrix = self.admission.matrix
        lower = matrix.arrays["lower"].copy()
        upper = matrix.arrays["upper"].copy()
        clashes: list[Any] | None = None
        rows = []
        for expression, value in pins:
            columns, factors, constant = self._terms(expression)
            ends = [(factor * lower[j], factor * upper[j]) for j, factor in zip(columns, factors, strict=True)]
            least = constant + sum(map(min, ends))
            if not least - SLACK <= value <= constant + sum(map(max, ends)) + SLACK:
                variables = (*(clashes or ()), *identify_variables(expression, include_fixed=True))
                clashes = list({id(variable): variable for variable in variables}.values())
            elif len(columns) == 1:
                lower[columns] = (value - constant) / factors[0]
                upper[columns] = lower[columns]
            elif value == least and all(factor > 0 for factor in factors):
                upper[columns] = lower[columns]
            else:
                rows.append((columns, factors, (value - constant, value - constant)))
        return self._with_rows(matrix.with_arrays(lower=lower, upper=upper), rows), clashes

    def capped(self, matrix: Matrix, caps: Iterable[tuple[Row, float]]) -> Matrix:
        """Add a row for each of these expressions, which holds it to its upper limit."""
        terms = [(*self._terms(expression), cap) for expression, cap in caps]
        rows = [(columns, factors, (-inf, cap - constant)) for columns, factors, constant, cap in terms]
        return self._with_rows(matrix, rows)

    def columns_in(self, expression: Row) -> list[int]:
        return self._terms(expression)[0]

    def users_rows(self, matrix: Matrix) -> list[int]:
        """Give the rows that the user wrote, or asked for as limits."""
        names = (constraint.parent_component().name for constraint in matrix.constraints)
        ours = self.ours - {"limit"}
        return [row for row, name in enumerate(names) if name not in ours and not name.startswith("domain_of")]

    def for_highs(self, matrix: Matrix) -> Mapping[str, Any]:
        return condition(matrix, self.ours).matrix.arrays

    def _solve(self, matrix: Matrix, clock: Clock) -> waiting.Answer:
        options = {"time_limit": clock.left(), "mip_rel_gap": 0.0, "mip_feasibility_tolerance": 1e-8}
        return waiting.wait_for_highs(self.for_highs(matrix), options, clock.left)

    def _terms(self, expression: Row) -> tuple[list[int], Sequence[float], float]:
        return self.admission.matrix.terms_of(expression, "the plan")

    def _with_rows(self, matrix: Matrix, rows: Sequence[tuple[Any, Any, tuple[float, float]]]) -> Matrix:
        return matrix.with_rows([_HOLDS_PLAN] * len(rows), *zip(*rows, strict=True)) if rows else matrix

    def _discrete(self) -> list[Any]:
        return [domain.variable for domain in self.admission.domains if domain.is_discrete]

    def _true_caps(self, values: Values) -> dict[str, float]:
        signed = definition(self.instance.problem).signed
        return {name: _with_slack(float(signed(name, values[name]))) for name in self.values_used if name in values}


def _with_slack(figure: float) -> float:
    return figure + SLACK * max(1, abs(figure))

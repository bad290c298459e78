"""The staged solve on a model that the user has changed.

Nothing here may assume that the model is still ours. So a heuristic's plan counts only if the model admits it, no
incumbent shrinks the model, and a plan is read from the variables as they stand, without tidying. The cheap bounds
still hold, since a further constraint only takes plans away.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.component import ActiveComponent

from taktline.formats.registry import format_of
from taktline.models.base import UNLIMITED, Model
from taktline.models.registry import formulation_of
from taktline.problems.base import Problem, Values
from taktline.problems.errors import InputError, unknown_name
from taktline.problems.exact import Exact, simplest
from taktline.problems.instance import Instance
from taktline.problems.registry import definition
from taktline.warmstart.clock import OutOfTime
from taktline.warmstart.custom.admission import Admission
from taktline.warmstart.custom.conditioning import condition
from taktline.warmstart.custom.domains import Domain, check_variables, written_as_rows
from taktline.warmstart.custom.own_objectives import check_objective, grid_of, to_minimise, value_of
from taktline.warmstart.milp.findings import Job
from taktline.warmstart.milp.matrix import Matrix, to_matrix
from taktline.warmstart.milp.passes import CAREFUL, MOST_NONZEROS, solve_job
from taktline.warmstart.milp.repair import resolve_continuous
from taktline.warmstart.milp.trust import doubt_about_objective, doubt_about_rows, options_for
from taktline.warmstart.run import Run

_STAGE_COMPONENTS = ("stage_limit", "stage_goal", "stage_goal_covers_value")
"""A pass adds these components to the model, and they are removed again after it."""
_PLAIN = (pyo.Block, pyo.Piecewise, pyo.Constraint, pyo.Objective, pyo.Suffix)
"""A model may have active components of these kinds only."""


def open_model(instance: Instance, name: str, limits: Mapping[str, Exact] | None, symmetry: bool) -> Model:
    """Build a formulation for the user to change. `taktline.model` describes the arguments."""
    problem = definition(instance.problem)
    formulation = formulation_of(instance.problem, name)
    linear = [
        one for one in problem.objectives if one not in problem.nonlinear and not problem.why_unavailable(instance, one)
    ]
    for unknown in (limits or {}).keys() - {*linear}:
        raise unknown_name("objective", unknown, linear)
    caps = {one: problem.signed(one, simplest(Fraction(str(cap)))) for one, cap in (limits or {}).items()}
    everything = {one: UNLIMITED for one in linear if one not in problem.optional} | caps
    if formulation.nonzeros(instance, everything) > MOST_NONZEROS:
        raise InputError(f"the {name} model would be too large; cap the line's length, as in limits={{'stations': 10}}")
    model = formulation.build(formulation.with_whole_cycle(instance), everything, lambda: None)
    model.instance = instance
    model.limit = pyo.Constraint(list(caps), rule=lambda m, one: m.value[one] <= float(caps[one]))
    for family in model.families:
        if family.breaks_symmetry and not symmetry:
            model.component(family.name).deactivate()
    return model


def add_on_request(model: Model, objectives: Sequence[str]) -> None:
    """Add those of these objectives that the model builds only when they are asked for."""
    for name in objectives:
        if name in getattr(model, "on_request", ()):
            model.on_request.pop(name)(model, lambda: None)


def own_objectives(model: Model) -> dict[str, Any]:
    """Give the active Objectives of the model by name. All of them are the user's."""
    return {one.name: one for one in model.component_data_objects(pyo.Objective, active=True)}


def extended(problem: Problem[Any, Any], model: Model) -> Problem[Any, Any]:
    """Give the problem with the user's objectives added. One may take the name of an optional one that is unused."""
    own = own_objectives(model)
    free = {
        name for name in problem.optional if name in model.on_request or problem.why_unavailable(model.instance, name)
    }
    for name in own.keys() & {*problem.objectives} - free:
        raise InputError(f"the objective '{name}' has the name of a built-in one; rename it")
    return replace(
        problem,
        objectives=tuple(dict.fromkeys((*problem.objectives, *own))),
        bounds_support=replace(problem.bounds_support, objectives={*problem.bounds_support.objectives} - {*own}),
        why_unavailable=lambda instance, name: None if name in own else problem.why_unavailable(instance, name),
        maximised=(*problem.maximised, *(name for name, one in own.items() if not one.is_minimizing())),
        grid=lambda instance, name, limits: grid_of(own[name]) if name in own else problem.grid(instance, name, limits),
    )


def refuse_what_is_not_linear(model: Model) -> None:
    """Refuse a component such as a Disjunction. HiGHS would never see it, and would solve another model."""
    for part in model.component_objects(active=True):
        if isinstance(part, ActiveComponent) and part.ctype not in _PLAIN:
            raise InputError(
                f"{part.name} is a {part.ctype.__name__}, and HiGHS takes only linear constraints; "
                "transform it, as with gdp.bigm, or give a Piecewise pw_repn='INC'"
            )


def _own_stages(run: Run, model: Model) -> dict[str, Any]:
    """Give those of the user's objectives that are stages of this solve."""
    return {name: one for name, one in own_objectives(model).items() if name in run.ledger.objectives}


class _Stages:
    """Solves the stages on a changed model, and tests each solution against the user's constraints."""

    def __init__(self, run: Run, model: Model, matrix: Matrix, domains: Sequence[Domain]) -> None:
        self.run = run
        self.model = model
        self.own = _own_stages(run, model)
        self.formulation = formulation_of(run.ledger.instance.problem, model.name)
        self.can_prove = self.formulation.can_prove(run.ledger.instance)
        self.variables = matrix.variables
        self.domains = domains
        self.admission = Admission(matrix, domains)
        self.ours = {"limit", *_STAGE_COMPONENTS, *(family.name for family in model.families)}
        self.best: Sequence[float | None] = self.values()
        """The values of all variables at the incumbent. Until there is one, they are those that the model came with."""
        self.breach: str | None = None
        """The constraint or bound that the solver's latest solution broke, before any repair."""
        self.doubt: str | None = None
        """The reason why the solver's latest run could prove nothing, if there is one."""

    def values(self) -> list[float | None]:
        return [variable.value for variable in self.variables]

    def seed(self, plan: Any) -> None:
        """Make a heuristic's plan the incumbent if the changed model admits it, and otherwise add a note."""
        fixed = [(variable, variable.value) for variable in self.variables if variable.fixed]
        try:
            self.formulation.load(self.model, plan)
            kept = all(variable.value == value for variable, value in fixed)
            if kept and not self.admission.settle() and self.offer("start"):
                return
        except KeyError:
            pass  # The plan is longer than the model's limits allow.
        self.restore(self.best)
        title = self.run.solver.title
        self.run.ledger.note(f"The heuristic's plan does not meet the changed model, so {title} started without it.")

    def restore(self, values: Sequence[float | None]) -> None:
        for variable, value in zip(self.variables, values, strict=True):
            variable.set_value(value, skip_validation=True)

    def offer(self, source: str) -> bool:
        """Offer the plan in the model's variables to the ledger, and return False if the checker rejects it."""
        ledger = self.run.ledger
        plan = format_of(ledger.instance.problem).to_plan(self.formulation.literal(self.model))
        own: Values = {name: value_of(one) for name, one in self.own.items()}
        valid = ledger.offer(plan, source, own)
        if ledger.plan is plan:
            self.best = self.values()
        return valid

    def examine(self, objective: str, model: Model) -> bool:
        """Offer a solution from HiGHS if the model admits it, as it is or once it is repaired."""
        self.breach = self.admission.settle()
        if self.breach:
            discrete = [domain.variable for domain in self.domains if domain.is_discrete]
            repaired = resolve_continuous(model, model.value[objective], discrete, self.run.clock)
            if not repaired or self.admission.settle():
                return False
        return self.offer("milp")

    def solve(self, objective: str, deadline: float) -> None:
        """Solve one stage, with up to two further runs if the first ends without a proof for numerical reasons."""
        ledger = self.run.ledger
        before = ledger.stage(objective).value
        self.breach = None
        self.doubt = None
        outcome = self.run_job(objective, deadline, {})
        stage = ledger.stage(objective)
        if self.doubt and not stage.proof and stage.value != before:
            # The plan's value limits the variables, which may shrink a big-M enough for a proof.
            outcome = self.run_job(objective, deadline, {})
        if outcome == "optimal" and self.can_prove and not self.doubt and not ledger.stage(objective).proof:
            # HiGHS stopped at a solution that looked better than it was, so the true optimum may still be unknown.
            outcome = self.run_job(objective, deadline, CAREFUL)
        if not ledger.stage(objective).proof and not ledger.infeasible:
            self.say_why_unproven(objective, outcome)

    def say_why_unproven(self, objective: str, outcome: str) -> None:
        ledger = self.run.ledger
        if self.doubt:
            ledger.note(self.doubt)
        elif self.breach:
            ledger.note(
                f"A solution from {self.run.solver.title} was right only within its tolerances: {self.breach}. "
                "Use a smaller big-M there, bound the variables, or change the units."
            )
        elif outcome == "optimal":
            ledger.note(f"The figures behind {objective} have too many digits for a proof; round them to get one.")

    def adapt(self, job: Job, matrix: Matrix) -> tuple[Job, Matrix]:
        """Rewrite the rows in numbers that suit HiGHS, and take the job's proof away if they still do not."""
        matrix, widest = condition(matrix, self.ours)
        objectives = [self.own[name] for name in (*job.limits, job.objective) if name in self.own]
        self.doubt = next(filter(None, [doubt_about_rows(widest), *map(doubt_about_objective, objectives)]), None)
        options = {**options_for(widest), **job.options}
        return replace(job, proof=None if self.doubt else job.proof, options=options), matrix

    def run_job(self, objective: str, deadline: float, options: Mapping[str, object]) -> str:
        """Run the solver on one stage, and then take the stage's own components out of the model."""
        ledger = self.run.ledger
        model = self.model
        job = Job(
            objective,
            ledger.limits(objective),
            self.run.ceiling(objective),
            "milp" if self.can_prove else None,
            replace(self.formulation.support, objectives=ledger.objectives),
            build=lambda *_: model,
            on_solution=partial(self.examine, objective),
            load_start=(lambda _: self.restore(self.best)) if ledger.plan else None,
            floor=ledger.stage(objective).target,
            options=options,
            may_be_unbounded=objective in self.own,
            adapt=self.adapt,
        )
        try:
            return solve_job(self.run, job, deadline)
        finally:
            for name in _STAGE_COMPONENTS:
                model.del_component(name)


def solve_own_model(run: Run, model: Model, start: object) -> None:
    """Solve a changed model stage by stage, and leave the best plan's values in its variables."""
    refuse_what_is_not_linear(model)
    check_variables(model)
    for name, objective in _own_stages(run, model).items():
        check_objective(model, objective)
        model.value[name] = to_minimise(objective)
    with written_as_rows(model) as domains:
        # A start is worth checking even when the time is up, since it is then the only plan.
        checkpoint = partial(run.clock.check, run.clock.limit) if start is None else lambda: None
        try:
            matrix = to_matrix(model, 0, checkpoint)
        except OutOfTime:
            return
        stages = _Stages(run, model, matrix, domains)
        try:
            _solve_in_order(run, stages, start)
        finally:
            stages.restore(stages.best)


def _solve_in_order(run: Run, stages: _Stages, start: object) -> None:
    ledger = run.ledger
    if start is not None:
        stages.seed(start)
    for done, objective in enumerate(ledger.objectives):
        if run.clock.left() and not ledger.infeasible and (ledger.plan or not done):
            stages.solve(objective, run.clock.share(1 / (len(ledger.objectives) - done)))

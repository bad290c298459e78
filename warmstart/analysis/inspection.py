"""One stage's model taken apart: its size, its LP bound, and what goes wrong without a constraint family."""

from collections.abc import Sequence
from dataclasses import replace
from math import isfinite

import pyomo.environ as pyo

from taktline.formats.registry import format_of
from taktline.models.base import UNLIMITED, Model
from taktline.models.description import describe
from taktline.models.inspection import Inspection, Removal, Strength
from taktline.models.registry import formulation_of
from taktline.problems.base import Values
from taktline.problems.errors import InputError, unknown_name
from taktline.problems.instance import Instance
from taktline.problems.registry import definition
from taktline.problems.result import Objective
from taktline.warmstart.choices import choose_objectives
from taktline.warmstart.clock import Clock
from taktline.warmstart.ledger import Ledger
from taktline.warmstart.milp.matrix import to_matrix
from taktline.warmstart.milp.solvers.waiting import wait_for_highs
from taktline.warmstart.preparing import load_code
from taktline.warmstart.solve import solve

MOST_NONZEROS = 2_000_000
"""A model with more nonzeros than this is not built for inspection."""


def inspect_stage(
    instance: Instance,
    formulation: str,
    stage: str | None,
    objectives: str | Sequence[str] | None,
    without: Sequence[str],
    time_limit: float,
) -> Inspection:
    """Describe one stage's model, compare LP bounds, and solve the model without the families in `without`.

    The model is the one that a warm-started solve builds: the incumbent sizes it, and earlier stages are fixed.
    """
    problem = definition(instance.problem)
    order = choose_objectives(instance, objectives, "milp")
    formulation_of(instance.problem, formulation)
    if stage is not None and stage not in order:
        raise unknown_name("stage", stage, order)
    order = order[: order.index(stage or order[0]) + 1]
    # Every figure is measured against this solve, so it has to have its searches and all of its time.
    load_code(instance, {"objectives": order, "time_limit": time_limit})
    best = solve(instance, objectives=order, time_limit=time_limit)
    if best.interrupted:
        raise KeyboardInterrupt
    stages = best.objectives
    ledger = Ledger(instance, order, Clock(0))
    caps = {
        one.name: UNLIMITED if one.value is None else ledger.worst_alike(one.name, problem.signed(one.name, one.value))
        for one in stages
    }
    models = {name: _posed(instance, name, caps) for name in dict.fromkeys(("textbook", "tight", formulation))}
    if (model := models[formulation]) is None:
        raise InputError(f"the {formulation} model of this instance is too large to explain; use a smaller one")
    for name in {*without} - {family.name for family in model.families}:
        raise unknown_name(f"{formulation} constraint family", name, (family.name for family in model.families))
    strengths = tuple(
        Strength(name) if one is None else _strength(one, stages[-1], time_limit) for name, one in models.items()
    )
    fixed = {name: problem.signed(name, cap) for name, cap in list(caps.items())[:-1] if cap != UNLIMITED}
    description = describe(model)
    removal = _remove(model, instance, without, stages[-1], time_limit) if without else None
    return Inspection(stages[-1], fixed, model, description, strengths, removal)


def _posed(instance: Instance, name: str, caps: Values) -> Model | None:
    """Build the model that optimises the last objective in `caps` within the earlier ones, or None if too large."""
    formulation = formulation_of(instance.problem, name)
    *earlier, objective = caps
    if formulation.nonzeros(instance, caps) > MOST_NONZEROS:
        return None
    model = formulation.build(instance, caps, lambda: None)
    model.earlier_stage = pyo.Constraint(
        [one for one in earlier if caps[one] != UNLIMITED], rule=lambda m, one: m.value[one] <= float(caps[one])
    )
    sign = definition(instance.problem).signed(objective, 1)
    model.objective = pyo.Objective(
        expr=sign * model.value[objective].expr, sense=pyo.minimize if sign > 0 else pyo.maximize
    )
    return model


def _optimise(model: Model, relaxed: bool, time_limit: float) -> tuple[float | None, bool, Strength]:
    """Solve the model or its LP relaxation. Give the value found, whether it is optimal, and the model's size.

    Unless the model is relaxed, the solution is left in its variables.
    """
    sign = 1 if model.objective.is_minimizing() else -1
    matrix = to_matrix(model, sign * model.objective.expr, lambda: None)
    integer = matrix.arrays["integer"]
    watchdog = Clock(2 * time_limit + 30)  # HiGHS is killed only if it overruns its own limit by far.
    arrays = matrix.arrays | {"integer": integer * (not relaxed)}
    point, status = wait_for_highs(arrays, {"time_limit": float(time_limit), "mip_rel_gap": 0.0}, watchdog.left)
    if point is not None and not relaxed:
        matrix.assign(point)
    value = None if point is None else sign * matrix.cost(point)
    rows, columns, nonzeros = matrix.shape
    size = Strength(model.name, rows, columns, int(integer.sum()), nonzeros)
    rounded = None if value is None or not isfinite(value) else round(value, 6) + 0.0
    return rounded, status == "kOptimal", size


def _strength(model: Model, stage: Objective, time_limit: float) -> Strength:
    """Give the model's size and, if its LP relaxation is solved in time, its LP bound and integrality gap."""
    bound, solved, size = _optimise(model, True, time_limit)
    if not solved or bound is None:
        return size
    reached = stage.target if stage.deviation == 0 else stage.value
    best = None if reached is None else float(reached)
    gap = None if best is None else abs(best - bound) / abs(best) if best else 0.0
    return replace(size, lp_bound=bound, integrality_gap=gap)


def _remove(model: Model, instance: Instance, families: Sequence[str], stage: Objective, time_limit: float) -> Removal:
    """Solve the model without some constraint families, and list the rules that its solution then breaks."""
    for name in families:
        model.component(name).deactivate()
    strength = _strength(model, stage, time_limit)
    value, solved, _ = _optimise(model, False, time_limit)
    violations: tuple[str, ...] = ()
    if value is not None:
        plan = format_of(instance.problem).to_plan(formulation_of(instance.problem, model.name).literal(model))
        violations = tuple(map(str, definition(instance.problem).check(instance, plan).violations))
    return Removal(tuple(families), strength, value, solved, violations)

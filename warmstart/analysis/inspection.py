"""One stage's model taken apart: its size, its LP bound, and what goes wrong without a constraint family."""

from collections.abc import Sequence
from dataclasses import replace
from math import isfinite
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name

from taktline.models.base import UNLIMITED, Model
from taktline.models.description import describe
from taktline.models.inspection import Inspection, Removal, Strength
from taktline.problems.base import Problem, Values
from taktline.problems.errors import InputError, unknown_name
from taktline.problems.result import Objective
from taktline.warmstart.analysis.sources import Source
from taktline.warmstart.choices import check_targets, choose_objectives
from taktline.warmstart.clock import Clock
from taktline.warmstart.custom.blame import listed
from taktline.warmstart.custom.domains import written_as_rows
from taktline.warmstart.ledger import Ledger
from taktline.warmstart.milp.matrix import to_matrix
from taktline.warmstart.milp.solvers.waiting import wait_for_highs

_LP_FAULTS = {
    "kInfeasible": "has no solution",
    "kUnbounded": "is unbounded",
    "kUnboundedOrInfeasible": "is unbounded or has no solution",
}


def inspect_stage(
    source: Source, stage: str | None, objectives: str | Sequence[str] | None, without: Sequence[str], time_limit: float
) -> Inspection:
    """Describe one stage's model, compare LP bounds, and solve the model without the families in `without`.

    The model is the one that a warm-started solve builds: the incumbent sizes it, and earlier stages are fixed.
    """
    problem = source.problem
    check_targets(source.instance, problem)
    best = source.best(_order(source, stage, objectives), time_limit)
    if best.interrupted:
        raise KeyboardInterrupt
    last = best.objectives[-1]
    ledger = Ledger(source.instance, tuple(best.values), Clock(0), problem=problem)
    caps = {
        name: UNLIMITED if value is None else ledger.worst_alike(name, problem.signed(name, value))
        for name, value in best.values.items()
    }
    if (model := source.builders[source.name](caps)) is None:
        raise InputError(f"the {source.name} model of this instance is too large to explain; use a smaller one")
    description = describe(model, source.name, problem.maximised)
    names = [entry.name for entry in description.constraints]
    for name in {*without} - {*names}:
        raise unknown_name(f"{source.name} constraint family", name, names)
    _keep_domains_as_rows(model)
    remarks = [*source.faults(model, best, time_limit), *_about_change(source, last.name)]
    _pose(model, problem, caps)
    strengths = []
    for name in source.builders:
        lacks_change = bool(source.changed) and name not in source.changed
        if lacks_change and last.name in source.own_objectives:
            continue
        one = model if name == source.name else _other(source, name, caps, lacks_change)
        strength, status = (Strength(name), None) if one is None else _strength(source, name, one, last, time_limit)
        # The best value is that of the changed model, so it says nothing of the gap of one without the change.
        strengths.append(replace(strength, integrality_gap=None) if lacks_change else strength)
        if status in _LP_FAULTS:
            remarks.append(f"The LP relaxation of {name} {_LP_FAULTS[status]}.")
    return Inspection(
        last,
        {name: problem.signed(name, cap) for name, cap in list(caps.items())[:-1] if cap != UNLIMITED},
        model,
        description,
        tuple(strengths),
        _remove(source, model, without, last, time_limit) if without else None,
        is_maximised=last.name in problem.maximised,
        is_sized=source.is_sized,
        remarks=tuple(remarks),
    )


def _order(source: Source, stage: str | None, objectives: str | Sequence[str] | None) -> tuple[str, ...]:
    """Give the objectives up to the stage. As in `solve`, the user's own come after the problem's by default."""
    order = choose_objectives(source.instance, objectives, "milp", source.problem)
    order += source.own_objectives if objectives is None else ()
    if stage is not None and stage not in order:
        raise unknown_name("stage", stage, order)
    return order[: order.index(stage or order[0]) + 1]


def _about_change(source: Source, objective: str) -> list[str]:
    """Say which figures are with the user's change, if there is one."""
    if not source.changed:
        return []
    remark = f"The best value, and the size and LP bound of {listed(source.changed)}, are with your change."
    if not (others := [name for name in source.builders if name not in source.changed]):
        return [remark]
    if objective in source.own_objectives:
        return [f"{remark} Without it there is no {objective}, so {listed(others)} are not compared."]
    return [f"{remark} Those of {listed(others)} are without it, so they have no gap."]


def _other(source: Source, name: str, caps: Values, lacks_change: bool) -> Model | None:
    """Build and pose a model to compare with. One without the user's change has none of their objectives to limit."""
    caps = {one: cap for one, cap in caps.items() if not (lacks_change and one in source.own_objectives)}
    if (model := source.builders[name](caps)) is not None:
        _keep_domains_as_rows(model)
        _pose(model, source.problem, caps)
    return model


def _keep_domains_as_rows(model: Model) -> None:
    """Put rows in the place of each domain that is no interval, for good, since no model file can hold it."""
    with written_as_rows(model) as domains:
        blocks = domains[0].block.parent_component() if domains else None
    if blocks is not None:
        model.add_component(unique_component_name(model, "domain_of"), blocks)
    for domain in domains:
        bounds = domain.variable.bounds
        domain.variable.domain = pyo.Reals
        domain.variable.bounds = bounds


def _pose(model: Model, problem: Problem[Any, Any], caps: Values) -> None:
    """Make the model optimise the last objective in `caps`, and no other, within the limits on the earlier ones."""
    *earlier, objective = caps
    for other in model.component_data_objects(pyo.Objective, active=True):
        other.deactivate()
    limited = [one for one in earlier if caps[one] != UNLIMITED]
    rows = pyo.Constraint(limited, rule=lambda m, one: m.value[one] <= float(caps[one]))
    sign = problem.signed(objective, 1)
    goal = pyo.Objective(expr=sign * model.value[objective].expr, sense=pyo.minimize if sign > 0 else pyo.maximize)
    # A user's model may have taken either name.
    model.add_component(unique_component_name(model, "earlier_stage"), rows)
    model.add_component(unique_component_name(model, "objective"), goal)


class _Solved(NamedTuple):
    value: float | None
    status: str | None
    sizes: tuple[int, int, int, int]
    """The numbers of rows, columns, integer columns and nonzeros."""


def _optimise(model: Model, relaxed: bool, time_limit: float) -> _Solved:
    """Solve a posed model or its LP relaxation. Unless it is relaxed, the solution is left in its variables."""
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    sign = 1 if objective.is_minimizing() else -1
    matrix = to_matrix(model, sign * objective.expr, lambda: None)
    integer = matrix.arrays["integer"]
    watchdog = Clock(2 * time_limit + 30)  # HiGHS is killed only if it overruns its own limit by far.
    arrays = matrix.arrays | {"integer": integer * (not relaxed)}
    point, status = wait_for_highs(arrays, {"time_limit": float(time_limit), "mip_rel_gap": 0.0}, watchdog.left)
    if point is not None and not relaxed:
        matrix.assign(point)
    value = None if point is None else sign * matrix.cost(point)
    rows, columns, nonzeros = matrix.shape
    rounded = None if value is None or not isfinite(value) else round(value, 6) + 0.0
    return _Solved(rounded, status, (rows, columns, int(integer.sum()), nonzeros))


def _strength(
    source: Source, name: str, model: Model, stage: Objective, time_limit: float
) -> tuple[Strength, str | None]:
    """Give the model's size and, if its LP relaxation is solved in time, its LP bound and gap; and HiGHS's status."""
    bound, status, sizes = _optimise(model, True, time_limit)
    size = Strength(name, *sizes, changed=name in source.changed)
    if status != "kOptimal" or bound is None:
        return size, status
    reached = stage.target if stage.deviation == 0 else stage.value
    best = None if reached is None else float(reached)
    gap = None if best is None else abs(best - bound) / abs(best) if best else None if bound else 0.0
    return replace(size, lp_bound=bound, integrality_gap=gap), status


def _remove(source: Source, model: Model, families: Sequence[str], stage: Objective, time_limit: float) -> Removal:
    """Solve the model without some constraint families, and list the rules that its solution then breaks."""
    for constraint in model.component_objects(pyo.Constraint):
        if constraint.name in families:
            constraint.deactivate()
    strength, _ = _strength(source, source.name, model, stage, time_limit)
    value, status, _ = _optimise(model, False, time_limit)
    violations = () if value is None else tuple(map(str, source.violations(model)))
    return Removal(tuple(families), strength, value, status == "kOptimal", violations)

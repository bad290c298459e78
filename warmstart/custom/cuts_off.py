"""Holds a valid plan in a user's formulation, and says what rejects it there, if anything does.

A model can lose a plan in four ways, which are tested in this order: it has no variable for it, a variable's bound
forbids it, its constraints do, or it counts an objective too high, so that the limit on that objective forbids it.
"""

from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from taktline.models import convention
from taktline.models.base import Model
from taktline.problems.base import Plan, Values
from taktline.problems.instance import Instance
from taktline.problems.registry import definition
from taktline.warmstart.clock import Clock, OutOfTime
from taktline.warmstart.custom.blame import conflicts, in_words, listed
from taktline.warmstart.milp.matrix import Matrix, to_matrix
from taktline.warmstart.milp.solvers.waiting import wait_for_highs

SLACK = 1e-5
"""A figure from the solver may be off by this much."""
SETS_SHOWN = 3
"""A sentence names at most this many sets of rows."""


@dataclass(frozen=True)
class Rejection:
    """What keeps a valid plan out of a model."""

    cause: str
    """This is "index", "bound", "constraint" or "objective"."""
    names: list[str]
    """These are the variables, the rows or the objective at fault."""
    words: str


class Trial(NamedTuple):
    """The outcome of holding a plan in a model. If time ran out, the plan is neither loaded nor rejected."""

    is_loaded: bool
    rejection: Rejection | None = None


def try_plan(instance: Instance, model: Model, plan: Plan, values: Values, clock: Clock) -> Trial:
    """Fix the variables that the plan decides, and have HiGHS find the others. If it does, they are left in the model.

    `values` holds the plan's true value, with the sign to minimise, in each objective that the model must count.
    """
    if rejection := _by_variables(instance, model, plan):
        return Trial(False, rejection)
    try:
        matrix = to_matrix(model, 0, partial(clock.check, clock.limit))
    except OutOfTime:
        return Trial(False)
    column = {id(variable): j for j, variable in enumerate(matrix.variables)}
    lower = matrix.arrays["lower"].copy()
    upper = matrix.arrays["upper"].copy()
    for variable, value in convention.values_for(instance, model, plan):
        lower[column[id(variable)]] = value
        upper[column[id(variable)]] = value
    return _count(instance, model, matrix.with_arrays(lower=lower, upper=upper), values, clock)


def _by_variables(instance: Instance, model: Model, plan: Plan) -> Rejection | None:
    """Find the plan's variables that the model lacks, or else those that cannot take the plan's values."""
    if missing := convention.missing_for(instance, model, plan):
        return Rejection("index", missing, f"The model has no {listed(missing)}.")
    faults = {}
    for variable, value in convention.values_for(instance, model, plan):
        if variable.fixed and variable.value != value:
            faults[variable.name] = f"{variable.name} = {value} (it is fixed at {variable.value:g})"
        elif variable.has_ub() and value > variable.ub:
            faults[variable.name] = f"{variable.name} = {value} (its upper bound is {variable.ub:g})"
        elif variable.has_lb() and value < variable.lb:
            faults[variable.name] = f"{variable.name} = {value} (its lower bound is {variable.lb:g})"
    return Rejection("bound", [*faults], f"The plan needs {listed([*faults.values()])}.") if faults else None


def _count(instance: Instance, model: Model, held: Matrix, values: Values, clock: Clock) -> Trial:
    """Minimise one objective after another with the plan held, and compare each with its true value."""
    matrix = held
    for done, (name, value) in enumerate(values.items(), 1):
        owner = f"the objective '{name}'"
        matrix = matrix.minimising(model.value[name], owner)
        most = float(value) + SLACK * max(1, abs(float(value)))
        # An earlier objective has only to reach its value, which is much quicker than a proof.
        target = {"objective_target": most} if done < len(values) else {}
        options = {"time_limit": clock.left(), "mip_rel_gap": 0.0, **target}
        point, status = wait_for_highs(matrix.arrays, options, clock.left)
        if done == 1 and (status == "kInfeasible" or (status == "kUnboundedOrInfeasible" and not matrix.open_ended)):
            return Trial(False, _by_rows(held, clock))
        if point is None:
            return Trial(False)
        if (counted := matrix.cost(point)) > most:
            return Trial(False, _by_objective(instance, name, counted, float(value)) if status == "kOptimal" else None)
        columns, factors, constant = held.terms_of(model.value[name], owner)
        matrix = matrix.with_rows([None], [columns], [factors], [(-np.inf, max(counted, float(value)) - constant)])
    assert point is not None
    matrix.assign(point)
    return Trial(True)


def _by_objective(instance: Instance, name: str, counted: float, value: float) -> Rejection:
    sign = definition(instance.problem).signed(name, 1)
    figures = (
        f"{'at least' if sign > 0 else 'at most'} {sign * round(counted, 6) + 0:.10g} for {name}, "
        f"where the checker finds {sign * value + 0:.10g}"
    )
    return Rejection(
        "objective", [name], f"The objective is wrong: the constraints admit the plan, but it counts {figures}."
    )


def _by_rows(held: Matrix, clock: Clock) -> Rejection:
    """Name the rows that the held plan cannot meet, with any bounds of other variables that have a part in it."""
    a = held.arrays
    for j in np.flatnonzero(a["lower"] > a["upper"]).tolist():
        name = held.variables[j].name
        return Rejection("bound", [name], f"The lower bound of {name} is above its upper bound.")
    matrix = _with_bounds_as_rows(held)
    found = conflicts(matrix, range(matrix.shape[0]), clock, most=1)
    sets = [in_words(matrix, rows) for rows in found]
    words = f"It is rejected by {listed(sets, SETS_SHOWN) if sets else 'the constraints'}."
    return Rejection("constraint", [matrix.constraints[row].name for rows in found for row in rows], words)


def _with_bounds_as_rows(matrix: Matrix) -> Matrix:
    """Turn the bounds of the free variables that are not binary into rows, so that they can be blamed too."""
    a = matrix.arrays
    is_moved = (a["lower"] < a["upper"]) & ~np.array([variable.is_binary() for variable in matrix.variables])
    owners: list[Any] = []
    columns = []
    limits = []
    for j in np.flatnonzero(is_moved).tolist():
        for sign, bound in ((">=", a["lower"][j]), ("<=", a["upper"][j])):
            if np.isfinite(bound):
                owners.append(SimpleNamespace(name=f"the bound {matrix.variables[j].name} {sign} {bound:g}"))
                columns.append([j])
                limits.append((bound, np.inf) if sign == ">=" else (-np.inf, bound))
    free = matrix.with_arrays(
        lower=np.where(is_moved, -np.inf, a["lower"]), upper=np.where(is_moved, np.inf, a["upper"])
    )
    return free.with_rows(owners, columns, [[1.0]] * len(owners), limits)

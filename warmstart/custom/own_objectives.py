"""The objectives that a user adds to a model: their values, and how finely those can be told apart."""

from fractions import Fraction
from math import isclose
from typing import Any

import pyomo.environ as pyo

from taktline.models.base import Model
from taktline.problems.base import Grid
from taktline.problems.errors import InputError
from taktline.problems.exact import Exact, common_unit, simplest
from taktline.warmstart.custom.conditioning import Spread, is_residue, reach
from taktline.warmstart.milp.matrix import INFINITE, LARGEST_ENTRY, columns_of, linear_terms

TOLERANCE = Fraction(1, 10**6)
"""Values of the user's own objective that are closer than this count as equal, unless it is a sum of integers."""


def check_objective(model: Model, objective: Any) -> None:
    """Raise InputError if an objective is not linear in the model's variables, or its numbers are out of range."""
    column = {id(variable): j for j, variable in enumerate(model.component_data_objects(pyo.Var))}
    columns_of(linear_terms(objective.expr, _title(objective)), column, _title(objective))
    spread = spread_of(objective)
    # HiGHS gets an objective in steps of its grid: as costs, and as a row when later stages keep to its value.
    if spread.ratio >= LARGEST_ENTRY or spread.largest / grid_of(objective).step >= INFINITE:
        raise InputError(f"{spread}, which HiGHS cannot take; change its units, or split it into stages")


def to_minimise(objective: Any) -> Any:
    """Give an objective as an expression to minimise, without the terms that rounding left of a zero."""
    constant, terms = _terms(objective)
    expression = constant + sum(factor * variable for factor, variable in terms)
    return expression if objective.is_minimizing() else -expression


def spread_of(objective: Any) -> Spread:
    """Give the sizes of an objective's smallest and largest coefficient."""
    sizes = [abs(factor) for factor, _ in _terms(objective)[1]]
    return Spread(_title(objective), min(sizes, default=1), max(sizes, default=1))


def grid_of(objective: Any) -> Grid:
    """Give the grid of an objective's values. For integers x and y, 4 x + 6 y moves in steps of 2.

    With a continuous variable, or with steps finer than TOLERANCE, the grid is irregular and has that step.
    """
    constant, terms = _terms(objective)
    step = common_unit(meant(factor) for factor, _ in terms)
    if all(variable.is_integer() for _, variable in terms) and step >= TOLERANCE:
        return Grid(meant(constant) if objective.is_minimizing() else -meant(constant), step)
    # A value is rounded to the nearest step, so the solution that gave a limit may be almost half a step over it.
    return Grid(0, TOLERANCE, regular=False, slack=0.49)


def value_of(objective: Any) -> Exact:
    """Give the objective's value at the variables' present values, rounded to its grid."""
    grid = grid_of(objective)
    sign = 1 if objective.is_minimizing() else -1
    steps = round(grid.steps(sign * Fraction(pyo.value(objective.expr))))
    return simplest(sign * (grid.offset + steps * grid.step))


def _title(objective: Any) -> str:
    return f"the objective '{objective.name}'"


def _terms(objective: Any) -> tuple[float, list[tuple[float, Any]]]:
    """Give the constant, and each coefficient with its variable, except those that rounding left of a zero."""
    linear = linear_terms(objective.expr, _title(objective))
    largest = max(map(abs, linear.linear_coefs), default=1)
    terms = zip(linear.linear_coefs, linear.linear_vars, strict=True)
    return linear.constant, [
        (factor, variable) for factor, variable in terms if not is_residue(abs(factor), reach(variable), largest)
    ]


def meant(number: float) -> Fraction:
    """Give the fraction that a float stands for, such as 1/3 for 0.3333333333333333."""
    near = Fraction(number).limit_denominator(10**6)
    return near if isclose(near, number, rel_tol=1e-14) else Fraction(f"{number:.12g}")

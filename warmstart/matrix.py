"""A Pyomo model as the arrays that HiGHS takes.

Pyomo's own interface cannot be interrupted while it transfers a model, and passes only part of a start.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray
from pyomo.repn import generate_standard_repn

from ..models.base import Checkpoint, Model
from ..problems.errors import InputError

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Matrix:
    variables: list[Any]
    arrays: dict[str, Any]

    @property
    def shape(self) -> tuple[int, int, int]:
        """Rows, columns and nonzeros."""
        return len(self.arrays["row_lower"]), len(self.variables), len(self.arrays["entries"])

    @property
    def open_ended(self) -> bool:
        """Whether the variables' bounds leave the objective free to fall for ever."""
        a = self.arrays
        return bool(np.isinf(a["lower"][a["cost"] > 0]).any() or np.isinf(a["upper"][a["cost"] < 0]).any())

    def point(self) -> Floats:
        """The variables' present values."""
        return np.array([variable.value for variable in self.variables], float)

    def assign(self, point: Floats) -> None:
        rounded = np.where(self.arrays["integer"], np.round(point), point)
        for variable, value in zip(self.variables, rounded.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)

    def admits(self, point: Floats) -> bool:
        """Whether a point meets every row and bound. HiGHS would drop one that does not without a word."""
        a, rows = self.arrays, self.shape[0]
        row_of = np.repeat(np.arange(rows), np.diff(a["starts"]))
        sums = np.bincount(row_of, a["entries"] * point[a["columns"]], minlength=rows)
        slacks = (sums - a["row_lower"], a["row_upper"] - sums, point - a["lower"], a["upper"] - point)
        return all((slack >= -1e-7).all() for slack in slacks)


def to_matrix(model: Model, objective: Any, checkpoint: Checkpoint) -> Matrix:
    """The model's active constraints, with an expression to minimise."""
    variables = list(model.component_data_objects(pyo.Var))
    column = {id(variable): j for j, variable in enumerate(variables)}
    starts, columns, entries, row_bounds = [0], [], [], []
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        checkpoint()
        low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
        terms = _linear(body, constraint)
        columns += [column[id(variable)] for variable in terms.linear_vars]
        entries += terms.linear_coefs
        starts.append(len(columns))
        row_bounds.append([None if limit is None else limit - terms.constant for limit in (low, high)])
    terms, cost = _linear(objective, "the objective"), np.zeros(len(variables))
    cost[[column[id(variable)] for variable in terms.linear_vars]] = terms.linear_coefs
    arrays = {
        "cost": cost,
        "offset": float(terms.constant),
        "starts": np.array(starts, np.int32),
        "columns": np.array(columns, np.int32),
        "entries": np.array(entries, float),
        "integer": np.array([variable.is_integer() for variable in variables], np.int32),
    }
    arrays["row_lower"], arrays["row_upper"] = _bounds(row_bounds)
    arrays["lower"], arrays["upper"] = _bounds((v.value, v.value) if v.fixed else v.bounds for v in variables)
    return Matrix(variables, arrays)


def _linear(expression: Any, owner: object) -> Any:
    terms = generate_standard_repn(expression, quadratic=False)
    if not terms.is_linear():
        raise InputError(f"{owner} is not linear, and HiGHS solves only linear models")
    return terms


def _bounds(pairs: Iterable[Any]) -> tuple[Floats, Floats]:
    lower, upper = np.array(list(pairs), float).reshape(-1, 2).T
    return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)

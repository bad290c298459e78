"""A Pyomo model as the arrays that HiGHS takes.

Pyomo's own interface cannot be interrupted while it transfers a model, and passes only part of a start.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from math import isfinite
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray
from pyomo.repn import generate_standard_repn

from taktline.models.base import Checkpoint, Model
from taktline.problems.errors import InputError

Floats = NDArray[np.float64]

SMALLEST_ENTRY = 1e-9
"""HiGHS drops a coefficient of this size or less."""
LARGEST_ENTRY = 1e15
"""HiGHS refuses a model with a coefficient of this size or more."""
INFINITE = 1e20
"""HiGHS takes a bound or a cost of this size or more as infinite."""


@dataclass(frozen=True)
class Matrix:
    """A linear model in compressed sparse rows, with the Pyomo variable of each column and constraint of each row."""

    variables: list[Any]
    constraints: list[Any]
    arrays: dict[str, Any]
    """The numbers of the model, by name.

    Each column has a `cost`, a `lower` and an `upper` bound, and a flag in `integer`. Each row has a `row_lower` and a
    `row_upper` limit. Row r has the `entries` from `starts[r]` up to `starts[r + 1]`, in the matching `columns`.
    `offset` is the objective's constant.
    """

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of rows, columns and nonzeros."""
        return len(self.arrays["row_lower"]), len(self.variables), len(self.arrays["entries"])

    @property
    def open_ended(self) -> bool:
        """Say whether the variables' bounds alone leave the objective unbounded."""
        a = self.arrays
        return bool((a["lower"][a["cost"] > 0] <= -INFINITE).any() or (a["upper"][a["cost"] < 0] >= INFINITE).any())

    @property
    def reaches_highs_whole(self) -> bool:
        """Say whether HiGHS keeps every coefficient and cost as it is.

        If not, its bounds are those of another model.
        """
        sizes = np.abs(self.arrays["entries"])
        dropped = (sizes > 0) & (sizes <= SMALLEST_ENTRY)
        return not dropped.any() and bool((np.abs(self.arrays["cost"]) < INFINITE).all())

    @property
    def row_of_entry(self) -> NDArray[np.int64]:
        return np.repeat(np.arange(self.shape[0]), np.diff(self.arrays["starts"]))

    def with_arrays(self, **arrays: Any) -> "Matrix":
        return replace(self, arrays=self.arrays | arrays)

    def with_rows(
        self,
        owners: Sequence[Any],
        columns: Sequence[Sequence[int]],
        entries: Sequence[Sequence[float]],
        limits: Sequence[tuple[float, float]],
    ) -> "Matrix":
        """Add rows at the end. Each has a stand-in for its constraint, its columns and entries, and its two limits."""
        a = self.arrays
        lower, upper = _bounds(limits)
        return replace(self, constraints=[*self.constraints, *owners]).with_arrays(
            starts=np.r_[a["starts"], a["starts"][-1] + np.cumsum([*map(len, columns)])].astype(np.int32),
            columns=np.concatenate([a["columns"], *columns]).astype(np.int32),
            entries=np.concatenate([a["entries"], *entries]).astype(float),
            row_lower=np.r_[a["row_lower"], lower],
            row_upper=np.r_[a["row_upper"], upper],
        )

    @cached_property
    def _column(self) -> dict[int, int]:
        return {id(variable): j for j, variable in enumerate(self.variables)}

    def terms_of(self, expression: Any, owner: str) -> tuple[list[int], Sequence[float], float]:
        """Give a linear expression's columns, their coefficients, and its constant. An error names `owner`."""
        terms = linear_terms(expression, owner)
        return columns_of(terms, self._column, owner), terms.linear_coefs, terms.constant

    def minimising(self, expression: Any, owner: str) -> "Matrix":
        """Give the matrix with this expression as its cost."""
        columns, factors, constant = self.terms_of(expression, owner)
        cost = np.zeros(len(self.variables))
        cost[columns] = factors
        return self.with_arrays(cost=cost, offset=float(constant))

    def row_sums(self, terms: Floats) -> Floats:
        """Add up one number for each entry, row by row."""
        return np.bincount(self.row_of_entry, terms, minlength=self.shape[0]).astype(float)

    def row_extremes(self) -> tuple[Floats, Floats]:
        """Give the sizes of each row's smallest and largest coefficient, or 1 for a row that has none."""
        sizes = np.abs(self.arrays["entries"])
        rows = self.row_of_entry[sizes > 0]
        smallest = np.full(self.shape[0], np.inf)
        largest = np.zeros(self.shape[0])
        np.minimum.at(smallest, rows, sizes[sizes > 0])
        np.maximum.at(largest, rows, sizes[sizes > 0])
        return np.where(largest > 0, smallest, 1), np.where(largest > 0, largest, 1)

    def point(self) -> Floats:
        """Give the present values of the Pyomo variables as a vector."""
        return np.array([variable.value for variable in self.variables], float)

    def assign(self, point: Floats) -> None:
        """Put a vector's values into the Pyomo variables, and round those that are integers."""
        rounded = np.where(self.arrays["integer"], np.round(point), point)
        for variable, value in zip(self.variables, rounded.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)

    def cost(self, point: Floats) -> float:
        """Return the value of the objective at a point."""
        return float(self.arrays["cost"] @ point + self.arrays["offset"])

    def admits(self, point: Floats) -> bool:
        """Say whether a point meets every row and bound. HiGHS would silently drop a start that does not."""
        a = self.arrays
        sums = self.row_sums(a["entries"] * point[a["columns"]])
        slacks = (sums - a["row_lower"], a["row_upper"] - sums, point - a["lower"], a["upper"] - point)
        return all((slack >= -1e-7).all() for slack in slacks)


def to_matrix(model: Model, objective: Any, checkpoint: Checkpoint) -> Matrix:
    """Turn the model's active constraints, and an expression to minimise, into arrays."""
    variables = list(model.component_data_objects(pyo.Var))
    column = {id(variable): j for j, variable in enumerate(variables)}
    constraints = list(model.component_data_objects(pyo.Constraint, active=True))
    starts = [0]
    columns = []
    entries = []
    row_bounds = []
    for constraint in constraints:
        checkpoint()
        terms, *limits = linear_row(constraint)
        columns += columns_of(terms, column, constraint)
        entries += terms.linear_coefs
        starts.append(len(columns))
        row_bounds.append(limits)
    terms = linear_terms(objective, "the objective")
    cost = np.zeros(len(variables))
    cost[columns_of(terms, column, "the objective")] = terms.linear_coefs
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
    return Matrix(variables, constraints, arrays)


def linear_terms(expression: Any, owner: object) -> Any:
    """Split an expression into its constant, variables and coefficients. Fixed variables count as numbers.

    If it is not linear, or not finite, raise an InputError that names `owner`.
    """
    try:
        terms = generate_standard_repn(expression, quadratic=False)
        finite = isfinite(terms.constant) and all(map(isfinite, terms.linear_coefs))
    except (ArithmeticError, TypeError, ValueError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{owner} cannot be evaluated ({cause}); check its data") from None
    if not terms.is_linear():
        raise InputError(f"{owner} is not linear, and HiGHS solves only linear models")
    if not finite:
        raise InputError(f"{owner} holds a number that is NaN or infinite; check its data")
    return terms


def columns_of(terms: Any, column: Mapping[int, int], owner: object) -> list[int]:
    """Give the column of each variable in the terms. `column` maps the `id` of each model variable to its column."""
    try:
        return [column[id(variable)] for variable in terms.linear_vars]
    except KeyError:
        stranger = next(variable for variable in terms.linear_vars if id(variable) not in column)
        raise InputError(
            f"{owner} uses the variable {stranger.name}, which belongs to another model or was deleted; "
            "use this model's own"
        ) from None


@contextmanager
def held(variables: Sequence[Any], values: Sequence[float]) -> Iterator[None]:
    """Fix free variables at these values within a `with` block, so that Pyomo takes them as numbers."""
    before = [variable.value for variable in variables]
    try:
        for variable, value in zip(variables, values, strict=True):
            variable.fix(value, skip_validation=True)
        yield
    finally:
        for variable, old in zip(variables, before, strict=True):
            variable.unfix()
            variable.set_value(old, skip_validation=True)


def linear_row(constraint: Any) -> tuple[Any, ...]:
    """Return a constraint's linear terms, and its lower and upper limit less their constant. None is no limit."""
    try:
        low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
    except (ArithmeticError, ValueError):
        raise InputError(
            f"{constraint} has a limit that is not a finite number; check its data, and write a limit that holds "
            "variables as a constraint of its own"
        ) from None
    terms = linear_terms(body, constraint)
    return terms, *(None if limit is None else limit - terms.constant for limit in (low, high))


def _bounds(pairs: Iterable[Any]) -> tuple[Floats, Floats]:
    """Split pairs of bounds into two vectors, with infinities in place of None."""
    lower, upper = np.array(list(pairs), float).reshape(-1, 2).T
    return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)

"""Rewrites a user's rows in numbers that suit HiGHS, and measures how far they still are from that.

HiGHS takes an integer as whole, and a row as met, within a fixed tolerance. So it does not see a row whose numbers are
all tiny, and a big-M row lets through M times the tolerance.
"""

from collections.abc import Collection
from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple

import numpy as np

from taktline.problems.errors import InputError
from taktline.warmstart.custom.big_m import rows_with_big_m, tightened
from taktline.warmstart.milp.matrix import INFINITE, LARGEST_ENTRY, SMALLEST_ENTRY, Matrix

_RESIDUE = 1e-12
"""A term that can never be larger than this is what rounding left of a zero, as in 0.1 x + 0.2 x - 0.3 x."""
_SMALL = 1e-3
"""A row with a coefficient under this is scaled up, until its smallest is about 1 or its largest is `_RAISED_TO`."""
_RAISED_TO = 1e4
_LARGE = 1e9
"""A row with a coefficient over this is scaled down, as long as its smallest stays at about 1 or more."""


@dataclass(frozen=True)
class Spread:
    """The sizes of the smallest and the largest coefficient of a constraint or an objective."""

    owner: str
    smallest: float
    largest: float

    @property
    def ratio(self) -> float:
        return self.largest / self.smallest

    def __str__(self) -> str:
        if self.smallest == self.largest:
            return f"{self.owner} has a coefficient of {self.largest:g}"
        return f"{self.owner} has coefficients from {self.smallest:g} to {self.largest:g}"


class Conditioned(NamedTuple):
    matrix: Matrix
    widest: Spread
    """The spread of that row of the user's whose coefficients still differ most."""


def condition(matrix: Matrix, ours: Collection[str]) -> Conditioned:
    """Rewrite the rows so that HiGHS keeps every coefficient, with the same solutions, or raise InputError.

    `ours` names the constraints that are not the user's. Their big-Ms are small, and the formulation vouches for them.
    """
    matrix = without_residues(matrix)
    wide = [row for row in rows_with_big_m(matrix) if matrix.constraints[row].parent_component().name not in ours]
    matrix = tightened(matrix, wide)
    smallest, largest = matrix.row_extremes()
    widest = Spread("the model", 1, 1)
    if wide:
        row = max(wide, key=lambda row: largest[row] / smallest[row])
        widest = Spread(matrix.constraints[row].name, smallest[row], largest[row])
    matrix = _scaled(matrix)
    _refuse_huge_limits(matrix)
    return Conditioned(matrix, widest)


def reach(variable: Any) -> float:
    """Give the largest absolute value that a variable's bounds allow."""
    return float(max(inf if bound is None else abs(bound) for bound in variable.bounds))


def is_residue(size: Any, reach: Any, largest: Any) -> Any:
    """Say whether a coefficient is too small ever to matter beside the largest. This works on arrays too."""
    return (size < largest) & (size * np.maximum(reach, 1) <= _RESIDUE * np.minimum(largest, 1))


def without_residues(matrix: Matrix) -> Matrix:
    """Give the matrix with 0 for each coefficient that is only what rounding left of a zero."""
    a = matrix.arrays
    reaches = np.maximum(np.abs(a["lower"]), np.abs(a["upper"]))[a["columns"]]
    largest = matrix.row_extremes()[1][matrix.row_of_entry]
    with np.errstate(invalid="ignore"):  # An entry that is 0 already, times an infinite reach.
        residues = is_residue(np.abs(a["entries"]), reaches, largest)
    return matrix.with_arrays(entries=np.where(residues, 0, a["entries"]))


def _scaled(matrix: Matrix) -> Matrix:
    """Multiply each row of very small or very large numbers by a power of two, which is exact in floating point."""
    a = matrix.arrays
    smallest, largest = matrix.row_extremes()
    with np.errstate(over="ignore", invalid="ignore"):  # Whatever overflows is out of range, and is refused.
        up = np.maximum(1, np.minimum(1 / smallest, _RAISED_TO / largest))
        down = np.minimum(1, np.maximum(1 / smallest, _LARGE / largest))
        factors = np.exp2(np.round(np.log2(np.where(smallest < _SMALL, up, down))))
        fits = (smallest * factors > SMALLEST_ENTRY) & (largest * factors < LARGEST_ENTRY)
        for row in np.flatnonzero(~fits).tolist():
            raise InputError(
                f"{Spread(matrix.constraints[row].name, smallest[row], largest[row])}, which HiGHS cannot take; "
                "use a smaller big-M, bound the variables, or change the units"
            )
        return matrix.with_arrays(
            entries=a["entries"] * factors[matrix.row_of_entry],
            row_lower=a["row_lower"] * factors,
            row_upper=a["row_upper"] * factors,
        )


def _refuse_huge_limits(matrix: Matrix) -> None:
    """Refuse a limit such as x >= 1e30, which HiGHS would take as x >= infinity.

    One such as x <= 1e30 may stay: HiGHS leaves it out, which loses no solution, and solutions are checked.
    """
    a = matrix.arrays
    for owners, lower, upper in (
        (matrix.constraints, a["row_lower"], a["row_upper"]),
        (matrix.variables, a["lower"], a["upper"]),
    ):
        for index in np.flatnonzero((lower >= INFINITE) | (upper <= -INFINITE)).tolist():
            raise InputError(
                f"{owners[index].name} calls for a value of {INFINITE:g} or more in size, which HiGHS takes as "
                "infinite; use larger units"
            )

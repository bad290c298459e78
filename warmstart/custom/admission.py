"""Tests whether a user's model admits the values in its variables.

The checker knows only the problem's rules, and HiGHS meets the user's only within tolerances that a big-M multiplies.
"""

from collections.abc import Sequence

import numpy as np

from taktline.warmstart.custom.conditioning import without_residues
from taktline.warmstart.custom.domains import Domain
from taktline.warmstart.milp.matrix import Floats, Matrix, held, linear_row

_TOLERANCE = 1e-8
"""A row may be missed by this much, times its smallest coefficient if that is under 1."""
_ROUNDING = 2e-15
"""The share of a sum's terms that floating point may lose: some ten roundings."""
_MOST_ROUNDING = 1e-6
"""In a row of integers alone, at most this much is put down to rounding, so that a huge M excuses no real breach."""
_LOSES_DIGITS = 1e6
"""In a row with a larger coefficient, the limit in the arrays may have lost digits, as in M (1 - y) - 0.3."""


class Admission:
    """Tests values against the constraints and bounds of a model, as they were before any stage added its own."""

    def __init__(self, matrix: Matrix, domains: Sequence[Domain]) -> None:
        self.matrix = without_residues(matrix)
        self.domains = domains
        a = self.matrix.arrays
        smallest, largest = self.matrix.row_extremes()
        self.tolerance = _TOLERANCE * np.minimum(smallest, 1)
        self.imprecise_rows = np.flatnonzero(largest > _LOSES_DIGITS).tolist()
        self.continuous = (a["integer"][a["columns"]] == 0) & (a["entries"] != 0)
        """This marks each nonzero entry whose variable is continuous."""

    def settle(self) -> str | None:
        """Move each variable to the nearest value of its domain. Say what is then broken, or give None."""
        a = self.matrix.arrays
        for domain in self.domains:
            domain.snap()
        point = self.matrix.point()
        for column in np.flatnonzero(~np.isfinite(point)).tolist():
            return f"{self.matrix.variables[column].name} has no value"
        self.matrix.assign(np.clip(point, a["lower"], a["upper"]))
        point = self.matrix.point()
        # Rounding takes an integer out again if its bounds are not whole.
        for column in np.flatnonzero(np.maximum(a["lower"] - point, point - a["upper"]) > _TOLERANCE).tolist():
            return f"{self.matrix.variables[column].name} is outside its bounds"
        return self._worst_breach(point)

    def _worst_breach(self, point: Floats) -> str | None:
        """Describe the row that the point misses by most, or give None if it meets all within their tolerances."""
        a = self.matrix.arrays
        terms = a["entries"] * point[a["columns"]]
        sums = self.matrix.row_sums(terms)
        misses = np.maximum(a["row_lower"] - sums, sums - a["row_upper"])
        for row in self.imprecise_rows:
            misses[row] = self._miss_as_written(row)
        broken = np.flatnonzero(misses > self.tolerance + self._rounding(terms))
        if not len(broken):
            return None
        worst = broken[np.argmax(misses[broken])]
        return f"it broke {self.matrix.constraints[worst].name} by {misses[worst]:.3g}"

    def _rounding(self, terms: Floats) -> Floats:
        """Estimate each row's rounding error. Where a row has continuous variables, only their terms count."""
        mixed = self.matrix.row_sums(self.continuous.astype(float)) > 0
        of_continuous = _ROUNDING * self.matrix.row_sums(np.abs(terms) * self.continuous)
        of_all = _ROUNDING * self.matrix.row_sums(np.abs(terms))
        return np.where(mixed, of_continuous, np.minimum(of_all, _MOST_ROUNDING))

    def _miss_as_written(self, row: int) -> float:
        """Work out by how much a row is missed, with its integers put in first, so that M (1 - y) costs no digits."""
        a = self.matrix.arrays
        columns = a["columns"][a["starts"][row] : a["starts"][row + 1]]
        integers = [self.matrix.variables[column] for column in columns if a["integer"][column]]
        with held(integers, [variable.value for variable in integers]):
            terms, low, high = linear_row(self.matrix.constraints[row])
        rest = sum(factor * one.value for factor, one in zip(terms.linear_coefs, terms.linear_vars, strict=True))
        under = 0 if low is None else low - rest
        over = 0 if high is None else rest - high
        return float(max(under, over))

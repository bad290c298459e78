"""Finds the rows of a user's model that reject a plan.

The plan is held in the model by the bounds of its columns. Most rows that reject it are then broken whatever the free
variables do, which takes no solver to see. The rest are found by an elastic filter and then a deletion filter. HiGHS's
own search for such rows is of no use here, since it is dependable only if the LP relaxation has no solution either.
"""

from collections.abc import Sequence

import numpy as np

from taktline.warmstart.clock import Clock
from taktline.warmstart.milp.matrix import INFINITE, Floats, Matrix
from taktline.warmstart.milp.solvers.waiting import Answer, wait_for_highs

NAMES_SHOWN = 4
"""A sentence names at most this many rows, and counts the rest."""
_TOLERANCE = 1e-8
"""A row may be missed by this much, times its smallest coefficient if that is under 1."""
_ROUNDING = 2e-15
"""The share of a sum's terms that floating point may lose."""
_STRETCHED = 1e-7
"""A row of the elastic model counts as missed if its slack is larger than this."""
_ELASTIC_ROUNDS = 10
"""After this many elastic models, the deletion filter starts from all the rows, which it can drop by halves."""


def conflicts(matrix: Matrix, suspects: Sequence[int], clock: Clock, most: int | None = None) -> list[list[int]]:
    """Give disjoint sets of rows among `suspects`, none of which can be met together, in a matrix that has no solution.

    The other rows always hold. Each suspect that the columns' bounds alone break is a set of its own, and these come
    first. The solver then looks for further sets, until there are `most` in all. Each is irreducible if time allowed.
    The list is empty if the bounds or the other rows are to blame.
    """
    if (matrix.arrays["lower"] > matrix.arrays["upper"]).any():
        return []
    least, greatest = _misses(matrix)
    suspected = np.zeros(matrix.shape[0], bool)
    suspected[list(suspects)] = True
    found = [[row] for row in np.flatnonzero(suspected & (least > 0)).tolist()]
    # A row that no values within the bounds can miss is in no irreducible set.
    rest = np.flatnonzero(suspected & (least == 0) & (greatest > 0)).tolist()
    if not rest or (least[~suspected] > 0).any():
        return found
    search = _Search(matrix, np.flatnonzero(~suspected & (greatest > 0)).tolist(), clock)
    while rest and (most is None or len(found) < most):
        # Only the whole matrix is known to have no solution. Once a set is taken out, that has to be shown again.
        if found and not search.is_infeasible(rest):
            break
        conflict = search.reduced(search.candidates(rest))
        if not conflict:
            break
        found.append(conflict)
        rest = sorted({*rest} - {*conflict})
    return found


def plainly_broken(matrix: Matrix, rows: Sequence[int]) -> list[int]:
    """Give those of the rows that no values within the columns' bounds can meet, each by itself."""
    least, _ = _misses(matrix)
    return [row for row in rows if least[row] > 0]


def in_words(matrix: Matrix, rows: Sequence[int]) -> str:
    """Word one set of rows, as "capacity[2] (missed by 3)" or as "early[1] and late[1] together"."""
    names = [matrix.constraints[row].name for row in rows]
    if len(rows) > 1:
        return f"{listed(names)} together"
    least, greatest = (misses[rows[0]] for misses in _misses(matrix))
    if not least:
        return str(names[0])
    return f"{names[0]} (missed by {'' if least == greatest else 'at least '}{least:g})"


def listed(names: Sequence[str], shown: int = NAMES_SHOWN) -> str:
    """Join names as "a, b and c". Beyond the first few, they are only counted."""
    *first, last = names if len(names) <= shown else [*names[:shown], f"{len(names) - shown:,} more"]
    return f"{', '.join(first)} and {last}" if first else last


def _misses(matrix: Matrix) -> tuple[Floats, Floats]:
    """Give the least and the most by which each row can be missed within the columns' bounds. Rounding counts as 0."""
    a = matrix.arrays
    entries = a["entries"]
    lower = np.where(a["integer"], np.ceil(a["lower"] - _TOLERANCE), a["lower"])[a["columns"]]
    upper = np.where(a["integer"], np.floor(a["upper"] + _TOLERANCE), a["upper"])[a["columns"]]
    # A coefficient of 0 is given a bound of 0, since its product with an infinite one would be NaN.
    low_terms = entries * np.select([entries > 0, entries < 0], [lower, upper])
    high_terms = entries * np.select([entries > 0, entries < 0], [upper, lower])
    low = matrix.row_sums(low_terms)
    high = matrix.row_sums(high_terms)
    tolerance = _TOLERANCE * np.minimum(matrix.row_extremes()[0], 1)

    def excess(larger: Floats, smaller: Floats, terms: Floats) -> Floats:
        with np.errstate(invalid="ignore"):  # An unbounded sum less a missing limit is NaN, which exceeds nothing.
            difference = larger - smaller
        rounding = _ROUNDING * matrix.row_sums(np.where(np.abs(terms) < INFINITE, np.abs(terms), 0))
        return np.where(difference > tolerance + rounding, difference, 0)

    least = np.maximum(excess(low, a["row_upper"], low_terms), excess(a["row_lower"], high, high_terms))
    greatest = np.maximum(excess(high, a["row_upper"], high_terms), excess(a["row_lower"], low, low_terms))
    return least, greatest


class _Search:
    """Asks HiGHS about some of the suspects at a time, always together with the rows in `kept`."""

    def __init__(self, matrix: Matrix, kept: list[int], clock: Clock) -> None:
        self.matrix = matrix
        self.kept = kept
        self.clock = clock

    def is_infeasible(self, rows: list[int]) -> bool:
        """Say whether these rows were shown in time to have no solution."""
        return self._solve(rows, []).status == "kInfeasible"

    def candidates(self, rows: list[int]) -> list[int]:
        """Narrow down rows that have no solution: let all stretch, and enforce those that do, until that fails."""
        enforced: list[int] = []
        for _ in range(_ELASTIC_ROUNDS):
            elastic = sorted({*rows} - {*enforced})
            point, status = self._solve(enforced, elastic)
            if status == "kInfeasible":
                return sorted(enforced)
            if point is None:
                break
            slacks = point[len(self.matrix.variables) :].reshape(-1, 2).sum(axis=1)
            stretched = [row for row, slack in zip(elastic, slacks, strict=True) if slack > _STRETCHED]
            if not stretched:
                break
            enforced += stretched
        return rows

    def reduced(self, rows: list[int]) -> list[int]:
        """Drop each row without which the rest still have no solution. Blocks go first, which saves most solves."""
        size = len(rows)
        while size and self.clock.left():
            size = (size + 1) // 2
            for block in [{*rows[first : first + size]} for first in range(0, len(rows), size)]:
                others = [row for row in rows if row not in block]
                if self.is_infeasible(others):
                    rows = others
            if size == 1:
                break
        return rows

    def _solve(self, enforced: list[int], elastic: list[int]) -> Answer:
        """Solve the kept, the enforced and the elastic rows. Each elastic one gets a slack either way, at a cost."""
        if not self.clock.left():
            return Answer(None, None)
        a = self.matrix.arrays
        rows = np.array([*elastic, *enforced, *self.kept], int)
        width = len(self.matrix.variables)
        slacks = 2 * len(elastic)
        lengths = np.diff(a["starts"])[rows]
        ends = np.cumsum(lengths)
        taken = np.repeat(a["starts"][rows] - (ends - lengths), lengths) + np.arange(lengths.sum())
        places = np.repeat(ends[: len(elastic)], 2)
        lengths[: len(elastic)] += 2
        arrays = {
            "cost": np.r_[np.zeros(width), np.ones(slacks)],
            "offset": 0.0,
            "lower": np.r_[a["lower"], np.zeros(slacks)],
            "upper": np.r_[a["upper"], np.full(slacks, np.inf)],
            "integer": np.r_[a["integer"], np.zeros(slacks)].astype(np.int32),
            "row_lower": a["row_lower"][rows],
            "row_upper": a["row_upper"][rows],
            "starts": np.r_[0, np.cumsum(lengths)].astype(np.int32),
            "columns": np.insert(a["columns"][taken], places, width + np.arange(slacks)),
            "entries": np.insert(a["entries"][taken], places, np.tile([1.0, -1.0], len(elastic))),
        }
        # Any solution of the elastic model will do, so it gets neither a proof nor all of the time.
        options = {"time_limit": self.clock.left() / (4 if elastic else 1), "mip_rel_gap": 0.5}
        return wait_for_highs(arrays, options, self.clock.left)

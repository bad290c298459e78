"""Cuts each big-M down to what the rest of the model calls for. The model keeps exactly its solutions."""

from collections.abc import Sequence
from math import isfinite

import numpy as np

from taktline.warmstart.milp.matrix import INFINITE, Floats, Matrix, held, linear_row

BIG = 1e4
"""An integer variable's coefficient is a big-M if it exceeds this, or this many times its row's smallest."""

_ROUNDS = 20
"""Bounds are propagated for at most this many rounds. Each carries a bound one constraint further."""
_MARGIN = 1e-9
"""The share of a row's terms by which an implied bound is widened, far more than rounding can have cost."""


def rows_with_big_m(matrix: Matrix) -> list[int]:
    """List the rows whose coefficients are large enough for one to be a big-M."""
    smallest, largest = matrix.row_extremes()
    # A row such as 1e9 y >= 3, which a fixed variable leaves behind, has a big-M with nothing small beside it.
    return [int(row) for row in np.flatnonzero(largest > BIG * np.minimum(smallest, 1))]


def tightened(matrix: Matrix, rows: Sequence[int]) -> Matrix:
    """Give the matrix with the big-Ms of these rows made as small as the implied bounds allow."""
    if not rows:
        return matrix
    names = ("entries", "row_lower", "row_upper", "lower", "upper")
    result = matrix.with_arrays(**{name: matrix.arrays[name].copy() for name in names})
    lower, upper = implied_bounds(matrix)
    for row in rows:
        _tighten(result, row, lower, upper)
    return result


def implied_bounds(matrix: Matrix) -> tuple[Floats, Floats]:
    """Find bounds on the variables that every solution meets. A limit on the makespan, for one, limits each start."""
    a = matrix.arrays
    lower = np.where(a["lower"] > -INFINITE, a["lower"], -np.inf)
    upper = np.where(a["upper"] < INFINITE, a["upper"], np.inf)
    for _ in range(_ROUNDS):
        before = np.concatenate([lower, upper])
        _propagate(matrix, a["entries"], a["row_upper"], lower, upper)
        _propagate(matrix, -a["entries"], -a["row_lower"], lower, upper)
        if (lower > upper).any() or np.array_equal(before, np.concatenate([lower, upper])):
            break
    return lower, upper


def _propagate(matrix: Matrix, entries: Floats, limits: Floats, lower: Floats, upper: Floats) -> None:
    """Tighten the bounds in place, from rows that read "at most".

    A term can be no larger than the limit less the least that the other terms can be: x + y <= 10 and y >= 3 give x <=
    7.
    """
    columns = matrix.arrays["columns"]
    rows = matrix.row_of_entry
    least_at = np.where(entries > 0, lower[columns], upper[columns])
    unbounded = np.isinf(least_at) & (entries != 0)
    least = entries * np.where(np.isinf(least_at), 0, least_at)
    others_are_bounded = matrix.row_sums(unbounded.astype(float))[rows] == unbounded
    usable = others_are_bounded & np.isfinite(limits)[rows] & (entries != 0)
    margin = _MARGIN * (matrix.row_sums(np.abs(least)) + np.abs(limits))
    room = (limits + margin - matrix.row_sums(least))[rows[usable]] + least[usable]
    with np.errstate(over="ignore"):
        bounds = room / entries[usable]
    # Whole bounds are loose by less than 1, which costs nothing here, and they end the rounds sooner.
    from_above = entries[usable] > 0
    np.minimum.at(upper, columns[usable][from_above], np.ceil(bounds[from_above]))
    np.maximum.at(lower, columns[usable][~from_above], np.floor(bounds[~from_above]))


def _tighten(matrix: Matrix, row: int, lower: Floats, upper: Floats) -> None:
    """Tighten the coefficients of a one-sided row, in place.

    A switch is an integer with a big-M. The row is strictest with every switch at one of its bounds, and it can then be
    exceeded by some amount at most. A coefficient of that amount already turns the row off. With x <= 50 and a binary
    y, the row x <= 1e9 y becomes x <= 51 y.
    """
    a = matrix.arrays
    if isfinite(a["row_lower"][row]) == isfinite(a["row_upper"][row]):
        return
    side = "row_upper" if isfinite(a["row_upper"][row]) else "row_lower"
    sign = 1 if side == "row_upper" else -1
    span = slice(a["starts"][row], a["starts"][row + 1])
    columns = a["columns"][span]
    entries = sign * a["entries"][span]  # From here on the row reads "at most".
    sizes = np.abs(entries)
    strictest = np.where(entries > 0, upper[columns], lower[columns])
    strictest[entries == 0] = 0
    big = sizes > BIG * sizes[sizes > 0].min(initial=1)
    switches = big & (a["integer"][columns] == 1) & (strictest == np.round(strictest))
    if not switches.any() or (np.abs(strictest) >= INFINITE).any():
        return
    # Pyomo is asked for the limit, since the one in the arrays, such as 1e12 - 0.3, has lost digits.
    with held([matrix.variables[column] for column in columns[switches]], strictest[switches].tolist()):
        _, low, high = linear_row(matrix.constraints[row])
    room = sign * (low if high is None else high)
    excess = entries[~switches] @ strictest[~switches] - room
    # Any larger coefficient serves too. A whole one keeps whole data whole, and one more is safe from rounding.
    needed = np.ceil(max(excess, 0)) + 1
    if needed >= sizes[switches].max():
        return
    entries[switches] = np.clip(entries[switches], -needed, needed)
    a["entries"][span] = sign * entries
    a[side][row] = sign * (room + entries[switches] @ strictest[switches])
    # The new row is the old one only within these bounds, and the old one may be what implied them.
    a["upper"][columns[entries > 0]] = strictest[entries > 0]
    a["lower"][columns[entries < 0]] = strictest[entries < 0]

"""The LP bound on bin packing of Gilmore and Gomory (1961), small enough to solve at the nodes of a search.

A revised simplex method prices its columns with a knapsack. The bound is Farley's: any prices give a valid one, so
rounding in the simplex cannot make it wrong.
"""

from typing import NamedTuple

import numpy as np

from taktline.heuristics.kernel import Floats, inline, kernel
from taktline.problems.scaled import Ints, Marks

MOST_SIZES = 150
MOST_CELLS = 4_000_000
ROOT_WORK = 100_000_000
"""For an LP that is solved once for the whole line."""
NODE_WORK = 30_000_000
WHOLE_BIN = 2**24
"""About the weight of a full bin. Floats hold sums of such whole numbers exactly."""
TOLERANCE = 1e-9
MARGIN = 1e-6
"""By which the bound must pass a number of bins, far more than floats can be off."""


class Packer(NamedTuple):
    cycle: int
    sizes: Ints
    """The distinct task times. It is empty if the LP would be too large."""
    size_of: Ints
    """Each task's place among them."""
    counts: Ints
    inverse: Floats
    vectors: Floats
    """[BASIS or PRICES or COLUMN or DIRECTION, size]."""
    worth: Floats
    """[copy, capacity]: the knapsack's table, with a row for each copy of a size that could share a station."""
    copies: Ints
    """The size of each of those rows."""


BASIS, PRICES, COLUMN, DIRECTION = range(4)


def make_packer(times: Ints, cycle: int) -> Packer:
    sizes, size_of, counts = np.unique(times, return_inverse=True, return_counts=True)
    rows = int(np.minimum(counts, cycle // np.maximum(sizes, 1)).sum()) + 1
    if len(sizes) > MOST_SIZES or rows * cycle > MOST_CELLS:
        sizes = sizes[:0]
        counts = counts[:0]
        rows = 1
        cycle = 0
    return Packer(
        cycle,
        sizes,
        size_of,
        counts,
        inverse=np.zeros((len(sizes), len(sizes))),
        vectors=np.zeros((4, len(sizes))),
        worth=np.empty((rows, cycle + 1)),
        copies=np.zeros(rows, np.int64),
    )


@inline
def _most_copies(packer: Packer, size: int) -> int:
    return int(min(packer.counts[size], packer.cycle // max(1, packer.sizes[size])))


@inline
def _add_copy(without: Floats, next_row: Floats, time: int, price: float) -> None:
    """Fill the knapsack's next row. The slices let the compiler vectorise the loop."""
    for room in range(time):
        next_row[room] = without[room]
    kept = without[time:]
    best = next_row[time:]
    for room in range(len(kept)):
        best[room] = max(kept[room], without[room] + price)


@inline
def _price(packer: Packer) -> tuple[float, int]:
    """Put the most valuable load into COLUMN. Returns its value, and the work done."""
    prices = packer.vectors[PRICES]
    column = packer.vectors[COLUMN]
    rows = 0
    packer.worth[0] = 0.0
    for size in range(len(packer.sizes)):
        column[size] = 0
        for _ in range(_most_copies(packer, size) if prices[size] > 0 else 0):
            _add_copy(packer.worth[rows], packer.worth[rows + 1], packer.sizes[size], prices[size])
            packer.copies[rows] = size
            rows += 1
    room = packer.cycle
    for row in range(rows - 1, -1, -1):
        if packer.worth[row + 1, room] > packer.worth[row, room]:
            column[packer.copies[row]] += 1
            room -= packer.sizes[packer.copies[row]]
    return packer.worth[rows, packer.cycle], rows * (packer.cycle + 20) // 2


@inline
def _leaving_row(packer: Packer) -> int:
    """Find the DIRECTION of the new column, and make the ratio test. −1 if no row limits it."""
    basis = packer.vectors[BASIS]
    direction = packer.vectors[DIRECTION]
    leaving = -1
    for row in range(len(basis)):
        direction[row] = 0
        for size in range(len(basis)):
            direction[row] += packer.inverse[row, size] * packer.vectors[COLUMN, size]
        if direction[row] <= TOLERANCE:
            continue
        if leaving < 0 or basis[row] * direction[leaving] < basis[leaving] * direction[row]:
            leaving = row
    return leaving


@inline
def _pivot(packer: Packer, leaving: int) -> None:
    inverse = packer.inverse
    basis = packer.vectors[BASIS]
    direction = packer.vectors[DIRECTION]
    for row in range(len(basis)):
        if row != leaving and direction[row]:
            factor = direction[row] / direction[leaving]
            basis[row] -= factor * basis[leaving]
            for size in range(len(basis)):
                inverse[row, size] -= factor * inverse[leaving, size]
    basis[leaving] /= direction[leaving]
    for size in range(len(basis)):
        inverse[leaving, size] /= direction[leaving]


@inline
def _find_prices(packer: Packer) -> tuple[float, float]:
    """Returns the bins that the basis uses, and the price of all the tasks."""
    basis = packer.vectors[BASIS]
    prices = packer.vectors[PRICES]
    used = 0.0
    total = 0.0
    prices[:] = 0.0
    for row in range(len(basis)):
        used += basis[row]
        for size in range(len(basis)):
            prices[size] += packer.inverse[row, size]
    for size in range(len(basis)):
        # Farley's bound needs prices of 0 or more, and a task of no time fits any bin without end.
        if prices[size] <= 1e-12 or not packer.sizes[size]:
            prices[size] = 0.0
        total += prices[size] * packer.counts[size]
    return used, total


@kernel
def needs_more_than(packer: Packer, bins: int, budget: int) -> tuple[bool, int]:
    """Whether the tasks in `counts` are proven not to fit so many bins, and the work that it took."""
    sizes = len(packer.sizes)
    # The first basis has bins of one size each.
    packer.inverse[:] = 0.0
    for size in range(sizes):
        packer.inverse[size, size] = 1 / max(1, _most_copies(packer, size))
        packer.vectors[BASIS, size] = packer.counts[size] * packer.inverse[size, size]
    work = 0
    while work < budget:
        used, total = _find_prices(packer)
        if used <= bins + MARGIN / 10:
            break
        best, spent = _price(packer)
        work += spent + 2 * sizes**2
        # No bin is worth more than the best, so the tasks need at least total / best of them.
        if total > (bins + MARGIN) * best:
            return True, work
        leaving = _leaving_row(packer) if best > 1 + TOLERANCE else -1
        if leaving < 0:
            break
        _pivot(packer, leaving)
    return False, work


@kernel
def lift_prices(packer: Packer, times: Ints, is_counted: Marks, weights: Ints) -> int:
    """Turn the last prices into whole weights for all the tasks of the line. Returns the most that a bin can weigh.

    The tasks that were counted keep their prices. Each other one in turn gets the most that overfills no bin with
    those before it, so the weights bound other sets of tasks too.
    """
    packer.worth[0] = 0.0
    row = 0
    capacity = 0
    for counted in (True, False):
        capacity = int(packer.worth[row, packer.cycle])
        for task in range(len(times)):
            if is_counted[task] != counted:
                continue
            if counted:
                weights[task] = int(WHOLE_BIN * min(1.0, packer.vectors[PRICES, packer.size_of[task]]))
            else:
                weights[task] = capacity - int(packer.worth[row, packer.cycle - times[task]])
            _add_copy(packer.worth[row], packer.worth[1 - row], times[task], float(weights[task]))
            row = 1 - row
    return capacity


def packing_refutes(times: Ints, bins: int, cycle: int) -> bool:
    packer = make_packer(times, cycle)
    return len(packer.sizes) > 0 and needs_more_than(packer, bins, ROOT_WORK)[0]

"""The LP bound on bin packing, small enough to solve at the nodes of a search.

The LP has a row for each distinct task time, called a size, and a column for each load that fits a bin. It minimises
the bins that cover all the tasks. A revised simplex method generates the columns by solving a knapsack problem.

State. The `Packer` holds the tasks to be packed, the inverse of the basis, and the knapsack's table.

Invariant. Give each task any price of 0 or more. If all the tasks together cost 41, and no load costs more than 10,
they need more than 4 bins. Only this test ever refutes, with the dearest load found by the knapsack. It holds for any
prices, so rounding errors in the simplex can weaken the bound, but cannot make it wrong.

Source. The LP is that of Gilmore and Gomory (1961), and the test is Farley's bound.
"""

from typing import NamedTuple

import numpy as np

from taktline.heuristics.kernel import Floats, inline, kernel
from taktline.problems.scaled import Ints, Marks

MOST_SIZES = 150
"""With more distinct times than this there is no LP, since a pivot costs the square of their number."""
MOST_CELLS = 4_000_000
"""Nor is there one if the knapsack's table would have more cells than this, which is 32 MB."""
ROOT_WORK = 100_000_000
"""An LP for the whole line gives up after this much work, which roughly counts cells of its tables."""
NODE_WORK = 30_000_000
"""An LP at a node gives up after this much. More would prune more nodes, and lose more time where it fails."""
WHOLE_BIN = 2**24
"""A price of 1 becomes this whole weight. It is fine enough to lose little, and floats add such weights exactly."""
TOLERANCE = 1e-9
"""The simplex takes a pivot or a gain that is no larger than this for zero."""
MARGIN = 1e-6
"""The bound must exceed a number of bins by this much, which is far more than the floats can be off."""


class Packer(NamedTuple):
    """The LP for one line and cycle time, with its working space."""

    cycle: int
    """This is the capacity of a bin."""
    sizes: Ints
    """These are the distinct task times. There are none if the LP would be too large."""
    size_of: Ints
    """[task] is the index of its time in `sizes`."""
    counts: Ints
    """[size] is the number of such tasks to be packed. A search sets it before each LP."""
    inverse: Floats
    """This is the inverse of the basis matrix."""
    vectors: Floats
    """The rows are the basic solution, the dual prices, the entering column, and that column times the inverse."""
    worth: Floats
    """[k, room] is the highest price of a load within that room, out of the knapsack's first k items."""
    copies: Ints
    """[k] is the size of item k. A size has an item for each of its tasks that could share one bin."""


BASIS, PRICES, COLUMN, DIRECTION = range(4)
"""These name the rows of `Packer.vectors`."""


def make_packer(times: Ints, cycle: int) -> Packer:
    """Set up the LP for all the tasks. If it would be too large, the packer has no sizes and must not be used."""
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
    """Return how many tasks of this size one bin can hold, out of those that are to be packed."""
    return int(min(packer.counts[size], packer.cycle // max(1, packer.sizes[size])))


@inline
def _add_copy(without: Floats, next_row: Floats, time: int, price: float) -> None:
    """Fill the knapsack's next row, which may use one more item. The slices let the compiler vectorise the loop."""
    for room in range(time):
        next_row[room] = without[room]
    kept = without[time:]
    best = next_row[time:]
    for room in range(len(kept)):
        best[room] = max(kept[room], without[room] + price)


@inline
def _price(packer: Packer) -> tuple[float, int]:
    """Solve the knapsack problem: put the dearest load into COLUMN, and return its price and the work done."""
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
    # Trace the load back: an item is in it if its row is better than the row without it.
    room = packer.cycle
    for row in range(rows - 1, -1, -1):
        if packer.worth[row + 1, room] > packer.worth[row, room]:
            column[packer.copies[row]] += 1
            room -= packer.sizes[packer.copies[row]]
    return packer.worth[rows, packer.cycle], rows * (packer.cycle + 20) // 2


@inline
def _leaving_row(packer: Packer) -> int:
    """Find the DIRECTION of the new column, and return the row that the ratio test picks, or −1 if none limits it."""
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
    """Bring the new column into the basis in place of the leaving row, by one step of Gauss-Jordan elimination."""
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
    """Set the dual PRICES. Return the bins that the basic solution uses, and the total price of the tasks.

    Every column costs one bin, so a size's price is the sum of its column of the inverse.
    """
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
    """Return whether the tasks in `counts` are proven to need more than `bins` bins, and the work that it took."""
    sizes = len(packer.sizes)
    # The first basis has bins of one size each.
    packer.inverse[:] = 0.0
    for size in range(sizes):
        packer.inverse[size, size] = 1 / max(1, _most_copies(packer, size))
        packer.vectors[BASIS, size] = packer.counts[size] * packer.inverse[size, size]
    work = 0
    while work < budget:
        used, total = _find_prices(packer)
        # A fractional packing into so few bins exists, so the LP cannot refute them.
        if used <= bins + MARGIN / 10:
            break
        best, spent = _price(packer)
        work += spent + 2 * sizes**2
        # No bin is worth more than the best, so the tasks need at least total / best of them.
        if total > (bins + MARGIN) * best:
            return True, work
        # Only a load that is worth more than the one bin that it costs can improve the basis.
        leaving = _leaving_row(packer) if best > 1 + TOLERANCE else -1
        if leaving < 0:
            break
        _pivot(packer, leaving)
    return False, work


@kernel
def lift_prices(packer: Packer, times: Ints, is_counted: Marks, weights: Ints) -> int:
    """Turn the last prices into whole weights for all the line's tasks, and return the most that a bin can weigh.

    The tasks that were counted keep their prices. Each other one in turn gets the most that overfills no bin with
    those before it, so the weights bound other sets of tasks too.
    """
    packer.worth[0] = 0.0
    row = 0
    capacity = 0
    # Two rows of the knapsack's table take turns. `worth[row, room]` is the heaviest load so far within that room.
    for counted in (True, False):
        # In the second round, this is the heaviest load of the counted tasks, computed from the rounded weights.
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
    """Tell whether the LP proves that the times need more than `bins` bins. False proves nothing."""
    packer = make_packer(times, cycle)
    return len(packer.sizes) > 0 and needs_more_than(packer, bins, ROOT_WORK)[0]

"""The LP bound on bin packing of Gilmore and Gomory (1961), small enough to solve at the nodes of a search.

A revised simplex method prices its columns with a knapsack. The bound is Farley's: any prices give a valid one, so
rounding in the simplex cannot make it wrong.
"""

from typing import NamedTuple

import numpy as np

from ..problems.scaled import Ints
from .kernel import Floats, inline, kernel

MOST_SIZES = 150
MOST_CELLS = 4_000_000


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


BASIS, PRICES, COLUMN, DIRECTION = range(4)


def make_packer(times: Ints, cycle: int) -> Packer:
    sizes, size_of, counts = np.unique(times, return_inverse=True, return_counts=True)
    rows = int(np.minimum(counts, cycle // np.maximum(sizes, 1)).sum()) + 1
    if len(sizes) > MOST_SIZES or rows * cycle > MOST_CELLS:
        sizes, counts, rows, cycle = sizes[:0], counts[:0], 1, 0
    table = np.empty((rows, cycle + 1))
    return Packer(
        cycle,
        sizes,
        size_of,
        counts,
        np.zeros((len(sizes), len(sizes))),
        np.zeros((4, len(sizes))),
        table,
        np.zeros(rows, np.int64),
    )


@inline
def _most_copies(packer: Packer, size: int) -> int:
    return int(min(packer.counts[size], packer.cycle // max(1, packer.sizes[size])))


@inline
def _price(packer: Packer) -> tuple[float, int]:
    """Put the most valuable load into COLUMN. Returns its value, and the work done."""
    prices, column, rows = packer.vectors[PRICES], packer.vectors[COLUMN], 0
    packer.worth[0] = 0.0
    for size in range(len(packer.sizes)):
        time, column[size] = packer.sizes[size], 0
        for _ in range(_most_copies(packer, size) if prices[size] > 0 else 0):
            without, taken, shifted = packer.worth[rows], packer.worth[rows + 1], packer.worth[rows + 1, time:]
            for room in range(time):
                taken[room] = without[room]
            kept = without[time:]
            for room in range(len(kept)):
                shifted[room] = max(kept[room], without[room] + prices[size])
            packer.copies[rows], rows = size, rows + 1
    room = packer.cycle
    for row in range(rows - 1, -1, -1):
        if packer.worth[row + 1, room] > packer.worth[row, room]:
            column[packer.copies[row]] += 1
            room -= packer.sizes[packer.copies[row]]
    return packer.worth[rows, packer.cycle], rows * (packer.cycle + 20) // 2


@inline
def _pivot(packer: Packer) -> bool:
    inverse, basis, direction, leaving = packer.inverse, packer.vectors[BASIS], packer.vectors[DIRECTION], -1
    for row in range(len(basis)):
        direction[row] = 0
        for size in range(len(basis)):
            direction[row] += inverse[row, size] * packer.vectors[COLUMN, size]
        if direction[row] > 1e-9 and (leaving < 0 or basis[row] * direction[leaving] < basis[leaving] * direction[row]):
            leaving = row
    if leaving < 0:
        return False
    for row in range(len(basis)):
        if row != leaving and direction[row]:
            factor = direction[row] / direction[leaving]
            basis[row] -= factor * basis[leaving]
            for size in range(len(basis)):
                inverse[row, size] -= factor * inverse[leaving, size]
    basis[leaving] /= direction[leaving]
    for size in range(len(basis)):
        inverse[leaving, size] /= direction[leaving]
    return True


@kernel
def needs_more_than(packer: Packer, bins: int, budget: int) -> tuple[bool, int]:
    """Whether the tasks in `counts` are proven not to fit so many bins, and the work that it took."""
    basis, prices, work = packer.vectors[BASIS], packer.vectors[PRICES], 0
    packer.inverse[:] = 0.0
    for size in range(len(basis)):
        packer.inverse[size, size] = 1 / max(1, _most_copies(packer, size))
        basis[size] = packer.counts[size] * packer.inverse[size, size]
    while work < budget:
        used = total = 0.0
        prices[:] = 0.0
        for row in range(len(basis)):
            used += basis[row]
            for size in range(len(basis)):
                prices[size] += packer.inverse[row, size]
        if used <= bins + 1e-7:
            break
        for size in range(len(basis)):
            prices[size] = prices[size] if prices[size] > 1e-12 and packer.sizes[size] else 0.0
            total += prices[size] * packer.counts[size]
        best, spent = _price(packer)
        work += spent + 2 * len(basis) ** 2
        if total > (bins + 1e-6) * best:
            return True, work
        if best <= 1 + 1e-9 or not _pivot(packer):
            break
    return False, work


def packing_refutes(times: Ints, bins: int, cycle: int) -> bool:
    packer = make_packer(times, cycle)
    return len(packer.sizes) > 0 and needs_more_than(packer, bins, 100_000_000)[0]

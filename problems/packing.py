"""Bin-packing bounds: how many workers the task times need, whatever their precedence."""

import numpy as np

from .scaled import Ints


def rounded_times(times: Ints, cycle: int, parts: int) -> Ints:
    """Task sizes on a scale where one worker holds at most parts × (parts − 1), whichever tasks fit the cycle.

    This is the dual feasible function of Fekete and Schepers (2001), "New classes of fast lower bounds for bin
    packing problems". With 2 parts it counts the tasks over half a cycle, with 3 it weighs them in thirds.
    """
    whole, rest = np.divmod(times * parts, cycle)
    return np.where(rest == 0, whole * (parts - 1), whole * parts)


def fewest_bins(times: Ints, cycle: int) -> int:
    """A lower bound, at least 1, on the number of workers among whom the tasks can be shared."""
    ordered = np.sort(times)
    running = np.concatenate([[0], np.cumsum(ordered)])
    # For each small size e: tasks over cycle − e fill a worker, as no task of size e or more fits beside them.
    small = np.unique(np.append(ordered[2 * ordered <= cycle], 0))
    low, high = np.searchsorted(ordered, small), np.searchsorted(ordered, cycle - small, "right")
    best = int((len(times) - high - (running[low] - running[high]) // cycle).max())
    for parts in range(2, 12):
        best = max(best, -(-int(rounded_times(times, cycle, parts).sum()) // (parts * (parts - 1))))
    return max(best, 1)

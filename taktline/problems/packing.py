"""Bin-packing bounds: how many workers the task times need, whatever their precedence."""

from collections.abc import Iterator

import numpy as np

from taktline.problems.scaled import Ints


def rounded_times(times: Ints, cycle: int, parts: int) -> Ints:
    """Round the task times to sizes of which the tasks that fit one cycle have at most parts × (parts − 1).

    This is the dual feasible function of Fekete and Schepers (2001), "New classes of fast lower bounds for bin
    packing problems". With 2 parts it counts the tasks over half a cycle, with 3 it weighs them in thirds.
    """
    whole, rest = np.divmod(times * parts, cycle)
    return np.where(rest == 0, whole * (parts - 1), whole * parts)


def thresholded_times(times: Ints, cycle: int) -> Ints:
    """Weigh the tasks under some size e as 0, and those over cycle − e as a whole cycle, for the best e.

    No task of size e or more fits beside such a long one. This gives the bound L2 of Martello and Toth (1990).
    """
    ordered = np.sort(times)
    running = np.concatenate([[0], np.cumsum(ordered)])
    small = np.unique(np.append(ordered[2 * ordered <= cycle], 0))
    low = np.searchsorted(ordered, small)
    high = np.searchsorted(ordered, cycle - small, "right")
    best = small[np.argmax((len(times) - high) * cycle + running[high] - running[low])]
    return np.where(times > cycle - best, cycle, times * (times >= best))


def packing_weights(times: Ints, cycle: int) -> Iterator[tuple[Ints, int]]:
    """Yield ways to weigh the tasks, each with the most weight that one worker can hold."""
    yield thresholded_times(times, cycle), cycle
    for parts in range(2, 12):
        yield rounded_times(times, cycle, parts), parts * (parts - 1)


def fewest_bins(times: Ints, cycle: int) -> int:
    """Give a lower bound, at least 1, on the number of workers among whom the tasks can be shared."""
    return max(1, *(-(-int(weights.sum()) // most) for weights, most in packing_weights(times, cycle)))

"""Finds the least inventory for every number of tours, by dynamic programming from the last period back.

Each stage decides whether one period's tour runs. A state holds all that the later periods ask of the earlier ones: the
bins that must come early, and for each earlier period the tours that must still run from there on. Of equal states,
only the one with the least inventory is kept.

It is plain numpy, since on a day's periods it ends sooner than compiled code or a solver would load. It ignores a rate
cap, so under one its values are lower bounds, and its plans may break the cap.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from taktline.exact.core.dynamic_programming import best_of_each, decisions_leading_to
from taktline.problems.part_feeding.bins import Bins
from taktline.problems.scaled import Ints
from taktline.problems.support import Support

SUPPORT = Support(features="rate_cap", objectives="tours inventory weighted")

MOST_CELLS = 3_000_000
"""It gives up once the states of all periods hold more numbers than this. That many take about half a second."""

TOURS, EARLY, NEEDED = range(3)
"""These are the columns of a state.

TOURS counts the tours so far, and EARLY the bins that are due in the decided periods but must arrive before them.
Column NEEDED + a has the tours that must still run in the undecided periods from a on.
"""


class Timetable(NamedTuple):
    """A set of tours that can be loaded, and its inventory."""

    runs: Ints
    """[period] is 1 if the period's tour runs, and else 0."""
    excess: int
    """The inventory is this much above `Bins.least_inventory`."""


def best_timetables(bins: Bins, is_wanted: Callable[[], object]) -> list[Timetable] | None:
    """Return the best timetable for each number of tours that can be loaded.

    Return None if the states grow too many, or as soon as `is_wanted` returns something false.
    """
    states = np.zeros((1, NEEDED + bins.periods), np.int64)
    excess = np.zeros(1, np.int64)
    origins = []
    cells = 0
    for period in reversed(range(bins.periods)):
        cells += states.size
        if cells > MOST_CELLS or not is_wanted():
            return None
        # Each state has two successors: without this period's tour, and with it.
        runs, parents = np.divmod(np.arange(2 * len(states)), len(states))
        states = states[parents]
        needed = np.maximum(states[:, NEEDED:], bins.tours_needed[: period + 1, period]) - runs[:, None]
        # A period has at most one tour, so the undecided periods from a on can supply at most period − a.
        can_be_met = (needed <= np.arange(period, -1, -1)).all(axis=1)
        early = np.maximum(0, states[:, EARLY] + bins.due[period] - bins.train * runs)
        states = np.column_stack([states[:, TOURS] + runs, early, np.maximum(0, needed[:, :-1])])
        # Each bin that must arrive before this period lies in its rack for one period more.
        excess = excess[parents] + early
        kept = np.flatnonzero(can_be_met)[best_of_each(states[can_be_met], excess[can_be_met])]
        states = states[kept]
        excess = excess[kept]
        origins.append((parents[kept], runs[kept]))
    # The decisions were taken from the last period back, so they are reversed.
    return [Timetable(np.flip(decisions_leading_to(row, origins)), int(excess[row])) for row in range(len(states))]

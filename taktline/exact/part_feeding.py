"""The least inventory for every number of tours, by dynamic programming from the last period back.

What the later periods ask of the earlier ones is all that matters about them: the bins that must come early, and for
each earlier period the tours that must still run from there on. It is plain numpy, since on a day's periods it ends
sooner than compiled code or a solver would load. A rate cap is left out, so under one it gives only bounds.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from taktline.problems.part_feeding.bins import Bins
from taktline.problems.scaled import Ints
from taktline.problems.support import Support

SUPPORT = Support(features="rate_cap", objectives="tours inventory weighted")

MOST_CELLS = 3_000_000
"""Of the states, over all periods. That many take about half a second."""

TOURS, EARLY, NEEDED = range(3)
"""The columns of a state. From NEEDED on, there is one for each period that is still to be decided."""


class Timetable(NamedTuple):
    runs: Ints
    """1 for each period whose tour runs."""
    excess: int
    """The inventory over its least."""


def best_timetables(bins: Bins, is_wanted: Callable[[], object]) -> list[Timetable] | None:
    """One for each number of tours that can be loaded. None if the states grow too many, or it is no longer wanted."""
    states = np.zeros((1, NEEDED + bins.periods), np.int64)
    excess = np.zeros(1, np.int64)
    origins = []
    cells = 0
    for period in reversed(range(bins.periods)):
        cells += states.size
        if cells > MOST_CELLS or not is_wanted():
            return None
        runs, parents = np.divmod(np.arange(2 * len(states)), len(states))
        states = states[parents]
        needed = np.maximum(states[:, NEEDED:], bins.tours_needed[: period + 1, period]) - runs[:, None]
        can_be_met = (needed <= np.arange(period, -1, -1)).all(axis=1)
        early = np.maximum(0, states[:, EARLY] + bins.due[period] - bins.train * runs)
        states = np.column_stack([states[:, TOURS] + runs, early, np.maximum(0, needed[:, :-1])])
        excess = excess[parents] + early
        kept = _cheapest_of_each(states, excess, np.flatnonzero(can_be_met))
        states = states[kept]
        excess = excess[kept]
        origins.append((runs[kept], parents[kept]))
    return [Timetable(_traced(origins, state), int(excess[state])) for state in range(len(states))]


def _cheapest_of_each(states: Ints, excess: Ints, among: Ints) -> Ints:
    order = among[np.lexsort((excess[among], *states[among].T))]
    is_first = np.ones(len(order), np.bool_)
    is_first[1:] = (states[order[1:]] != states[order[:-1]]).any(axis=1)
    return np.asarray(order[is_first])


def _traced(origins: list[tuple[Ints, Ints]], state: int) -> Ints:
    runs = []
    for ran, parents in reversed(origins):
        runs.append(ran[state])
        state = parents[state]
    return np.array(runs)

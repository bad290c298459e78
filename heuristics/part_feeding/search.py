"""Our own heuristic: an iterated local search over which tours run. One iteration judges one set of tours.

It starts from a smallest set that can be loaded, and loads every set in the best way, so only the tours' timing
is searched. Its main move shifts a run of consecutive tours by a period, since one tour can rarely move alone.
"""

from typing import NamedTuple

import numpy as np

from taktline.heuristics.base import Heuristic, SearchSettings, Steps
from taktline.heuristics.kernel import Floats, below, copy_into, inline, kernel
from taktline.problems.part_feeding.instance import PartFeeding
from taktline.problems.part_feeding.plans import to_plan
from taktline.problems.scaled import Ints
from taktline.problems.support import Support


class Timetable(NamedTuple):
    train: int
    due: Ints
    covers: Ints
    """Rows of first period, last period and tours needed."""
    tour_price: float
    excess_price: float
    most_tours: int
    counts: Ints
    """[CURRENT or TRIAL or BEST, t]: the tours before period t."""
    costs: Floats


CURRENT, TRIAL, BEST = range(3)


@inline
def _cost(table: Timetable, counts: Ints) -> float:
    if counts[-1] > table.most_tours:
        return np.inf
    early = 0
    excess = 0
    for period in range(len(table.due) - 1, -1, -1):
        runs = counts[period + 1] - counts[period]
        if not 0 <= runs <= 1:
            return np.inf
        early = max(0, early + table.due[period] - table.train * runs)
        excess += early
    for row in range(len(table.covers)):
        if counts[table.covers[row, 1] + 1] - counts[table.covers[row, 0]] < table.covers[row, 2]:
            return np.inf
    return float(table.tour_price * counts[-1] + table.excess_price * excess)


@inline
def _move(counts: Ints, rng: np.random.Generator) -> None:
    """Move, add or drop one tour; or shift all the tours in a range, one period earlier or later."""
    periods = len(counts) - 1
    kind = below(rng, 4)
    first = 1 + below(rng, periods)
    last = min(periods, first + int(2 * periods * rng.random() ** 4))
    if kind < 2:
        for t in range(first, last + 1):
            counts[t] += 2 * kind - 1
    elif kind == 2:
        for t in range(first, min(last + 1, periods)):
            counts[t] = counts[t + 1]
    else:
        for t in range(last, first - 1, -1):
            counts[t] = counts[t - 1]


@kernel
def _walk(table: Timetable, iterations: int, temperature: float, rng: np.random.Generator) -> bool:
    """Returns whether the best set improved."""
    counts = table.counts
    costs = table.costs
    improved = False
    for _ in range(iterations):
        copy_into(counts[TRIAL], counts[CURRENT])
        if costs[BEST] < np.inf:
            _move(counts[TRIAL], rng)
        cost = _cost(table, counts[TRIAL])
        if cost < np.inf and cost <= costs[CURRENT] - temperature * np.log(1 - rng.random()):
            copy_into(counts[CURRENT], counts[TRIAL])
            costs[CURRENT] = cost
            if cost < costs[BEST]:
                copy_into(counts[BEST], counts[TRIAL])
                costs[BEST] = cost
                improved = True
    return improved


def _timetable(feeding: PartFeeding, settings: SearchSettings) -> Timetable:
    bins = feeding.bins
    first = settings.objectives[0]
    fewest = int(bins.latest_tours.sum())
    prices = {"tours": (0.0, 1.0), "inventory": (0.5 / feeding.tours, 1.0), "weighted": feeding.weights}[first]
    most_tours = max(fewest, int(feeding.targets.get("tours", 0))) if first == "tours" else feeding.tours
    counts = np.tile(np.concatenate([[0], bins.latest_tours.cumsum()]), (3, 1))
    return Timetable(
        bins.train, bins.due, bins.covers, float(prices[0]), float(prices[1]), most_tours, counts, np.full(3, np.inf)
    )


def _search(feeding: PartFeeding, settings: SearchSettings) -> Steps:
    table = _timetable(feeding, settings)
    bins = feeding.bins
    done = 0
    typical = table.excess_price * bins.due.mean() + table.tour_price
    # An evaluation reads every cover, and the clock is read only between rounds.
    cooling_step = min(200 * feeding.tours, 20_000, 1 + 10**7 // (len(bins.covers) + feeding.tours))
    while True:
        # Each round heats by a random amount and then cools to a plain descent.
        heat = typical * 10 ** settings.rng.uniform(-2, 0) * (done > 0)
        improved = False
        for temperature in (heat, heat / 3, heat / 10, 0.0):
            chunk = settings.left(done, cooling_step)
            improved |= _walk(table, chunk, temperature, settings.rng)
            done += chunk
        loading = bins.load(np.diff(table.counts[BEST])) if improved else None
        yield done, to_plan(feeding, loading) if loading is not None and (loading <= bins.rate).all() else None
        if not settings.left(done, 1):
            return


SUPPORT = Support(features="rate_cap")
SEARCH = Heuristic(_search, lambda feeding: 3000 * feeding.tours, support=SUPPORT)

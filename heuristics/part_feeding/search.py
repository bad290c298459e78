"""Searches for the periods in which tours should run, by rounds of simulated annealing. One iteration judges one set.

It starts from a smallest set that can be loaded, and loads every set in the best way, so only the tours' timing
is searched. Its main move shifts a run of consecutive tours by a period, since one tour can rarely move alone.

State. The `Annealer` holds the current set of tours, a trial and the best, each as running counts.

Invariant. The current set and the best can always be loaded, if a rate cap is ignored: a trial that cannot has an
infinite cost, and is never accepted. A plan that breaks the cap is not yielded.

Source. The method is our own. `problems/part_feeding/bins.py` says when a set can be loaded.
"""

from typing import NamedTuple

import numpy as np

from taktline.heuristics.base import Heuristic, SearchSettings, Steps
from taktline.heuristics.kernel import Floats, below, copy_into, inline, kernel
from taktline.problems.part_feeding.instance import FeedingPlan, PartFeeding
from taktline.problems.part_feeding.plans import to_plan
from taktline.problems.scaled import Ints
from taktline.problems.support import Support


class Annealer(NamedTuple):
    """The instance, the objective and the three sets of tours that the search keeps."""

    train: int
    """One tour carries at most this many bins."""
    due: Ints
    """[period] is the number of bins that must arrive by then, and need not arrive sooner."""
    covers: Ints
    """Each row has a first period, a last period, and the tours that this range needs."""
    tour_price: float
    """Each tour costs this much."""
    excess_price: float
    """Each bin costs this much for each period by which it comes early."""
    most_tours: int
    """A set with more tours than this is refused."""
    counts: Ints
    """[CURRENT or TRIAL or BEST, t] is the number of tours before period t."""
    costs: Floats
    """[CURRENT or BEST] is that set's cost, which is infinite before the first iteration."""


CURRENT, TRIAL, BEST = range(3)


@inline
def _cost(annealer: Annealer, counts: Ints) -> float:
    """Return the cost of a set of tours when it is loaded in the best way, or infinity if it is not allowed."""
    if counts[-1] > annealer.most_tours:
        return np.inf
    early = 0
    excess = 0
    for period in range(len(annealer.due) - 1, -1, -1):
        runs = counts[period + 1] - counts[period]
        if not 0 <= runs <= 1:
            return np.inf
        # These bins are due in this period or later, and the tours from here on cannot carry them.
        early = max(0, early + annealer.due[period] - annealer.train * runs)
        excess += early
    for row in range(len(annealer.covers)):
        if counts[annealer.covers[row, 1] + 1] - counts[annealer.covers[row, 0]] < annealer.covers[row, 2]:
            return np.inf
    return float(annealer.tour_price * counts[-1] + annealer.excess_price * excess)


@inline
def _move(counts: Ints, rng: np.random.Generator) -> None:
    """Move, add or drop one tour; or shift all the tours in a range, one period earlier or later."""
    periods = len(counts) - 1
    kind = below(rng, 4)
    first = 1 + below(rng, periods)
    # The fourth power makes most ranges short, and still lets some reach the end.
    last = min(periods, first + int(2 * periods * rng.random() ** 4))
    # Changing a range of counts by one moves a tour between its ends. If it reaches the last period, it adds or drops
    # one. A move may leave a period with −1 or 2 tours, which `_cost` refuses.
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
def _anneal(annealer: Annealer, iterations: int, temperature: float, rng: np.random.Generator) -> bool:
    """Try so many moves at one temperature, and return whether the best set improved."""
    counts = annealer.counts
    costs = annealer.costs
    improved = False
    for _ in range(iterations):
        copy_into(counts[TRIAL], counts[CURRENT])
        # The very first iteration judges the starting set itself.
        if costs[BEST] < np.inf:
            _move(counts[TRIAL], rng)
        cost = _cost(annealer, counts[TRIAL])
        # This is the Metropolis rule: a rise of d is accepted with the chance exp(−d / temperature).
        if cost < np.inf and cost <= costs[CURRENT] - temperature * np.log(1 - rng.random()):
            copy_into(counts[CURRENT], counts[TRIAL])
            costs[CURRENT] = cost
            if cost < costs[BEST]:
                copy_into(counts[BEST], counts[TRIAL])
                costs[BEST] = cost
                improved = True
    return improved


def _goal(feeding: PartFeeding, settings: SearchSettings) -> tuple[str, int]:
    """Return the objective that the next round minimises, and the most tours that it may use.

    All objectives follow from the least inventory for each number of tours. So once a first objective other than the
    tours meets its target, its slack is spent by trying one tour fewer than the incumbent has, or one more.
    """
    first, *later = settings.objectives
    fewest = int(feeding.bins.latest_tours.sum())
    if first == "tours":
        most = max(fewest, int(feeding.targets.get("tours", 0)))
        return "weighted" if most > fewest and later[:1] == ["weighted"] else "tours", most
    plan = settings.incumbent()
    still_open = [name for name in later if settings.stage(name)[0].deviation != 0]
    if settings.stage(first)[0].deviation != 0 or not still_open or not isinstance(plan, FeedingPlan):
        return first, feeding.tours
    tours = len({delivery.tour for delivery in plan.deliveries})
    return "tours", max(fewest, tours + 1 if still_open[0] == "inventory" else tours - 1)


def _make_annealer(feeding: PartFeeding, objective: str, most_tours: int) -> Annealer:
    """Start from a smallest set of tours, with prices that suit the objective."""
    bins = feeding.bins
    # For the tours, their number is capped and the inventory is minimised. For the inventory, all the tours together
    # cost less than one bin, so they only break ties.
    prices = {"tours": (0.0, 1.0), "inventory": (0.5 / feeding.tours, 1.0), "weighted": feeding.weights}
    tour_price, excess_price = map(float, prices[objective])
    counts = np.tile(np.concatenate([[0], bins.latest_tours.cumsum()]), (3, 1))
    return Annealer(bins.train, bins.due, bins.covers, tour_price, excess_price, most_tours, counts, np.full(3, np.inf))


def _search(feeding: PartFeeding, settings: SearchSettings) -> Steps:
    goal = None
    bins = feeding.bins
    done = 0
    # An evaluation reads every cover, and the clock is read only between rounds.
    cooling_step = min(200 * feeding.tours, 20_000, 1 + 10**7 // (len(bins.covers) + feeding.tours))
    while True:
        if is_new := (wanted := _goal(feeding, settings)) != goal:
            goal = wanted
            annealer = _make_annealer(feeding, *goal)
        # Each round heats by a random amount and then cools to a plain descent.
        typical = annealer.excess_price * bins.due.mean() + annealer.tour_price
        heat = typical * 10 ** settings.rng.uniform(-2, 0) * (not is_new)
        improved = False
        for temperature in (heat, heat / 3, heat / 10, 0.0):
            chunk = settings.left(done, cooling_step)
            improved |= _anneal(annealer, chunk, temperature, settings.rng)
            done += chunk
        loading = bins.load(np.diff(annealer.counts[BEST])) if improved else None
        yield done, to_plan(feeding, loading) if loading is not None and (loading <= bins.rate).all() else None
        if not settings.left(done, 1):
            return


SUPPORT = Support(features="rate_cap")
SEARCH = Heuristic(_search, lambda feeding: 3000 * feeding.tours, support=SUPPORT)

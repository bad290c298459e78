"""Matches a plan's stations to today's, which the tasks' `current_station` gives.

Models, searches and reports use this. The checker counts transfers by another method, in `line_checks`.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import repeat
from typing import NamedTuple


class _Chain(NamedTuple):
    """A chain is a matching, held as its last pair of stations, the weight that stays, and the chain before that."""

    today: int
    kept: float
    station: int
    before: "_Chain | None"


def match_stations(places: Iterable[tuple[int, int]], weights: Iterable[float] | None = None) -> dict[int, int]:
    """Match new stations to today's, one to one and in order, so that the most tasks stay.

    `places` holds each task's new station and its station today. The result gives today's station for each new one that
    is matched. With `weights`, the most weight stays. This is a heaviest increasing subsequence of the pairs.
    """
    counts: dict[tuple[int, int], float] = defaultdict(int)
    for pair, weight in zip(places, weights or repeat(1), strict=False):
        counts[pair] += weight
    # These chains rise in both their last station of today's and their weight. Any other is beaten by one of them.
    best: list[_Chain] = []
    # Within a new station the pairs come from the back, so that none can extend a matching that ends with another.
    for station, today in sorted(counts, key=lambda pair: (pair[0], -pair[1])):
        place = bisect_left(best, today, key=lambda chain: chain.today)
        before = best[place - 1] if place else None
        kept = counts[station, today] + (before.kept if before else 0)
        if place == len(best) or best[place].today > today or best[place].kept < kept:
            beaten = bisect_right(best, kept, lo=place, key=lambda chain: chain.kept)
            best[place:beaten] = [_Chain(today, kept, station, before)]
    matched = {}
    chain = best[-1] if best else None
    while chain:
        matched[chain.station] = chain.today
        chain = chain.before
    return dict(sorted(matched.items()))


def match_keeping_most_work(placed: Sequence[tuple[int, int, float]]) -> dict[int, int]:
    """Among the matchings that keep the most tasks, find the one that keeps the most work.

    `placed` holds each task's new station, its station today and its time.
    """
    work = 2 * sum(time for _, _, time in placed) or 1  # All the work together weighs half a task.
    return match_stations([(new, today) for new, today, _ in placed], [1 + time / work for _, _, time in placed])

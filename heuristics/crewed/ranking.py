"""Works out a line's objectives station by station, and compares two lines by them.

State: `Totals` holds the sums from which the objectives of a partial line follow.

Invariant: only a worker who has a task counts, and all values up to an objective's target are equally good.

Source: the comparison is that of section 4.3 of Kellegöz (2016).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from taktline.heuristics.crewed.loading import Station
from taktline.heuristics.kernel import UNLIMITED, inline
from taktline.problems.crewed.line import CrewedLine
from taktline.problems.scaled import Ints

Score = tuple[int, int, int] | Ints
"""A score holds a line's stations, its workers, and its smoothness or, if it is two-sided, its largest idle time."""


class Ranking(NamedTuple):
    """A ranking says how two scores are compared."""

    order: Ints
    """This lists the places in a score of the objectives that count, the most important first."""
    targets: Ints
    """Each place in a score has a target, which is 0 if none was given."""


class Totals(NamedTuple):
    """This record sums up some stations of a line, as far as the objectives need."""

    stations: int
    workers: int
    squares: int
    """This is the sum of the squares of the crews."""
    largest: int
    """This is the largest crew."""
    lightest: int
    """This is the least work of any worker who has a task."""


NO_STATIONS = Totals(0, 0, 0, 0, UNLIMITED)


def make_ranking(line: CrewedLine, objectives: Sequence[str]) -> Ranking:
    targets = [line.in_ticks(name, line.targets[name]) if name in line.targets else 0 for name in line.objectives]
    order = [line.objectives.index(name) for name in objectives]
    return Ranking(np.array(order, np.int64), np.array(targets, np.int64))


@inline
def better(ranking: Ranking, first: Score, second: Score) -> bool:
    """Say whether the first score is lexicographically better than the second. A tie is not."""
    for objective in ranking.order:
        target = ranking.targets[objective]
        one = max(first[objective], target)
        other = max(second[objective], target)
        if one != other:
            return bool(one < other)
    return False


@inline
def with_station(totals: Totals, station: Station) -> Totals:
    """Return the totals with this station added. Only its workers who have a task count."""
    stations, workers, squares, largest, lightest = totals
    crew = 0
    for worker in range(station.state[0].crew):
        if station.task_counts[worker]:
            crew += 1
            lightest = min(lightest, station.loads[worker])
    return Totals(stations + 1, workers + crew, squares + crew * crew, max(largest, crew), lightest)


@inline
def smoothness(totals: Totals, largest: int) -> int:
    """Return the sum of (largest − crew)² over the stations, from the sums of the crews and of their squares."""
    return totals.stations * largest * largest - 2 * largest * totals.workers + totals.squares


@inline
def least_smoothness(stations: int, shortfall: int) -> int:
    """Return the least smoothness of stations that lack `shortfall` workers in all, against the largest crew.

    It is least when they share the shortfall evenly: 3 stations that lack 4 workers have 1 + 1 + 4 = 6.
    """
    each, extra = divmod(shortfall, max(1, stations))
    return stations * each * each + extra * (2 * each + 1)

"""Today's line, as kernels take it. Its stations are numbered from 0.

A task's home is its station today. A plan's stations are matched to today's, one to one and in order, and a task stays
if its station is matched to its home. Any other task that has a home is a transfer. Nothing here changes in a search.
"""

from typing import NamedTuple

import numpy as np

from taktline.heuristics.kernel import inline
from taktline.heuristics.ruled.tally import NOWHERE, Lists, empty_lists, listed, make_lists
from taktline.problems.rules.scaled import NEW_TASK
from taktline.problems.rules.units import RuledLine
from taktline.problems.scaled import Ints, Marks
from taktline.problems.today import match_stations


class Today(NamedTuple):
    """Where the units' tasks are today."""

    homes: Lists
    """For each unit, today's station of each of its tasks that has one."""
    stations: int
    """The number of today's stations. As a home, it marks a task that cannot stay at any station."""

    @property
    def unmatched(self) -> int:
        """The number that the tree uses as the match of a station that is none of today's."""
        return self.stations + 1

    @property
    def units(self) -> Ints:
        """The unit of each task in `homes.items`."""
        return np.repeat(np.arange(len(self.homes.first) - 1), np.diff(self.homes.first))

    def match(self, station_of: Ints, count: int, by_number: bool) -> tuple[Ints, Marks]:
        """Match a plan's `count` stations to today's: by number, or else so that the most tasks stay.

        Return each station's match or NOWHERE, and for each task in `homes.items` whether it is transferred.
        """
        stations = station_of[self.units]
        matches = np.arange(count)
        if not by_number:
            matched = match_stations(zip(stations.tolist(), self.homes.items.tolist(), strict=True))
            matches[:] = NOWHERE
            matches[list(matched)] = list(matched.values())
        return matches, matches[stations] != self.homes.items

    def mirrored(self) -> "Today":
        """Return today's line with its stations numbered from the back."""
        return self._replace(homes=self.homes._replace(items=self.stations - 1 - self.homes.items))


def no_today(line: RuledLine) -> Today:
    """Return a line of today that has no tasks, for a search that does not count transfers."""
    return Today(empty_lists(line.units.size), 0)


def today_in_order(line: RuledLine) -> Today:
    """Return today's line for `transfers`, to which only the order of its stations matters."""
    placed = np.flatnonzero(line.rules.today != NEW_TASK)
    numbers, homes = np.unique(line.rules.today[placed], return_inverse=True)
    return _today(line, placed, homes, len(numbers))


def today_by_number(line: RuledLine, stations: int) -> Today:
    """Return today's line for `moves`, in a plan of so many stations. A task whose home is beyond them must move."""
    placed = np.flatnonzero(line.rules.today != NEW_TASK)
    homes = line.rules.today[placed] - 1
    return _today(line, placed, np.where((homes >= 0) & (homes < stations), homes, stations), stations)


def _today(line: RuledLine, tasks: Ints, homes: Ints, stations: int) -> Today:
    return Today(make_lists(np.column_stack([line.unit_of[tasks], homes]), line.units.size), stations)


@inline
def at_home(today: Today, unit: int, match: int) -> int:
    """Count the unit's tasks that stay if its station has this match."""
    count = 0
    for home in listed(today.homes, unit):
        count += home == match
    return count

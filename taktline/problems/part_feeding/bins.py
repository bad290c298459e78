"""Each bin has a first and a last period in which it may arrive, and that is all that matters about it.

The rack decides the first period and the demand the last. So a set of tours can be loaded exactly if no range of
periods has more bins confined to it than its tours can carry (Hall's condition), and the inventory is a constant
plus the periods by which bins come before their last. Periods are counted from 0 here.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate

import numpy as np

from taktline.problems.exact import Exact, simplest
from taktline.problems.part_feeding.parts import Part
from taktline.problems.scaled import Ints


@dataclass(frozen=True, eq=False)
class Bins:
    """These tables say when the bins of each part may arrive, for a train that holds `train` bins."""

    train: int
    least_inventory: Exact
    """This would be the inventory if every bin came in its last period."""
    needed: Ints
    """Entry [part, period] is the fewest bins that must have arrived by that period."""
    room: Ints
    """Entry [part, period] is the most bins that can have arrived by that period."""
    rate: Ints
    """Entry [part, period] is the most bins in one delivery."""

    @property
    def periods(self) -> int:
        return int(self.needed.shape[1])

    @cached_property
    def due(self) -> Ints:
        """Count, for each period, the bins whose last period it is."""
        return np.asarray(np.diff(self.needed.sum(axis=0), prepend=0))

    @cached_property
    def groups(self) -> Ints:
        """Group each part's bins by their window. The four rows are the part, first period, last period and count.

        The groups with the latest first period come first.
        """
        rows = []
        for part, (needed, room) in enumerate(zip(self.needed, self.room, strict=True)):
            marks = np.unique(np.clip(np.concatenate([[0], needed, room]), 0, needed[-1]))
            windows = np.searchsorted(room, marks[1:]), np.searchsorted(needed, marks[1:])
            rows.append(np.stack([np.full(len(marks) - 1, part), *windows, np.diff(marks)]))
        groups = np.concatenate(rows, axis=1)
        return groups[:, np.lexsort((-groups[2], -groups[1]))]

    @cached_property
    def confined(self) -> Ints:
        """Entry [a, b] counts the bins that must arrive within periods a to b."""
        counts = np.zeros((self.periods, self.periods), np.int64)
        np.add.at(counts, (self.groups[1], self.groups[2]), self.groups[3])
        return counts[::-1].cumsum(axis=0)[::-1].cumsum(axis=1)

    @cached_property
    def tours_needed(self) -> Ints:
        """Entry [a, b] is the fewest tours that must run within periods a to b."""
        return -(-self.confined // self.train)

    @cached_property
    def covers(self) -> Ints:
        """List the ranges that need more tours than any range within them, as rows (first, last, tours needed)."""
        needed = np.pad(self.tours_needed, 1)
        first, last = np.nonzero((needed > np.roll(needed, -1, axis=0)) & (needed > np.roll(needed, 1, axis=1)))
        return np.stack([first - 1, last - 1, needed[first, last]], axis=1)

    @cached_property
    def latest_tours(self) -> Ints:
        """Mark with 1 the tours of a smallest set that can be loaded.

        The ranges are taken by their last period, and each gets the tours that it lacks as late as it can.
        """
        runs = np.zeros(self.periods, np.int64)
        for last in range(self.periods):
            within = np.cumsum(runs[last::-1])[::-1]
            missing = int((self.tours_needed[: last + 1, last] - within).max())
            runs[np.flatnonzero(runs[: last + 1] == 0)[::-1][: max(0, missing)]] = 1
        return runs

    def early(self, runs: Ints) -> Ints:
        """Count, for each period, the fewest bins due then or later that must come before it, if these tours run."""
        early = np.zeros(self.periods + 1, np.int64)
        for period in reversed(range(self.periods)):
            early[period] = max(0, early[period + 1] + self.due[period] - self.train * runs[period])
        return early[:-1]

    def load(self, runs: Ints) -> Ints:
        """Give the best loading of the tours that run, as bins by [part, period].

        The tours are filled from the last one back. Each takes first the bins whose first period is latest.
        """
        part, first, last, left = self.groups.copy()
        loading = np.zeros_like(self.needed)
        for period in np.flatnonzero(runs)[::-1]:
            fitting = np.flatnonzero((last >= period) & (first <= period) & (left > 0))
            taken = np.diff(np.minimum(np.cumsum(left[fitting]), self.train), prepend=0)
            left[fitting] -= taken
            np.add.at(loading[:, period], part[fitting], taken)
        return loading


def find_bins(parts: Sequence[Part], periods: int, train: int, cap: Exact | None) -> Bins:
    """Work out from each part's demand and rack when its bins may arrive. `cap` is the rate cap."""
    needed = []
    room = []
    rate = []
    inventory = Fraction(0)
    for part in parts:
        unit, demands, capacity, stock = part.quantities(periods)
        used = list(accumulate(demands, initial=-stock))
        needed.append([max(0, -(-amount // unit)) for amount in used[1:]])
        room.append([(capacity + amount) // unit for amount in used[:-1]])
        rate.append([train if cap is None else min(train, cap * amount // unit) for amount in demands])
        inventory += sum(needed[-1]) - Fraction(sum(used[1:]), unit)
    return Bins(train, simplest(inventory), *np.array([needed, room, rate], np.int64))

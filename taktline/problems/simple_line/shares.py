"""An operator's share of a station's work, in ticks that do not divide it.

A share is a whole number of units over a crew's size. With many sizes of crew, a tick that divides every share is too
fine for 64 bits. But two different shares are at least a unit over the square of the largest crew apart. With that as
the tick, shares that are rounded up to whole ticks keep their order, so a limit on them can still be held exactly.
"""

from fractions import Fraction
from math import ceil
from typing import NamedTuple

from taktline.problems.exact import Exact


class RoundedShares(NamedTuple):
    unit: Fraction
    """The unit divides every task's load."""
    crews: tuple[int, ...]
    """A station's crew has one of these sizes."""

    @property
    def tick(self) -> Fraction:
        return self.unit / max(self.crews) ** 2

    @property
    def spread_step(self) -> Fraction:
        """Two different spreads, which each are a difference of two shares, are at least this far apart."""
        return self.unit / max(self.crews) ** 4

    def ticks_within(self, limit: Exact) -> int:
        """Give the whole number of ticks that admits just the shares which are within the limit."""
        largest_share = max(limit * crew // self.unit * self.unit / crew for crew in self.crews)
        return ceil(largest_share / self.tick)

    def least_share_over(self, ticks: int) -> Fraction:
        """Give the smallest share that does not fit so many ticks."""
        return min((ticks * self.tick * crew // self.unit + 1) * self.unit / crew for crew in self.crews)

"""A part and its rack."""

from dataclasses import dataclass
from fractions import Fraction
from math import lcm
from typing import NamedTuple

from taktline.problems.exact import Exact


class Quantities(NamedTuple):
    """These are a part's figures as whole numbers, in a unit of which one bin has `bin`."""

    bin: int
    demands: list[int]
    capacity: int
    initial_stock: int


@dataclass(frozen=True)
class Part:
    """A part has a demand, and a rack that holds `capacity` bins."""

    id: str
    demand: Exact | tuple[Exact, ...]
    """The demand is in bins: a total that is spread evenly, or one figure for each period."""
    capacity: Exact
    initial_stock: Exact = 0

    def quantities(self, periods: int) -> Quantities:
        """Scale the figures to whole numbers. Fractions are too slow for each period of thousands of parts."""
        demands = self.demand if isinstance(self.demand, tuple) else (Fraction(self.demand, periods),)
        figures = (self.capacity, self.initial_stock, *demands)
        unit = lcm(*{figure.denominator for figure in figures})
        capacity, stock, *whole = (figure.numerator * (unit // figure.denominator) for figure in figures)
        return Quantities(unit, whole * (periods // len(whole)), capacity, stock)

"""The choices of alternatives that a search goes through, and the decision problem that each of them poses."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from math import prod

import numpy as np

from taktline.problems.base import Values
from taktline.problems.simple_line.instance import SimpleLine

MOST_CHOICES = 20_000
"""With more combinations of alternatives than this, only a sample is searched, and nothing is proven."""

Choice = tuple[int, ...]
"""A choice has the number of one alternative for each subassembly."""


def can_exhaust(line: SimpleLine) -> bool:
    """Tell whether the line has few enough combinations of alternatives to search them all."""
    return prod(map(len, line.scaled.groups)) <= MOST_CHOICES


class Choices:
    """All the choices of a line, or a sample of them if they are too many, in order of rising work."""

    def __init__(self, line: SimpleLine, rng: np.random.Generator) -> None:
        self.line = line
        self.pool = line.scaled
        self.rng = rng
        self.is_complete = can_exhaust(line)
        self.by_work = sorted(product(*self.pool.groups) if self.is_complete else self._sample(), key=self._work)

    def resample(self) -> None:
        """Replace the sample by a fresh one, unless all the choices are listed."""
        if not self.is_complete:
            self.by_work = sorted(self._sample(), key=self._work)

    def within(self, limits: Values, objective: str) -> Iterator[tuple[Choice, int, int]]:
        """Yield each choice that might keep the limits, with the most stations and the longest cycle that it may use.

        The least work comes first, except for the objective of efficiency, which gains from more work.
        """
        line = self.line
        tick = self.pool.line.tick
        most = line.most_stations(limits)
        cycle = line.longest_cycle(limits)
        for choice in self.by_work[:: -1 if objective == "efficiency" else 1]:
            work = self._work(choice)
            stations = most
            # Efficiency is maximised, so its limit is negated. To reach 0.9 with work 100 and cycle 20, a line can
            # have at most 100 / (0.9 × 20) = 5.6 stations, so 5.
            if line.cycle_time and limits.get("efficiency", 0) < 0:
                stations = min(most, work * tick // Fraction(-limits["efficiency"] * line.cycle_time))
            keeps_work_limit = "work" not in limits or work * tick <= limits["work"]
            if keeps_work_limit and work <= stations * cycle * self.pool.largest_crew:
                yield choice, stations, cycle

    def _work(self, choice: Choice) -> int:
        return int(self.pool.work[list(choice)].sum())

    def _sample(self) -> set[Choice]:
        """Draw choices that range from the least work (a slant of 0) to the most (a slant of 1), with some noise."""
        work = self.pool.work
        slants = [0.0, *np.linspace(0, 1, 60) ** 2]
        return {
            self.pool.choose(np.rint(work * (1 - 2 * slant) + slant * work.std() * self.rng.normal(size=len(work))))
            for slant in slants
        }

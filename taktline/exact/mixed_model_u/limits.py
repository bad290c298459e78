"""Decides exactly whether a whole plan keeps the limits of a search.

State: `Limits` holds the limit on each objective, and `WholeLimits` is the form in which kernels read them.

Invariant: no plan within the limits is turned away. Counts and ADW are compared in whole numbers. The imbalance is a
sum of fractions that no integer holds, so a float turns away only the plans that are clearly over its limit, and the
others are judged in fractions.

Source: this is our own.
"""

from fractions import Fraction
from functools import lru_cache
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from taktline.heuristics.kernel import UNLIMITED, Floats, inline
from taktline.heuristics.mixed_model_u.layout import (
    EQUIPMENT,
    IMBALANCE,
    OBJECTIVES,
    TRANSFERS,
    Layout,
    Mix,
    count_operators,
    objective_of,
    total_idle,
)
from taktline.heuristics.mixed_model_u.rules import RuleState, fewest_transfers
from taktline.problems.exact import Exact
from taktline.problems.mixed_model_u.scaled import ScaledMix
from taktline.problems.scaled import Ints

MARGIN = 1e-9
"""A float must pass a limit on the imbalance by this much to rule a plan out.

The imbalance is at most 2, and its rounding errors are under 10⁻¹¹.
"""
MOST_OPERATORS = 10_000
"""The limit on ADW has an entry for each number of operators, so the searches take no line that could have more."""


class WholeLimits(NamedTuple):
    """The largest values that a plan may have. They are arrays, so that they can change while a search is paused."""

    counts: Ints
    """The limits on operators, equipment and transfers stand at their places in `OBJECTIVES`."""
    adw: Ints
    """`adw[operators]` is the limit on ADW in ticks, times operators × cycles. On that scale every ADW is whole."""
    imbalance: Floats
    """Its one entry is the limit on the imbalance, with the margin added."""


def fits_whole_numbers(mix: ScaledMix) -> bool:
    """Return whether the line is small enough for its ADW to be compared in 64-bit integers."""
    operators = int(mix.crews.sum())
    return operators <= MOST_OPERATORS and 2 * (operators * mix.cycles) ** 2 * mix.cycle < UNLIMITED


class Limits:
    """The limits of one search. At first there are none, and they can be lowered while it runs."""

    def __init__(self, mix: ScaledMix) -> None:
        self.mix = mix
        adw = np.full(int(mix.crews.sum()) + 1, UNLIMITED)
        self.whole = WholeLimits(np.full(len(OBJECTIVES), UNLIMITED), adw, np.full(1, np.inf))
        self._imbalance: tuple[Exact, bool] | None = None

    def lower(self, objective: str, value: Exact, strictly: bool = False) -> None:
        """Replace an objective's limit: admit only values up to this one, or with `strictly` only those under it."""

        def most_within(limit: Exact) -> int:
            return min(UNLIMITED, ceil(limit) - 1 if strictly else floor(limit))

        if objective == "imbalance":
            self._imbalance = (value, strictly)
            self.whole.imbalance[0] = float(value) + MARGIN
        elif objective == "adw":
            per_operator = value / self.mix.whole.tick * self.mix.cycles
            self.whole.adw[:] = [most_within(per_operator * operators) for operators in range(len(self.whole.adw))]
        else:
            self.whole.counts[OBJECTIVES.index(objective)] = most_within(value)

    def admit_imbalance_of(self, idle: Ints) -> bool:
        """Return whether the imbalance of `idle[station, cycle]` keeps its limit, in exact fractions."""
        if self._imbalance is None:
            return True
        limit, strictly = self._imbalance
        imbalance = _imbalance(tuple(sorted(map(tuple, idle.tolist()))))
        return imbalance < limit if strictly else imbalance <= limit


@lru_cache(256)
def _imbalance(idle: tuple[tuple[int, ...], ...]) -> Exact:
    """Return Cb + Cw exactly. It is cached, since a line with tasks that are alike has many plans with equal idle
    times."""
    total: Exact = 0
    for rows in (idle, tuple(zip(*idle, strict=True))):
        length = len(rows[0])
        for row in rows:
            if length > 1 and (whole := sum(row)):
                squares = sum(amount * amount for amount in row)
                total += Fraction(length * squares - whole * whole, whole * whole * len(rows) * (length - 1))
    return total


@inline
def _has_adw_within(layout: Layout, limits: Ints) -> bool:
    """Return whether ADW keeps its limit. Both are multiplied by operators × cycles, which makes the mean whole."""
    cycles = len(layout.sequence)
    operators = count_operators(layout)
    all_idle = total_idle(layout)
    adw = 0
    for station in range(layout.state[0].stations):
        for idle in layout.idle[station]:
            adw += abs(idle * operators * cycles - layout.crews[station] * all_idle)
    return bool(adw <= limits[operators])


@inline
def may_be_within(mix: Mix, rule_state: RuleState, layout: Layout, limits: WholeLimits) -> bool:
    """Return whether a whole plan may keep the limits on all but the operators, which the search sees to itself.

    The idle times and the tally must be up to date. Of a plan that passes, only the imbalance is still in doubt.
    """
    transfers = limits.counts[TRANSFERS]
    return bool(
        rule_state.tally.state[0].pairs <= limits.counts[EQUIPMENT]
        and (transfers == UNLIMITED or fewest_transfers(rule_state, layout.state[0].stations) <= transfers)
        and (limits.adw[0] == UNLIMITED or _has_adw_within(layout, limits.adw))
        and (limits.imbalance[0] == np.inf or objective_of(mix, layout, IMBALANCE) <= limits.imbalance[0])
    )

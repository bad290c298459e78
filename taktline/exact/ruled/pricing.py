"""Bounds the transfers by a Lagrangian relaxation into knapsacks, which sees how badly the tasks pack.

Drop precedence, the rules, and the demand that each unit is placed just once, and put a price on each unit instead.
Each of today's stations, and any new one, then takes the load with the most profit: the tasks that stay, less the
prices of the units. In any plan, the tasks that stay are at most the prices of all units, plus the profits of the best
stations, as many as the plan has.

State: a `Pricer` holds the prices, which it improves by subgradient steps, and the tables of the knapsacks.

Invariant: the bound holds for any prices, so they need not be optimal. It also holds at every node of the tree, since
a station's best load among all units is at least as good as its best among those left.

Source: Lagrangian relaxation and subgradient steps are standard. Their use for transfers is our own.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.heuristics.kernel import inline, kernel
from taktline.heuristics.ruled.today import Today
from taktline.problems.rules.units import RuledLine
from taktline.problems.scaled import Ints

ONE = 4096
"""The value of a task that stays. Prices are whole numbers on this scale, so the bound has no rounding errors."""
HIGHEST_PRICE = 64 * ONE
MOST_UNITS = 2_000
"""With no higher prices and no more units than these, no sum in a knapsack table leaves 32 bits."""
FINEST = 1_000
"""A table divides a station's time into at most this many parts. More are slower but tighter: times are rounded down
to whole parts, which only lets more loads in."""
ROUNDS = 600
"""The prices get this many subgradient steps. The tree has to do without them until the last."""
FIRST_STEP = 0.2
LAST_STEP = 0.002
"""The step size, in tasks for each use of a unit too many, falls geometrically from the first to the last."""
MOMENTUM = 0.8
"""The direction of a step keeps this share of the previous one, which damps zigzagging."""
TIME_BOOST = 10
"""The part of a step that is in proportion to the units' times is added this many times more. The price of time
matters most, and would move slowest if it were left to the single units."""
CELLS_A_STEP = 100
"""Filling this many cells of a knapsack table counts as one step of the tree."""


class LagrangianPrices(NamedTuple):
    """The transfers among some units, times ONE, are at least their profits less those of the best stations left."""

    unit_profits: Ints
    """Each unit's profit at its station of today: its tasks that stay there, less its price."""
    station_profits: Ints
    """The profit of the best load of each of today's stations, and last of a new station."""

    def mirrored(self) -> "LagrangianPrices":
        """Return the prices with today's stations numbered from the back."""
        return self._replace(station_profits=np.append(self.station_profits[-2::-1], self.station_profits[-1]))

    def best_profits(self, stations: int) -> Ints:
        """Return the most profit that the stations left can make, as [today's stations passed, stations left]."""
        table = np.zeros((len(self.station_profits), stations + 1), np.int64)
        for passed, row in enumerate(table):
            on_offer = np.append(self.station_profits[passed:-1], np.full(stations, self.station_profits[-1]))
            row[1:] = np.cumsum(np.sort(on_offer)[::-1][:stations])
        return table


class _Knapsacks(NamedTuple):
    """The tables of the dynamic programs. The units are in the order of today's stations.

    Two stations' knapsacks differ only in their own units, so all share the tables of the units before and after.
    """

    first: Ints
    """The units of today's station j are those from `first[j]` up to `first[j + 1]`."""
    sizes: Ints
    """Each unit's time, in the parts that the tables count."""
    staying: Ints
    """ONE for each of a unit's tasks that stay if it is at its own station."""
    before: NDArray[np.int32]
    """[unit, room]: the most profit from the units before this one, at a station that is not their own."""
    after: NDArray[np.int32]
    """[unit, room]: the most profit from this unit and those after it, at a station that is not their own."""
    own: NDArray[np.int32]
    """[unit, room]: the most profit from this unit and those before it, at this unit's own station."""
    splits: Ints
    """For each station, the room that its best load gives to its own units and those before them."""


@inline
def _add_unit(old: NDArray[np.int32], new: NDArray[np.int32], size: int, profit: int) -> None:
    """Fill the `new` row of a knapsack table from the `old` one, with one more unit to choose."""
    size = min(size, len(old))
    for room in range(size):
        new[room] = old[room]
    gain = np.int32(profit)
    fitting = new[size:]
    without = old[size:]
    for room in range(len(fitting)):
        fitting[room] = max(without[room], np.int32(old[room] + gain))


@kernel
def _solve_knapsacks(sacks: _Knapsacks, prices: Ints, profits: Ints) -> None:
    """Fill `profits` with that of the best load of each of today's stations, and last of a new station."""
    count = len(prices)
    capacity = sacks.before.shape[1] - 1
    for unit in range(count):
        _add_unit(sacks.before[unit], sacks.before[unit + 1], sacks.sizes[unit], -prices[unit])
        last = count - 1 - unit
        _add_unit(sacks.after[last + 1], sacks.after[last], sacks.sizes[last], -prices[last])
    for station in range(len(profits) - 1):
        row = sacks.before[sacks.first[station]]
        for unit in range(sacks.first[station], sacks.first[station + 1]):
            _add_unit(row, sacks.own[unit], sacks.sizes[unit], sacks.staying[unit] - prices[unit])
            row = sacks.own[unit]
        # Share the room between the units so far and those after them, in the best way.
        later = sacks.after[sacks.first[station + 1]]
        profits[station] = -1
        for room in range(capacity + 1):
            if row[room] + later[capacity - room] > profits[station]:
                profits[station] = row[room] + later[capacity - room]
                sacks.splits[station] = room
    profits[-1] = sacks.after[0, capacity]


@kernel
def _count_uses(sacks: _Knapsacks, stations: Ints, uses: Ints) -> None:
    """Count how often each unit is in the best loads of these stations. The highest number stands for a new one."""
    uses[:] = 0
    for station in stations:
        is_new = station == len(sacks.splits)
        first = 0 if is_new else sacks.first[station]
        end = 0 if is_new else sacks.first[station + 1]
        room = 0 if is_new else sacks.splits[station]
        later_room = sacks.before.shape[1] - 1 - room
        # Trace the tables back: a unit is in the load if the best profit without it differs.
        for unit in range(end - 1, -1, -1):
            with_it = sacks.own[unit, room] if unit >= first else sacks.before[unit + 1, room]
            if with_it != (sacks.own[unit - 1, room] if unit > first else sacks.before[unit, room]):
                uses[unit] += 1
                room -= sacks.sizes[unit]
        for unit in range(end, len(uses)):
            if sacks.after[unit, later_room] != sacks.after[unit + 1, later_room]:
                uses[unit] += 1
                later_room -= sacks.sizes[unit]


class Pricer:
    """Finds good Lagrangian prices for a line of so many stations, a few subgradient steps at a time."""

    def __init__(self, line: RuledLine, today: Today, stations: int, cycle: int) -> None:
        size = line.units.size
        counts = np.diff(today.homes.first)
        # A unit whose tasks are at several stations today counts only with those at its first task's.
        homes = np.where(counts > 0, np.append(today.homes.items, 0)[today.homes.first[:-1]], today.stations)
        staying = ONE * np.bincount(today.units[today.homes.items == homes[today.units]], minlength=size)
        capacity = cycle * line.crew
        parts = min(capacity, FINEST)
        self.order = np.argsort(homes, kind="stable")
        self.stations = stations
        before, after, own = np.zeros((3, size + 1, parts + 1), np.int32)
        self.sacks = _Knapsacks(
            np.searchsorted(homes[self.order], np.arange(today.stations + 1)),
            line.units.times[self.order] * parts // capacity,
            staying[self.order],
            before,
            after,
            own,
            np.zeros(today.stations, np.int64),
        )
        self.shares = self.sacks.sizes / parts
        self.prices = np.zeros(size)
        self.direction = np.zeros(size)
        self.rounds = 0
        self.bound = -np.inf
        self.best: LagrangianPrices | None = None

    @property
    def is_done(self) -> bool:
        return self.rounds == ROUNDS

    def advance(self, steps: int) -> None:
        """Improve the prices for about as long as the tree takes for so many steps."""
        for _ in range(min(ROUNDS - self.rounds, 1 + steps * CELLS_A_STEP // (3 * self.sacks.before.size + 50_000))):
            # The subgradient: a unit that several stations take gets dearer, and one that none takes gets cheaper.
            surplus = self._evaluate() - 1
            self.direction = MOMENTUM * self.direction + (1 - MOMENTUM) * surplus
            along_time = self.shares * (self.shares @ self.direction) / (self.shares @ self.shares + 1e-9)
            step = FIRST_STEP * (LAST_STEP / FIRST_STEP) ** (self.rounds / ROUNDS)
            self.prices += step * (np.clip(self.direction, -2, 2) + TIME_BOOST * along_time)
            self.rounds += 1

    def _evaluate(self) -> Ints:
        """Keep the prices if their bound is the best so far, and return how often each unit is used."""
        prices = np.clip(np.rint(ONE * self.prices), -HIGHEST_PRICE, HIGHEST_PRICE).astype(np.int64)
        profits = np.zeros(len(self.sacks.splits) + 1, np.int64)
        _solve_knapsacks(self.sacks, prices, profits)
        # A station of today's makes at least the profit of a new one, so new ones only fill up the number.
        chosen = np.full(self.stations, len(profits) - 1)
        best_first = np.argsort(-profits[:-1], kind="stable")[: self.stations]
        chosen[: len(best_first)] = best_first
        unit_profits = np.empty_like(prices)
        unit_profits[self.order] = self.sacks.staying - prices
        if (bound := unit_profits.sum() - profits[chosen].sum()) > self.bound:
            self.bound = bound
            self.best = LagrangianPrices(unit_profits, profits)
        uses = np.empty_like(prices)
        _count_uses(self.sacks, chosen, uses)
        return uses

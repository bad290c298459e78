"""The rules as kernels take them, and a running tally of how a partial plan stands against them.

A unit is a task, or several that must share a station. Stations are counted from 0. A measure is something that tasks
use and a station has a limit on, such as space, and a kind is a kind of equipment.

State: `Rules` never changes. A `Tally` holds each unit's station, and sums and counts for each station.

Invariant: units come and go only through `book`, which updates all the figures that the unit affects. They are whole
numbers, so taking a unit out restores them exactly.

Source: this bookkeeping is our own.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.heuristics.kernel import UNLIMITED, inline, integers, view
from taktline.problems.rules.scaled import ScaledRules
from taktline.problems.scaled import Ints, Marks

NOWHERE = -1
CLASH_PRICE = 0.2
"""The fault of two units that must be apart, or of a kind too many, as a share of a station's capacity. It sets how
much overload an annealer accepts to mend one."""


class Lists(NamedTuple):
    """Lists of integers in two arrays: list i is `items[first[i] : first[i + 1]]`."""

    first: Ints
    items: Ints


def make_lists(pairs: Ints, size: int) -> Lists:
    """Make `size` lists from pairs of a list's number and an item. The items keep their order."""
    first = np.zeros(size + 1, np.int64)
    np.cumsum(np.bincount(pairs[:, 0], minlength=size), out=first[1:])
    return Lists(first, pairs[np.argsort(pairs[:, 0], kind="stable"), 1].astype(np.int64))


def empty_lists(size: int) -> Lists:
    return make_lists(np.zeros((0, 2), np.int64), size)


@view
def listed(lists: Lists, number: int) -> Ints:
    return lists.items[lists.first[number] : lists.first[number + 1]]


class Rules(NamedTuple):
    """A line's rules for one cycle time, by unit."""

    amounts: Ints
    """[unit, measure]: how much the unit uses."""
    limits: Ints
    """For each measure, the most that a station may use."""
    is_time: Marks
    """For each measure, whether its limit is for each of a station's operators."""
    kinds: Lists
    """For each unit, the kinds of equipment that it needs."""
    counts: Ints
    """For each kind, the most stations that may have it, or UNLIMITED if its count cannot be exceeded."""
    per_station: int
    """The most kinds that a station may have."""
    most_pairs: int
    """The limit on the objective `equipment`, which counts the pairs of a station and a kind that it needs."""
    apart: Lists
    together: Lists
    """For each unit, those that must not share its station, and those that must."""
    allowed: Marks
    """[row, station]: whether the units of that row may be there. The last column stands for all further stations."""
    row_of: Ints
    """Each unit's row of `allowed`."""


def make_rules(rules: ScaledRules, cycle: int, most_pairs: int = UNLIMITED) -> Rules:
    """Lay out a line's rules for the kernels, for a cycle time in ticks."""
    size = len(rules.row_of)
    apart, together = (make_lists(np.concatenate([one, one[:, ::-1]]), size) for one in (rules.apart, rules.together))
    return Rules(
        rules.amounts,
        rules.limits_at(cycle),
        rules.is_time,
        make_lists(np.argwhere(rules.needs), size),
        np.where(rules.is_counted, rules.counts, UNLIMITED),
        rules.per_station,
        most_pairs,
        apart,
        together,
        rules.allowed,
        rules.row_of,
    )


class Tally(NamedTuple):
    """What the units that are placed add up to."""

    state: NDArray[Any]
    """One record: the `pairs` of a station and a kind; the `surplus` of stations over the kinds' counts; and as
    `split`, the sum of the distances, in stations, between units that must be together."""
    station_of: Ints
    """Each unit's station, or NOWHERE."""
    sums: Ints
    """[station, measure]: how much the units there use."""
    needs: Ints
    """[station, kind]: how many units there need the kind."""
    kinds_at: Ints
    """For each station, how many kinds it needs."""
    clashes: Ints
    """For each station, how many pairs of its units must be apart."""
    stations_with: Ints
    """For each kind, how many stations need it."""
    extra_operators: Ints
    """For each station, its operators beyond the first. The code that staffs the station sets this."""


def make_tally(rules: Rules, stations: int) -> Tally:
    """Make the tally of so many empty stations."""
    kinds = len(rules.counts)
    shapes = ((stations, len(rules.limits)), (stations, kinds), stations, stations, kinds, stations)
    station_of = np.full(len(rules.row_of), NOWHERE)
    return Tally(integers(1, "pairs surplus split"), station_of, *(np.zeros(shape, np.int64) for shape in shapes))


@inline
def is_allowed(rules: Rules, unit: int, station: int) -> bool:
    return bool(rules.allowed[rules.row_of[unit], min(station, rules.allowed.shape[1] - 1)])


@inline
def _limit(rules: Rules, tally: Tally, station: int, measure: int) -> int:
    return int(rules.limits[measure] * (1 + rules.is_time[measure] * tally.extra_operators[station]))


@inline
def book(rules: Rules, tally: Tally, unit: int, station: int, sign: int) -> None:
    """Count a unit that comes to a station, with the sign 1, or that leaves it, with −1."""
    state = tally.state[0]
    tally.station_of[unit] = station if sign > 0 else NOWHERE
    for measure in range(len(rules.limits)):
        tally.sums[station, measure] += sign * rules.amounts[unit, measure]
    for kind in listed(rules.kinds, unit):
        tally.needs[station, kind] += sign
        # The station gains the kind if the count has risen to 1, and loses it if the count has fallen to 0.
        is_first_or_last = tally.needs[station, kind] == (sign > 0)
        if is_first_or_last:
            tally.kinds_at[station] += sign
            state.pairs += sign
            state.surplus += sign * (tally.stations_with[kind] + (sign > 0) > rules.counts[kind])
            tally.stations_with[kind] += sign
    for other in listed(rules.apart, unit):
        tally.clashes[station] += sign * (tally.station_of[other] == station)
    for other in listed(rules.together, unit):
        if tally.station_of[other] != NOWHERE:
            state.split += sign * abs(tally.station_of[other] - station)


@inline
def has_room(rules: Rules, tally: Tally, unit: int, station: int, instead_of: int) -> bool:
    """Say whether the limits and the units to be kept apart let a unit join a station, which `instead_of` may leave."""
    for measure in range(len(rules.limits)):
        freed = 0 if instead_of == NOWHERE else rules.amounts[instead_of, measure]
        if tally.sums[station, measure] - freed + rules.amounts[unit, measure] > _limit(rules, tally, station, measure):
            return False
    for other in listed(rules.apart, unit):  # noqa: SIM110 (numba has no generators)
        if tally.station_of[other] == station:
            return False
    return True


@inline
def can_equip(rules: Rules, tally: Tally, unit: int, station: int, is_free: bool) -> bool:
    """Say whether a station can get the unit's equipment. With `is_free`, it may get no kind that has a limit."""
    new = 0
    for kind in listed(rules.kinds, unit):
        if tally.needs[station, kind] == 0:
            new += 1
            is_scarce = min(rules.counts[kind], rules.most_pairs) < UNLIMITED
            if tally.stations_with[kind] >= rules.counts[kind] or (is_free and is_scarce):
                return False
    return bool(tally.kinds_at[station] + new <= rules.per_station and tally.state[0].pairs + new <= rules.most_pairs)


@inline
def station_faults(rules: Rules, tally: Tally, station: int) -> float:
    """Return how far a station breaks the rules on measures, `apart` and kinds a station. It is 0 if it keeps them."""
    faults = CLASH_PRICE * tally.clashes[station]
    for measure in range(len(rules.limits)):
        excess = tally.sums[station, measure] - _limit(rules, tally, station, measure)
        if excess > 0:
            faults += excess / rules.limits[measure]
    if tally.kinds_at[station] > rules.per_station:
        # Counting the units of the rarest kind rewards each that leaves, and not only the last.
        rarest = UNLIMITED
        for units in tally.needs[station]:
            rarest = min(rarest, units) if units else rarest
        faults += CLASH_PRICE * (tally.kinds_at[station] - rules.per_station - 1 + rarest)
    return float(faults)

"""Tests whether the units left at a node can still fit the stations, the workers and the equipment that are left.

State: a `Bounder` holds the units' sizes on several scales, and their totals over the units left at the current node.
`units_due` computes the totals when a batch of children begins, and the tests of the children read them.

Invariant: each test is a necessary condition. A station holds at most its capacity on every scale, so a node that
fails a test cannot be completed to a plan.

Source: the scales are the bin-packing bounds of `problems/rules/packing.py`. The other tests are our own.
"""

from typing import NamedTuple

import numpy as np

from taktline.exact.ruled.loads import Loader, SearchContext
from taktline.heuristics.graph import BACK
from taktline.heuristics.kernel import UNLIMITED, has_bit, inline, subroutine
from taktline.heuristics.ruled.tally import listed
from taktline.problems.rules.packing import Scales, equipment_chains, scales_of
from taktline.problems.rules.units import RuledLine
from taktline.problems.scaled import Ints

WORKERS, SMOOTHNESS, EQUIPPED, HEAVIEST, IDLEST, TRANSFERS, TODAY_USED, KINDS = range(8)
"""The columns of what a node has used, in each of which less is better. EQUIPPED is the objective `equipment`. HEAVIEST
and IDLEST are the most work and the most idle time that an operator has. TODAY_USED counts today's stations up to the
last that is matched. From KINDS on come the stations with each kind of equipment."""
WORK, CHAIN, STABS, LAST_STAB = range(4)
"""The figures of the units that need a kind of equipment: their WORK; the longest CHAIN of them in which no two can
share a station; and as STABS, the fewest stations that meet all their windows, of which LAST_STAB is the last."""
IMPOSSIBLE = -1


class Bounder(NamedTuple):
    """The data of the bounds for one search."""

    scales: Scales
    """The units' sizes, with the capacities of a station that has `largest_crew` workers. Scale 0 is time."""
    largest_crew: int
    """The most workers that this search allows at a station. Smoothness is counted from this number."""
    by_deadline: Ints
    """The units in the order of their last levels."""
    chains: Ints
    """[unit, kind]: the fewest stations with that kind that the unit and those after it need."""
    totals: Ints
    """For each scale, the sum of the sizes of the units left at the current node."""
    of_kinds: Ints
    """[kind, WORK or CHAIN or STABS or LAST_STAB]: the figures of the units left at the current node."""


def make_bounder(line: RuledLine, context: SearchContext, largest_crew: int) -> Bounder:
    """Prepare the bounds of a search in which no station has more than `largest_crew` workers."""
    cycle = context.frame.decision.cycle
    scales = scales_of(line, cycle)
    capacities = np.where(scales.is_time, scales.capacities // line.crew * largest_crew, scales.capacities)
    return Bounder(
        scales._replace(capacities=capacities),
        largest_crew,
        np.argsort(context.latest, kind="stable"),
        equipment_chains(line, cycle, context.side == BACK),
        np.zeros_like(capacities),
        np.zeros((len(context.rules.counts), 4), np.int64),
    )


@inline
def _workers_left(context: SearchContext, bounder: Bounder, used: Ints, stations: int) -> int:
    """Return the most workers that so many further stations can have."""
    return int(min(stations * bounder.largest_crew, context.frame.decision.workers - used[WORKERS]))


@inline
def _capacity(bounder: Bounder, scale: int, stations: int, workers: int) -> int:
    """Return what so many stations hold on a scale, if they have so many workers in all."""
    capacity = bounder.scales.capacities[scale]
    return int(workers * (capacity // bounder.largest_crew) if bounder.scales.is_time[scale] else stations * capacity)


@inline
def _count_equipment(context: SearchContext, bounder: Bounder, unit: int) -> None:
    """Add a unit to the figures of each kind of equipment that it needs."""
    for kind in listed(context.rules.kinds, unit):
        figures = bounder.of_kinds[kind]
        figures[WORK] += bounder.scales.sizes[unit, 0]
        figures[CHAIN] = max(figures[CHAIN], bounder.chains[unit, kind])
        # This is greedy interval stabbing. Units come by their deadlines, so it is best to put a further station at
        # the deadline of the first unit whose window the last one misses.
        if figures[STABS] == 0 or context.earliest[unit] > figures[LAST_STAB]:
            figures[STABS] += 1
            figures[LAST_STAB] = context.latest[unit]


@inline
def _equipment_suffices(context: SearchContext, bounder: Bounder, used: Ints, stations: int) -> bool:
    """Say whether the equipment left may be enough.

    Each kind's work, chain and stabs all bound the stations with it.
    """
    rules = context.rules
    pairs = 0
    for kind in range(len(rules.counts)):
        figures = bounder.of_kinds[kind]
        needed = max(-(-figures[WORK] // bounder.scales.capacities[0]), figures[CHAIN], figures[STABS])
        if used[KINDS + kind] + needed > rules.counts[kind]:
            return False
        pairs += needed
    return bool(pairs <= stations * rules.per_station and used[EQUIPPED] + pairs <= rules.most_pairs)


@inline
def _may_be_smooth(context: SearchContext, bounder: Bounder, used: Ints) -> bool:
    """Say whether smoothness may stay within its limit. A station that is k workers short adds k², so at least k.

    If the work left needs 3 stations, the largest crew is 4 and 10 workers are left, smoothness grows by at least 2.
    """
    decision = context.frame.decision
    stations = -(-bounder.totals[0] // bounder.scales.capacities[0])
    lacking = max(0, stations * bounder.largest_crew - (decision.workers - used[WORKERS]))
    return bool(decision.smoothness == UNLIMITED or used[SMOOTHNESS] + lacking <= decision.smoothness)


@subroutine
def units_due(context: SearchContext, bounder: Bounder, left: Ints, level: int, used: Ints) -> int:
    """Return how many units a node's next station must take, or IMPOSSIBLE if the node fails a bound."""
    totals = bounder.totals
    totals[:] = 0
    bounder.of_kinds[:] = 0
    due = 0
    for unit in bounder.by_deadline:
        if not has_bit(left, unit):
            continue
        # This unit, and all that are due no later, must fit the stations up to its deadline.
        stations = context.latest[unit] - level + 1
        due += stations == 1
        is_late = stations < 1
        for scale in range(len(totals)):
            totals[scale] += bounder.scales.sizes[unit, scale]
            is_late |= totals[scale] > stations * bounder.scales.capacities[scale]
        if is_late:
            return IMPOSSIBLE
        _count_equipment(context, bounder, unit)
    stations = context.frame.decision.stations - level
    for scale in range(len(totals)):
        if totals[scale] > _capacity(bounder, scale, stations, _workers_left(context, bounder, used, stations)):
            return IMPOSSIBLE
    is_possible = _equipment_suffices(context, bounder, used, stations) and _may_be_smooth(context, bounder, used)
    return due if is_possible else IMPOSSIBLE


@inline
def _size_left(bounder: Bounder, loader: Loader, scale: int) -> int:
    """Return the total size, on one scale, of the units that the current load leaves."""
    total = bounder.totals[scale]
    for unit in loader.load[: loader.state[0].depth]:
        total -= bounder.scales.sizes[unit, scale]
    return int(total)


@inline
def leaves_too_much(context: SearchContext, bounder: Bounder, loader: Loader, used: Ints) -> bool:
    """Say whether the current load leaves more than the later stations hold, on a scale other than time."""
    later = context.frame.decision.stations - loader.state[0].level - 1
    workers = _workers_left(context, bounder, used, later)
    for scale in range(1, len(bounder.totals)):
        if _size_left(bounder, loader, scale) > _capacity(bounder, scale, later, workers):
            return True
    return False


@inline
def range_of_work(context: SearchContext, used: Ints) -> tuple[int, int]:
    """Return the least and the most work that a further operator may have.

    If the operators so far have from 7 to 9, and the spread may be 3, a further one may have from 6 to 10.
    """
    decision = context.frame.decision
    most = min(decision.cycle, decision.cycle - used[IDLEST] + decision.spread)
    return max(0, used[HEAVIEST] - decision.spread), most


@inline
def may_share_work(context: SearchContext, bounder: Bounder, loader: Loader, used: Ints) -> bool:
    """Say whether some number of further operators can share the work that the current load leaves, within the spread.

    If each must have from 6 to 10, a work of 11 is too much for one and too little for two.
    """
    work = _size_left(bounder, loader, 0)
    lightest, heaviest = range_of_work(context, used)
    workers = _workers_left(context, bounder, used, context.frame.decision.stations - loader.state[0].level - 1)
    return bool(work <= heaviest * min(workers, work // lightest if lightest else workers))

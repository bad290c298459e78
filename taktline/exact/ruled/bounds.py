"""Whether the units left at a node can still fit the stations, the workers and the equipment left."""

from typing import NamedTuple

import numpy as np

from taktline.exact.ruled.loads import Course
from taktline.heuristics.graph import BACK
from taktline.heuristics.kernel import UNLIMITED, has_bit, inline, subroutine
from taktline.heuristics.ruled.tally import listed
from taktline.problems.rules.packing import Scales, equipment_chains, scales_of
from taktline.problems.rules.units import RuledLine
from taktline.problems.scaled import Ints

# What a node has spent beside its stations. The stations with each kind of equipment follow. HEAVIEST and IDLEST are
# the most work and the most idle time that an operator has, and PASSED counts today's stations.
WORKERS, SMOOTHNESS, PAIRS, HEAVIEST, IDLEST, TRANSFERS, PASSED, KINDS = range(8)
WORK, CHAIN, STABS, LAST_STAB = range(4)
IMPOSSIBLE = -1


class Bounder(NamedTuple):
    scales: Scales
    largest_crew: int
    """That this search allows. Smoothness is counted from it."""
    by_deadline: Ints
    chains: Ints
    totals: Ints
    """For each scale, the sizes of the units left at the node in hand."""
    of_kinds: Ints
    """[kind, WORK or CHAIN or STABS or LAST_STAB], for those units."""


def make_bounder(line: RuledLine, course: Course, largest_crew: int) -> Bounder:
    cycle = course.frame.decision.cycle
    scales = scales_of(line, cycle)
    capacities = np.where(scales.is_time, scales.capacities // line.crew * largest_crew, scales.capacities)
    return Bounder(
        scales._replace(capacities=capacities),
        largest_crew,
        np.argsort(course.latest, kind="stable"),
        equipment_chains(line, cycle, course.side == BACK),
        np.zeros_like(capacities),
        np.zeros((len(course.rules.counts), 4), np.int64),
    )


@inline
def may_fit(course: Course, bounder: Bounder, scale: int, total: int, stations: int, workers: int) -> bool:
    """Whether a sum of sizes fits so many stations, after so many workers have been spent."""
    capacity = bounder.scales.capacities[scale]
    seats = min(stations * bounder.largest_crew, course.frame.decision.workers - workers)
    return bool(
        total <= (seats * (capacity // bounder.largest_crew) if bounder.scales.is_time[scale] else stations * capacity)
    )


@inline
def _count_equipment(course: Course, bounder: Bounder, unit: int) -> None:
    for kind in listed(course.rules.kinds, unit):
        figures = bounder.of_kinds[kind]
        figures[WORK] += bounder.scales.sizes[unit, 0]
        figures[CHAIN] = max(figures[CHAIN], bounder.chains[unit, kind])
        # Units come by their deadlines, so this finds the fewest stations that meet all their windows.
        if figures[STABS] == 0 or course.earliest[unit] > figures[LAST_STAB]:
            figures[STABS] += 1
            figures[LAST_STAB] = course.latest[unit]


@inline
def _equipment_suffices(course: Course, bounder: Bounder, spent: Ints, stations: int) -> bool:
    rules = course.rules
    pairs = 0
    for kind in range(len(rules.counts)):
        figures = bounder.of_kinds[kind]
        needed = max(-(-figures[WORK] // bounder.scales.capacities[0]), figures[CHAIN], figures[STABS])
        if spent[KINDS + kind] + needed > rules.counts[kind]:
            return False
        pairs += needed
    return bool(pairs <= stations * rules.per_station and spent[PAIRS] + pairs <= rules.most_pairs)


@inline
def _may_be_smooth(course: Course, bounder: Bounder, spent: Ints) -> bool:
    """Each worker that the stations to come lack of the largest crew costs at least 1."""
    decision = course.frame.decision
    stations = -(-bounder.totals[0] // bounder.scales.capacities[0])
    lacking = max(0, stations * bounder.largest_crew - (decision.workers - spent[WORKERS]))
    return bool(decision.smoothness == UNLIMITED or spent[SMOOTHNESS] + lacking <= decision.smoothness)


@subroutine
def units_due(course: Course, bounder: Bounder, left: Ints, level: int, spent: Ints) -> int:
    """How many units the next station must take, or IMPOSSIBLE. The units due by any station must fit up to it."""
    totals = bounder.totals
    totals[:] = 0
    bounder.of_kinds[:] = 0
    due = 0
    for unit in bounder.by_deadline:
        if not has_bit(left, unit):
            continue
        stations = course.latest[unit] - level + 1
        due += stations == 1
        is_late = stations < 1
        for scale in range(len(totals)):
            totals[scale] += bounder.scales.sizes[unit, scale]
            is_late |= totals[scale] > stations * bounder.scales.capacities[scale]
        if is_late:
            return IMPOSSIBLE
        _count_equipment(course, bounder, unit)
    stations = course.frame.decision.stations - level
    for scale in range(len(totals)):
        if not may_fit(course, bounder, scale, totals[scale], stations, spent[WORKERS]):
            return IMPOSSIBLE
    is_possible = _equipment_suffices(course, bounder, spent, stations) and _may_be_smooth(course, bounder, spent)
    return due if is_possible else IMPOSSIBLE

"""The legs and stations that a unit can reach, given the rules. All are counted from 0."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from taktline.problems.rules.packing import distances, has_misfit, scales_of
from taktline.problems.rules.units import RuledLine
from taktline.problems.scaled import Ints, Marks

MOST_STATIONS_FOR_INTERVALS = 600
"""A longer line skips the test of all runs of stations, whose table grows with the square of the length."""


class Windows(NamedTuple):
    """A unit's window runs from the first to the last place where it can be, both as legs and as stations."""

    first_leg: Ints
    last_leg: Ints
    earliest: Ints
    """This is each unit's earliest station. Only on a U does it differ from the first leg."""
    latest: Ints


@lru_cache(16)
def windows_of(line: RuledLine, stations: int, cycle: int) -> Windows | None:
    """Give the windows on a line of so many stations, of which any may be empty, or None if they show no plan."""
    if stations < 1 or has_misfit(line, cycle):
        return None
    legs = line.legs(stations)
    row_of = line.rules.row_of
    allowed = _allowed_legs(line, stations)
    first = (
        _earliest_legs(line, cycle, allowed, row_of, backward=False) if line.u_shaped else earliest_on_row(line, cycle)
    )
    last = legs - 1 - _earliest_legs(line, cycle, allowed[:, ::-1], row_of, backward=True)
    if (first > last).any():
        return None
    found = (
        _as_stations(line, first, last, allowed[:, :stations]) if line.u_shaped else Windows(first, last, first, last)
    )
    return found if (found.earliest <= found.latest).all() and _intervals_fit(line, cycle, found, stations) else None


@lru_cache(8)
def earliest_on_row(line: RuledLine, cycle: int, backward: bool = False) -> Ints:
    """Give each unit's earliest station on a line of any length, or with `backward` on the backs of a U."""
    return _earliest_legs(line, cycle, line.rules.allowed, line.rules.row_of, backward, is_endless=True)


def with_sides_chosen(line: RuledLine, stations: int, cycle: int, fronts: Marks, backs: Marks) -> tuple[Ints, Ints]:
    """Give each unit's first and last leg on a U, if some are kept to the fronts and some to the backs.

    A first leg may then lie beyond the last one.
    """
    both = _allowed_legs(line, stations)
    is_front = np.arange(2 * stations) < stations
    allowed = np.concatenate([both, both & is_front, both & ~is_front])
    row_of = line.rules.row_of + len(both) * (fronts + 2 * backs)
    first = _earliest_legs(line, cycle, allowed, row_of, backward=False)
    return first, 2 * stations - 1 - _earliest_legs(line, cycle, allowed[:, ::-1], row_of, backward=True)


def _allowed_legs(line: RuledLine, stations: int) -> Marks:
    legs = np.arange(line.legs(stations))
    station_of = np.minimum(legs, 2 * stations - 1 - legs)
    return line.rules.allowed[:, np.minimum(station_of, line.rules.named_stations)]


def _earliest_legs(
    line: RuledLine, cycle: int, allowed: Marks, row_of: Ints, backward: bool, is_endless: bool = False
) -> Ints:
    """Give each unit's earliest leg, or with `backward` its earliest counted from the end.

    If some ancestors cannot be before leg s, they and the unit fill legs from s on. The unit is also at least the
    `distances` behind each ancestor, and on a leg that it is allowed.

    A unit that no leg allows gets one beyond any line. If `is_endless`, the last column of `allowed` goes on for ever.
    """
    units = line.units
    scales = scales_of(line, cycle)
    behind = distances(line, cycle)
    nowhere = 2 * (line.rules.named_stations + line.tasks.size) + allowed.shape[1]
    direct = units.successors if backward else units.predecessors
    legs = np.zeros(units.size, np.int64)
    for unit in range(units.size)[:: -1 if backward else 1]:
        leg = max((int(legs[other]) for other in direct[unit]), default=0)
        if direct[unit] and behind is not None:
            before = np.flatnonzero(units.ancestors[:, unit] if backward else units.ancestors[unit])
            before = before[np.argsort(-legs[before])]
            filled = scales.fewest_stations(scales.sizes[before].cumsum(axis=0) + scales.sizes[unit])
            gaps = np.maximum(filled - 1, behind[before, unit] if backward else behind[unit, before])
            leg = int((legs[before] + gaps).max())
        if row := row_of[unit]:
            start = min(leg, allowed.shape[1] - 1) if is_endless else leg
            ahead = np.flatnonzero(allowed[row, start:])
            leg = leg + int(ahead[0]) if len(ahead) else nowhere
        legs[unit] = leg
    return legs


def _as_stations(line: RuledLine, first: Ints, last: Ints, allowed: Marks) -> Windows:
    """Turn windows of legs on a U into windows of stations. Tasks that must be together share theirs."""
    stations = allowed.shape[1]
    turn = 2 * stations - 1
    earliest = np.minimum(first, turn - last)
    last_allowed = stations - 1 - allowed[:, ::-1].argmax(axis=1)
    latest = np.minimum(np.minimum(last, turn - first), last_allowed[line.rules.row_of])
    for pair in line.rules.together:
        earliest[pair] = earliest[pair].max()
        latest[pair] = latest[pair].min()
    return Windows(first, last, earliest, latest)


def _intervals_fit(line: RuledLine, cycle: int, windows: Windows, stations: int) -> bool:
    """Say whether each run of stations can hold the units whose windows lie within it."""
    if stations > MOST_STATIONS_FOR_INTERVALS:
        return True
    scales = scales_of(line, cycle)
    firsts, row = np.unique(windows.earliest, return_inverse=True)
    lasts, column = np.unique(windows.latest, return_inverse=True)
    within = np.zeros((len(firsts), len(lasts), len(scales.capacities)), np.int64)
    np.add.at(within, (row, column), scales.sizes)
    within = within[::-1].cumsum(axis=0)[::-1].cumsum(axis=1)
    return bool((scales.fewest_stations(within) <= np.maximum(0, lasts - firsts[:, None] + 1)).all())

"""Chooses the legs from which the annealer starts when it knows no plan: equal shares of the work, or today's line."""

from itertools import pairwise

import numpy as np

from taktline.heuristics.crewed.beam import time_to_end
from taktline.heuristics.graph import make_graph
from taktline.heuristics.kernel import UNLIMITED, Floats
from taktline.heuristics.ruled.frame import Frame
from taktline.heuristics.ruled.today import Today
from taktline.problems.rules.units import RuledLine
from taktline.problems.rules.windows import with_sides_chosen
from taktline.problems.scaled import Ints, ScaledLine


def even_legs(line: RuledLine, frame: Frame, run: int, rng: np.random.Generator) -> Ints:
    """Give each unit a leg, by ordering the units by their windows and cutting that order into shares of the work."""
    stations = frame.decision.stations
    first = frame.windows.first_leg
    last = frame.windows.last_leg
    shares = np.ones(stations)
    if line.u_shaped:
        # If no unit needs a back, every other run gives none a back.
        front_share = 1.0 if run % 2 and (first < stations).all() else 0.5 if run < 3 else rng.uniform(0.2, 0.8)
        first, last = _one_side_each(line, frame, front_share)
        shares = np.concatenate([front_share * shares, (1 - front_share) * shares])
    order = np.argsort(first + (last - first) * rng.uniform(0.3, 0.7), kind="stable")
    legs = np.empty_like(order)
    legs[order] = np.searchsorted(np.cumsum(shares) / shares.sum(), _work_so_far(line.units.times[order]))
    return np.asarray(np.clip(legs, first, last))


def _work_so_far(times: Ints) -> Floats:
    """Return the share of all the work that is done by the middle of each unit."""
    work = times + 1e-9
    return np.asarray((np.cumsum(work) - work / 2) / work.sum())


def _one_side_each(line: RuledLine, frame: Frame, front_share: float) -> tuple[Ints, Ints]:
    """Narrow the windows on a U, by keeping units to the fronts or to the backs. Return the first and the last legs.

    A window that reaches from a station's front to its back says little about where its unit belongs. If the narrow
    windows leave some unit no leg, the wide ones are returned.
    """
    stations = frame.decision.stations
    first = frame.windows.first_leg
    last = frame.windows.last_leg
    units = line.units
    order = np.argsort(tails_of(units.mirrored, units.cycle)[::-1] - tails_of(units, units.cycle), kind="stable")
    is_early = np.empty(len(order), np.bool_)
    is_early[order] = _work_so_far(units.times[order]) < front_share
    is_front = (is_early | (last < stations)) & (first < stations)
    is_chosen = ~line.rules.allowed[line.rules.row_of, -1] | (front_share == 1)
    narrow = with_sides_chosen(line, stations, frame.decision.cycle, is_chosen & is_front, is_chosen & ~is_front)
    return narrow if (narrow[0] <= narrow[1]).all() else (first, last)


def tails_of(line: ScaledLine, cycle: int) -> Ints:
    """Return the least time from each task's start to the end of the line, when no task spans two stations."""
    tails = np.zeros(line.size, np.int64)
    time_to_end(make_graph(line.times, line.arcs, cycle), tails)
    return tails


def legs_like_today(line: RuledLine, frame: Frame, rng: np.random.Generator) -> Ints:
    """Give each unit a leg that is as near to today's line as precedence and the number of stations allow."""
    count = frame.decision.stations
    if frame.decision.by_number:
        stations = np.minimum(_home_of_each_unit(line.units, frame.today), count - 1)
    else:
        in_use = count
        if frame.decision.workers < UNLIMITED:
            # With few workers there is room for more stations than they can fill.
            fewest = min(count, -(-frame.decision.workers // line.crew))
            in_use = int(rng.integers(fewest, max(fewest, min(count, frame.today.stations)) + 1))
        stations = stations_like_today(line, frame.today, in_use, rng)
    return legs_at(line.units, stations, 2 * count - 1 if line.u_shaped else 0)


def stations_like_today(line: RuledLine, today: Today, count: int, rng: np.random.Generator) -> Ints:
    """Return each unit's station on today's line, after stations have closed or opened until there are `count`."""
    homes = _home_of_each_unit(line.units, today)
    return np.asarray(np.minimum(_renumbered(line, count, homes, rng)[homes], count - 1))


def legs_at(units: ScaledLine, stations: Ints, turn: int) -> Ints:
    """Give each unit the front of its station, or if a predecessor is further on, the back or that predecessor's leg.

    A station's two legs add up to `turn` on a U. On any other line `turn` is 0.
    """
    legs: list[int] = []
    for station, before in zip(stations.tolist(), units.predecessors, strict=True):
        first = max((legs[other] for other in before), default=0)
        legs.append(station if station >= first else max(first, turn - station))
    return np.array(legs)


def _home_of_each_unit(units: ScaledLine, today: Today) -> Ints:
    """Return the home of each unit's first task that has one. A unit of new tasks goes with its last predecessor."""
    first = today.homes.first.tolist()
    items = today.homes.items.tolist()
    homes: list[int] = []
    for unit, before in enumerate(units.predecessors):
        is_new = first[unit] == first[unit + 1]
        homes.append(max((homes[other] for other in before), default=0) if is_new else items[first[unit]])
    return np.array(homes)


def _renumbered(line: RuledLine, stations: int, homes: Ints, rng: np.random.Generator) -> Ints:
    """Return the new number of each of today's stations. One that closes gets that of the station before it.

    The work of a closed station spreads to those around it. So one closes in each equal stretch of the line, and by
    preference one with few tasks.
    """
    sizes = np.bincount(homes)
    work = np.bincount(homes, line.units.times + 1e-9)
    if stations < len(sizes):
        ends = (np.arange(len(sizes) - stations + 1) + rng.uniform(-0.3, 0.3)) * len(sizes) / (len(sizes) - stations)
        ends = np.clip(np.rint(ends), 0, len(sizes)).astype(np.int64)
        reluctance = sizes * rng.lognormal(0, 0.3, len(sizes))
        is_kept = np.ones(len(sizes), np.bool_)
        for begin, end in pairwise(ends.tolist()):
            is_kept[begin + np.argmin(reluctance[begin : max(end, begin + 1)]) if begin < len(sizes) else -1] = False
        return np.asarray(np.maximum(0, np.cumsum(is_kept) - 1))
    # Stations open beside those that are overloaded. Rules that name stations prefer them at the end.
    spare = stations - len(sizes)
    if line.rules.named_stations and rng.random() < 0.5:
        spare = int(rng.integers(spare + 1)) * (rng.random() < 0.5)
    need = (work / work.max()) ** 4
    opened = rng.multinomial(spare, need / need.sum())
    return np.asarray(np.arange(len(sizes)) + np.cumsum(opened) - rng.binomial(opened, 0.5))

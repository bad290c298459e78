"""Legs from which the annealer starts when it knows no plan: equal shares of the work, or today's line."""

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
    """The units are in an order that follows their windows."""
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
    """As a share of all, up to the middle of each unit."""
    work = times + 1e-9
    return np.asarray((np.cumsum(work) - work / 2) / work.sum())


def _one_side_each(line: RuledLine, frame: Frame, front_share: float) -> tuple[Ints, Ints]:
    """A window that reaches from a station's front to its back tells nothing, so each such unit gets one of the two."""
    stations = frame.decision.stations
    first = frame.windows.first_leg
    last = frame.windows.last_leg
    order = np.argsort(_time_to_end(line.units.mirrored)[::-1] - _time_to_end(line.units), kind="stable")
    is_early = np.empty(len(order), np.bool_)
    is_early[order] = _work_so_far(line.units.times[order]) < front_share
    is_front = (is_early | (last < stations)) & (first < stations)
    is_chosen = ~line.rules.allowed[line.rules.row_of, -1] | (front_share == 1)
    narrow = with_sides_chosen(line, stations, frame.decision.cycle, is_chosen & is_front, is_chosen & ~is_front)
    return narrow if (narrow[0] <= narrow[1]).all() else (first, last)


def _time_to_end(units: ScaledLine) -> Ints:
    tails = np.zeros(units.size, np.int64)
    time_to_end(make_graph(units.times, units.arcs, units.cycle), tails)
    return tails


def legs_like_today(line: RuledLine, frame: Frame, rng: np.random.Generator) -> Ints:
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
    """Each unit's station on today's line, after stations have closed or opened until there are so many."""
    homes = _home_of_each_unit(line.units, today)
    return np.asarray(np.minimum(_renumbered(line, count, homes, rng)[homes], count - 1))


def legs_at(units: ScaledLine, stations: Ints, turn: int) -> Ints:
    """At the front unless a predecessor is further on. A station's two legs add up to `turn`, which is 0 off a U."""
    legs: list[int] = []
    for station, before in zip(stations.tolist(), units.predecessors, strict=True):
        first = max((legs[other] for other in before), default=0)
        legs.append(station if station >= first else max(first, turn - station))
    return np.array(legs)


def _home_of_each_unit(units: ScaledLine, today: Today) -> Ints:
    """A unit of new tasks goes with its last predecessor."""
    first = today.homes.first.tolist()
    items = today.homes.items.tolist()
    homes: list[int] = []
    for unit, before in enumerate(units.predecessors):
        is_new = first[unit] == first[unit + 1]
        homes.append(max((homes[other] for other in before), default=0) if is_new else items[first[unit]])
    return np.array(homes)


def _renumbered(line: RuledLine, stations: int, homes: Ints, rng: np.random.Generator) -> Ints:
    """For each of today's stations, its new number; for one that closes, that of the station before it.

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

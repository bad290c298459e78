"""What can be said of a simple line without a solver. Efficiency is negated here, as in all the solver's code."""

from bisect import bisect_left
from fractions import Fraction
from functools import lru_cache

import numpy as np

from taktline.problems.base import Grid, Values
from taktline.problems.exact import Exact, show, simplest
from taktline.problems.packing import fewest_bins
from taktline.problems.scaled import Ints, ScaledLine
from taktline.problems.simple_line.instance import SimpleLine
from taktline.problems.simple_line.scaled import Pool
from taktline.problems.support import Support
from taktline.problems.windows import earliest_stations

SUPPORT = Support(
    features="stations subassemblies parallel extra_operators demand peak "
    "allowed_stations excluded_stations together apart station_limits equipment equipment_per_station",
    objectives="stations cycle_time efficiency work moves spread operators equipment transfers",
)


@lru_cache(16)
def windows(line: ScaledLine, cycle: int) -> tuple[Ints, Ints]:
    """Give each task's earliest station on a straight line, and the fewest stations from its own to the end."""
    return earliest_stations(line, 1, cycle=cycle), earliest_stations(line.mirrored, 1, cycle=cycle)[::-1]


@lru_cache(16)
def fewest_stations(pool: Pool, capacity: int, u_shaped: bool) -> int:
    """Bound the stations in use, if each holds `capacity` ticks of work, on average and for each model."""
    certain = pool.loads[:, pool.certain]
    capacity = max(1, capacity, int(certain.max(initial=0)))
    fewest = max(*(fewest_bins(times, capacity) for times in certain), -(-_least_work(pool) // capacity))
    if u_shaped or pool.has_choices:
        return fewest
    fewest = max(fewest, int(np.add(*windows(pool.line, capacity)).max()) - 1)
    if pool.of_models.size:
        from_start = earliest_stations(pool.line, 1, cycle=capacity, times=pool.of_models)
        to_end = earliest_stations(pool.line.mirrored, 1, cycle=capacity, times=pool.of_models[::-1])[::-1]
        fewest = max(fewest, int((from_start + to_end).max()) - 1)
    return fewest


@lru_cache(16)
def shortest_cycle(pool: Pool, stations: int) -> int:
    """Bound the cycle, in ticks, of a line with so many stations of one operator each."""
    certain = pool.loads[:, pool.certain]
    stations = max(1, stations)
    longest = np.zeros(len(pool.names), np.int64)
    np.maximum.at(longest, pool.alternative_of, pool.loads.max(axis=0))
    low = max(int(longest[list(pool.choose(longest))].max()), -(-_least_work(pool) // stations))
    # The models with the most work come first. Most others then fit the cycle that those need, at one try each.
    for times in certain[np.argsort(-certain.sum(axis=1), kind="stable")]:
        high = low if fewest_bins(times, max(1, low)) <= stations else int(times.sum())
        # A cycle that the packing bound rules out is too short, and so is every shorter one.
        low = bisect_left(range(high), True, low, key=lambda cycle: fewest_bins(times, max(1, cycle)) <= stations)
    return low


def lower_bound(line: SimpleLine, objective: str, limits: Values, floors: Values) -> Exact:
    """Bound an objective over all plans whose values lie between `floors` and `limits`."""
    pool = line.scaled
    tick = pool.line.tick
    if objective == "cycle_time":
        at_largest_crews = -(-shortest_cycle(pool, line.most_stations(limits)) // pool.largest_crew)
        operators = max(1, limits.get("operators", _heaviest_total(pool)))
        return simplest(pool.shortest_cycle_needing(max(at_largest_crews, -(-_heaviest_total(pool) // operators))))
    if objective == "work":
        return simplest(_least_work(pool) * tick)
    if objective == "moves":
        most = line.most_stations(limits)
        todays = (pool.tasks[task].current_station for task in pool.certain)
        return sum(today is not None and not 1 <= today <= most for today in todays)
    in_use = fewest_stations(pool, line.capacity(limits), line.u_shaped)
    stations = max(in_use, int(floors.get("stations", 0)))
    if objective == "stations":
        return stations
    in_use = in_use if line.may_leave_empty else stations
    if objective == "operators":
        by_work = -(-_heaviest_total(pool) // max(1, line.longest_cycle(limits)))
        return max(by_work, in_use + pool.certain_extra_operators)
    if objective == "spread":
        return simplest(_least_spread(pool, in_use, line.most_stations(limits)) * tick)
    most_work = int(pool.work[list(pool.choose(-pool.work))].sum()) * tick
    return -simplest(min(Fraction(1), most_work / (stations * (line.cycle_time or 1))))


def _least_spread(pool: Pool, fewest: int, most: int) -> int:
    """Bound the spread, in ticks, of a line with from `fewest` to `most` stations in use.

    The heaviest station has at least the longest task and the mean work. The lightest has at most the mean of the rest.
    """
    if pool.has_choices or pool.largest_crew > 1 or not 1 < fewest <= most:
        return 0
    work = int(pool.line.times.sum())
    stations = np.arange(fewest, most + 1)
    heaviest = np.maximum(pool.line.times.max(), -(-work // stations))
    return int((heaviest - (work - heaviest) // (stations - 1)).min())


def grid(line: SimpleLine, objective: str, limits: Values) -> Grid:
    """Say how far apart two values of an objective must be."""
    tick = line.scaled.line.tick
    if objective == "efficiency":
        # Work w1 at s1 stations and w2 at s2 differ in efficiency by (w1 × s2 − w2 × s1) / (cycle × s1 × s2).
        stations = max(1, line.most_stations(limits))
        return Grid(0, tick / ((line.cycle_time or 1) * stations**2), regular=False, largest_divisor=stations)
    if (rounded := line.scaled.rounded) and objective in ("cycle_time", "spread"):
        return Grid(0, tick if objective == "cycle_time" else rounded.spread_step, regular=False)
    return Grid(0, tick) if objective in ("cycle_time", "work", "spread") else Grid()


def why_infeasible(line: SimpleLine) -> list[str]:
    """Give a reason if the bound on the stations is over the number that the line allows."""
    if line.stations is None or line.cycle_time is None:
        return []
    fewest = lower_bound(line, "stations", {}, {})
    reason = f"At a cycle time of {show(line.cycle_time)} the line needs at least {fewest} stations"
    return [f"{reason}, not {line.stations}."] if fewest > line.stations else []


def _least_work(pool: Pool) -> int:
    """Give the work of the whole line, in ticks, if each subassembly takes its quickest alternative."""
    return int(pool.work[list(pool.choose(pool.work))].sum())


def _heaviest_total(pool: Pool) -> int:
    """Bound the work of the whole line, on average or for one model, whichever is more."""
    return max(_least_work(pool), int(pool.loads[:, pool.certain].sum(axis=1).max()))

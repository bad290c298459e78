"""What one station can hold of a line with rules: sizes on several scales, and pairs that it cannot hold together."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from taktline.problems.packing import packing_weights
from taktline.problems.rules.units import RuledLine
from taktline.problems.scaled import MOST_TASKS_FOR_PAIRS, Ints, Marks, summed_by_group

ROUNDED_SCALES = 3
"""This many rounded scales are kept, the strongest first. More may prune more, but each slows every test."""


class Scales(NamedTuple):
    """A scale gives each unit a size, and a station a capacity that the sizes of its units cannot exceed.

    The first scale is time, and the measures with a limit follow. The others are dual feasible functions of those.
    """

    sizes: Ints
    """Entry [unit, scale] is the unit's size on that scale."""
    capacities: Ints
    """A station with the largest crew holds this much on each scale."""
    is_time: Marks
    """This says for each scale whether its capacity is in proportion to the crew."""

    def fewest_stations(self, totals: Ints) -> Ints:
        """Count the stations that some sums of sizes fill, on their worst scale. The scales are on the last axis."""
        return np.asarray((-(-totals // self.capacities)).max(axis=-1))


@lru_cache(8)
def scales_of(line: RuledLine, cycle: int) -> Scales:
    """Make the scales for a cycle of so many ticks."""
    plain = [(line.units.times, cycle * line.crew, True)]
    if line.is_scheduled:
        # The tasks of one unit may go to several workers, so they are rounded one by one.
        weights = packing_weights(line.tasks.times, cycle)
        rounded = [
            (summed_by_group(sizes, line.unit_of, line.units.size), most * line.crew, True) for sizes, most in weights
        ]
    else:
        weights = packing_weights(line.units.times, cycle * line.crew)
        rounded = [(sizes, most, line.crew == 1) for sizes, most in weights]
    limits = line.rules.limits_at(cycle * line.crew).tolist()
    for amounts, limit, is_work in zip(line.rules.amounts.T, limits, line.rules.is_time.tolist(), strict=True):
        plain.append((amounts, limit, is_work))
        rounded += [(sizes, most, False) for sizes, most in packing_weights(amounts, limit)]
    rounded.sort(key=lambda scale: -scale[0].sum() / scale[1])
    sizes, capacities, is_time = zip(*plain, *rounded[:ROUNDED_SCALES], strict=True)
    return Scales(np.stack(sizes, axis=1), np.array(capacities), np.array(is_time))


def has_misfit(line: RuledLine, cycle: int) -> bool:
    """Say whether some unit is too long, or breaks a rule, all by itself."""
    rules = line.rules
    return bool(
        (line.is_scheduled and line.tasks.times.max() > cycle)
        or line.units.times.max() > cycle * line.crew
        or (rules.amounts > rules.limits_at(cycle * line.crew)).any()
        or rules.needs.sum(axis=1).max() > rules.per_station
        or (rules.apart[:, 0] == rules.apart[:, 1]).any()
    )


@lru_cache(2)
def distances(line: RuledLine, cycle: int) -> Ints | None:
    """Entry [later, earlier] is the fewest legs that a unit is behind one of its ancestors.

    The two and all the units between them must fit the legs from one to the other. A very long line gives None.
    """
    if line.tasks.size > MOST_TASKS_FOR_PAIRS:
        return None
    units = line.units
    spans = _work_between(line) + units.times + units.times[:, None]
    legs = np.maximum(_are_rivals(line, cycle), -(-spans // (cycle * line.crew)) - 1)
    if line.is_scheduled:
        # However large the crew, the tasks of a path are done one after another.
        order = np.argsort(line.unit_of, kind="stable")
        starts = np.searchsorted(line.unit_of[order], np.arange(units.size))
        paths = line.tasks.longest_paths[np.ix_(order, order)]
        paths = np.maximum.reduceat(np.maximum.reduceat(paths, starts, axis=0), starts, axis=1)
        legs = np.maximum(legs, -(-paths // cycle) - 1)
    return np.asarray(legs * units.ancestors)


@lru_cache(2)
def _work_between(line: RuledLine) -> Ints:
    """Entry [later, earlier] is the work of the units that come after the earlier one and before the later."""
    ancestors = line.units.ancestors.astype(float)
    between = (ancestors * line.units.times) @ ancestors
    # Floats are exact unless the line's work passes 2^53 ticks, and then a margin keeps the bound valid.
    return np.asarray(between * (1 if line.units.times.sum() < 2**53 else 1 - 1e-9), np.int64)


@lru_cache(2)
def _are_rivals(line: RuledLine, cycle: int) -> Marks:
    """Say for each two units whether a rule keeps them from sharing a station."""
    rules = line.rules
    needs = rules.needs.astype(np.float32)
    own = needs.sum(axis=1)
    rivals: Marks = own + own[:, None] - needs @ needs.T > rules.per_station
    for amounts, limit in zip(rules.amounts.T, rules.limits_at(cycle * line.crew), strict=True):
        rivals |= amounts + amounts[:, None] > limit
    rivals[rules.apart[:, 0], rules.apart[:, 1]] = True
    rivals[rules.apart[:, 1], rules.apart[:, 0]] = True
    return rivals


@lru_cache(4)
def equipment_chains(line: RuledLine, cycle: int, backward: bool) -> Ints:
    """Entry [unit, kind] bounds the stations that need the kind for the unit and its descendants.

    With `backward` it is for the unit and its ancestors. It is the length of the longest chain of units that need the
    kind and of which no two can share a station.
    """
    chains = line.rules.needs.astype(np.int64)
    if line.u_shaped or not chains.size or (behind := distances(line, cycle)) is None:
        return chains
    is_further = (behind if backward else behind.T) > 0
    for kind, chain in enumerate(chains.T):
        for unit in np.flatnonzero(line.rules.needs[:, kind])[:: 1 if backward else -1]:
            chain[unit] += chain[is_further[unit]].max(initial=0)
    return chains

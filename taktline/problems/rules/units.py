"""A line with rules, in which tasks that must share a station are merged into units."""

from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import TopologicalSorter

import numpy as np

from taktline.problems.rules.scaled import ScaledRules
from taktline.problems.scaled import Ints, ScaledLine, strong_components, summed_by_group


@dataclass(frozen=True, eq=False)
class RuledLine:
    """A ruled line has its tasks, the units that those form, and the rules on the units."""

    tasks: ScaledLine
    units: ScaledLine
    """This is the precedence graph of the units, which are tasks merged by `together`."""
    unit_of: Ints
    """Each task belongs to this unit."""
    rules: ScaledRules
    """These are the rules on the units. A unit is apart from itself if two of its tasks must be apart."""
    u_shaped: bool
    crew: int
    """A station has at most this many workers."""

    @cached_property
    def is_scheduled(self) -> bool:
        """Say whether several workers share the tasks of one workpiece. Parallel operators each take a whole one."""
        return self.crew > 1 and bool(self.rules.calls_for.max() == 1)

    def legs(self, stations: int) -> int:
        """Count the places that a workpiece passes. On a U, station s has the legs s and 2 × stations − 1 − s."""
        return 2 * stations if self.u_shaped else stations


def make_ruled(tasks: ScaledLine, rules: ScaledRules, u_shaped: bool = False, crew: int = 1) -> RuledLine:
    """Merge the tasks that must be together into units.

    On a U nothing is merged, since two tasks may share a station from its front and its back.
    """
    if u_shaped or not len(rules.together):
        return RuledLine(tasks, tasks, np.arange(tasks.size), rules, u_shaped, crew)
    unit_of = _units(tasks, rules.together)
    size = int(unit_of.max()) + 1
    arcs = np.unique(unit_of[tasks.arcs], axis=0).reshape(-1, 2)
    ids = tuple(tasks.ids[task] for task in np.unique(unit_of, return_index=True)[1])
    times = summed_by_group(tasks.times, unit_of, size)
    units = ScaledLine(ids, times, arcs[arcs[:, 0] != arcs[:, 1]], tasks.cycle, tasks.tick)
    return RuledLine(tasks, units, unit_of, _merged(rules, unit_of, size), u_shaped, crew)


def _units(tasks: ScaledLine, together: Ints) -> Ints:
    """Give each task's unit, numbered in precedence order. A task between two that share a station is there too."""
    component = strong_components(np.concatenate([tasks.arcs, together, together[:, ::-1]]), tasks.size)
    sorter = TopologicalSorter[int](dict.fromkeys(component.tolist(), ()))
    for before, after in component[tasks.arcs].tolist():
        if before != after:
            sorter.add(after, before)
    return np.argsort(list(sorter.static_order()))[component]


def _merged(rules: ScaledRules, unit_of: Ints, size: int) -> ScaledRules:
    """Restate the rules for the units. A unit may be only at the stations that all its tasks allow."""
    bound = np.flatnonzero(rules.row_of)
    bound_units, row = np.unique(unit_of[bound], return_inverse=True)
    allowed = np.ones((1 + len(bound_units), rules.allowed.shape[1]), np.bool_)
    np.logical_and.at(allowed, 1 + row, rules.allowed[rules.row_of[bound]])
    row_of = np.zeros(size, np.int64)
    row_of[bound_units] = 1 + np.arange(len(bound_units))
    calls_for = np.ones(size, np.int64)
    np.maximum.at(calls_for, unit_of, rules.calls_for)
    return replace(
        rules,
        calls_for=calls_for,
        amounts=summed_by_group(rules.amounts, unit_of, size),
        needs=summed_by_group(rules.needs.astype(np.int64), unit_of, size) > 0,
        apart=np.unique(np.sort(unit_of[rules.apart], axis=1), axis=0).reshape(-1, 2),
        together=rules.together[:0],
        allowed=allowed,
        row_of=row_of,
    )

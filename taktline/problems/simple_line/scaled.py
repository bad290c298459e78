"""A simple line in integers: the tasks of all its alternatives in one graph, and the lines that choices make of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from graphlib import TopologicalSorter
from math import lcm
from typing import Any

import numpy as np

from taktline.problems.errors import InputError
from taktline.problems.exact import LARGEST, Exact, common_unit, whole_units
from taktline.problems.scaled import Ints, ScaledLine, part_of, scale_line, summed_by_group
from taktline.problems.simple_line.alternatives import Subassembly
from taktline.problems.simple_line.shares import RoundedShares
from taktline.problems.tasks import Task
from taktline.problems.timing import Timing

MOST_TICKS = LARGEST
"""If a tick that divides every operator's share would give a task more ticks than this, shares are rounded."""


@dataclass(frozen=True, eq=False)
class Pool:
    """A pool holds the tasks of all usable alternatives, which are numbered from 0 across the subassemblies.

    A choice is one such number for each subassembly.
    """

    line: ScaledLine
    """This is the graph of all the tasks. Its ids are labels that are unique across alternatives."""
    tasks: tuple[Task[Any], ...]
    alternative_of: Ints
    groups: list[list[int]]
    """These are the numbers of each subassembly's alternatives."""
    names: list[tuple[str, str]]
    """Each alternative has the id of its subassembly and its own id here."""
    of_models: Ints
    """Entry [task, model] is the time divided by the peak, in ticks. A line with one model has no column."""
    calls_for: Ints
    """Each task calls for this many operators."""
    rounded: RoundedShares | None
    """This is None if the tick divides each operator's share of any work, as it does unless crews have many sizes."""

    def ticks_within(self, cycle_time: Exact) -> int:
        """Give the cycle in ticks that admits just the stations which this cycle time admits."""
        return _ticks_within(cycle_time, self.line.tick, self.rounded)

    def shortest_cycle_needing(self, ticks: int) -> Exact:
        """Bound from below the cycle time of the plans that fit no cycle of fewer ticks."""
        return self.rounded.least_share_over(ticks - 1) if self.rounded and ticks else ticks * self.line.tick

    @cached_property
    def largest_crew(self) -> int:
        return int(self.calls_for.max())

    @cached_property
    def certain(self) -> Ints:
        """List the tasks that every choice includes."""
        return self.tasks_of([group[0] for group in self.groups if len(group) == 1])

    @cached_property
    def certain_extra_operators(self) -> int:
        """Bound by how many the operators outnumber the stations that have a task.

        Two tasks that each take over half of the largest crew's time cannot share a station, so their extra operators
        add up.
        """
        extras = self.calls_for[self.certain] - 1
        is_alone = 2 * self.loads[:, self.certain] > self.largest_crew * self.line.cycle
        return int(max(extras.max(initial=0), (is_alone @ extras).max()))

    @cached_property
    def loads(self) -> Ints:
        """Give the tasks' mean times as row 0, and then each model's.

        A station's sums must fit one cycle an operator.
        """
        return np.vstack([self.line.times, self.of_models.T])

    @property
    def has_choices(self) -> bool:
        return len(self.names) > len(self.groups)

    @cached_property
    def work(self) -> Ints:
        """Add up the task times of each alternative."""
        return summed_by_group(self.line.times, self.alternative_of, len(self.names))

    def choose(self, amounts: Ints) -> tuple[int, ...]:
        """Choose for each subassembly the alternative with the lowest amount, and of several such the first."""
        return tuple(min(group, key=lambda alternative: int(amounts[alternative])) for group in self.groups)

    def tasks_of(self, choice: Sequence[int]) -> Ints:
        """List the numbers of the tasks that a choice includes."""
        return np.flatnonzero(np.isin(self.alternative_of, choice))

    def chosen(self, choice: Sequence[int]) -> ScaledLine:
        """Give the line of just the tasks that a choice includes."""
        tasks = self.tasks_of(choice)
        line = self.line
        if len(tasks) == line.size:
            return line
        ids = tuple(line.ids[i] for i in tasks)
        return ScaledLine(ids, line.times[tasks], part_of(line.arcs, tasks, line.size), line.cycle, line.tick)


def make_pool(parts: Sequence[Subassembly], timing: Timing) -> Pool:
    """Put all alternatives into one graph, but for those with a task that no station could do."""
    by_id = {part.id: part for part in parts}
    tasks: dict[str, Task[Any]] = {}
    predecessors: dict[str, list[str]] = {}
    last_tasks: dict[str, list[str]] = {part.id: [] for part in parts}
    alternative_of: list[int] = []
    groups: list[list[int]] = []
    names: list[tuple[str, str]] = []
    for part_id in TopologicalSorter({part.id: part.predecessors for part in parts}).static_order():
        part = by_id[part_id]
        earlier = [label for other in part.predecessors for label in last_tasks[other]]
        groups.append([])
        for alternative in part.alternatives:
            if len(part.alternatives) > 1 and not all(map(timing.fits, alternative.tasks)):
                continue
            # Plain tasks stand in one subassembly without an id, and keep their own ids as labels.
            prefix = f"{len(names)}:" if part.id else ""
            for task in alternative.ordered_tasks:
                tasks[prefix + task.id] = task
                predecessors[prefix + task.id] = [prefix + before for before in task.predecessors] or earlier
            followed = {before for task in alternative.tasks for before in task.predecessors}
            last_tasks[part.id] += [prefix + task.id for task in alternative.tasks if task.id not in followed]
            alternative_of += [len(names)] * len(alternative.tasks)
            groups[-1].append(len(names))
            names.append((part.id, alternative.id))
    calls_for = np.array([timing.operators(task) for task in tasks.values()], np.int64)
    line, of_models, rounded = _scaled(tasks, predecessors, timing, tuple(np.unique(calls_for).tolist()))
    return Pool(line, tuple(tasks.values()), np.array(alternative_of), groups, names, of_models, calls_for, rounded)


def _scaled(
    tasks: Mapping[str, Task[Any]], predecessors: Mapping[str, list[str]], timing: Timing, crews: tuple[int, ...]
) -> tuple[ScaledLine, Ints, RoundedShares | None]:
    """Scale the tasks. The tick divides every load, and if 12 digits allow it every share that a crew has of it."""
    times = {label: timing.work(task) for label, task in tasks.items()}
    if not timing.demand and crews == (1,):
        line = scale_line(times, predecessors, timing.cycle_time or sum(times.values()))
        return line, np.zeros((line.size, 0), np.int64), None
    # The peak goes into the unit, since dividing every model's time by it would make very many fractions.
    of_models = [[task.time[model] for model in timing.part_set] for task in tasks.values()]
    over_peak = (Fraction(time) / timing.peak for time in {time for of_task in of_models for time in of_task})
    unit = common_unit([*times.values(), *over_peak])
    at_peak = unit * timing.peak
    units = [
        [whole_units(work, unit), *(whole_units(time, at_peak) for time in of_task)]
        for work, of_task in zip(times.values(), of_models, strict=True)
    ]
    longest = max(map(max, units))
    rounded = RoundedShares(unit, crews) if lcm(*crews) > MOST_TICKS // max(1, longest) else None
    tick = rounded.tick if rounded else unit / lcm(*crews)
    if longest * unit / tick > LARGEST:
        raise InputError("the stations' loads need more than 12 digits to be compared exactly; round the times")
    table = np.array(units, np.int64) * whole_units(unit, tick)
    cycle = int(table.sum(axis=0).max())
    if timing.cycle_time:
        cycle = min(cycle, _ticks_within(timing.cycle_time, tick, rounded))
    graph = scale_line(dict.fromkeys(tasks, 0), predecessors, 0)
    return replace(graph, times=table[:, 0].copy(), cycle=max(1, cycle), tick=tick), table[:, 1:].copy(), rounded


def _ticks_within(cycle_time: Exact, tick: Fraction, rounded: RoundedShares | None) -> int:
    return rounded.ticks_within(cycle_time) if rounded else cycle_time // tick

"""A line in integers: tasks numbered in precedence order, and times in ticks."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from taktline.problems.exact import Exact, common_unit, whole_units

Ints = NDArray[np.int64]
Marks = NDArray[np.bool_]

MOST_TASKS_FOR_PAIRS = 2_000
"""Tables over all pairs of tasks are made only for lines up to this size."""


@dataclass(frozen=True, eq=False)
class ScaledLine:
    """A scaled line has its tasks numbered from 0, each after its predecessors, and its times in ticks."""

    ids: tuple[str, ...]
    times: Ints
    arcs: Ints
    """Each arc is a row (predecessor, successor). The predecessor's number is always the lower."""
    cycle: int
    tick: Fraction
    """One tick takes this long, in the user's unit of time."""

    @property
    def size(self) -> int:
        return len(self.ids)

    def by_id(self, figures: Ints) -> dict[str, int]:
        """Map each task's id to its entry in an array that has one for each task."""
        return dict(zip(self.ids, figures.tolist(), strict=True))

    def named_arcs(self) -> list[tuple[str, str]]:
        """Return the arcs as pairs of ids."""
        return [(self.ids[before], self.ids[after]) for before, after in self.arcs.tolist()]

    def arcs_in_order(self) -> Iterator[tuple[int, int]]:
        """Yield each arc after all those that lead to its predecessor.

        On a long line this costs less than making the lists of `predecessors`.
        """
        before, after = self.arcs[np.argsort(self.arcs[:, 0], kind="stable")].T
        return zip(before.tolist(), after.tolist(), strict=True)

    @cached_property
    def predecessors(self) -> list[list[int]]:
        """List each task's direct predecessors."""
        return self._neighbours(self.arcs[:, ::-1])

    @cached_property
    def successors(self) -> list[list[int]]:
        """List each task's direct successors."""
        return self._neighbours(self.arcs)

    def _neighbours(self, pairs: Ints) -> list[list[int]]:
        lists: list[list[int]] = [[] for _ in self.ids]
        for task, other in zip(*pairs.T.tolist(), strict=True):
            lists[task].append(other)
        return lists

    @cached_property
    def mirrored(self) -> "ScaledLine":
        """Give the line as seen from its end: task i becomes task size − 1 − i, and every arc turns round."""
        arcs = self.size - 1 - self.arcs[:, ::-1]
        return ScaledLine(self.ids[::-1], self.times[::-1].copy(), arcs, self.cycle, self.tick)

    @cached_property
    def ancestors(self) -> Marks:
        """Entry [j, i] is true if task i comes before task j, directly or not."""
        table = np.zeros((self.size, self.size), np.bool_)
        for task, before in enumerate(self.predecessors):
            table[task] = table[before].any(axis=0)
            table[task, before] = True
        return table

    @cached_property
    def longest_paths(self) -> Ints:
        """Entry [j, i] is the time of the longest path from task i to task j, both included, or −1 if there is none."""
        table = np.full((self.size, self.size), -1, np.int64)
        for task, before in enumerate(self.predecessors):
            if before:
                reached = table[before].max(axis=0)
                table[task] = np.where(reached < 0, -1, reached + self.times[task])
            table[task, task] = self.times[task]
        return table


def scale_line(times: Mapping[str, Exact], predecessors: Mapping[str, Iterable[str]], cycle_time: Exact) -> ScaledLine:
    """Scale tasks that are listed in precedence order.

    When every task starts as early as it can, every start and end is a sum of task times. So the tick need only
    divide those, and the cycle can be rounded down to a whole number of ticks and to the total work.
    """
    number = {task: i for i, task in enumerate(times)}
    tick = common_unit(times.values())
    ticks = np.array([whole_units(time, tick) for time in times.values()], np.int64)
    arcs = sorted({(number[before], number[task]) for task in times for before in predecessors[task]})
    cycle = max(1, min(cycle_time // tick, int(ticks.sum())))
    return ScaledLine(tuple(times), ticks, np.array(arcs, np.int64).reshape(-1, 2), cycle, tick)


def part_of(arcs: Ints, tasks: Ints, size: int) -> Ints:
    """Give the arcs among `tasks`, which are renumbered from 0 in the order given. The whole graph has `size` tasks."""
    number = np.full(size, -1, np.int64)
    number[tasks] = np.arange(len(tasks))
    renumbered = number[arcs]
    kept: Ints = renumbered[(renumbered >= 0).all(axis=1)]
    return kept


def summed_by_group(rows: Ints, group_of: Ints, groups: int) -> Ints:
    """Add up the rows of each group, exactly. The groups are numbered from 0."""
    sums = np.zeros((groups, *rows.shape[1:]), np.int64)
    np.add.at(sums, group_of, rows)
    return sums


def strong_components(arcs: ArrayLike, size: int) -> Ints:
    """Give each of `size` nodes the number, from 0, of its strongly connected component. Each arc is a pair."""
    from scipy.sparse import coo_array  # This is slow to import, and most lines never need it.
    from scipy.sparse.csgraph import connected_components

    ends = np.array(arcs, np.int64).reshape(-1, 2)
    graph = coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(size, size))
    return np.asarray(connected_components(graph, connection="strong")[1])

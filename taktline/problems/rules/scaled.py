"""A line's rules in integers, over tasks that are numbered from 0. Stations are counted from 0 too."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from taktline.problems.exact import Exact, common_unit, whole_units
from taktline.problems.rules.zoning import Pairs
from taktline.problems.scaled import Ints, Marks
from taktline.problems.tasks import Task, highest_named_station, kinds_of

ANYWHERE = 0
"""This row of `allowed` is for the tasks that no rule keeps from any station."""
NEW_TASK = -(2**62)
"""This stands in `today` for a task that has no station today."""


@dataclass(frozen=True, eq=False)
class ScaledRules:
    """These are a line's rules as arrays. Where tasks have been merged, a unit takes the place of a task."""

    amounts: Ints
    """Entry [task, measure] is what the task uses of a measure that has a limit."""
    limits: Ints
    """A station may use this much of each measure. Each limit is at least 1."""
    is_time: Marks
    """This marks the measures that are a model's work. Their limit is one cycle for each operator."""
    calls_for: Ints
    """Each task calls for this many operators. A station has the most that one of its tasks calls for."""
    today: Ints
    """This is each task's `current_station`, as the user numbered it. It stays by task when tasks are merged."""
    needs: Marks
    """Entry [task, kind] says whether the task needs that kind of equipment."""
    counts: Ints
    """At most this many stations may need each kind of equipment."""
    per_station: int
    """One station may need at most this many kinds of equipment."""
    apart: Ints
    together: Ints
    allowed: Marks
    """Entry [row, station] says whether the tasks of that row may be at that station.

    The last column stands for all the stations beyond those that the rules name.
    """
    row_of: Ints
    """This is each task's row in `allowed`."""

    @property
    def named_stations(self) -> int:
        return int(self.allowed.shape[1]) - 1

    def limits_at(self, cycle: int) -> Ints:
        """Give each measure's limit at a station that has so many ticks of time."""
        return np.where(self.is_time, cycle, self.limits)

    def with_loads(self, of_models: Ints, calls_for: Ints) -> "ScaledRules":
        """Add each model's times, by [task, model], as further measures, and set the operators that tasks call for."""
        count = of_models.shape[1]
        return replace(
            self,
            amounts=np.concatenate([self.amounts, of_models], axis=1),
            limits=np.concatenate([self.limits, np.ones(count, np.int64)]),
            is_time=np.concatenate([self.is_time, np.ones(count, np.bool_)]),
            calls_for=calls_for,
        )

    @cached_property
    def is_counted(self) -> Marks:
        """Say for each kind of equipment whether its count could be exceeded at all."""
        return np.asarray(self.counts < self.needs.sum(axis=0))


class HasRules(Protocol):
    """This is the part of `Line` that `scale_rules` reads. To import `Line` itself would form a circle."""

    @property
    def apart(self) -> Pairs: ...
    @property
    def together(self) -> Pairs: ...
    @property
    def station_limits(self) -> Mapping[str, Exact]: ...
    @property
    def equipment(self) -> Mapping[str, int]: ...
    @property
    def equipment_per_station(self) -> int | None: ...
    @property
    def may_leave_empty(self) -> bool: ...


def scale_rules(line: HasRules, tasks: Sequence[Task[Any]]) -> ScaledRules:
    """Scale the rules on the `tasks` that are done, which are numbered as listed. No rule binds the others."""
    number = {task.id: i for i, task in enumerate(tasks)}

    def numbered(pairs: Pairs) -> Ints:
        known = {tuple(sorted(number[task] for task in pair)) for pair in pairs if all(task in number for task in pair)}
        return np.array([pair for pair in sorted(known) if pair[0] != pair[1]], np.int64).reshape(-1, 2)

    measures = [
        scale_measure([task.uses.get(name, 0) for task in tasks], most) for name, most in line.station_limits.items()
    ]
    kinds = {kind: i for i, kind in enumerate(kinds_of(tasks))}
    needs = np.zeros((len(tasks), len(kinds)), np.bool_)
    for i, task in enumerate(tasks):
        for kind in task.equipment:
            needs[i, kinds[kind]] = True
    return ScaledRules(
        np.array([amounts for amounts, _ in measures], np.int64).reshape(-1, len(tasks)).T.copy(),
        np.array([most for _, most in measures], np.int64),
        np.zeros(len(measures), np.bool_),
        np.ones(len(tasks), np.int64),
        np.array([NEW_TASK if task.current_station is None else task.current_station for task in tasks], np.int64),
        needs,
        np.array([line.equipment.get(kind, len(tasks)) for kind in kinds], np.int64),
        len(kinds) if line.equipment_per_station is None else line.equipment_per_station,
        numbered(line.apart),
        numbered(line.together),
        *_allowed_stations(tasks, line.may_leave_empty),
    )


def scale_measure(amounts: list[Exact], most: Exact) -> tuple[list[int], int]:
    """Scale amounts to whole numbers, with a limit of at least 1, so that just the same sets of tasks fit."""
    unit = common_unit(amounts)
    whole = [whole_units(amount, unit) for amount in amounts]
    limit = min(whole_units(most, unit), sum(whole))
    if limit == 0:
        return [2 * (amount > 0) for amount in whole], 1
    return [min(amount, limit + 1) for amount in whole], limit


def _allowed_stations(tasks: Sequence[Task[Any]], may_leave_empty: bool) -> tuple[Marks, Ints]:
    """Make the table `allowed`, and give each task's row in it.

    If stations may be empty, at least one counts as named, even if the rule is on an alternative that is not done.
    """
    rows: dict[tuple[Sequence[int], Sequence[int]], int] = {((), ()): ANYWHERE}
    row_of = [rows.setdefault((task.allowed_stations, task.excluded_stations), len(rows)) for task in tasks]
    table = np.ones((len(rows), max(highest_named_station(tasks), may_leave_empty) + 1), np.bool_)
    for row, (allowed, excluded) in zip(table, rows, strict=True):
        if allowed:
            row[:] = False
            row[np.array(allowed) - 1] = True
        row[np.array(excluded, np.int64) - 1] = False
    return table, np.array(row_of, np.int64)

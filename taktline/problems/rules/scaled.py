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
"""The row of `allowed` for a task that no rule keeps from any station."""
NEW_TASK = -(2**62)
"""In place of today's station, for a task that has none."""


@dataclass(frozen=True, eq=False)
class ScaledRules:
    amounts: Ints
    """[task, measure], for the measures that have a limit."""
    limits: Ints
    """Each is at least 1."""
    is_time: Marks
    """For each measure, whether it is a model's work. Its limit is then one cycle for each operator."""
    calls_for: Ints
    """The operators that each task calls for. A station has the most that one of its tasks does."""
    today: Ints
    """Each task's `current_station`, as the user numbered it. This alone stays by task when tasks are merged."""
    needs: Marks
    """[task, kind of equipment]."""
    counts: Ints
    per_station: int
    apart: Ints
    together: Ints
    allowed: Marks
    """[row, station]. The last column stands for all the stations beyond those that the rules name."""
    row_of: Ints
    """Each task's row."""

    @property
    def named_stations(self) -> int:
        return int(self.allowed.shape[1]) - 1

    def limits_at(self, cycle: int) -> Ints:
        return np.where(self.is_time, cycle, self.limits)

    def with_loads(self, of_models: Ints, calls_for: Ints) -> "ScaledRules":
        """With each model's times, [task, model], as further measures."""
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
        """For each kind, whether its count could be exceeded at all."""
        return np.asarray(self.counts < self.needs.sum(axis=0))


class HasRules(Protocol):
    """What is read here of a line."""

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
    """`tasks` are those that are done. No rule binds the others."""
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
    """Whole amounts and a limit of at least 1, under which just the same sets of tasks fit."""
    unit = common_unit(amounts)
    whole = [whole_units(amount, unit) for amount in amounts]
    limit = min(whole_units(most, unit), sum(whole))
    if limit == 0:
        return [2 * (amount > 0) for amount in whole], 1
    return [min(amount, limit + 1) for amount in whole], limit


def _allowed_stations(tasks: Sequence[Task[Any]], may_leave_empty: bool) -> tuple[Marks, Ints]:
    """A station counts as named even if only the rule of an alternative that is not done lets stations be empty."""
    rows: dict[tuple[Sequence[int], Sequence[int]], int] = {((), ()): ANYWHERE}
    row_of = [rows.setdefault((task.allowed_stations, task.excluded_stations), len(rows)) for task in tasks]
    table = np.ones((len(rows), max(highest_named_station(tasks), may_leave_empty) + 1), np.bool_)
    for row, (allowed, excluded) in zip(table, rows, strict=True):
        if allowed:
            row[:] = False
            row[np.array(allowed) - 1] = True
        row[np.array(excluded, np.int64) - 1] = False
    return table, np.array(row_of, np.int64)

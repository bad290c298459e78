"""The constraints that need to know only which task is at which station. Every formulation of a line adds them."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import pyomo.environ as pyo

from taktline.models.base import SKIP, Checkpoint, Model, Row, add_families, family, set_values
from taktline.models.crewed.timing import FINEST
from taktline.models.today import add_transfers, load_transfers
from taktline.problems.base import Values
from taktline.problems.line import EQUIPMENT, TRANSFERS, Line
from taktline.problems.rules.scaled import scale_measure
from taktline.problems.rules.zoning import Pairs
from taktline.problems.tasks import Task


@dataclass(frozen=True)
class AtStation:
    """`m.at_station[i, s]` is 1 if task i is at station s, in whichever variables the formulation has for that."""

    model: Model
    expression: Callable[[Model, str, int], Row]
    tasks: Mapping[str, Task[Any]]
    """This gives the task behind each member of `m.tasks`."""

    def __getitem__(self, index: tuple[str, int]) -> Row:
        return self.expression(self.model, *index)


@family("apart", "stations")
def kept_apart(m: Model, h: str, i: str, s: int) -> Row:
    """Negative zoning: no station has both tasks."""
    return m.at_station[h, s] + m.at_station[i, s] <= 1


@family("together", "stations")
def kept_together(m: Model, h: str, i: str, s: int) -> Row:
    """Positive zoning: a station has both tasks or neither."""
    return m.at_station[h, s] == m.at_station[i, s] if h != i else SKIP


@family("together_if_done", "stations")
def kept_together_if_done(m: Model, h: str, i: str, s: int) -> Row:
    """Where a task belongs to an alternative: while one task is at a station, the other is at no other."""
    return m.at_station[h, s] + sum(m.at_station[i, r] for r in m.stations if r != s) <= 1


@family("restricted")
def at_allowed_station(m: Model, i: str) -> Row:
    """A task is at no station that it is excluded from, or that is not among those allowed."""
    return sum(m.at_station[i, s] for s in m.barred[i]) <= 0


@family("measures", "stations")
def use_within_limit(m: Model, r: str, s: int) -> Row:
    """What a station's tasks use of a measure, such as space, stays within its limit."""
    return sum(m.uses[r][i] * m.at_station[i, s] for i in m.uses[r]) <= m.most_use[r]


@family("needs", "stations")
def task_has_equipment(m: Model, i: str, k: str, s: int) -> Row:
    """A station has each kind of equipment that one of its tasks needs."""
    return m.at_station[i, s] <= m.equipped[s, k]


@family("counted_kinds")
def equipment_suffices(m: Model, k: str) -> Row:
    """No more stations have a kind than there are of it."""
    return sum(m.equipped[s, k] for s in m.stations) <= m.in_stock[k]


@family("stations")
def few_kinds_a_station(m: Model, s: int) -> Row:
    """A station has no more kinds than it may."""
    return sum(m.equipped[s, k] for k in m.kinds) <= m.most_kinds


def add_station_rules(
    m: Model,
    line: Line[Any],
    limits: Values,
    at_station: Callable[[Model, str, int], Row],
    checkpoint: Checkpoint,
    tasks: Mapping[str, Task[Any]] | None = None,
    optional: frozenset[str] = frozenset(),
) -> None:
    """Add the line's rules to a model that already has `tasks`, `stations` and `value`.

    `at_station` must answer for every task and station, with 0 where the task has no variable. `tasks` gives the task
    behind each member of `m.tasks`, if those are not the ids. A plan need not do the `optional` ones.

    Afterwards `m.on_request` maps each objective that was left out to a function that adds it.
    """
    tasks = tasks or {task.id: task for task in line.tasks}
    m.at_station = AtStation(m, at_station, tasks)
    _add_zoning(m, line, tasks, optional, checkpoint)
    _add_allowed_stations(m, tasks, checkpoint)
    if line.station_limits:
        _add_limits(m, line, tasks, checkpoint)
    if line.kinds:
        _add_equipment(m, line, tasks, checkpoint)
    m.on_request = {TRANSFERS: partial(add_transfers, tasks)}
    for objective in [name for name in m.on_request if name in limits]:
        m.on_request.pop(objective)(m, checkpoint)


def _add_zoning(
    m: Model, line: Line[Any], tasks: Mapping[str, Task[Any]], optional: frozenset[str], checkpoint: Checkpoint
) -> None:
    """Add `apart` and `together`. A task id can stand for several members of `m.tasks`, one in each alternative."""
    members = defaultdict(list)
    for i, task in tasks.items():
        members[task.id].append(i)

    def of_members(pairs: Pairs) -> list[tuple[str, str]]:
        return list(dict.fromkeys((h, i) for one, other in pairs for h in members[one] for i in members[other]))

    together = of_members(line.together)
    m.apart = pyo.Set(dimen=2, initialize=of_members(line.apart))
    m.together = pyo.Set(dimen=2, initialize=[pair for pair in together if optional.isdisjoint(pair)])
    add_families(m, (kept_apart, kept_together), checkpoint)
    if if_done := [pair for pair in together if not optional.isdisjoint(pair)]:
        m.together_if_done = pyo.Set(dimen=2, initialize=if_done)
        add_families(m, (kept_together_if_done,), checkpoint)


def _add_allowed_stations(m: Model, tasks: Mapping[str, Task[Any]], checkpoint: Checkpoint) -> None:
    barred = {
        i: [s for s in m.stations if s not in (task.allowed_stations or (s,)) or s in task.excluded_stations]
        for i, task in tasks.items()
        if task.allowed_stations or task.excluded_stations
    }
    if barred:
        m.barred = barred
        m.restricted = pyo.Set(initialize=list(barred))
        add_families(m, (at_allowed_station,), checkpoint)


def _add_limits(m: Model, line: Line[Any], tasks: Mapping[str, Task[Any]], checkpoint: Checkpoint) -> None:
    """Add the limits on what a station's tasks use, such as space.

    Very fine amounts are rounded down. The model then admits a few more plans, which the checker rejects.
    """
    m.uses = {}
    m.most_use = {}
    for measure, most in line.station_limits.items():
        amounts, limit = scale_measure([task.uses.get(measure, 0) for task in tasks.values()], most)
        coarse = -(-limit // FINEST)
        m.uses[measure] = {i: amount // coarse for i, amount in zip(tasks, amounts, strict=True) if amount}
        m.most_use[measure] = limit // coarse
    m.measures = pyo.Set(initialize=list(m.uses))
    add_families(m, (use_within_limit,), checkpoint)


def _add_equipment(m: Model, line: Line[Any], tasks: Mapping[str, Task[Any]], checkpoint: Checkpoint) -> None:
    m.in_stock = dict(line.equipment)
    m.kinds = pyo.Set(initialize=line.kinds)
    m.counted_kinds = pyo.Set(initialize=list(line.equipment))
    m.needs = pyo.Set(dimen=2, initialize=[(i, kind) for i, task in tasks.items() for kind in task.equipment])
    m.equipped = pyo.Var(m.stations, m.kinds, domain=pyo.Binary, doc="the station has this kind of equipment")
    m.value[EQUIPMENT] = sum(m.equipped.values())
    add_families(m, (task_has_equipment, equipment_suffices), checkpoint)
    if line.equipment_per_station is not None:
        m.most_kinds = line.equipment_per_station
        add_families(m, (few_kinds_a_station,), checkpoint)


def load_station_rules(m: Model, station_of: Mapping[str, int]) -> None:
    """Set the variables of the rules from a plan. `station_of` has the members of `m.tasks` that the plan does."""
    if m.component("equipped") is not None:
        set_values(m.equipped, {(station_of[i], kind): 1 for i, kind in m.needs if i in station_of})
    if TRANSFERS not in m.on_request:
        load_transfers(m, station_of)


def nonzeros_of_rules(line: Line[Any], limits: Values) -> int:
    """Estimate the nonzeros that the rules add, assuming that each task's window holds half the stations."""
    stations = line.most_stations(limits)
    of_tasks = sum(len(task.uses) + 2 * len(task.equipment) for task in line.all_tasks)
    if TRANSFERS in limits:
        of_tasks += 12 * len(line.all_tasks) + 12 * len({task.current_station for task in line.all_tasks})
    return stations * (of_tasks + 2 * len(line.apart) + 2 * len(line.together)) // 2

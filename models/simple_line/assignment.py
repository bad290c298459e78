"""What all formulations share: tasks at stations, the choice of alternatives, and the objectives."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo

from taktline.models.base import SKIP, Checkpoint, Model, Row, add_families, chosen, family, set_values
from taktline.models.crewed.timing import FINEST
from taktline.models.line import add_station_rules, load_station_rules
from taktline.models.simple_line.loads import add_loads, at_station, load_loads
from taktline.problems.base import Values
from taktline.problems.part_set import level_sequence
from taktline.problems.simple_line.instance import SimpleLine, SimplePlan
from taktline.problems.simple_line.plans import from_plan, to_plan
from taktline.problems.support import Support

SUPPORT = Support(
    features="stations subassemblies parallel extra_operators demand peak "
    "allowed_stations excluded_stations together apart station_limits equipment equipment_per_station",
    objectives="stations cycle_time efficiency work moves spread operators equipment transfers",
)
"""Every formulation here has this support: they differ only in their windows, and in how they state precedence."""


def _at_any_station(m: Model, i: str, s: int) -> Row:
    return at_station(m, i, s) if s in m.window[i] else 0


def is_done(m: Model, i: str) -> Row:
    """Return an expression that is 1 if the task is done, as it always is unless its alternative is not chosen."""
    return m.choose[m.way[i]] if m.way[i] in m.ways else 1


def unless_done(m: Model, i: str, h: str) -> Row:
    """Return an expression that is 1 if task i is not done, to switch off a row on its arc with task h.

    Two tasks of one alternative are both done or both left out, so their row needs no switch.
    """
    return 0 if m.way[i] == m.way[h] else 1 - is_done(m, i)


def done_by(m: Model, i: str, s: int, leg: str) -> Row:
    """Return an expression that is 1 if the task is on this leg of station s or of an earlier one."""
    return sum(m.at[i, r, leg] for r in m.window[i] if r <= s)


def way_number(m: Model, i: str) -> Row:
    """Return the number of the task's leg along the workpiece's way: up the fronts, and then down the backs."""
    last = 2 * len(m.stations) + 1
    return sum((s if leg == "front" else last - s) * m.at[i, s, leg] for s in m.window[i] for leg in m.legs)


@family("subassemblies")
def one_alternative(m: Model, part: str) -> Row:
    """Exactly one alternative of each subassembly is done."""
    return sum(m.choose[way] for way in m.ways if way[0] == part) == 1


@family("tasks")
def one_station_per_task(m: Model, i: str) -> Row:
    """A task is at one station, unless it belongs to an alternative that is not done."""
    return sum(at_station(m, i, s) for s in m.window[i]) == is_done(m, i)


@family("stations")
def no_empty_station(m: Model, s: int) -> Row:
    """An open station has a task."""
    return m.open[s] <= sum(at_station(m, i, s) for i in m.candidates[s])


@family("stations")
def last_station_has_task(m: Model, s: int) -> Row:
    """Where rules name stations, any may be empty but the last that is open."""
    is_last = m.open[s] - (m.open[s + 1] if s + 1 in m.stations else 0)
    return is_last <= sum(at_station(m, i, s) for i in m.candidates[s])


@family("stations")
def stations_open_in_order(m: Model, s: int) -> Row:
    """A station is open only if the one before it is."""
    return m.open[s] <= m.open[s - 1] if s > 1 else SKIP


@family("stations")
def work_under_length(m: Model, s: int) -> Row:
    """The work is booked under the line's true length only, which makes work / stations linear."""
    return m.work_if[s] <= s * m.cycle * (m.open[s] - (m.open[s + 1] if s + 1 in m.stations else 0))


@family()
def all_work_is_booked(m: Model) -> Row:
    """All the work is booked."""
    return sum(m.work_if.values()) == sum(m.time[i] * is_done(m, i) for i in m.tasks)


def can_prove(line: SimpleLine) -> bool:
    """Return whether the model's times are exact, and coarse enough for HiGHS's tolerances."""
    return line.capacity({}) <= FINEST and not line.scaled.rounded


def build(
    name: str,
    line: SimpleLine,
    limits: Values,
    window: Mapping[str, range],
    checkpoint: Checkpoint,
    in_steps: bool = False,
) -> Model:
    """Build all of a model but its precedence rows. `window` gives the stations that each task can have.

    Times are in ticks. With `in_steps`, the variables are `by`, and `at` stands for their differences.
    """
    pool = line.scaled
    scaled = line.scaled.line
    ids = line.scaled.line.ids
    m = pyo.ConcreteModel(name)
    m.line = line
    m.window = window
    m.cycle = line.longest_cycle(limits)
    m.unit = float(scaled.tick)
    m.time = scaled.by_id(scaled.times)
    m.way = {i: pool.names[way] for i, way in zip(ids, pool.alternative_of, strict=True)}
    m.candidates = defaultdict(list)
    for i in ids:
        for s in window[i]:
            m.candidates[s].append(i)
    optional = [pool.names[way] for group in pool.groups if len(group) > 1 for way in group]
    m.tasks = pyo.Set(initialize=ids)
    m.stations = pyo.RangeSet(line.most_stations(limits))
    m.legs = pyo.Set(initialize=("front", "back")[: 1 + line.u_shaped])
    m.slots = pyo.Set(dimen=2, initialize=[(i, s) for i in ids for s in window[i]])
    m.arcs = pyo.Set(dimen=2, initialize=scaled.named_arcs())
    m.ways = pyo.Set(dimen=2, initialize=optional)
    m.subassemblies = pyo.Set(initialize=list(dict(optional)))

    if in_steps:
        m.by = pyo.Var(m.slots, m.legs, domain=pyo.Binary, doc="the task is on this leg, at the station or before")
        m.at = pyo.Expression(m.slots, m.legs, rule=_rise_of_step)
    else:
        m.at = pyo.Var(m.slots, m.legs, domain=pyo.Binary, doc="the task is at the station, on this leg")
    m.open = pyo.Var(m.stations, domain=pyo.Binary, doc="the station is open")
    m.choose = pyo.Var(m.ways, domain=pyo.Binary, doc="the subassembly is done by this alternative")
    m.value = pyo.Expression(pyo.Any)
    on_emptiness = last_station_has_task if line.may_leave_empty else no_empty_station
    add_families(m, (one_alternative, one_station_per_task, on_emptiness, stations_open_in_order), checkpoint)
    tasks = dict(zip(ids, pool.tasks, strict=True))
    add_station_rules(
        m, line, limits, _at_any_station, checkpoint, tasks, frozenset(i for i in ids if m.way[i] in m.ways)
    )
    add_loads(m, limits, checkpoint)
    _add_objectives(m, limits, checkpoint)
    return m


def _rise_of_step(m: Model, i: str, s: int, leg: str) -> Row:
    return m.by[i, s, leg] - m.by[i, s - 1, leg] if s - 1 in m.window[i] else m.by[i, s, leg]


def _places(m: Model) -> list[tuple[str, int, str]]:
    """Return each task that the solution does, with its station and its leg."""
    if m.component("by") is None:
        return chosen(m.at)
    done = dict.fromkeys(chosen(m.by))
    return [(i, s, leg) for i, s, leg in done if (i, s - 1, leg) not in done]


def _add_objectives(m: Model, limits: Values, checkpoint: Checkpoint) -> None:
    """Add `stations`, `work` and `moves`, and `efficiency` if it is asked for, negated so as to be minimised."""
    pool = m.line.scaled
    today = {
        i: task.current_station for i, task in zip(m.tasks, pool.tasks, strict=True) if task.current_station is not None
    }
    m.value["stations"] = sum(m.open.values())
    m.value["work"] = m.unit * sum(m.time[i] * is_done(m, i) for i in m.tasks)
    m.value["moves"] = sum(is_done(m, i) - m.at_station[i, s] for i, s in today.items())
    if "efficiency" in limits:
        m.work_if = pyo.Var(m.stations, domain=pyo.NonNegativeReals, doc="the work, if the line has this many stations")
        m.value["efficiency"] = -m.unit / float(m.line.cycle_time) * sum(m.work_if[s] / s for s in m.stations)
        add_families(m, (work_under_length, all_work_is_booked), checkpoint)


def load(m: Model, plan: SimplePlan) -> None:
    pool = m.line.scaled
    choice, assignments = from_plan(m.line, plan)
    places = {pool.line.ids[task]: a for task, a in zip(pool.tasks_of(choice), assignments, strict=True)}
    loads: Counter[int] = Counter()
    for i, a in places.items():
        loads[a.station] += m.time[i]
    if m.component("by") is None:
        set_values(m.at, {(i, a.station, a.leg or "front"): 1 for i, a in places.items()})
    else:
        set_values(
            m.by, {(i, s, a.leg or "front"): int(s >= a.station) for i, a in places.items() for s in m.window[i]}
        )
    set_values(m.open, dict.fromkeys(range(1, max(loads) + 1), 1))
    load_station_rules(m, {i: a.station for i, a in places.items()})
    set_values(m.choose, {pool.names[way]: 1 for way in choice})
    load_loads(m, {i: a.station for i, a in places.items()})
    if "efficiency" in m.value:
        set_values(m.work_if, {max(loads): loads.total()})


def read(m: Model) -> SimplePlan:
    pool = m.line.scaled
    at = {i: s - 1 for i, s, _ in _places(m)}
    tasks = [task for task, i in enumerate(m.tasks) if i in at]
    return to_plan(
        m.line, sorted({*pool.alternative_of[tasks].tolist()}), np.array([at[pool.line.ids[task]] for task in tasks])
    )


def literal(m: Model) -> dict[str, Any]:
    ids = {i: task.id for i, task in zip(m.tasks, m.line.scaled.tasks, strict=True)}
    rows = [{"task": ids[i], "station": s, "leg": leg if m.line.u_shaped else None} for i, s, leg in _places(m)]
    only = {part: way for part, way in m.line.scaled.names if part and part not in m.subassemblies}
    sequence = {"sequence": list(level_sequence(m.line.part_set))} if m.line.demand else {}
    return {"assignments": rows, "alternatives": only | dict(chosen(m.choose)), **sequence}

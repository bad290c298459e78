"""Moves plans in and out of a model that has `does[task, station, worker]` and `start[task]`."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from taktline.models.base import Model, chosen, set_values
from taktline.models.line import load_station_rules
from taktline.problems.base import Plan
from taktline.problems.crewed.line import CrewedLine
from taktline.problems.exact import common_unit


class Loaded(NamedTuple):
    """The facts about a loaded plan from which a formulation sets its other variables."""

    seats: dict[str, tuple[int, int]]
    """Each task has this station and worker, both from 1."""
    crews: Counter[int]
    """Each station has this many workers with a task."""
    sequence: dict[str, tuple[int, int]]
    """Each task has this start and end, by which one worker's tasks sort in order."""


def load_seats(m: Model, plan: object) -> Loaded:
    """Set `does`, `start` and the variables of the rules from a plan."""
    line = m.line.scaled
    station, worker, start = (column.tolist() for column in m.line.schedule_of(plan))
    seats = {task: (station[i] + 1, worker[i] + 1) for i, task in enumerate(line.ids)}
    set_values(m.does, {(task, *seat): 1 for task, seat in seats.items()})
    set_values(m.start, dict(zip(line.ids, m.in_units(np.array(start)), strict=True)))
    load_station_rules(m, {task: s for task, (s, _) in seats.items()})
    sequence = {task: (start[i], start[i] + int(line.times[i])) for i, task in enumerate(line.ids)}
    return Loaded(seats, Counter(s for s, _ in set(seats.values())), sequence)


def read_plan(m: Model) -> Plan:
    """Return the solution as a plan with exact start times."""
    line = m.line.scaled
    seats = {task: (s - 1, w - 1) for task, s, w in chosen(m.does)}
    station, worker = np.array([seats[task] for task in line.ids]).T
    plan: Plan = m.line.plan_of(station, worker, np.array([(m.start[i].value or 0) * m.ticks for i in line.ids]))
    return plan


def literal(m: Model) -> dict[str, Any]:
    """Return the solution as the variables have it. A start within 0.002 ticks of a whole tick is rounded to that."""
    tick = m.line.scaled.tick
    rows = []
    for task, s, w in chosen(m.does):
        ticks = (m.start[task].value or 0) * m.ticks
        start = tick * (round(ticks) if abs(ticks - round(ticks)) < 2e-3 else Fraction(round(1000 * ticks), 1000))
        rows.append({"task": task, m.line.place: s, m.line.seat: m.line.seat_names()[w - 1], "start": start})
    return {"assignments": rows}


def with_whole_cycle(line: CrewedLine) -> CrewedLine:
    """Return a copy of the line whose scaled cycle is the whole cycle time.

    Tasks of 2 and 4 with a cycle of 5 are scaled to a tick of 2 and a cycle of 4. That loses no plan until a user's
    constraint delays a task, so this copy has a tick of 1 and a cycle of 5.
    """
    tick = common_unit([line.cycle_time, line.scaled.tick])
    whole = replace(line)
    vars(whole)["scaled"] = replace(
        line.scaled, times=line.scaled.times * (line.scaled.tick // tick), cycle=line.cycle_time // tick, tick=tick
    )
    return whole

"""Moves plans in and out of a model that has `does[task, station, worker]` and `start[task]`."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ...problems.base import Plan
from ...problems.crewed.line import CrewedLine
from ...problems.exact import common_unit
from ..base import Model, chosen, set_values


class Loaded(NamedTuple):
    seats: dict[str, tuple[int, int]]
    crews: Counter[int]
    sequence: dict[str, tuple[int, int]]
    """Each task's start and end, by which one worker's tasks sort in order."""


def load_seats(m: Model, plan: object) -> Loaded:
    line = m.line.scaled
    station, worker, start = (column.tolist() for column in m.line.schedule_of(plan))
    seats = {task: (station[i] + 1, worker[i] + 1) for i, task in enumerate(line.ids)}
    set_values(m.does, {(task, *seat): 1 for task, seat in seats.items()})
    set_values(m.start, dict(zip(line.ids, m.in_units(np.array(start)), strict=True)))
    sequence = {task: (start[i], start[i] + int(line.times[i])) for i, task in enumerate(line.ids)}
    return Loaded(seats, Counter(s for s, _ in set(seats.values())), sequence)


def read_plan(m: Model) -> Plan:
    line = m.line.scaled
    seats = {task: (s - 1, w - 1) for task, s, w in chosen(m.does)}
    station, worker = np.array([seats[task] for task in line.ids]).T
    plan: Plan = m.line.plan_of(station, worker, np.array([(m.start[i].value or 0) * m.ticks for i in line.ids]))
    return plan


def literal(m: Model) -> dict[str, Any]:
    tick, rows = m.line.scaled.tick, []
    for task, s, w in chosen(m.does):
        ticks = (m.start[task].value or 0) * m.ticks
        start = tick * (round(ticks) if abs(ticks - round(ticks)) < 2e-3 else Fraction(round(1000 * ticks), 1000))
        seat = {"station": s, "worker": w} if m.line.sides is None else {"position": s, "side": "LR"[w - 1]}
        rows.append({"task": task, **seat, "start": start})
    return {"assignments": rows}


def unshortened(line: CrewedLine) -> CrewedLine:
    tick = common_unit([line.cycle_time, line.scaled.tick])
    whole = replace(line)
    vars(whole)["scaled"] = replace(
        line.scaled, times=line.scaled.times * (line.scaled.tick // tick), cycle=line.cycle_time // tick, tick=tick
    )
    return whole

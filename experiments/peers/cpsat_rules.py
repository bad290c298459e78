"""This module gives CP-SAT the rules of any line, and the model of a straight line or a U-line."""

from collections import defaultdict
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from taktline.problems.base import Plan
from taktline.problems.rules.scaled import ScaledRules, scale_rules
from taktline.problems.simple_line.bounds import windows
from taktline.problems.simple_line.instance import SimpleLine
from taktline.problems.simple_line.plans import to_plan

Literals = dict[tuple[int, int], list[Any]]
"""This maps a task and a station, both from 0, to the variables of which one is true if the task is there."""


def add_rules(model: Any, rules: ScaledRules, at: Literals, stations: int) -> Any:
    """Add a line's rules to a model, and return the expression for the objective `equipment`."""
    size = len(rules.row_of)
    number = [sum(s * x for s in range(stations) for x in at[i, s]) for i in range(size)]
    for (i, s), literals in at.items():
        if literals and not rules.allowed[rules.row_of[i], min(s, rules.named_stations)]:
            model.add(sum(literals) == 0)
    for one, other in rules.together.tolist():
        model.add(number[one] == number[other])
    has = {(s, kind): model.new_bool_var("") for s in range(stations) for kind in range(len(rules.counts))}
    for s in range(stations):
        for one, other in rules.apart.tolist():
            model.add_at_most_one(at[one, s] + at[other, s])
        for amounts, limit in zip(rules.amounts.T.tolist(), rules.limits.tolist(), strict=True):
            model.add(sum(amounts[i] * x for i in range(size) for x in at[i, s]) <= limit)
        for i, kind in np.argwhere(rules.needs).tolist():
            for x in at[i, s]:
                model.add_implication(x, has[s, kind])
        model.add(sum(has[s, kind] for kind in range(len(rules.counts))) <= rules.per_station)
    for kind, count in enumerate(rules.counts.tolist()):
        model.add(sum(has[s, kind] for s in range(stations)) <= count)
    return sum(has.values())


class SimpleModel:
    """This model gives each task a leg, numbered along the way. On a straight line it keeps to its station window.

    If it `closes_stations`, the stations are today's, numbered from 1, and any of them may close. None can open.
    """

    def __init__(self, line: SimpleLine, stations: int, closes_stations: bool = False) -> None:
        scaled = line.scaled.line
        model = cp_model.CpModel()
        self.line = line
        self.model = model
        self.stations = stations
        first, to_end = windows(scaled, scaled.cycle)
        self.legs = []
        at: Literals = defaultdict(list)
        for i in range(scaled.size):
            legs = range(2 * stations) if line.u_shaped else range(first[i] - 1, stations + 1 - to_end[i])
            own = {leg: model.new_bool_var("") for leg in legs}
            model.add_exactly_one(own.values())
            self.legs.append(model.new_int_var(0, 2 * stations, ""))
            model.add(self.legs[i] == sum(leg * x for leg, x in own.items()))
            for leg, x in own.items():
                at[i, self._station(leg)].append(x)
        for before, after in scaled.arcs.tolist():
            model.add(self.legs[before] <= self.legs[after])
        reached = [model.new_bool_var("") for _ in range(stations)]
        for s, is_reached in enumerate(reached):
            here = [(i, x) for i in range(scaled.size) for x in at[i, s]]
            for times in line.scaled.loads.tolist():
                model.add(sum(times[i] * x for i, x in here) <= scaled.cycle * is_reached)
            if not closes_stations:
                model.add_implication(is_reached, reached[max(0, s - 1)])
            for _, x in here:
                model.add_implication(x, is_reached)
        equipment = add_rules(model, scale_rules(line, line.scaled.tasks), at, stations)
        self.goals = {"stations": sum(reached), "equipment": equipment}
        if closes_stations:
            homes = [(task.current_station or 0) - 1 for task in line.scaled.tasks]
            self.goals["transfers"] = sum(1 - sum(at[i, home]) for i, home in enumerate(homes) if home >= 0)
            for (i, s), literals in at.items():
                for x in literals[:1]:
                    model.add_hint(x, s == homes[i])

    def _station(self, leg: int) -> int:
        return min(leg, 2 * self.stations - 1 - leg)

    def plan(self, solver: Any) -> Plan:
        stations = np.array([self._station(solver.value(leg)) for leg in self.legs])
        closed_up = stations if self.line.may_leave_empty else np.unique(stations, return_inverse=True)[1]
        return to_plan(self.line, [0], closed_up)

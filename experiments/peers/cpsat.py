"""This module solves lines with CP-SAT, with or without rules.

On a multi-manned or two-sided line, one clock runs along the line. Each task is an optional interval on each worker who
might do it, and one cumulative constraint spans them all. The model also gets the station windows and the cheap bounds
that taktline has for the line without its rules. For `transfers` it only closes stations of today's line, so it
declares no support for that objective: it gives plans there, but no bounds.
"""

from collections import defaultdict
from collections.abc import Iterator
from time import perf_counter
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from taktline.experiments.peers.cpsat_rules import Literals, SimpleModel, add_rules
from taktline.problems.base import Claim, Plan
from taktline.problems.crewed.line import CrewedLine
from taktline.problems.exact import Exact, simplest
from taktline.problems.line import EQUIPMENT, TRANSFERS
from taktline.problems.registry import definition
from taktline.problems.rules.listing import with_only
from taktline.problems.rules.scaled import scale_rules
from taktline.problems.simple_line.instance import SimpleLine
from taktline.problems.support import Support

WORKERS = 8
"""CP-SAT gets this many threads. With fewer it drops searches from its portfolio, and is weaker even on two cores."""


class _Model:
    """This is the model of a line with crews, on at most `stations` stations.

    `clock[i]` is when task i starts, counted from the start of the line. `does[s, w][i]` is true if worker w of station
    s does it. `goals` holds each objective's expression.
    """

    def __init__(self, line: CrewedLine, stations: int, objectives: tuple[str, ...]) -> None:
        scaled = line.scaled
        model = cp_model.CpModel()
        self.line = line
        self.model = model
        cycle = scaled.cycle
        times = scaled.times.tolist()
        seats = [(s, w) for s in range(stations) for w in range(line.largest_crew)]
        self.clock = [model.new_int_var(0, stations * cycle, "") for _ in times]
        self.does: dict[tuple[int, int], dict[int, Any]] = {seat: {} for seat in seats}
        for i, time in enumerate(times):
            window = range(line.earliest_stations[i] - 1, stations + 1 - line.stations_to_end[i])
            options = [(s, w) for s, w in seats if s in window and line.allowed_workers[i] >> w & 1]
            for seat in options:
                self.does[seat][i] = model.new_bool_var("")
            model.add_exactly_one(self.does[seat][i] for seat in options)
            model.add_linear_constraint(
                self.clock[i] - sum(s * cycle * self.does[s, w][i] for s, w in options), 0, cycle - time
            )
        for before, after in scaled.arcs.tolist():
            model.add(self.clock[before] + times[before] <= self.clock[after])
        staffed = {seat: model.new_bool_var("") for seat in seats}
        for (s, w), tasks in self.does.items():
            model.add_no_overlap(
                model.new_optional_fixed_size_interval_var(self.clock[i], times[i], x, "") for i, x in tasks.items()
            )
            model.add(sum(times[i] * x for i, x in tasks.items()) <= cycle * staffed[s, w])
            model.add(sum(tasks.values()) >= staffed[s, w])
            if w and line.workers_are_alike:
                model.add_implication(staffed[s, w], staffed[s, w - 1])
        spans = [
            model.new_fixed_size_interval_var(start, time, "") for start, time in zip(self.clock, times, strict=True)
        ]
        model.add_cumulative(spans, [1] * len(spans), line.largest_crew)
        crews = [[staffed[s, w] for w in range(line.largest_crew)] for s in range(stations)]
        used = [model.new_bool_var("") for _ in crews]
        reached = [model.new_bool_var("") for _ in crews] if line.may_leave_empty else used
        for s, crew in enumerate(crews):
            model.add_max_equality(used[s], crew)
            model.add(reached[s] >= used[s])
            model.add(reached[s] <= reached[max(0, s - 1)])
        goals = (sum(reached), sum(staffed.values()), self._smoothness(crews, used))
        self.goals = dict(zip(line.objectives, goals, strict=True))
        if "max_idle" in objectives:
            self.goals["max_idle"] = self._max_idle(staffed)
        if objectives[0] == line.objectives[1]:
            # Then every plan that the model admits, and every better one, fits the length on offer.
            model.add(sum(staffed.values()) <= stations)
        if line.has_rules or line.kinds:
            at: Literals = defaultdict(list)
            for (s, _), tasks in self.does.items():
                for i, x in tasks.items():
                    at[i, s].append(x)
            self.goals[EQUIPMENT] = add_rules(model, scale_rules(line, line.ordered_tasks), at, stations)

    def _max_idle(self, staffed: dict[tuple[int, int], Any]) -> Any:
        """Return a variable that is at least the idle time of every worker who is employed, in ticks."""
        scaled = self.line.scaled
        idle = self.model.new_int_var(0, scaled.cycle, "")
        for seat, tasks in self.does.items():
            work = sum(int(scaled.times[i]) * x for i, x in tasks.items())
            self.model.add(work + idle >= scaled.cycle * staffed[seat])
        return idle

    def _smoothness(self, crews: list[list[Any]], used: list[Any]) -> Any:
        """Return the sum over the used stations of the square of what their crew lacks to the largest."""
        if "smoothness" not in self.line.objectives:
            return None
        model = self.model
        most = self.line.largest_crew
        largest = model.new_int_var(1, most, "")
        squares = [model.new_int_var(0, most**2, "") for _ in crews]
        for crew, is_used, square in zip(crews, used, squares, strict=True):
            shortfall = model.new_int_var(0, most, "")
            model.add(sum(crew) <= largest)
            model.add(sum(crew) + shortfall >= largest).only_enforce_if(is_used)
            model.add_element(shortfall, [gap**2 for gap in range(most + 1)], square)
        return sum(squares)

    def plan(self, solver: Any) -> Plan:
        seats = {i: seat for seat, tasks in self.does.items() for i, x in tasks.items() if solver.value(x)}
        station, worker = np.array([seats[i] for i in range(len(self.clock))]).T
        return self.line.plan_of(station, worker, np.array([solver.value(start) for start in self.clock]))


SUPPORT = Support(
    features="demand peak "
    "allowed_stations excluded_stations together apart station_limits equipment equipment_per_station",
    objectives="stations workers smoothness positions max_idle equipment",
    problems="multi-manned two-sided straight u-line",
)


def _model_of(line: CrewedLine | SimpleLine, objectives: tuple[str, ...], spare: int) -> _Model | SimpleModel:
    """Build a model with `spare` stations over the first objective's bound or, for transfers, with today's."""
    if TRANSFERS in objectives and isinstance(line, SimpleLine):
        return SimpleModel(line, max(task.current_station or 0 for task in line.tasks), closes_stations=True)
    problem = definition(line.problem)
    stations = int(problem.lower_bound(line, objectives[0], {}, {})) + spare
    return _Model(line, stations, objectives) if isinstance(line, CrewedLine) else SimpleModel(line, stations)


def cpsat(
    line: CrewedLine | SimpleLine, objectives: tuple[str, ...], time_limit: float, seed: int
) -> Iterator[Plan | Claim]:
    """Minimise the objectives in turn, and yield a bound and a plan for each.

    The first objective must be the line's length or its workers. The model starts with two stations to spare, and
    doubles that number while it finds no plan.
    """
    deadline = perf_counter() + time_limit
    spare = 2
    problem = definition(line.problem)
    limits = dict[str, Exact]()
    floors = dict[str, Exact]()
    built = _model_of(line, objectives, spare)
    without_rules = with_only(line, ()) if line.has_rules else line
    while len(limits) < len(objectives) and (left := deadline - perf_counter()) > 0:
        name = objectives[len(limits)]
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = left / (len(objectives) - len(limits))
        solver.parameters.num_workers = WORKERS
        solver.parameters.random_seed = seed
        # With empty stations, a floor under the line's length says nothing of the line without them.
        known = {} if line.may_leave_empty else floors
        grid = problem.grid(line, name, limits)
        # The model's cycle is rounded down to whole ticks and to the total work.
        offset = (
            line.cycle_time - line.scaled.cycle * grid.step
            if isinstance(line, CrewedLine) and name == "max_idle"
            else 0
        )
        built.model.add(
            built.goals[name] >= (problem.lower_bound(without_rules, name, limits, known) - offset) // grid.step
        )
        built.model.minimize(built.goals[name])
        if solver.solve(built.model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            if limits:
                return
            spare *= 2
            built = _model_of(line, objectives, spare)
            continue
        floors[name] = simplest(offset + round(solver.best_objective_bound) * grid.step)
        yield Claim(name, dict(limits), floors[name], "cpsat")
        yield built.plan(solver)
        limits[name] = simplest(offset + round(solver.objective_value) * grid.step)
        built.model.add(built.goals[name] <= round(solver.objective_value))
        built.model.clear_hints()
        for index, value in enumerate(solver.response_proto.solution):
            built.model.add_hint(built.model.get_int_var_from_proto_index(index), value)


# A peer runs as a user's own heuristic does, so its bounds count only as far as this attribute says.
cpsat.support = SUPPORT  # type: ignore[attr-defined]

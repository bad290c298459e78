"""Our own heuristic: rounds of annealing, each on a fixed number of stations. One iteration is 1,000 moves.

Until a valid plan is known, a round looks for one. After that it looks for a plan with one operator fewer, or improves
another objective. It starts from the incumbent, with stations merged if need be, from a random balance, or from today's
line.
"""

from collections.abc import Generator
from itertools import cycle
from typing import NamedTuple

import numpy as np

from taktline.heuristics.base import Heuristic, SearchSettings, Steps
from taktline.heuristics.kernel import UNLIMITED
from taktline.heuristics.mixed_model_u.annealing import Goal, Incumbent, anneal
from taktline.heuristics.mixed_model_u.first_plan import balance_within_rules
from taktline.heuristics.mixed_model_u.layout import (
    ADW,
    EQUIPMENT,
    OBJECTIVES,
    OPERATORS,
    TRANSFERS,
    compute_idle,
    make_layout,
    make_mix,
    sum_legs,
)
from taktline.heuristics.mixed_model_u.rules import make_rule_state, recount, value_of
from taktline.heuristics.ruled.starts import legs_at, stations_like_today
from taktline.heuristics.ruled.today import today_in_order
from taktline.problems.line import RULES
from taktline.problems.mixed_model_u import PROBLEM
from taktline.problems.mixed_model_u.instance import MixedModelLine, MixedModelPlan
from taktline.problems.mixed_model_u.plans import from_plan, to_plan
from taktline.problems.mixed_model_u.scaled import ScaledMix
from taktline.problems.rules.bounds import fewest_stations
from taktline.problems.scaled import Ints
from taktline.problems.support import Support

MOVES = 1000
"""One iteration has this many moves."""
CAUTIONS = (1.0, 0.6, 0.3)
"""While no valid plan is known, `balance_within_rules` is tried with each of these in turn."""
FROM_TODAY = 0.5
"""If transfers are an objective, this share of the rounds start from today's line."""


class Solution(NamedTuple):
    """A balance and a sequence, which need not be valid. Legs are numbered as in a `Layout`."""

    legs: Ints
    stations: int
    sequence: Ints


def _straight_line(mix: ScaledMix) -> Solution:
    """Fill the stations in precedence order, on their fronts only, so that the loads fit under any sequence.

    Of the rules it keeps only `apart`.
    """
    legs = np.zeros(mix.whole.size, np.int64)
    work = np.zeros(len(mix.models), np.int64)
    crew = 0
    station = 0
    rivals = {task: [min(pair) for pair in mix.apart.tolist() if max(pair) == task] for task in mix.apart.max(axis=1)}
    for task, times in enumerate(mix.times):
        crew = max(crew, mix.crews[task])
        if (work + times).max() > crew * mix.cycle or station in legs[rivals.get(task, [])]:
            work = 0 * work
            crew = mix.crews[task]
            station += 1
        legs[task] = station
        work = work + times
    return Solution(legs, station + 1, np.repeat(np.arange(len(mix.models)), mix.counts))


def straight_plan(line: MixedModelLine) -> MixedModelPlan:
    """Return a first plan that needs no compiled code."""
    return to_plan(line.scaled, *_straight_line(line.scaled))


def _cut_evenly(mix: ScaledMix, stations: int, sequence: Ints, rng: np.random.Generator) -> Solution:
    """Cut a random precedence order into legs, so that the stations have about equal work."""
    depth = rng.random(mix.whole.size)
    for before, after in sorted(mix.whole.arcs.tolist()):
        depth[after] = max(depth[after], depth[before] + 0.1 * depth[after] + 1e-9)
    order = np.argsort(depth)
    # Each front gets a random share of its station's work, and the back gets the rest.
    fronts = rng.uniform(0.2, 1, stations - 1)
    ends = np.cumsum([*fronts, 1, *(1 - fronts[::-1])]) / stations
    work = mix.whole.times[order] + 1e-9
    legs = np.empty_like(order)
    legs[order] = np.searchsorted(ends[:-1], (np.cumsum(work) - work / 2) / work.sum())
    # If that leaves a station empty, each front gets an equal number of tasks instead.
    if len(np.unique(np.minimum(legs, 2 * stations - 2 - legs))) < stations:
        legs[order] = np.arange(len(order)) * stations // len(order)
    return Solution(legs, stations, rng.permutation(sequence))


def _merged(solution: Solution, station: int) -> Solution:
    """Return the solution with a station joined to the one before it, front to front and back to back."""
    legs, stations, sequence = solution
    back = 2 * stations - 2 - station
    return Solution(legs - (legs >= station) - (legs > back), stations - 1, sequence)


class _Search:
    """One run of the heuristic, which keeps its best solution from round to round."""

    def __init__(self, line: MixedModelLine, settings: SearchSettings) -> None:
        self.line = line
        self.scaled = line.scaled
        self.settings = settings
        self.order = [OBJECTIVES.index(name) for name in settings.objectives]
        self.rng = settings.rng
        self.mix = make_mix(line.scaled)
        self.layout = make_layout(line.scaled)
        self.best = _straight_line(line.scaled)
        self.rule_state = make_rule_state(line)
        self.valid = line.features.intersection(RULES) <= {"apart"}
        """This says whether `best` keeps every rule."""
        self.has_more_than_zoning = bool(line.features.intersection(RULES) - {"apart", "together"})
        self.targets = [
            float(line.targets.get(name, 0) / (self.scaled.whole.tick if name == "adw" else 1)) for name in OBJECTIVES
        ]
        """Each of `OBJECTIVES` has a target, in the units of `_values`. It is 0 if none was given."""
        self.seen = object()
        """This is the last incumbent that was taken over from the solve."""
        self.done = 1
        """This counts the iterations. The first is the straight line."""

    def steps(self) -> Steps:
        """Yield the iterations done every so often, with a plan whenever a round has found a better one."""
        yield 1, to_plan(self.scaled, *self.best) if self.valid else None
        failures = 0
        cautions = cycle(CAUTIONS)
        while self.settings.left(self.done, 1):
            if (plan := self.settings.incumbent()) is not self.seen and isinstance(plan, MixedModelPlan):
                self.best = Solution(*from_plan(self.scaled, plan))
                self.valid = True
                self.seen = plan
            before = self._values(self.best)
            # Most rounds are short. The longest grow with the number of rounds that have not changed the operators.
            length = max(1, len(self.best.legs) // 8) * 2 ** min(int(np.log2(1 + failures)), self.rng.geometric(0.3))
            start, goal = self._plan_round(before)
            if not self.valid and self.has_more_than_zoning and failures % 2 == 0:
                start = (yield from self._start_within_rules(next(cautions))) or start
            yield from self._round(start, goal, length)
            failures = failures + 1 if self._values(self.best)[OPERATORS] == before[OPERATORS] else failures // 2

    def _start_within_rules(self, caution: float) -> Generator[tuple[int, None], None, Solution | None]:
        """Look for a start that keeps the rules, without counting iterations. Return None if none is found."""
        steps = balance_within_rules(self.line, caution, self.rng)
        try:
            while True:
                yield self.done, next(steps)
        except StopIteration as stop:
            return Solution(stop.value[0], stop.value[1], self.best.sequence) if stop.value else None

    def _values(self, solution: Solution) -> list[float]:
        """Load a solution into the layout and the tally, and return its value for each of `OBJECTIVES`."""
        layout = self.layout
        layout.legs[:], layout.state["stations"], layout.sequence[:] = solution
        sum_legs(self.mix, layout)
        compute_idle(self.mix, layout)
        recount(self.rule_state, layout)
        return [value_of(self.mix, self.rule_state, layout, objective) for objective in range(len(OBJECTIVES))]

    def _plan_round(self, values: list[float]) -> tuple[Solution, Goal]:
        """Draw the start and the goal of the next round. `values` are those of the best solution.

        A round has one of three aims. While no valid plan is known, it looks for one. If the operators come first and
        are above their bound, most rounds try to save one. All other rounds work on the objective that
        `_other_goal` names, which may rank first. An objective that meets its target no longer counts as first.
        """
        operators = int(values[OPERATORS])
        target = int(self.targets[OPERATORS])
        bound = self.settings.bounds().get("operators", PROBLEM.lower_bound(self.line, "operators", {}, {}))
        other, most_transfers = self._other_goal(values)
        limits_operators = self.valid and self._to_improve(values)[0] == OPERATORS
        could_save_one = limits_operators and operators > max(bound, target)
        saves_one = could_save_one and (other == OPERATORS or self.rng.random() < 0.6)

        # With one operator a station and no target for the operators, the limit on operators fixes the line's length.
        is_parallel = bool(self.scaled.crews.max() > 1)
        length_is_fixed = limits_operators and not is_parallel and not target
        stations = self._draw_station_count(self.best.stations - saves_one, length_is_fixed)
        start = self._start(stations, may_restart=most_transfers == UNLIMITED)

        # Even a round that repairs or saves an operator minimises the transfers, so as to stay near today's line.
        objective = OPERATORS if (saves_one or not self.valid) and other != TRANSFERS else other
        # With the operators after another objective, their plans must meet that one's target too.
        if self.valid and (first := self.order[0]) != OPERATORS and saves_one:
            objective = first
        # The objective's weight against the penalties is drawn log-uniformly, from a thirtieth of the most to the most.
        # ADW is the absolute deviation of workloads, which is in ticks. The default is for the imbalance.
        most_weight = {ADW: 1 / self.scaled.whole.cycle, EQUIPMENT: 0.2, TRANSFERS: 0.1}.get(objective, stations**0.5)
        weight = 10 ** self.rng.uniform(-1.5, 0) * most_weight
        most_operators = max(target, operators - saves_one) if limits_operators else UNLIMITED
        # An operator saved outweighs any number of transfers, so that round has no limit on them once it has its start.
        most_transfers = UNLIMITED if saves_one else most_transfers
        return start, Goal(most_operators, objective, weight, is_parallel, self.rule_state, most_transfers)

    def _draw_station_count(self, stations: int, is_fixed: bool) -> int:
        """Draw a round's number of stations. It is near the given one, unless no valid plan is known yet."""
        rng = self.rng
        tasks = len(self.best.legs)
        if not is_fixed:
            stations += int(rng.choice([-2, -1, 0, 0, 0, 1, 2]))
        if not self.valid and rng.random() < 0.3:
            stations = int(rng.integers(1, tasks + 1))
        if not self.valid and self.has_more_than_zoning and rng.random() < 0.7:
            # Rules that name stations or count equipment are hard to keep on a line that is too long.
            shortest = fewest_stations(self.line.ruled, self.line.ruled.tasks.cycle)
            stations = int(rng.integers(shortest, max(self.best.stations, shortest) + 2))
        return max(1, min(stations, tasks))

    def _start(self, stations: int, may_restart: bool) -> Solution:
        """Return a start with at most so many stations: today's line, a random one, or the best one made shorter."""
        start = self.best
        if may_restart and "transfers" in self.settings.objectives and self.rng.random() < FROM_TODAY:
            return self._like_today(stations)
        if may_restart and (stations > start.stations or self.rng.random() < 0.3):
            return _cut_evenly(self.scaled, stations, start.sequence, self.rng)
        while start.stations > stations:
            # Joining stations renumbers all behind them, so those that rules name are spared if there are others.
            first = max(1, min(self.line.ruled.rules.named_stations, start.stations - 1))
            start = _merged(start, int(self.rng.integers(first, start.stations)))
        return start

    def _to_improve(self, values: list[float]) -> list[int]:
        """List the objectives in order. One that meets its target is left out, unless it is last or the operators."""
        *earlier, last = self.order
        is_met = [self.valid and 0 < target >= value for target, value in zip(self.targets, values, strict=True)]
        return [*(one for one in earlier if one == OPERATORS or not is_met[one]), last]

    def _other_goal(self, values: list[float]) -> tuple[int, int]:
        """Return the objective to work on beside the operators, and the most transfers that the round may make.

        The objective is OPERATORS if there is no other. One that comes after the transfers gets a fifth of the rounds
        until they are proven, and all from then on.
        """
        others = [objective for objective in self.order if objective != OPERATORS]
        if len(others) > 1 and others[0] == TRANSFERS and self.valid:
            is_settled = self.settings.stage("transfers")[0].proof is not None
            if is_settled or self.rng.random() < 0.2:
                return others[1], int(max(values[TRANSFERS], self.targets[TRANSFERS]))
        # Only the transfers can be limited, so a round on a later objective may lose a target that is met. `_key` then
        # drops its plan, and half of the rounds stay with the earlier objective.
        later = [objective for objective in self._to_improve(values) if objective != OPERATORS]
        if later and later[0] != others[0] and self.rng.random() < 0.5:
            return later[0], UNLIMITED
        return others[0] if others else OPERATORS, UNLIMITED

    def _like_today(self, most_stations: int) -> Solution:
        """Return today's line, with stations closed or opened to make so many, and the empty ones then left out."""
        ruled = self.line.ruled
        stations = stations_like_today(ruled, today_in_order(ruled), most_stations, self.rng)
        legs = legs_at(ruled.units, stations, 2 * most_stations - 1)
        used, stations = np.unique(np.minimum(legs, 2 * most_stations - 1 - legs), return_inverse=True)
        return Solution(legs_at(ruled.units, stations, 2 * len(used) - 2), len(used), self.best.sequence)

    def _round(self, start: Solution, goal: Goal, length: int) -> Steps:
        """Anneal for about `length` iterations, cooling from a random temperature to a thirtieth of it."""
        incumbent = Incumbent(np.full(1, np.inf), start.legs.copy(), start.sequence.copy(), start.sequence.copy())
        self._values(start)
        hottest = 10 ** self.rng.uniform(-2.7, -1.3)
        batch = max(1, min(length // 8, 2000 // (start.stations * self.scaled.cycles)))
        for temperature in np.geomspace(hottest, hottest / 30, max(2, length // batch)):
            if not (chunk := self.settings.left(self.done, batch)) or incumbent.value[0] == 0:
                break
            anneal(self.mix, self.layout, goal, incumbent, chunk * MOVES, temperature, self.rng)
            self.done += chunk
            if length > 16:
                yield self.done, None
        found = Solution(incumbent.legs, start.stations, incumbent.sequence)
        plan = None
        if incumbent.value[0] < np.inf and (not self.valid or self._key(found) < self._key(self.best)):
            self.best = found
            self.valid = True
            plan = to_plan(self.scaled, *found)
        yield self.done, plan

    def _key(self, solution: Solution) -> list[float]:
        """Return the values by which solutions are ranked. Values at or under their target count alike."""
        values = self._values(solution)
        return [round(max(values[objective], self.targets[objective]), 10) for objective in self.order]


SUPPORT = Support(
    features="parallel extra_operators "
    "allowed_stations excluded_stations together apart station_limits equipment equipment_per_station"
)
SEARCH = Heuristic(
    lambda line, settings: _Search(line, settings).steps(), lambda line: len(line.tasks) ** 2, support=SUPPORT
)

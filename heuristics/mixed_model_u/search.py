"""Our own heuristic: rounds of annealing, each on a fixed number of stations. One iteration is 1,000 moves.

A round either looks for a valid plan with an operator less, from the incumbent with two stations merged or from a
fresh start, or it evens out the loads at the incumbent's number of operators.
"""

from collections.abc import Generator
from itertools import cycle
from typing import NamedTuple

import numpy as np

from taktline.heuristics.base import Heuristic, SearchSettings, Steps
from taktline.heuristics.kernel import UNLIMITED, record
from taktline.heuristics.mixed_model_u.annealing import Goal, Incumbent, anneal
from taktline.heuristics.mixed_model_u.first_plan import balance_within_rules
from taktline.heuristics.mixed_model_u.layout import (
    ADW,
    EQUIPMENT,
    OBJECTIVES,
    TRANSFERS,
    gather,
    make_layout,
    make_mix,
    play,
)
from taktline.heuristics.mixed_model_u.rules import make_keeping, recount, value_of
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
CAUTIONS = (1.0, 0.6, 0.3)
"""Of the starts that keep the rules, in turn."""
FROM_TODAY = 0.5
"""Of the rounds, those that start from today's line if the transfers count."""


class Line(NamedTuple):
    legs: Ints
    stations: int
    sequence: Ints


def _straight_line(mix: ScaledMix) -> Line:
    """Fronts only, on which the sequence does not matter. Of the rules it keeps only `apart`."""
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
    return Line(legs, station + 1, np.repeat(np.arange(len(mix.models)), mix.counts))


def straight_plan(line: MixedModelLine) -> MixedModelPlan:
    """A first plan that needs no compiled code."""
    return to_plan(line.scaled, *_straight_line(line.scaled))


def _cut_evenly(mix: ScaledMix, stations: int, sequence: Ints, rng: np.random.Generator) -> Line:
    """A random precedence order, cut so that the stations have about equal work."""
    depth = rng.random(mix.whole.size)
    for before, after in sorted(mix.whole.arcs.tolist()):
        depth[after] = max(depth[after], depth[before] + 0.1 * depth[after] + 1e-9)
    order = np.argsort(depth)
    fronts = rng.uniform(0.2, 1, stations - 1)
    ends = np.cumsum([*fronts, 1, *(1 - fronts[::-1])]) / stations
    work = mix.whole.times[order] + 1e-9
    legs = np.empty_like(order)
    legs[order] = np.searchsorted(ends[:-1], (np.cumsum(work) - work / 2) / work.sum())
    if len(np.unique(np.minimum(legs, 2 * stations - 2 - legs))) < stations:
        legs[order] = np.arange(len(order)) * stations // len(order)
    return Line(legs, stations, rng.permutation(sequence))


def _merged(line: Line, station: int) -> Line:
    """The line with a station joined to the one before it."""
    back = 2 * line.stations - 2 - station
    return Line(line.legs - (line.legs >= station) - (line.legs > back), line.stations - 1, line.sequence)


class _Search:
    def __init__(self, line: MixedModelLine, settings: SearchSettings) -> None:
        self.line = line
        self.scaled = line.scaled
        self.settings = settings
        self.rng = settings.rng
        self.mix = make_mix(line.scaled)
        self.layout = make_layout(line.scaled)
        self.best = _straight_line(line.scaled)
        self.keeping = make_keeping(line)
        self.valid = line.features.intersection(RULES) <= {"apart"}
        self.has_more_than_zoning = bool(line.features.intersection(RULES) - {"apart", "together"})
        self.seen = object()
        self.done = 0

    def steps(self) -> Steps:
        self.done = 1
        yield 1, to_plan(self.scaled, *self.best) if self.valid else None
        failures = 0
        cautions = cycle(CAUTIONS)
        while self.settings.left(self.done, 1):
            if (plan := self.settings.incumbent()) is not self.seen and isinstance(plan, MixedModelPlan):
                self.best = Line(*from_plan(self.scaled, plan))
                self.valid = True
                self.seen = plan
            before = self._figures(self.best)
            length = max(1, len(self.best.legs) // 8) * 2 ** min(int(np.log2(1 + failures)), self.rng.geometric(0.3))
            start, goal = self._plan_round(before)
            if not self.valid and self.has_more_than_zoning and failures % 2 == 0:
                start = (yield from self._start_within_rules(next(cautions))) or start
            yield from self._round(start, goal, length)
            failures = failures + 1 if self._figures(self.best)[0] == before[0] else failures // 2

    def _start_within_rules(self, caution: float) -> Generator[tuple[int, None], None, Line | None]:
        steps = balance_within_rules(self.line, caution, self.rng)
        try:
            while True:
                yield self.done, next(steps)
        except StopIteration as stop:
            return Line(stop.value[0], stop.value[1], self.best.sequence) if stop.value else None

    def _figures(self, line: Line) -> list[float]:
        layout = self.layout
        layout.legs[:], layout.state["stations"], layout.sequence[:] = line
        gather(self.mix, layout)
        play(self.mix, layout)
        recount(self.keeping, layout)
        return [value_of(self.mix, self.keeping, layout, objective) for objective in range(len(OBJECTIVES))]

    def _plan_round(self, figures: list[float]) -> tuple[Line, Goal]:
        rng = self.rng
        best = self.best
        objectives = self.settings.objectives
        operators = int(figures[0])
        parallel = bool(self.scaled.crews.max() > 1)
        fewest = self.settings.bounds().get("operators", PROBLEM.lower_bound(self.line, "operators", {}, {}))
        target = int(self.line.targets.get("operators", 0))
        fewest = max(fewest, target)
        evened, most_transfers = self._second_goal(figures)
        free = not self.valid or objectives[0] != "operators"
        fewer = not free and operators > fewest and (not evened or rng.random() < 0.6)
        stations = best.stations - fewer
        if free or parallel or target:
            stations += int(rng.choice([-2, -1, 0, 0, 0, 1, 2]))
        if not self.valid and rng.random() < 0.3:
            stations = int(rng.integers(1, len(best.legs) + 1))
        if not self.valid and self.has_more_than_zoning and rng.random() < 0.7:
            # Rules that name stations or count equipment are hard to keep on a line that is too long.
            shortest = fewest_stations(self.line.ruled, self.line.ruled.tasks.cycle)
            stations = int(rng.integers(shortest, max(best.stations, shortest) + 2))
        stations = max(1, min(stations, len(best.legs)))
        if "transfers" in objectives and most_transfers == UNLIMITED and rng.random() < FROM_TODAY:
            start = self._like_today(stations)
        elif most_transfers == UNLIMITED and (stations > best.stations or rng.random() < 0.3):
            start = _cut_evenly(self.scaled, stations, best.sequence, rng)
        else:
            start = best
            while start.stations > stations:
                # Joining stations renumbers all behind them, so those that rules name are spared if there are others.
                first = max(1, min(self.line.ruled.rules.named_stations, start.stations - 1))
                start = _merged(start, int(rng.integers(first, start.stations)))
        objective = 0 if (fewer or not self.valid) and evened != TRANSFERS else evened
        unit = {ADW: 1 / self.scaled.whole.cycle, EQUIPMENT: 0.2, TRANSFERS: 0.1}.get(objective, stations**0.5)
        scale = 10 ** rng.uniform(-1.5, 0) * unit
        most = 10**9 if free else max(target, operators - fewer)
        return start, Goal(most, objective, scale, parallel, self.keeping, UNLIMITED if fewer else most_transfers)

    def _second_goal(self, figures: list[float]) -> tuple[int, int]:
        """The objective to work on beside the operators, and the transfers that it must keep to."""
        others = [OBJECTIVES.index(name) for name in self.settings.objectives if name != "operators"]
        if len(others) > 1 and others[0] == TRANSFERS and self.valid:
            is_settled = self.settings.stage("transfers")[0].proof is not None
            if is_settled or self.rng.random() < 0.2:
                return others[1], int(figures[TRANSFERS])
        return others[0] if others else 0, UNLIMITED

    def _like_today(self, most_stations: int) -> Line:
        ruled = self.line.ruled
        stations = stations_like_today(ruled, today_in_order(ruled), most_stations, self.rng)
        legs = legs_at(ruled.units, stations, 2 * most_stations - 1)
        used, stations = np.unique(np.minimum(legs, 2 * most_stations - 1 - legs), return_inverse=True)
        return Line(legs_at(ruled.units, stations, 2 * len(used) - 2), len(used), self.best.sequence)

    def _round(self, start: Line, goal: Goal, length: int) -> Steps:
        layout = self.layout
        best_found = Incumbent(
            record(value=np.float64), start.legs.copy(), start.sequence.copy(), start.sequence.copy()
        )
        best_found.state["value"] = np.inf
        self._figures(start)
        hottest = 10 ** self.rng.uniform(-2.7, -1.3)
        batch = max(1, min(length // 8, 2000 // (start.stations * self.scaled.cycles)))
        for temperature in np.geomspace(hottest, hottest / 30, max(2, length // batch)):
            if not (chunk := self.settings.left(self.done, batch)) or best_found.state["value"][0] == 0:
                break
            anneal(self.mix, layout, goal, best_found, chunk * MOVES, temperature, self.rng)
            self.done += chunk
            if length > 16:
                yield self.done, None
        found = Line(best_found.legs, start.stations, best_found.sequence)
        plan = None
        if best_found.state["value"][0] < np.inf and (not self.valid or self._key(found) < self._key(self.best)):
            self.best = found
            self.valid = True
            plan = to_plan(self.scaled, *found)
        yield self.done, plan

    def _key(self, line: Line) -> list[float]:
        figures = self._figures(line)
        figures[0] = max(figures[0], int(self.line.targets.get("operators", 0)))
        return [round(figures[OBJECTIVES.index(name)], 10) for name in self.settings.objectives]


SUPPORT = Support(
    features="parallel extra_operators "
    "allowed_stations excluded_stations together apart station_limits equipment equipment_per_station"
)
SEARCH = Heuristic(
    lambda line, settings: _Search(line, settings).steps(), lambda line: len(line.tasks) ** 2, support=SUPPORT
)

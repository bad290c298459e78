"""Runs of the repair for one question, each from a start and at a pace of its own."""

import numpy as np

from taktline.heuristics.crewed.beam import time_to_end
from taktline.heuristics.kernel import UNLIMITED, Floats, integers, record
from taktline.heuristics.ruled.frame import Crews, DecisionProblem, Frame, Placement
from taktline.heuristics.ruled.repair import KINDS, LARGEST_GROUP, Pace, Repair, advance, judge_all, settle
from taktline.heuristics.ruled.starts import even_legs
from taktline.heuristics.ruled.stations import Stations, make_stations
from taktline.heuristics.ruled.tally import Rules, Tally, make_tally
from taktline.problems.rules.units import RuledLine
from taktline.problems.scaled import Ints

FIRST_RUN = 1_000
"""The moves a unit in the first run. Later ones are ever longer."""
# The powers of ten between which a run's pace is drawn.
TEMPERATURES = (-2.5, -1.6)
RISES = (-2.0, -1.1)
DECAYS = (-3.3, -2.3)


class Annealer:
    def __init__(self, line: RuledLine, frame: Frame, crews: Crews, rules: Rules, rng: np.random.Generator) -> None:
        self.line = line
        self.decision = frame.decision
        self.frame = frame
        """With the limits of this run, which may be narrower than the question's."""
        self.crews = crews
        self.rules = rules
        self.rng = rng
        self.size = len(rules.row_of)
        self.runs = 0
        self.length = 0
        self.left = 0
        """Of the moves of this run."""

    def advance(self, moves: int, known: Placement | None) -> Placement | None:
        """`known` is a plan from which a new run may start, although it is not within the limits."""
        if self.left <= 0:
            self._begin(known if self.runs == 0 or self.rng.random() < 0.6 else None)
        pace = self.pace._replace(temperature=self.pace.temperature * max(0.05, self.left / self.length))
        self.left -= moves
        if not advance(*self.parts, pace, moves, self.rng):
            return None
        self.left = 0
        return self._placement()

    @property
    def parts(self) -> tuple[Frame, Crews, Rules, Tally, Stations, Repair]:
        return self.frame, self.crews, self.rules, self.tally, self.stations, self.repair

    def _placement(self) -> Placement:
        judge_all(*self.parts)
        legs = self.stations.units["leg"][self.crews.unit_of]
        tasks = self.stations.tasks
        station = self.tally.station_of[self.crews.unit_of]
        return Placement(station, legs != station, tasks["worker"].copy(), tasks["start"].copy())

    def _begin(self, known: Placement | None) -> None:
        rng = self.rng
        self.runs += 1
        self.length = int(FIRST_RUN * max(self.size, 30) * self.runs**1.5)
        self.left = self.length
        temperature, rise, decay = (10 ** rng.uniform(*powers) for powers in (TEMPERATURES, RISES, DECAYS))
        self.pace = Pace(temperature, rise, decay, period=2 * max(self.size, 50))
        self._lay_out(even_legs(self.line, self.frame, self.runs, rng) if known is None else self._like(known), known)

    def _lay_out(self, wishes: Ints, known: Placement | None) -> None:
        if self.decision.spread < UNLIMITED:
            self.frame = self.frame._replace(decision=self._within_spread(wishes))
        frame = self.frame
        self.tally = make_tally(self.rules, frame.decision.stations)
        self.stations = make_stations(frame, self.crews, self._keys(known))
        counters = dict.fromkeys(("suspects", "moved", "moves", "faulty", "transfers"), np.int64)
        state = record(**counters, line_cost=np.float64)
        weights = np.ones(KINDS + len(self.rules.counts))
        self.repair = Repair(state, weights, np.zeros(self.size, np.int64), integers(LARGEST_GROUP + 1, "unit leg"))
        settle(frame, self.rules, self.tally, self.stations, wishes)
        if frame.is_scheduled and frame.decision.limits_staff:
            self._staff_by_work()
        judge_all(*self.parts)

    def _within_spread(self, legs: Ints) -> DecisionProblem:
        """A run aims at one range of loads, about the mean of its start."""
        decision = self.decision
        operators = np.zeros(decision.stations, np.int64)
        np.maximum.at(operators, np.minimum(legs, 2 * decision.stations - 1 - legs), self.crews.calls_for)
        times = self.line.units.times
        heaviest = int(np.ceil(times.sum() / operators.sum() + self.rng.uniform(0.2, 0.6) * decision.spread))
        heaviest = min(decision.cycle, max(1, heaviest, int(times.max()) // self.line.crew))
        return decision._replace(cycle=heaviest, least_load=max(0, heaviest - decision.spread))

    def _like(self, known: Placement) -> Ints:
        """The known plan, with stations joined to their neighbours if it has too many."""
        most = self.frame.decision.stations
        stations = known.station
        length = int(stations.max()) + 1
        # Joining stations renumbers all behind them, so those that rules name are spared if there are others.
        first = min(self.rules.allowed.shape[1] - 1, most - 1) if self.rng.random() < 0.7 else 0
        joined = self.rng.choice(np.arange(first + 1, max(length, first + 1)), max(0, length - most), replace=False)
        stations = stations - np.searchsorted(np.sort(joined), stations, "right")
        legs = np.empty(self.size, np.int64)
        legs[self.crews.unit_of] = np.where(known.is_back, 2 * most - 1 - stations, stations)
        return legs

    def _keys(self, known: Placement | None) -> Floats:
        """By the known starts, or else with the longest paths first."""
        graph = self.crews.forward
        size = len(graph.times)
        if known is None:
            tails = np.zeros(size, np.int64)
            time_to_end(graph._replace(cycle=self.frame.decision.cycle), tails)
            order = np.argsort(-tails, kind="stable")
        else:
            order = np.lexsort((known.start, known.station))
        return np.asarray((np.argsort(order) + 1) / (size + 1))

    def _staff_by_work(self) -> None:
        records = self.stations.records
        sizes = np.diff(self.crews.options).ravel()
        records["crew"] = np.minimum(
            np.searchsorted(sizes * self.frame.decision.cycle, records["work"]), len(sizes) - 1
        )

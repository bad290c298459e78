"""Runs the annealing of `repair.py` again and again on one decision problem, with new starts and parameters."""

import numpy as np

from taktline.heuristics.kernel import UNLIMITED, Floats, integers, record
from taktline.heuristics.ruled.frame import Crews, DecisionProblem, Frame, Placement
from taktline.heuristics.ruled.repair import KINDS, LARGEST_GROUP, Parameters, Repair, advance, judge_all, place_all
from taktline.heuristics.ruled.starts import even_legs, tails_of
from taktline.heuristics.ruled.stations import make_stations
from taktline.heuristics.ruled.tally import Rules
from taktline.problems.rules.units import RuledLine
from taktline.problems.scaled import Ints

FIRST_RUN = 1_000
"""The first run has this many moves for each unit. Later runs are ever longer, and so cool more slowly."""
# The powers of ten between which a run's parameters are drawn.
TEMPERATURES = (-2.5, -1.6)
RISES = (-2.0, -1.1)
DECAYS = (-3.3, -2.3)


class Annealer:
    """Looks for a plan within the limits of a decision problem. It never proves that there is none."""

    def __init__(self, line: RuledLine, frame: Frame, crews: Crews, rules: Rules, rng: np.random.Generator) -> None:
        self.line = line
        self.decision = frame.decision
        self.frame = frame
        """The frame has the limits of the current run, which may be narrower than those of `decision`."""
        self.crews = crews
        self.rules = rules
        self.rng = rng
        self.size = len(rules.row_of)
        self.runs = 0
        self.length = 0
        """The number of moves in the current run."""
        self.moves_left = 0

    def advance(self, moves: int, known: Placement | None) -> Placement | None:
        """Try so many moves, and return a plan if one is found.

        `known` is a plan from which a new run may start, although it is not within the limits.
        """
        if self.moves_left <= 0:
            self._begin(known if self.runs == 0 or self.rng.random() < 0.6 else None)
        found = self._anneal(moves, self.parameters.temperature * max(0.05, self.moves_left / self.length))
        if found:
            self.moves_left = 0
        return found

    def _anneal(self, moves: int, temperature: float) -> Placement | None:
        """Try so many moves at one temperature, and return the plan if it comes within the limits."""
        parameters = self.parameters._replace(temperature=temperature, most_transfers=self.decision.transfers)
        parts = (self.frame, self.crews, self.rules, self.stations, self.repair._replace(parameters=parameters))
        self.moves_left -= moves
        if not advance(*parts, moves, self.rng):
            return None
        judge_all(*parts)
        legs = self.stations.units["leg"][self.crews.unit_of]
        tasks = self.stations.tasks
        station = self.stations.tally.station_of[self.crews.unit_of]
        return Placement(station, legs != station, tasks["worker"].copy(), tasks["start"].copy())

    def _begin(self, known: Placement | None) -> None:
        """Draw the parameters of a new run, and start it from the known plan or from even shares of the work."""
        rng = self.rng
        self.runs += 1
        self.length = int(FIRST_RUN * max(self.size, 30) * self.runs**1.5)
        self.moves_left = self.length
        temperature, rise, decay = (10 ** rng.uniform(*powers) for powers in (TEMPERATURES, RISES, DECAYS))
        self.parameters = Parameters(temperature, rise, decay, period=2 * max(self.size, 50))
        legs = even_legs(self.line, self.frame, self.runs, rng) if known is None else self._legs_of(known)
        self._lay_out(legs, known)

    def _lay_out(self, legs: Ints, known: Placement | None) -> None:
        """Set up the plan of a new run, with each unit as near to its leg as precedence and the rules allow."""
        if self.decision.spread < UNLIMITED:
            self.frame = self.frame._replace(decision=self._within_spread(legs))
        frame = self.frame
        self.stations = make_stations(frame, self.crews, self.rules, self._keys(known))
        counters = dict.fromkeys(("suspects", "moved", "moves", "faulty", "transfers"), np.int64)
        state = record(**counters, line_cost=np.float64)
        weights = np.ones(KINDS + len(self.rules.counts))
        moved = integers(LARGEST_GROUP + 1, "unit leg")
        self.repair = Repair(state, weights, np.zeros(self.size, np.int64), moved, self.parameters)
        place_all(frame, self.rules, self.stations, legs)
        if frame.is_scheduled and frame.decision.limits_staff:
            self._staff_by_work()
        judge_all(frame, self.crews, self.rules, self.stations, self.repair)

    def _within_spread(self, legs: Ints) -> DecisionProblem:
        """Replace the limit on the spread by one range of loads, around the mean load of these legs.

        With a mean of 50 and a spread of 10, a run may aim at loads from 44 to 54. Each station is then judged alone.
        """
        decision = self.decision
        operators = np.zeros(decision.stations, np.int64)
        np.maximum.at(operators, np.minimum(legs, 2 * decision.stations - 1 - legs), self.crews.calls_for)
        times = self.line.units.times
        heaviest = int(np.ceil(times.sum() / operators.sum() + self.rng.uniform(0.2, 0.6) * decision.spread))
        heaviest = min(decision.cycle, max(1, heaviest, int(times.max()) // self.line.crew))
        return decision._replace(cycle=heaviest, least_load=max(0, heaviest - decision.spread))

    def _legs_of(self, known: Placement) -> Ints:
        """Return the units' legs in the known plan, with stations joined to their neighbours if it has too many."""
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
        """Give the tasks keys between 0 and 1: by their known starts, or else with the longest paths first."""
        if known is None:
            order = np.argsort(-tails_of(self.line.tasks, self.frame.decision.cycle), kind="stable")
        else:
            order = np.lexsort((known.start, known.station))
        return np.asarray((np.argsort(order) + 1) / (len(order) + 1))

    def _staff_by_work(self) -> None:
        """Give each station the smallest crew that has the time for its work, or else the largest."""
        records = self.stations.records
        sizes = np.diff(self.crews.options).ravel()
        records["crew"] = np.minimum(
            np.searchsorted(sizes * self.frame.decision.cycle, records["work"]), len(sizes) - 1
        )

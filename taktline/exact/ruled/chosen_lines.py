"""Translates between each kind of line and the search: limits into decision problems, and placements into plans."""

from collections.abc import Collection, Iterator
from functools import cached_property

import numpy as np

from taktline.exact.crewed.scheduler import FITS
from taktline.exact.crewed.sequencing import sequence
from taktline.exact.simple_line.choices import Choice, Choices
from taktline.heuristics.kernel import UNLIMITED
from taktline.heuristics.ruled.frame import Crews, DecisionProblem, Placement, make_crews
from taktline.problems.base import Plan, Values
from taktline.problems.crewed.line import CrewedLine
from taktline.problems.line import EQUIPMENT, TRANSFERS
from taktline.problems.rules.scaled import NEW_TASK
from taktline.problems.rules.units import RuledLine
from taktline.problems.scaled import Ints
from taktline.problems.simple_line.instance import SimpleLine, SimplePlan
from taktline.problems.simple_line.plans import from_plan, to_plan


class ChosenLine:
    """A line with one alternative chosen for each subassembly."""

    line: RuledLine
    crews: Crews

    def placed(self, decision: DecisionProblem, stations: Ints, crews: dict[int, range]) -> Placement | None:
        """Make a placement from each unit's station and each station's crew, or None if that misses the limits."""
        raise NotImplementedError

    def plan_of(self, placement: Placement) -> Plan:
        """Turn a placement into a plan of the instance."""
        raise NotImplementedError

    def placement_of(self, plan: Plan) -> Placement | None:
        """Turn a plan into a placement, or return None if the plan has other alternatives."""
        raise NotImplementedError

    def closed_up(self, placement: Placement) -> Placement:
        """Take out the empty stations that lie past those that the rules name."""
        kept = np.union1d(np.arange(self.line.rules.named_stations), placement.station)
        return placement._replace(station=np.searchsorted(kept, placement.station))

    def plain_decision(self, stations: int, cycle: int, limits: Values) -> DecisionProblem:
        """Pose the limits that all kinds of line share.

        The stations are cut to the most that a plan can need, since none past those that the rules name need be empty.
        """
        rules = self.line.rules
        decision = DecisionProblem(stations, max(1, cycle), int(limits.get(EQUIPMENT, UNLIMITED)))
        if "moves" in limits:
            return decision._replace(transfers=int(limits["moves"]), by_number=True)
        in_use = self.line.units.size
        if TRANSFERS in limits:
            decision = decision._replace(transfers=int(limits[TRANSFERS]))
            # A station that is none of today's has a task that is transferred, or new.
            is_new = rules.today == NEW_TASK
            in_use = min(in_use, len(np.unique(rules.today[~is_new])) + int(is_new.sum()) + decision.transfers)
        return decision._replace(stations=min(stations, rules.named_stations + in_use))


class _SimpleChosenLine(ChosenLine):
    """A straight line or a U-line. Its stations need no schedule."""

    def __init__(self, instance: SimpleLine, choice: Choice) -> None:
        self.instance = instance
        self.choice = choice
        self.line = instance.ruled or instance.ruled_with(choice)
        self.crews = make_crews(self.line, [range(size) for size in np.unique(self.line.rules.calls_for)], None)

    def decision(self, stations: int, cycle: int, limits: Values, objective: str) -> DecisionProblem:
        """Pose the limits for this many stations and this cycle, in ticks. `objective` is the one being improved."""
        decision = self.plain_decision(stations, cycle, limits)
        if "spread" in limits:
            spread = limits["spread"] // self.line.tasks.tick
            if self.instance.scaled.rounded:
                # The searches then see a spread only to within a tick. A plan must truly improve the objective, but
                # one that just meets an earlier stage's limit should not be missed.
                spread = max(0, spread - 1) if objective == "spread" else spread + 1
            decision = decision._replace(spread=min(decision.cycle, spread))
        return decision._replace(workers=int(limits.get("operators", UNLIMITED)))

    def placed(self, decision: DecisionProblem, stations: Ints, crews: dict[int, range]) -> Placement:
        zeros = np.zeros(self.line.tasks.size, np.int64)
        return Placement(stations[self.line.unit_of], zeros > 0, zeros, zeros)

    def plan_of(self, placement: Placement) -> Plan:
        """Turn a placement into a plan. The legs on a U are worked out anew from the stations."""
        return to_plan(self.instance, self.choice, placement.station)

    def placement_of(self, plan: Plan) -> Placement | None:
        assert isinstance(plan, SimplePlan)
        choice, assignments = from_plan(self.instance, plan)
        stations = np.array([one.station - 1 for one in assignments])
        is_back = np.array([one.leg == "back" for one in assignments])
        return Placement(stations, is_back, 0 * stations, 0 * stations) if choice == self.choice else None


class _CrewedChosenLine(ChosenLine):
    """A multi-manned or two-sided line. It has no alternatives."""

    def __init__(self, instance: CrewedLine) -> None:
        self.instance = instance
        self.line = instance.ruled
        self.crews = make_crews(
            self.line, instance.crews, None if instance.workers_are_alike else instance.allowed_workers
        )

    def decision(self, limits: Values) -> DecisionProblem:
        """Pose the limits. One on the idle time of a two-sided line becomes a least load for each worker."""
        instance = self.instance
        _, workers, unevenness = instance.objectives
        decision = self.plain_decision(instance.most_stations(limits), instance.scaled.cycle, limits)
        decision = decision._replace(workers=int(limits.get(workers, UNLIMITED)))
        if unevenness not in limits:
            return decision
        ticks = instance.in_ticks(unevenness, limits[unevenness])
        if instance.workers_are_alike:
            return decision._replace(smoothness=ticks)
        return decision._replace(workers=instance.most_workers(limits), least_load=decision.cycle - ticks)

    def placed(self, decision: DecisionProblem, stations: Ints, crews: dict[int, range]) -> Placement | None:
        """Schedule each station, and return None if one has no schedule or the plan misses the limits.

        That can happen because the tree solves a relaxation: it counts a worker who has no task, knows nothing of
        idle time, and lets undecided loads through.
        """
        station = stations[self.line.unit_of]
        worker, start = np.zeros((2, len(station)), np.int64)
        for number in np.unique(station).tolist():
            tasks = np.flatnonzero(station == number)
            verdict, worker[tasks], start[tasks] = sequence(self.instance, tasks, crews[number])
            if verdict != FITS:
                return None
        seats, seat_of = np.unique(station * self.line.crew + worker, return_inverse=True)
        sizes = np.unique(seats // self.line.crew, return_counts=True)[1]
        lightest = np.bincount(seat_of, self.line.tasks.times).min()
        if ((sizes.max() - sizes) ** 2).sum() > decision.smoothness or lightest < decision.least_load:
            return None
        return Placement(station, station < 0, worker, start)

    def plan_of(self, placement: Placement) -> Plan:
        if self.line.crew == 1:  # Then the annealer does not schedule, and any order that keeps precedence will do.
            placement = placement._replace(start=np.cumsum(self.line.tasks.times) - self.line.tasks.times)
        return self.instance.plan_of(placement.station, placement.worker, placement.start)

    def placement_of(self, plan: Plan) -> Placement:
        station, worker, start = self.instance.schedule_of(plan)
        return Placement(station, station < 0, worker, start)


class ChosenLines:
    """The chosen lines of an instance, one for each choice of alternatives. Each is made when it is first needed."""

    def __init__(self, instance: SimpleLine | CrewedLine, rng: np.random.Generator) -> None:
        self.instance = instance
        self.choices = Choices(instance, rng) if isinstance(instance, SimpleLine) else None
        self._simple: dict[Choice, _SimpleChosenLine] = {}

    @property
    def are_all_known(self) -> bool:
        """Say whether every choice of alternatives is tried, as a proof requires."""
        return self.choices is None or self.choices.is_complete

    def can_pose_exactly(self, objectives: Collection[str]) -> bool:
        """Say whether limits on these objectives are posed exactly.

        A spread is not, if operators' shares are rounded.
        """
        return not ("spread" in objectives and isinstance(self.instance, SimpleLine) and self.instance.scaled.rounded)

    def decision_problems(self, limits: Values, objective: str) -> Iterator[tuple[ChosenLine, DecisionProblem]]:
        """Yield a decision problem for each choice of alternatives that may meet the limits.

        If all choices are known and the limits are posed exactly, there is a plan just if one of these has one.
        """
        if self.choices is None:
            yield self._crewed, self._crewed.decision(limits)
            return
        assert isinstance(self.instance, SimpleLine)
        for choice, stations, cycle in self.choices.within(limits, objective):
            if choice not in self._simple:
                self._simple[choice] = _SimpleChosenLine(self.instance, choice)
            yield self._simple[choice], self._simple[choice].decision(stations, cycle, limits, objective)

    @cached_property
    def _crewed(self) -> _CrewedChosenLine:
        assert isinstance(self.instance, CrewedLine)
        return _CrewedChosenLine(self.instance)

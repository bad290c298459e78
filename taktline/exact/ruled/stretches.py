"""Lowers the transfers of a plan by solving a stretch of its stations anew, while all the others stay as they are."""

import numpy as np

from taktline.exact.core.outcomes import FOUND, PAUSED
from taktline.exact.ruled.chosen_lines import ChosenLine
from taktline.exact.ruled.walk import Walk, random_style
from taktline.heuristics.graph import BACK, FRONT
from taktline.heuristics.ruled.frame import Frame, Placement
from taktline.heuristics.ruled.tally import Rules, make_lists
from taktline.heuristics.ruled.today import Today
from taktline.problems.rules.windows import Windows
from taktline.problems.scaled import Ints
from taktline.problems.today import match_stations

FIRST_WIDTH = 5
SHORTEST_LINE = 8
"""In stations. A shorter one is no harder to solve whole."""
STEPS = 150_000
"""For one stretch. The width settles where about half of them are decided in that."""
SETTING_UP = 10_000
"""As many steps as it takes to pose a stretch."""
SIDEWAYS_SHARE = 0.3
"""Of the stretches, those that may keep their transfers. That shifts idle time to where it can be of use."""


class Stretches:
    def __init__(self, chosen: ChosenLine, frame: Frame, rules: Rules, rng: np.random.Generator) -> None:
        self.chosen = chosen
        self.frame = frame
        self.rules = rules
        self.rng = rng
        self.width = float(FIRST_WIDTH)
        self.plan: Placement | None = None
        self.transfers = 0
        homes = frame.today.homes
        self.unit_of = np.repeat(np.arange(len(homes.first) - 1), np.diff(homes.first))
        """For each task that has a station today."""

    def advance(self, steps: int, known: Placement) -> Placement | None:
        """A plan with fewer transfers than one that is known to keep all the other limits."""
        transfers = self._transfers_of(known)
        if self.plan is None or transfers < self.transfers:
            self.plan = known
        self.transfers = transfers
        while steps > 0:
            gain = int(self.rng.random() > SIDEWAYS_SHARE)
            walk = self._pose(self.plan, gain)
            outcome, found = self._descend(walk)
            steps -= SETTING_UP + walk.steps
            if gain:
                self.width = max(3, min(self.width * (0.97 if outcome == PAUSED else 1.03), known.station.max()))
            if placed := found and self.chosen.placed(walk.course.frame.decision, *found):
                self.plan = placed
                if self._transfers_of(placed) < self.transfers:
                    return placed
        return None

    def _descend(self, walk: Walk) -> tuple[int, tuple[Ints, dict[int, range]] | None]:
        """How the walk ends, and the last of the ever better solutions that it finds."""
        budget = STEPS + walk.course.frame.decision.stations * self.chosen.line.units.size
        found = None
        while (outcome := walk.advance(budget - walk.steps)) == FOUND:
            found = walk.solution()
            frame = walk.course.frame
            walk.tighten(frame._replace(decision=frame.decision._replace(transfers=walk.transfers - 1)))
        return outcome, found

    def _transfers_of(self, plan: Placement) -> int:
        return int((self._matches(plan)[self._stations(plan)[self.unit_of]] != self.frame.today.homes.items).sum())

    def _stations(self, plan: Placement) -> Ints:
        """Of the units."""
        stations = np.empty(self.chosen.line.units.size, np.int64)
        stations[self.chosen.line.unit_of] = plan.station
        return stations

    def _matches(self, plan: Placement) -> Ints:
        """For each station, today's that it is, or −1."""
        matches = np.arange(int(plan.station.max()) + 1)
        if not self.frame.decision.by_number:
            places = zip(
                self._stations(plan)[self.unit_of].tolist(), self.frame.today.homes.items.tolist(), strict=True
            )
            matched = match_stations(places)
            matches[:] = -1
            matches[list(matched)] = list(matched.values())
        return matches

    def _pose(self, plan: Placement, gain: int) -> Walk:
        """The tree, for a stretch at random that is to lose `gain` of its transfers."""
        frame = self.frame
        stations = self._stations(plan)
        matches = self._matches(plan)
        width = int(self.width * self.rng.uniform(0.8, 1.3))
        first = int(self.rng.integers(-(width // 3), max(1, len(matches) - 2 * width // 3)))
        end = min(first + width, len(matches))
        first = max(0, first)
        is_free = (first <= stations) & (stations < end)
        earliest = np.where(is_free, np.maximum(frame.windows.earliest, first), stations)
        latest = np.where(is_free, np.minimum(frame.windows.latest, end - 1), stations)
        # Only the tasks count that could stay in the stretch, given the matches on either side of it.
        homes = frame.today.homes.items
        later = matches[end:][matches[end:] >= 0]
        counts = (
            is_free[self.unit_of]
            & (homes > matches[:first].max(initial=-1))
            & (homes < later.min(initial=frame.today.stations))
        )
        transfers = int((counts & (matches[stations[self.unit_of]] != homes)).sum())
        today = Today(make_lists(np.column_stack([self.unit_of, homes])[counts], len(stations)), frame.today.stations)
        decision = frame.decision._replace(stations=len(matches), transfers=transfers - gain)
        posed = frame._replace(decision=decision, windows=Windows(*frame.windows[:2], earliest, latest), today=today)
        line = self.chosen.line
        side = FRONT if line.u_shaped or decision.by_number else int(self.rng.choice([FRONT, BACK]))
        return Walk(line, posed, self.chosen.crews, self.rules, line.crew, random_style(side, self.rng))

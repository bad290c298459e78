"""Lowers the transfers of a plan by solving a stretch of its stations anew, while all the others stay as they are.

This is a large neighbourhood search. It finds plans, and proves nothing.
"""

import numpy as np

from taktline.exact.core.outcomes import FOUND, PAUSED
from taktline.exact.ruled.chosen_lines import ChosenLine
from taktline.exact.ruled.tree_search import TreeSearch, random_style
from taktline.heuristics.graph import BACK, FRONT
from taktline.heuristics.ruled.frame import Frame, Placement
from taktline.heuristics.ruled.tally import NOWHERE, Rules, make_lists
from taktline.problems.scaled import Ints, Marks

FIRST_WIDTH = 5
"""The first stretches have about this many stations."""
SHORTEST_LINE = 8
"""A line with no more stations than this is no harder to solve whole."""
STEPS = 150_000
"""A stretch gets about this many steps. The width settles where about half of the stretches are decided in them."""
SETTING_UP = 10_000
"""Setting up the search of a stretch counts as this many steps."""
SIDEWAYS_SHARE = 0.3
"""This share of the stretches may keep their transfers. That shifts idle time to where it can be of use."""


class Stretches:
    """Searches one random stretch after another, and keeps the plan and the width that it has come to."""

    def __init__(self, chosen: ChosenLine, frame: Frame, rules: Rules, rng: np.random.Generator) -> None:
        self.chosen = chosen
        self.frame = frame
        self.rules = rules
        self.rng = rng
        self.width = float(FIRST_WIDTH)
        self.plan: Placement | None = None
        self.transfers = 0

    def advance(self, steps: int, known: Placement) -> Placement | None:
        """Spend about `steps` looking for a plan with fewer transfers than `known`, which keeps all other limits."""
        transfers = self._transfers_of(known)
        if self.plan is None or transfers < self.transfers:
            self.plan = known
        self.transfers = transfers
        while steps > 0:
            gain = int(self.rng.random() > SIDEWAYS_SHARE)
            search = self._search_of_stretch(self.plan, gain)
            outcome, found = self._descend(search)
            steps -= SETTING_UP + search.steps
            if gain:
                self.width = max(3, min(self.width * (0.97 if outcome == PAUSED else 1.03), known.station.max()))
            if placed := found and self.chosen.placed(search.context.frame.decision, *found):
                self.plan = placed
                if self._transfers_of(placed) < self.transfers:
                    return placed
        return None

    def _descend(self, search: TreeSearch) -> tuple[int, tuple[Ints, dict[int, range]] | None]:
        """Ask a search for ever fewer transfers. Return its last outcome, and the last solution that it found."""
        budget = STEPS + search.context.frame.decision.stations * self.chosen.line.units.size
        found = None
        while (outcome := search.advance(budget - search.steps)) == FOUND:
            found = search.solution()
            search.tighten(search.transfers - 1)
        return outcome, found

    def _transfers_of(self, plan: Placement) -> int:
        *_, is_transferred = self._match(plan)
        return int(is_transferred.sum())

    def _match(self, plan: Placement) -> tuple[Ints, Ints, Marks]:
        """Return each unit's station, each station's match, and which of today's tasks are transferred."""
        stations = np.empty(self.chosen.line.units.size, np.int64)
        stations[self.chosen.line.unit_of] = plan.station
        return stations, *self.frame.today.match(stations, stations.max() + 1, self.frame.decision.by_number)

    def _search_of_stretch(self, plan: Placement, gain: int) -> TreeSearch:
        """Set up the search of a random stretch, which is to lose `gain` of its transfers."""
        frame = self.frame
        today = frame.today
        stations, matches, is_transferred = self._match(plan)
        width = int(self.width * self.rng.uniform(0.8, 1.3))
        first = int(self.rng.integers(-(width // 3), max(1, len(matches) - 2 * width // 3)))
        end = min(first + width, len(matches))
        first = max(0, first)
        # A unit outside the stretch is fixed by a window of one station.
        is_free = (first <= stations) & (stations < end)
        earliest = np.where(is_free, np.maximum(frame.windows.earliest, first), stations)
        latest = np.where(is_free, np.minimum(frame.windows.latest, end - 1), stations)
        # Only the tasks count that could stay in the stretch, given the matches on either side of it.
        homes = today.homes.items
        match_before = matches[:first].max(initial=NOWHERE)
        match_after = matches[end:].min(initial=today.stations, where=matches[end:] != NOWHERE)
        counts = is_free[today.units] & (match_before < homes) & (homes < match_after)
        today = today._replace(homes=make_lists(np.column_stack([today.units, homes])[counts], len(stations)))
        frame = frame.with_limits(stations=len(matches), transfers=int((counts & is_transferred).sum()) - gain)
        frame = frame._replace(windows=frame.windows._replace(earliest=earliest, latest=latest), today=today)
        side = FRONT if frame.u_shaped or frame.decision.by_number else int(self.rng.choice([FRONT, BACK]))
        return TreeSearch(self.chosen, frame, self.rules, frame.largest_crew, random_style(side, self.rng))

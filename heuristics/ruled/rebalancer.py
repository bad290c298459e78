"""The annealer for a limit on transfers. It starts from today's line, and every transfer has a price."""

import numpy as np

from taktline.heuristics.ruled.annealer import Annealer
from taktline.heuristics.ruled.frame import Placement
from taktline.heuristics.ruled.repair import Pace, advance
from taktline.heuristics.ruled.starts import legs_like_today
from taktline.problems.scaled import Ints
from taktline.problems.today import match_stations

FIRST_RUN = 2_000
"""The moves a unit in the first run."""
# The powers of ten between which a run's pace is drawn. A transfer's price is in cycles, and the heat in those prices.
PRICES = (-2.0, -1.2)
HEATS = (-0.8, -0.4)
RISES = (-1.2, -0.4)
DECAYS = (-2.7, -1.7)
FROM_KNOWN = 0.5
"""Of the later runs, those that start from the best plan."""
LAST_HEAT = 0.4
"""As a share of a run's first."""


class Rebalancer(Annealer):
    """One serves all the questions that differ only in their transfers, and goes on where it found the last plan."""

    def advance(self, moves: int, known: Placement | None) -> Placement | None:
        if self.left <= 0:
            self._begin(known if self.runs > 1 and self.rng.random() < FROM_KNOWN else None)
        temperature = self.pace.temperature * (LAST_HEAT + (1 - LAST_HEAT) * self.left / self.length)
        pace = self.pace._replace(temperature=temperature, most_transfers=self.decision.transfers)
        self.left -= moves
        self._match()
        if not advance(*self.parts, pace, moves, self.rng):
            return None
        found = self._placement()
        if self.decision.by_number and not self.line.rules.named_stations and not np.bincount(found.station).all():
            self.left = 0  # Closing up the empty station would change the numbers.
            return None
        return found

    def _begin(self, known: Placement | None) -> None:
        rng = self.rng
        self.runs += 1
        self.length = int(FIRST_RUN * max(self.size, 30) * self.runs**0.5)
        self.left = self.length
        price, heat, rise, decay = (10 ** rng.uniform(*powers) for powers in (PRICES, HEATS, RISES, DECAYS))
        self.pace = Pace(heat * price, rise, decay, 2 * max(self.size, 50), price)
        self._lay_out(legs_like_today(self.line, self.frame, rng) if known is None else self._like(known), known)

    def _match(self) -> None:
        """Match the stations as suits the tasks where they now are. Until the next time, that holds."""
        homes = self.frame.today.homes
        stations = np.repeat(self.tally.station_of, np.diff(homes.first))
        match: Ints = self.stations.records["match"]
        if self.decision.by_number:
            match[:] = np.arange(len(match))
        else:
            matched = match_stations(zip(stations.tolist(), homes.items.tolist(), strict=True))
            match[:] = self.frame.today.unmatched
            match[list(matched)] = list(matched.values())
        self.repair.state["transfers"] = (match[stations] != homes.items).sum()

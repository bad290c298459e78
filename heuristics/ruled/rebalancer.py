"""The annealer for a limit on transfers. It starts from today's line, and every transfer has a price."""

import numpy as np

from taktline.heuristics.ruled.annealer import Annealer
from taktline.heuristics.ruled.frame import Placement
from taktline.heuristics.ruled.repair import Parameters
from taktline.heuristics.ruled.starts import legs_like_today

FIRST_RUN = 2_000
"""The first run has this many moves for each unit."""
# The powers of ten between which a run's parameters are drawn. A transfer's price is in cycles, and the temperature
# is a multiple of that price.
PRICES = (-2.0, -1.2)
TEMPERATURES = (-0.8, -0.4)
RISES = (-1.2, -0.4)
DECAYS = (-2.7, -1.7)
FROM_KNOWN = 0.5
"""After the first two runs, this share starts from the best plan. The others start from today's line."""
LAST_TEMPERATURE = 0.4
"""A run cools down to this share of its first temperature."""


class Rebalancer(Annealer):
    """Serves all the decision problems that differ only in their transfers, and goes on from each plan it finds."""

    def advance(self, moves: int, known: Placement | None) -> Placement | None:
        """Try so many moves, and return a plan if one is found. A new run may start from the `known` plan."""
        if self.moves_left <= 0:
            self._begin(known if self.runs > 1 and self.rng.random() < FROM_KNOWN else None)
        self._match()
        cooled = LAST_TEMPERATURE + (1 - LAST_TEMPERATURE) * self.moves_left / self.length
        if not (found := self._anneal(moves, self.parameters.temperature * cooled)):
            return None
        if self.decision.by_number and not self.line.rules.named_stations and not np.bincount(found.station).all():
            self.moves_left = 0  # Closing up the empty station would change the numbers.
            return None
        return found

    def _begin(self, known: Placement | None) -> None:
        """Draw the parameters of a new run, and start it from the known plan or from today's line."""
        rng = self.rng
        self.runs += 1
        self.length = int(FIRST_RUN * max(self.size, 30) * self.runs**0.5)
        self.moves_left = self.length
        ranges = (PRICES, TEMPERATURES, RISES, DECAYS)
        price, temperature, rise, decay = (10 ** rng.uniform(*powers) for powers in ranges)
        self.parameters = Parameters(temperature * price, rise, decay, 2 * max(self.size, 50), price)
        self._lay_out(legs_like_today(self.line, self.frame, rng) if known is None else self._legs_of(known), known)

    def _match(self) -> None:
        """Match the stations to today's for the current plan. The moves count transfers by that until the next call."""
        station_of = self.stations.tally.station_of
        matches, is_transferred = self.frame.today.match(station_of, self.decision.stations, self.decision.by_number)
        self.stations.records["match"] = matches
        self.repair.state["transfers"] = is_transferred.sum()

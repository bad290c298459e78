"""One search of the tree, from one end and in a style of its own. It can be paused and taken up again."""

from typing import NamedTuple

import numpy as np

from taktline.exact.core.nodes import ROOT, bytes_of, enlarged, make_nodes, tasks_taken
from taktline.exact.core.outcomes import FULL
from taktline.exact.ruled.bounds import KINDS, TRANSFERS, make_bounder
from taktline.exact.ruled.dominance import dominators_of
from taktline.exact.ruled.loads import Course, make_loader
from taktline.exact.ruled.pricing import Tariff
from taktline.exact.ruled.tree import Frontier, Ledgers, Prices, advance
from taktline.exact.simple_line.network import in_precedence_order
from taktline.heuristics.graph import BACK
from taktline.heuristics.kernel import UNLIMITED, Floats, as_bits, record
from taktline.heuristics.ruled.frame import Crews, Frame
from taktline.heuristics.ruled.tally import Lists, Rules, make_lists
from taktline.problems.rules.packing import scales_of
from taktline.problems.rules.units import RuledLine
from taktline.problems.scaled import Ints, Marks

FIRST_NODES = 1024
MOST_BYTES = 60 * 2**20
"""Past these the memory is not doubled again."""


class Style(NamedTuple):
    """How nodes are ranked. It decides how soon a plan is found, and never whether."""

    side: int
    long_first: float = 0.2
    """The premium on placing long units early."""
    urgent_first: float = 0.2
    """That on units with an early deadline."""
    thrift: float = 0.3
    """The price, in cycles, of one more station with a scarce kind of equipment."""
    of_measures: float = 0.5
    """The worth of the tightest limited measure, against that of time."""
    loyalty: float = 0.05
    """The price of a transfer, in cycles, on a line with no time to spare."""


def random_style(side: int, rng: np.random.Generator) -> Style:
    long_first, urgent_first = 10 ** rng.uniform(-1.5, 0, 2)
    return Style(
        side,
        long_first,
        urgent_first,
        10 ** rng.uniform(-1.2, 0.2),
        rng.random(),
        Style(side).loyalty * 10 ** rng.uniform(-0.4, 0.4),
    )


class Walk:
    def __init__(
        self,
        line: RuledLine,
        frame: Frame,
        crews: Crews,
        rules: Rules,
        largest: int,
        style: Style,
        tariff: Tariff | None = None,
    ) -> None:
        """No station gets more than `largest` workers."""
        stations = frame.decision.stations
        earliest = stations - 1 - frame.windows.latest if style.side == BACK else frame.windows.earliest
        latest = stations - 1 - frame.windows.earliest if style.side == BACK else frame.windows.latest
        self.line = line
        self.style = style
        self.prices = _prices(line, frame, rules, latest, style)
        order = _order(frame, self.prices.worth, style)
        # An exchange by Jackson's rule could take two tasks from where they are today.
        dominators = _no_dominators(line) if frame.decision.transfers < UNLIMITED else dominators_of(line, style.side)
        today = frame.today.mirrored() if style.side == BACK else frame.today
        self.course = Course(frame, crews, rules, style.side, order, earliest, latest, dominators, today)
        self.bounder = make_bounder(line, self.course, largest)
        self.loader = make_loader(self.course, tariff.mirrored() if tariff and style.side == BACK else tariff)
        self.frontier = _first_frontier(frame, crews, largest)
        self.nodes = make_nodes(FIRST_NODES, -(-line.units.size // 64))
        self.nodes.left[ROOT] = as_bits(np.ones(line.units.size, np.bool_))
        self.ledgers = self._make_ledgers()

    @property
    def steps(self) -> int:
        return int(self.frontier.state["steps"][0])

    @property
    def transfers(self) -> int:
        """Of the solution."""
        return int(self.ledgers.spent[self.frontier.state["solution"][0], TRANSFERS])

    def keep_only(self, units: Marks) -> None:
        """Search a relaxation: some units that hold all that comes before them on this walk, within their windows.

        An exchange by Jackson's rule could take a unit out of its window, which only the units left out imply.
        """
        self.nodes.left[ROOT] = as_bits(units)
        self.course = self.course._replace(dominators=_no_dominators(self.line))

    def tighten(self, frame: Frame) -> None:
        """Go on under a lower limit on the transfers. Whatever has been ruled out stays so."""
        self.course = self.course._replace(frame=frame)
        self.frontier.state["solution"] = 0

    def advance(self, budget: int) -> int:
        """FOUND, EXHAUSTED, PAUSED, or FULL if its memory is used up."""
        fixed = (self.course, self.bounder, self.prices, self.frontier, self.loader)
        until = self.steps + budget
        while (outcome := advance(*fixed, self.nodes, self.ledgers, until - self.steps)) == FULL:
            if bytes_of(self.nodes) + sum(array.nbytes for array in self.ledgers) > MOST_BYTES:
                break
            self.enlarge()
        return outcome

    def enlarge(self) -> None:
        old = self.ledgers
        self.nodes = enlarged(self.nodes, int(self.frontier.state["count"][0]))
        self.ledgers = self._make_ledgers()
        for new, array in zip(self.ledgers, old, strict=True):
            new[: len(array)] = array

    def _make_ledgers(self) -> Ledgers:
        capacity = len(self.nodes.records)
        links = record(capacity, rank=np.float64, twin=np.int32, crew=np.int32, has_waited=np.bool_)
        return Ledgers(np.zeros((capacity, KINDS + len(self.course.rules.counts)), np.int64), links)

    def solution(self) -> tuple[Ints, dict[int, range]]:
        """Each unit's station, and the crew of each station."""
        records = self.nodes.records
        last = self.course.frame.decision.stations - 1
        stations = np.empty(self.line.units.size, np.int64)
        crews = {}
        node = int(self.frontier.state["solution"][0])
        while parent := int(records["parent"][node]):
            level = int(records["level"][parent])
            station = last - level if self.style.side == BACK else level
            stations[tasks_taken(self.nodes, parent, node)] = station
            crews[station] = range(*self.frontier.crews[self.ledgers.links["crew"][node]])
            node = parent
        return stations, crews


def _no_dominators(line: RuledLine) -> Lists:
    return make_lists(np.zeros((0, 2), np.int64), line.units.size)


def _prices(line: RuledLine, frame: Frame, rules: Rules, latest: Ints, style: Style) -> Prices:
    decision = frame.decision
    cycle = decision.cycle
    scales = scales_of(line, cycle)
    shares = (scales.sizes / scales.capacities)[:, : 1 + len(rules.limits)] * line.crew
    # A scale counts for little unless it is nearly as tight as the tightest.
    demands = shares.sum(axis=0) + 1e-9
    weights = (demands / demands.max()) ** 8 * [1, *[2 * style.of_measures] * len(rules.limits)]
    weights[0] = max(weights[0], 0.2)
    plain = (shares * (1 + style.long_first * shares / line.crew)) @ weights / weights.sum()
    worth = cycle * (plain + 1e-3) * (1 + style.urgent_first * (1 - latest / decision.stations))
    # A unit that needs a scarce kind earns its share of the price of all the stations that may have it.
    users = np.maximum(1, line.rules.needs.sum(axis=0))
    stock = np.minimum(rules.counts, users * min(1, decision.pairs / max(1, users.sum())))
    of_kinds = style.thrift * cycle * (stock < users)
    worth += line.rules.needs @ (of_kinds * stock / users)
    of_worker = cycle * float(decision.workers < UNLIMITED)
    # The more time there is to spare, the less a fuller station is worth a transfer.
    spare = max(0, 1 - demands.max() / min(decision.stations * line.crew, decision.workers))
    of_transfer = cycle * (style.loyalty + 2 * spare) * (decision.transfers < UNLIMITED)
    return Prices(worth, of_kinds, of_worker, 0.2 * cycle * (decision.smoothness < UNLIMITED), float(of_transfer))


def _order(frame: Frame, worth: Floats, style: Style) -> Ints:
    """From each end, the units by their deadlines and their worth."""
    windows = frame.windows
    urgency = np.array([-windows.last_leg, windows.first_leg]) / (1 + windows.last_leg.max())
    priority = 10 * style.urgent_first * urgency + worth / worth.max()
    return in_precedence_order(frame.graphs, priority)


def _first_frontier(frame: Frame, crews: Crews, largest: int) -> Frontier:
    of_search = ("count", "open", "level", "allowance", "steps", "solution")
    of_node_in_hand = ("node", "crew", "match", "transfers", "due", "quota", "patience")
    state = record(**dict.fromkeys(of_search + of_node_in_hand, np.int64), best_rank=np.float64, partial=np.bool_)
    state["count"] = ROOT + 1
    state["open"] = 1
    state["level"] = -1
    heaps, spent = np.zeros((2, frame.decision.stations + 1), np.int64)
    heaps[0] = ROOT
    options = crews.options[np.diff(crews.options).ravel() <= largest]
    has_choice = (
        frame.decision.limits_staff or frame.decision.spread < UNLIMITED or (largest > 1 and not frame.is_scheduled)
    )
    tried = np.concatenate([[(0, 0)], options]) if has_choice else options[-1:].copy()
    return Frontier(state, heaps, spent, tried)

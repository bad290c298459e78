"""Sets up one search of the tree in `tree.py`, gives it memory as it grows, and reads out its plan."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.exact.core.nodes import ROOT, bytes_of, enlarged, make_nodes, tasks_taken
from taktline.exact.core.outcomes import FULL
from taktline.exact.ruled.bounds import KINDS, TRANSFERS, make_bounder
from taktline.exact.ruled.chosen_lines import ChosenLine
from taktline.exact.ruled.dominance import dominators_of
from taktline.exact.ruled.loads import SearchContext, make_loader
from taktline.exact.ruled.pricing import LagrangianPrices
from taktline.exact.ruled.tree import RankWeights, Tree, advance
from taktline.exact.simple_line.network import in_precedence_order
from taktline.heuristics.graph import BACK
from taktline.heuristics.kernel import UNLIMITED, Floats, as_bits, record
from taktline.heuristics.ruled.frame import Frame
from taktline.heuristics.ruled.tally import Rules, empty_lists
from taktline.problems.rules.packing import scales_of
from taktline.problems.rules.units import RuledLine
from taktline.problems.scaled import Ints, Marks

FIRST_NODES = 1024
"""A search starts with room for this many nodes, so that a short one is cheap to set up."""
MOST_BYTES = 60 * 2**20
"""A search whose nodes take more than this is not enlarged again. Several searches are kept at a time."""


class Style(NamedTuple):
    """The end from which a search starts, and how it ranks nodes. This decides when it finds a plan, not whether."""

    side: int
    long_first: float = 0.2
    """The premium on placing long units early."""
    urgent_first: float = 0.2
    """The premium on placing units with an early deadline."""
    of_equipment: float = 0.3
    """The cost, in cycles, of one more station with a scarce kind of equipment."""
    of_measures: float = 0.5
    """The weight of the limited measures. At 0.5, a measure that is as tight as time counts as much as time."""
    of_transfer: float = 0.05
    """The cost of a transfer, in cycles, on a line with no time to spare."""


def random_style(side: int, rng: np.random.Generator) -> Style:
    """Draw a style for a search from the given end."""
    long_first, urgent_first = 10 ** rng.uniform(-1.5, 0, 2)
    return Style(
        side,
        long_first,
        urgent_first,
        10 ** rng.uniform(-1.2, 0.2),
        rng.random(),
        Style(side).of_transfer * 10 ** rng.uniform(-0.4, 0.4),
    )


class TreeSearch:
    """One search for a plan with at most `largest` workers at a station. It can be paused and resumed."""

    def __init__(
        self,
        chosen: ChosenLine,
        frame: Frame,
        rules: Rules,
        largest: int,
        style: Style,
        prices: LagrangianPrices | None = None,
    ) -> None:
        line = chosen.line
        stations = frame.decision.stations
        earliest = stations - 1 - frame.windows.latest if style.side == BACK else frame.windows.earliest
        latest = stations - 1 - frame.windows.earliest if style.side == BACK else frame.windows.latest
        weights = _rank_weights(line, frame, rules, latest, style)
        order = _order(frame, weights.worth, style)
        # An exchange by Jackson's rule could take two tasks from where they are today.
        counts_transfers = frame.decision.transfers < UNLIMITED
        dominators = empty_lists(line.units.size) if counts_transfers else dominators_of(line, style.side)
        frame = frame._replace(today=frame.today.mirrored()) if style.side == BACK else frame
        self.context = SearchContext(frame, chosen.crews, rules, style.side, order, earliest, latest, dominators)
        self.bounder = make_bounder(line, self.context, largest)
        self.loader = make_loader(self.context, prices.mirrored() if prices and style.side == BACK else prices)
        self.tree = _make_tree(self.context, weights, largest)

    @property
    def steps(self) -> int:
        """The steps that the search has spent."""
        return int(self.tree.state["steps"][0])

    @property
    def transfers(self) -> int:
        """The transfers of the plan that the search has found."""
        return int(self.tree.used[self.tree.state["solution"][0], TRANSFERS])

    def keep_only(self, units: Marks) -> None:
        """Search a relaxation that has only these units. They must include all that comes before them from this end.

        The units keep their windows. Jackson's rule is turned off: an exchange could take a unit past its deadline,
        which only the units that are left out imply.
        """
        self.tree.nodes.left[ROOT] = as_bits(units)
        self.context = self.context._replace(dominators=empty_lists(len(units)))

    def tighten(self, transfers: int) -> None:
        """Go on under a lower limit on the transfers. Whatever the higher limit has ruled out stays ruled out."""
        self.context = self.context._replace(frame=self.context.frame.with_limits(transfers=transfers))
        self.tree.state["solution"] = 0

    def advance(self, budget: int) -> int:
        """Search for about `budget` steps. Return FOUND, EXHAUSTED, PAUSED, or FULL if the memory is used up."""
        until = self.steps + budget
        while (outcome := advance(self.context, self.loader, self.bounder, self.tree, until - self.steps)) == FULL:
            if bytes_of(self.tree.nodes) + self.tree.used.nbytes + self.tree.links.nbytes > MOST_BYTES:
                break
            self.enlarge()
        return outcome

    def enlarge(self) -> None:
        """Make room for more nodes."""
        tree = self.tree
        nodes = enlarged(tree.nodes, int(tree.state["count"][0]))
        rows = len(nodes.records)
        self.tree = tree._replace(nodes=nodes, used=_padded(tree.used, rows), links=_padded(tree.links, rows))

    def solution(self) -> tuple[Ints, dict[int, range]]:
        """Return each unit's station, and each station's crew, in the plan that the search has found."""
        tree = self.tree
        last = self.context.frame.decision.stations - 1
        stations = np.empty_like(self.context.latest)
        crews = {}
        node = int(tree.state["solution"][0])
        while parent := int(tree.nodes.records["parent"][node]):
            level = int(tree.nodes.records["level"][parent])
            station = last - level if self.context.side == BACK else level
            stations[tasks_taken(tree.nodes, parent, node)] = station
            crews[station] = range(*tree.crews[tree.links["crew"][node]])
            node = parent
        return stations, crews


def _padded(array: NDArray[Any], rows: int) -> NDArray[Any]:
    longer = np.zeros((rows, *array.shape[1:]), array.dtype)
    longer[: len(array)] = array
    return longer


def _rank_weights(line: RuledLine, frame: Frame, rules: Rules, latest: Ints, style: Style) -> RankWeights:
    """Weigh the units and the resources in a style. The weights only order the nodes, so no proof rests on them."""
    decision = frame.decision
    cycle = decision.cycle
    scales = scales_of(line, cycle)
    # Each unit's share of what one worker can take, in time and in each limited measure.
    shares = (scales.sizes / scales.capacities)[:, : 1 + len(rules.limits)] * line.crew
    # A scale counts for little unless it is nearly as tight as the tightest.
    demands = shares.sum(axis=0) + 1e-9
    weights = (demands / demands.max()) ** 8 * [1, *[2 * style.of_measures] * len(rules.limits)]
    weights[0] = max(weights[0], 0.2)
    plain = (shares * (1 + style.long_first * shares / line.crew)) @ weights / weights.sum()
    worth = cycle * (plain + 1e-3) * (1 + style.urgent_first * (1 - latest / decision.stations))
    # If 6 units need a kind that 2 stations may have, each unit is worth a third of the cost of such a station.
    users = np.maximum(1, line.rules.needs.sum(axis=0))
    stock = np.minimum(rules.counts, users * min(1, decision.pairs / max(1, users.sum())))
    of_kinds = style.of_equipment * cycle * (stock < users)
    worth += line.rules.needs @ (of_kinds * stock / users)
    of_worker = cycle * float(decision.workers < UNLIMITED)
    # The more time there is to spare, the less a fuller station is worth a transfer.
    spare = max(0, 1 - demands.max() / min(decision.stations * line.crew, decision.workers))
    of_transfer = cycle * (style.of_transfer + 2 * spare) * (decision.transfers < UNLIMITED)
    return RankWeights(worth, of_kinds, of_worker, 0.2 * cycle * (decision.smoothness < UNLIMITED), float(of_transfer))


def _order(frame: Frame, worth: Floats, style: Style) -> Ints:
    """For each end, order the units by their deadlines and their worth, as far as precedence allows."""
    windows = frame.windows
    urgency = np.array([-windows.last_leg, windows.first_leg]) / (1 + windows.last_leg.max())
    priority = 10 * style.urgent_first * urgency + worth / worth.max()
    return in_precedence_order(frame.graphs, priority)


def _make_tree(context: SearchContext, weights: RankWeights, largest: int) -> Tree:
    """Make a tree whose only node is the root, which has all the units left."""
    decision = context.frame.decision
    of_search = ("count", "open", "level", "allowance", "steps", "solution")
    of_batch = ("node", "crew_row", "match", "transfers", "due", "quota", "patience")
    state = record(**dict.fromkeys(of_search + of_batch, np.int64), best_rank=np.float64, partial=np.bool_)
    state["count"] = ROOT + 1
    state["open"] = 1
    state["level"] = -1
    heaps, spent = np.zeros((2, decision.stations + 1), np.int64)
    heaps[0] = ROOT
    # The largest crew can do whatever a smaller one can, so it alone is tried unless workers are counted or parallel.
    options = context.crews.options[np.diff(context.crews.options).ravel() <= largest]
    is_parallel = largest > 1 and not context.frame.is_scheduled
    has_choice = decision.limits_staff or decision.spread < UNLIMITED or is_parallel
    crews = np.concatenate([[(0, 0)], options]) if has_choice else options[-1:].copy()
    all_units = as_bits(np.ones(len(context.latest), np.bool_))
    nodes = make_nodes(FIRST_NODES, len(all_units))
    nodes.left[ROOT] = all_units
    used = np.zeros((FIRST_NODES, KINDS + len(context.rules.counts)), np.int64)
    links = record(FIRST_NODES, rank=np.float64, twin=np.int32, crew=np.int32, has_empty_child=np.bool_)
    return Tree(state, heaps, spent, crews, weights, nodes, used, links)

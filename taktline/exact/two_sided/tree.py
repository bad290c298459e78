"""Branch, bound and remember for two-sided lines: a depth-first search that adds a position at a time, at either end.

State: a node is the set of tasks left, with the stations and positions that it may still use. `Path` holds the nodes
from the root down, and the `Loader` their loads. A node tries each choice of sides in turn: left, right or both.

Invariant: every load on the path has a schedule, and a node enters the memory only if no line can be completed from it.
A node below which a load was left untried or undecided is `incomplete`: it is not remembered, and at the root it gives
no proof. Every node of a dive is incomplete.

Source: the scheme is that of Sewell and Jacobson (2012) for the simple line. The extension to two sides is our own.
"""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.exact.core.memory import Resources, recalls, remember
from taktline.exact.core.outcomes import EXHAUSTED, FOUND
from taktline.exact.crewed.scheduler import FAILS, FITS, UNDECIDED
from taktline.exact.two_sided.loads import (
    BOTH,
    LEFT,
    RIGHT,
    Loader,
    Network,
    begin,
    list_candidates,
    make_loader,
    next_load,
    schedule_load,
    take_back,
)
from taktline.heuristics.graph import BACK, FRONT
from taktline.heuristics.kernel import UNLIMITED, inline, integers, kernel, scramble
from taktline.problems.crewed.schedule import Schedule
from taktline.problems.scaled import Ints

FIT_STEPS = 1_000_000
"""The scheduler gets this many steps for one load. If they run out, the load is dropped and the proof is lost."""
STEPS_TO_EXTEND = 5
"""Steps stand in for time, so that a seed repeats. This is the rough cost of making a child."""
EITHER_END = 2
KEY = 1
"""Under this key the memory holds the nodes that fail."""


class DecisionProblem(NamedTuple):
    """The problem is whether the tasks fit so many positions and stations, with `least_load` or more a station."""

    positions: int
    stations: int
    least_load: int
    fewest_stations: int
    """The caller knows that no plan within those limits has fewer stations. The memory's facts rest on that."""


class Strategy(NamedTuple):
    """A strategy sets the order and the limits of a search. Any strategy but THOROUGH is a dive, and proves nothing."""

    end: int
    """Positions are added at the FRONT, at the BACK, or with EITHER_END at the one where fewer tasks could stand."""
    most_steps: int
    """A node gives up a choice of sides after this many steps."""
    most_children: int
    """A node gives up after this many children, over all its rounds."""
    rounds: int = 1
    """A node goes through the choices of sides this often, each time with its tasks in a new order."""
    seed: int = 0
    """The random orders come from this seed. With 0, the tasks keep the network's order."""


THOROUGH = Strategy(EITHER_END, UNLIMITED, UNLIMITED)


def draw_dive(rng: np.random.Generator) -> Strategy:
    """Draw the strategy of a dive. No one setting suits every line, so they range widely."""
    most_steps = int(10 ** rng.uniform(2, 3.3))
    rounds = int(10 ** rng.uniform(0.5, 2))
    return Strategy(int(rng.integers(3)), most_steps, int(rng.integers(2, 6)), rounds, int(rng.integers(1, UNLIMITED)))


class Path(NamedTuple):
    """The path holds the nodes from the root down, and the memory."""

    state: NDArray[Any]
    """This one record has the `level` in use, and the `steps` taken so far."""
    nodes: NDArray[Any]
    """Each level has a record.

    - The node may still use so many `positions` and `stations`, and is known to need `fewest` stations.
    - So many `tasks` are left, with so much `work`. Of that, `tied_left` and `tied_right` may be done from one side
      only.
    - It has begun `turn` choices of sides, and had so many `children`. If it is `incomplete`, its failure is no proof.
    """
    memory: Ints


@inline
def _resources(decision: DecisionProblem, node: Any) -> Resources:
    """Restate a node's limits so that a failure carries over to any node that has no more of each resource.

    Positions beyond the number of stations are of no use. A lower least load makes a line easier, so it is negated.
    """
    return node.stations, min(node.positions, node.stations), -decision.least_load, 0


@inline
def _stations_needed(node: Any, cycle: int) -> int:
    """Return a lower bound on the stations for the tasks left, or UNLIMITED if a side needs too many positions."""
    on_left = -(-node.tied_left // cycle)
    on_right = -(-node.tied_right // cycle)
    if max(on_left, on_right, 1) > node.positions:
        return UNLIMITED
    return int(max(1, -(-node.work // cycle), on_left + on_right, node.fewest))


@inline
def _most_stations(decision: DecisionProblem, node: Any) -> int:
    """Return the most stations that the node can use: two at a position, and each with the least load."""
    most = min(node.stations, 2 * node.positions)
    return int(min(most, node.work // decision.least_load) if decision.least_load else most)


@inline
def _open(network: Network, strategy: Strategy, path: Path, loader: Loader, level: int) -> None:
    """Reset a new node, and choose the end of the line at which its position goes."""
    node = path.nodes[level]
    state = loader.states[level]
    node.turn = 0
    node.children = 0
    node.incomplete = 0
    state.sides = 0
    state.end = strategy.end
    if strategy.end == EITHER_END:
        at_front = list_candidates(network, loader, level, FRONT, BOTH)
        state.end = FRONT if at_front <= list_candidates(network, loader, level, BACK, BOTH) else BACK


@inline
def _next_sides(
    network: Network, decision: DecisionProblem, strategy: Strategy, path: Path, loader: Loader, level: int
) -> None:
    """Set the window for the node's next choice of sides, and begin its loads unless the window is empty.

    The side with more work tied to it goes before the other. Both together go first if positions are scarce, and else
    last.
    """
    node = path.nodes[level]
    state = loader.states[level]
    cycle = network.graphs[FRONT].cycle
    busier = LEFT if node.tied_left >= node.tied_right else RIGHT
    is_scarce = node.positions < node.stations
    choices = (BOTH, busier, BOTH ^ busier) if is_scarce else (busier, BOTH ^ busier, BOTH)
    sides = choices[node.turn % 3]
    node.turn += 1
    count = 2 if sides == BOTH else 1
    most_later = min(_most_stations(decision, node) - count, 2 * (node.positions - 1))
    if most_later < 0:
        return
    # The stations after these can do no more than a cycle each, and need the least load each.
    state.least_total = node.work - most_later * cycle
    state.most_total = node.work - max(0, _stations_needed(node, cycle) - count) * decision.least_load
    state.least = max(decision.least_load, state.least_total - (count - 1) * cycle)
    state.most = min(cycle, state.most_total - (count - 1) * decision.least_load)
    # A single station need only take maximal loads, since moving a task forward into it keeps a plan valid. With a
    # least load that does not hold: the task's old station might become too light.
    state.maximal = count == 1 and not decision.least_load
    # If there is a position for every station, two stations need share one only if each waits for the other. Any other
    # pair can stand one after the other.
    state.must_cross = count == 2 and not is_scarce
    if state.least <= state.most:
        state.sides = sides
        begin(network, loader, level, scramble(strategy.seed + path.state[0].steps) if strategy.seed else 0)
        path.state[0].steps += len(network.allowed) // 4


@inline
def _extend(network: Network, decision: DecisionProblem, path: Path, loader: Loader, level: int) -> bool:
    """Write the node that the load leads to into the next row.

    Return False if the bounds or the memory rule that node out, or if no schedule is found for the load.
    """
    node = path.nodes[level]
    child = path.nodes[level + 1]
    state = loader.states[level]
    graph = network.graphs[FRONT]
    count = 2 if state.sides == BOTH else 1
    child.positions = node.positions - 1
    child.stations = node.stations - count
    child.fewest = node.fewest - count
    child.tasks = node.tasks - (state.top - state.base)
    child.work = node.work
    child.tied_left = node.tied_left
    child.tied_right = node.tied_right
    for entry in loader.stack[state.base + 1 : state.top + 1]:
        task = loader.candidates[level, entry.place]
        child.work -= graph.times[task]
        child.tied_left -= graph.times[task] * (network.allowed[task] == LEFT)
        child.tied_right -= graph.times[task] * (network.allowed[task] == RIGHT)
    path.state[0].steps += STEPS_TO_EXTEND
    if child.tasks and (
        _stations_needed(child, graph.cycle) > _most_stations(decision, child)
        or recalls(path.memory, KEY, loader.left, _resources(decision, child))
    ):
        return False
    before = loader.fitter.scheduler.steps[0]
    verdict = schedule_load(network, loader, level, FIT_STEPS)
    path.state[0].steps += (loader.fitter.scheduler.steps[0] - before) // 4
    node.incomplete |= verdict == UNDECIDED
    return verdict == FITS


@inline
def _give_up_sides(path: Path, loader: Loader, level: int) -> None:
    """Abandon the loads of the node's current sides, which a dive does at its limits."""
    state = loader.states[level]
    while state.top > state.base:
        take_back(loader, level)
    state.sides = 0
    path.nodes[level].incomplete = 1


@kernel
def _advance(
    network: Network, decision: DecisionProblem, strategy: Strategy, path: Path, loader: Loader, budget: int
) -> int:
    """Search on for about `budget` steps.

    Return FITS if the path is a whole line, FAILS if the tree is exhausted, and UNDECIDED if the budget is.
    """
    search = path.state[0]
    until = search.steps + budget
    if not search.steps:
        _open(network, strategy, path, loader, 0)
    while search.steps < until:
        search.steps += 1
        level = search.level
        node = path.nodes[level]
        state = loader.states[level]
        if state.sides and (state.steps >= strategy.most_steps or node.children >= strategy.most_children):
            _give_up_sides(path, loader, level)
        elif state.sides:
            before = state.steps
            outcome = next_load(network, loader, level, min(strategy.most_steps, before + until - search.steps + 1))
            search.steps += state.steps - before
            if outcome == EXHAUSTED:
                state.sides = 0
            elif outcome == FOUND and _extend(network, decision, path, loader, level):
                if not path.nodes[level + 1].tasks:
                    return FITS
                node.children += 1
                # A dive's next child comes from a new order, since its neighbours in this one would fail alike.
                state.steps += strategy.most_steps * loader.greedy_only
                search.level += 1
                _open(network, strategy, path, loader, level + 1)
        elif node.turn < 3 * strategy.rounds and node.children < strategy.most_children:
            _next_sides(network, decision, strategy, path, loader, level)
        else:
            # The node has nothing more to try, so the search backtracks.
            node.incomplete |= loader.greedy_only
            if not node.incomplete:
                remember(path.memory, KEY, loader.left, _resources(decision, node))
            if not level:
                return FAILS
            search.level -= 1
            path.nodes[level - 1].incomplete |= node.incomplete
    return UNDECIDED


def _make_path(network: Network, decision: DecisionProblem, memory: Ints) -> Path:
    times = network.graphs[FRONT].times
    fields = "positions stations fewest tasks work tied_left tied_right turn children incomplete"
    nodes = integers(decision.positions + 1, fields)
    tied = (times[network.allowed == side].sum() for side in (LEFT, RIGHT))
    allowance = (decision.positions, decision.stations, decision.fewest_stations)
    nodes[0] = (*allowance, len(times), times.sum(), *tied, 0, 0, 0)
    return Path(integers(1, "level steps"), nodes, memory)


def search(
    network: Network, decision: DecisionProblem, strategy: Strategy, memory: Ints, chunk: int
) -> Generator[None, None, Schedule | bool]:
    """Yield after every `chunk` of steps. Return a line, or else whether it is proven that there is none."""
    forward, backward = network.graphs
    # Several searches share the network, so each needs its own array for the sides that it chooses.
    network = network._replace(graphs=(forward._replace(sides=np.zeros_like(network.allowed)), backward))
    path = _make_path(network, decision, memory)
    loader = make_loader(network, len(path.nodes), greedy_only=strategy != THOROUGH)
    while (verdict := _advance(network, decision, strategy, path, loader, chunk)) == UNDECIDED:
        yield
    if verdict == FAILS:
        return not path.nodes["incomplete"][0]
    ends = loader.states["end"][: path.state["level"][0] + 1]
    # Positions that were added from the back come last, in reverse.
    position_of = np.argsort([*np.flatnonzero(ends == FRONT), *np.flatnonzero(ends == BACK)[::-1]])
    return Schedule(position_of[loader.tasks["level"]], network.graphs[FRONT].sides - LEFT, loader.tasks["start"])

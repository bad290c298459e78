"""Branch, bound and remember for two-sided lines: a depth-first search that adds a position at a time, at either end.

A node is the set of tasks left, with the stations and positions that it may still use. While positions are not
scarce, two stations share one only if each waits for the other: any other pair can stand one after the other.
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
STEPS_TO_EXTEND = 5
EITHER_END = 2
KEY = 1
"""The memory's, for nodes that fail."""


class DecisionProblem(NamedTuple):
    """Whether the tasks fit so many positions and stations, with at least `least_load` at each station in use."""

    positions: int
    stations: int
    least_load: int
    fewest_stations: int
    """It is known that no plan within those limits has fewer."""


class Strategy(NamedTuple):
    end: int
    """FRONT, BACK, or EITHER_END for the one at which fewer tasks could stand."""
    patience: int
    """The steps for one node and choice of sides. A search that has a limit on them is a dive, and proves nothing."""
    quota: int
    """The children of one node, over all its rounds."""
    rounds: int = 1
    """How often a node goes through the choices of sides, each time with its tasks in a new order."""
    seed: int = 0


THOROUGH = Strategy(EITHER_END, UNLIMITED, UNLIMITED)


def draw_dive(rng: np.random.Generator) -> Strategy:
    """No one setting suits every line, so they range widely."""
    patience = int(10 ** rng.uniform(2, 3.3))
    rounds = int(10 ** rng.uniform(0.5, 2))
    return Strategy(int(rng.integers(3)), patience, int(rng.integers(2, 6)), rounds, int(rng.integers(1, UNLIMITED)))


class Path(NamedTuple):
    state: NDArray[Any]
    nodes: NDArray[Any]
    """From the root down. `tied_left` and `tied_right` are the work left that only one side may do."""
    memory: Ints


@inline
def _resources(decision: DecisionProblem, node: Any) -> Resources:
    """A lower least load makes a line easier, as more of a resource does."""
    return node.stations, min(node.positions, node.stations), -decision.least_load, 0


@inline
def _stations_needed(node: Any, cycle: int) -> int:
    """Or UNLIMITED if one side needs more positions than there are."""
    on_left = -(-node.tied_left // cycle)
    on_right = -(-node.tied_right // cycle)
    if max(on_left, on_right, 1) > node.positions:
        return UNLIMITED
    return int(max(1, -(-node.work // cycle), on_left + on_right, node.fewest))


@inline
def _most_stations(decision: DecisionProblem, node: Any) -> int:
    most = min(node.stations, 2 * node.positions)
    return int(min(most, node.work // decision.least_load) if decision.least_load else most)


@inline
def _open(network: Network, strategy: Strategy, path: Path, loader: Loader, level: int) -> None:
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
    """Begin the node's next choice of sides. The side with more work tied to it goes first."""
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
    # Moving a task forward keeps a plan valid, unless that leaves its station too light.
    state.maximal = count == 1 and not decision.least_load
    state.must_cross = count == 2 and not is_scarce
    if state.least <= state.most:
        state.sides = sides
        begin(network, loader, level, scramble(strategy.seed + path.state[0].steps) if strategy.seed else 0)
        path.state[0].steps += len(network.allowed) // 4


@inline
def _extend(network: Network, decision: DecisionProblem, path: Path, loader: Loader, level: int) -> bool:
    """Write the node that the load leads to into the next row. False if it need not be searched."""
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
    state = loader.states[level]
    while state.top > state.base:
        take_back(loader, level)
    state.sides = 0
    path.nodes[level].incomplete = 1


@kernel
def _advance(
    network: Network, decision: DecisionProblem, strategy: Strategy, path: Path, loader: Loader, budget: int
) -> int:
    """FITS if the path is a whole line, FAILS if the tree is exhausted, and UNDECIDED if the budget is."""
    search = path.state[0]
    until = search.steps + budget
    if not search.steps:
        _open(network, strategy, path, loader, 0)
    while search.steps < until:
        search.steps += 1
        level = search.level
        node = path.nodes[level]
        state = loader.states[level]
        if state.sides and (state.steps >= strategy.patience or node.children >= strategy.quota):
            _give_up_sides(path, loader, level)
        elif state.sides:
            before = state.steps
            outcome = next_load(network, loader, level, min(strategy.patience, before + until - search.steps + 1))
            search.steps += state.steps - before
            if outcome == EXHAUSTED:
                state.sides = 0
            elif outcome == FOUND and _extend(network, decision, path, loader, level):
                if not path.nodes[level + 1].tasks:
                    return FITS
                node.children += 1
                # A dive's next child comes from a new order, since its neighbours in this one would fail alike.
                state.steps += strategy.patience * loader.greedy_only
                search.level += 1
                _open(network, strategy, path, loader, level + 1)
        elif node.turn < 3 * strategy.rounds and node.children < strategy.quota:
            _next_sides(network, decision, strategy, path, loader, level)
        else:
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
    """Pause after every chunk of steps. Returns a line, or else whether it is proven that there is none."""
    forward, backward = network.graphs
    network = network._replace(graphs=(forward._replace(sides=np.zeros_like(network.allowed)), backward))
    path = _make_path(network, decision, memory)
    loader = make_loader(network, len(path.nodes), greedy_only=strategy != THOROUGH)
    while (verdict := _advance(network, decision, strategy, path, loader, chunk)) == UNDECIDED:
        yield
    if verdict == FAILS:
        return not path.nodes["incomplete"][0]
    ends = loader.states["end"][: path.state["level"][0] + 1]
    position_of = np.argsort([*np.flatnonzero(ends == FRONT), *np.flatnonzero(ends == BACK)[::-1]])
    return Schedule(position_of[loader.tasks["level"]], network.graphs[FRONT].sides - LEFT, loader.tasks["start"])

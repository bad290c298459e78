"""A beam search that builds a line station by station.

State: a node is a partial line, and a `Beam` holds the nodes of two levels. Each node is extended by sampled loads for
each crew size. A child competes only within its bucket, with those that employ about as many workers. So lines that
save workers and lines that get more work done both survive, until the limits rule one out.

Invariant: every node is a valid partial line, and `best` is a valid whole line within the limits once it has a score.
The search proves nothing, so a node that is dropped wrongly can cost only quality.

Source: the buckets and the sampling are our own.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.heuristics.crewed.filling import SURPLUS_PENALTY, LoadLimits, PriorityWeights, fill
from taktline.heuristics.crewed.loading import Station, cut_back, open_station, resume_line, write_station
from taktline.heuristics.crewed.ranking import Ranking, Totals, better, least_smoothness, smoothness, with_station
from taktline.heuristics.graph import Graph, has_sides, successors_of
from taktline.heuristics.kernel import UNLIMITED, below, copy_into, inline, integers, kernel, record
from taktline.problems.scaled import Ints

STATION, WORKER, START = range(3)
"""A line is an array with these three rows, as in a `Schedule`, and a column for each task."""
SQUARES_PRICE = 1e-3
"""A node's rank falls by this many cycles for each unit of its squared crews. That breaks ties for even crews."""


class Limits(NamedTuple):
    """This record holds the limits on the whole line, of which the beam may be building only a stretch."""

    stations: int
    workers: int
    unevenness: int
    """This limits the smoothness, or on a two-sided line the largest idle time."""
    fewest_stations: int
    """This and `fewest_workers` are lower bounds, which say how much is still to come."""
    fewest_workers: int
    most_load: int
    """No side of a two-sided line gets more work than this."""
    crew: int
    """No station gets more workers than this."""
    fixed: Totals
    """These are the totals of the stations outside the stretch, which stay as they are."""


class Beam(NamedTuple):
    """A beam holds two levels of nodes: level s is in half s mod 2. Each half has `buckets` runs of `width` slots."""

    width: int
    buckets: int
    samples: int
    """So many loads are drawn for each node and crew size."""
    worker_price: float
    """One more worker must bring this share of a cycle's work, when nodes in a bucket differ in workers."""
    state: NDArray[Any]
    """This one record has the `level` and the slot (`cursor`) to expand next, and whether the search is `over`. The
    children's buckets divide a range of `spread` numbers of workers, from `fewest` on."""
    nodes: NDArray[Any]
    """Entry [half, slot] is a node if it is `alive`. It has the work `left`, its `Totals` but for the stations, and the
    `key` and `value` of its tasks. Its `rank` is that value less the price of its workers; higher is better."""
    rows: Ints
    """Entry [half, slot] is the node's partial line. A task without a place has station −1."""
    due: Ints
    """Each task must be placed at this level or before, or its successors cannot fit the stations allowed."""
    keys: Ints
    """Each task has a random number. The exclusive-or of these tells sets of tasks apart."""
    kept: Ints
    """This is scratch space for `fill`."""
    best: Ints
    """This is the best whole line so far. Its `best_score` is UNLIMITED until there is one."""
    best_score: Ints


def make_beam(
    graph: Graph, limits: Limits, shape: tuple[int, int, int], worker_price: float, rng: np.random.Generator
) -> Beam:
    """Make a beam of shape (width, buckets, samples) that holds the empty line. Its `due` is still to be set."""
    size = len(graph.times)
    slots = shape[0] * shape[1]
    state = integers(1, "level cursor fewest spread over")
    state["fewest"] = limits.fixed.workers + 1
    state["spread"] = limits.crew
    counts = dict.fromkeys(("alive", "left", "workers", "squares", "largest", "lightest", "key"), np.int64)
    nodes = record(2 * slots, **counts, value=np.float64, rank=np.float64).reshape(2, slots)
    root = nodes[0, 0]
    root["alive"] = 1
    root["left"] = graph.times.sum()
    root["workers"] = limits.fixed.workers
    root["squares"] = limits.fixed.squares
    root["largest"] = limits.fixed.largest
    root["lightest"] = limits.fixed.lightest
    rows = np.empty((2, slots, 3, size), np.int64)
    rows[0, 0] = -1
    return Beam(
        *shape,
        worker_price,
        state,
        nodes,
        rows,
        due=np.zeros(size, np.int64),
        keys=rng.integers(UNLIMITED, size=size),
        kept=np.empty((size, 2), np.int64),
        best=np.empty((3, size), np.int64),
        best_score=np.full(3, UNLIMITED),
    )


@kernel
def time_to_end(graph: Graph, tails: Ints) -> None:
    """Write into `tails` the least time from each task's start to the end of the line. No task spans two stations."""
    for task in range(len(graph.times) - 1, -1, -1):
        tail = 0
        for after in successors_of(graph, task):
            tail = max(tail, tails[after])
        if tail % graph.cycle + graph.times[task] > graph.cycle:
            tail += graph.cycle - tail % graph.cycle
        tails[task] = tail + graph.times[task]


@inline
def _can_be_smooth(limits: Limits, totals: Totals) -> bool:
    """Say whether the line can still meet its limit on smoothness, for some size of its largest crew."""
    stations, workers, _, largest, _ = totals
    for top in range(largest, max(largest, limits.crew) + 1):
        # The stations that must still come lack this many workers, if all are to have a crew of `top`.
        shortfall = max(0, max(0, limits.fewest_stations - stations) * top - (limits.workers - workers))
        if smoothness(totals, top) + least_smoothness(limits.stations - stations, shortfall) <= limits.unevenness:
            return True
    return False


@inline
def _write_line(beam: Beam, station: Station, parent: int, target: Ints) -> None:
    """Write the parent's partial line, with the loaded station added, into `target`."""
    level = beam.state[0].level
    for row in range(3):
        copy_into(target[row], beam.rows[level % 2, parent, row])
    write_station(station, level, target)


@inline
def _slot_for(beam: Beam, workers: int, key: int, rank: float) -> int:
    """Return the slot that a child takes in its bucket, or −1 if it is not good enough.

    It competes with the node that has the same tasks, if there is one. Otherwise it takes an empty slot, or competes
    with the worst node.
    """
    state = beam.state[0]
    nodes = beam.nodes[(state.level + 1) % 2]
    first = (workers - state.fewest) * beam.buckets // max(beam.buckets, state.spread) * beam.width
    worst = first
    for slot in range(first, first + beam.width):
        if not nodes[slot].alive:
            return slot
        if nodes[slot].key == key:
            return slot if rank > nodes[slot].rank + 1e-6 else -1
        if nodes[slot].rank < nodes[worst].rank:
            worst = slot
    return worst if rank > nodes[worst].rank else -1


@inline
def _offer_line(
    graph: Graph, limits: Limits, ranking: Ranking, beam: Beam, station: Station, parent: int, totals: Totals
) -> None:
    """Keep the whole line that the loaded station completes, if it is within the limits and the best so far."""
    unevenness = graph.cycle - totals.lightest if has_sides(graph) else smoothness(totals, totals.largest)
    score = (totals.stations, totals.workers, unevenness)
    if unevenness <= limits.unevenness and better(ranking, score, beam.best_score):
        beam.best_score[0], beam.best_score[1], beam.best_score[2] = score
        _write_line(beam, station, parent, beam.best)


@inline
def _offer_child(
    graph: Graph, limits: Limits, weights: PriorityWeights, beam: Beam, station: Station, parent: int, totals: Totals
) -> None:
    """Put the parent with the loaded station into the next level, if it can meet the limits and wins a slot."""
    level = beam.state[0].level
    node = beam.nodes[level % 2, parent]
    stations, workers, squares, largest, lightest = totals
    if stations == limits.stations:
        return
    if not has_sides(graph) and not _can_be_smooth(limits, totals):
        return
    value = node.value
    key = node.key
    for depth in range(station.state[0].placed):
        value += weights.value[station.stack[depth].task]
        key ^= beam.keys[station.stack[depth].task]
    left = node.left - station.state[0].work
    rank = value - graph.cycle * (beam.worker_price * workers + SQUARES_PRICE * squares)
    if has_sides(graph) and limits.unevenness < graph.cycle:
        # Under a limit on idle time, the sides to come need work left for them.
        rank += SURPLUS_PENALTY * (left + workers * graph.cycle)
    slot = _slot_for(beam, workers, key, rank)
    if slot < 0:
        return
    child = beam.nodes[(level + 1) % 2, slot]
    child.alive = 1
    child.left = left
    child.value = value
    child.rank = rank
    child.key = key
    child.workers = workers
    child.squares = squares
    child.largest = largest
    child.lightest = lightest
    _write_line(beam, station, parent, beam.rows[(level + 1) % 2, slot])


@inline
def _load_limits(graph: Graph, limits: Limits, beam: Beam, tasks_due: int, crew: int) -> LoadLimits:
    """Return the limits on the next load of the node at the cursor.

    It must leave no more work than the workers to come can do, and enough to give each of them the least load.
    """
    level = beam.state[0].level
    node = beam.nodes[level % 2, beam.state[0].cursor]
    places_later = (limits.stations - limits.fixed.stations - level - 1) * limits.crew
    least_work = node.left - min(places_later, limits.workers - node.workers - crew) * graph.cycle
    least_load = max(0, graph.cycle - limits.unevenness) if has_sides(graph) else 0
    most_work = node.left - max(0, limits.fewest_workers - node.workers - crew) * least_load
    return LoadLimits(beam.due, level, tasks_due, least_work, most_work, least_load, limits.most_load)


@inline
def _expand(
    graph: Graph,
    limits: Limits,
    ranking: Ranking,
    weights: PriorityWeights,
    beam: Beam,
    station: Station,
    rng: np.random.Generator,
) -> None:
    """Sample loads for the node at the cursor, and offer each as a child or as a whole line."""
    level = beam.state[0].level
    parent = beam.state[0].cursor
    station_of = beam.rows[level % 2, parent, STATION]
    resume_line(graph, station, station_of)
    tasks_due = 0
    for task in range(len(graph.times)):
        tasks_due += station_of[task] < 0 and beam.due[task] <= level
    node = beam.nodes[level % 2, parent]
    before = Totals(limits.fixed.stations + level, node.workers, node.squares, node.largest, node.lightest)
    most = min(limits.crew, limits.workers - node.workers)
    crew = 0
    while crew < most:
        # Every small size is tried, and a sample of the large ones.
        crew = min(most, crew + 1 + below(rng, crew // 3))
        load_limits = _load_limits(graph, limits, beam, tasks_due, crew)
        if load_limits.least_work > crew * graph.cycle:
            continue
        always_one_idle = not has_sides(graph)
        # One worker on a two-sided line is on the left or on the right.
        for first in range(2 if has_sides(graph) and crew == 1 else 1):
            open_station(graph, station, first, first + crew)
            for _ in range(beam.samples):
                meets_limits = fill(graph, station, weights, load_limits, beam.kept, rng)
                totals = with_station(before, station)
                if meets_limits:
                    if station.state[0].available == 0:
                        _offer_line(graph, limits, ranking, beam, station, parent, totals)
                    else:
                        _offer_child(graph, limits, weights, beam, station, parent, totals)
                always_one_idle &= totals.workers - before.workers < crew
                cut_back(graph, station, 0)
        if always_one_idle:  # Every sample left a worker without a task, so a larger crew is unlikely to help.
            break


@inline
def _next_level(limits: Limits, beam: Beam) -> None:
    """Make the children the current level, and fit the buckets to the workers that their own children can have."""
    state = beam.state[0]
    fewest = UNLIMITED
    most = 0
    for slot in range(beam.nodes.shape[1]):
        beam.nodes[state.level % 2, slot].alive = 0
        child = beam.nodes[(state.level + 1) % 2, slot]
        if child.alive:
            fewest = min(fewest, child.workers)
            most = max(most, child.workers)
    state.level += 1
    state.cursor = 0
    state.over = most == 0
    state.fewest = fewest + 1
    state.spread = most - fewest + limits.crew


@kernel
def advance(
    graph: Graph,
    limits: Limits,
    ranking: Ranking,
    weights: PriorityWeights,
    beam: Beam,
    station: Station,
    budget: int,
    rng: np.random.Generator,
) -> int:
    """Expand up to `budget` nodes, and return how many were."""
    state = beam.state[0]
    expanded = 0
    while expanded < budget and not state.over:
        if beam.nodes[state.level % 2, state.cursor].alive:
            _expand(graph, limits, ranking, weights, beam, station, rng)
            expanded += 1
        state.cursor += 1
        if state.cursor == beam.nodes.shape[1]:
            _next_level(limits, beam)
    return expanded

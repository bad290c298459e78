"""A beam search that builds a line station by station.

A node is a partial line. It is extended by sampled loads for every crew size. Children compete only with those
that employ about as many workers, so that thrifty lines and quick lines both survive until the aim rules one out.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problems.scaled import Ints
from ..graph import Graph, successors_of
from ..kernel import below, copy_into, inline, integers, kernel, record
from .filling import Demands, Taste, fill
from .loading import Station, crew_in_use, open_station, resume_line, take_back
from .ranking import UNLIMITED, Ranking, better, least_smoothness, smoothness

STATION, WORKER, START = range(3)


class Aim(NamedTuple):
    """Limits on the whole line, and the crews of the stations that stay as they are."""

    stations: int
    workers: int
    unevenness: int
    fewest_stations: int
    fewest_workers: int
    most_load: int
    crew: int
    fixed_stations: int
    fixed_workers: int
    fixed_squares: int
    fixed_largest: int
    fixed_lightest: int


class Beam(NamedTuple):
    """Two generations of nodes: level s is in half s mod 2. Each half has `buckets` runs of `width` slots."""

    width: int
    buckets: int
    samples: int
    """The loads drawn for each node and crew size."""
    thrift: float
    """The share of a cycle's work that one more worker must bring, when nodes in a bucket differ in workers."""
    state: NDArray[Any]
    nodes: NDArray[Any]
    rows: Ints
    """[half, slot, STATION or WORKER or START, task]."""
    due: Ints
    keys: Ints
    """A random number a task; their exclusive-or tells sets of tasks apart."""
    kept: Ints
    best: Ints
    best_score: Ints


def make_beam(graph: Graph, aim: Aim, shape: tuple[int, int, int], thrift: float, rng: np.random.Generator) -> Beam:
    """A beam of (width, buckets, samples) that holds the empty line. Its `due` is still to be set."""
    size, slots = len(graph.times), shape[0] * shape[1]
    state = integers(1, "level cursor fewest spread over")
    counts = dict.fromkeys(("alive", "left", "workers", "squares", "largest", "lightest", "key"), np.int64)
    nodes = record(2 * slots, **counts, worth=np.float64, rank=np.float64).reshape(2, slots)
    nodes[0, 0] = (
        1,
        graph.times.sum(),
        aim.fixed_workers,
        aim.fixed_squares,
        aim.fixed_largest,
        aim.fixed_lightest,
        0,
        0,
        0,
    )
    state["fewest"], state["spread"] = aim.fixed_workers + 1, aim.crew
    rows = np.empty((2, slots, 3, size), np.int64)
    rows[0, 0] = -1
    keys, due = rng.integers(UNLIMITED, size=size), np.zeros(size, np.int64)
    kept, best = np.empty((size, 2), np.int64), np.empty((3, size), np.int64)
    return Beam(*shape, thrift, state, nodes, rows, due, keys, kept, best, np.full(3, UNLIMITED))


@kernel
def time_to_end(graph: Graph, tails: Ints) -> None:
    """For each task, the least time from its start to the end of the line, when no task spans two stations."""
    for task in range(len(graph.times) - 1, -1, -1):
        tail = 0
        for after in successors_of(graph, task):
            tail = max(tail, tails[after])
        if tail % graph.cycle + graph.times[task] > graph.cycle:
            tail += graph.cycle - tail % graph.cycle
        tails[task] = tail + graph.times[task]


@inline
def _can_be_smooth(aim: Aim, stations: int, workers: int, squares: int, largest: int) -> bool:
    """Whether some largest crew lets the stations to come share the shortfall that is left within the aim."""
    to_come = aim.stations - stations
    for top in range(largest, max(largest, aim.crew) + 1):
        shortfall = max(0, max(0, aim.fewest_stations - stations) * top - (aim.workers - workers))
        if smoothness(stations, workers, squares, top) + least_smoothness(to_come, shortfall) <= aim.unevenness:
            return True
    return False


@inline
def _write_line(beam: Beam, station: Station, parent: int, target: Ints) -> None:
    level = beam.state[0].level
    for row in range(3):
        copy_into(target[row], beam.rows[level % 2, parent, row])
    for depth in range(station.state[0].placed):
        entry = station.stack[depth]
        target[STATION, entry.task], target[WORKER, entry.task], target[START, entry.task] = (
            level,
            entry.worker,
            entry.start,
        )


@inline
def _slot_for(beam: Beam, workers: int, key: int, rank: float) -> int:
    """The slot that a child takes in its bucket: an empty one or the worst. −1 if it is no better, or a repeat."""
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
def _offer(graph: Graph, aim: Aim, ranking: Ranking, taste: Taste, beam: Beam, station: Station, parent: int) -> None:
    """Keep the parent with the station's load: as the best line if it is complete, else as a child."""
    level, crew = beam.state[0].level, crew_in_use(station)
    node = beam.nodes[level % 2, parent]
    stations, workers = aim.fixed_stations + level + 1, node.workers + crew
    squares, largest = node.squares + crew * crew, max(node.largest, crew)
    sided, lightest = len(graph.sides) > 0, node.lightest
    for worker in range(station.state[0].crew):
        lightest = min(lightest, station.loads[worker]) if station.duties[worker] else lightest
    if station.state[0].available == 0:
        score = (
            stations,
            workers,
            graph.cycle - lightest if sided else smoothness(stations, workers, squares, largest),
        )
        kept = beam.best_score
        if score[2] <= aim.unevenness and better(ranking, score, (kept[0], kept[1], kept[2])):
            kept[0], kept[1], kept[2] = score
            _write_line(beam, station, parent, beam.best)
        return
    if stations == aim.stations or not (sided or _can_be_smooth(aim, stations, workers, squares, largest)):
        return
    worth, key = node.worth, node.key
    for depth in range(station.state[0].placed):
        worth += taste.worth[station.stack[depth].task]
        key ^= beam.keys[station.stack[depth].task]
    rank = worth - graph.cycle * (beam.thrift * workers + 1e-3 * squares)
    if sided and aim.unevenness < graph.cycle:
        rank += 1.5 * (node.left - station.state[0].work + workers * graph.cycle)
    slot = _slot_for(beam, workers, key, rank)
    if slot >= 0:
        child = beam.nodes[(level + 1) % 2, slot]
        child.alive, child.left, child.worth, child.rank = 1, node.left - station.state[0].work, worth, rank
        child.workers, child.squares, child.largest, child.lightest = workers, squares, largest, lightest
        child.key = key
        _write_line(beam, station, parent, beam.rows[(level + 1) % 2, slot])


@inline
def _expand(
    graph: Graph, aim: Aim, ranking: Ranking, taste: Taste, beam: Beam, station: Station, rng: np.random.Generator
) -> None:
    level, parent = beam.state[0].level, beam.state[0].cursor
    node, station_of = beam.nodes[level % 2, parent], beam.rows[level % 2, parent, STATION]
    resume_line(graph, station, station_of)
    tasks_due = 0
    for task in range(len(graph.times)):
        tasks_due += station_of[task] < 0 and beam.due[task] <= level
    seats_later = (aim.stations - aim.fixed_stations - level - 1) * aim.crew
    sided = len(graph.sides) > 0
    least_load = max(0, graph.cycle - aim.unevenness) if sided else 0
    crew, most = 0, min(aim.crew, aim.workers - node.workers)
    while crew < most:
        # Every small size is tried, and a sample of the large ones.
        crew = min(most, crew + 1 + below(rng, crew // 3))
        least_work = node.left - min(seats_later, aim.workers - node.workers - crew) * graph.cycle
        if least_work > crew * graph.cycle:
            continue
        most_work = node.left - max(0, aim.fewest_workers - node.workers - crew) * least_load
        demands, crowded = (
            Demands(beam.due, level, tasks_due, least_work, most_work, least_load, aim.most_load),
            not sided,
        )
        # One worker on a two-sided line is on the left or on the right.
        for first in range(2 if sided and crew == 1 else 1):
            open_station(graph, station, first, first + crew)
            for _ in range(beam.samples):
                if fill(graph, station, taste, demands, beam.kept, rng):
                    _offer(graph, aim, ranking, taste, beam, station, parent)
                crowded &= crew_in_use(station) < crew
                while station.state[0].placed:
                    take_back(graph, station)
        if crowded:
            break


@inline
def _next_level(aim: Aim, beam: Beam) -> None:
    state = beam.state[0]
    fewest, most = UNLIMITED, 0
    for slot in range(beam.nodes.shape[1]):
        beam.nodes[state.level % 2, slot].alive = 0
        child = beam.nodes[(state.level + 1) % 2, slot]
        if child.alive:
            fewest, most = min(fewest, child.workers), max(most, child.workers)
    state.level, state.cursor, state.over = state.level + 1, 0, most == 0
    state.fewest, state.spread = fewest + 1, most - fewest + aim.crew


@kernel
def advance(
    graph: Graph,
    aim: Aim,
    ranking: Ranking,
    taste: Taste,
    beam: Beam,
    station: Station,
    budget: int,
    rng: np.random.Generator,
) -> int:
    """Expand up to `budget` nodes, and return how many were."""
    state, expanded = beam.state[0], 0
    while expanded < budget and not state.over:
        if beam.nodes[state.level % 2, state.cursor].alive:
            _expand(graph, aim, ranking, taste, beam, station, rng)
            expanded += 1
        state.cursor += 1
        if state.cursor == beam.nodes.shape[1]:
            _next_level(aim, beam)
    return expanded

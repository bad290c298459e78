"""Two heuristics that choose a side for each either-side task, and keep a Pareto front of stations and idle time.

EHA tries every choice, and SAA anneals over them. One iteration allocates the tasks once.

State: a choice is a 0 (left) or 1 (right) for each either-side task. For each number of stations, the `Allocator` keeps
the least idle time recorded and the choice that gave it.

Invariant: allocating is deterministic, so a plan of the front can be built again from its choice alone.

Source: sections 3 (EHA) and 4 (SAA) of Jawahar, Ponnambalam, Sivakumar and Thangadurai (2014), "Heuristics for
multiobjective optimization of two-sided assembly line systems".
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.heuristics.base import Heuristic, Parameter, SearchSettings, Steps
from taktline.heuristics.crewed.loading import Station, make_station, open_station, place, resume_line, write_station
from taktline.heuristics.crewed.ranking import NO_STATIONS, with_station
from taktline.heuristics.graph import Graph, make_graph
from taktline.heuristics.kernel import UNLIMITED, below, copy_into, inline, kernel
from taktline.problems.base import Plan
from taktline.problems.crewed.schedule import Schedule
from taktline.problems.errors import InputError
from taktline.problems.scaled import Ints
from taktline.problems.two_sided.instance import TwoSidedLine

MOST_EITHER = 24
"""EHA refuses a line with more either-side tasks than this, since each one doubles its work."""
FLIPS = 4
"""One perturbation draws this many either-side tasks, as in the paper."""
WORK_A_CHUNK = 10**7
"""A chunk looks at about this many pairs of tasks. The clock is read only between chunks."""

PARAMETERS = {
    "temperature": Parameter(450, 1e-9, 1e12),
    "final_temperature": Parameter(20, 1e-9, 1e12),
    "cooling": Parameter(0.95, 0.01, 0.9999),
    "perturbations": Parameter(None, 1, 10**12, whole=True),
}


class Allocator(NamedTuple):
    """An allocator holds the line that was allocated last, and the front."""

    graph: Graph
    station: Station
    schedule: Schedule
    """Its `station` holds each task's position, and its `worker` each task's side."""
    rank: Ints
    """The longest task has the highest rank; of equal ones, the first listed."""
    either: Ints
    """These are the either-side tasks, in the order in which the instance lists them."""
    idles: Ints
    """Each number of stations has the least `max_idle` recorded for it, in ticks, or UNLIMITED."""
    choices: NDArray[np.int8]
    """Each number of stations has the choice that gave its entry in `idles`. The table holds bytes, since it grows with
    the square of the tasks."""


def _make_allocator(line: TwoSidedLine) -> Allocator:
    scaled = line.scaled
    number = {task: i for i, task in enumerate(line.scaled.ids)}
    graph = make_graph(scaled.times, scaled.arcs, scaled.cycle)
    schedule = Schedule.blank(scaled.size)
    listed = np.array([number[task.id] for task in line.tasks])
    on_left, on_right = line.tied_tasks
    either = listed[~(on_left | on_right)[listed]]
    rank = np.empty_like(listed)
    rank[listed[np.argsort(-scaled.times[listed], kind="stable")]] = np.arange(scaled.size, 0, -1)
    schedule.worker[:] = on_right
    choices = np.zeros((scaled.size + 1, len(either)), np.int8)
    idles = np.full(scaled.size + 1, UNLIMITED)
    return Allocator(graph, make_station(graph, 2), schedule, rank, either, idles, choices)


@kernel
def allocate(allocator: Allocator, choice: Ints) -> tuple[int, int]:
    """Fill one position at a time with the longest task that fits its side. Return stations and largest idle time."""
    graph = allocator.graph
    station = allocator.station
    schedule = allocator.schedule
    for i in range(len(choice)):
        schedule.worker[allocator.either[i]] = choice[i]
    schedule.station[:] = -1
    resume_line(graph, station, schedule.station)
    state = station.state[0]
    totals = NO_STATIONS
    while state.available:
        open_station(graph, station, 0, 2)
        while True:
            chosen = -1
            highest = 0
            for slot in range(state.available):
                task = station.available[slot]
                end = max(station.free[schedule.worker[task]], station.ready[task]) + graph.times[task]
                if end <= graph.cycle and allocator.rank[task] > highest:
                    chosen = slot
                    highest = allocator.rank[task]
            if chosen < 0:
                break
            place(graph, station, chosen, schedule.worker[station.available[chosen]])
        write_station(station, totals.stations, schedule)
        totals = with_station(totals, station)
    # The totals count a position as a station, and each side in use as a worker.
    return totals.workers, graph.cycle - totals.lightest


@inline
def _update_front(allocator: Allocator, choice: Ints, stations: int, idle: int) -> None:
    if idle < allocator.idles[stations]:
        allocator.idles[stations] = idle
        copy_into(allocator.choices[stations], choice)


@kernel
def _enumerate(allocator: Allocator, choice: Ints, first: int, count: int) -> None:
    """Try `count` choices from number `first` on. The bits of a choice's number are its sides."""
    for number in range(first, first + count):
        for i in range(len(choice)):
            choice[i] = number >> i & 1
        stations, idle = allocate(allocator, choice)
        _update_front(allocator, choice, stations, idle)


@kernel
def _perturb(
    allocator: Allocator,
    current: Ints,
    trial: Ints,
    count: int,
    temperature: float,
    tick: float,
    rng: np.random.Generator,
) -> None:
    """Make `count` annealing moves from the `current` choice, at one temperature. `trial` is scratch space."""
    stations, idle = allocate(allocator, current)
    for _ in range(count):
        copy_into(trial, current)
        for _ in range(FLIPS if len(trial) else 0):
            flipped = below(rng, len(trial))
            trial[flipped] = 1 - current[flipped]
        new_stations, new_idle = allocate(allocator, trial)
        # As in the paper, a move that improves either objective is taken, and only such a move updates the front.
        downhill = new_stations < stations or new_idle < idle
        if downhill:
            _update_front(allocator, trial, new_stations, new_idle)
        chance = (np.exp((stations - new_stations) / temperature) + np.exp((idle - new_idle) * tick / temperature)) / 2
        if downhill or rng.random() <= chance:
            copy_into(current, trial)
            stations = new_stations
            idle = new_idle


def _new_points(line: TwoSidedLine, allocator: Allocator, reported: Ints) -> Iterator[Plan]:
    """Yield a plan for each point of the front that is better than what was `reported`, and bring that up to date."""
    # A point is on the front only if every line with fewer stations has more idle time.
    least_before = np.minimum.accumulate(np.concatenate([[UNLIMITED], allocator.idles[:-1]]))
    for stations in np.flatnonzero(allocator.idles < np.minimum(reported, least_before)):
        reported[stations] = allocator.idles[stations]
        allocate(allocator, allocator.choices[stations].astype(np.int64))
        yield line.plan_of(*allocator.schedule)


def _eha(line: TwoSidedLine, settings: SearchSettings) -> Steps:
    allocator = _make_allocator(line)
    done = 0
    reported = allocator.idles.copy()
    count = len(allocator.either)
    if count > MOST_EITHER:
        raise InputError(
            f"eha would have to try 2^{count} assignments of this line's {count} either-side tasks, "
            f"and can finish with at most {MOST_EITHER}; use saa, search or auto"
        )
    while chunk := min(settings.left(done, 1 + WORK_A_CHUNK // len(line.tasks) ** 2), 2**count - done):
        _enumerate(allocator, np.zeros(count, np.int64), done, chunk)
        done += chunk
        yield from ((done, plan) for plan in [*_new_points(line, allocator, reported), None])


def _saa(line: TwoSidedLine, settings: SearchSettings) -> Steps:
    allocator = _make_allocator(line)
    given = settings.with_defaults(PARAMETERS)
    done = 0
    reported = allocator.idles.copy()
    count = len(allocator.either)
    current = settings.rng.integers(2, size=count)
    stations, allocator.idles[stations] = allocate(allocator, current)
    allocator.choices[stations] = current
    yield from ((done, plan) for plan in _new_points(line, allocator, reported))
    temperature = float(given["temperature"])
    perturbations = int(given.get("perturbations", count**3 if count <= 20 else count**2))
    while temperature >= given["final_temperature"] and settings.left(done, perturbations):
        until = done + perturbations
        while chunk := min(settings.left(done, 1 + WORK_A_CHUNK // len(line.tasks) ** 2), until - done):
            _perturb(allocator, current, current.copy(), chunk, temperature, float(line.scaled.tick), settings.rng)
            done += chunk
            yield from ((done, plan) for plan in [*_new_points(line, allocator, reported), None])
        temperature *= given["cooling"]


EHA = Heuristic(_eha, lambda line: 10**9, front=("stations", "max_idle"))
SAA = Heuristic(_saa, lambda line: 10**9, PARAMETERS, front=("stations", "max_idle"))

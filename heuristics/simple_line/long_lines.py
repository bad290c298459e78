"""The priority rules on a long line. They choose as `rules._fill` does, without looking at every available task.

State. `Candidates` keeps the available tasks in a tournament tree, whose slots are sorted by task time.

Invariant. A slot is filled exactly while its task has no station and is available from its side. Ties go to the task
that became available first, as in `rules._fill`. A random rule has the same chances as there, but draws other numbers.

Source. The rules are credited in `rules.py`. This way to run them is our own.
"""

from typing import NamedTuple

import numpy as np

from taktline.heuristics.graph import Graph, both_ways, successors_of
from taktline.heuristics.kernel import Floats, below, kernel
from taktline.heuristics.tournament import EMPTY, Tournament, best_of_first, insert, make_tournament, nth_filled, remove
from taktline.problems.scaled import Ints, ScaledLine, scale_line


class Candidates(NamedTuple):
    """The available tasks. Each has a slot for each side, in order of time, so those that fit have the first slots."""

    tournament: Tournament
    """A task's slot is sides × its place + the side."""
    times: Ints
    """These are the task times in rising order."""
    tasks: Ints
    """These are the tasks in that order."""
    place: Ints
    """[task] is its index in that order."""
    waiting: Ints
    """[side, task] is the number of tasks that must still be placed before it is available from that side."""


def make_candidates(line: ScaledLine, sides: int) -> Candidates:
    """Make the working space for a line that is filled from one side, or from two if it is a U-line."""
    tasks = np.argsort(line.times, kind="stable")
    return Candidates(
        tournament=make_tournament(sides * line.size),
        times=line.times[tasks],
        tasks=tasks,
        place=np.argsort(tasks),
        waiting=np.zeros((sides, line.size), np.int64),
    )


@kernel
def fill_long_line(
    graphs: tuple[Graph, Graph],
    priority: Floats,
    cycle: int,
    candidates: Candidates,
    stations: Ints,
    rng: np.random.Generator,
) -> int:
    """Write each task's station and return the heaviest load, as `rules._fill` does. Every slot ends up empty again."""
    tournament = candidates.tournament
    sides = len(priority)
    stations[:] = -1
    arrivals = 0
    for side in range(sides):
        for task in range(len(stations)):
            candidates.waiting[side, task] = graphs[side].predecessor_counts[task]
            if candidates.waiting[side, task] == 0:
                insert(tournament, sides * candidates.place[task] + side, priority[side, task], arrivals)
                arrivals += 1
    station = 0
    placed = 0
    heaviest = 0
    room = cycle
    while placed < len(stations):
        fitting = int(np.searchsorted(candidates.times, room + 1))  # So many tasks take at most `room`.
        slot, choices = best_of_first(tournament, sides * fitting)
        if slot == EMPTY:
            station += 1
            room = cycle
            continue
        if tournament.priority[slot] < 0:  # A negative priority asks for a random choice.
            slot = nth_filled(tournament, below(rng, choices))
        chosen = candidates.tasks[slot // sides]
        stations[chosen] = station
        placed += 1
        room -= graphs[0].times[chosen]
        heaviest = max(heaviest, cycle - room)
        for side in range(sides):
            remove(tournament, sides * candidates.place[chosen] + side)
            for after in successors_of(graphs[side], chosen):
                candidates.waiting[side, after] -= 1
                if candidates.waiting[side, after] == 0 and stations[after] < 0:
                    insert(tournament, sides * candidates.place[after] + side, priority[side, after], arrivals)
                    arrivals += 1
    return heaviest


def precompile_long_lines() -> None:
    """Call the kernel, which the tiny sample does not reach."""
    line = scale_line({"a": 1}, {"a": ()}, 1)
    stations = np.empty(1, np.int64)
    fill_long_line(both_ways(line), np.zeros((1, 1)), 1, make_candidates(line, 1), stations, np.random.default_rng(0))

"""The priority rules on a long line: the choices of `rules._fill`, without its look at every available task.

A random rule chooses with the same chances as there, but draws other numbers.
"""

from typing import NamedTuple

import numpy as np

from taktline.heuristics.graph import Graph, both_ways, successors_of
from taktline.heuristics.kernel import Floats, below, inline, kernel
from taktline.heuristics.tournament import (
    NOBODY,
    Tournament,
    best_of_first,
    leave_seat,
    make_tournament,
    take_seat,
    taken_seat,
)
from taktline.problems.scaled import Ints, ScaledLine, scale_line


class Candidates(NamedTuple):
    """Each task has a seat for each side. Seats go by time, so the tasks that fit a station have the first ones."""

    tournament: Tournament
    times: Ints
    """In rising order."""
    tasks: Ints
    """In that order."""
    place: Ints
    """Each task's place in that order."""
    waiting: Ints
    """[side, task]: how many tasks must still be placed before it is available from that side."""


def make_candidates(line: ScaledLine, sides: int) -> Candidates:
    tasks = np.argsort(line.times, kind="stable")
    return Candidates(
        tournament=make_tournament(sides * line.size),
        times=line.times[tasks],
        tasks=tasks,
        place=np.argsort(tasks),
        waiting=np.zeros((sides, line.size), np.int64),
    )


@inline
def _fitting(times: Ints, room: int) -> int:
    """How many of the rising times are at most `room`."""
    low = 0
    high = len(times)
    while low < high:
        middle = (low + high) // 2
        if times[middle] <= room:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def fill_long_line(
    graphs: tuple[Graph, Graph],
    priority: Floats,
    cycle: int,
    candidates: Candidates,
    stations: Ints,
    rng: np.random.Generator,
) -> int:
    """Takes and returns what `rules._fill` does. It leaves every seat empty, ready for the next call."""
    tournament = candidates.tournament
    sides = len(priority)
    stations[:] = -1
    turn = 0
    for side in range(sides):
        for task in range(len(stations)):
            candidates.waiting[side, task] = graphs[side].predecessor_counts[task]
            if candidates.waiting[side, task] == 0:
                take_seat(tournament, sides * candidates.place[task] + side, priority[side, task], turn)
                turn += 1
    station = 0
    placed = 0
    heaviest = 0
    room = cycle
    while placed < len(stations):
        seat, choices = best_of_first(tournament, sides * _fitting(candidates.times, room))
        if seat == NOBODY:
            station += 1
            room = cycle
            continue
        if tournament.priority[seat] < 0:
            seat = taken_seat(tournament, below(rng, choices))
        chosen = candidates.tasks[seat // sides]
        stations[chosen] = station
        placed += 1
        room -= graphs[0].times[chosen]
        heaviest = max(heaviest, cycle - room)
        for side in range(sides):
            leave_seat(tournament, sides * candidates.place[chosen] + side)
            for after in successors_of(graphs[side], chosen):
                candidates.waiting[side, after] -= 1
                if candidates.waiting[side, after] == 0 and stations[after] < 0:
                    take_seat(tournament, sides * candidates.place[after] + side, priority[side, after], turn)
                    turn += 1
    return heaviest


def precompile_long_lines() -> None:
    """Call the kernel, which the tiny sample does not reach."""
    line = scale_line({"a": 1}, {"a": ()}, 1)
    stations = np.empty(1, np.int64)
    fill_long_line(both_ways(line), np.zeros((1, 1)), 1, make_candidates(line, 1), stations, np.random.default_rng(0))

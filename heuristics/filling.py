"""Finds a good load for one station, by randomised dispatching and by rebuilding the end of the best load."""

from typing import NamedTuple

import numpy as np

from ..problems.scaled import Ints
from .graph import Graph
from .kernel import Floats, below, inline
from .loading import Station, first_free, place, take_back


class Taste(NamedTuple):
    """How tasks are chosen and loads are judged. The search draws a new one for each pass."""

    priority: Floats
    worth: Floats
    """What a task adds to a load: its time, and more if it is hard to place later."""
    noise: float
    """The spread of the random term that is added to each priority."""
    impatience: float
    """The priority that a task loses for each tick that a worker would wait for it."""
    snug: int
    """A task that ends within this many ticks of the cycle's end is preferred."""
    retries: int
    laziness: float
    """The chance to stop loading at each step. Some smoothest lines need tasks left for later workers."""


class Demands(NamedTuple):
    """What a load must achieve for the line to stay within its aim."""

    due: Ints
    """Each task's last possible station."""
    level: int
    tasks_due: int
    least_work: int


@inline
def _dispatch(graph: Graph, station: Station, taste: Taste, rng: np.random.Generator) -> None:
    """Hand tasks to the first free worker until none fits.

    Any task that fits can be chosen, also one that keeps the worker waiting. Every schedule can be reached so,
    which a rule that never waits cannot promise.
    """
    state = station.state[0]
    while True:
        worker = first_free(station)
        now, chosen, highest = station.free[worker], -1, -np.inf
        for slot in range(state.available):
            task = station.available[slot]
            start = max(now, station.ready[task])
            left = graph.cycle - start - graph.times[task]
            if left >= 0:
                key = taste.priority[task] - taste.impatience * (start - now) + 0.5 * (left <= taste.snug)
                if key + taste.noise > highest:
                    key += taste.noise * rng.random()
                    if key > highest:
                        chosen, highest = slot, key
        if chosen < 0:
            return
        place(graph, station, chosen, worker)
        state.decisions += 1
        if taste.laziness > 0 and rng.random() < taste.laziness:
            return


@inline
def _merit(graph: Graph, station: Station, taste: Taste, demands: Demands) -> tuple[float, bool]:
    """The load's worth less penalties, and whether it meets the demands."""
    state = station.state[0]
    worth, overdue = 0.0, demands.tasks_due
    for depth in range(state.placed):
        task = station.stack[depth].task
        worth += taste.worth[task]
        overdue -= demands.due[task] <= demands.level
    short = max(0, demands.least_work - state.work)
    return worth - 4.0 * short - 2.0 * overdue * graph.cycle, overdue == 0 and short == 0


@inline
def fill(graph: Graph, station: Station, taste: Taste, demands: Demands, kept: Ints, rng: np.random.Generator) -> bool:
    """Leave the best load found on the empty station, and say if it meets the demands. `kept` is scratch space."""
    state = station.state[0]
    best, met, length, cut = -np.inf, False, 0, 0
    for attempt in range(taste.retries + 1):
        if attempt:
            cut = below(rng, length)
            while state.placed > cut:
                take_back(graph, station)
        _dispatch(graph, station, taste, rng)
        merit, meets = _merit(graph, station, taste, demands)
        if (meets, merit) >= (met, best):
            best, met, length = merit, meets, state.placed
            for depth in range(cut, length):
                kept[depth, 0], kept[depth, 1] = station.stack[depth].slot, station.stack[depth].worker
        else:
            while state.placed > cut:
                take_back(graph, station)
            for depth in range(cut, length):
                place(graph, station, kept[depth, 0], kept[depth, 1])
        if state.available == 0:
            break
    return met

"""Finds a good load for one station, by randomised dispatching and by rebuilding the end of the best load."""

from typing import NamedTuple

import numpy as np

from ...problems.scaled import Ints
from ..graph import Graph
from ..kernel import Floats, below, inline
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
    most_work: int
    least_load: int
    """Of each worker who has a task. This and its two neighbours limit the idle time of a two-sided line."""
    most_load: int


@inline
def _side_for(graph: Graph, station: Station, demands: Demands, task: int, first: int, rng: np.random.Generator) -> int:
    """A side that may take the task, or −1. Of two, mostly the one that is free first."""
    time, options = graph.times[task], 0
    for side in range(2):
        fits = station.free[side] + time <= graph.cycle and station.loads[side] + time <= demands.most_load
        options |= graph.sides[task] & (fits << side)
    return options - 1 if options < 3 else first if rng.random() < 0.85 else 1 - first


@inline
def _dispatch(graph: Graph, station: Station, taste: Taste, demands: Demands, rng: np.random.Generator) -> None:
    """Hand tasks to the first free worker until none fits.

    Any task that fits can be chosen, also one that keeps the worker waiting. Every schedule can be reached so,
    which a rule that never waits cannot promise.
    """
    state = station.state[0]
    while True:
        first = first_free(station)
        now, chosen, doer, highest = station.free[first], -1, first, -np.inf
        for slot in range(state.available):
            task, worker = station.available[slot], first
            if len(graph.sides):
                worker = _side_for(graph, station, demands, task, first, rng)
                if worker < 0:
                    continue
            start = max(station.free[worker], station.ready[task])
            left = graph.cycle - start - graph.times[task]
            if left >= 0:
                snug = (
                    left <= taste.snug
                    or station.loads[worker] < demands.least_load <= station.loads[worker] + graph.times[task]
                )
                key = taste.priority[task] - taste.impatience * (start - now) + 0.5 * snug
                if key + taste.noise > highest:
                    key += taste.noise * rng.random()
                    if key > highest:
                        chosen, doer, highest = slot, worker, key
        if chosen < 0:
            return
        place(graph, station, chosen, doer)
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
    short = max(0, demands.least_work - state.work) + max(0, state.work - demands.most_work)
    if demands.least_load:
        # Work over the least that each side needs is then no merit: it is missed further along the line.
        worth -= 1.5 * state.work
        for worker in range(state.crew):
            if station.free[worker] <= graph.cycle:
                short += max(0, demands.least_load - station.loads[worker])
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
        _dispatch(graph, station, taste, demands, rng)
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
        if length == 0 or (state.available == 0 and met):
            break
    return met and length > 0

"""Finds a good load for one station, by randomised dispatching and by rebuilding the end of the best load.

State: the load is the stack of a `Station`. The slots and workers of the best load so far are in `kept`.

Invariant: only tasks that end within the cycle are placed, and between attempts the stack holds the best load.

Source: the method is our own.
"""

from typing import NamedTuple

import numpy as np

from taktline.heuristics.crewed.loading import Station, cut_back, first_free, place
from taktline.heuristics.graph import Graph, has_sides
from taktline.heuristics.kernel import Floats, below, inline
from taktline.problems.scaled import Ints

NO_SIDE = -1
BOTH_SIDES = 0b11
FIRST_FREE_SHARE = 0.85
"""A task for either side goes this often to the side that is free first, and otherwise to the other."""
CLOSE_FIT_BONUS = 0.5
"""This is added to the priority, from about 0 to 1, of a task that fills its worker's cycle or least load."""
SURPLUS_PENALTY = 1.5
"""Under a limit on idle time, each tick of work costs this much, so that work is left for later stations."""
SHORTFALL_PENALTY = 4.0
"""A load loses this much for each tick by which it misses its limits on work."""
OVERDUE_PENALTY = 2.0
"""A load loses this many cycles for each task that is due and not in it."""


class PriorityWeights(NamedTuple):
    """This record says how tasks are chosen and loads are judged. The search draws new weights for each pass."""

    priority: Floats
    """Each task has a priority, from about 0 to 1. The highest is placed first."""
    value: Floats
    """Each task adds this to the value of a load: its time, and more if it is hard to place later."""
    noise: float
    """A random term from 0 to this is added to each priority."""
    wait_penalty: float
    """A task loses this much priority for each tick that a worker would wait for it."""
    close_fit: int
    """A task that ends within this many ticks of the cycle's end is preferred."""
    retries: int
    """The best load is cut at a random point and rebuilt this many times."""
    stop_chance: float
    """Loading stops with this chance at each step. Some smoothest lines need tasks left for later workers."""


class LoadLimits(NamedTuple):
    """This record says what a load must achieve for the line to stay within its limits."""

    due: Ints
    """Each task must be placed at this level of the beam, or before."""
    level: int
    """The station that is being loaded is at this level."""
    tasks_due: int
    """So many tasks without a place are due at this station."""
    least_work: int
    """The whole load needs from `least_work` to `most_work`."""
    most_work: int
    least_load: int
    """Each worker needs from `least_load` to `most_load`. These two limit the idle time of a two-sided line."""
    most_load: int


@inline
def _side_for(
    graph: Graph, station: Station, limits: LoadLimits, task: int, first: int, rng: np.random.Generator
) -> int:
    """Return a side that may take the task, or NO_SIDE. `first` is the side that is free first."""
    time = graph.times[task]
    options = 0
    for side in range(2):
        fits = station.free[side] + time <= graph.cycle and station.loads[side] + time <= limits.most_load
        options |= graph.sides[task] & (fits << side)
    # No bit gives NO_SIDE, the left bit gives side 0, and the right bit gives side 1.
    if options != BOTH_SIDES:
        return options - 1
    return first if rng.random() < FIRST_FREE_SHARE else 1 - first


@inline
def _choose(
    graph: Graph, station: Station, weights: PriorityWeights, limits: LoadLimits, rng: np.random.Generator
) -> tuple[int, int]:
    """Return the slot of the best task that fits, or −1, and its worker.

    Any task that fits can be chosen, also one that keeps the worker waiting. Every schedule can be reached so, which a
    rule that never waits cannot promise.
    """
    first = first_free(station)
    chosen = -1
    doer = first
    highest = -np.inf
    for slot in range(station.state[0].available):
        task = station.available[slot]
        worker = _side_for(graph, station, limits, task, first, rng) if has_sides(graph) else first
        if worker == NO_SIDE:
            continue
        start = max(station.free[worker], station.ready[task])
        left = graph.cycle - start - graph.times[task]
        if left < 0:
            continue
        load = station.loads[worker]
        fits_closely = left <= weights.close_fit or load < limits.least_load <= load + graph.times[task]
        wait = start - station.free[first]
        key = weights.priority[task] - weights.wait_penalty * wait + CLOSE_FIT_BONUS * fits_closely
        if key + weights.noise > highest:  # A random number is drawn only if it could matter.
            key += weights.noise * rng.random()
            if key > highest:
                chosen = slot
                doer = worker
                highest = key
    return chosen, doer


@inline
def _dispatch(
    graph: Graph, station: Station, weights: PriorityWeights, limits: LoadLimits, rng: np.random.Generator
) -> None:
    """Hand out tasks until none fits."""
    while True:
        slot, worker = _choose(graph, station, weights, limits, rng)
        if slot < 0:
            return
        place(graph, station, slot, worker)
        station.state[0].decisions += 1
        if weights.stop_chance > 0 and rng.random() < weights.stop_chance:
            return


@inline
def _evaluate(graph: Graph, station: Station, weights: PriorityWeights, limits: LoadLimits) -> tuple[float, bool]:
    """Return the load's value less penalties, and whether it meets its limits."""
    state = station.state[0]
    value = 0.0
    overdue = limits.tasks_due
    for depth in range(state.placed):
        task = station.stack[depth].task
        value += weights.value[task]
        overdue -= limits.due[task] <= limits.level
    short = max(0, limits.least_work - state.work) + max(0, state.work - limits.most_work)
    if limits.least_load:
        # Work beyond the least load then counts against a load, since stations further along will lack it.
        value -= SURPLUS_PENALTY * state.work
        for worker in range(state.crew):
            if station.free[worker] <= graph.cycle:
                short += max(0, limits.least_load - station.loads[worker])
    return value - SHORTFALL_PENALTY * short - OVERDUE_PENALTY * overdue * graph.cycle, overdue == 0 and short == 0


@inline
def fill(
    graph: Graph, station: Station, weights: PriorityWeights, limits: LoadLimits, kept: Ints, rng: np.random.Generator
) -> bool:
    """Leave the best load found on the empty station, and say whether it meets its limits. `kept` is scratch space."""
    best_quality = -np.inf
    best_meets = False
    best_length = 0
    for attempt in range(weights.retries + 1):
        cut = below(rng, best_length) if attempt else 0
        cut_back(graph, station, cut)
        _dispatch(graph, station, weights, limits, rng)
        quality, meets = _evaluate(graph, station, weights, limits)
        if (meets, quality) >= (best_meets, best_quality):
            best_quality = quality
            best_meets = meets
            best_length = station.state[0].placed
            for depth in range(cut, best_length):
                kept[depth, 0] = station.stack[depth].slot
                kept[depth, 1] = station.stack[depth].worker
        else:
            # Taking tasks back restores the order of the available ones, so the kept slots name the same tasks again.
            cut_back(graph, station, cut)
            for depth in range(cut, best_length):
                place(graph, station, kept[depth, 0], kept[depth, 1])
        if best_length == 0 or (station.state[0].available == 0 and best_meets):
            break
    return best_meets and best_length > 0

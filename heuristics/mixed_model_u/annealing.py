"""Simulated annealing over the legs of the tasks and the sequence, on a line with a fixed number of stations.

Overloads and broken rules are allowed at a price, since the valid plans of a tight line are far apart.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.heuristics.graph import successors_of
from taktline.heuristics.kernel import UNLIMITED, below, copy_into, inline, kernel, subroutine
from taktline.heuristics.mixed_model_u.layout import (
    Layout,
    Mix,
    change_sequence,
    count_passed,
    play,
    play_station,
    station_of,
)
from taktline.heuristics.mixed_model_u.rules import Keeping, fewest_transfers, move, rule_faults, value_of
from taktline.problems.scaled import Ints

NO_LEG = -1
NO_TASK = -1
SEQUENCE_SHARE = 0.06
"""Of the moves, those that change the sequence. `SWAP_SHARE` of them swap two launches, and the others move one."""
SWAP_SHARE = 0.6
SHIFT_SHARE = 0.4
"""Of the other moves, those that shift a task without a partner."""
OPERATOR_PRICE = 0.3
"""In cycle times of overload a cycle."""
TRANSFER_PRICE = 0.1


class Goal(NamedTuple):
    most_operators: int
    objective: int
    """By its place in OBJECTIVES; 0 if any valid plan will do."""
    scale: float
    """Brings that objective to the scale of the faults."""
    parallel: bool
    keeping: Keeping
    most_transfers: int = UNLIMITED


class Incumbent(NamedTuple):
    """The best valid plan of a run, and room to undo a change of the sequence."""

    state: NDArray[Any]
    legs: Ints
    sequence: Ints
    undo: Ints


@inline
def _window(mix: Mix, layout: Layout, task: int) -> tuple[int, int]:
    first = 0
    last = 2 * layout.state[0].stations - 2
    for before in successors_of(mix.backward, task):
        first = max(first, layout.legs[before])
    for after in successors_of(mix.forward, task):
        last = min(last, layout.legs[after])
    return first, last


@inline
def _shift(mix: Mix, layout: Layout, task: int, leg: int) -> bool:
    """Returns whether a leg was emptied or opened, which changes the models that meet elsewhere."""
    old = layout.legs[task]
    layout.legs[task] = leg
    layout.sizes[old] -= 1
    layout.sizes[leg] += 1
    for model in range(len(mix.counts)):
        layout.work[old, model] -= mix.times[task, model]
        layout.work[leg, model] += mix.times[task, model]
    return bool(layout.sizes[old] == 0 or layout.sizes[leg] == 1)


@subroutine
def _exchange(mix: Mix, layout: Layout, goal: Goal, task: int, leg: int, partner: int) -> None:
    """Move a task to a leg, and its partner, if it is not −1, to where the task was."""
    old = layout.legs[task]
    reshaped = _shift(mix, layout, task, leg)
    if partner >= 0:
        _shift(mix, layout, partner, old)
    one = station_of(layout, old)
    other = station_of(layout, leg)
    move(goal.keeping, task, other)
    if partner >= 0:
        move(goal.keeping, partner, one)
    if goal.parallel:
        layout.crews[one] = 1
        layout.crews[other] = 1
        for each in range(len(layout.legs)):
            station = station_of(layout, layout.legs[each])
            layout.crews[station] = max(layout.crews[station], mix.crews[each])
    if reshaped and partner < 0:
        count_passed(layout)
        play(mix, layout)
    else:
        play_station(mix, layout, one)
        play_station(mix, layout, other)


@inline
def _propose(mix: Mix, layout: Layout, task: int, rng: np.random.Generator) -> tuple[int, int]:
    """A leg for the task and a partner, that keep precedence and leave no station empty.

    The leg is −1 if none is found.
    """
    old = layout.legs[task]
    size = len(layout.legs)
    first, last = _window(mix, layout, task)
    leg = first + below(rng, last - first + 1)
    if leg == old:
        return NO_LEG, NO_TASK
    mirror = 2 * layout.state[0].stations - 2 - old
    alone = layout.sizes[old] == 1 and (mirror == old or (layout.sizes[mirror] == 0 and leg != mirror))
    if layout.sizes[leg] == 0 or rng.random() < SHIFT_SHARE:
        return NO_LEG if alone else leg, NO_TASK
    partner = below(rng, size)
    while layout.legs[partner] != leg:
        partner = partner + 1 if partner + 1 < size else 0
    layout.legs[task] = leg
    first, last = _window(mix, layout, partner)
    layout.legs[task] = old
    return leg if first <= old <= last else NO_LEG, partner


@inline
def _faults(mix: Mix, layout: Layout, goal: Goal) -> float:
    """In cycle times of overload per cycle."""
    overload = 0
    operators = 0
    for station in range(layout.state[0].stations):
        overload += layout.overload[station]
        operators += layout.crews[station]
    transfers = fewest_transfers(goal.keeping, layout.state[0].stations) if goal.most_transfers < UNLIMITED else 0
    return (
        overload / mix.forward.cycle
        + TRANSFER_PRICE * max(0, transfers - goal.most_transfers)
        + rule_faults(goal.keeping, layout)
        + OPERATOR_PRICE * max(0, operators - goal.most_operators)
    )


@kernel
def anneal(
    mix: Mix,
    layout: Layout,
    goal: Goal,
    best_found: Incumbent,
    moves: int,
    temperature: float,
    rng: np.random.Generator,
) -> None:
    kept = best_found.state[0]
    cost = np.inf
    play(mix, layout)
    for done in range(moves):
        task = NO_TASK
        old = NO_LEG
        partner = NO_TASK
        copy_into(best_found.undo, layout.sequence)
        if done and rng.random() < SEQUENCE_SHARE:
            change_sequence(layout.sequence, rng.random() < SWAP_SHARE, rng)
            play(mix, layout)
        elif done:
            task = below(rng, len(layout.legs))
            old = layout.legs[task]
            leg, partner = _propose(mix, layout, task, rng)
            if leg == NO_LEG:
                continue
            _exchange(mix, layout, goal, task, leg, partner)
        faults = _faults(mix, layout, goal)
        threshold = cost - temperature * np.log(1 - rng.random())
        value = value_of(mix, goal.keeping, layout, goal.objective) if goal.objective and faults <= threshold else 0.0
        if faults + goal.scale * value <= threshold:
            cost = faults + goal.scale * value
            if faults == 0 and value < kept.value:
                kept.value = value
                copy_into(best_found.legs, layout.legs)
                copy_into(best_found.sequence, layout.sequence)
        elif task >= 0:
            _exchange(mix, layout, goal, task, old, partner)
        else:
            copy_into(layout.sequence, best_found.undo)
            play(mix, layout)
        if kept.value == 0:
            return

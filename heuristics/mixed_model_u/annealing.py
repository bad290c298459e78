"""Simulated annealing over the legs of the tasks and the sequence, on a line with a fixed number of stations.

State: the `Layout` is the current solution, the `Goal` says what it costs, and the `Incumbent` is the best valid one.

Invariant: between moves the layout keeps precedence, and its derived arrays and the tally of the rules are up to date.
No move empties a station. Overloads and broken rules are allowed at a price, since the valid plans of a tight line are
far apart. Only a solution without any such fault becomes the incumbent.

Source: the moves and prices are our own.
"""

from typing import NamedTuple

import numpy as np

from taktline.heuristics.graph import successors_of
from taktline.heuristics.kernel import UNLIMITED, Floats, below, copy_into, inline, kernel, subroutine
from taktline.heuristics.mixed_model_u.layout import (
    Layout,
    Mix,
    change_sequence,
    compute_idle,
    compute_station_idle,
    count_passed,
    station_of,
)
from taktline.heuristics.mixed_model_u.rules import RuleState, fewest_transfers, move, rule_faults, value_of
from taktline.problems.scaled import Ints

NO_LEG = -1
NO_TASK = -1
SEQUENCE_SHARE = 0.06
"""This share of the moves change the sequence. Each has to work out all stations anew, where most others need two."""
SWAP_SHARE = 0.6
"""This share of the changes to the sequence swap two launches. The others move one launch to another place."""
SHIFT_SHARE = 0.4
"""This share of the moves to an occupied leg shift one task. The others swap two, which changes the loads less."""
OPERATOR_PRICE = 0.3
"""An operator too many costs as much as an overload of this share of the cycle time, in every cycle."""
TRANSFER_PRICE = 0.1
"""A transfer too many costs this much, in the same unit. Higher prices keep the search nearer to the goal's limits."""


class Goal(NamedTuple):
    """What one round of annealing minimises, and the limits that a plan must keep to count."""

    most_operators: int
    """Each operator beyond these is a fault."""
    objective: int
    """This is a place in `OBJECTIVES`. OPERATORS, which is 0, means that any plan without faults will do."""
    scale: float
    """The objective is multiplied by this before it is added to the faults."""
    parallel: bool
    """This is true if some task calls for several operators, so that a move can change the crews."""
    rule_state: RuleState
    """Its tally follows the layout from move to move."""
    most_transfers: int
    """Each transfer beyond these is a fault. It may be UNLIMITED."""


class Incumbent(NamedTuple):
    """The best plan without faults that a round has met, and room to undo a change of the sequence."""

    value: Floats
    """Its one entry is the plan's objective value, or infinity while there is no plan."""
    legs: Ints
    """Each task is on this leg in the plan."""
    sequence: Ints
    """This is the plan's sequence."""
    undo: Ints
    """This is the layout's sequence as it was before the current move."""


@inline
def _window(mix: Mix, layout: Layout, task: int) -> tuple[int, int]:
    """Return the first and the last leg on which the task keeps precedence."""
    first = 0
    last = 2 * layout.state[0].stations - 2
    for before in successors_of(mix.backward, task):
        first = max(first, layout.legs[before])
    for after in successors_of(mix.forward, task):
        last = min(last, layout.legs[after])
    return first, last


@inline
def _shift(mix: Mix, layout: Layout, task: int, leg: int) -> bool:
    """Move a task to a leg. Return whether that empties or opens a leg, which changes what models meet elsewhere."""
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
    """Move a task to a leg, and its partner, unless that is NO_TASK, to where the task was. Update all that follows."""
    old = layout.legs[task]
    lags_changed = _shift(mix, layout, task, leg)
    one = station_of(layout, old)
    other = station_of(layout, leg)
    move(goal.rule_state, task, other)
    if partner != NO_TASK:
        _shift(mix, layout, partner, old)
        move(goal.rule_state, partner, one)
    if goal.parallel:
        layout.crews[one] = 1
        layout.crews[other] = 1
        for each in range(len(layout.legs)):
            station = station_of(layout, layout.legs[each])
            layout.crews[station] = max(layout.crews[station], mix.crews[each])
    # A swap leaves the same legs occupied, so it changes the idle times of its own two stations only.
    if lags_changed and partner == NO_TASK:
        count_passed(layout)
        compute_idle(mix, layout)
    else:
        compute_station_idle(mix, layout, one)
        compute_station_idle(mix, layout, other)


@inline
def _propose(mix: Mix, layout: Layout, task: int, rng: np.random.Generator) -> tuple[int, int]:
    """Draw a new leg for the task, and a partner to swap with or NO_TASK. The leg is NO_LEG if the draw is no move.

    The move keeps precedence and leaves no station empty.
    """
    old = layout.legs[task]
    size = len(layout.legs)
    first, last = _window(mix, layout, task)
    leg = first + below(rng, last - first + 1)
    if leg == old:
        return NO_LEG, NO_TASK
    opposite = 2 * layout.state[0].stations - 2 - old
    # A shift would empty the station if the task is its only one, and does not just go to its other leg.
    alone = layout.sizes[old] == 1 and (opposite == old or (layout.sizes[opposite] == 0 and leg != opposite))
    if layout.sizes[leg] == 0 or rng.random() < SHIFT_SHARE:
        return NO_LEG if alone else leg, NO_TASK
    partner = below(rng, size)
    while layout.legs[partner] != leg:
        partner = partner + 1 if partner + 1 < size else 0
    # The partner's window is taken with the task on its new leg, since there may be an arc between the two.
    layout.legs[task] = leg
    first, last = _window(mix, layout, partner)
    layout.legs[task] = old
    return leg if first <= old <= last else NO_LEG, partner


@inline
def _faults(mix: Mix, layout: Layout, goal: Goal) -> float:
    """Return the price of the overloads, broken rules and exceeded limits. It is 0 just if there are none.

    An overload of one cycle time in every cycle costs 1.
    """
    overload = 0
    operators = 0
    for station in range(layout.state[0].stations):
        overload += layout.overload[station]
        operators += layout.crews[station]
    transfers = fewest_transfers(goal.rule_state, layout.state[0].stations) if goal.most_transfers < UNLIMITED else 0
    return (
        overload / mix.forward.cycle
        + TRANSFER_PRICE * max(0, transfers - goal.most_transfers)
        + rule_faults(goal.rule_state, layout)
        + OPERATOR_PRICE * max(0, operators - goal.most_operators)
    )


@kernel
def anneal(
    mix: Mix, layout: Layout, goal: Goal, best: Incumbent, moves: int, temperature: float, rng: np.random.Generator
) -> None:
    """Try so many moves at one temperature, and keep the best plan in `best`. Stop early if its value is 0."""
    cost = np.inf
    compute_idle(mix, layout)
    for done in range(moves):
        task = NO_TASK
        old = NO_LEG
        partner = NO_TASK
        copy_into(best.undo, layout.sequence)
        # The first pass makes no move, and so only finds the cost of the start.
        if done and rng.random() < SEQUENCE_SHARE:
            change_sequence(layout.sequence, rng.random() < SWAP_SHARE, rng)
            compute_idle(mix, layout)
        elif done:
            task = below(rng, len(layout.legs))
            old = layout.legs[task]
            leg, partner = _propose(mix, layout, task, rng)
            if leg == NO_LEG:
                continue
            _exchange(mix, layout, goal, task, leg, partner)
        faults = _faults(mix, layout, goal)
        # This is the Metropolis rule with the random number drawn first, so that the objective need not be worked out
        # for a move whose faults alone are too costly.
        threshold = cost - temperature * np.log(1 - rng.random())
        needs_value = goal.objective != 0 and faults <= threshold
        value = value_of(mix, goal.rule_state, layout, goal.objective) if needs_value else 0.0
        if faults + goal.scale * value <= threshold:
            cost = faults + goal.scale * value
            if faults == 0 and value < best.value[0]:
                best.value[0] = value
                copy_into(best.legs, layout.legs)
                copy_into(best.sequence, layout.sequence)
        elif task != NO_TASK:
            _exchange(mix, layout, goal, task, old, partner)
        else:
            copy_into(layout.sequence, best.undo)
            compute_idle(mix, layout)
        if best.value[0] == 0:
            return

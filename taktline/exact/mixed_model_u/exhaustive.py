"""Branch and bound over all balances, station by station from the outside in, and over the sequences of each.

A station's lag depends on the legs further in, so the search runs in two phases. The survey asks of a station
only what holds for every sequence, that its models can meet in pairs that fit, and notes with how many legs each
set of tasks can then be completed. The second phase takes each total of legs in turn. Lags are then known at once,
and a partial balance is dropped as soon as no sequence suits it. Loads need not be maximal, since one more leg
changes which models meet elsewhere.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.exact.core.keyed_memory import UNKNOWN, make_memory, note, recall
from taktline.exact.core.outcomes import EXHAUSTED, FOUND, PAUSED
from taktline.exact.mixed_model_u.limits import Limits, WholeLimits, may_be_within
from taktline.exact.mixed_model_u.sequences import (
    Tree,
    add_crossing,
    begin,
    can_pair_off,
    make_tree,
    next_sequence,
    rank_models,
)
from taktline.heuristics.kernel import UNLIMITED, copy_into, inline, integers, kernel, record, set_bit
from taktline.heuristics.mixed_model_u.layout import (
    OPERATORS,
    TRANSFERS,
    Layout,
    Mix,
    gather,
    make_layout,
    make_mix,
    play,
)
from taktline.heuristics.mixed_model_u.rules import Keeping, fewest_transfers, make_keeping
from taktline.heuristics.ruled.tally import NOWHERE, book, can_equip, has_room, is_allowed
from taktline.problems.base import Values
from taktline.problems.exact import Exact
from taktline.problems.mixed_model_u.instance import MixedModelLine, MixedModelPlan
from taktline.problems.mixed_model_u.plans import to_plan
from taktline.problems.scaled import Ints
from taktline.problems.support import Support

SUPPORT = Support(
    features="parallel extra_operators "
    "allowed_stations excluded_stations together apart station_limits equipment equipment_per_station",
    objectives="operators imbalance adw equipment transfers",
)

MOST_TASKS = 62
"""A set of tasks is one integer."""

BEFORE, AFTER, TOGETHER = range(3)
LEFT, OPERATORS_LEFT, NUMBER, TAKEN = range(4)
"""The words of a key. From TAKEN on there is one for each kind of equipment, and with those the survey's key ends.
Then come the legs left, and a bit for each lag and pair of models that must not meet at that lag."""
CANNOT_CLOSE = -1
CHUNK = 300_000
TRIAL_STEPS = 20_000
"""For the sequences of a partial balance. If they are not enough, some sequence is assumed to fit."""


class Stack(NamedTuple):
    """An action below n puts that task at the front, one below 2n puts task 2n − 1 − action at the back, and 2n
    closes the station. Within a station actions rise, so each load is met once."""

    state: NDArray[Any]
    masks: Ints
    """[BEFORE or AFTER or TOGETHER, task]."""
    actions: Ints
    stations: NDArray[Any]
    """For each, what was `left` when it opened; and as `found`, the leg counts with which it could be completed."""
    work: Ints
    """[station, front or back, model]."""
    ranked: Ints
    unmet: Ints
    keys: Ints
    """For each station, all that matters about the stations before it."""
    surveyed: Ints
    failed: Ints
    limits: WholeLimits
    keeping: Keeping
    due: Ints
    """For each station, the tasks that no later one allows."""


@inline
def _write_next_key(stack: Stack, operators: int) -> None:
    """The survey's part. Of the stations so far, rules can ask their number and the equipment that they have taken."""
    state = stack.state[0]
    counts = stack.keeping.rules.counts
    key = stack.keys[state.station + 1]
    key[LEFT] = state.left
    key[OPERATORS_LEFT] = operators
    key[NUMBER] = state.station + 1 if len(stack.keeping.restricted) else 0
    for kind in range(len(counts)):
        key[TAKEN + kind] = stack.keeping.tally.stations_with[kind] if counts[kind] < UNLIMITED else 0


@inline
def _add_demands_to_key(stack: Stack, legs: int, lag: int, capacity: int) -> None:
    """What the station that closes asks of the sequence, beside what those further out do."""
    number = stack.state[0].station
    first = stack.surveyed.shape[1]
    work = stack.work[number]
    models = work.shape[1]
    stack.keys[number + 1, first - 1] = legs
    demands = stack.keys[number + 1, first:]
    copy_into(demands, stack.keys[number, first:])
    for pair in range(models * models):
        if work[0, pair // models] + work[1, pair % models] > capacity:
            set_bit(demands, lag * models * models + pair)


@inline
def _side_and_task(mix: Mix, action: int) -> tuple[int, int]:
    size = len(mix.crews)
    return action // size, min(action, 2 * size - 1 - action)


@inline
def _open(mix: Mix, stack: Stack, tree: Tree, operators: int, legs: int) -> None:
    state = stack.state[0]
    station = stack.stations[state.station]
    station.left = state.left
    station.operators = operators
    station.legs = legs
    station.crossings = tree.state[0].crossings
    station.found = 0
    station.fronts = 0
    station.backs = 0
    station.largest = 1
    for task in range(len(mix.crews)):
        if state.left >> task & 1:
            station.largest = max(station.largest, min(operators, mix.crews[task]))
    stack.actions[state.depth] = -1


@inline
def _book(mix: Mix, stack: Stack, action: int, sign: int) -> None:
    state = stack.state[0]
    side, task = _side_and_task(mix, action)
    state.left ^= 1 << task
    book(stack.keeping.rules, stack.keeping.tally, task, state.station, sign)
    state.work_left -= sign * mix.forward.times[task]
    stack.stations[state.station].fronts += sign * (1 - side)
    stack.stations[state.station].backs += sign * side
    for model in range(len(mix.counts)):
        stack.work[state.station, side, model] += sign * mix.times[task, model]


@inline
def _has_time_for(mix: Mix, stack: Stack, side: int, task: int) -> bool:
    """Under any sequence, a leg's heaviest model meets some model on the other leg, and the mean load must fit."""
    number = stack.state[0].station
    most = 0
    least = UNLIMITED
    other_most = 0
    other_least = UNLIMITED
    total = 0
    for model in range(len(mix.counts)):
        own = stack.work[number, side, model] + mix.times[task, model]
        other = stack.work[number, 1 - side, model]
        most = max(most, own)
        least = min(least, own)
        other_most = max(other_most, other)
        other_least = min(other_least, other)
        total += (own + other) * mix.counts[model]
    crew = stack.stations[number].largest
    return bool(max(most + other_least, least + other_most) <= crew * mix.cycle and total <= crew * mix.forward.cycle)


@inline
def _may_take(mix: Mix, stack: Stack, action: int) -> bool:
    state = stack.state[0]
    side, task = _side_and_task(mix, action)
    if not state.left >> task & 1 or stack.masks[side, task] & state.left or not _has_time_for(mix, stack, side, task):
        return False
    rules = stack.keeping.rules
    tally = stack.keeping.tally
    return not stack.keeping.has_rules or (
        is_allowed(rules, task, state.station)
        and has_room(rules, tally, task, state.station, NOWHERE)
        and can_equip(rules, tally, task, state.station, False)
    )


@inline
def _operators_after_closing(mix: Mix, stack: Stack) -> int:
    """The operators left for later stations, or CANNOT_CLOSE."""
    state = stack.state[0]
    station = stack.stations[state.station]
    load = station.left ^ state.left
    is_last_with_back = state.left == 0 and station.backs > 0
    # Over a part set every station meets every model, so the work left must fit the operators left.
    if load == 0 or is_last_with_back or state.work_left > (station.operators - 1) * mix.forward.cycle:
        return CANNOT_CLOSE
    if stack.due[state.station] & state.left:
        return CANNOT_CLOSE
    crew = 0
    for task in range(len(mix.crews)):
        if load >> task & 1:
            if stack.masks[TOGETHER, task] & state.left:
                return CANNOT_CLOSE
            crew = max(crew, mix.crews[task])
    later = int(station.operators - crew)
    if later < (state.left != 0) or state.work_left > later * mix.forward.cycle:
        return CANNOT_CLOSE
    work = stack.work[state.station]
    for side in range(2):
        rank_models(work[side], stack.ranked[side])
    return later if can_pair_off(work[0], work[1], stack.ranked, stack.unmet, crew * mix.cycle) else CANNOT_CLOSE


@inline
def _legs_in_use(stack: Stack) -> int:
    station = stack.stations[stack.state[0].station]
    return int(station.fronts > 0) + int(station.backs > 0)


@inline
def _complete(mix: Mix, stack: Stack, layout: Layout, tree: Tree) -> None:
    state = stack.state[0]
    size = len(mix.crews)
    station = 0
    layout.state[0].stations = state.station + 1
    for action in stack.actions[: state.depth]:
        if action == 2 * size:
            station += 1
        else:
            layout.legs[min(action, 2 * size - 1 - action)] = station if action < size else 2 * state.station - station
    gather(mix, layout)
    begin(mix, tree)
    state.sequencing = True


@inline
def _some_sequence_may_fit(mix: Mix, tree: Tree) -> bool:
    state = tree.state[0]
    budget = tree.state[0].budget
    begin(mix, tree)
    state.budget = TRIAL_STEPS
    outcome = next_sequence(mix, tree)
    state.budget += budget - TRIAL_STEPS
    return outcome != EXHAUSTED


@inline
def _close(mix: Mix, stack: Stack, layout: Layout, tree: Tree, later: int) -> None:
    """Go on to the next station, unless the memory or the sequence settles what would follow."""
    state = stack.state[0]
    station = stack.stations[state.station]
    used = _legs_in_use(stack)
    key = stack.keys[state.station + 1]
    _write_next_key(stack, later)
    possible = recall(stack.surveyed, key) if state.left else 1
    legs = station.legs - used
    most_transfers = stack.limits.counts[TRANSFERS]
    tree.state[0].crossings = station.crossings
    if state.surveying:
        if possible != UNKNOWN:
            station.found |= possible << used
            return
    elif legs < 0 or not possible >> legs & 1:  # The survey found no completion with just so many legs.
        return
    elif most_transfers < UNLIMITED and fewest_transfers(stack.keeping, state.station + 1) > most_transfers:
        station.found = 1  # The memory must not note a failure, since this one is due to the stations before.
        return
    elif state.left == 0:
        _complete(mix, stack, layout, tree)
        return
    else:
        capacity = (station.operators - later) * mix.cycle
        lag = (legs + 1) % len(tree.places)
        add_crossing(tree, stack.work[state.station], lag, capacity)
        _add_demands_to_key(stack, legs, lag, capacity)
        # What follows depends only on the tasks, operators and legs left, and on what is asked of the sequence.
        if recall(stack.failed, key) == 0:
            return
        # Further stations only ask more of the sequence.
        if tree.state[0].crossings > station.crossings and not _some_sequence_may_fit(mix, tree):
            note(stack.failed, key, 0)
            return
    state.depth += 1
    state.station += 1
    _open(mix, stack, tree, later, legs)


@inline
def _go_back(mix: Mix, stack: Stack) -> None:
    state = stack.state[0]
    state.depth -= 1
    if stack.actions[state.depth] < 2 * len(mix.crews):
        _book(mix, stack, stack.actions[state.depth], -1)
        return
    station = stack.stations[state.station]
    state.station -= 1
    if state.surveying:
        note(stack.surveyed, stack.keys[state.station + 1], station.found)
    elif not station.found:
        note(stack.failed, stack.keys[state.station + 1], 0)
    stack.stations[state.station].found |= station.found << (_legs_in_use(stack) if state.surveying else 0)


@inline
def _step(mix: Mix, stack: Stack, layout: Layout, tree: Tree) -> bool:
    """Take the next action at the current depth, or go back. False when the tree is exhausted."""
    state = stack.state[0]
    close = 2 * len(mix.crews)
    action = stack.actions[state.depth] + 1
    while action < close and not _may_take(mix, stack, action):
        action += 1
    stack.actions[state.depth] = action
    later = _operators_after_closing(mix, stack) if action == close else CANNOT_CLOSE
    if action < close:
        _book(mix, stack, action, 1)
        state.depth += 1
        stack.actions[state.depth] = action
    elif later != CANNOT_CLOSE:
        _close(mix, stack, layout, tree, later)
    elif state.depth:
        _go_back(mix, stack)
    else:
        return False
    return True


@kernel
def _begin_phase(mix: Mix, stack: Stack, tree: Tree, legs: int) -> None:
    """With 0 legs, the survey."""
    stack.state[0].surveying = legs == 0
    tree.state[0].crossings = 0
    _open(mix, stack, tree, stack.limits.counts[OPERATORS], legs)


@kernel
def _advance(mix: Mix, stack: Stack, layout: Layout, tree: Tree, budget: int) -> int:
    """Go on until the layout holds a plan that may be within the limits."""
    state = stack.state[0]
    tree.state[0].budget = budget
    while tree.state[0].budget > 0:
        tree.state[0].budget -= 1
        if not state.sequencing:
            if not _step(mix, stack, layout, tree):
                return EXHAUSTED
            continue
        outcome = next_sequence(mix, tree)
        state.sequencing = outcome != EXHAUSTED
        if outcome == FOUND:
            stack.stations[state.station].found = 1
            copy_into(layout.sequence, tree.sequence)
            play(mix, layout)
            if may_be_within(mix, stack.keeping, layout, stack.limits):
                return FOUND
    return PAUSED


class Exhaustive:
    """Searches of one line, which share their memory."""

    def __init__(self, line: MixedModelLine) -> None:
        self.line = line
        self.scaled = line.scaled
        self.mix = make_mix(line.scaled)
        size = line.scaled.whole.size
        of_survey = TAKEN + len(line.ruled.rules.counts)
        lags = min(self.scaled.cycles, MOST_TASKS + 2)
        self.surveyed = make_memory(size, of_survey)
        self.failed = make_memory(size, of_survey + 1 + -(-lags * len(self.scaled.models) ** 2 // 64))
        self.masks = np.zeros((3, size), np.int64)
        arcs = line.scaled.whole.arcs
        together = np.concatenate([line.scaled.together, line.scaled.together[:, ::-1]])
        for masks, pairs in zip(self.masks, (arcs[:, ::-1], arcs, together), strict=True):
            np.bitwise_or.at(masks, pairs[:, 0], 1 << pairs[:, 1])
        self.limits = Limits(self.scaled)

    def undercut(self, objective: str, value: Exact) -> None:
        """From now on, look only for plans under this value."""
        self.limits.lower(objective, value, strictly=True)

    def steps(self, limits: Values) -> Iterator[MixedModelPlan | None]:
        """Every few milliseconds None, or a plan within the limits. It ends when there is no further plan."""
        scaled = self.scaled
        self.limits = Limits(scaled)
        for name, limit in {"operators": int(scaled.crews.sum()), **limits}.items():
            self.limits.lower(name, limit)
        return self._walk(self._make_stack(), make_layout(scaled), make_tree(scaled))

    def _make_stack(self) -> Stack:
        size, models = self.scaled.times.shape
        numbers = dict.fromkeys(("depth", "station", "left", "work_left"), np.int64)
        state = record(1, **numbers, sequencing=np.bool_, surveying=np.bool_)
        state["left"] = (1 << size) - 1
        state["work_left"] = self.scaled.whole.times.sum()
        return Stack(
            state,
            self.masks,
            actions=np.full(2 * size + 2, -1),
            stations=integers(size + 1, "left operators legs crossings found largest fronts backs"),
            work=np.zeros((size + 1, 2, models), np.int64),
            ranked=np.zeros((2, models), np.int64),
            unmet=np.tile(self.scaled.counts, (2, 1)),
            keys=np.zeros((size + 2, self.failed.shape[1] - 1), np.int64),
            surveyed=self.surveyed,
            failed=self.failed,
            limits=self.limits.whole,
            keeping=make_keeping(self.line),
            due=self._due(),
        )

    def _due(self) -> Ints:
        rules = self.line.ruled.rules
        due = np.zeros(len(rules.row_of) + 1, np.int64)
        for task, allowed in enumerate(rules.allowed[rules.row_of]):
            if not allowed[-1]:
                due[np.flatnonzero(allowed).max(initial=0) :] |= 1 << task
        return due

    def _walk(self, stack: Stack, layout: Layout, tree: Tree) -> Iterator[MixedModelPlan | None]:
        totals = [0]
        for legs in totals:
            _begin_phase(self.mix, stack, tree, legs)
            while (outcome := _advance(self.mix, stack, layout, tree, CHUNK)) != EXHAUSTED:
                stations = int(layout.state["stations"][0])
                is_within = outcome == FOUND and self.limits.admit_imbalance_of(layout.idle[:stations])
                yield to_plan(self.scaled, layout.legs, stations, layout.sequence) if is_within else None
            if legs == 0:
                totals += [total for total in range(1, MOST_TASKS + 1) if stack.stations["found"][0] >> total & 1]

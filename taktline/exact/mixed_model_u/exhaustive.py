"""Branch and bound over all balances, station by station from the outside in, and over the sequences of each.

A station's lag, which decides the models that meet there, depends on the occupied legs further in. So the search runs
in two phases. The first asks of a station only what holds for every sequence, that its models can meet in pairs that
fit, and notes with how many legs each set of tasks can then be completed. The second takes each total of legs in turn.
Lags are then known at once, and a partial balance is dropped as soon as no sequence suits it. Loads need not be
maximal, since one more leg changes which models meet elsewhere.

State: a `Stack` holds the partial balance as a list of actions, and a `Tree` the stations that restrict the sequence.
Two memories outlive a search: the leg counts of the first phase, and the failures of the second.

Invariant: a partial balance is dropped only if no completion of it is valid and within the limits on operators and
transfers. The other limits are tested on whole plans. A memory's entry depends on nothing but its key, so it stays true
under other limits. A search that ends has therefore met every plan within its limits, up to rotation of the sequence.

Source: the two phases are our own.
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
from taktline.exact.mixed_model_u.station_graph import neighbour_sets
from taktline.heuristics.graph import BACK, FRONT
from taktline.heuristics.kernel import UNLIMITED, copy_into, inline, integers, kernel, record, set_bit
from taktline.heuristics.mixed_model_u.layout import (
    OPERATORS,
    TRANSFERS,
    Layout,
    Mix,
    compute_idle,
    make_layout,
    make_mix,
    sum_legs,
)
from taktline.heuristics.mixed_model_u.rules import RuleState, fewest_transfers, make_rule_state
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
"""A set of tasks is one 64-bit integer, with a bit for each task, and so is a set of leg counts."""

TOGETHER = 2
"""This row of `Stack.neighbours` comes after FRONT and BACK."""
LEFT, OPERATORS_LEFT, NUMBER, TAKEN = range(4)
"""A key starts with the tasks left, the operators left, the next station's number, and for each kind of equipment the
stations that have taken it. The first phase's key ends there. The second's goes on with the legs left, and a bit for
each lag and pair of models that must not meet at that lag."""
CANNOT_CLOSE = -1
CHUNK = 300_000
"""The kernel takes this many steps between two looks at the clock."""
TRIAL_STEPS = 20_000
"""The search for a sequence that suits a partial balance gets this many steps. If they are not enough, one is assumed
to exist, which loses no plan. More steps would prune more, at a higher cost for each station."""


class Stack(NamedTuple):
    """The state of the depth-first search over the balances of n tasks."""

    state: NDArray[Any]
    """It holds the `depth` in actions, the open `station`, the tasks `left` and their `work_left` over a part set.

    `counting_legs` is set in the first phase, and `sequencing` while the sequences of a whole balance are listed.
    """
    neighbours: Ints
    """`neighbours[FRONT or BACK, task]` is the set of tasks that must be placed before the task can go on that leg.
    `neighbours[TOGETHER, task]` is the set that must share its station."""
    actions: Ints
    """An action a below n puts task a at the front, one below 2n puts task 2n − 1 − a at the back, and 2n closes the
    station. Tasks are numbered in precedence order, and within a station actions rise, so each load is met once."""
    stations: NDArray[Any]
    """Each station has the tasks `left`, the `operators` and `legs` left, and the `crossings`, as when it opened.

    `largest` is the largest crew that it could get, and `fronts` and `backs` count its tasks. In the first phase, bit k
    of `found` says that the line from this station on can be completed with k legs. In the second, `found` is nonzero
    if the station must not be noted as a failure.
    """
    work: Ints
    """`work[station, FRONT or BACK, model]` is the time that the leg takes for the model."""
    ranked: Ints
    """This is scratch space for the models of each leg by rising work."""
    unmet: Ints
    """Both rows hold each model's launches in a part set, as `can_pair_off` takes them."""
    keys: Ints
    """`keys[station]` holds all that the stations before it mean for the rest of the line."""
    leg_counts: Ints
    """This memory gives the numbers of legs with which a key can be completed in the first phase, a bit each."""
    failed: Ints
    """This memory holds the keys of the second phase that have no valid completion."""
    limits: WholeLimits
    """Only plans within these are wanted."""
    rule_state: RuleState
    """Its tally holds the tasks that are placed."""
    due: Ints
    """`due[station]` is the set of tasks that no later station allows."""


@inline
def _write_next_key(stack: Stack, operators: int) -> None:
    """Write the first phase's part of the next station's key.

    The rules need to know only how many stations came before, and what equipment they have taken. Either is written as
    0 if no rule depends on it, so that more partial balances share a key.
    """
    state = stack.state[0]
    counts = stack.rule_state.rules.counts
    key = stack.keys[state.station + 1]
    key[LEFT] = state.left
    key[OPERATORS_LEFT] = operators
    key[NUMBER] = state.station + 1 if len(stack.rule_state.restricted) else 0
    for kind in range(len(counts)):
        key[TAKEN + kind] = stack.rule_state.tally.stations_with[kind] if counts[kind] < UNLIMITED else 0


@inline
def _add_forbidden_pairs(stack: Stack, legs: int, lag: int, capacity: int) -> None:
    """Finish the next station's key: add the legs left, and the pairs of models that would overload the closing station
    to those that the stations further out forbid."""
    number = stack.state[0].station
    first = stack.leg_counts.shape[1]
    work = stack.work[number]
    models = work.shape[1]
    stack.keys[number + 1, first - 1] = legs
    forbidden = stack.keys[number + 1, first:]
    copy_into(forbidden, stack.keys[number, first:])
    for pair in range(models * models):
        if work[FRONT, pair // models] + work[BACK, pair % models] > capacity:
            set_bit(forbidden, lag * models * models + pair)


@inline
def _side_and_task(mix: Mix, action: int) -> tuple[int, int]:
    """Return the leg, FRONT or BACK, and the task of an action that places a task."""
    size = len(mix.crews)
    return action // size, min(action, 2 * size - 1 - action)


@inline
def _open(mix: Mix, stack: Stack, tree: Tree, operators: int, legs: int) -> None:
    """Start the current station, with so many operators and legs left for it and the later ones."""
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
    """Carry out an action that places a task (with the sign 1), or take it back (with −1)."""
    state = stack.state[0]
    side, task = _side_and_task(mix, action)
    state.left ^= 1 << task
    book(stack.rule_state.rules, stack.rule_state.tally, task, state.station, sign)
    state.work_left -= sign * mix.forward.times[task]
    stack.stations[state.station].fronts += sign * (1 - side)
    stack.stations[state.station].backs += sign * side
    for model in range(len(mix.counts)):
        stack.work[state.station, side, model] += sign * mix.times[task, model]


@inline
def _has_time_for(mix: Mix, stack: Stack, side: int, task: int) -> bool:
    """Return whether the open station may still fit if the task joins this leg.

    Under any sequence, a leg's heaviest model meets at least the lightest on the other leg, and the mean load must fit.
    The test allows for the largest crew, and more tasks only add work, so a failure is final.
    """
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
    """Return whether precedence, time and the rules let the open station take the task of an action."""
    state = stack.state[0]
    side, task = _side_and_task(mix, action)
    is_available = state.left >> task & 1 and not stack.neighbours[side, task] & state.left
    if not is_available or not _has_time_for(mix, stack, side, task):
        return False
    rules = stack.rule_state.rules
    tally = stack.rule_state.tally
    return not stack.rule_state.has_rules or (
        is_allowed(rules, task, state.station)
        and has_room(rules, tally, task, state.station, NOWHERE)
        and can_equip(rules, tally, task, state.station, False)
    )


@inline
def _operators_after_closing(mix: Mix, stack: Stack) -> int:
    """Return the operators that are left for later stations if the open one closes as it is, or CANNOT_CLOSE."""
    state = stack.state[0]
    station = stack.stations[state.station]
    load = station.left ^ state.left
    is_last_with_back = state.left == 0 and station.backs > 0
    # No station is empty, and the last has a front only. Over a part set every station meets every model, so the work
    # left must fit the operators left. That is tested here for a crew of one, and below for the true crew.
    if load == 0 or is_last_with_back or state.work_left > (station.operators - 1) * mix.forward.cycle:
        return CANNOT_CLOSE
    if stack.due[state.station] & state.left:
        return CANNOT_CLOSE
    crew = 0
    for task in range(len(mix.crews)):
        if load >> task & 1:
            if stack.neighbours[TOGETHER, task] & state.left:
                return CANNOT_CLOSE
            crew = max(crew, mix.crews[task])
    later = int(station.operators - crew)
    if later < (state.left != 0) or state.work_left > later * mix.forward.cycle:
        return CANNOT_CLOSE
    work = stack.work[state.station]
    for side in range(2):
        rank_models(work[side], stack.ranked[side])
    # Under any sequence, each launch at the front meets one at the back.
    fits = can_pair_off(work[FRONT], work[BACK], stack.ranked, stack.unmet, crew * mix.cycle)
    return later if fits else CANNOT_CLOSE


@inline
def _legs_in_use(stack: Stack) -> int:
    station = stack.stations[stack.state[0].station]
    return int(station.fronts > 0) + int(station.backs > 0)


@inline
def _complete(mix: Mix, stack: Stack, layout: Layout, tree: Tree) -> None:
    """Copy a whole balance from the stack into the layout, and begin to list its sequences."""
    state = stack.state[0]
    station = 0
    layout.state[0].stations = state.station + 1
    for action in stack.actions[: state.depth]:
        if action == 2 * len(mix.crews):
            station += 1
        else:
            side, task = _side_and_task(mix, action)
            layout.legs[task] = station if side == FRONT else 2 * state.station - station
    sum_legs(mix, layout)
    begin(mix, tree)
    state.sequencing = True


@inline
def _some_sequence_may_fit(mix: Mix, tree: Tree) -> bool:
    """Return False only if no sequence suits the closed stations. The steps count against the caller's budget."""
    state = tree.state[0]
    budget = tree.state[0].budget
    begin(mix, tree)
    state.budget = TRIAL_STEPS
    outcome = next_sequence(mix, tree)
    state.budget += budget - TRIAL_STEPS
    return outcome != EXHAUSTED


@inline
def _close(mix: Mix, stack: Stack, layout: Layout, tree: Tree, later: int) -> None:
    """Close the station and open the next, unless the memories or the sequences settle what would follow.

    `later` is the operators that are left. If no task is left in the second phase, the balance is whole.
    """
    state = stack.state[0]
    station = stack.stations[state.station]
    used = _legs_in_use(stack)
    key = stack.keys[state.station + 1]
    _write_next_key(stack, later)
    # Bit k says that the tasks left may fit on k legs. UNKNOWN has every bit set. If none is left, k must be 0.
    possible = recall(stack.leg_counts, key) if state.left else 1
    legs = station.legs - used
    most_transfers = stack.limits.counts[TRANSFERS]
    tree.state[0].crossings = station.crossings
    if state.counting_legs:
        if possible != UNKNOWN:
            station.found |= possible << used
            return
    elif legs < 0 or not possible >> legs & 1:  # The first phase found no completion with just so many legs.
        return
    elif most_transfers < UNLIMITED and fewest_transfers(stack.rule_state, state.station + 1) > most_transfers:
        # The transfers so far are not in the key, so the memory must not note this as a failure of the tasks left.
        station.found = 1
        return
    elif state.left == 0:
        _complete(mix, stack, layout, tree)
        return
    else:
        capacity = (station.operators - later) * mix.cycle
        lag = (legs + 1) % len(tree.places)
        add_crossing(tree, stack.work[state.station], lag, capacity)
        _add_forbidden_pairs(stack, legs, lag, capacity)
        # What follows depends only on the tasks, operators and legs left, and on what is asked of the sequence.
        if recall(stack.failed, key) == 0:
            return
        # Later stations only restrict the sequence further, so if none fits now, none will.
        if tree.state[0].crossings > station.crossings and not _some_sequence_may_fit(mix, tree):
            note(stack.failed, key, 0)
            return
    state.depth += 1
    state.station += 1
    _open(mix, stack, tree, later, legs)


@inline
def _go_back(mix: Mix, stack: Stack) -> None:
    """Undo the last action. If that reopens a station, note what the search found for the stations after it."""
    state = stack.state[0]
    state.depth -= 1
    if stack.actions[state.depth] < 2 * len(mix.crews):
        _book(mix, stack, stack.actions[state.depth], -1)
        return
    station = stack.stations[state.station]
    state.station -= 1
    if state.counting_legs:
        note(stack.leg_counts, stack.keys[state.station + 1], station.found)
    elif not station.found:
        note(stack.failed, stack.keys[state.station + 1], 0)
    stack.stations[state.station].found |= station.found << (_legs_in_use(stack) if state.counting_legs else 0)


@inline
def _step(mix: Mix, stack: Stack, layout: Layout, tree: Tree) -> bool:
    """Take the next action at the current depth, or go back. Return False when the tree is exhausted."""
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
    """Start the first phase if `legs` is 0, and otherwise the second, for balances with just so many occupied legs."""
    stack.state[0].counting_legs = legs == 0
    tree.state[0].crossings = 0
    _open(mix, stack, tree, stack.limits.counts[OPERATORS], legs)


@kernel
def _advance(mix: Mix, stack: Stack, layout: Layout, tree: Tree, budget: int) -> int:
    """Search on until the layout holds a plan that may be within the limits. Return FOUND, EXHAUSTED or PAUSED."""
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
            # A valid plan is no failure even if it is over a limit, since a later search may have other limits.
            stack.stations[state.station].found = 1
            copy_into(layout.sequence, tree.sequence)
            compute_idle(mix, layout)
            if may_be_within(mix, stack.rule_state, layout, stack.limits):
                return FOUND
    return PAUSED


class Exhaustive:
    """The searches of one line under various limits. They share their memories, and run one at a time."""

    def __init__(self, line: MixedModelLine) -> None:
        self.line = line
        self.scaled = line.scaled
        self.mix = make_mix(line.scaled)
        size = line.scaled.whole.size
        short_key = TAKEN + len(line.ruled.rules.counts)
        lags = min(self.scaled.cycles, MOST_TASKS + 2)
        self.leg_counts = make_memory(size, short_key)
        self.failed = make_memory(size, short_key + 1 + -(-lags * len(self.scaled.models) ** 2 // 64))
        self.limits = Limits(self.scaled)

    def undercut(self, objective: str, value: Exact) -> None:
        """Make the search in progress look only for plans whose objective is under this value.

        A limit on the operators takes effect only at the next total of legs, so start a new search to lower that one.
        """
        self.limits.lower(objective, value, strictly=True)

    def steps(self, limits: Values) -> Iterator[MixedModelPlan | None]:
        """Start a search that yields None every few milliseconds, and each plan within the limits.

        When it ends, there is no further such plan.
        """
        scaled = self.scaled
        self.limits = Limits(scaled)
        for name, limit in {"operators": int(scaled.crews.sum()), **limits}.items():
            self.limits.lower(name, limit)
        return self._search(self._make_stack(), make_layout(scaled), make_tree(scaled))

    def _make_stack(self) -> Stack:
        size, models = self.scaled.times.shape
        numbers = dict.fromkeys(("depth", "station", "left", "work_left"), np.int64)
        state = record(1, **numbers, sequencing=np.bool_, counting_legs=np.bool_)
        state["left"] = (1 << size) - 1
        state["work_left"] = self.scaled.whole.times.sum()
        return Stack(
            state,
            neighbours=neighbour_sets(self.scaled),
            actions=np.full(2 * size + 2, -1),
            stations=integers(size + 1, "left operators legs crossings found largest fronts backs"),
            work=np.zeros((size + 1, 2, models), np.int64),
            ranked=np.zeros((2, models), np.int64),
            unmet=np.tile(self.scaled.counts, (2, 1)),
            keys=np.zeros((size + 2, self.failed.shape[1] - 1), np.int64),
            leg_counts=self.leg_counts,
            failed=self.failed,
            limits=self.limits.whole,
            rule_state=make_rule_state(self.line),
            due=self._due(),
        )

    def _due(self) -> Ints:
        """Return for each station the set of tasks that are allowed at no later one."""
        rules = self.line.ruled.rules
        due = np.zeros(len(rules.row_of) + 1, np.int64)
        for task, allowed in enumerate(rules.allowed[rules.row_of]):
            if not allowed[-1]:
                due[np.flatnonzero(allowed).max(initial=0) :] |= 1 << task
        return due

    def _search(self, stack: Stack, layout: Layout, tree: Tree) -> Iterator[MixedModelPlan | None]:
        """Run both phases, and judge the imbalance of each plan exactly."""
        totals = [0]  # The first phase adds the totals of legs for the second to this list.
        for legs in totals:
            _begin_phase(self.mix, stack, tree, legs)
            while (outcome := _advance(self.mix, stack, layout, tree, CHUNK)) != EXHAUSTED:
                stations = int(layout.state["stations"][0])
                is_within = outcome == FOUND and self.limits.admit_imbalance_of(layout.idle[:stations])
                yield to_plan(self.scaled, layout.legs, stations, layout.sequence) if is_within else None
            if legs == 0:
                totals += [total for total in range(1, MOST_TASKS + 1) if stack.stations["found"][0] >> total & 1]

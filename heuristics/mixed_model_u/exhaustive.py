"""Branch and bound over all balances, station by station from the outside in, and over the sequences of each.

Until a balance is complete its lags are unknown, so a station only has to pass the test that holds for every
sequence: its models can meet in pairs that fit. Sets of tasks that cannot be completed even so are remembered.
Loads need not be maximal, since one more leg changes which models meet elsewhere.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problems.base import Values
from ...problems.mixed_model_u.instance import MixedModelLine, MixedModelPlan
from ...problems.mixed_model_u.scaled import to_plan
from ...problems.scaled import Ints
from ..kernel import Floats, inline, kernel, record
from .layout import OBJECTIVES, Layout, Mix, figure, gather, make_layout, make_mix, play
from .sequences import EXHAUSTED, FOUND, PAUSED, Tree, begin, can_pair_off, make_tree, next_sequence, rank_models

MOST_TASKS = 62
"""A set of tasks is one integer."""

TOLERANCE = 1e-11
"""Imbalance and ADW are compared as floats. Values closer than this, relatively, count as equal."""

BEFORE, AFTER, APART, TOGETHER = range(4)


class Stack(NamedTuple):
    """An action below n puts that task at the front, one below 2n puts task 2n − 1 − action at the back, and 2n
    closes the station. Within a station actions rise, so each load is met once."""

    state: NDArray[Any]
    masks: Ints
    """[BEFORE or AFTER or APART or TOGETHER, task]."""
    actions: Ints
    stations: NDArray[Any]
    work: Ints
    """[station, front or back, model]."""
    ranked: Ints
    unmet: Ints
    memory: Ints
    """Rows of a set of tasks left, and the most operators with which it is known not to fit. A clash overwrites."""
    limits: Floats


@inline
def _slot(stack: Stack, left: int) -> int:
    return int((np.uint64(left) * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(32)) % len(stack.memory)


@inline
def _open(mix: Mix, stack: Stack, operators: int) -> None:
    state = stack.state[0]
    station = stack.stations[state.station]
    station.left, station.operators, station.completed, station.largest = state.left, operators, False, 1
    for task in range(len(mix.crews)):
        if state.left >> task & 1:
            station.largest = max(station.largest, min(operators, mix.crews[task]))


@inline
def _book(mix: Mix, stack: Stack, action: int, sign: int) -> None:
    state, size = stack.state[0], len(mix.crews)
    side, task = action // size, min(action, 2 * size - 1 - action)
    state.left ^= 1 << task
    state.work_left -= sign * mix.forward.times[task]
    state.backs += sign * side
    for model in range(len(mix.counts)):
        stack.work[state.station, side, model] += sign * mix.times[task, model]


@inline
def _may_take(mix: Mix, stack: Stack, action: int) -> bool:
    state, size = stack.state[0], len(mix.crews)
    side, task = action // size, min(action, 2 * size - 1 - action)
    station = stack.stations[state.station]
    if (
        not state.left >> task & 1
        or stack.masks[side, task] & state.left
        or stack.masks[APART, task] & (station.left ^ state.left)
    ):
        return False
    most = least = other_most = other_least = mean = 0
    for model in range(len(mix.counts)):
        own, other = (
            stack.work[state.station, side, model] + mix.times[task, model],
            stack.work[state.station, 1 - side, model],
        )
        most, least = max(most, own), min(least, own) if model else own
        other_most, other_least = max(other_most, other), min(other_least, other) if model else other
        mean += (own + other) * mix.counts[model]
    return bool(
        max(most + other_least, least + other_most) <= station.largest * mix.cycle
        and mean <= station.largest * mix.forward.cycle
    )


@inline
def _operators_after_closing(mix: Mix, stack: Stack) -> int:
    """The operators left for later stations, or −1 if the station cannot close now."""
    state = stack.state[0]
    station, work = stack.stations[state.station], stack.work[state.station]
    load, crew = station.left ^ state.left, 0
    if (
        load == 0
        or state.work_left > (station.operators - 1) * mix.forward.cycle
        or (state.left == 0 and state.backs > station.backs)
    ):
        return -1
    for task in range(len(mix.crews)):
        if load >> task & 1:
            if stack.masks[TOGETHER, task] & state.left:
                return -1
            crew = max(crew, mix.crews[task])
    later = int(station.operators - crew)
    if later < (state.left != 0) or state.work_left > later * mix.forward.cycle:
        return -1
    slot = _slot(stack, state.left)
    if state.left and stack.memory[slot, 0] == state.left and stack.memory[slot, 1] >= later:
        return -1
    for side in range(2):
        rank_models(work[side], stack.ranked[side])
    return later if can_pair_off(work[0], work[1], stack.ranked, stack.unmet, crew * mix.cycle) else -1


@inline
def _complete(mix: Mix, stack: Stack, layout: Layout, tree: Tree) -> None:
    state, size, station = stack.state[0], len(mix.crews), 0
    layout.state[0].stations = state.station + 1
    for action in stack.actions[: state.depth]:
        if action == 2 * size:
            station += 1
        else:
            layout.legs[min(action, 2 * size - 1 - action)] = station if action < size else 2 * state.station - station
    for station in range(state.station + 1):
        stack.stations[station].completed = True
    gather(mix, layout)
    begin(mix, layout, tree)
    state.sequencing = True


@inline
def _go_back(mix: Mix, stack: Stack) -> None:
    state = stack.state[0]
    state.depth -= 1
    if stack.actions[state.depth] < 2 * len(mix.crews):
        _book(mix, stack, stack.actions[state.depth], -1)
        return
    station = stack.stations[state.station]
    if not station.completed:
        slot = _slot(stack, station.left)
        stack.memory[slot, 0], stack.memory[slot, 1] = station.left, station.operators
    state.station -= 1


@inline
def _step(mix: Mix, stack: Stack, layout: Layout, tree: Tree) -> bool:
    """Take the next action at the current depth, or go back. False when the tree is exhausted."""
    state, close = stack.state[0], 2 * len(mix.crews)
    action = stack.actions[state.depth] + 1
    while action < close and not _may_take(mix, stack, action):
        action += 1
    stack.actions[state.depth] = action
    later = _operators_after_closing(mix, stack) if action == close else -1
    if action < close:
        _book(mix, stack, action, 1)
        state.depth += 1
        stack.actions[state.depth] = action
    elif later >= 0 and state.left == 0:
        _complete(mix, stack, layout, tree)
    elif later >= 0:
        state.depth, state.station = state.depth + 1, state.station + 1
        stack.actions[state.depth], stack.stations[state.station].backs = -1, state.backs
        _open(mix, stack, later)
    elif state.depth:
        _go_back(mix, stack)
    else:
        return False
    return True


@kernel
def _advance(mix: Mix, stack: Stack, layout: Layout, tree: Tree, budget: int) -> int:
    """Go on until the layout holds a plan within the limits."""
    state = stack.state[0]
    tree.state[0].budget = budget
    if state.depth == 0 and stack.actions[0] < 0:
        _open(mix, stack, int(stack.limits[0]))
    while tree.state[0].budget > 0:
        tree.state[0].budget -= 1
        if not state.sequencing:
            if not _step(mix, stack, layout, tree):
                return EXHAUSTED
            continue
        outcome = next_sequence(mix, layout, tree)
        state.sequencing = outcome != EXHAUSTED
        if outcome == FOUND:
            play(mix, layout)
            within = True
            for objective in range(1, 3):
                within = within and (
                    stack.limits[objective] == np.inf or figure(mix, layout, objective) <= stack.limits[objective]
                )
            if within:
                return FOUND
    return PAUSED


class Exhaustive:
    """Searches of one line, which share their memory."""

    def __init__(self, line: MixedModelLine) -> None:
        self.scaled, self.mix = line.scaled, make_mix(line.scaled)
        size = line.scaled.whole.size
        self.memory, self.masks = np.zeros((2 ** min(size + 2, 22), 2), np.int64), np.zeros((4, size), np.int64)
        arcs = line.scaled.whole.arcs
        both_ways = (np.concatenate([pairs, pairs[:, ::-1]]) for pairs in (line.scaled.apart, line.scaled.together))
        for masks, pairs in zip(self.masks, (arcs[:, ::-1], arcs, *both_ways), strict=True):
            np.bitwise_or.at(masks, pairs[:, 0], 1 << pairs[:, 1])
        self.limits = np.zeros(len(OBJECTIVES))

    def undercut(self, objective: str, value: float) -> None:
        """From now on, look only for plans under this value."""
        self._limit(objective, value, -TOLERANCE)

    def steps(self, limits: Values) -> Iterator[MixedModelPlan | None]:
        """Every few milliseconds None, or a plan within the limits. It ends when there is no further plan."""
        scaled, size, models = self.scaled, *self.scaled.times.shape
        self.limits = np.array([scaled.crews.sum(), np.inf, np.inf])
        for name, limit in limits.items():
            self._limit(name, float(limit), TOLERANCE)
        numbers = dict.fromkeys(("depth", "station", "left", "work_left", "backs"), np.int64)
        state = record(1, **numbers, sequencing=np.bool_)
        state["left"], state["work_left"] = (1 << size) - 1, scaled.whole.times.sum()
        stations = record(
            size + 1, **dict.fromkeys(("left", "operators", "largest", "backs"), np.int64), completed=np.bool_
        )
        work, ranked = np.zeros((size + 1, 2, models), np.int64), np.zeros((2, models), np.int64)
        stack = Stack(
            state,
            self.masks,
            np.full(2 * size + 2, -1),
            stations,
            work,
            ranked,
            np.tile(scaled.counts, (2, 1)),
            self.memory,
            self.limits,
        )
        return self._walk(stack, make_layout(scaled), make_tree(scaled))

    def _walk(self, stack: Stack, layout: Layout, tree: Tree) -> Iterator[MixedModelPlan | None]:
        while (outcome := _advance(self.mix, stack, layout, tree, 100_000)) != EXHAUSTED:
            yield (
                to_plan(self.scaled, layout.legs, int(layout.state["stations"][0]), layout.sequence)
                if outcome == FOUND
                else None
            )

    def _limit(self, objective: str, value: float, margin: float) -> None:
        value = value / self.scaled.whole.tick if objective == "adw" else value
        self.limits[OBJECTIVES.index(objective)] = value + margin * max(1, value)

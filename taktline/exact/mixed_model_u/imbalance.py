"""Proves the least imbalance of a line without rules or parallel stations, and bounds it while that takes too long.

For a ceiling that rises from round to round, the station graph holds every balance that might be under it. A
depth-first search then follows its edges under each sequence, with the true idle times of the stations so far and
the graph's bound for the others.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from math import factorial, floor, prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.exact.core.outcomes import EXHAUSTED, FOUND, FULL, PAUSED
from taktline.exact.mixed_model_u.limits import MARGIN
from taktline.exact.mixed_model_u.station_graph import (
    BACK,
    FRONT,
    ROOT,
    StationGraph,
    Weights,
    grow,
    least_for_mean,
    make_station_graph,
    settle,
    share_of_cb,
    weights_for,
)
from taktline.heuristics.kernel import Floats, inline, integers, kernel, lowest_bit, record
from taktline.heuristics.mixed_model_u.layout import Mix, make_mix
from taktline.problems.exact import Exact
from taktline.problems.mixed_model_u.instance import MixedModelPlan
from taktline.problems.mixed_model_u.plans import to_plan
from taktline.problems.mixed_model_u.scaled import ScaledMix
from taktline.problems.scaled import Ints
from taktline.problems.support import Support

SUPPORT = Support(objectives="operators imbalance")

CHUNK = 2_000_000
MOST_LAUNCHES = 100_000
"""Of all the sequences together. With more, the graph gives a bound and no plan."""
FIRST_SHARE = Fraction(1, 1024)
"""Of the incumbent's imbalance, the first ceiling."""
GROWTH = 2
RESOLUTION = 10**8
"""Bounds are rounded down to multiples of one over this."""


class Walk(NamedTuple):
    state: NDArray[Any]
    sequences: Ints
    steps: NDArray[Any]
    """For each station on the path, its `node` and `edge`; and of those before it, their legs and their cost."""
    sums: Floats
    """[station, cycle]: the idle time of the stations before it."""
    squares: Floats
    work: Ints
    """[FRONT or BACK, model]."""


def cyclic_sequences(counts: Ints) -> Ints | None:
    """One of each set of sequences that are rotations of each other. None if there are too many."""
    cycles = int(counts.sum())
    rarest = int(counts.argmin())
    beginning_with_rarest = factorial(cycles - 1) * int(counts[rarest]) // prod(map(factorial, counts.tolist()))
    if beginning_with_rarest * cycles > MOST_LAUNCHES:
        return None
    sequences: list[tuple[int, ...]] = [(rarest,)]
    for _ in range(cycles - 1):
        sequences = [
            (*so_far, model)
            for so_far in sequences
            for model, count in enumerate(counts.tolist())
            if so_far.count(model) < count
        ]

    def first_rotation(sequence: tuple[int, ...]) -> tuple[int, ...]:
        return min(sequence[place:] + sequence[:place] for place, model in enumerate(sequence) if model == rarest)

    return np.array([sequence for sequence in sequences if sequence == first_rotation(sequence)])


@inline
def _add_up(mix: Mix, tasks: int, work: Ints) -> None:
    work[:] = 0
    while tasks:
        for model in range(len(work)):
            work[model] += mix.times[lowest_bit(tasks), model]
        tasks &= tasks - 1


@inline
def _follow(mix: Mix, weights: Weights, walk: Walk, level: int, edge: Any, back: int) -> bool:
    """Write the next step, from the station's true idle times. False if some cycle overloads it."""
    cycles = walk.sequences.shape[1]
    sequence = walk.sequences[walk.state[0].case // cycles]
    step = walk.steps[level]
    _add_up(mix, edge.front, walk.work[FRONT])
    _add_up(mix, back, walk.work[BACK])
    idle = 0
    squares = 0.0
    gaps = 0.0
    for cycle in range(cycles):
        # A negative index counts from the end, which wraps the sequence round.
        spare = (
            mix.cycle - walk.work[FRONT, sequence[cycle - step.front]] - walk.work[BACK, sequence[cycle - step.back]]
        )
        if spare < 0:
            return False
        idle += spare
        squares += float(spare) * spare
        so_far = walk.sums[level, cycle] + spare
        squares_so_far = walk.squares[level, cycle] + float(spare) * spare
        walk.sums[level + 1, cycle] = so_far
        walk.squares[level + 1, cycle] = squares_so_far
        if so_far and level + 1 == weights.stations:
            gaps += squares_so_far / so_far**2 - 1 / weights.stations
        elif so_far:
            # Whatever the cycle's idle time comes to, these stations' shares of it are at least so far from even.
            gaps += (level + 1 - so_far**2 / squares_so_far) / weights.stations**2
    after = walk.steps[level + 1]
    after.front = (step.front + (edge.front != 0)) % cycles
    after.back = (step.back - (back != 0)) % cycles
    after.cb = step.cb + share_of_cb(weights, squares, idle, cycles)
    after.by_mean = step.by_mean + least_for_mean(weights, 1, idle)
    after.cost = after.cb + max(after.by_mean, weights.of_cw * gaps)
    after.node = edge.child
    return True


@kernel
def _advance(mix: Mix, graph: StationGraph, weights: Weights, walk: Walk, ceiling: float, budget: int) -> int:
    """FOUND if the path is a plan that may be within the ceiling.

    A case is a sequence, and the number of legs before the outermost back, modulo the cycles.
    """
    state = walk.state[0]
    cycles = walk.sequences.shape[1]
    while budget > 0:
        budget -= 1
        if state.level < 0:
            state.case += 1
            if state.case == len(walk.sequences) * cycles:
                return EXHAUSTED
            state.level = 0
            walk.steps[0].back = state.case % cycles
            walk.steps[0].edge = graph.nodes[ROOT].first - 1
        step = walk.steps[state.level]
        step.edge += 1
        if step.edge == graph.nodes[step.node].last:
            state.level -= 1
            continue
        edge = graph.edges[step.edge]
        child = graph.nodes[edge.child]
        # At the last station, the fronts and the backs must account for just the legs that the case assumed.
        if step.cost + edge.cost + child.after > ceiling or (not child.left and step.front != step.back):
            continue
        budget -= 2 * cycles
        after = walk.steps[state.level + 1]
        back = graph.nodes[step.node].left ^ child.left ^ edge.front
        if _follow(mix, weights, walk, state.level, edge, back) and after.cost + child.after <= ceiling:
            if not child.left:
                return FOUND
            after.edge = child.first - 1
            state.level += 1
    return PAUSED


class LeastImbalance:
    def __init__(self, mix: ScaledMix, incumbent: Callable[[], Exact]) -> None:
        self.scaled = mix
        self.mix = make_mix(mix)
        self.incumbent = incumbent
        self.sequences = cyclic_sequences(mix.counts)

    def steps(self, stations: range, bound: Exact) -> Iterator[MixedModelPlan | Exact | None]:
        """Every few milliseconds None, a plan, or a bound for lines of these lengths. Each plan must be judged before
        the next step. It ends when the bound is the incumbent's value, or can rise no further."""
        ceiling: Exact = max(GROWTH * bound, FIRST_SHARE * self.incumbent())
        while bound < self.incumbent():
            # The last round costs most, so none is run just below it.
            ceiling = self.incumbent() if GROWTH * ceiling > self.incumbent() else ceiling
            least = ceiling
            for count in stations:
                weights = weights_for(self.scaled, count, float(ceiling))
                graph = make_station_graph(self.scaled)
                while (outcome := grow(self.mix, graph, weights, CHUNK)) == PAUSED:
                    yield None
                if outcome == FULL:
                    return
                if (cheapest := settle(graph, weights)) > weights.ceiling:
                    continue
                least = min(least, Fraction(floor((cheapest - MARGIN) * RESOLUTION), RESOLUTION))
                if count == stations[-1] and least > bound:
                    yield min(least, self.incumbent())
                if self.sequences is not None:
                    yield from self._plans(graph, weights, self.sequences)
            if self.sequences is None and least < ceiling:
                if least > bound:
                    yield least
                return
            bound = min(ceiling, self.incumbent())
            yield bound
            ceiling = GROWTH * ceiling

    def _plans(self, graph: StationGraph, weights: Weights, sequences: Ints) -> Iterator[MixedModelPlan | None]:
        counts = dict.fromkeys(("node", "edge", "front", "back"), np.int64)
        steps = record(weights.stations + 1, **counts, cb=np.float64, by_mean=np.float64, cost=np.float64)
        steps["node"][0] = ROOT
        state = integers(1, "case level")
        state[0] = (-1, -1)
        sums, squares = np.zeros((2, weights.stations + 1, self.scaled.cycles))
        walk = Walk(state, sequences, steps, sums, squares, np.zeros((2, len(self.scaled.models)), np.int64))
        while True:
            ceiling = min(weights.ceiling, float(self.incumbent()) + MARGIN)
            if (outcome := _advance(self.mix, graph, weights, walk, ceiling, CHUNK)) == EXHAUSTED:
                return
            yield self._plan(graph, walk) if outcome == FOUND else None

    def _plan(self, graph: StationGraph, walk: Walk) -> MixedModelPlan:
        stations = len(walk.steps) - 1
        tasks = np.arange(self.scaled.whole.size)
        legs = np.zeros_like(tasks)
        for station, step in enumerate(walk.steps[:stations]):
            # What the front does not take is at the back, unless a later station takes it.
            legs[graph.nodes["left"][step["node"]] >> tasks & 1 == 1] = 2 * stations - 2 - station
            legs[graph.edges["front"][step["edge"]] >> tasks & 1 == 1] = station
        return to_plan(self.scaled, legs, stations, walk.sequences[walk.state["case"][0] // self.scaled.cycles])

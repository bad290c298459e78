"""Proves the least imbalance of a line without rules or parallel stations, and bounds it while that takes too long.

For a ceiling that rises from round to round, the station graph holds every balance that might be within it. A
depth-first search then follows the graph's edges under each sequence.

State: a `PathSearch` holds one path from the root, and the case under which it is followed. A case is a sequence, and
the number of the last occupied leg, modulo the cycles. With that number assumed, it is known which models meet at a
station before the stations further in are chosen.

Invariant: a path's cost, from the true idle times of its stations, plus the graph's bound for the other stations is a
lower bound on every plan that extends it. A path is dropped only if that passes the ceiling, if a station is
overloaded, or if it does not bear out its case. So a round that ends has yielded every plan that is within its ceiling
and better than the incumbent, up to rotation of the sequence.

Source: this is our own.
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
    ROOT,
    StationGraph,
    Weights,
    grow,
    least_for_mean,
    make_station_graph,
    prune,
    share_of_cb,
    sum_work,
    weights_for,
)
from taktline.heuristics.graph import BACK, FRONT
from taktline.heuristics.kernel import Floats, inline, integers, kernel, record
from taktline.heuristics.mixed_model_u.layout import Mix, make_mix
from taktline.problems.exact import Exact
from taktline.problems.mixed_model_u.instance import MixedModelPlan
from taktline.problems.mixed_model_u.plans import to_plan
from taktline.problems.mixed_model_u.scaled import ScaledMix
from taktline.problems.scaled import Ints
from taktline.problems.support import Support

SUPPORT = Support(objectives="operators imbalance")

CHUNK = 2_000_000
"""A kernel takes about this many steps between two looks at the clock."""
MOST_LAUNCHES = 100_000
"""The sequences that begin with the rarest model are listed only if they have at most this many launches in all.

With more, there are too many cases to search, and the graph gives a bound but no plan.
"""
FIRST_SHARE = Fraction(1, 1024)
"""The first ceiling is at least this share of the incumbent's imbalance. A lower one gives a bound sooner, but a
weaker."""
GROWTH = 2
"""The ceiling grows by this factor a round. A larger one needs fewer rounds, but overshoots the optimum by more."""
RESOLUTION = 10**8
"""The bounds from the graph's costs are rounded down to multiples of one over this."""


class PathSearch(NamedTuple):
    """The state of the depth-first search through a station graph."""

    state: NDArray[Any]
    """It holds the `case`, as sequence × cycles + last leg, and the station or `level` that is being chosen."""
    sequences: Ints
    """Each row is a sequence to try."""
    steps: NDArray[Any]
    """Each station of the path has its `node` and its current `edge`.

    `front` and `back` are the numbers that its legs have among the occupied legs, modulo the cycles. For the stations
    before it, `cb` is their share of Cb, `by_mean` the graph's bound on their share of Cw, and `cost` a bound on both.
    """
    sums: Floats
    """`sums[station, cycle]` is the idle time of the stations before this one."""
    squares: Floats
    """`squares[station, cycle]` is the sum of the squares of those idle times."""
    work: Ints
    """`work[FRONT or BACK, model]` is the work of the station that is being tried."""


def cyclic_sequences(counts: Ints) -> Ints | None:
    """Return one of each set of sequences that are rotations of each other, or None if there are too many."""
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
def _follow(mix: Mix, weights: Weights, path: PathSearch, level: int, edge: Any, back: int) -> bool:
    """Write the next step of the path from the station's true idle times. Return False if some cycle overloads it."""
    cycles = path.sequences.shape[1]
    sequence = path.sequences[path.state[0].case // cycles]
    step = path.steps[level]
    sum_work(mix, edge.front, path.work[FRONT])
    sum_work(mix, back, path.work[BACK])
    idle = 0
    squares = 0.0
    gaps = 0.0
    for cycle in range(cycles):
        # A negative index counts from the end, which wraps the sequence round.
        load = path.work[FRONT, sequence[cycle - step.front]] + path.work[BACK, sequence[cycle - step.back]]
        spare = mix.cycle - load
        if spare < 0:
            return False
        idle += spare
        squares += float(spare) * spare
        so_far = path.sums[level, cycle] + spare
        squares_so_far = path.squares[level, cycle] + float(spare) * spare
        path.sums[level + 1, cycle] = so_far
        path.squares[level + 1, cycle] = squares_so_far
        # `gaps` sums the squared gaps of Cw. At the last station each cycle's idle time is known, so it is exact.
        if so_far and level + 1 == weights.stations:
            gaps += squares_so_far / so_far**2 - 1 / weights.stations
        elif so_far:
            # The cycle's whole idle time T is still open. This is the least that the sum of (idle / T − 1 / stations)²
            # over the stations so far can be, for any T.
            gaps += (level + 1 - so_far**2 / squares_so_far) / weights.stations**2
    after = path.steps[level + 1]
    after.front = (step.front + (edge.front != 0)) % cycles
    after.back = (step.back - (back != 0)) % cycles
    after.cb = step.cb + share_of_cb(weights, squares, idle, cycles)
    after.by_mean = step.by_mean + least_for_mean(weights, 1, idle)
    # Both are lower bounds on these stations' share of Cw, so the larger one holds.
    after.cost = after.cb + max(after.by_mean, weights.of_cw * gaps)
    after.node = edge.child
    return True


@kernel
def _advance(mix: Mix, graph: StationGraph, weights: Weights, path: PathSearch, ceiling: float, budget: int) -> int:
    """Search on for about `budget` steps. Return FOUND if the path is a plan that may be within the ceiling.

    Otherwise return PAUSED, or EXHAUSTED after the last case.
    """
    state = path.state[0]
    cycles = path.sequences.shape[1]
    while budget > 0:
        budget -= 1
        if state.level < 0:
            state.case += 1
            if state.case == len(path.sequences) * cycles:
                return EXHAUSTED
            state.level = 0
            path.steps[0].back = state.case % cycles
            path.steps[0].edge = graph.nodes[ROOT].first - 1
        step = path.steps[state.level]
        step.edge += 1
        if step.edge == graph.nodes[step.node].last:
            state.level -= 1
            continue
        edge = graph.edges[step.edge]
        child = graph.nodes[edge.child]
        # The edge's own bound is tried first, as it is cheaper than the true idle times. At the last station, the
        # fronts counted upwards must meet the backs counted downwards, or the case assumed the wrong number of legs.
        if step.cost + edge.cost + child.after > ceiling or (not child.left and step.front != step.back):
            continue
        budget -= 2 * cycles
        after = path.steps[state.level + 1]
        back = graph.nodes[step.node].left ^ child.left ^ edge.front
        if _follow(mix, weights, path, state.level, edge, back) and after.cost + child.after <= ceiling:
            if not child.left:
                return FOUND
            after.edge = child.first - 1
            state.level += 1
    return PAUSED


class LeastImbalance:
    """The search for the least imbalance of one line. `incumbent` gives the best imbalance known at any time."""

    def __init__(self, mix: ScaledMix, incumbent: Callable[[], Exact]) -> None:
        self.scaled = mix
        self.mix = make_mix(mix)
        self.incumbent = incumbent
        self.sequences = cyclic_sequences(mix.counts)

    def steps(self, stations: range, bound: Exact) -> Iterator[MixedModelPlan | Exact | None]:
        """Yield None every few milliseconds, a plan, or a lower bound on the plans with these numbers of stations.

        `bound` is what is proven already. The caller must judge each plan, and update the incumbent, before it takes
        the next step: later bounds rely on that. The steps end when the bound is the incumbent's value, or can rise no
        further.
        """
        ceiling: Exact = max(GROWTH * bound, FIRST_SHARE * self.incumbent())
        while bound < self.incumbent():
            # The last round costs most, so none is run with a ceiling just below the incumbent.
            ceiling = self.incumbent() if GROWTH * ceiling > self.incumbent() else ceiling
            least = ceiling
            for count in stations:
                weights = weights_for(self.scaled, count, float(ceiling))
                graph = make_station_graph(self.scaled)
                while (outcome := grow(self.mix, graph, weights, CHUNK)) == PAUSED:
                    yield None
                if outcome == FULL:
                    return
                if (cheapest := prune(graph, weights)) > weights.ceiling:
                    continue
                least = min(least, Fraction(floor((cheapest - MARGIN) * RESOLUTION), RESOLUTION))
                # The cheapest path is a bound only once the graphs for all numbers of stations are built.
                if count == stations[-1] and least > bound:
                    yield min(least, self.incumbent())
                if self.sequences is not None:
                    yield from self._plans(graph, weights, self.sequences)
            if self.sequences is None and least < ceiling:
                if least > bound:
                    yield least
                return
            # Either no graph has a path under the ceiling, or each better plan under it has been judged.
            bound = min(ceiling, self.incumbent())
            yield bound
            ceiling = GROWTH * ceiling

    def _plans(self, graph: StationGraph, weights: Weights, sequences: Ints) -> Iterator[MixedModelPlan | None]:
        """Yield None every few milliseconds, or a plan of the graph that may be as good as the incumbent."""
        counts = dict.fromkeys(("node", "edge", "front", "back"), np.int64)
        steps = record(weights.stations + 1, **counts, cb=np.float64, by_mean=np.float64, cost=np.float64)
        steps["node"][0] = ROOT
        state = integers(1, "case level")
        state[0] = (-1, -1)
        sums, squares = np.zeros((2, weights.stations + 1, self.scaled.cycles))
        path = PathSearch(state, sequences, steps, sums, squares, np.zeros((2, len(self.scaled.models)), np.int64))
        while True:
            ceiling = min(weights.ceiling, float(self.incumbent()) + MARGIN)
            if (outcome := _advance(self.mix, graph, weights, path, ceiling, CHUNK)) == EXHAUSTED:
                return
            yield self._plan(graph, path) if outcome == FOUND else None

    def _plan(self, graph: StationGraph, path: PathSearch) -> MixedModelPlan:
        """Return the plan that a whole path stands for."""
        stations = len(path.steps) - 1
        tasks = np.arange(self.scaled.whole.size)
        legs = np.zeros_like(tasks)
        for station, step in enumerate(path.steps[:stations]):
            # What the front does not take is at the back, unless a later station takes it.
            legs[graph.nodes["left"][step["node"]] >> tasks & 1 == 1] = 2 * stations - 2 - station
            legs[graph.edges["front"][step["edge"]] >> tasks & 1 == 1] = station
        return to_plan(self.scaled, legs, stations, path.sequences[path.state["case"][0] // self.scaled.cycles])

"""A balance and a launch sequence of a mixed-model U-line, with the idle times and objectives that follow from them.

State: a `Layout` holds the decisions, which are the number of stations, each task's leg and the sequence. On a line of
K stations the legs are numbered along the workpiece's way, so station k (from 0) has the front k and the back 2K − 2 −
k. The last station has a front only. Times are in ticks.

Invariant: the other arrays are derived from those decisions. They are up to date after `sum_legs` and then
`compute_idle`; whoever changes a decision must call those again, or update the arrays itself.

Source: which models meet at a station, and the measures Cb and Cw (Eq. 14 and 16), follow Hamzadayı (2010), "A genetic
algorithm based approach for simultaneously solving U-shape mixed-model assembly line balancing and sequencing problem".
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.heuristics.graph import Graph, both_ways
from taktline.heuristics.kernel import below, inline, kernel, record, subroutine
from taktline.problems.mixed_model_u.scaled import ScaledMix
from taktline.problems.scaled import Ints

OBJECTIVES = ("operators", "imbalance", "adw", "equipment", "transfers")
OPERATORS, IMBALANCE, ADW, EQUIPMENT, TRANSFERS = range(5)
"""Kernels name an objective by its place in `OBJECTIVES`."""


class Mix(NamedTuple):
    """A mixed-model line as kernels take it. Tasks are numbered in precedence order."""

    forward: Graph
    """This precedence graph has each task's work over one part set, and as its cycle the time of a whole part set."""
    backward: Graph
    """In this graph, each task's "successors" are its predecessors."""
    cycle: int
    """This is the time of one cycle."""
    times: Ints
    """`times[task, model]` is the task's time for that model."""
    counts: Ints
    """Each model is launched this many times in a part set."""
    crews: Ints
    """Each task calls for this many operators. A station has the most that one of its tasks calls for."""
    apart: Ints
    """Each row is a pair of tasks that must be at different stations."""
    together: Ints
    """Each row is a pair of tasks that must be at the same station."""


def make_mix(mix: ScaledMix) -> Mix:
    return Mix(*both_ways(mix.whole), mix.cycle, mix.times, mix.counts, mix.crews, mix.apart, mix.together)


class Layout(NamedTuple):
    """A balance and a sequence, which need not be valid. The arrays have room for one station a task."""

    state: NDArray[Any]
    """Its one field is the number of `stations`."""
    legs: Ints
    """Each task is on this leg."""
    sequence: Ints
    """The models of one part set are launched in this order."""
    work: Ints
    """`work[leg, model]` is the time that the leg's tasks take for that model."""
    sizes: Ints
    """Each leg has this many tasks. One with none holds no workpiece."""
    passed: Ints
    """This many occupied legs, modulo the cycles, come before each leg. In cycle r it works on `sequence[r − passed]`.
    """
    crews: Ints
    """Each station has this many operators."""
    idle: Ints
    """`idle[station, cycle]` is the time that the station's operators have to spare. It is negative for an overload."""
    overload: Ints
    """Each station is overloaded by this much, summed over the cycles."""


def make_layout(mix: ScaledMix) -> Layout:
    """Return a layout without stations, whose sequence has each model's launches in a row, such as A, A, B."""
    size, models = mix.times.shape
    shapes = ((2 * size, models), 2 * size, 2 * size, size, (size, mix.cycles), size)
    sequence = np.repeat(np.arange(models), mix.counts)
    return Layout(
        record(stations=np.int64), np.zeros(size, np.int64), sequence, *(np.zeros(shape, np.int64) for shape in shapes)
    )


@inline
def station_of(layout: Layout, leg: int) -> int:
    return int(min(leg, 2 * layout.state[0].stations - 2 - leg))


@inline
def count_passed(layout: Layout) -> None:
    """Update `layout.passed` from the sizes of the legs."""
    passed = 0
    for leg in range(2 * layout.state[0].stations - 1):
        layout.passed[leg] = passed % len(layout.sequence)
        passed += layout.sizes[leg] > 0


@kernel
def sum_legs(mix: Mix, layout: Layout) -> None:
    """Derive the legs' work, sizes and `passed`, and the stations' crews, from `layout.legs`."""
    stations = layout.state[0].stations
    layout.work[: 2 * stations] = 0
    layout.sizes[: 2 * stations] = 0
    layout.crews[:stations] = 0
    for task in range(len(layout.legs)):
        leg = layout.legs[task]
        station = station_of(layout, leg)
        layout.sizes[leg] += 1
        layout.crews[station] = max(layout.crews[station], mix.crews[task])
        for model in range(len(mix.counts)):
            layout.work[leg, model] += mix.times[task, model]
    count_passed(layout)


@inline
def compute_station_idle(mix: Mix, layout: Layout, station: int) -> int:
    """Work out the station's idle time in each cycle, and return its overload over all cycles."""
    cycles = len(layout.sequence)
    back = 2 * layout.state[0].stations - 2 - station
    overload = 0
    for cycle in range(cycles):
        # A negative index counts from the end, which wraps the sequence round.
        idle = layout.crews[station] * mix.cycle - layout.work[station, layout.sequence[cycle - layout.passed[station]]]
        if back != station:
            idle -= layout.work[back, layout.sequence[cycle - layout.passed[back]]]
        layout.idle[station, cycle] = idle
        overload += max(0, -idle)
    layout.overload[station] = overload
    return overload


@kernel
def compute_idle(mix: Mix, layout: Layout) -> int:
    """Work out every station's idle time in each cycle, and return the line's overload, which is 0 if all loads fit."""
    overload = 0
    for station in range(layout.state[0].stations):
        overload += compute_station_idle(mix, layout, station)
    return overload


@inline
def count_operators(layout: Layout) -> int:
    operators = 0
    for station in range(layout.state[0].stations):
        operators += layout.crews[station]
    return operators


@inline
def total_idle(layout: Layout) -> int:
    """Return the idle time of all stations over one part set."""
    total = 0
    for station in range(layout.state[0].stations):
        for cycle in range(len(layout.sequence)):
            total += layout.idle[station, cycle]
    return total


@inline
def _unevenness(idle: Ints) -> float:
    """Return Cb if the rows are stations, and Cw if they are cycles. An overload counts as no idle time.

    The result is 0 if each row's idle time is spread evenly, and 1 if each row has all of it in one column.
    """
    rows, length = idle.shape
    terms = 0.0
    for row in range(rows):
        total = 0.0
        squares = 0.0
        for column in range(length):
            amount = float(max(0, idle[row, column]))
            total = total + amount
            squares = squares + amount * amount
        if total > 0:
            # The squared gaps of the row's shares from 1 / length add up to this.
            terms += squares / (total * total) - 1 / length
    return terms * length / (rows * (length - 1)) if length > 1 else 0.0


@subroutine
def objective_of(mix: Mix, layout: Layout, objective: int) -> float:
    """Return the layout's OPERATORS, IMBALANCE or ADW, the last in ticks. The idle times must be up to date."""
    stations = layout.state[0].stations
    cycles = len(layout.sequence)
    operators = count_operators(layout)
    if objective == OPERATORS:
        return float(operators)
    if objective == IMBALANCE:
        return _unevenness(layout.idle[:stations]) + _unevenness(layout.idle[:stations].T)
    adw = 0.0
    mean_idle = total_idle(layout) / (operators * cycles)
    for station in range(stations):
        for cycle in range(cycles):
            adw += abs(layout.idle[station, cycle] - layout.crews[station] * mean_idle)
    return adw


@inline
def change_sequence(sequence: Ints, swap: bool, rng: np.random.Generator) -> None:
    """Swap two different models, or move one to another place."""
    one = below(rng, len(sequence))
    other = below(rng, len(sequence))
    if swap:
        for _ in range(len(sequence)):
            other = (other + 1) % len(sequence) if sequence[other] == sequence[one] else other
        sequence[one], sequence[other] = sequence[other], sequence[one]
        return
    moved = sequence[one]
    step = 1 if other > one else -1
    for place in range(one, other, step):
        sequence[place] = sequence[place + step]
    sequence[other] = moved

"""A balance and a sequence, with the loads and figures that follow from them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.heuristics.graph import Graph, both_ways
from taktline.heuristics.kernel import below, inline, kernel, record, subroutine
from taktline.problems.mixed_model_u.scaled import ScaledMix
from taktline.problems.scaled import Ints

OBJECTIVES = ("operators", "imbalance", "adw", "equipment", "transfers")
OPERATORS, IMBALANCE, ADW, EQUIPMENT, TRANSFERS = range(5)


class Mix(NamedTuple):
    forward: Graph
    backward: Graph
    """Its "successors" are each task's predecessors."""
    cycle: int
    times: Ints
    counts: Ints
    crews: Ints
    apart: Ints
    together: Ints


def make_mix(mix: ScaledMix) -> Mix:
    return Mix(*both_ways(mix.whole), mix.cycle, mix.times, mix.counts, mix.crews, mix.apart, mix.together)


class Layout(NamedTuple):
    state: NDArray[Any]
    legs: Ints
    """Each task's leg, numbered along the way."""
    sequence: Ints
    work: Ints
    """[leg, model]."""
    sizes: Ints
    """For each leg, its tasks."""
    passed: Ints
    """For each leg, the occupied legs before it."""
    crews: Ints
    idle: Ints
    """[station, cycle]; negative where a station is overloaded."""
    overload: Ints


def make_layout(mix: ScaledMix) -> Layout:
    """The sequence starts with each model's launches in a row."""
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
    passed = 0
    for leg in range(2 * layout.state[0].stations - 1):
        layout.passed[leg] = passed % len(layout.sequence)
        passed += layout.sizes[leg] > 0


@kernel
def gather(mix: Mix, layout: Layout) -> None:
    """Sum up the legs from `layout.legs`."""
    stations = layout.state[0].stations
    layout.work[: 2 * stations] = 0
    layout.sizes[: 2 * stations] = 0
    layout.crews[:stations] = 0
    for task in range(len(layout.legs)):
        leg = layout.legs[task]
        layout.sizes[leg] += 1
        layout.crews[station_of(layout, leg)] = max(layout.crews[station_of(layout, leg)], mix.crews[task])
        for model in range(len(mix.counts)):
            layout.work[leg, model] += mix.times[task, model]
    count_passed(layout)


@inline
def play_station(mix: Mix, layout: Layout, station: int) -> int:
    """Work out the station's idle time in each cycle, and return its overload in all."""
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
def play(mix: Mix, layout: Layout) -> int:
    overload = 0
    for station in range(layout.state[0].stations):
        overload += play_station(mix, layout, station)
    return overload


@inline
def zoning_faults(mix: Mix, layout: Layout) -> int:
    faults = 0
    for pair in range(len(mix.apart)):
        faults += station_of(layout, layout.legs[mix.apart[pair, 0]]) == station_of(
            layout, layout.legs[mix.apart[pair, 1]]
        )
    for pair in range(len(mix.together)):
        one = layout.legs[mix.together[pair, 0]]
        other = layout.legs[mix.together[pair, 1]]
        faults += abs(station_of(layout, one) - station_of(layout, other))
    return faults


@inline
def _unevenness(idle: Ints) -> float:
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
            terms += squares / (total * total) - 1 / length
    return terms * length / (rows * (length - 1)) if length > 1 else 0.0


@subroutine
def figure(mix: Mix, layout: Layout, objective: int) -> float:
    """One of OBJECTIVES but the last, after `play`. ADW is in ticks."""
    stations = layout.state[0].stations
    cycles = len(layout.sequence)
    operators = 0
    idle = 0
    for station in range(stations):
        operators += layout.crews[station]
    if objective == OPERATORS:
        return float(operators)
    if objective == IMBALANCE:
        return _unevenness(layout.idle[:stations]) + _unevenness(layout.idle[:stations].T)
    for station in range(stations):
        for cycle in range(cycles):
            idle += layout.idle[station, cycle]
    adw = 0.0
    mean_idle = idle / (operators * cycles)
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

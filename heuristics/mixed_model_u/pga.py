"""A priority-based genetic algorithm, with simulated annealing as its fitness. One iteration is one evaluation.

State: a chromosome gives each task a priority, and so orders the tasks. The annealing cuts that order into K stations
at random, and changes the sequence, for K = 1, 2, ... until some cut is feasible. An `Annealing` holds the order, and
the cuts and sequences of its current, trial and best solutions.

Invariant: only a solution that keeps precedence, the cycle time and zoning has a finite cost, which is Z = operators +
imbalance. The least Z that the annealing meets is the chromosome's cost.

Source: sections 4.3.4 and 4.3.5 of the thesis by Hamzadayı (2010), "A genetic algorithm based approach for
simultaneously solving U-shape mixed-model assembly line balancing and sequencing problem". docs/mixed-model-u.md lists
where we depart from it.
"""

from typing import NamedTuple

import numpy as np

from taktline.heuristics.base import Heuristic, Parameter, SearchSettings, Steps
from taktline.heuristics.genetic import order_by_priority, roulette, swap_mutation
from taktline.heuristics.graph import successors_of
from taktline.heuristics.kernel import below, copy_into, inline, kernel
from taktline.heuristics.mixed_model_u.layout import (
    IMBALANCE,
    OPERATORS,
    Layout,
    Mix,
    change_sequence,
    compute_idle,
    make_layout,
    make_mix,
    objective_of,
    station_of,
    sum_legs,
)
from taktline.heuristics.tournament import Tournament, make_tournament
from taktline.problems.mixed_model_u.instance import MixedModelLine
from taktline.problems.mixed_model_u.plans import to_plan
from taktline.problems.scaled import MOST_TASKS_FOR_PAIRS, Ints
from taktline.problems.support import Support

PARAMETERS = {
    "population": Parameter(100, 2, 10**5, whole=True),
    "generations": Parameter(100, 0, 10**9, whole=True),
    "crossover": Parameter(0.95, 0, 1),
    "mutation": Parameter(0.2, 0, 1),
    "temperature": Parameter(100, 1, 10**6),
    "cooling": Parameter(0.95, 0.01, 0.999),
    "level_length": Parameter(2, 1, 100, whole=True),
    "p_balance": Parameter(0.75, 0, 1),
    "p_swap": Parameter(0.5, 0, 1),
    "first_stations": Parameter(1, 1, 10**5, whole=True),
}
"""The defaults are those of the thesis's Table 4.10."""
CURRENT, TRIAL, BEST = range(3)
UNNUMBERED = -1
"""A task has this as its leg until its segment of the order gets a station."""


class Annealing(NamedTuple):
    """The parameters and arrays of the annealing that evaluates a chromosome."""

    temperature: float
    """The annealing starts at this temperature, and ends below 1."""
    cooling: float
    """The temperature is multiplied by this after each level."""
    level_length: int
    """This many neighbours are tried at each temperature."""
    p_balance: float
    """With this probability a neighbour has new cuts. Otherwise it has a changed sequence."""
    p_swap: float
    """With this probability a change of the sequence swaps two launches. Otherwise it moves one."""
    order: Ints
    """The chromosome puts the tasks in this order."""
    waiting: Ints
    """`order_by_priority` uses this as scratch space."""
    cuts: Ints
    """`cuts[CURRENT or TRIAL or BEST, segment]` is where in the order a segment ends. Each becomes a station."""
    sequences: Ints
    """`sequences[CURRENT or TRIAL or BEST]` is that solution's launch sequence."""


@inline
def _cut_at_random(cuts: Ints, stations: int, size: int, rng: np.random.Generator) -> None:
    """Each cut is uniform between the one before and the last that leaves a task for every later station."""
    end = 0
    for station in range(stations - 1):
        end += 1 + below(rng, size - (stations - 1 - station) - end)
        cuts[station] = end
    cuts[stations - 1] = size


@inline
def _can_begin(mix: Mix, layout: Layout, segment: Ints) -> bool:
    """Return whether some task of the segment has all its predecessors at stations that are numbered already."""
    for task in segment:
        waits = False
        for before in successors_of(mix.backward, task):
            waits |= layout.legs[before] == UNNUMBERED
        if not waits:
            return True
    return False


@inline
def _number_stations(mix: Mix, layout: Layout, order: Ints, cuts: Ints) -> None:
    """Write each task's station into `layout.legs`, as in the second phase of section 4.3.5.2.1.

    Segments are numbered in their order, but one in which no task can begin waits for the next pass.
    """
    stations = layout.state[0].stations
    layout.legs[:] = UNNUMBERED
    numbered = 0
    while numbered < stations:
        for number in range(stations):
            segment = order[cuts[number - 1] if number else 0 : cuts[number]]
            if layout.legs[segment[0]] == UNNUMBERED and _can_begin(mix, layout, segment):
                for task in segment:
                    layout.legs[task] = numbered
                numbered += 1


@kernel
def lay_out(mix: Mix, layout: Layout, order: Ints, cuts: Ints) -> bool:
    """Turn an order and its cuts into the layout's legs. Return False if they break precedence.

    A task is at its station's front if all its predecessors are at fronts by then, and otherwise at the back. That can
    break precedence once a segment has been passed over, which the thesis does not check.
    """
    _number_stations(mix, layout, order, cuts)
    last_leg = 2 * layout.state[0].stations - 2
    for task in range(len(order)):
        station = layout.legs[task]
        for before in successors_of(mix.backward, task):
            if layout.legs[before] > last_leg - station:
                return False
            if layout.legs[before] > station:
                layout.legs[task] = last_leg - station
    sum_legs(mix, layout)
    return True


@inline
def _surely_overloaded(mix: Mix, order: Ints, cuts: Ints, stations: int) -> bool:
    """Return whether some station's mean load is too high, so that no sequence could fit.

    This only saves time: most random cuts fail here, early in the order.
    """
    first = 0
    for station in range(stations):
        work = 0
        crew = 0
        for task in order[first : cuts[station]]:
            work += mix.forward.times[task]
            crew = max(crew, mix.crews[task])
        if work > crew * mix.forward.cycle:
            return True
        first = cuts[station]
    return False


@inline
def _breaks_zoning(mix: Mix, layout: Layout) -> bool:
    breaks = False
    for pair in mix.apart:
        breaks |= station_of(layout, layout.legs[pair[0]]) == station_of(layout, layout.legs[pair[1]])
    for pair in mix.together:
        breaks |= station_of(layout, layout.legs[pair[0]]) != station_of(layout, layout.legs[pair[1]])
    return breaks


@inline
def _cost(mix: Mix, layout: Layout, sa: Annealing) -> float:
    """Return the Z of the trial solution, or infinity if it is not feasible."""
    if _surely_overloaded(mix, sa.order, sa.cuts[TRIAL], layout.state[0].stations):
        return np.inf
    copy_into(layout.sequence, sa.sequences[TRIAL])
    if not lay_out(mix, layout, sa.order, sa.cuts[TRIAL]) or compute_idle(mix, layout) or _breaks_zoning(mix, layout):
        return np.inf
    return objective_of(mix, layout, OPERATORS) + objective_of(mix, layout, IMBALANCE)


@inline
def _copy(sa: Annealing, target: int, source: int) -> None:
    copy_into(sa.cuts[target], sa.cuts[source])
    copy_into(sa.sequences[target], sa.sequences[source])


@kernel
def _order_with(mix: Mix, sa: Annealing, priority: Ints, available: Tournament) -> None:
    order_by_priority((mix.forward, mix.backward), 2, priority, sa.waiting, available, sa.order)


def _order(mix: Mix, sa: Annealing, priority: Ints) -> None:
    """Decode a chromosome into `sa.order`. On a U, tasks are taken from both ends of the precedence graph."""
    _order_with(mix, sa, priority, make_tournament(len(priority)))


@kernel
def _anneal(mix: Mix, layout: Layout, sa: Annealing, stations: int, rng: np.random.Generator) -> float:
    """Run the thesis's steps 1 to 11 for one number of stations, and return the least Z, or infinity.

    Step 8 changes the current solution here. As printed, it overwrites the best one.
    """
    layout.state[0].stations = stations
    _cut_at_random(sa.cuts[CURRENT], stations, len(sa.order), rng)
    _copy(sa, TRIAL, CURRENT)
    current = np.inf
    best = np.inf
    temperature = sa.temperature
    while temperature >= 1:
        for _ in range(sa.level_length):
            # A neighbour changes the balance or the sequence, and is judged with the latest of the other (step 3).
            if rng.random() < sa.p_balance:
                _cut_at_random(sa.cuts[TRIAL], stations, len(sa.order), rng)
            else:
                if current < np.inf:
                    copy_into(sa.sequences[TRIAL], sa.sequences[CURRENT])
                change_sequence(sa.sequences[TRIAL], rng.random() < sa.p_swap, rng)
            cost = _cost(mix, layout, sa)
            if cost < np.inf and (cost <= current or rng.random() < np.exp((current - cost) / temperature)):
                current = cost
                _copy(sa, CURRENT, TRIAL)
                if cost < best:
                    best = cost
                    _copy(sa, BEST, TRIAL)
        temperature *= sa.cooling
    return best


def weight_mapping_crossover(one: Ints, other: Ints, rng: np.random.Generator) -> None:
    """Between two cuts, each parent keeps its own priorities but arranges them in the other's order."""
    part = slice(*np.sort(rng.integers(len(one) + 1, size=2)))
    ranks = [np.argsort(np.argsort(genes[part])) for genes in (one, other)]
    one[part] = np.sort(one[part])[ranks[1]]
    other[part] = np.sort(other[part])[ranks[0]]


def _evolve(line: MixedModelLine, settings: SearchSettings) -> Steps:
    """Run the genetic algorithm. After each evaluation, yield their number, and the plan if it is the best so far."""
    given = settings.with_defaults(PARAMETERS)
    rng = settings.rng
    scaled = line.scaled
    mix = make_mix(scaled)
    layout = make_layout(scaled)
    size = scaled.whole.size
    members = int(given["population"])
    first_sequence = layout.sequence.copy()
    cooling_schedule = (float(given["temperature"]), float(given["cooling"]), int(given["level_length"]))
    arrays = (np.zeros(shape, np.int64) for shape in (size, (2, size), (3, size), (3, scaled.cycles)))
    sa = Annealing(*cooling_schedule, float(given["p_balance"]), float(given["p_swap"]), *arrays)
    genes = np.array([rng.permutation(size) for _ in range(members)])
    costs = np.full(members, np.inf)
    done = 0
    best = np.inf
    for generation in range(int(given["generations"]) + 1):
        for member in range(generation > 0, members):
            if not settings.left(done, 1):
                return
            _order(mix, sa, genes[member])
            for stations in range(min(size, int(given["first_stations"])), size + 1):
                sa.sequences[CURRENT] = first_sequence
                costs[member] = _anneal(mix, layout, sa, stations, rng)
                if costs[member] < np.inf:
                    break
                # On a long line, one annealing takes long enough for the clock to matter.
                if stations % 64 == 0 or size > MOST_TASKS_FOR_PAIRS:
                    yield done, None
            done += 1
            plan = None
            if costs[member] < best:
                best = costs[member]
                lay_out(mix, layout, sa.order, sa.cuts[BEST])
                plan = to_plan(scaled, layout.legs, stations, sa.sequences[BEST])
            yield done, plan
        # The best member survives unchanged in place 0.
        chosen = np.concatenate([[costs.argmin()], roulette(1 / costs, members - 1, rng)])
        genes = genes[chosen]
        costs = costs[chosen]
        for member in range(1, members):
            if member % 2 and member + 1 < members and rng.random() < given["crossover"]:
                weight_mapping_crossover(genes[member], genes[member + 1], rng)
            if rng.random() < given["mutation"]:
                swap_mutation(genes[member], rng)


SUPPORT = Support(features="parallel extra_operators apart together")
PGA = Heuristic(_evolve, lambda line: 10**9, PARAMETERS, support=SUPPORT)

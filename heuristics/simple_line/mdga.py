"""The multi-stage decision based genetic algorithm, and the two hierarchical methods that its paper compares it with.

The hierarchical methods first choose the alternatives with the fewest tasks, and then balance that one line.

State. An individual is two chromosomes: an alternative for each subassembly, and a priority for each task of those
alternatives. A `Population` has a row for each individual. One iteration decodes one individual.

Invariant. The priorities are always a permutation with one gene for each task of the chosen alternatives, and any such
permutation decodes to a plan that keeps precedence and the cycle time.

Source. Özmehmet Tasan (2012), "Multi-stage decision based approach for balancing bi-objective U-shaped assembly lines
with alternative subassembly graphs". The fuzzy rules and the selection are not in its text, and are our own.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from taktline.heuristics.base import Heuristic, Parameter, SearchSettings, Steps
from taktline.heuristics.genetic import order_by_priority, roulette
from taktline.heuristics.graph import Graph, both_ways
from taktline.heuristics.kernel import Floats, below, copy_into, inline, kernel
from taktline.heuristics.simple_line.fuzzy import adjustment
from taktline.heuristics.tournament import Tournament, make_tournament
from taktline.problems.errors import InputError
from taktline.problems.scaled import Ints
from taktline.problems.simple_line.instance import SimpleLine
from taktline.problems.simple_line.plans import to_plan
from taktline.problems.simple_line.scaled import Pool
from taktline.problems.support import Support

PARAMETERS = {
    "population": Parameter(1000, 2, 10**5, whole=True),
    "generations": Parameter(100, 0, 10**9, whole=True),
    "patience": Parameter(40, 1, 10**9, whole=True),
    "crossover": Parameter(0.75, 0, 1),
    "mutation": Parameter(0.2, 0, 1),
    "warm_up": Parameter(5, 2, 10**9, whole=True),
}


class Decoder(NamedTuple):
    """The tasks of all the alternatives, and the working space in which an individual becomes a plan."""

    graphs: tuple[Graph, Graph]
    """These are the precedence graph and its reverse."""
    sides: int
    """Tasks are taken from 1 end of a straight line, and from 2 ends of a U-line."""
    alternative_of: Ints
    """[task] is the alternative that it belongs to."""
    subassembly_of: Ints
    """[alternative] is the subassembly that it builds."""
    alternative_sizes: Ints
    """[alternative] is the number of its tasks."""
    options: Ints
    """[subassembly] has the first alternative that may be chosen, and how many may be."""
    priority: Ints
    """[task] is its gene, or −1 if its alternative is not chosen."""
    waiting: Ints
    """This is scratch space for `order_by_priority`."""
    order: Ints
    """This lists the chosen tasks in the order of their placing. Crossover borrows it as scratch space."""
    stations: Ints
    """[task] is its station in the individual that was decoded last."""
    available: Tournament
    """This holds the tasks that may come next."""


class Population(NamedTuple):
    """Individuals, with a row for each."""

    choices: Ints
    """[member, subassembly] is the chosen alternative."""
    genes: Ints
    """[member] is a permutation with a priority for each chosen task, padded with −1."""


@kernel
def decode(decoder: Decoder, choice: Ints, genes: Ints) -> float:
    """Order the tasks by priority, then open a station whenever the next does not fit.

    Return the cost, which is stations + 1 − efficiency: fewer stations come first, and efficiency breaks ties.
    """
    graph = decoder.graphs[0]
    length = 0
    for task in range(len(decoder.alternative_of)):
        active = choice[decoder.subassembly_of[decoder.alternative_of[task]]] == decoder.alternative_of[task]
        decoder.priority[task] = genes[length] if active else -1
        length += active
    order_by_priority(
        decoder.graphs, decoder.sides, decoder.priority, decoder.waiting, decoder.available, decoder.order[:length]
    )
    station = 0
    load = 0
    work = 0
    for task in decoder.order[:length]:
        if load + graph.times[task] > graph.cycle:
            station += 1
            load = 0
        decoder.stations[task] = station
        load += graph.times[task]
        work += graph.times[task]
    return station + 2 - work / ((station + 1) * graph.cycle)


@kernel
def _evaluate(decoder: Decoder, members: Population, costs: Floats) -> None:
    for member in range(len(costs)):
        costs[member] = decode(decoder, members.choices[member], members.genes[member])


@kernel
def position_based_crossover(child: Ints, other: Ints, free: Ints, rng: np.random.Generator) -> None:
    """Keep each of the child's genes with a chance of a half, and refill the gaps in the other parent's order.

    The parents may differ in length. Genes that the other parent lacks come last. `free` is scratch space.
    """
    length = 0
    free[:] = 0
    while length < len(child) and child[length] >= 0:
        if rng.random() < 0.5:
            free[child[length]] = 1
            child[length] = -1
        length += 1
    position = 0
    for i in range(len(other) + length):
        gene = other[i] if i < len(other) else i - len(other)
        if gene >= 0 and free[gene]:
            while child[position] >= 0:
                position += 1
            child[position] = gene
            free[gene] = 0


@inline
def _resize(genes: Ints, length: int, rng: np.random.Generator) -> None:
    """Make a permutation of another length: drop the highest genes, or put new ones in at random."""
    kept = 0
    for position in range(len(genes)):
        gene = genes[position]
        genes[position] = -1
        if 0 <= gene < length:
            genes[kept] = gene
            kept += 1
    for gene in range(kept, length):
        position = below(rng, gene + 1)
        genes[gene] = genes[position]
        genes[position] = gene


@kernel
def _mutate(decoder: Decoder, members: Population, member: int, anew: bool, rng: np.random.Generator) -> None:
    """Draw a new alternative for one subassembly, or for all if `anew`, and then swap two priorities."""
    choice = members.choices[member]
    genes = members.genes[member]
    changed = below(rng, len(decoder.options))
    length = 0
    for part in range(len(choice)):
        if anew or part == changed:
            choice[part] = decoder.options[part, 0] + below(rng, decoder.options[part, 1])
        length += decoder.alternative_sizes[choice[part]]
    _resize(genes, length, rng)
    one = below(rng, length)
    other = below(rng, length)
    genes[one], genes[other] = genes[other], genes[one]


@kernel
def _breed(decoder: Decoder, parents: Population, children: Population, rates: Floats, rng: np.random.Generator) -> int:
    """Give each parent a child by crossover and one by mutation, each at its rate. Return the number of children."""
    count = 0
    for parent in range(len(parents.genes)):
        for operator in range(2):
            if rng.random() < rates[operator]:
                copy_into(children.choices[count], parents.choices[parent])
                copy_into(children.genes[count], parents.genes[parent])
                if operator:
                    _mutate(decoder, children, count, False, rng)
                else:
                    mate = below(rng, len(parents.genes))
                    position_based_crossover(children.genes[count], parents.genes[mate], decoder.order, rng)
                count += 1
    return count


def _diversity(members: Population, best: int) -> float:
    """Return the mean share of genes in which a member differs from the best."""
    return float(np.mean([(part != part[best]).mean() for part in members]))


def _survivors(
    members: Population, costs: Floats, count: int, preserve_diversity: bool, rng: np.random.Generator
) -> Ints:
    """Pick an elite, and the rest by roulette. To preserve diversity, the elite shrinks as the members grow alike."""
    ranked = np.argsort(costs, kind="stable")
    elite = max(1, round(count * _diversity(members, int(ranked[0])))) if preserve_diversity else 1
    return np.concatenate([ranked[:elite], roulette(1 / costs, count - elite, rng)])


def _fewest_tasks(pool: Pool) -> tuple[int, ...]:
    """Choose each subassembly's alternative with the fewest tasks."""
    return pool.choose(np.bincount(pool.alternative_of))


def _make_decoder(line: SimpleLine, hierarchical: bool) -> Decoder:
    if line.cycle_time is None:
        raise InputError("the genetic algorithms balance for a given cycle time; add --cycle-time, or use search")
    pool = line.scaled
    size = pool.line.size
    allowed = [[alternative] for alternative in _fewest_tasks(pool)] if hierarchical else pool.groups
    parts = np.repeat(np.arange(len(pool.groups)), [len(group) for group in pool.groups])
    return Decoder(
        both_ways(pool.line),
        1 + line.u_shaped,
        pool.alternative_of,
        parts,
        np.bincount(pool.alternative_of),
        np.array([(group[0], len(group)) for group in allowed]),
        priority=np.zeros(size, np.int64),
        waiting=np.zeros((2, size), np.int64),
        order=np.zeros(size, np.int64),
        stations=np.zeros(size, np.int64),
        available=make_tournament(size),
    )


def _evolve(hierarchical: bool, line: SimpleLine, settings: SearchSettings) -> Steps:
    """Run the genetic algorithm. The hierarchical one has fixed alternatives, fixed rates and an elite of one."""
    given = settings.with_defaults(PARAMETERS)
    rng = settings.rng
    decoder = _make_decoder(line, hierarchical)
    size = line.scaled.line.size
    count = int(given["population"])
    rates = np.array([given["crossover"], given["mutation"]], float)
    # The parents have the first `count` rows, and each has at most two children.
    everyone = Population(np.zeros((3 * count, len(decoder.options)), np.int64), np.full((3 * count, size), -1))
    costs = np.zeros(3 * count)

    def rows(first: int, last: int) -> Population:
        return Population(*(part[first:last] for part in everyone))

    for member in range(count):
        _mutate(decoder, everyone, member, True, rng)
    done = 0
    judged = 0
    best = np.inf
    stalled = 0
    means = list[float]()
    for generation in range(int(given["generations"]) + 1):
        # Generation 0 has no children: it only evaluates the random individuals.
        born = _breed(decoder, rows(0, count), rows(count, 3 * count), rates * (generation > 0), rng)
        living = count + born
        stalled += 1
        while judged < living:
            if not (chunk := min(living - judged, settings.left(done, 1 + 10**7 // size**2))):
                return
            _evaluate(decoder, rows(judged, judged + chunk), costs[judged : judged + chunk])
            done += chunk
            judged += chunk
            plan = None
            if costs[fittest := costs[:judged].argmin()] < best:
                best = decode(decoder, everyone.choices[fittest], everyone.genes[fittest])
                stalled = 0
                choice = everyone.choices[fittest]
                stations = decoder.stations[line.scaled.tasks_of(choice)]
                plan = to_plan(line, choice.tolist(), stations) if stations.max() < line.most_stations({}) else None
            yield done, plan
        if stalled >= given["patience"]:
            return
        kept = _survivors(rows(0, living), costs[:living], count, not hierarchical, rng)
        everyone.choices[:count] = everyone.choices[kept]
        everyone.genes[:count] = everyone.genes[kept]
        costs[:count] = costs[kept]
        means.append(float(costs[:count].mean()))
        judged = count
        if generation >= given["warm_up"] and not hierarchical:
            # The fuzzy controller moves the rates of crossover and mutation, each within its range.
            gains = -np.diff(means)
            change = adjustment(*gains[-2:] / max(1e-12, np.abs(gains).max()))
            rates = np.clip(rates + change * np.array([0.08, 0.008]), [0.3, 0.01], [1, 0.5])


def _choose_then_solve(line: SimpleLine, settings: SearchSettings) -> Steps:
    """Keep only the alternatives with the fewest tasks, and balance that line with a MILP."""
    names = dict(line.scaled.names[alternative] for alternative in _fewest_tasks(line.scaled))
    parts = tuple(
        replace(p, alternatives=tuple(one for one in p.alternatives if one.id == names[p.id]))
        for p in line.subassemblies
    )
    objective = "cycle_time" if line.cycle_time is None else "stations"
    yield 1, settings.solve_by_milp(replace(line, subassemblies=parts), objective)


SUPPORT = Support(features="stations subassemblies")
MDGA = Heuristic(partial(_evolve, False), lambda line: 10**9, PARAMETERS, support=SUPPORT)
FEWEST_GA = Heuristic(partial(_evolve, True), lambda line: 10**9, PARAMETERS, support=SUPPORT)
FEWEST_IP = Heuristic(_choose_then_solve, lambda line: 1, support=SUPPORT)

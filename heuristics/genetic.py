"""Parts that the genetic algorithms over permutations share.

State. Nothing is kept between calls. `order_by_priority` works in scratch space that its caller provides.

Invariant. There, a task is in the tournament tree exactly while it is available and not yet taken.

Source. These are the usual roulette selection, swap mutation and decoding by priority.
"""

import numpy as np

from taktline.heuristics.graph import Graph, successors_of
from taktline.heuristics.kernel import Floats, inline
from taktline.heuristics.tournament import ROOT, Tournament, insert, remove
from taktline.problems.scaled import Ints


def roulette(fitness: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Draw `count` members, with replacement, with chances in proportion to their fitness."""
    total = fitness.sum()
    return rng.choice(len(fitness), count, p=fitness / total if total else None)


def swap_mutation(genes: Ints, rng: np.random.Generator) -> None:
    """Exchange the genes at two random positions, which may be the same."""
    one, other = rng.integers(len(genes), size=2)
    genes[[one, other]] = genes[[other, one]]


@inline
def order_by_priority(
    graphs: tuple[Graph, Graph], sides: int, priority: Ints, waiting: Ints, available: Tournament, order: Ints
) -> None:
    """Take tasks by priority, each once all its predecessors are taken or, with two sides, all its successors.

    Tasks with a negative priority are left out. `waiting` is scratch space of shape [2, task]. `available` has a slot
    for each task, and is empty before and after.
    """
    for side in range(2):
        for task in range(len(priority)):
            # A negative count never comes down to 0. It marks a task that is left out or taken, or an unused side.
            waiting[side, task] = 0 if priority[task] >= 0 and side < sides else -1
            for before in successors_of(graphs[1 - side], task):
                waiting[side, task] += priority[before] >= 0 and waiting[side, task] >= 0
            if waiting[side, task] == 0:
                insert(available, task, priority[task], task)
    for position in range(len(order)):
        chosen = available.winners[ROOT]
        order[position] = chosen
        remove(available, chosen)
        for side in range(2):
            waiting[side, chosen] = -1
            for after in successors_of(graphs[side], chosen):
                waiting[side, after] -= 1
                if waiting[side, after] == 0:
                    insert(available, after, priority[after], after)

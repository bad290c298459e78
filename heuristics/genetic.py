"""Parts of genetic algorithms over permutations."""

import numpy as np

from ..problems.scaled import Ints
from .graph import Graph, successors_of
from .kernel import Floats, inline


def roulette(fitness: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Members drawn with chances in proportion to their fitness."""
    total = fitness.sum()
    return rng.choice(len(fitness), count, p=fitness / total if total else None)


def swap_mutation(genes: Ints, rng: np.random.Generator) -> None:
    one, other = rng.integers(len(genes), size=2)
    genes[[one, other]] = genes[[other, one]]


@inline
def order_from_both_ends(forward: Graph, backward: Graph, priority: Ints, waiting: Ints, order: Ints) -> None:
    """Take tasks by priority, each once all its predecessors or all its successors are taken.

    `waiting` is [2, task].
    """
    for task in range(len(order)):
        waiting[0, task], waiting[1, task] = forward.predecessor_counts[task], backward.predecessor_counts[task]
    for position in range(len(order)):
        chosen = -1
        for task in range(len(order)):
            if (waiting[0, task] == 0 or waiting[1, task] == 0) and (chosen < 0 or priority[task] > priority[chosen]):
                chosen = task
        order[position] = chosen
        waiting[0, chosen] = waiting[1, chosen] = -1
        for after in successors_of(forward, chosen):
            waiting[0, after] -= 1
        for before in successors_of(backward, chosen):
            waiting[1, before] -= 1

"""Draws the priority weights for one pass of the beam search. No one setting suits every line, so they range widely."""

import numpy as np

from taktline.heuristics.crewed.filling import BOTH_SIDES, PriorityWeights
from taktline.heuristics.graph import Graph
from taktline.heuristics.kernel import Floats
from taktline.problems.scaled import Ints

FIRST_MIX = np.array([0.5, 0.2, 0.3, 0.1])
"""The first plan gives these weights to the four priority rules."""
CONCENTRATION = [0.7] * 4
"""Later mixes come from a Dirichlet distribution with these parameters. Under 1, one rule often dominates."""
EARLY_STOP_SHARE = 0.1
"""In this share of the passes, a load may stop before it is full."""
RETRIES = [5, 15, 50]
"""A pass rebuilds each load one of these numbers of times. More gives better loads, but fewer passes."""


def _priority_rules(graph: Graph, tails: Ints, positional: Ints) -> Floats:
    """Rate each task from 0 to 1 by its time to the end, its positional weight, its time, and being tied to a side."""

    def normalised(values: Ints) -> Floats:
        return np.asarray((values - values.min()) / max(1, np.ptp(values)))

    is_tied = (graph.sides != BOTH_SIDES).astype(np.int64) if len(graph.sides) else np.zeros_like(tails)
    return np.array([normalised(tails), normalised(positional), normalised(graph.times), normalised(is_tied)])


def draw_weights(graph: Graph, tails: Ints, positional: Ints, effort: int, rng: np.random.Generator) -> PriorityWeights:
    """Draw the weights for one pass. With an effort of 0 they are fixed, and cheap enough for a first plan."""
    rules = _priority_rules(graph, tails, positional)
    if not effort:
        return PriorityWeights(
            priority=FIRST_MIX @ rules,
            value=graph.times.astype(float),
            noise=0.01,
            wait_penalty=4 / graph.cycle,
            close_fit=0,
            retries=2,
            stop_chance=0.0,
        )
    stops_early = rng.random() < EARLY_STOP_SHARE
    typical_time = max(1.0, graph.times.mean())
    premium = rng.dirichlet(CONCENTRATION) @ rules * 10 ** rng.uniform(-2, 0)
    return PriorityWeights(
        priority=rng.dirichlet(CONCENTRATION) @ rules,
        value=graph.times * (1 + premium) + 1e-3,  # A task of no time is still worth placing.
        noise=10 ** rng.uniform(-0.8, 0.3),
        wait_penalty=10 ** rng.uniform(-0.3, 1.3) / typical_time,
        close_fit=int(typical_time * 10 ** rng.uniform(-3, -0.7)),
        retries=0 if stops_early else int(rng.choice(RETRIES)),
        stop_chance=stops_early * 2 / (2 + len(tails)),
    )

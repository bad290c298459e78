"""Two steps of any dynamic program that keeps the states of each stage as the rows of an array."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from taktline.problems.scaled import Ints


def best_of_each(states: NDArray[Any], *costs: NDArray[Any]) -> Ints:
    """Return the row of the cheapest among each set of equal states. A later cost breaks the ties of an earlier one."""
    order = np.lexsort((*reversed(costs), *states.T))
    is_first = np.ones(len(order), np.bool_)
    is_first[1:] = (states[order[1:]] != states[order[:-1]]).any(axis=1)
    return order[is_first]


def decisions_leading_to(state: int, stages: list[tuple[Ints, Ints]]) -> list[int]:
    """Return the decisions that led to a state of the last stage, from the first on.

    Each stage gives, for each of its states, the row of the state before it and the decision that was taken there.
    """
    backwards = []
    for parents, decisions in reversed(stages):
        backwards.append(decisions[state])
        state = parents[state]
    return backwards[::-1]

"""A tournament tree: a priority queue that can also find the best among its first k slots, in logarithmic time.

On a long line tens of thousands of tasks can be available at once, too many to look through at every step.

State. Each slot is empty, or filled with a priority. The slots are the leaves of a complete binary tree.

Invariant. Each node holds the best filled slot below it, and the number of filled slots below it. A change to a slot
updates the nodes on its path to the root.

Source. It is the textbook structure, also known as a winner tree.
"""

from typing import NamedTuple

import numpy as np

from taktline.heuristics.kernel import Floats, inline
from taktline.problems.scaled import Ints

EMPTY = -1
"""This is the winner of a node that has no filled slot below it."""
ROOT = 1


class Tournament(NamedTuple):
    """Node i has the children 2i and 2i + 1. Slot s is the leaf `leaves + s`."""

    leaves: int
    """The number of leaves is a power of two."""
    winners: Ints
    """[node] is the best filled slot below it."""
    filled: Ints
    """[node] is the number of filled slots below it."""
    priority: Floats
    """[slot] is its priority, and the highest wins."""
    tie_break: Ints
    """[slot] decides between equal priorities, and the lowest wins."""


def make_tournament(slots: int) -> Tournament:
    """Make a tree in which all the slots are empty."""
    leaves = 1 << slots.bit_length()  # `best_of_first` needs a leaf beyond the last slot.
    return Tournament(
        leaves=leaves,
        winners=np.full(2 * leaves, EMPTY, np.int64),
        filled=np.zeros(2 * leaves, np.int64),
        priority=np.zeros(slots),
        tie_break=np.zeros(slots, np.int64),
    )


@inline
def _better(tournament: Tournament, one: int, other: int) -> int:
    if one == EMPTY or other == EMPTY:
        return max(one, other)
    if tournament.priority[one] != tournament.priority[other]:
        return one if tournament.priority[one] > tournament.priority[other] else other
    return one if tournament.tie_break[one] < tournament.tie_break[other] else other


@inline
def _replay(tournament: Tournament, slot: int, is_filled: bool) -> None:
    """Fill or empty a slot, and find the winners on its path to the root again."""
    node = tournament.leaves + slot
    tournament.winners[node] = slot if is_filled else EMPTY
    tournament.filled[node] = is_filled
    while node > ROOT:
        node //= 2
        tournament.winners[node] = _better(tournament, tournament.winners[2 * node], tournament.winners[2 * node + 1])
        tournament.filled[node] = tournament.filled[2 * node] + tournament.filled[2 * node + 1]


@inline
def insert(tournament: Tournament, slot: int, priority: float, tie_break: int) -> None:
    """Fill a slot, or give a filled one a new priority."""
    tournament.priority[slot] = priority
    tournament.tie_break[slot] = tie_break
    _replay(tournament, slot, True)


@inline
def remove(tournament: Tournament, slot: int) -> None:
    """Empty a slot, if it is filled."""
    if tournament.filled[tournament.leaves + slot]:
        _replay(tournament, slot, False)


@inline
def best_of_first(tournament: Tournament, slots: int) -> tuple[int, int]:
    """Return the winner among the first `slots` slots, or EMPTY, and how many of them are filled."""
    best = EMPTY
    filled = 0
    # These slots lie under the left siblings of the nodes on the way up from the next leaf.
    node = tournament.leaves + slots
    while node > ROOT:
        if node % 2:
            best = _better(tournament, best, tournament.winners[node - 1])
            filled += tournament.filled[node - 1]
        node //= 2
    return best, filled


@inline
def nth_filled(tournament: Tournament, number: int) -> int:
    """Return the filled slot that has `number` filled slots before it."""
    node = ROOT
    while node < tournament.leaves:
        node *= 2
        if number >= tournament.filled[node]:
            number -= tournament.filled[node]
            node += 1
    return node - tournament.leaves

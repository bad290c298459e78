"""Lists the launch sequences under which a balance fits, by backtracking.

A station's back works on the workpiece that was launched `lag` places before the one at its front. Only a station that
some pair of models would overload restricts the sequence. Such a station is called a crossing here.

State: a `Tree` holds the crossings and a partial sequence, whose open places hold −1.

Invariant: the search goes deeper only while every pair that meets at a crossing fits, and the launches that have no
partner there yet can still be paired so that they fit. Any sequence that fits passes both tests, so none is lost but by
rotation, which changes no objective.

Source: this is our own.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.exact.core.outcomes import EXHAUSTED, FOUND, PAUSED
from taktline.heuristics.graph import BACK, FRONT
from taktline.heuristics.kernel import copy_into, inline, integers, subroutine
from taktline.heuristics.mixed_model_u.layout import Mix
from taktline.problems.mixed_model_u.scaled import ScaledMix
from taktline.problems.scaled import Ints


class Tree(NamedTuple):
    """The state of a depth-first search that gives a model to one place of the sequence at each level."""

    state: NDArray[Any]
    """It holds the number of `crossings`, the `depth` of the search, and the `budget` of steps that are left."""
    rarest: int
    """This model has the fewest launches."""
    crossings: NDArray[Any]
    """Each has its `lag`, the `capacity` of its operators in one cycle, and the `excess` of its worst pair over that.
    """
    work: Ints
    """`work[crossing, FRONT or BACK, model]` is the time that the leg takes for the model."""
    ranked: Ints
    """`ranked[crossing, FRONT or BACK]` lists the models by rising work."""
    unmet: Ints
    """`unmet[crossing, FRONT or BACK, model]` counts the launches whose partner on the other leg is still open."""
    places: Ints
    """The places of the sequence are filled in this order."""
    unused: Ints
    """Each model has this many launches left to place."""
    sequence: Ints
    """Each place has this model, or −1."""


def make_tree(mix: ScaledMix) -> Tree:
    size, models = mix.times.shape
    shapes = (*[(size, 2, models)] * 3, mix.cycles, models, mix.cycles)
    return Tree(
        integers(1, "crossings depth budget"),
        int(mix.counts.argmin()),
        integers(size, "lag capacity excess"),
        *(np.zeros(shape, np.int64) for shape in shapes),
    )


@inline
def rank_models(work: Ints, ranked: Ints) -> None:
    """Write the models into `ranked` by rising work."""
    for model in range(len(work)):
        place = model
        while place and work[ranked[place - 1]] > work[model]:
            ranked[place] = ranked[place - 1]
            place -= 1
        ranked[place] = model


@inline
def can_pair_off(front: Ints, back: Ints, ranked: Ints, unmet: Ints, capacity: int) -> bool:
    """Return whether the unmet launches at the front and the back can be paired so that each pair fits the capacity.

    It tries only the pairing of the heaviest front with the lightest back, the next with the next, and so on. No other
    pairing has a lighter heaviest pair, so if this one fails, all do.
    """
    lighter = -1
    spare = 0
    for heavier in range(len(front) - 1, -1, -1):
        model = ranked[FRONT, heavier]
        # This model takes the lightest backs that are left. `spare` counts those left of the model ranked `lighter`.
        spare -= unmet[FRONT, model]
        while spare < 0:
            lighter += 1
            spare += unmet[BACK, ranked[BACK, lighter]]
        if unmet[FRONT, model] and front[model] + back[ranked[BACK, lighter]] > capacity:
            return False
    return True


@inline
def add_crossing(tree: Tree, work: Ints, lag: int, capacity: int) -> None:
    """Add a station with `work[FRONT or BACK, model]` to the crossings, if some pair of models would overload it."""
    number = tree.state[0].crossings
    models = work.shape[1]
    crossing = tree.crossings[number]
    crossing.lag = lag
    crossing.capacity = capacity
    crossing.excess = 0
    for pair in range(models * models):
        crossing.excess = max(crossing.excess, work[FRONT, pair // models] + work[BACK, pair % models] - capacity)
    if crossing.excess:
        for side in range(2):
            copy_into(tree.work[number, side], work[side])
            rank_models(work[side], tree.ranked[number, side])
        tree.state[0].crossings += 1


@subroutine
def begin(mix: Mix, tree: Tree) -> None:
    """Start from the empty sequence. Places are filled along the tightest station's lag, so that it prunes early."""
    state = tree.state[0]
    cycles = len(tree.places)
    stride = 1
    worst = 0
    state.depth = 0
    for number in range(state.crossings):
        for side in range(2):
            copy_into(tree.unmet[number, side], mix.counts)
        if tree.crossings[number].excess > worst:
            stride = tree.crossings[number].lag
            worst = tree.crossings[number].excess
    # A place is marked −1 once it is in the order, which leaves the sequence empty at the end.
    tree.sequence[:] = 0
    place = 0
    for depth in range(cycles):
        while tree.sequence[place] < 0:
            place = (place + 1) % cycles
        tree.places[depth] = place
        tree.sequence[place] = -1
        place = (place + stride) % cycles
    copy_into(tree.unused, mix.counts)


@inline
def _meet(tree: Tree, place: int, change: int) -> bool:
    """Book (−1) or unbook (+1) the meetings that the model at this place completes.

    After booking, return whether those fit and the open ones still can. After unbooking, the result means nothing.
    """
    sequence = tree.sequence
    fits = True
    tree.unused[sequence[place]] += change
    for number in range(tree.state[0].crossings):
        crossing = tree.crossings[number]
        unmet = tree.unmet[number]
        front = tree.work[number, FRONT]
        back = tree.work[number, BACK]
        # The launch meets one partner while it is at the front, and another while it is at the back. At lag 0 it meets
        # only itself. A negative index wraps the sequence round.
        for at_back in range(2 if crossing.lag else 1):
            at_front = place + at_back * (crossing.lag - len(sequence))
            one = sequence[at_front]
            other = sequence[place if at_back else place - crossing.lag]
            if one >= 0 and other >= 0:
                unmet[FRONT, one] += change
                unmet[BACK, other] += change
                fits = fits and front[one] + back[other] <= crossing.capacity
        fits = fits and change < 0 and can_pair_off(front, back, tree.ranked[number], unmet, crossing.capacity)
    return fits


@subroutine
def next_sequence(mix: Mix, tree: Tree) -> int:
    """Go on to the next sequence that fits, and leave it in the tree. Return FOUND, EXHAUSTED or PAUSED.

    A sequence repeats, so every one has a rotation that starts with the rarest model. Only those are tried.
    """
    state = tree.state[0]
    sequence = tree.sequence
    while state.budget > 0:
        state.budget -= 1
        place = tree.places[state.depth]
        model = sequence[place] + 1
        if model:
            _meet(tree, place, 1)
        while model < len(mix.counts) and (tree.unused[model] == 0 or (state.depth == 0 and model != tree.rarest)):
            model += 1
        if model == len(mix.counts):
            sequence[place] = -1
            if state.depth == 0:
                return EXHAUSTED
            state.depth -= 1
            continue
        sequence[place] = model
        if _meet(tree, place, -1):
            if state.depth == len(sequence) - 1:
                return FOUND
            state.depth += 1
    return PAUSED

"""Goes through the launch sequences under which a balance fits, by backtracking."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.exact.core.outcomes import EXHAUSTED, FOUND, PAUSED
from taktline.heuristics.kernel import copy_into, inline, record, subroutine
from taktline.heuristics.mixed_model_u.layout import Mix
from taktline.problems.mixed_model_u.scaled import ScaledMix
from taktline.problems.scaled import Ints


class Tree(NamedTuple):
    state: NDArray[Any]
    crossings: NDArray[Any]
    """The stations that some pair of models would overload."""
    work: Ints
    """[crossing, front or back, model]."""
    ranked: Ints
    """[crossing, front or back]: the models by rising work."""
    unmet: Ints
    """[crossing, front or back, model]: the launches whose partner on the other leg is still open."""
    places: Ints
    """The order in which places of the sequence are filled."""
    unused: Ints
    sequence: Ints


def make_tree(mix: ScaledMix) -> Tree:
    size, models = mix.times.shape
    crossings = record(size, lag=np.int64, capacity=np.int64, excess=np.int64)
    shapes = (*[(size, 2, models)] * 3, mix.cycles, models, mix.cycles)
    return Tree(
        record(crossings=np.int64, depth=np.int64, budget=np.int64),
        crossings,
        *(np.zeros(shape, np.int64) for shape in shapes),
    )


@inline
def rank_models(work: Ints, ranked: Ints) -> None:
    for model in range(len(work)):
        place = model
        while place and work[ranked[place - 1]] > work[model]:
            ranked[place] = ranked[place - 1]
            place -= 1
        ranked[place] = model


@inline
def can_pair_off(front: Ints, back: Ints, ranked: Ints, unmet: Ints, capacity: int) -> bool:
    """Whether the launches can meet in pairs that fit. The best try gives the heaviest front the lightest back."""
    lighter = -1
    spare = 0
    for heavier in range(len(front) - 1, -1, -1):
        spare -= unmet[0, ranked[0, heavier]]
        while spare < 0:
            lighter += 1
            spare += unmet[1, ranked[1, lighter]]
        if unmet[0, ranked[0, heavier]] and front[ranked[0, heavier]] + back[ranked[1, lighter]] > capacity:
            return False
    return True


@inline
def add_crossing(tree: Tree, work: Ints, lag: int, capacity: int) -> None:
    """Add a station if some pair of models would overload it."""
    number = tree.state[0].crossings
    models = work.shape[1]
    crossing = tree.crossings[number]
    crossing.lag = lag
    crossing.capacity = capacity
    crossing.excess = 0
    for pair in range(models * models):
        crossing.excess = max(crossing.excess, work[0, pair // models] + work[1, pair % models] - capacity)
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

    Returns whether all can still fit.
    """
    sequence = tree.sequence
    fits = True
    tree.unused[sequence[place]] += change
    for number in range(tree.state[0].crossings):
        crossing = tree.crossings[number]
        unmet = tree.unmet[number]
        front = tree.work[number, 0]
        back = tree.work[number, 1]
        for later in range(2 if crossing.lag else 1):
            at_front = place + later * (crossing.lag - len(sequence))
            one = sequence[at_front]
            other = sequence[place if later else place - crossing.lag]
            if one >= 0 and other >= 0:
                unmet[0, one] += change
                unmet[1, other] += change
                fits = fits and front[one] + back[other] <= crossing.capacity
        fits = fits and change < 0 and can_pair_off(front, back, tree.ranked[number], unmet, crossing.capacity)
    return fits


@subroutine
def next_sequence(mix: Mix, tree: Tree) -> int:
    """Leave the next fitting sequence in the tree. Sequences repeat, so all start with the rarest model."""
    state = tree.state[0]
    sequence = tree.sequence
    rarest = 0
    for model in range(len(mix.counts)):
        rarest = model if mix.counts[model] < mix.counts[rarest] else rarest
    while state.budget > 0:
        state.budget -= 1
        place = tree.places[state.depth]
        model = sequence[place] + 1
        if model:
            _meet(tree, place, 1)
        while model < len(mix.counts) and (tree.unused[model] == 0 or (state.depth == 0 and model != rarest)):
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

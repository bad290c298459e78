"""Goes through the launch sequences under which a balance fits, by backtracking."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problems.mixed_model_u.scaled import ScaledMix
from ...problems.scaled import Ints
from ..kernel import copy_into, inline, kernel, record
from .layout import Layout, Mix

FOUND, EXHAUSTED, PAUSED = range(3)


class Tree(NamedTuple):
    state: NDArray[Any]
    crossings: NDArray[Any]
    """The stations that some pair of models would overload."""
    ranked: Ints
    """[crossing, front or back]: the models by rising work."""
    unmet: Ints
    """[crossing, front or back, model]: the launches whose partner on the other leg is still open."""
    places: Ints
    """The order in which places of the sequence are filled."""
    unused: Ints


def make_tree(mix: ScaledMix) -> Tree:
    size, models = mix.times.shape
    crossings = record(size, front=np.int64, back=np.int64, lag=np.int64, capacity=np.int64)
    shapes = ((size, 2, models), (size, 2, models), mix.cycles, models)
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
    lighter, spare = -1, 0
    for heavier in range(len(front) - 1, -1, -1):
        spare -= unmet[0, ranked[0, heavier]]
        while spare < 0:
            lighter += 1
            spare += unmet[1, ranked[1, lighter]]
        if unmet[0, ranked[0, heavier]] and front[ranked[0, heavier]] + back[ranked[1, lighter]] > capacity:
            return False
    return True


@kernel
def begin(mix: Mix, layout: Layout, tree: Tree) -> None:
    """Prepare for a gathered layout.

    Places are filled along the lag of the tightest station, so that it prunes early.
    """
    state, cycles, stride, worst = tree.state[0], len(tree.places), 1, 0
    state.crossings = state.depth = 0
    for front in range(layout.state[0].stations - 1):
        back, number = 2 * layout.state[0].stations - 2 - front, state.crossings
        for side in range(2):
            rank_models(layout.work[back if side else front], tree.ranked[number, side])
            copy_into(tree.unmet[number, side], mix.counts)
        capacity, lag = layout.crews[front] * mix.cycle, (layout.passed[back] - layout.passed[front]) % cycles
        excess = (
            layout.work[front, tree.ranked[number, 0, -1]] + layout.work[back, tree.ranked[number, 1, -1]] - capacity
        )
        if excess > 0:
            crossing = tree.crossings[number]
            crossing.front, crossing.back, crossing.lag, crossing.capacity = front, back, lag, capacity
            state.crossings += 1
            if excess > worst:
                stride, worst = lag, excess
    layout.sequence[:] = 0
    place = 0
    for depth in range(cycles):
        while layout.sequence[place] < 0:
            place = (place + 1) % cycles
        tree.places[depth], layout.sequence[place] = place, -1
        place = (place + stride) % cycles
    copy_into(tree.unused, mix.counts)


@inline
def _meet(layout: Layout, tree: Tree, place: int, change: int) -> bool:
    """Book (−1) or unbook (+1) the meetings that the model at this place completes.

    Returns whether all can still fit.
    """
    sequence, fits = layout.sequence, True
    tree.unused[sequence[place]] += change
    for number in range(tree.state[0].crossings):
        crossing, unmet = tree.crossings[number], tree.unmet[number]
        front, back = layout.work[crossing.front], layout.work[crossing.back]
        for later in range(2 if crossing.lag else 1):
            at_front = place + later * (crossing.lag - len(sequence))
            one, other = sequence[at_front], sequence[place if later else place - crossing.lag]
            if one >= 0 and other >= 0:
                unmet[0, one] += change
                unmet[1, other] += change
                fits = fits and front[one] + back[other] <= crossing.capacity
        fits = fits and change < 0 and can_pair_off(front, back, tree.ranked[number], unmet, crossing.capacity)
    return fits


@kernel
def next_sequence(mix: Mix, layout: Layout, tree: Tree) -> int:
    """Leave the next fitting sequence in the layout. Sequences repeat, so all start with the rarest model."""
    state, sequence, rarest = tree.state[0], layout.sequence, 0
    for model in range(len(mix.counts)):
        rarest = model if mix.counts[model] < mix.counts[rarest] else rarest
    while state.budget > 0:
        state.budget -= 1
        place = tree.places[state.depth]
        model = sequence[place] + 1
        if model:
            _meet(layout, tree, place, 1)
        while model < len(mix.counts) and (tree.unused[model] == 0 or (state.depth == 0 and model != rarest)):
            model += 1
        if model == len(mix.counts):
            sequence[place] = -1
            if state.depth == 0:
                return EXHAUSTED
            state.depth -= 1
            continue
        sequence[place] = model
        if _meet(layout, tree, place, -1):
            if state.depth == len(sequence) - 1:
                return FOUND
            state.depth += 1
    return PAUSED

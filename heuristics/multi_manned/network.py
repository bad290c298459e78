"""A line, or its longer tasks alone, as the exact search takes it: from either end, and in bit sets."""

from typing import NamedTuple

import numpy as np

from ...problems.packing import packing_weights
from ...problems.scaled import Ints, ScaledLine
from ..graph import Graph, make_graph
from ..kernel import as_bits
from ..packing_lp import Packer, make_packer


class Network(NamedTuple):
    """What depends on the direction has a row for FRONT and one for BACK."""

    cycle: int
    times: Ints
    weights: Ints
    """A second measure of the tasks, under which long ones pack badly. One worker holds at most `capacity`."""
    capacity: int
    packer: Packer
    upstream: tuple[Graph, Graph]
    """A task's "successors" in these are the tasks that it waits for."""
    ancestors: Ints
    dominators: Ints
    """The tasks that are at least as long as this one and have all its descendants, as in Jackson's rule."""


def longer_tasks(line: ScaledLine, dropped: float) -> Ints:
    """All tasks but the shortest, whose times add up to at most `dropped` cycles."""
    order = np.argsort(line.times, kind="stable")
    return np.sort(order[np.cumsum(line.times[order]) > dropped * line.cycle])


def make_network(line: ScaledLine, tasks: Ints) -> Network:
    """Precedence through a task that is left out still holds."""
    times, ancestors = line.times[tasks], line.ancestors[np.ix_(tasks, tasks)]
    counted = ancestors.astype(np.float32)
    arcs = np.argwhere(ancestors & (counted @ counted == 0))
    upstream = (make_graph(times, arcs, line.cycle), make_graph(times, arcs[:, ::-1], line.cycle))
    no_shorter = times >= times[:, None]
    dominators = [no_shorter & (behind @ (1 - behind).T == 0) for behind in (counted.T, counted)]
    weights, capacity = max(
        packing_weights(times, line.cycle),
        key=lambda measure: measure[0].sum() / measure[1] * (not np.array_equal(measure[0], times)),
    )
    bits = as_bits(np.array([ancestors, ancestors.T])), as_bits(np.array(dominators))
    return Network(line.cycle, times, weights, capacity, make_packer(times, line.cycle), upstream, *bits)

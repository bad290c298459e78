"""A line, or its longer tasks alone, as the exact search takes it: from either end, and in bit sets."""

from typing import NamedTuple

import numpy as np

from taktline.exact.core.dominance import potential_dominators
from taktline.exact.core.packing_lp import Packer, make_packer
from taktline.heuristics.graph import BACK, FRONT, Graph, make_graph
from taktline.heuristics.kernel import as_bits
from taktline.problems.packing import packing_weights
from taktline.problems.scaled import Ints, ScaledLine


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
    times = line.times[tasks]
    ancestors = line.ancestors[np.ix_(tasks, tasks)]
    counted = ancestors.astype(np.float32)
    direct = np.argwhere(ancestors & (counted @ counted == 0))
    upstream = (make_graph(times, direct, line.cycle), make_graph(times, direct[:, ::-1], line.cycle))
    dominators = [potential_dominators(upstream[BACK], ancestors), potential_dominators(upstream[FRONT], ancestors.T)]
    weights, capacity = _second_measure(times, line.cycle)
    return Network(
        line.cycle,
        times,
        weights,
        capacity,
        make_packer(times, line.cycle),
        upstream,
        ancestors=as_bits(np.array([ancestors, ancestors.T])),
        dominators=as_bits(np.array(dominators)),
    )


def _second_measure(times: Ints, cycle: int) -> tuple[Ints, int]:
    """The one that gives the best bound on the workers, of those that differ from the times."""

    def bound(measure: tuple[Ints, int]) -> float:
        weights, capacity = measure
        return 0 if np.array_equal(weights, times) else int(weights.sum()) / capacity

    return max(packing_weights(times, cycle), key=bound)

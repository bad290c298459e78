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
    """A network is the fixed data of a search. What depends on the direction has a row for FRONT and for BACK."""

    cycle: int
    times: Ints
    weights: Ints
    """A dual feasible function of bin packing gives each task a weight, under which long tasks pack badly. Tasks that
    fit one worker's cycle weigh at most `capacity` together."""
    capacity: int
    packer: Packer
    """This solves the LP bound on the workers."""
    upstream: tuple[Graph, Graph]
    """A task's "successors" in these are the tasks that it waits for."""
    ancestors: Ints
    """Entry [end, task] is the bit set of the tasks that come before this one, seen from that end."""
    dominators: Ints
    """Entry [end, task] is the bit set of the tasks that are at least as long as this one and come before all its
    successors, as in Jackson's rule."""


def longer_tasks(line: ScaledLine, dropped: float) -> Ints:
    """Return all tasks but the shortest ones, whose times add up to at most `dropped` cycles."""
    order = np.argsort(line.times, kind="stable")
    return np.sort(order[np.cumsum(line.times[order]) > dropped * line.cycle])


def make_network(line: ScaledLine, tasks: Ints) -> Network:
    """Make the network of some of a line's tasks. Precedence through a task that is left out still holds."""
    times = line.times[tasks]
    ancestors = line.ancestors[np.ix_(tasks, tasks)]
    counted = ancestors.astype(np.float32)
    # An arc is direct if no third task lies between its ends. The matrix product counts those tasks.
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
    """Return the weights and capacity that bound the workers best, of those that differ from the times."""

    def bound(measure: tuple[Ints, int]) -> float:
        weights, capacity = measure
        return 0 if np.array_equal(weights, times) else int(weights.sum()) / capacity

    return max(packing_weights(times, cycle), key=bound)

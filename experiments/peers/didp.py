"""This module solves straight lines with didppy's complete anytime beam search.

The model is that of Kuroiwa and Beck (2023), "Domain-independent dynamic programming: generic state space search for
combinatorial optimization": a state is the tasks left and the open station's idle time, with three dual bounds.
"""

import math
from collections.abc import Iterator

import didppy as dp
import numpy as np

from taktline.problems.base import Claim, Plan
from taktline.problems.packing import rounded_times
from taktline.problems.simple_line.instance import SimpleLine
from taktline.problems.simple_line.plans import to_plan
from taktline.problems.support import Support


def didp(line: SimpleLine, time_limit: float, threads: int) -> Iterator[Plan | Claim]:
    """Minimise the stations. Yield the bound if the search has proven it, and then the best plan if there is one."""
    scaled = line.scaled.line
    model = dp.Model()
    task = model.add_object_type(number=scaled.size)
    left = model.add_set_var(object_type=task, target=list(range(scaled.size)))
    idle = model.add_int_resource_var(target=0, less_is_better=False)
    times = model.add_int_table(scaled.times.tolist())
    before = model.add_set_table(scaled.predecessors, object_type=task)
    model.add_base_case([left.is_empty()])
    fits = [[left.contains(i), times[i] <= idle, left.isdisjoint(before[i])] for i in range(scaled.size)]
    for i, conditions in enumerate(fits):
        effects = [(left, left.remove(i)), (idle, idle - times[i])]
        model.add_transition(
            dp.Transition(name=str(i), cost=dp.IntExpr.state_cost(), effects=effects, preconditions=conditions)
        )
    none_fits = [~one | ~two | ~three for one, two, three in fits]
    opening = dp.Transition(
        name="open", cost=dp.IntExpr.state_cost() + 1, effects=[(idle, scaled.cycle)], preconditions=none_fits
    )
    model.add_transition(opening, forced=True)
    model.add_dual_bound(math.ceil((times[left] - idle) / scaled.cycle))
    for parts in (2, 3):
        sizes = model.add_int_table(rounded_times(scaled.times, scaled.cycle, parts).tolist())
        model.add_dual_bound(
            math.ceil(sizes[left] / (parts * (parts - 1))) - (parts * idle >= scaled.cycle).if_then_else(1, 0)
        )
    solution = dp.CABS(model, time_limit=time_limit, threads=threads, quiet=True).search()
    if solution.is_optimal:
        yield Claim("stations", {}, solution.cost, "didp")
    stations = np.zeros(scaled.size, np.int64)
    station = -1
    for transition in solution.transitions:
        if transition.name == "open":
            station += 1
        else:
            stations[int(transition.name)] = max(0, station)
    if solution.transitions:
        yield to_plan(line, (0,), stations)


# A peer runs as a user's own heuristic does, so its bounds count only as far as this attribute says.
didp.support = Support(objectives="stations", problems="straight")  # type: ignore[attr-defined]

"""A mixed-model line in integers."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from taktline.problems.exact import Exact, common_unit, whole_units
from taktline.problems.line import Line
from taktline.problems.rules.zoning import Pairs
from taktline.problems.scaled import Ints, ScaledLine


@dataclass(frozen=True, eq=False)
class ScaledMix:
    """This is a mixed-model line in ticks, with its tasks and models numbered from 0."""

    whole: ScaledLine
    """In this line each task takes its work over one part set, and the cycle is as long as the whole part set."""
    models: tuple[str, ...]
    counts: Ints
    """One part set launches each model this often."""
    times: Ints
    """Entry [task, model] is the task's time on that model."""
    cycle: int
    crews: Ints
    """Each task calls for this many operators. A station has the most that one of its tasks calls for."""
    apart: Ints
    together: Ints

    @property
    def cycles(self) -> int:
        """Count the cycles of one part set."""
        return int(self.counts.sum())


def scale_mix(
    line: Line[Mapping[str, Exact]], cycle_time: Exact, part_set: Mapping[str, int], extra_operators: int
) -> ScaledMix:
    """Scale a mixed-model line, with a tick that divides the cycle time and every model's times."""
    tasks = line.ordered_tasks
    models = tuple(part_set)
    counts = np.array(list(part_set.values()))
    number = {task.id: i for i, task in enumerate(tasks)}

    def numbered(pairs: Pairs) -> Ints:
        return np.array([(number[one], number[other]) for one, other in pairs], np.int64).reshape(-1, 2)

    tick = common_unit([cycle_time, *(task.time[model] for task in tasks for model in models)])
    times = np.array([[whole_units(task.time[model], tick) for model in models] for task in tasks], np.int64)
    cycle = cycle_time // tick
    needed = np.maximum(1, -(-times.max(axis=1) // cycle))
    crews = needed + extra_operators * (needed > 1)
    arcs = numbered([(before, task.id) for task in tasks for before in task.predecessors])
    whole = ScaledLine(tuple(number), times @ counts, arcs, cycle * int(counts.sum()), tick)
    return ScaledMix(whole, models, counts, times, cycle, crews, numbered(line.apart), numbered(line.together))

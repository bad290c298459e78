"""The stations that a task can reach, on a line whose stations hold up to `crew` workers."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from taktline.problems.scaled import MOST_TASKS_FOR_PAIRS, Ints, Marks, ScaledLine


def earliest_stations(
    line: ScaledLine, crew: int, tied_tasks: Sequence[Marks] = (), cycle: int | None = None, times: Ints | None = None
) -> Ints:
    """Give each task's earliest station, counted from 1.

    One clock runs along the line, a cycle to each station. A task starts once its predecessors have ended and full
    crews could have done all its ancestors, and it moves on to the next station if it would overrun the cycle.

    A table of `times` by [task, model] takes the place of the line's, and gives the stations by [task, model].
    """
    cycle = cycle or line.cycle
    times = line.times if times is None else times
    work_before = np.zeros_like(times)
    if line.size <= MOST_TASKS_FOR_PAIRS:
        work_before = line.ancestors @ times
        for tied in tied_tasks:  # One worker alone does these, however large the crew.
            work_before = np.maximum(work_before, crew * (line.ancestors @ (times.T * tied).T))
    # Each task has a plain number, which is faster than an array of one, or else a row with all the models' numbers.
    by_task: Callable[[Ints], list[Any]] = np.ndarray.tolist if times.ndim == 1 else list
    later: Callable[[Any, Any], Any] = max if times.ndim == 1 else np.maximum
    durations = by_task(times)
    starts = by_task(-(-work_before // crew))

    def end(task: int) -> Any:
        room = cycle - starts[task] % cycle
        return starts[task] + room * (durations[task] > room) + durations[task]

    for before, after in line.arcs_in_order():
        starts[after] = later(starts[after], end(before))
    ends = np.array([end(task) for task in range(line.size)], np.int64)
    return np.maximum(1, -(-ends // cycle))

"""The stations that a task can reach, on a line whose stations hold up to `crew` workers."""

import numpy as np

from ..scaled import MOST_TASKS_FOR_PAIRS, Ints, ScaledLine


def earliest_stations(line: ScaledLine, crew: int, sides: Ints | None = None, cycle: int | None = None) -> Ints:
    """Each task's earliest station, counted from 1.

    One clock runs along the line, a cycle to each station. A task starts once its predecessors have ended and full
    crews could have done all its ancestors, and it moves on to the next station if it would overrun the cycle.
    """
    cycle = cycle or line.cycle
    work_before = np.zeros_like(line.times)
    if line.size <= MOST_TASKS_FOR_PAIRS:
        work_before = line.ancestors @ line.times
        for side in () if sides is None else (1, 2):
            work_before = np.maximum(work_before, crew * (line.ancestors @ (line.times * (sides == side))))
    ends: list[int] = []
    for time, work, before in zip(line.times.tolist(), work_before.tolist(), line.predecessors, strict=True):
        start = max([-(-work // crew), *(ends[task] for task in before)])
        if start % cycle + time > cycle:
            start += cycle - start % cycle
        ends.append(start + time)
    return np.maximum(1, -(-np.array(ends, np.int64) // cycle))

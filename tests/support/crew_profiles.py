"""Enumerates multi-manned lines of up to 11 tasks, with crews of up to 4. It is compiled, and prunes only by work."""

from functools import cache

import numba
import numpy as np

BASE = 12
"""A profile is a number in this base, whose digits count the stations with 1, 2, 3 and 4 workers."""


@numba.njit("boolean(int64[:], int64[:], int64, int64, int64, int64[:], int64[:])")
def fits(times, before, cycle, load, left, free, ends):
    work = 0
    for task in range(len(times)):
        work += times[task] * (left >> task & 1)
    if not left or work + free.sum() > cycle * len(free):
        return not left
    for task in range(len(times)):
        for worker in range(len(free)):
            if left >> task & 1 and not before[task] & left and (worker == free.argmin() or not times[task]):
                start = was_free = free[worker]
                for other in range(len(times)):
                    start = max(start, ends[other] * ((before[task] & load) >> other & 1))
                free[worker] = ends[task] = start + times[task]
                if ends[task] <= cycle and fits(times, before, cycle, load, left ^ 1 << task, free, ends):
                    return True
                free[worker] = was_free
    return False


def all_values(line):
    """(stations, workers, smoothness) of every valid plan."""
    scaled, size = line.scaled, len(line.tasks)
    before = [sum(1 << other for other in others) for others in scaled.predecessors]
    closed = [s for s in range(2**size) if not any(s >> task & 1 and before[task] & ~s for task in range(size))]

    @cache
    def crews(load):
        sizes = range(1, min(line.max_workers, load.bit_count()) + 1)
        graph = (scaled.times.copy(), np.array(before), scaled.cycle)
        fewest = next((k for k in sizes if fits(*graph, load, load, np.zeros(k, int), np.zeros(size, int))), 9)
        return range(fewest, sizes.stop)

    profiles = dict.fromkeys(closed, 0) | {0: 1}
    for place, done in enumerate(closed):
        for earlier in (earlier for earlier in closed[:place] if not earlier & ~done):
            for crew in crews(done ^ earlier):
                profiles[done] |= profiles[earlier] << BASE ** (crew - 1)
    found = set()
    for profile in (number for number, bit in enumerate(bin(profiles[closed[-1]])[:1:-1]) if bit == "1"):
        line_crews = [crew for crew in range(1, 5) for _ in range(profile // BASE ** (crew - 1) % BASE)]
        found.add((len(line_crews), sum(line_crews), sum((max(line_crews) - crew) ** 2 for crew in line_crews)))
    return found

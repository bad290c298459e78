from functools import cache
from itertools import combinations

from hypothesis import strategies as st

import taktline

from .lines import tiny_lines

NAMES = ("stations", "workers", "smoothness")


@st.composite
def instances(draw, most=6):
    targets = draw(
        st.sampled_from(
            [{}, {}, {"stations": 3}, {"workers": 5}, {"stations": 4, "workers": 4}, {"stations": 9, "workers": 9}]
        )
    )
    return taktline.build(
        {**draw(tiny_lines(most)), "targets": targets}, max_workers=draw(st.sampled_from([2, 3, 4, 1]))
    )


def crews_that_can_do(line, ids):
    """Every number of busy workers with which the tasks fit one station: all orders, and all workers for each task."""
    tasks, crews = [task for task in line.tasks if task.id in ids], set()

    def extend(ends, free):
        if len(ends) == len(tasks):
            crews.add(len(free))
        for task in tasks:
            before = [p for p in task.predecessors if p in ids]
            if task.id not in ends and all(p in ends for p in before):
                for worker in range(min(len(free) + 1, line.max_workers)):
                    end = max([*free[worker : worker + 1], 0, *(ends[p] for p in before)]) + task.time
                    state = ({**ends, task.id: end}, tuple(sorted([*free[:worker], end, *free[worker + 1 :]])))
                    if end <= line.cycle_time and (mark := (frozenset(state[0].items()), state[1])) not in seen:
                        seen.add(mark)
                        extend(*state)

    seen = set()
    extend({}, ())
    return crews


def loads_after(line, done):
    """Every set of tasks that may come next."""
    left = [task for task in line.tasks if task.id not in done]
    for size in range(1, len(left) + 1):
        for chosen in combinations(left, size):
            ids = frozenset(task.id for task in chosen)
            if all(p in done or p in ids for task in chosen for p in task.predecessors):
                yield ids


def outcomes(line):
    """The values of all valid plans."""
    crews_for = cache(lambda ids: crews_that_can_do(line, ids))

    @cache
    def profiles(done):
        if len(done) == len(line.tasks):
            return {()}
        return {
            tuple(sorted((crew, *rest)))
            for ids in loads_after(line, done)
            for crew in crews_for(ids)
            for rest in profiles(done | ids)
        }

    return [
        dict(zip(NAMES, (len(p), sum(p), sum((max(p) - crew) ** 2 for crew in p)), strict=True))
        for p in profiles(frozenset())
    ]

import random
from functools import cache

from hypothesis import strategies as st

import taktline

from .lines import tiny_lines
from .multi_manned import loads_after

NAMES = ("positions", "stations", "max_idle")


@st.composite
def instances(draw, most=6):
    fields, rng = draw(tiny_lines(most)), random.Random(draw(st.integers(0, 2**32)))
    return taktline.build({**fields, "tasks": [{**task, "side": rng.choice("LREE")} for task in fields["tasks"]]})


def ways_to_do(line, ids):
    """Every way in which the tasks fit one position, as the work on each side in use: all orders, and all sides."""
    tasks, ways, seen = [task for task in line.tasks if task.id in ids], set(), set()

    def extend(ends, free, work):
        if len(ends) == len(tasks):
            ways.add(frozenset(work.items()))
        for task in tasks:
            before = [p for p in task.predecessors if p in ids]
            if task.id not in ends and all(p in ends for p in before):
                for side in task.side.replace("E", "LR"):
                    end = max([free.get(side, 0), *(ends[p] for p in before)]) + task.time
                    state = ({**ends, task.id: end}, {**free, side: end}, {**work, side: work.get(side, 0) + task.time})
                    if (
                        end <= line.cycle_time
                        and (mark := tuple(frozenset(part.items()) for part in state)) not in seen
                    ):
                        seen.add(mark)
                        extend(*state)

    extend({}, {}, {})
    return [dict(way) for way in ways]


def outcomes(line):
    """The values of all valid plans."""
    ways = cache(lambda ids: ways_to_do(line, ids))

    @cache
    def rest(done):
        if len(done) == len(line.tasks):
            return {(0, 0, 0)}
        return {
            (positions + 1, stations + len(way), max(idle, line.cycle_time - min(way.values())))
            for ids in loads_after(line, done)
            for way in ways(ids)
            for positions, stations, idle in rest(done | ids)
        }

    return [dict(zip(NAMES, values, strict=True)) for values in rest(frozenset())]

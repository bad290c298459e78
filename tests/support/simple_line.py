import random
from fractions import Fraction
from functools import cache
from itertools import combinations, product

from hypothesis import strategies as st

import taktline

from .lines import tiny_lines


@st.composite
def plain_instances(draw, most=7):
    fields, rng = draw(tiny_lines(most)), random.Random(draw(st.integers(0, 2**32)))
    tasks = [{**task, "current_station": rng.choice([None, 1, 2, 2, 3, 5])} for task in fields["tasks"]]
    tasks[0]["current_station"] = 1
    cycle, stations = fields["cycle_time"], rng.randint(1, 4)
    limits = rng.choice(
        [{"cycle_time": cycle}] * 3 + [{"stations": stations}, {"cycle_time": cycle, "stations": stations}]
    )
    return taktline.build(tasks, problem=rng.choice(["straight", "u-line"]), **limits)


@st.composite
def instances_with_alternatives(draw):
    rng = random.Random(draw(st.integers(0, 2**32)))
    unit, names = rng.choice([1, Fraction(1, 10)]), rng.sample("xyz", rng.choice([1, 2, 3, 3]))

    def tasks(part, longest):
        ids = [f"{part}{i}" for i in range(rng.choice([1, 2, 2, 3] if len(names) < 3 else [1, 2, 2]))]
        return [
            {
                "id": task,
                "time": unit * rng.randint(0, longest),
                "predecessors": [p for p in ids[:i] if rng.random() < 0.5],
            }
            for i, task in enumerate(ids)
        ]

    parts = [
        {
            "id": part,
            "predecessors": [other for other in names[:i] if rng.random() < 0.6],
            "alternatives": [
                {"id": way, "tasks": tasks(part, longest)}
                for way, longest in [("a", 8), ("b", 8), ("c", 12)][: rng.randint(1, 3)]
            ],
        }
        for i, part in enumerate(names)
    ]
    limits = rng.choice([{"cycle_time": 9 * unit}] * 3 + [{"stations": 2}, {"cycle_time": 8 * unit, "stations": 2}])
    return taktline.build(
        {"subassemblies": rng.sample(parts, len(parts))}, problem=rng.choice(["straight", "u-line"]), **limits
    )


def instances():
    return st.one_of(plain_instances(most=6), instances_with_alternatives())


def names_for(line):
    return (
        "stations",
        "cycle_time",
        *["efficiency"] * bool(line.cycle_time),
        "work" if line.subassemblies else "moves",
    )


def outcomes(line):
    """The values of all valid plans, with efficiency negated: every choice, and every front and back of each station."""
    found = []
    for ways in product(*(part.alternatives for part in line.parts)):
        done = {part.id: way.tasks for part, way in zip(line.parts, ways, strict=True)}
        tasks = {task.id: task for way in ways for task in way.tasks}
        arcs = [(p, task.id) for task in tasks.values() for p in task.predecessors]
        arcs += [
            (a.id, b.id)
            for part in line.parts
            for other in part.predecessors
            for a in done[other]
            for b in done[part.id]
        ]
        work = sum(task.time for task in tasks.values())
        for stations, heaviest, moves in _balances(line, tasks, arcs):
            if stations <= (line.stations or stations):
                efficiency = -Fraction(work) / (stations * line.cycle_time) if line.cycle_time else None
                found.append(
                    {
                        "stations": stations,
                        "cycle_time": heaviest,
                        "efficiency": efficiency,
                        "work": work,
                        "moves": moves,
                    }
                )
    return found


def _balances(line, tasks, arcs):
    def subsets(left, pairs):
        chosen = (frozenset(subset) for size in range(len(left) + 1) for subset in combinations(left, size))
        return [subset for subset in chosen if not any(b in subset and a in left - subset for a, b in pairs)]

    @cache
    def rest(left, number):
        if not left:
            return {(number - 1, 0, 0)}
        backs = subsets(left, [(b, a) for a, b in arcs]) if line.u_shaped else [frozenset()]
        found = set()
        for load in {front | back for front in subsets(left, arcs) for back in backs} - {frozenset()}:
            time, moved = (
                sum(tasks[i].time for i in load),
                sum(tasks[i].current_station not in (None, number) for i in load),
            )
            if time <= (line.cycle_time or time):
                found |= {
                    (stations, max(time, heaviest), moved + moves)
                    for stations, heaviest, moves in rest(left - load, number + 1)
                }
        return found

    return rest(frozenset(tasks), 1)


def fewest_stations(times, arcs, cycle, u_shaped):
    """For lines too long to enumerate: a dynamic programme that adds one task at a time to the open station."""
    before, after = (
        [sum(1 << pair[side] for pair in arcs if pair[1 - side] == i) for i in range(len(times))] for side in (0, 1)
    )
    layer = {(1 << len(times)) - 1: (1, 0)}
    for _ in times:
        reached = {}
        for left, (stations, load) in layer.items():
            for i, time in enumerate(times):
                if left >> i & 1 and (not before[i] & left or (u_shaped and not after[i] & left)):
                    state = (stations, load + time) if load + time <= cycle else (stations + 1, time)
                    reached[left ^ 1 << i] = min(state, reached.get(left ^ 1 << i, state))
        layer = reached
    return layer[0][0]

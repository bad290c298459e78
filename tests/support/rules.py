"""Tiny lines of all five kinds with mixed rules, and their outcomes by enumeration of every station for every task."""

import random
from fractions import Fraction
from functools import cache
from itertools import combinations, product
from math import ceil

from hypothesis import strategies as st

import taktline

from . import mixed_model_u, multi_manned, simple_line, two_sided

HIGHEST = 3
"""The last station that a rule names."""


def add_rules(instance, rng):
    document = taktline.to_dict(instance)
    ways = [way for part in document.get("subassemblies", ()) for way in part["alternatives"]]
    tasks = document.get("tasks") or [task for way in ways for task in way["tasks"]]
    ids = sorted({task["id"] for task in tasks})
    is_numbered, has_uses, has_equipment = (rng.random() < share for share in (0.55, 0.45, 0.6))
    for task in tasks:
        if task.get("current_station"):
            task["current_station"] = min(task["current_station"], HIGHEST)
        if is_numbered and rng.random() < 0.35:
            stations = rng.sample(range(1, HIGHEST + 1), rng.choice([1, 1, 2]))
            task[rng.choice(["allowed_stations", "excluded_stations"])] = stations
        if has_uses:
            task["uses"] = {"space": rng.choice([0, 1, 2, 2.5, 3])}
        if has_equipment and (task is tasks[0] or rng.random() < 0.6):
            task["equipment"] = rng.sample(["press", "jig", "oven"], rng.choice([1, 1, 1, 2]))
    if has_uses:
        document["station_limits"] = {"space": rng.choice([3, 3, 4, 5.5, 2.9])}
    if has_equipment:
        kinds = sorted({kind for task in tasks for kind in task.get("equipment", ())})
        document["equipment"] = {kind: rng.choice([1, 1, 2]) for kind in kinds if rng.random() < 0.5}
        document["equipment_per_station"] = rng.choice([None, None, 1, 2, 2])
    if instance.problem != "mixed-model-u":  # Those come with zoning of their own.
        for name in ("apart", "together"):
            document[name] = [rng.sample(ids, 2) for _ in range(rng.choice([0, 0, 1, 1, 2]) * (len(ids) > 1))]
    return taktline.build(document)


@st.composite
def instances(draw, kind):
    plain = {
        "simple": simple_line.plain_instances(most=5),
        "alternatives": simple_line.instances_with_alternatives().filter(lambda line: len(line.all_tasks) < 9),
        "multi-manned": multi_manned.instances(most=5),
        "two-sided": two_sided.instances(most=5),
        "mixed-model-u": mixed_model_u.instances(),
    }
    return add_rules(draw(plain[kind]), random.Random(draw(st.integers(0, 2**32))))


def names_for(line):
    names = {"multi-manned": multi_manned.NAMES, "two-sided": two_sided.NAMES, "mixed-model-u": mixed_model_u.NAMES}
    return (*(names.get(line.problem) or simple_line.names_for(line)), *["equipment"] * bool(line.kinds))


def equipment_if_rules_hold(line, tasks, at):
    """None if a rule is broken."""
    pairs = {(at[task.id], kind) for task in tasks for kind in task.equipment}
    stations = set(at.values())
    holds = (
        all(at[task.id] in (task.allowed_stations or stations) for task in tasks)
        and not any(at[task.id] in task.excluded_stations for task in tasks)
        and all(at[a] != at[b] for a, b in line.apart if a in at and b in at)
        and all(at[a] == at[b] for a, b in line.together if a in at and b in at)
        and all(sum(kind == other for _, other in pairs) <= most for kind, most in line.equipment.items())
        and all(sum(s == other for other, _ in pairs) <= (line.equipment_per_station or 9) for s in stations)
        and all(
            sum(task.uses.get(name, 0) for task in tasks if at[task.id] == s) <= most
            for name, most in line.station_limits.items()
            for s in stations
        )
    )
    return len(pairs) if holds else None


def assignments(line, tasks, keeps_order, equipment_of=equipment_if_rules_hold):
    """Each {task: station} that keeps the rules, with its count of equipment. Past HIGHEST no station is empty."""
    is_numbered = any(task.allowed_stations or task.excluded_stations for task in line.all_tasks)
    free = HIGHEST * is_numbered

    def extend(left, at, station):
        if not left:
            if (equipment := equipment_of(line, tasks, at)) is not None:
                yield at, equipment
            return
        for marks in product((False, True), repeat=len(left)):
            load = {task for task, mark in zip(left, marks, strict=True) if mark}
            if (load or station <= free) and keeps_order(frozenset(load), frozenset(left)):
                yield from extend(
                    [task for task in left if task not in load], at | dict.fromkeys(load, station), station + 1
                )

    return extend([task.id for task in tasks], {}, 1)


def transfers(tasks, at):
    """The fewest over every matching in order."""
    placed = [task for task in tasks if task.current_station is not None]
    return _transfers(tuple(sorted((at[task.id], task.current_station) for task in placed)))


@cache
def _transfers(places):
    new, old = (sorted({place[side] for place in places}) for side in (0, 1))
    matchings = (
        set(zip(some, others, strict=True))
        for size in range(min(len(new), len(old)) + 1)
        for some in combinations(new, size)
        for others in combinations(old, size)
    )
    return min(sum(place not in matching for place in places) for matching in matchings)


def loads_of(at):
    return [frozenset(task for task in at if at[task] == station) for station in sorted(set(at.values()))]


def outcomes(line, equipment_of=equipment_if_rules_hold):
    """The values of all valid plans. `equipment_of` may reject more, and put another figure in place of equipment."""
    if line.problem == "mixed-model-u":
        return mixed_model_u.outcomes(
            line, lambda at: equipment_of(line, line.tasks, at), lambda at: transfers(line.tasks, at)
        )
    found = (_crewed_outcomes if line.problem in ("multi-manned", "two-sided") else _simple_outcomes)(
        line, equipment_of
    )
    return [dict(values) for values in {tuple(values.items()) for values in found}]


def _crewed_outcomes(line, equipment_of):
    is_sided = line.problem == "two-sided"
    ways = cache(lambda ids: (two_sided.ways_to_do if is_sided else multi_manned.crews_that_can_do)(line, ids))

    @cache
    def keeps_order(load, left):
        is_next = not any(
            before in left - load for task in line.tasks if task.id in load for before in task.predecessors
        )
        return is_next and (not load or ways(load))

    for at, equipment in assignments(line, line.tasks, keeps_order, equipment_of):
        for staff in product(*map(ways, loads_of(at))):
            if is_sided:
                rest = sum(map(len, staff)), line.cycle_time - min(work for way in staff for work in way.values())
            else:
                rest = sum(staff), sum((max(staff) - crew) ** 2 for crew in staff)
            yield {
                **dict(zip(line.objectives, (max(at.values()), *rest), strict=True)),
                "equipment": equipment,
                "transfers": transfers(line.tasks, at),
            }


def _simple_outcomes(line, equipment_of):
    for ways in product(*(part.alternatives for part in line.parts)):
        done = {part.id: way.tasks for part, way in zip(line.parts, ways, strict=True)}
        tasks = [task for way in ways for task in way.tasks]
        arcs = [(before, task.id) for task in tasks for before in task.predecessors]
        arcs += [
            (a.id, b.id) for part in line.parts for one in part.predecessors for a in done[one] for b in done[part.id]
        ]
        yield from _of_one_choice(line, tasks, arcs, equipment_of)


def _of_one_choice(line, tasks, arcs, equipment_of):
    by_id = {task.id: task for task in tasks}
    demand = {model: count for model, count in line.demand.items() if count} or {None: 1}

    @cache
    def station(load):
        """Its operators, its mean work, and the cycle that it needs."""
        times = {model: [by_id[i].time[model] if model else by_id[i].time for i in load] for model in demand}
        longest = max(max(own, default=0) for own in times.values())
        needed = ceil(Fraction(longest) / line.cycle_time) if line.parallel else 1
        operators = needed + line.extra_operators if needed > 1 else 1
        mean = Fraction(sum(demand[model] * sum(own) for model, own in times.items())) / sum(demand.values())
        return operators, mean, max(mean, *(Fraction(sum(own)) / line.peak for own in times.values())) / operators

    def closure(load, left, pairs):
        """The tasks of the load whose predecessors by these pairs are all done, or among them."""
        while waiting := {b for a, b in pairs if b in load and a in left - load}:
            load = load - waiting
        return load

    @cache
    def keeps_order(load, left):
        backs = closure(load, left, [(b, a) for a, b in arcs]) if line.u_shaped else frozenset()
        fits = line.cycle_time is None or station(load)[2] <= line.cycle_time
        return fits and closure(load, left, arcs) | backs == load

    work = station(frozenset(by_id))[1]
    for at, equipment in assignments(line, tasks, keeps_order, equipment_of):
        if (stations := max(at.values())) <= (line.stations or stations):
            crews, means, cycles = zip(*map(station, loads_of(at)), strict=True)
            shares = [mean / crew for mean, crew in zip(means, crews, strict=True)]
            yield {
                "stations": stations,
                "cycle_time": max(cycles),
                "operators": sum(crews),
                "spread": max(shares) - min(shares),
                "transfers": transfers(tasks, at),
                "efficiency": -Fraction(work) / (stations * line.cycle_time) if line.cycle_time else None,
                "work": work,
                "moves": sum(task.current_station not in (None, at[task.id]) for task in tasks),
                "equipment": equipment,
            }

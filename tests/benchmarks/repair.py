"""Times the first plan on 20 lines of 50 tasks, each with an extension that rejects the best plan of the plain line.

Run it as `python tests/benchmarks/repair.py`, which takes some seven minutes. With the argument `start`, the solve is
given the rejected plan, so that it has to repair it. With `cold`, the solver gets the same models with no start.
"""

import random
import sys
from collections import Counter

import pyomo.environ as pyo

import taktline

PROBLEMS = ("straight", "u-line", "multi-manned", "two-sided", "mixed-model-u")
FIRST_SEED = 100
SECONDS = 20


def strain(station_of, rng):
    """Each task has a strain, and a station may have less than the plan's worst one has."""
    points = {task: rng.randint(1, 9) for task in station_of}
    totals = Counter()
    for task, station in station_of.items():
        totals[station] += points[task]
    worst = max(totals.values())
    most = min(worst - 1, max(int(0.75 * worst), int(1.15 * totals.total() / len(totals))))

    def extend(m, line):
        m.strain = pyo.Constraint(
            m.stations, rule=lambda m, s: sum(points[i] * m.at_station[i, s] for i in points) <= most
        )

    return extend


def distance(station_of, rng):
    """Three pairs of tasks that share a station must be at least two stations apart."""
    pairs = rng.sample([(h, i) for h in station_of for i in station_of if h < i and station_of[h] == station_of[i]], 3)

    def extend(m, line):
        @m.Constraint(pairs, m.stations)
        def far(m, h, i, s):
            return m.at_station[h, s] + sum(m.at_station[i, r] for r in range(max(1, s - 1), s + 2)) <= 1

    return extend


def elsewhere(station_of, rng):
    """Four tasks may not be where they are."""
    tasks = rng.sample([task for task, station in station_of.items() if 1 < station < max(station_of.values())], 4)

    def extend(m, line):
        m.elsewhere = pyo.Constraint(tasks, rule=lambda m, i: m.at_station[i, station_of[i]] == 0)

    return extend


def robots(station_of, rng):
    """Eight tasks need a robot, and there is one robot fewer than the plan would need."""
    tasks = rng.sample(list(station_of), 8)

    def extend(m, line):
        m.robot = pyo.Var(m.stations, domain=pyo.Binary)
        m.needs_robot = pyo.Constraint(tasks, m.stations, rule=lambda m, i, s: m.at_station[i, s] <= m.robot[s])
        m.few_robots = pyo.Constraint(expr=sum(m.robot.values()) <= len({station_of[i] for i in tasks}) - 1)

    return extend


def main(way):
    for problem in PROBLEMS:
        for seed, kind in enumerate((strain, distance, elsewhere, robots), FIRST_SEED):
            line = taktline.generate(
                problem, seed, tasks=50, **({"subassemblies": 0} if problem in PROBLEMS[:2] else {})
            )
            plain = taktline.solve(line, time_limit=5)
            extend = kind(line.stations_of(plain.plan), random.Random(seed))
            assert not taktline.check(line, plain, extend=extend).valid
            options = {"auto": {}, "start": {"start": plain}, "cold": {"method": "milp", "warm_start": "none"}}[way]
            result = taktline.solve(line, extend=extend, time_limit=SECONDS, **options)
            first = next((point for point in result.trace if point.value is not None), None)
            assert first is None or taktline.check(line, result, extend=extend).valid
            found = f"{first.seconds:.1f} s from {first.source}" if first else "none"
            stage = result.objectives[0]
            ending = f"{stage.name} {stage.value}, bound {stage.bound}, plain {plain.objectives[0].value}"
            print(f"{problem}, {kind.__name__}: first plan {found}; {ending}; {result.status}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "auto")

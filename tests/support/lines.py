import random
from fractions import Fraction
from itertools import permutations

from hypothesis import strategies as st

import taktline

IDS = ["a", "10", "2", "OP 7", "ß", "b-1", "Z", "x.y", "9"]


def tasks_of(times, arcs=()):
    """Tasks 1, 2, ... with the given times and (predecessor, successor) pairs."""
    return [{"id": i, "time": t, "predecessors": [a for a, b in arcs if b == i]} for i, t in enumerate(times, 1)]


def small_line(cycle_time=10, **overrides):
    """Ten tasks and 45 of work. At a cycle of 7 the cheap bounds do not close it."""
    arcs = [(1, 2), (2, 3), (2, 4), (2, 5), (3, 6), (4, 6), (4, 7), (5, 8), (7, 9), (7, 10), (8, 10)]
    return taktline.build(tasks_of([3, 6, 1, 6, 2, 5, 3, 7, 7, 5], arcs), cycle_time=cycle_time, **overrides)


def random_tasks(size, seed=0, longest=100, reach=30):
    rng = random.Random(seed)
    return [
        {
            "id": i,
            "time": rng.randint(1, longest),
            "predecessors": rng.sample(range(max(0, i - reach), i), min(i, rng.randint(0, 2))),
        }
        for i in range(size)
    ]


@st.composite
def tiny_lines(draw, most=6):
    """A line's fields, with decimal times, zero times and text ids that are listed out of order."""
    rng = random.Random(draw(st.integers(0, 2**32)))
    size = rng.choice([1, 2, 3, *[most - 1] * 4, *[most] * 8])
    unit, cycle, density = (
        rng.choice([1, Fraction(1, 10), Fraction(7, 100)]),
        rng.randint(3, 12),
        rng.choice([0.1, 0.3, 0.6]),
    )
    ids = rng.sample(IDS, size)
    tasks = [
        {
            "id": task,
            "time": unit * rng.choice([0, *[rng.randint(1, cycle)] * 4, *[rng.randint(1, cycle // 2)] * 3]),
            "predecessors": [before for before in ids[:i] if rng.random() < density],
        }
        for i, task in enumerate(ids)
    ]
    rng.shuffle(tasks)
    return {"tasks": tasks, "cycle_time": unit * cycle + rng.choice([0, 0, Fraction(1, 1000)])}


def orders(names):
    """Every order of the objectives, and of every subset of them; the full orders most often."""
    return st.sampled_from([order for size in range(len(names), 0, -1) for order in permutations(names, size)])


def key(values, order, targets=None):
    return tuple(max(values[name], (targets or {}).get(name, values[name])) for name in order)


def signed(values):
    """The values as they are minimised, and back."""
    return {name: -value if name == "efficiency" else value for name, value in values.items()}


def unexpected_notes(result, *expected):
    """The notes that have none of these words, and are not about a target whose objective is no stage."""
    idle = [f"target for {name} had no effect" for name in result.instance.targets.keys() - result.values.keys()]
    return [note for note in result.notes if not any(words in note for words in (*expected, *idle))]


def assert_optimal(result, outcomes, order):
    """The result is proven, and matches the best of all the outcomes that enumeration found."""
    targets = signed(result.instance.targets)
    assert result.status == ("optimal" if outcomes else "infeasible")
    if not outcomes:
        return
    assert not unexpected_notes(result, "not linear", "takes no start")
    assert key(signed(result.values), order, targets) == min(key(values, order, targets) for values in outcomes)
    assert taktline.check(result.instance, result).valid


def assert_milp_optimal(line, outcomes, order, formulation, warm_start):
    result = taktline.solve(
        line, "milp", objectives=order, formulation=formulation, warm_start=warm_start, iterations=1, threads=1
    )
    assert_optimal(result, outcomes, order)
    assert False not in [one.start_taken for one in result.passes]

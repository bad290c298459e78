import random
from itertools import pairwise
from unittest.mock import patch

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st

import taktline
from support.lines import tasks_of
from support.two_sided import NAMES, instances, outcomes
from taktline.exact.core.decision import NONE_EXISTS, NONE_FOUND
from taktline.exact.crewed.search import advance
from taktline.exact.two_sided import decide, tree
from taktline.exact.two_sided.decide import Decider
from taktline.exact.two_sided.levelling import Leveller


def sided(times, arcs, sides, cycle):
    tasks = [task | {"side": side} for task, side in zip(tasks_of(times, arcs), sides, strict=True)]
    return taktline.build(tasks, cycle_time=cycle)


@st.composite
def tight_lines(draw):
    """With many tasks tied to a side, so that some stations must face each other."""
    rng = random.Random(draw(st.integers(0, 2**32)))
    longest, density = rng.choice([4, 9, 70]), rng.choice([0.25, 0.4, 0.6])
    times = [rng.choice([0, *[rng.randint(1, longest)] * 14]) for _ in range(8)]
    arcs = [(h + 1, i + 1) for i in range(8) for h in range(i) if rng.random() < density]
    return sided(times, arcs, rng.choices("LLRRE", k=8), max(1, *times, -(-sum(times) // rng.randint(2, 5))))


def limits_around(line, possible):
    """Each outcome, and one step less in each objective; also with some objectives left free."""
    steps = dict(zip(NAMES, (1, 1, line.scaled.tick), strict=True))
    kept = (NAMES, NAMES[1:], NAMES[:2], NAMES[1:2], NAMES[2:])
    found = {
        tuple((name, values[name] - steps[name] * (name == less)) for name in some)
        for values in possible
        for less in (None, *NAMES)
        for some in kept
    }
    return [dict(pairs) for pairs in sorted(found)]


def within(values, limits):
    return all(values[name] <= limit for name, limit in limits.items())


# In the order of the search, the long left task holds up the right one; only the scheduler finds the other order.
NEEDS_THE_SCHEDULER = sided([4, 1, 4, 1], [(2, 3), (3, 4)], "LLRL", 6)


@settings(max_examples=5 * settings().max_examples)
@given(st.one_of(instances(), tight_lines(), tight_lines()), st.integers(0, 2**32))
@example(NEEDS_THE_SCHEDULER, 0)
def test_every_limit_is_met_or_refuted_as_enumeration_says(line, seed):
    """One decider answers all, so a wrong memory would show. With tiny chunks the dives get their say."""
    possible, decider, rng = outcomes(line), Decider(line), random.Random(seed)
    asked = limits_around(line, possible)
    rng.shuffle(asked)
    with patch.object(decide, "CHUNK", rng.choice([20, 10**6, 10**6])):
        for limits in asked[:40]:
            fitting = [values["stations"] for values in possible if within(values, limits)]
            fewest = rng.choice([1, min(fitting, default=2)])
            *plans, verdict = filter(None, decider.decide(limits, fewest))
            assert (len(plans), verdict) == ((1, NONE_FOUND) if fitting else (0, NONE_EXISTS))
            assert all(within(taktline.check(line, plan).values, limits) for plan in plans)


def test_a_dive_that_runs_out_of_loads_proves_nothing():
    decider = Decider(NEEDS_THE_SCHEDULER)
    decision = tree.DecisionProblem(1, 2, 0, 1)
    dive = tree.search(decider.network, decision, tree.Strategy(0, 100, 5), decider.memory, 10**6)
    assert advance(dive) is False
    assert next(filter(None, decider.decide({"positions": 1}, 1))) not in (NONE_EXISTS, NONE_FOUND)


def test_levelling_keeps_the_stations_and_the_length_and_lowers_the_idle_time():
    line = taktline.generate("two-sided", tasks=60, cycle_time=400)
    first = taktline.solve(line, "search", iterations=1, objectives="positions,stations,max_idle")
    leveller = Leveller(line, np.random.default_rng(0))
    plans = filter(None, (leveller.step(first.plan, first.values["positions"]) for _ in range(60)))
    found = [first.values, *(taktline.check(line, plan).values for plan in plans)]
    assert len(found) > 2
    for before, after in pairwise(found):
        assert within(after, first.values) and after["max_idle"] < before["max_idle"]


def test_the_papers_lines_are_proven_by_the_search_on_one_core():
    result = taktline.solve(taktline.read("example:p24", cycle_time=30), threads=1)
    assert (result.status, result.values, result.passes) == ("optimal", {"stations": 5, "max_idle": 3}, ())

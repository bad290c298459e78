import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import taktline
from support.lines import tasks_of
from support.simple_line import fewest_stations
from taktline.exact.core.outcomes import EXHAUSTED, FOUND
from taktline.exact.core.packing_lp import lift_prices, make_packer, needs_more_than, packing_refutes
from taktline.exact.simple_line import decide, tree
from taktline.exact.simple_line.network import make_network
from taktline.heuristics.graph import BACK, FRONT
from taktline.problems.simple_line.plans import to_plan


@settings(max_examples=2 * settings().max_examples)
@given(st.integers(0, 2**32), st.sampled_from([FRONT, BACK, tree.EITHER, tree.BOTH]))
def test_each_tree_finds_the_optimum_and_refutes_one_less(seed, ends):
    rng = random.Random(seed)
    cycle, density = rng.choice([10, 13, 70, 200]), rng.choice([0, 0.1, 0.25])
    times = [rng.choice([0, *[rng.randint(1, cycle), rng.randint(cycle // 4, cycle // 2)] * 9]) for _ in range(12)]
    arcs = [(h, i) for i in range(12) for h in range(i) if rng.random() < density]
    line = taktline.build(
        tasks_of(times, [(h + 1, i + 1) for h, i in arcs]),
        cycle_time=cycle,
        problem="u-line" if ends == tree.BOTH else "straight",
    )
    best, scaled = fewest_stations(times, arcs, cycle, line.u_shaped), line.scaled.line
    network = make_network(scaled, np.random.default_rng(seed).random((2, 12)), line.u_shaped)
    enough, too_few = (
        tree.Tree(network, stations, scaled.cycle, ends, scaled.times * 1.0) for stations in (best, best - 1)
    )
    enough.search.state["credit"] = too_few.search.state["credit"] = rng.choice([0, 10**12])
    assert (enough.advance(10**9), too_few.advance(10**9)) == (FOUND, EXHAUSTED)
    assert taktline.check(line, to_plan(line, (0,), enough.solution())).values["stations"] == best
    assert not packing_refutes(scaled.times, best, scaled.cycle)


@given(st.integers(0, 2**32))
def test_lifted_prices_weigh_no_load_over_their_capacity_and_repeat_the_refutation(seed):
    rng = np.random.default_rng(seed)
    cycle = int(rng.choice([10, 37, 200]))
    times, is_counted = rng.integers(cycle // 5 * rng.integers(2), cycle * 2 // 3 + 1, 11), rng.random(11) < 0.7
    packer, weights = make_packer(times, cycle), np.zeros(11, np.int64)
    packer.counts[:] = np.bincount(packer.size_of[is_counted], minlength=len(packer.sizes))
    bins = next((bins for bins in range(11, 0, -1) if needs_more_than(packer, bins, 10**9)[0]), None)
    capacity = lift_prices(packer, times, is_counted, weights)
    subsets = np.arange(2**11)[:, None] >> np.arange(11) & 1
    assert (subsets @ weights)[subsets @ times <= cycle].max() == capacity
    assert bins is None or weights[is_counted].sum() > bins * capacity


def test_a_line_without_idle_time_is_found_by_the_tree_that_saves_idle_time(data):
    line = taktline.read(data / "scholl/ARC111.IN2", cycle_time=10027, problem="u-line")
    assert taktline.solve(line, objectives="stations", threads=1).values == {"stations": 15}


def test_the_lp_sees_what_the_quick_bounds_miss():
    # The work fills three stations exactly, but a 7 fills one only with the single 3.
    assert packing_refutes(np.array([7, 7, 3, 4, 4, 5]), 3, 10)


def drawn_line(seed):
    rng = np.random.default_rng(seed)
    size, density = int(rng.integers(8, 22)), rng.choice([0.1, 0.2, 0.4])
    tasks = [
        {
            "id": str(i),
            "time": int(rng.integers(10, 75)),
            "predecessors": [str(h) for h in range(i) if rng.random() < density],
        }
        for i in range(size)
    ]
    return taktline.build(tasks, cycle_time=100).scaled.line


def answer(decider, stations):
    try:
        deciding = decider.decide(stations, decider.line.cycle, 10**8)
        while True:
            next(deciding)
    except StopIteration as stop:
        return stop.value


@pytest.mark.parametrize("seed, turn, optimum", [(375, 100, 6), (1033, 200, 8)])
def test_of_two_plans_found_in_one_turn_the_shorter_is_not_lost(monkeypatch, seed, turn, optimum):
    """A tree skips all plans as long as one that it has found, so it would refute a plan that was dropped."""
    monkeypatch.setattr(decide, "STEPS_A_TASK", 0)
    monkeypatch.setattr(decide, "SHORTEST_CHUNK", turn)
    with ThreadPoolExecutor(1) as threads:
        decider = decide.Decider(drawn_line(seed), False, np.random.default_rng(0), threads)
        stations = optimum + 1
        while (plan := answer(decider, stations)) is not False:
            stations = int(plan.max())
    assert stations == optimum - 1


def test_limits_that_have_a_plan_are_never_refuted_however_often_they_are_asked():
    decider = decide.Decider(drawn_line(375), False, np.random.default_rng(0), None)
    assert [answer(decider, 6).max() + 1 for _ in range(8)] == [6] * 8

import random
from fractions import Fraction
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import taktline
from support.mixed_model_u import instances, outcomes, spread
from taktline.exact.core import keyed_memory
from taktline.exact.mixed_model_u import imbalance, station_graph
from taktline.exact.mixed_model_u.exhaustive import Exhaustive
from taktline.problems.base import Plan

DEMANDS = [{"A": 1}, {"A": 1, "B": 1}, {"A": 2, "B": 1}, {"A": 1, "B": 2, "C": 1}, {"A": 3, "B": 2}]


@st.composite
def plain_lines(draw, size=4):
    rng = random.Random(draw(st.integers(0, 2**32)))
    demand, noise = rng.choice(DEMANDS), rng.choice([1, 3, 9])
    tasks = [
        {
            "id": task,
            "time": {model: max(0, time + rng.randint(-noise, noise)) for model in demand},
            "predecessors": [before for before in range(task) if rng.random() < 0.4],
        }
        for task, time in enumerate(rng.choices(range(3, 20), k=size))
    ]
    return taktline.build(tasks, cycle_time=rng.choice([28, 35, 50]), demand=demand, problem="mixed-model-u")


def least_by_operators(line):
    least = {}
    for values in outcomes(line):
        least[values["operators"]] = min(values["imbalance"], least.get(values["operators"], 2))
    return least


def follow(line, operators, start):
    """The bounds that the search gives, and the best imbalance that it finds or starts from."""
    best, bounds = [start], []
    for step in imbalance.LeastImbalance(line.scaled, lambda: best[0]).steps(
        range(operators, operators + 1), Fraction(1, 10**9)
    ):
        if isinstance(step, Plan):
            values = taktline.check(line, step).values
            assert values["operators"] == operators
            best[0] = min(best[0], values["imbalance"])
        elif step is not None:
            bounds.append(step)
    return bounds, best[0]


@given(plain_lines())
def test_the_station_graph_finds_the_least_imbalance_and_no_bound_passes_it(line):
    for operators, least in least_by_operators(line).items():
        # Under a ceiling that the optimum only just keeps, a cost that is slightly too high would lose it.
        for start in (Fraction(2), least + Fraction(1, 10**7)):
            bounds, best = follow(line, operators, start)
            assert best == least == max(bounds)
        with patch.object(imbalance, "MOST_LAUNCHES", -1):
            assert all(bound <= least for bound in follow(line, operators, Fraction(2))[0])


@settings(max_examples=10 * settings().max_examples)
@given(st.integers(0, 2**32))
def test_the_gaps_from_the_mean_never_cost_more_than_cw(seed):
    """Idle times that rise and fall together over the cycles are the hardest case."""
    rng = np.random.default_rng(seed)
    stations, cycles = rng.integers(2, 6, 2).tolist()
    idle = rng.integers(20, 30, (stations, 1)) * rng.integers(10, rng.choice([11, 14, 40]), cycles)
    idle[:, 0] += rng.integers(0, 200, stations) * rng.integers(2)
    cb, cw = spread(idle.tolist()), spread(idle.T.tolist())
    whole = SimpleNamespace(cycle=10**6, times=10**6 - idle.sum(axis=1))
    weights = station_graph.weights_for(SimpleNamespace(cycles=cycles, whole=whole), stations, float(cb + cw))
    assert weights.of_mean * ((idle.sum(axis=1) - weights.mean_idle) ** 2).sum() <= cw + 1e-12


@given(plain_lines(9))
def test_the_two_searches_agree_on_longer_lines(line):
    result = taktline.solve(line, iterations=1, threads=1)
    with patch.object(station_graph, "MOST_EDGES", 0):
        general = taktline.solve(line, iterations=1, threads=1)
    assert (result.status, general.status, result.values) == ("optimal", "optimal", general.values)


@given(instances(), st.sampled_from(["imbalance", "adw"]))
def test_limits_are_compared_exactly_and_a_tiny_memory_misleads_nothing(line, objective):
    if not (possible := outcomes(line)):
        return
    least = min(values[objective] for values in possible)
    with patch.object(keyed_memory, "MOST_WORDS", 16):
        tree = Exhaustive(line)
    assert not any(tree.steps({objective: least - Fraction(1, 10**30)}))
    assert taktline.check(line, next(filter(None, tree.steps({objective: least})))).values[objective] == least


def test_sequences_that_are_rotations_of_each_other_count_once():
    assert len(imbalance.cyclic_sequences(np.array([2, 2, 2]))) == 16
    assert [imbalance.cyclic_sequences(np.array(counts)) for counts in ([5, 5, 5, 5], [170, 3])] == [None, None]


def test_a_line_too_long_for_a_proof_gets_a_bound_above_nothing():
    line = taktline.generate("mixed-model-u", 0, tasks=40, models=3, part_set=6)
    found = taktline.solve(line, "search", iterations=200, threads=1).values
    steps = imbalance.LeastImbalance(line.scaled, lambda: found["imbalance"]).steps(range(1, found["operators"] + 1), 0)
    assert 0 < next(filter(None, steps)) < found["imbalance"]

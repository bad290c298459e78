import numpy as np
import pytest
from hypothesis import given

import taktline
from support.lines import key, orders, random_tasks, small_line, tasks_of, unexpected_notes
from support.multi_manned import NAMES, instances, outcomes
from taktline.heuristics.crewed.ranking import make_ranking
from taktline.heuristics.graph import make_graph
from taktline.heuristics.multi_manned.builder import assign, build_step, make_builder
from taktline.heuristics.multi_manned.vns import NOWHERE, make_search, shake

# Figure 1 of the paper is lost from its text. This line is one that fits every step of Tables 1 and 2.
ARCS = [(1, 2), (1, 3), (1, 4), (1, 5), (2, 6), (3, 7), (5, 8), (6, 9), (7, 10), (8, 10), (9, 11), (11, 12)]
EXAMPLE = taktline.build(tasks_of([6, 2, 2, 3, 3, 4, 8, 3, 4, 2, 6, 4], ARCS), cycle_time=10, max_workers=3)
PRIORITIES = (5, 12, 3, 10, 9, 1, 6, 2, 7, 11, 4, 8)


def example_builder():
    scaled = EXAMPLE.scaled
    graph = make_graph(scaled.times, scaled.arcs, scaled.cycle)
    priority = np.array([PRIORITIES[int(task) - 1] for task in scaled.ids])
    return graph, make_builder(graph, make_ranking(EXAMPLE, NAMES), 3), priority


@pytest.mark.parametrize(
    ("crews", "table"),
    [
        (
            [3, 3, 3],
            "1 1 0 1, 2 1 6 1, 4 1 6 2, 5 1 6 3, 3 1 8 1, 7 2 0 1, 8 2 0 2, 6 2 0 3, 9 2 4 2, 10 2 8 1, 11 3 0 1, 12 3 6 1",
        ),
        (
            [2, 3, 1],
            "1 1 0 1, 2 1 6 1, 4 1 6 2, 3 1 8 1, 5 2 0 1, 7 2 0 2, 6 2 0 3, 8 2 3 1, 9 2 4 3, 10 2 8 1, 11 3 0 1, 12 3 6 1",
        ),
    ],
)
def test_assignment_follows_tables_1_and_2(crews, table):
    graph, builder, priority = example_builder()
    builder.configuration[:] = crews + [3] * 9
    assign(graph, builder, priority)
    rows = zip(EXAMPLE.scaled.ids, *builder.current.schedule, strict=True)
    assert {f"{task} {station + 1} {start} {worker + 1}" for task, station, worker, start in rows} == set(
        table.split(", ")
    )


def test_the_builder_restricts_stations_in_the_order_of_the_worked_example():
    graph, builder, priority = example_builder()
    tried = []
    while not build_step(graph, builder, priority):
        tried.append(builder.configuration[:3].tolist())
    assert tried[2:4] == [[2, 3, 1], [1, 3, 1]]


@pytest.mark.parametrize("k", [2, 3, 10])
def test_a_shake_changes_exactly_k_priorities(k):
    rng = np.random.default_rng(k)
    search = make_search(small_line(max_workers=2), NOWHERE, 10, rng)
    for _ in range(50):
        shake(search, k, rng)
        changed = np.flatnonzero((search.trial != search.incumbent)[search.rows])
        assert sorted(search.trial) == list(range(1, 11))
        assert len(changed) == k
        assert changed[-1] - changed[0] > 1


@pytest.mark.parametrize("method", ["vns", "rvns", "vnds", "search"])
@pytest.mark.parametrize(("cycle", "crew", "published"), [(7, 2, (6, 8, 4)), (7, 4, (5, 9, 10)), (10, 4, (3, 6, 5))])
def test_rows_of_table_4(data, method, cycle, crew, published):
    result = taktline.solve(
        taktline.read(data / "scholl/JACKSON.IN2", cycle_time=cycle, max_workers=crew), method, iterations=3000
    )
    assert tuple(result.values.values()) == published


@pytest.mark.parametrize("method", ["vns", "rvns", "vnds"])
@given(instances(), orders(NAMES))
def test_the_papers_heuristics_give_valid_plans(method, line, order):
    result = taktline.solve(line, method, objectives=order, iterations=40)
    assert taktline.check(line, result).valid
    assert not unexpected_notes(result)


@given(instances(), orders(NAMES))
def test_search_reaches_every_tiny_optimum(line, order):
    result = taktline.solve(line, "search", objectives=order, iterations=2500)
    assert key(result.values, order, line.targets) == min(key(values, order, line.targets) for values in outcomes(line))
    assert not unexpected_notes(result)


def test_search_can_keep_a_worker_waiting():
    # Tasks 2 and 3 must both start at 1, so the second worker has to wait although task 4 could start at 0.
    line = taktline.build(tasks_of([1, 2, 2, 3, 4], [(1, 2), (1, 3), (2, 5), (3, 5)]), cycle_time=7, max_workers=2)
    assert taktline.solve(line, "search", iterations=2000).values["stations"] == 1
    assert taktline.solve(line, "vns", iterations=2000).values["stations"] == 2


@pytest.mark.parametrize("method", ["search", "vns", "rvns", "vnds"])
def test_a_seed_repeats(method):
    line = taktline.build(random_tasks(60), cycle_time=103, max_workers=3)
    first, again, other = (
        taktline.solve(line, method, iterations=300, seed=seed, threads=1).plan for seed in (1, 1, 2)
    )
    assert first == again != other


def test_the_first_plan_is_perfectly_smooth_if_smoothness_comes_first():
    line = taktline.build(random_tasks(200, reach=4), cycle_time=101, max_workers=4)
    assert taktline.solve(line, "search", objectives="smoothness", iterations=1).values == {"smoothness": 0}

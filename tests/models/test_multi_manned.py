import pytest
from hypothesis import given

import taktline
from support.lines import assert_optimal, key, orders, small_line, tasks_of
from support.multi_manned import NAMES, instances, outcomes


@pytest.mark.parametrize("formulation", ["tight", "textbook"])
@pytest.mark.parametrize("warm_start", ["search", "none"])
@given(instances(most=5), orders(NAMES))
def test_formulations_agree_with_enumeration(formulation, warm_start, line, order):
    options = {"formulation": formulation, "warm_start": warm_start, "iterations": 1, "threads": 1}
    result = taktline.solve(line, "milp", objectives=order, **options)
    assert_optimal(result, outcomes(line), order)
    assert [(one.objective, one.outcome) for one in result.passes] == [(name, "optimal") for name in order]
    assert [one.start_taken for one in result.passes] == [warm_start == "search" or None, *[True] * (len(order) - 1)]


@pytest.mark.parametrize("formulation", ["tight", "textbook"])
def test_slack_under_a_target_buys_no_idle_worker(formulation):
    # Two stations need crews of 1 and 2. The printed model would add an idle worker to the first, for (2; 4; 0).
    tasks = tasks_of([5, 5, 5], [(1, 2), (1, 3)])
    line = taktline.build(tasks, cycle_time=5, max_workers=2, target_stations=2, target_workers=4)
    result = taktline.solve(line, "milp", formulation=formulation, warm_start="none")
    assert (result.status, result.values) == ("optimal", {"stations": 2, "workers": 3, "smoothness": 1})


def test_later_stages_use_the_slack_under_a_target():
    # Without a target the line is (3; 5; 1). Five single workers are enough once five stations are allowed.
    result = taktline.solve(small_line(max_workers=4, target_stations=5), "milp")
    assert result.values == {"stations": 5, "workers": 5, "smoothness": 0}
    assert result.objectives[0].proof == "target"


@pytest.mark.parametrize("formulation", ["tight", "textbook"])
@pytest.mark.parametrize(
    ("times", "arcs", "cycle"),
    [
        ([6.666666666, 2e-9, 5, 3.333333333, 1.666666667], [(1, 5), (4, 5)], 10),
        ([66.666666666, 33.333333334, 0, 1e-9], [], 100),
    ],
)
def test_near_ties_give_no_false_bound(formulation, times, arcs, cycle):
    line = taktline.build(tasks_of(times, arcs), cycle_time=cycle, max_workers=3)
    for order in (("stations", "workers"), ("workers", "stations")):
        result = taktline.solve(line, "milp", objectives=order, formulation=formulation, warm_start="none", threads=1)
        best = min(key(values, order) for values in outcomes(line))
        assert result.objectives[0].bound <= best[0]
        assert result.status != "optimal" or key(result.values, order) == best


@pytest.mark.parametrize("formulation", ["tight", "textbook"])
def test_times_that_differ_in_the_ninth_digit(formulation):
    line = taktline.build(tasks_of([500.000001, 500, 499.999999, 500.000002]), cycle_time=1000, max_workers=2)
    result = taktline.solve(
        line, "milp", formulation=formulation, objectives="workers", warm_start="none", time_limit=10
    )
    assert result.objectives[0].bound <= 3
    assert result.plan is None or taktline.check(line, result).valid

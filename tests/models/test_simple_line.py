import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import taktline
from support.lines import assert_optimal, orders
from support.simple_line import instances, names_for, outcomes
from taktline.problems.simple_line.bounds import lower_bound

METHODS = [{"method": "auto"}, {"method": "auto", "threads": 1}] + [
    {"method": "milp", "formulation": formulation, "warm_start": start, "threads": 1}
    for formulation in ("tight", "textbook")
    for start in ("none", "lcr")
]


@pytest.mark.parametrize("options", METHODS, ids=lambda options: "-".join(map(str, options.values())))
@settings(max_examples=2 * settings().max_examples)
@given(instances(), st.data())
def test_exact_methods_agree_with_enumeration(options, line, data):
    order = data.draw(orders(names_for(line)))
    result = taktline.solve(line, objectives=order, **options)
    assert_optimal(result, outcomes(line), order)
    assert False not in [one.start_taken for one in result.passes]


@given(instances())
def test_no_plan_is_under_a_bound(line):
    for values in outcomes(line):
        for name in names_for(line):
            others = {other: values[other] for other in names_for(line) if other != name}
            assert lower_bound(line, name, others, others) <= values[name]


@pytest.mark.parametrize("problem", ["straight", "u-line"])
def test_choosing_first_loses_a_station(problem):
    line = taktline.read("example:alternatives", problem=problem)
    stations = {
        method: taktline.solve(line, method).values["stations"]
        for method in ("auto", "milp", "mdga", "fewest-ip", "fewest-ga", "rpw")
    }
    assert stations == {"auto": 3, "milp": 3, "mdga": 3, "fewest-ip": 4, "fewest-ga": 4, "rpw": 4}


def test_efficiency_rewards_the_slower_alternative():
    line = taktline.read("example:alternatives")
    paper, quickest = taktline.solve(line), taktline.solve(line, objectives="stations,work")
    assert (paper.plan.alternatives["wiring"], quickest.plan.alternatives["wiring"]) == ("loose", "loom")
    assert 30 * paper.values["efficiency"] == 30 * paper.objectives[1].bound == 29

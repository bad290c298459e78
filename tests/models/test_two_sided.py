from fractions import Fraction

import pytest
from hypothesis import given

import taktline
from support.lines import assert_milp_optimal, assert_optimal, orders
from support.two_sided import NAMES, instances, outcomes
from taktline.problems.two_sided.bounds import lower_bound


@pytest.mark.parametrize("formulation", ["tight", "textbook"])
@pytest.mark.parametrize("warm_start", ["search", "none"])
@given(instances(most=5), orders(NAMES))
def test_formulations_agree_with_enumeration(formulation, warm_start, line, order):
    assert_milp_optimal(line, outcomes(line), order, formulation, warm_start)


@pytest.mark.parametrize("options", [{}, {"iterations": 1, "threads": 1}], ids=["with search", "alone"])
@given(instances(), orders(NAMES))
def test_auto_agrees_with_enumeration(options, line, order):
    assert_optimal(taktline.solve(line, objectives=order, **options), outcomes(line), order)


@given(instances())
def test_no_plan_is_under_a_bound(line):
    for values in outcomes(line):
        assert line.most_stations(values) >= values["positions"]
        for name in NAMES:
            others = {other: values[other] for other in NAMES if other != name}
            assert lower_bound(line, name, others, others) <= values[name]


@pytest.mark.parametrize(
    ("example", "cycle", "optimum"),
    [("p19", 6, (12, Fraction(13, 5))), ("p24", 25, (6, 2)), ("p24", 35, (4, 0)), ("p24", 40, (4, 5))],
)
def test_known_optima(example, cycle, optimum):
    result = taktline.solve(taktline.read(f"example:{example}", cycle_time=cycle))
    assert (result.status, tuple(result.values.values())) == ("optimal", optimum)

from fractions import Fraction

import pytest
from hypothesis import given

import taktline
from support.lines import key, orders, random_tasks
from support.two_sided import NAMES, instances, outcomes


@pytest.mark.parametrize("method", ["eha", "saa"])
def test_p19_gives_the_papers_front(method):
    result = taktline.solve(taktline.read("example:p19"), method)
    assert [tuple(point.values.values()) for point in result.front] == [(12, Fraction(29, 10))]


def test_eha_tries_every_assignment():
    assert taktline.solve(taktline.read("example:p24"), "eha").metrics["iterations"] == 2**10


def test_eha_refuses_what_it_cannot_finish():
    line = taktline.build([{**task, "side": "E"} for task in random_tasks(40)], cycle_time=200)
    with pytest.raises(taktline.InputError, match=r"2\^40 assignments"):
        taktline.solve(line, "eha")


@given(instances(), orders(NAMES))
def test_heuristics_give_valid_plans_and_search_the_best(line, order):
    for method in ("eha", "saa", "search"):
        result = taktline.solve(line, method, objectives=order, iterations=2500)
        assert not result.notes
    assert key(result.values, order) == min(key(values, order) for values in outcomes(line))

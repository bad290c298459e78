"""The formulations from the literature, on straight lines and U-lines."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import taktline
from support.lines import assert_optimal, random_tasks
from support.simple_line import instances, outcomes
from taktline.models.registry import formulation_of
from taktline.models.simple_line.classic import FORMULATIONS
from taktline.warmstart.milp.matrix import to_matrix
from taktline.warmstart.milp.solvers.waiting import wait_for_highs


@pytest.mark.parametrize("name", FORMULATIONS)
@settings(max_examples=settings().max_examples // 2)
@given(line=instances(), start=st.sampled_from(["none", "lcr"]))
def test_each_agrees_with_enumeration(name, line, start):
    order = ("stations", "cycle_time") if line.cycle_time else ("cycle_time",)
    result = taktline.solve(line, "milp", formulation=name, warm_start=start, objectives=order)
    if possible := outcomes(line):
        assert_optimal(result, possible, order)
        # The solver's own figures are right too, whatever else closed the stage.
        assert {one.objective: one.value for one in result.passes} == pytest.approx(result.values)
        assert all(one.closed and one.start_taken is not False for one in result.passes)
        assert not result.notes
    else:
        assert result.status == "infeasible"


@pytest.mark.parametrize("name", FORMULATIONS)
def test_each_explains_itself(name):
    explanation = taktline.explain(taktline.read("example:p19", problem="u-line"), name).to_dict()
    assert list(explanation["comparison"]) == ["textbook", "tight", name]
    assert "precedence" in [family["name"] for family in explanation["constraints"]]


def lp_bound(name, line, stations, seed):
    """With a random price on each assignment too, since a tighter polytope is no lower in any direction."""
    model = formulation_of(line.problem, name).build(line, {"stations": stations}, lambda: None)
    prices = random.Random(seed)
    cost = model.value["stations"] + sum(prices.uniform(0, 0.3) * at for at in model.at.values())
    arrays = to_matrix(model, cost, lambda: None).arrays
    point, status = wait_for_highs(arrays | {"integer": 0 * arrays["integer"]}, {}, lambda: True)
    assert status == "kOptimal"
    return arrays["cost"] @ point


def test_ritt_and_costas_bound_dominates_the_others_with_assignment_variables():
    leads = []
    for seed in range(12):
        line = taktline.build(
            random_tasks(14, seed=seed), cycle_time=110, problem=("straight", "u-line")[seed % 4 == 3]
        )
        stations = taktline.solve(line, "lcr").values["stations"] + 1
        others = [
            lp_bound(name, line, stations, seed) for name in ("patterson-albracht", "bowman-white", "thangavelu-shetty")
        ]
        leads.append(lp_bound("ritt-costa", line, stations, seed) - max(others))
    assert min(leads) > -1e-6
    assert max(leads) > 0.01

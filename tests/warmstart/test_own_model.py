from fractions import Fraction

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import taktline
from support.lines import tasks_of

LINE = taktline.build(tasks_of([4, 3, 2, 1], [(1, 4)]), cycle_time=5)
BOTH = pytest.mark.parametrize("formulation", ["tight", "textbook"])


def places(result):
    return {a.task: a for a in result.plan.assignments}


@BOTH
def test_a_constraint_that_the_heuristics_plan_breaks(formulation):
    # Two stations need tasks 2 and 3 together. The heuristic finds that, and it meets the bound.
    m = taktline.model(LINE, formulation)
    m.apart = pyo.Constraint(m.stations, rule=lambda m, s: m.at["2", s, "front"] + m.at["3", s, "front"] <= 1)
    result = taktline.solve(m)
    assert (result.status, result.values) == ("optimal", {"stations": 3, "cycle_time": 4})
    assert places(result)["2"].station != places(result)["3"].station
    assert taktline.solve(m).values == result.values


@BOTH
def test_workers_and_starts_are_kept_as_constrained(formulation):
    # Worker 1 is to have the least work, and task 4 is to start later than all the work would take.
    m = taktline.model(taktline.build(tasks_of([4, 3, 2, 1], [(1, 4)]), cycle_time=20.5, max_workers=2), formulation)
    m.does["1", 1, 2].fix(1)
    m.does["2", 1, 2].fix(1)
    m.late = pyo.Constraint(expr=m.start["4"] * m.unit >= 19.25)
    result = taktline.solve(m, objectives="stations,workers")
    assert (result.status, result.values) == ("optimal", {"stations": 1, "workers": 2})
    assert (places(result)["1"].worker, places(result)["4"].start >= 19.25) == (2, True)


def test_an_objective_of_ones_own(tmp_path):
    m = taktline.model(LINE)
    m.lateness = pyo.Objective(expr=sum(s * m.at["1", s, "front"] for s in m.window["1"]), sense=pyo.maximize)
    result = taktline.solve(m, objectives=["stations", "lateness"])
    assert (result.status, result.values, pyo.value(m.lateness)) == ("optimal", {"stations": 2, "lateness": 2}, 2)
    assert taktline.solve(m, objectives=["lateness", "stations"]).values == {"lateness": 3, "stations": 3}
    taktline.write(result, tmp_path / "result.json")
    assert taktline.read_result(tmp_path / "result.json").values == result.values


def test_a_continuous_objective_with_a_variable_of_ones_own():
    m = taktline.model(taktline.read("example:feeding"), "textbook")
    m.peak = pyo.Var()
    m.peak_covers = pyo.Constraint(m.periods, rule=lambda m, t: sum(m.bins[i, t] for i in m.parts) / 4 <= m.peak)
    m.peak_load = pyo.Objective(expr=m.peak)
    result = taktline.solve(m, objectives="peak_load")
    # The first tour brings at least one bin of four parts and two of the fifth.
    assert (result.status, result.values) == ("optimal", {"peak_load": 1.5})


def test_a_constraint_that_leaves_no_plan():
    m = taktline.model(LINE, limits={"stations": 2})
    m.alone = pyo.Constraint(m.stations, rule=lambda m, s: sum(m.at[i, s, "front"] for i in m.candidates[s]) <= 1)
    result = taktline.solve(m)
    assert (result.status, result.plan) == ("infeasible", None)


def test_a_model_with_a_rule_removed_returns_no_invalid_plan():
    m = taktline.model(LINE, "textbook")
    m.load_fits.deactivate()
    result = taktline.solve(m, objectives="stations")
    assert taktline.check(LINE, result).valid
    assert "The checker rejected a plan" in result.notes[0]


def station_of(m, task):
    return sum(s * m.at[task, s, "front"] for s in m.window[task])


def test_a_disjunction_is_refused_until_it_is_transformed():
    m = taktline.model(LINE, "textbook")
    m.late = Disjunction(expr=[[station_of(m, "1") == 3], [station_of(m, "1") == 4]])
    with pytest.raises(taktline.InputError, match=r"gdp\.bigm"):
        taktline.solve(m)
    pyo.TransformationFactory("gdp.bigm").apply_to(m)
    assert places(taktline.solve(m, objectives="stations"))["1"].station == 3


def test_an_unbounded_objective_is_not_called_infeasible():
    m = taktline.model(LINE)
    m.free = pyo.Var()
    m.fall = pyo.Objective(expr=m.free)
    with pytest.raises(taktline.InputError, match="without end"):
        taktline.solve(m, objectives="fall")


def test_an_objective_in_thirds_leaves_later_stages_whole():
    m = taktline.model(LINE)
    m.mean = pyo.Objective(expr=station_of(m, "1") / 3)
    result = taktline.solve(m, objectives="mean,cycle_time", warm_start="none")
    assert (result.status, result.values) == ("optimal", {"mean": Fraction(1, 3), "cycle_time": 4})


def test_an_invalid_start_is_refused():
    with pytest.raises(taktline.InputError, match="not a valid plan"):
        taktline.solve(taktline.model(LINE), start=dict.fromkeys("1234", 1))

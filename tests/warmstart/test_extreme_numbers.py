from math import inf, nan

import numpy as np
import pyomo.environ as pyo
import pytest

import taktline
from support.lines import tasks_of
from support.own_models import answer, open_model, solved
from taktline.warmstart.milp.child import Child
from taktline.warmstart.milp.matrix import to_matrix
from taktline.warmstart.milp.solvers.registry import HIGHS

OTHER = pyo.ConcreteModel()
OTHER.stranger = pyo.Var()


def with_row(row, goal=lambda m: m.x, bounds=(0, None)):
    m = open_model()
    m.x = pyo.Var(bounds=bounds)
    m.y = pyo.Var(bounds=(0, 1))
    m.free = pyo.Var()
    m.row = pyo.Constraint(expr=row(m))
    m.goal = pyo.Objective(expr=goal(m))
    return m


@pytest.mark.parametrize("factor", [1e-300, 1e-20, 1e-10, 1e-8, 1e-6, 1e15, 1e20, 1e300])
def test_a_row_means_the_same_at_any_scale(factor):
    assert answer(with_row(lambda m: factor * m.x + factor * m.y >= 4 * factor)) == ("optimal", 3)


def test_what_rounding_left_of_a_zero_does_no_harm():
    residue = 0.1 + 0.2 - 0.3
    m = with_row(lambda m: m.x + residue * m.y >= 3, goal=lambda m: m.x + residue * m.y)
    result = taktline.solve(m, objectives="goal,stations")
    assert (result.status, result.values) == ("optimal", {"goal": 3, "stations": 2})


def test_a_tiny_coefficient_that_matters_is_kept():
    m = with_row(lambda m: m.x + 1e-10 * m.free >= 3)
    m.free.setub(1e10)
    result = solved(m)
    assert (result.status, result.values) == ("feasible", {"goal": 2})
    assert "row has coefficients from 1e-10 to 1" in result.notes[-1]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (lambda m: m.x + 1e-20 * m.free >= 3, "row has coefficients from 1e-20 to 1, which HiGHS cannot take"),
        (lambda m: m.x >= 1e21, r"row calls for a value of 1e\+20 or more"),
        (lambda m: 1e-15 * m.free <= -1e10, r"row calls for a value of 1e\+20 or more"),
        (lambda m: nan * m.x >= 3, "row holds a number that is NaN or infinite"),
        (lambda m: inf * m.x >= 3, "row holds a number that is NaN or infinite"),
        (lambda m: m.x + nan >= m.y, "row holds a number that is NaN or infinite"),
        (lambda m: m.x >= nan, "row has a limit that is not a finite number"),
        (lambda m: m.x >= inf, "row has a limit that is not a finite number"),
        (lambda m: m.x >= OTHER.stranger, "row uses the variable stranger, which belongs to another model"),
    ],
)
@pytest.mark.parametrize("warm_start", ["search", "none"])
def test_a_row_that_highs_cannot_take_is_named(row, message, warm_start):
    with pytest.raises(taktline.InputError, match=message):
        taktline.solve(with_row(row), objectives="goal", warm_start=warm_start)


@pytest.mark.parametrize(
    "goal",
    [lambda m: 1e20 * m.x, lambda m: m.x + 1e-16 * m.free, lambda m: nan * m.x, lambda m: m.x + OTHER.stranger],
)
def test_an_objective_that_highs_cannot_take_is_named(goal):
    m = with_row(lambda m: m.x >= 3, goal)
    with pytest.raises(taktline.InputError, match="the objective 'goal'"):
        solved(m)
    assert taktline.solve(m, objectives="stations").status == "optimal"


@pytest.mark.parametrize("bounds", [(1e20, None), (None, -1e25), (nan, 5), (inf, None)])
def test_a_bound_that_highs_cannot_take_is_named(bounds):
    with pytest.raises(taktline.InputError, match=r"^x (calls for|has a bound)"):
        solved(with_row(lambda m: m.x >= m.free, bounds=bounds))


def test_a_huge_bound_stands_for_none():
    assert answer(with_row(lambda m: m.x >= 3, bounds=(-1e30, 1e30))) == ("optimal", 3)
    with pytest.raises(taktline.InputError, match="without end"):
        solved(with_row(lambda m: m.x >= 3, goal=lambda m: -m.x, bounds=(0, 1e30)))


def test_highs_says_when_it_refuses_a_model():
    matrix = to_matrix(with_row(lambda m: 1e15 * m.x >= 3), 0, lambda: None)
    worker = Child.take(HIGHS)
    worker.send({**matrix.arrays, "start": None, "options": {"threads": 1}})
    kind, status, _ = worker.receive(60)
    worker.release()
    assert (kind, "refused" in status) == ("done", True)


def test_a_formulation_that_loses_an_entry_proves_nothing(monkeypatch):
    def with_a_tiny_entry(*arguments):
        matrix = to_matrix(*arguments)
        return matrix.with_arrays(entries=np.append(matrix.arrays["entries"][:-1], 1e-10))

    monkeypatch.setattr("taktline.warmstart.milp.passes.to_matrix", with_a_tiny_entry)
    result = taktline.solve(taktline.read("example:feeding"), "milp", warm_start="none")
    assert all(objective.proof != "milp" for objective in result.objectives)
    assert "beyond the range of HiGHS" in result.notes[0]


@pytest.mark.parametrize("formulation", ["tight", "textbook"])
def test_a_line_with_very_fine_times_is_still_solved_and_explained(formulation):
    line = taktline.build(tasks_of([4000.000001, 3000, 0.000001, 1000], [(1, 4)]), cycle_time=5001)
    assert taktline.solve(taktline.model(line, formulation), objectives="stations").values == {"stations": 2}
    assert taktline.solve(line, "milp", formulation=formulation, objectives="stations").values == {"stations": 2}
    assert taktline.explain(line, formulation=formulation)

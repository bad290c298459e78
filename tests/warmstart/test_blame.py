"""The search for the rows of a model that reject a plan."""

import itertools
import random

import pyomo.environ as pyo
import pytest

from taktline.warmstart.clock import Clock
from taktline.warmstart.custom import blame
from taktline.warmstart.milp.matrix import to_matrix


def model():
    """Give a model in which the plan holds x at 3, and y and z are free."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(3, 3))
    m.y = pyo.Var(domain=pyo.NonNegativeIntegers)
    m.z = pyo.Var()
    return m


def blamed(m, innocent=(), seconds=20, **options):
    matrix = to_matrix(m, 0, lambda: None)
    suspects = [row for row, one in enumerate(matrix.constraints) if one.name not in innocent]
    return [blame.in_words(matrix, rows) for rows in blame.conflicts(matrix, suspects, Clock(seconds), **options)]


def test_rows_that_the_bounds_break_are_named_without_a_solver(monkeypatch):
    monkeypatch.setattr(blame, "wait_for_highs", None)
    m = model()
    m.small = pyo.Constraint(expr=m.x <= 1)
    m.met = pyo.Constraint(expr=0.1 * m.x == 0.3)
    m.large = pyo.Constraint(expr=m.x - m.y >= 3.5)
    assert blamed(m) == ["small (missed by 2)", "large (missed by at least 0.5)"]


def two_conflicts():
    m = model()
    m.early = pyo.Constraint(expr=m.z <= m.x)
    m.harmless = pyo.Constraint(expr=m.z + m.y >= -5)
    m.late = pyo.Constraint(expr=m.z >= m.x + 1)
    m.odd = pyo.Constraint(expr=2 * m.y == m.x)
    return m


def test_rows_that_conflict_through_free_variables_are_found_even_if_the_lp_has_a_solution():
    assert sorted(blamed(two_conflicts())) == ["early and late together", "odd"]
    assert len(blamed(two_conflicts(), most=1)) == 1


def test_rows_that_always_hold_are_not_named():
    m = two_conflicts()
    assert blamed(m, innocent=["odd"]) == []
    m.odd.deactivate()
    assert blamed(m, innocent=["early"]) == ["late"]
    m.y.setub(-1)
    assert blamed(m) == []


def test_without_time_the_set_is_not_reduced():
    assert blamed(two_conflicts(), seconds=0) == ["early, harmless, late and odd together"]


def test_a_long_set_is_counted():
    m = model()
    m.t = pyo.Var(range(7))
    m.after = pyo.Constraint(range(7), rule=lambda m, i: m.t[i] >= m.t[(i + 1) % 7] + 1)
    assert blamed(m) == ["after[0], after[1], after[2], after[3] and 3 more together"]


@pytest.mark.parametrize("seed", range(6))
def test_sets_are_disjoint_irreducible_and_leave_a_solution(seed):
    """Enumeration of five binary variables is the judge."""
    draw = random.Random(seed)
    rows = [([draw.randint(-2, 2) or 1 for _ in range(5)], draw.randint(-3, 0)) for _ in range(14)]
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(5), domain=pyo.Binary)
    m.row = pyo.Constraint(range(14), rule=lambda m, r: sum(c * m.x[j] for j, c in enumerate(rows[r][0])) <= rows[r][1])

    def solvable(some):
        points = itertools.product((0, 1), repeat=5)
        return any(all(sum(itertools.compress(rows[r][0], x)) <= rows[r][1] for r in some) for x in points)

    found = blame.conflicts(to_matrix(m, 0, lambda: None), range(14), Clock(20))
    named = [row for one in found for row in one]
    assert len(named) == len({*named}) > 0
    assert solvable({*range(14)} - {*named})
    for one in found:
        assert not solvable(one)
        assert all(solvable({*one} - {row}) for row in one)

import random
from fractions import Fraction
from itertools import combinations, permutations

import pyomo.environ as pyo
import pytest

import taktline
from support.own_models import answer, open_model, solved
from taktline.warmstart.custom.admission import Admission
from taktline.warmstart.milp.child import Child
from taktline.warmstart.milp.matrix import to_matrix

EVERY_M = pytest.mark.parametrize("big", [10.0**power for power in range(4, 13)])


def one_machine(times, big, latest=None):
    m = open_model()
    m.jobs = pyo.RangeSet(0, len(times) - 1)
    m.pairs = pyo.Set(initialize=list(combinations(m.jobs, 2)))
    m.begin = pyo.Var(m.jobs, bounds=(0, latest))
    m.first = pyo.Var(m.pairs, domain=pyo.Binary)
    m.ahead = pyo.Constraint(
        m.pairs, rule=lambda m, i, j: m.begin[i] + times[i] <= m.begin[j] + big * (1 - m.first[i, j])
    )
    m.behind = pyo.Constraint(m.pairs, rule=lambda m, i, j: m.begin[j] + times[j] <= m.begin[i] + big * m.first[i, j])
    return m


def makespan(big, times=(3, 2, 4, 1), latest=None):
    m = one_machine(times, big, latest)
    m.end = pyo.Var(domain=pyo.NonNegativeReals)
    m.ends_last = pyo.Constraint(m.jobs, rule=lambda m, i: m.begin[i] + times[i] <= m.end)
    m.goal = pyo.Objective(expr=m.end)
    return m


@EVERY_M
def test_four_jobs_take_the_sum_of_their_times(big):
    m = makespan(big)
    assert answer(m) == ("optimal", 10)
    assert min(row.slack() for row in (*m.ahead.values(), *m.behind.values())) >= -1e-9


@pytest.mark.parametrize("big", [1e7, 1e12, 1e18])
def test_bounds_make_any_m_harmless_even_where_it_swallows_the_decimals(big):
    assert answer(makespan(big, (3.3, 2.1, 4.7, 0.3), latest=100)) == ("optimal", Fraction(104, 10))


@EVERY_M
def test_a_deadline_is_infeasible_only_if_it_is_too_short(big):
    m = makespan(big)
    m.deadline = pyo.Constraint(expr=m.end <= 9.999)
    assert answer(m) == ("infeasible", None)
    m.deadline.set_value(m.end <= 10)
    assert answer(m) == ("optimal", 10)


@pytest.mark.parametrize("seed", range(18))
def test_weighted_completion_times_match_enumeration(seed):
    rng = random.Random(seed)
    times = [Fraction(rng.randint(10, 90), 10) for _ in range(4)]
    releases = [rng.randint(0, 9) for _ in times]
    weights = [rng.randint(1, 5) for _ in times]

    def cost(order):
        now = total = 0
        for i in order:
            now = max(now, releases[i]) + times[i]
            total += weights[i] * now
        return total

    m = one_machine([float(time) for time in times], 10.0 ** (4 + seed % 9))
    m.released = pyo.Constraint(m.jobs, rule=lambda m, i: m.begin[i] >= releases[i])
    m.goal = pyo.Objective(expr=sum(weights[i] * (m.begin[i] + float(times[i])) for i in m.jobs))
    assert answer(m) == ("optimal", min(map(cost, permutations(range(4)))))


def test_the_makespan_as_a_later_stage():
    result = taktline.solve(makespan(1e7), objectives="stations,goal")
    assert (result.status, result.values) == ("optimal", {"stations": 2, "goal": 10})


@EVERY_M
def test_a_fixed_charge_is_paid_for_a_fixed_amount(big):
    m = open_model()
    m.amount = pyo.Var()
    m.amount.fix(0.001)
    m.paid = pyo.Var(domain=pyo.Binary)
    m.charge = pyo.Constraint(expr=m.amount <= big * m.paid)
    m.goal = pyo.Objective(expr=m.paid)
    assert answer(m) == ("optimal", 1)


def test_an_m_that_cannot_be_cut_down_gives_no_proof_and_is_named():
    m = one_machine((3, 2, 4, 1), 1e9)
    m.goal = pyo.Objective(expr=m.begin[0])
    result = solved(m)
    assert (result.status, result.objectives[0].bound) == ("feasible", None)
    assert "ahead[1,2] has coefficients from 1 to 1e+09" in result.notes[-1]
    assert "smaller big-M" in result.notes[-1]


def test_an_m_beyond_highs_is_refused():
    with pytest.raises(taktline.InputError, match=r"ahead\[0,1\] has coefficients from 1 to 1e\+15.*smaller big-M"):
        solved(makespan(1e15))


@EVERY_M
def test_the_check_does_not_loosen_as_m_grows(big):
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.on = pyo.Var(domain=pyo.Binary, initialize=1)
    m.row = pyo.Constraint(expr=m.x + 0.3 <= 1 + big * (1 - m.on))
    admission = Admission(to_matrix(m, 0, lambda: None), [])
    m.x.value = 0.7
    assert admission.settle() is None
    m.x.value = 0.7000001
    assert admission.settle() == "it broke row by 1e-07"


def test_a_solution_that_cannot_be_repaired_is_dropped_and_its_row_named(monkeypatch):
    send = Child.send

    def leak(worker, job):
        """Stands in for tolerances that let everything through: the MILP loses the lower limits of its rows."""
        loose = job["row_lower"].copy()
        loose[loose == 3] = -float("inf")
        send(worker, {**job, "row_lower": loose} if job["integer"].any() else job)

    m = open_model()
    m.count = pyo.Var(domain=pyo.NonNegativeIntegers)
    m.enough = pyo.Constraint(expr=m.count >= 3)
    m.goal = pyo.Objective(expr=m.count)
    monkeypatch.setattr(Child, "send", leak)
    result = solved(m)
    assert (result.status, result.plan, m.count.value) == ("unknown", None, None)
    assert "it broke enough by 3" in result.notes[-1]

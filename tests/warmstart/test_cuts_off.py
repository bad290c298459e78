"""A formulation that cuts off a valid plan is told what does so."""

import pyomo.environ as pyo
import pytest

import taktline
from support.formulations import FEEDING, LINE, changed, plain, with_stock


def fault_of(formulation, instance=LINE, **options):
    options = {"objectives": "stations"} | options if instance is LINE else options
    result = taktline.solve(instance, "milp", formulation=formulation, **options)
    assert result.metrics["fault"] == "cuts_off"
    assert taktline.check(instance, result.metrics["counterexample"]).valid
    (note,) = (note for note in result.notes if "cuts off this valid plan" in note)
    assert ("extend=" in note) == (result.metrics["cause"] == "constraint")
    return result.metrics["cause"], result.metrics["rejected_by"], note


@pytest.mark.parametrize("start", ["search", "none"])
def test_the_row_is_named_whether_the_plan_is_the_start_or_comes_from_auto(start):
    def apart(m):
        m.apart = pyo.Constraint(m.used.index_set(), rule=lambda m, s: m.at["1", s] + m.at["8", s] <= 1)

    cause, (row,), note = fault_of(changed(plain, apart), warm_start=start)
    assert (cause, row[:6]) == ("constraint", "apart[")
    assert f"rejected by {row} (missed by 1)" in note
    assert ("beats its bound" in note) == (start != "search")


def test_rows_that_reject_only_together_are_named_with_the_bound_that_they_need():
    cause, names, note = fault_of(changed(with_stock, lambda m: m.stock["5", 1].setlb(9)), FEEDING)
    assert (cause, names[-1], len(names)) == ("constraint", "the bound stock['5',1] >= 9", 2)
    assert "together" in note
    assert note.count("tour 1: ") == 1


def every_station_of_task_1(change):
    return changed(plain, lambda m: [change(m.at["1", s]) for s in m.used])


@pytest.mark.parametrize(
    "formulation, instance, words",
    [
        (every_station_of_task_1(lambda at: at.fix(0)), LINE, "= 1 (it is fixed at 0)"),
        (every_station_of_task_1(lambda at: at.setlb(1)), LINE, "= 0 (its lower bound is 1)"),
        (changed(with_stock, lambda m: m.bins["5", 1].setub(1)), FEEDING, "(its upper bound is 1)"),
    ],
)
def test_a_bound_or_a_fixed_value_is_named(formulation, instance, words):
    cause, names, note = fault_of(formulation, instance)
    assert cause == "bound"
    assert words in note and names[0] in note


def test_a_missing_index_is_named():
    cause, names, note = fault_of(lambda line: plain(line, 2))
    assert cause == "index" and all(name.endswith(",3]") for name in names)
    assert f"has no {names[0]}" in note


@pytest.mark.parametrize("start", ["search", "none"])
def test_an_objective_that_counts_too_high_is_blamed_and_no_constraint(start):
    """Without a start, the stage looks infeasible under its ceiling."""
    formulation = changed(plain, lambda m: m.length.set_value(m.length.expr + 5))
    cause, names, note = fault_of(formulation, warm_start=start)
    assert (cause, names) == ("objective", ["stations"])
    assert "at least 8 for stations, where the checker finds 3" in note


def test_an_objective_that_counts_too_high_is_blamed_although_the_solver_finds_the_optimum():
    formulation = changed(with_stock, lambda m: m.value["inventory"].set_value(m.value["inventory"].expr + 1))
    cause, _, note = fault_of(formulation, FEEDING, objectives="inventory", warm_start="none")
    assert cause == "objective" and "beats its bound" not in note
    assert "at least 11 for inventory, where the checker finds 10" in note


def test_a_maximised_objective_that_counts_too_low_is_blamed_in_its_own_sign():
    def modest(line, stations):
        m = plain(line, stations)
        m.value = pyo.Expression(["efficiency"], initialize=0.5)
        return m

    note = fault_of(modest, objectives="efficiency")[2]
    assert "at most 0.5 for efficiency, where the checker finds 1" in note


def test_an_earlier_objective_is_blamed_when_its_limit_rejects_the_plan():
    def wrong_in_the_second_stage(feeding, objectives):
        m = with_stock(feeding)
        m.value["tours"] = m.value["tours"].expr + len(objectives) - 1
        return m

    cause, names, note = fault_of(wrong_in_the_second_stage, FEEDING)
    assert (cause, names) == ("objective", ["tours"])
    assert "at least 5 for tours, where the checker finds 4" in note


def test_the_users_own_limit_on_a_wrong_objective_is_not_blamed():
    def limited(line, stations, limits):
        m = plain(line, stations)
        m.length.expr += 1
        m.limit = pyo.Constraint(list(limits), rule=lambda m, name: m.length.expr <= limits[name])
        return m

    assert fault_of(limited)[:2] == ("objective", ["stations"])


@pytest.mark.parametrize("start", ["search", "none"])
def test_a_right_one_for_feeding_has_no_fault_even_if_value_is_a_variable(start):
    def as_variable(m):
        values = {name: one.expr for name, one in m.value.items()}
        m.del_component("value")
        m.value = pyo.Var(list(values))
        m.counts = pyo.Constraint(list(values), rule=lambda m, name: m.value[name] >= values[name])

    result = taktline.solve(FEEDING, "milp", formulation=changed(with_stock, as_variable), warm_start=start)
    assert (result.status, result.values, result.notes) == ("optimal", {"tours": 4, "inventory": 14}, ())


def test_a_feeding_heuristic_is_shown_a_row_of_its_own_problem():
    assert "{'tour': 1, 'part': 'a', 'bins': 2}" in taktline.solve(FEEDING, lambda feeding: [("1", 1, 2)]).notes[0]

"""A formulation that the user wrote is a method, and is checked."""

import pyomo.environ as pyo
import pytest

import taktline
from support.formulations import LINE, plain
from support.lines import small_line


def backwards(line, stations):
    m = plain(line, stations, precedence=False)
    m.wrong = pyo.Constraint(expr=sum(s * (m.at["1", s] - m.at["8", s]) for s in m.used) >= 1)
    return m


def too_strict(line, stations):
    m = plain(line, stations)
    m.wrong = pyo.Constraint(m.used.index_set(), rule=lambda m, s: m.at["1", s] + m.at["8", s] <= 1)
    return m


def undercounts(line, stations):
    m = plain(line, stations)
    m.length.expr = m.length.expr - 1
    return m


def solve(formulation, line=LINE, **options):
    return taktline.solve(line, "milp", formulation=formulation, **{"objectives": "stations", **options})


@pytest.mark.parametrize("start", ["none", "rpw", "search"])
def test_a_right_one_proves_the_optimum(start):
    result = solve(plain, warm_start=start)
    assert (result.status, result.values, result.notes) == ("optimal", {"stations": 3}, ())
    assert result.objectives[0].proof == "milp"
    assert result.passes[0].start_taken is (None if start == "none" else True)


@pytest.mark.parametrize("formulation, words", [(backwards, "before its predecessor 1"), (undercounts, "counts 2")])
def test_one_that_admits_a_wrong_plan_is_reported_with_it(formulation, words):
    result = solve(formulation, warm_start="none")
    assert result.metrics["fault"] == "invalid"
    assert words in result.notes[0] and "station 1:" in result.notes[0]
    assert len(result.metrics["counterexample"]["assignments"]) == 8


@pytest.mark.parametrize("start", ["none", "search"])
def test_one_that_cuts_off_the_optimum_proves_nothing_false(start):
    result = solve(too_strict, warm_start=start)
    assert result.metrics["fault"] == "cuts_off"
    assert taktline.check(LINE, result.metrics["counterexample"]).values["stations"] == 3
    assert result.objectives[0].bound == 3
    assert result.objectives[0].proof != "milp"


def test_a_solver_that_stops_at_a_target_is_not_taken_to_claim_a_bound():
    line = taktline.build(taktline.to_dict(LINE), targets={"stations": 5})
    start = dict(zip("12345678", (1, 1, 2, 2, 3, 3, 4, 5), strict=True))
    result = solve(plain, line, warm_start="none", start=start)
    assert (result.status, result.objectives[0].proof, result.notes) == ("optimal", "target", ())


def test_it_runs_in_a_study_beside_ours(command, tmp_path):
    taktline.write(LINE, tmp_path / "line.json")
    options = [f"--formulation={name}" for name in (f"{__file__}:plain", f"{__file__}:too_strict", "tight")]
    code, _, _ = command("compare", tmp_path / "line.json", *options, "--objectives=stations", "--out", tmp_path / "s")
    assert code == 0
    runs = taktline.read_study(tmp_path / "s")
    assert list(zip(runs["status"], runs["closed"], strict=True)) == [("optimal", 1), ("cuts_off", 0), ("optimal", 1)]
    assert "cuts off this valid plan" in (tmp_path / "s" / "report.html").read_text()


@pytest.mark.parametrize(
    "formulation, options, words",
    [
        (lambda line: 1 / 0, {}, "raised ZeroDivisionError"),
        (lambda line: [], {}, "return a Pyomo ConcreteModel"),
        (lambda line: pyo.ConcreteModel(), {}, r"no variable at\[task, station\]"),
        (plain, {"objectives": None}, r"no value\['cycle_time'\]; add it, or give --objectives stations"),
        ("nowhere.py:model", {}, "cannot be loaded"),
    ],
)
def test_a_mistake_gets_its_cause(formulation, options, words):
    with pytest.raises(taktline.InputError, match=words):
        solve(formulation, **options)


def test_workers_and_starts_that_a_model_leaves_out_are_found():
    def one_worker_a_station(line, stations):
        return plain(line, stations)

    line = small_line(7, max_workers=1)
    assert solve(one_worker_a_station, line).values == taktline.solve(line, objectives="stations").values


def test_check_takes_a_model_that_the_user_solved():
    model = plain(LINE, 5)
    with pytest.raises(taktline.InputError, match="solve the model first"):
        taktline.check(LINE, model)
    pyo.SolverFactory("highs").solve(model)
    assert taktline.check(LINE, model).values["stations"] == 3
    model = backwards(LINE, 5)
    pyo.SolverFactory("highs").solve(model)
    assert [violation.task for violation in taktline.check(LINE, model).violations] == ["8"]
    ours = taktline.model(LINE, "ritt-costa")
    taktline.solve(ours)
    assert taktline.check(LINE, ours).valid


def test_an_objective_in_the_wrong_sense_is_refused():
    def maximised(line, stations):
        m = plain(line, stations)
        m.length.sense = pyo.maximize
        return m

    with pytest.raises(taktline.InputError, match="give it sense=minimize"):
        solve(maximised)

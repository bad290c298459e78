import shutil
import subprocess

import pytest
from hypothesis import given, settings

import taktline
from support import multi_manned, simple_line
from support.lines import assert_optimal, random_tasks, small_line, tasks_of
from taktline.warmstart.milp.solvers import registry
from taktline.warmstart.milp.solvers.registry import SOLVERS


def installed(*names):
    return [
        pytest.param(name, marks=pytest.mark.skipif(not SOLVERS[name].is_installed, reason=f"{name} is not installed"))
        for name in names
    ]


OTHERS = installed("scip", "cbc", "glpk", "gurobi", "cplex")
# At a cycle time of 10, no cheap bound sees that three stations are too few.
NEEDS_FOUR_STATIONS = tasks_of([2, 4, 5, 2, 4, 6, 6], [(1, 2), (2, 3), (3, 4), (5, 6)])


@pytest.mark.parametrize("solver", OTHERS)
@pytest.mark.parametrize("start", ["none", "search"])
def test_each_solver_agrees_with_enumeration(solver, start):
    def agrees(line, possible, order):
        result = taktline.solve(line, "milp", solver=solver, warm_start=start, objectives=order, iterations=1)
        if not possible:
            assert result.status == "infeasible"
            return
        assert_optimal(result, possible, order)
        # Under a target, all values are alike to the solver.
        reached = {name: max(value, line.targets.get(name, value)) for name, value in result.values.items()}
        assert {one.objective: one.value for one in result.passes} == pytest.approx(reached)
        assert all(one.closed and one.solver == solver for one in result.passes)

    @settings(max_examples=settings().max_examples // 6)
    @given(simple_line.instances(), multi_manned.instances())
    def both_agree(simple, crewed):
        agrees(
            simple, simple_line.outcomes(simple), ("stations", "cycle_time") if simple.cycle_time else ("cycle_time",)
        )
        agrees(crewed, multi_manned.outcomes(crewed), ("stations", "workers"))

    both_agree()


@pytest.mark.parametrize("solver", OTHERS)
def test_each_solver_solves_the_other_problems(solver):
    for example, objectives in (("feeding", None), ("kara10", "operators")):
        instance = taktline.read(f"example:{example}")
        result = taktline.solve(instance, "milp", solver=solver, objectives=objectives)
        assert (result.status, result.values) == ("optimal", taktline.solve(instance, objectives=objectives).values)


@pytest.mark.parametrize("solver", installed("highs") + OTHERS)
def test_each_solver_proves_that_no_plan_exists(solver):
    line = taktline.build(NEEDS_FOUR_STATIONS, cycle_time=10, stations=3)
    result = taktline.solve(line, "milp", formulation="textbook", solver=solver)
    assert result.status == "infeasible"
    assert result.notes == (f"{SOLVERS[solver].title} proved that no plan meets all the rules.",)


@pytest.mark.parametrize("solver", installed("scip", "cbc", "glpk"))
def test_a_solver_that_runs_out_of_time_keeps_the_start_and_claims_nothing(solver):
    line = taktline.build(random_tasks(70), cycle_time=103)
    options = {"formulation": "textbook", "warm_start": "lcr", "objectives": "stations", "time_limit": 1.5}
    result = taktline.solve(line, "milp", solver=solver, **options)
    assert result.plan
    assert {one.outcome for one in result.passes} <= {"time limit", "stopped"}
    assert result.objectives[0].bound <= taktline.solve(line, objectives="stations").values["stations"]


def test_an_absent_solver_gets_one_line_on_how_to_install_it(command, monkeypatch):
    monkeypatch.setattr(registry, "find_spec", lambda name: None)
    code, _, errors = command("solve", "example:feeding", "--solver", "scip")
    assert (code, errors) == (2, "Error: SCIP is not installed; run pip install 'taktline[scip]'\n")


def test_a_solver_is_not_dropped_in_silence():
    with pytest.raises(taktline.InputError, match="applies to the methods"):
        taktline.solve(small_line(), "rpw", solver="cbc")


@pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK is not installed")
@pytest.mark.parametrize("example, stage, sign", [("feeding", "inventory", 1), ("alternatives", "efficiency", -1)])
def test_glpk_reads_our_mps_files(tmp_path, example, stage, sign):
    explanation = taktline.explain(taktline.read(f"example:{example}"), stage=stage)
    explanation.export(tmp_path / "model.mps")
    subprocess.run(["glpsol", "--freemps", "model.mps", "-w", "answer"], cwd=tmp_path, check=True, capture_output=True)
    (summary,) = (line for line in (tmp_path / "answer").read_text().splitlines() if line.startswith("s mip"))
    assert sign * float(summary.split()[-1]) == pytest.approx(explanation.to_dict()["stage"]["value"])


def test_a_warm_start_hands_over_a_plan_and_nothing_else():
    line = taktline.build(NEEDS_FOUR_STATIONS, cycle_time=10)
    assert taktline.solve(line, objectives="stations").objectives[0].proof == "search"
    result = taktline.solve(line, "milp", objectives="stations")
    assert result.objectives[0].proof == "milp"
    assert "search" not in [point.source for point in result.trace if point.bound == 4]
    (only,) = result.passes
    assert (only.closed, only.value, only.bound, only.start_taken) == (True, 4, 4, True)
    assert 3 <= only.root_bound <= 4


def test_a_cold_model_is_sized_by_a_cheap_upper_bound_and_gets_no_start():
    line = taktline.build(random_tasks(20), cycle_time=300)
    (cold,) = taktline.solve(line, "milp", formulation="textbook", warm_start="none", objectives="stations").passes
    assert cold.start_taken is None
    assert cold.columns <= 21 * taktline.solve(line, "rpw").values["stations"]


def test_a_study_shows_what_each_solver_did(command, tmp_path):
    solvers = [name for name in ("highs", "scip") if SOLVERS[name].is_installed]
    options = [f"--solver={name}" for name in solvers]
    code, printed, _ = command(
        "compare", "example:feeding", "--method=milp", "--method=sa", "--iterations=5", *options, "--out", tmp_path
    )
    assert code == 0
    assert "What the solver itself did" in printed
    runs = taktline.read_study(tmp_path).set_index("method").drop("sa")
    assert runs[["solver", "closed", "solver_bound"]].to_numpy().tolist() == [[name, 1, 4] for name in solvers]
    assert set(runs["peak_of"]) <= {"run", "process"}
    assert "4; 14*" in (tmp_path / "instances.csv").read_text()
    if shutil.which("pdflatex"):
        tables = "".join(f"\\input{{{path.name}}}\\par\n" for path in tmp_path.glob("*.tex"))
        (tmp_path / "paper").write_text(f"\\documentclass{{article}}\\begin{{document}}\n{tables}\\end{{document}}")
        assert "solver.tex" in tables
        subprocess.run(["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, check=True, capture_output=True)

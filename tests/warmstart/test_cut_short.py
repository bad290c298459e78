"""What a solver concludes at its time limit is no proof. What it concludes with time to spare is one."""

import pytest

import taktline
from support.lines import small_line, tasks_of
from taktline.models.registry import formulation_of
from taktline.warmstart.clock import Clock
from taktline.warmstart.ledger import Ledger
from taktline.warmstart.milp.child import Child
from taktline.warmstart.milp.matrix import to_matrix
from taktline.warmstart.milp.passes import CAREFUL
from taktline.warmstart.milp.prover import milp_prover
from taktline.warmstart.milp.solvers import pyomo_job
from taktline.warmstart.milp.solvers.ending import ending_of
from taktline.warmstart.milp.solvers.registry import SOLVERS
from taktline.warmstart.milp.solvers.waiting import wait_for_highs
from taktline.warmstart.preparing import prepare
from taktline.warmstart.run import Run

# The cheap bounds allow three stations, but four are needed.
NEEDS_FOUR = tasks_of([2, 4, 5, 2, 4, 6, 6], [(1, 2), (2, 3), (3, 4), (5, 6)])
SERIAL = {str(task): task for task in range(1, 8)}
CUT_SHORT = {
    "at the limit": "time.sleep(limit); answer('Integer infeasible')",
    "optimal at the limit": "time.sleep(limit); answer('Optimal')",
    "optimal after giving up early": "answer('Optimal', 'Cbc0020I Exiting on maximum time')",
    "in preprocessing": """
if preprocesses:
    answer('Integer infeasible', 'Pre-processing says infeasible or unbounded')
answer('Stopped on time (no integer solution - continuous used)')""",
    "by a clock that counts preprocessing twice": """
if preprocesses:
    time.sleep(0.55 * limit); answer('Integer infeasible')
answer('Stopped on time (no integer solution - continuous used)')""",
}


def on_cbc(line, **options):
    return taktline.solve(line, "milp", solver="cbc", formulation="textbook", objectives="stations", **options)


@pytest.mark.parametrize("when", CUT_SHORT)
def test_a_cbc_that_was_cut_short_proves_no_bound(fake_cbc, when):
    fake_cbc(CUT_SHORT[when])
    result = on_cbc(taktline.build(NEEDS_FOUR, cycle_time=10), start=SERIAL, warm_start="none", time_limit=3)
    assert (result.status, result.objectives[0].bound, result.notes) == ("feasible", 3, ())
    assert {one.outcome for one in result.passes} == {"time limit"}


@pytest.mark.parametrize(
    "behaviour, status", [(CUT_SHORT["at the limit"], "unknown"), ("answer('Infeasible')", "infeasible")]
)
def test_only_with_time_to_spare_does_cbc_prove_that_no_plan_exists(fake_cbc, behaviour, status):
    """The first run answers at once, so that the careful run decides. No incumbent could contradict that."""
    fake_cbc(f"if 'presolve' not in ' '.join(sys.argv): answer('Infeasible')\n{behaviour}")
    line = taktline.build(NEEDS_FOUR, cycle_time=10, stations=3)
    assert on_cbc(line, time_limit=4 if status == "unknown" else 60).status == status


@pytest.mark.parametrize("behaviour, bound", [(CUT_SHORT["at the limit"], 3), ("answer('Integer infeasible')", 7)])
def test_only_with_time_to_spare_does_cbc_prove_that_no_better_plan_exists(fake_cbc, behaviour, bound):
    """This is the pass that `auto` makes. Its model leaves out the incumbent, which so cannot contradict it."""
    fake_cbc(behaviour)
    line = taktline.build(NEEDS_FOUR, cycle_time=10)
    settings, _ = prepare(line, "milp", objectives="stations", solver="cbc")
    clock = Clock(3 if bound == 3 else 60)
    run = Run(settings, clock, Ledger(line, settings.objectives, clock))
    run.ledger.offer(taktline.check(line, SERIAL).plan, "start")
    milp_prover(run, "tight", undercut=True)("stations", clock.limit)
    assert (len(run.passes), run.ledger.stage("stations").bound) == (1, bound)


def reporting(monkeypatch, *messages):
    """Every solver's program sends these messages, whatever its job."""

    def send(child, job):
        for message in messages if job else [("ready",)]:
            child._messages.put(message)

    monkeypatch.setattr(Child, "send", send)


@pytest.mark.parametrize("status", ["kInfeasible", "kUnboundedOrInfeasible", "kOptimal", "error"])
def test_no_verdict_counts_at_the_limit(monkeypatch, status):
    reporting(monkeypatch, ("done", status, 0, 4.0, 1.01))
    line = taktline.build(NEEDS_FOUR, cycle_time=10, stations=3)
    result = taktline.solve(line, "milp", formulation="textbook", objectives="stations", time_limit=1)
    assert (result.status, result.objectives[0].bound, result.notes) == ("unknown", 3, ())
    assert wait_for_highs({}, {}, lambda: True).status == "kTimeLimit"


def test_the_bounds_of_a_run_that_fails_are_withdrawn(monkeypatch):
    reporting(monkeypatch, ("bound", 4.0, 1), ("done", "kSolveError", 1, None, 0.1))
    result = taktline.solve(taktline.build(NEEDS_FOUR, cycle_time=10), "milp", objectives="stations")
    assert (result.status, result.objectives[0].bound) == ("feasible", 3)


def test_the_plan_that_sized_a_cold_model_refutes_an_infeasible(monkeypatch):
    reporting(monkeypatch, ("done", "kInfeasible", 0))
    result = taktline.solve(taktline.build(NEEDS_FOUR, cycle_time=10), "milp", objectives="stations", warm_start="none")
    assert (result.status, result.objectives[0].bound) == ("unknown", 3)


@pytest.mark.parametrize("solver", SOLVERS)
def test_each_program_says_how_much_of_its_time_it_used(solver):
    if not SOLVERS[solver].is_installed:
        pytest.skip(f"{solver} is not installed")
    model = formulation_of("straight", "textbook").build(small_line(), {}, lambda: None)
    arrays = to_matrix(model, model.value["stations"], lambda: None).arrays
    child = Child.take(SOLVERS[solver].program)
    child.send({**arrays, "start": None, "solver": solver, "options": {"time_limit": 10_000.0, "threads": 1}})
    while (message := child.receive(60))[0] != "done":
        pass
    child.release()
    ending = ending_of(message)
    assert (ending.status, ending.bound) == ("kOptimal", pytest.approx(5))
    assert 0 < ending.time_used < 1


def test_gurobi_hands_over_no_solution_if_it_had_no_time_to_find_one(monkeypatch):
    pytest.importorskip("gurobipy")
    monkeypatch.setattr(pyomo_job, "_options_of", lambda *_: {"TimeLimit": 0})
    model = formulation_of("straight", "textbook").build(small_line(), {}, lambda: None)
    arrays = to_matrix(model, model.value["stations"], lambda: None).arrays
    told = []
    status, *_ = pyomo_job._solve(
        {**arrays, "start": None, "solver": "gurobi", "options": {"time_limit": 60}}, lambda kind, *_: told.append(kind)
    )
    assert (status, told) == ("kTimeLimit", [])


@pytest.mark.parametrize(
    "log, bound",
    [
        ("Continuous objective value is 326.5 - 0.01 seconds\nOptimal - objective value 400", 326.5),
        ("Continuous objective value is 1.23457e+06 - 0.01 seconds", pytest.approx(1234563.8, abs=0.1)),
        ("Continuous objective value is 3 - 0 seconds\nPartial search - best objective 9 (best possible 4), took", 4),
        ("After 0 nodes, 1 on tree, 1e+50 best solution, best possible -1.7976931e+308 (0.1 seconds)", None),
    ],
)
def test_a_bound_from_the_log_of_cbc_allows_for_its_rounding(log, bound):
    assert pyomo_job._bound_of_cbc(log) == bound


@pytest.mark.parametrize("solver, name", [("gurobi", "IntFeasTol"), ("cplex", "mip_tolerances_integrality")])
def test_gurobi_and_cplex_hold_integers_as_tightly_as_highs(solver, name):
    interface = pyomo_job.INTERFACES[solver]
    assert pyomo_job._options_of(interface, {})[name] == 1e-6
    assert pyomo_job._options_of(interface, CAREFUL)[name] == 1e-9

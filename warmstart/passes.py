"""One pass of HiGHS over one objective of one model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from math import ceil, inf, isfinite

import numpy as np
import pyomo.environ as pyo

from ..models.base import Checkpoint, Formulation, Model
from ..problems.base import Values
from ..problems.exact import Exact
from ..problems.result import Pass
from .clock import OutOfTime
from .highs import prepare_worker, take_worker
from .ledger import Claim
from .matrix import Floats, Matrix, to_matrix
from .run import Run

NONZEROS_A_SECOND = 100_000
"""A cautious rate for building a model in Pyomo and turning it into arrays."""
MOST_NONZEROS = 5_000_000
"""Larger models need gigabytes, and HiGHS would not solve them."""

_OPTIONS = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.5}
"""Objectives are whole numbers, so a gap under 1 is a proof."""
_CAREFUL = {"presolve": "off", "mip_feasibility_tolerance": 1e-9, "mip_heuristic_run_feasibility_jump": False}
_OUTCOMES = {"kOptimal": "optimal", "kInfeasible": "infeasible", "kUnboundedOrInfeasible": "infeasible"}
_OUTCOMES |= {"kTimeLimit": "time limit", "kSolutionLimit": "stopped"}


@dataclass(frozen=True)
class Job:
    """Minimise an objective over the plans within `limits` whose own value is at most `ceiling`."""

    objective: str
    limits: Values
    ceiling: Exact | None
    proof: str
    build: Callable[[Values, Checkpoint], Model]
    on_solution: Callable[[Model], bool]
    """Takes a model that holds a solution. False if the solution proved to be faulty."""
    load_start: Callable[[Model], None] | None = None
    floor: Exact | None = None
    """A value under which nothing need be found."""
    options: Mapping[str, object] = field(default_factory=dict)


def fits_in_time(run: Run, name: str, nonzeros: int, deadline: float) -> bool:
    """Whether a model can be built in half the time left. If not, the result says that it was skipped."""
    if nonzeros <= min(MOST_NONZEROS, max(5_000, NONZEROS_A_SECOND * run.clock.left(deadline) / 2)):
        return True
    reason = "to hold in memory" if nonzeros > MOST_NONZEROS else "to build in the time left"
    run.ledger.note(f"The {name} model was skipped: it is too large {reason}.")
    return False


def milp_pass(run: Run, name: str, formulation: Formulation, objective: str, deadline: float) -> bool:
    """Solve a stage on a full formulation, from the incumbent. False if more time would not help."""
    ledger = run.ledger
    plan, limits, stage = ledger.plan, ledger.limits(objective), ledger.stage(objective)
    ceiling = None if stage.value is None else max(stage.value, stage.target or stage.value)
    nonzeros = formulation.nonzeros(ledger.instance, _with(limits, objective, ceiling))
    if not fits_in_time(run, name, nonzeros, run.clock.limit):
        return False
    job = Job(
        objective,
        limits,
        ceiling,
        "milp",
        build=partial(formulation.build, ledger.instance),
        on_solution=lambda model: ledger.offer(formulation.read(model), "milp"),
        load_start=(lambda model: formulation.load(model, plan)) if plan else None,
        floor=stage.target,
        options={"mip_heuristic_run_feasibility_jump": plan is None},
    )
    # The stage's share is stretched if building would use most of it.
    return solve_job(run, job, max(deadline, run.clock.now() + 2 * nonzeros / NONZEROS_A_SECOND)) != "fault"


def solve_job(run: Run, job: Job, deadline: float) -> str:
    """Run a job, and say how it ended. After a fault it is run once more, with more careful settings."""
    prepare_worker()
    checkpoint = partial(run.clock.check, deadline)
    try:
        run.ledger.announce(f"{job.objective}: building the model")
        model = job.build(_with(job.limits, job.objective, job.ceiling), checkpoint)
        matrix = to_matrix(model, _pose(run, job, model), checkpoint)
        checkpoint()
    except OutOfTime:
        return "time limit"
    start = _start(run, job, model, matrix)
    run.ledger.announce(f"{job.objective}: HiGHS on the {model.name} model")
    outcome = _run_highs(run, job, model, matrix, start, deadline)
    if outcome == "fault" and run.clock.left(deadline):
        outcome = _run_highs(run, replace(job, options={**job.options, **_CAREFUL}), model, matrix, start, deadline)
    return outcome


def _with(limits: Values, objective: str, ceiling: Exact | None) -> Values:
    return limits if ceiling is None else {**limits, objective: ceiling}


def _pose(run: Run, job: Job, model: Model) -> object:
    """Add the stage's limits to the model, and return what is to be minimised."""
    grid, limits = run.ledger.grid, _with(job.limits, job.objective, job.ceiling)
    steps = {name: grid(name).steps(limit) for name, limit in limits.items()}
    model.within_limit = pyo.Constraint(list(steps), rule=lambda m, name: m.value[name] <= steps[name])
    if job.floor is None:
        return model.value[job.objective]
    model.goal = pyo.Var(domain=pyo.Integers, bounds=(grid(job.objective).steps(job.floor), None))
    model.goal_covers_value = pyo.Constraint(expr=model.goal >= model.value[job.objective])
    return model.goal


def _start(run: Run, job: Job, model: Model, matrix: Matrix) -> Floats | None:
    if job.load_start is None:
        return None
    job.load_start(model)
    if job.floor is not None:
        model.goal.value = max(model.goal.lb, round(pyo.value(model.value[job.objective])))
    if matrix.admits(start := matrix.point()):
        return start
    run.ledger.note(f"The {model.name} model does not admit the incumbent, so HiGHS started without it.")
    return None


def _claim(run: Run, job: Job, steps: float) -> bool:
    """Record a bound from the model. Plans over the ceiling were left out, so it says nothing beyond that."""
    grid = run.ledger.grid(job.objective)
    if job.ceiling is not None:
        steps = min(steps, grid.steps(job.ceiling) + 1)
    bound = grid.value(ceil(steps - 1e-4 - 1e-9 * abs(steps)))
    if job.floor is not None and bound <= job.floor:
        return True
    return run.ledger.prove(Claim(job.objective, job.limits, bound, job.proof))


def _infeasible(run: Run, job: Job) -> bool:
    """Record that the model has no solution. False if that is not to be believed."""
    if job.ceiling is not None:
        return _claim(run, job, inf)
    # That no plan exists at all is believed only when the careful run says so too.
    return job.options.get("presolve") == "off" and run.ledger.rule_out(
        "HiGHS proved that no plan meets all the rules."
    )


def _overtaken(run: Run, job: Job) -> bool:
    """Whether the heuristic has made the pass pointless, by closing its stage or by improving an earlier one."""
    ledger = run.ledger
    return run.settings.method == "auto" and bool(
        ledger.stage(job.objective).proof or ledger.limits(job.objective) != job.limits
    )


def _run_highs(run: Run, job: Job, model: Model, matrix: Matrix, start: Floats | None, deadline: float) -> str:
    clock, began = run.clock, run.clock.now()
    threads = run.settings.threads - run.searches_beside
    options = {**_OPTIONS, **job.options, "threads": threads, "random_seed": run.settings.seed % 2**31}
    worker = take_worker()
    worker.send({**matrix.arrays, "start": start, "options": {**options, "time_limit": clock.left(deadline)}})
    outcome, sound, nodes, first, last, grace = None, True, 0, None, None, min(deadline, clock.limit) + 0.2
    try:
        while outcome is None and not clock.interrupted and clock.now() < grace:
            searching = run.searches_beside and not _overtaken(run, job)
            match worker.receive(0 if searching else 0.02):
                case ("solution", point) if last is None or not np.array_equal(point, last):
                    first, last = point if first is None else first, point
                    matrix.assign(point)
                    sound = job.on_solution(model)
                case ("bound", bound, nodes) if isfinite(bound):
                    sound &= _claim(run, job, bound)
                case ("done", status, nodes):
                    outcome = _OUTCOMES.get(status, "fault")
                    if outcome == "fault":
                        run.ledger.note(f"HiGHS failed on the {model.name} model ({status}).")
                case None if searching:
                    run.step()
                case None if _overtaken(run, job):
                    break
    finally:
        worker.kill() if outcome is None else worker.release()
    if outcome == "infeasible":
        sound = _infeasible(run, job)
    outcome = "fault" if not sound else outcome or ("stopped" if clock.left(deadline) else "time limit")
    cost = matrix.arrays["cost"]
    taken = None if start is None else first is not None and bool(cost @ first <= cost @ start + 1e-6)
    run.passes.append(Pass(job.objective, model.name, outcome, *matrix.shape, nodes, clock.now() - began, taken))
    return outcome

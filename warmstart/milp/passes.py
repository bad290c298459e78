"""One pass of a solver over one objective of one model."""

from dataclasses import replace
from functools import partial
from math import floor, isfinite
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from taktline.models.base import UNLIMITED, Formulation, Model
from taktline.models.line import nonzeros_of_rules
from taktline.problems.base import Values
from taktline.problems.errors import InputError
from taktline.problems.instance import Instance
from taktline.problems.line import Line
from taktline.problems.result import Pass
from taktline.warmstart.clock import OutOfTime
from taktline.warmstart.milp.child import CRASHED, POLL_SECONDS, Child, Message
from taktline.warmstart.milp.findings import Findings, Job, with_ceiling
from taktline.warmstart.milp.matrix import INFINITE, Floats, Matrix, to_matrix
from taktline.warmstart.milp.solvers.ending import Ending, ending_of
from taktline.warmstart.run import Run

NONZEROS_A_SECOND = 100_000
"""A cautious rate for building a model in Pyomo and turning it into arrays."""
MOST_NONZEROS = 5_000_000
"""No model with more nonzeros is built, since it would need gigabytes, and no solver would finish it."""
GRACE = 0.2
"""A solver is killed this many seconds past its time limit."""

_OPTIONS = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.5}
"""Objectives are given to the solver in steps of their grid, so a gap under 1 is a proof."""
CAREFUL = {"presolve": "off", "mip_feasibility_tolerance": 1e-9, "mip_heuristic_run_feasibility_jump": False}
"""These options are for a second run, after the solver has given an answer that is wrong or in doubt."""
_OUTCOMES = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnboundedOrInfeasible": "infeasible",
    "kTimeLimit": "time limit",
    "kSolutionLimit": "stopped",
}


def size_of(formulation: Formulation, instance: Instance, caps: Values) -> int:
    """Estimate the nonzeros of a model, with those of the line's rules."""
    of_rules = nonzeros_of_rules(instance, caps) if isinstance(instance, Line) else 0
    return formulation.nonzeros(instance, caps) + of_rules


def fits_in_time(run: Run, name: str, nonzeros: int, deadline: float) -> bool:
    """Say whether a model fits in memory and can be built in half the time left. If not, note that it is skipped."""
    if nonzeros <= min(MOST_NONZEROS, max(5_000, NONZEROS_A_SECOND * run.clock.left(deadline) / 2)):
        return True
    reason = "to hold in memory" if nonzeros > MOST_NONZEROS else "to build in the time left"
    run.ledger.note(f"The {name} model was skipped: it is too large {reason}.")
    return False


def milp_pass(
    run: Run, name: str, formulation: Formulation, objective: str, deadline: float, undercut: bool = False
) -> bool:
    """Solve a stage on a full formulation, from the incumbent. Return False if more time would not help.

    With `undercut`, only better plans are admitted. That leaves no start, but a model that is tighter.
    """
    ledger = run.ledger
    plan = ledger.plan
    limits = ledger.limits(objective)
    ceiling = run.ceiling(objective)
    if undercut and plan and ceiling is not None:
        plan = None
        ceiling -= ledger.problem.grid(ledger.instance, objective, limits).step
    nonzeros = size_of(formulation, ledger.instance, with_ceiling(limits, objective, ceiling))
    if not fits_in_time(run, name, nonzeros, run.clock.limit):
        return False
    if not (trusted := formulation.can_prove(ledger.instance)):
        ledger.note(f"The figures have too many digits for a proof from the {name} model; round them to get one.")

    def offer(model: Model) -> bool:
        line = ledger.instance
        found = formulation.read(model)
        # Unless the line's length is minimised, a solution may have gaps for which the next stage's model has no room.
        return ledger.offer(line.closed_up(found) if isinstance(line, Line) and line.may_leave_empty else found, "milp")

    job = Job(
        objective,
        limits,
        ceiling,
        "milp" if trusted else None,
        formulation.support,
        build=partial(formulation.build, ledger.instance),
        on_solution=offer,
        load_start=(lambda model: formulation.load(model, plan)) if plan else None,
        floor=ledger.stage(objective).target,
        options={"mip_heuristic_run_feasibility_jump": ledger.plan is None},
    )
    # The stage's share is stretched if building would use most of it.
    deadline = max(deadline, run.clock.now() + 2 * nonzeros / NONZEROS_A_SECOND)
    outcome = solve_job(run, job, deadline)
    # A solver that must stop by itself leaves a margin, which is too short for another pass.
    return outcome in ("time limit", "stopped") and (run.solver.streams or deadline < run.clock.limit)


def solve_job(run: Run, job: Job, deadline: float) -> str:
    """Run a job, and return its outcome: "optimal", "infeasible", "time limit", "stopped" or "fault".

    After a fault it is run once more with careful settings, if the job allows that and time is left.
    """
    Child.take(run.solver.program).release()  # It starts up while the model is being built.
    began = run.clock.now()
    checkpoint = partial(run.clock.check, deadline if run.ledger.plan else run.clock.limit)
    try:
        run.ledger.announce(f"{job.objective}: building the model")
        with PauseGC():  # A model is many small objects, none of them garbage.
            model = job.build(job.caps, checkpoint)
            job, matrix = job.adapt(job, to_matrix(model, _pose(run, job, model), checkpoint))
        checkpoint()
    except OutOfTime:
        return "time limit"
    if job.proof and (lacking := job.support.lacks(run.ledger.instance)):
        run.ledger.note(f"The {model.name} model does not hold {', '.join(lacking)}, so it gives no proof.")
        job = replace(job, proof=None)
    if job.proof and not matrix.reaches_highs_whole:
        run.ledger.note(
            f"The {model.name} model has numbers beyond the range of {run.solver.title}, so it gives no proof."
        )
        job = replace(job, proof=None)
    start = _start(run, job, model, matrix)
    build_seconds = run.clock.now() - began
    run.ledger.announce(f"{job.objective}: {run.solver.title} on the {model.name} model")
    outcome = _SolverRun(run, job, model, matrix, start, deadline).finish(build_seconds)
    if outcome == "fault" and job.retries and run.clock.left(deadline):
        careful = replace(job, options={**job.options, **CAREFUL})
        outcome = _SolverRun(run, careful, model, matrix, start, deadline).finish(0.0)
    return outcome


def _pose(run: Run, job: Job, model: Model) -> object:
    """Add the stage's limits to the model, and return what is to be minimised, in steps of its grid."""

    def in_steps(name: str) -> Any:
        grid = job.grid(run, name)
        return (model.value[name] - float(grid.offset)) * float(1 / grid.step)

    def within_limit(_: Model, name: str) -> Any:
        grid = job.grid(run, name)
        # A target may lie just under a value, which the slack below would admit if the limit were not rounded first.
        steps = grid.steps(grid.round_down(job.caps[name]))
        return in_steps(name) <= (int(steps) if grid.regular else float(steps) + grid.slack)

    capped = [name for name, cap in job.caps.items() if cap != UNLIMITED]
    model.stage_limit = pyo.Constraint(capped, rule=within_limit)
    if job.floor is None:
        return in_steps(job.objective)
    # The goal is the larger of the value and the floor, so the solver stops as soon as it reaches the floor.
    grid = job.grid(run, job.objective)
    steps = grid.steps(job.floor)
    if grid.regular:
        model.stage_goal = pyo.Var(domain=pyo.Integers, bounds=(floor(steps), None))
    else:
        # The solver may stop half a step over its bound. From a step under the floor, that still meets the floor.
        model.stage_goal = pyo.Var(bounds=(float(steps) - 1, None))
    model.stage_goal_covers_value = pyo.Constraint(expr=model.stage_goal >= in_steps(job.objective))
    return model.stage_goal


def _start(run: Run, job: Job, model: Model, matrix: Matrix) -> Floats | None:
    """Give the job's start as a vector, or None if it has none that the solver takes and the model admits."""
    if job.load_start is None:
        return None
    if not run.solver.takes_start:
        run.ledger.note(f"{run.solver.title} takes no start, so the incumbent only limited its model.")
        return None
    job.load_start(model)
    if job.floor is not None:
        model.stage_goal.value = model.stage_goal.lb
        excess = max(0, -model.stage_goal_covers_value.slack())
        model.stage_goal.value += round(excess) if model.stage_goal.is_integer() else excess
    if matrix.admits(start := matrix.point()):
        return start
    run.ledger.note(f"The {model.name} model does not admit the incumbent, so {run.solver.title} started without it.")
    return None


class _SolverRun:
    """Listens to the solver's process, and meanwhile lets the heuristic go on if it has a core."""

    def __init__(self, run: Run, job: Job, model: Model, matrix: Matrix, start: Floats | None, deadline: float) -> None:
        self.run = run
        self.job = job
        self.model = model
        self.matrix = matrix
        self.start = start
        self.deadline = deadline
        self.findings = Findings(run, job)
        self.outcome: str | None = None
        self.nodes = 0
        self.solutions: list[Floats] = []
        """The first solution and the latest. The first shows whether the solver took the start."""
        self.latest_is_valid = True

    @property
    def end(self) -> float:
        """The time at which to stop. Later stages need a plan, so until there is one the deadline does not apply."""
        clock = self.run.clock
        return min(self.deadline, clock.limit) if self.run.ledger.plan else clock.limit

    def finish(self, build_seconds: float) -> str:
        """Run the solver to its end, add the pass to the run's record, and return the outcome."""
        began = self.run.clock.now()
        self._listen()
        if self.outcome == "infeasible":
            self.findings.no_solution()
        if self.findings.contradicted:
            self.run.ledger.withdraw(self.findings.claims)
        if self.findings.contradicted or not self.latest_is_valid:
            self.outcome = "fault"
        outcome = self.outcome or ("stopped" if self.run.clock.left(self.deadline) else "time limit")
        self.run.passes.append(self._as_pass(outcome, self.run.clock.now() - began, build_seconds))
        return outcome

    def _listen(self) -> None:
        """Send the job to a child, and take its messages until it ends, runs out of time or is no longer needed."""
        run = self.run
        # `self.end` may come earlier once there is a plan. A solver that reports only at its end keeps its first time.
        end = self.end
        options = {
            **_OPTIONS,
            **self.job.options,
            "threads": run.settings.threads - run.searches_beside,
            "random_seed": run.settings.seed % 2**30,
            "time_limit": run.clock.left(end),
        }
        child = Child.take(run.solver.program)
        try:
            child.send({**self.matrix.arrays, "start": self.start, "options": options, "solver": run.settings.solver})
            while self.outcome is None and not run.clock.is_cut_short:
                if run.clock.now() > (self.end if run.solver.streams else end) + GRACE:
                    break
                searching = run.searches_beside and not self._is_pointless()
                if message := child.receive(0 if searching else POLL_SECONDS):
                    self._take(message)
                elif searching:
                    run.step()
                elif self._is_pointless():
                    break
        finally:
            child.kill() if self.outcome in (None, "fault") else child.release()

    def _take(self, message: Message) -> None:
        match message:
            case ("solution", point) if not self.solutions or not np.array_equal(point, self.solutions[-1]):
                self.solutions = [*self.solutions[:1], point]
                self.matrix.assign(point)
                self.latest_is_valid = self.job.on_solution(self.model)
            case ("bound", bound, nodes) if isfinite(bound):
                self.nodes = nodes
                self.findings.bound(bound)
            case ("root", bound) if isfinite(bound):
                self.findings.root_bound = bound
            case ("done", *_):
                self._conclude(ending_of(message))
            case _ if message == CRASHED:
                self.outcome = "fault"
                self.run.ledger.note(f"{self.run.solver.title} crashed on the {self.model.name} model.")

    def _conclude(self, ending: Ending) -> None:
        """Set the outcome from the solver's last message, and take its final bound."""
        may_be_unbounded = self.job.may_be_unbounded and self.matrix.open_ended
        if may_be_unbounded and ending.status in ("kUnbounded", "kUnboundedOrInfeasible"):
            raise InputError(
                f"the objective '{self.job.objective}' may improve without end; "
                f"bound its variables, by numbers under {INFINITE:g}"
            )
        self.nodes = ending.nodes
        self.outcome = _OUTCOMES.get(ending.status, "fault")
        if self.outcome == "fault":
            self.run.ledger.note(f"{self.run.solver.title} failed on the {self.model.name} model ({ending.status}).")
            # Nothing says how long before the end its trouble began.
            self.run.ledger.withdraw(self.findings.claims)
        elif ending.bound is not None and isfinite(ending.bound):
            self.findings.bound(ending.bound)

    def _is_pointless(self) -> bool:
        """Say whether the heuristic of `auto` has closed this stage meanwhile, or has improved an earlier one."""
        ledger = self.run.ledger
        objective = self.job.objective
        has_moved_on = not ledger.is_open(objective) or ledger.limits(objective) != self.job.limits
        return self.run.settings.method == "auto" and has_moved_on

    def _as_pass(self, outcome: str, seconds: float, build_seconds: float) -> Pass:
        taken = None
        if self.start is not None:
            given = self.matrix.cost(self.start)
            taken = bool(self.solutions) and self.matrix.cost(self.solutions[0]) <= given + 1e-6 * max(1, abs(given))
        findings = self.findings
        return Pass(
            self.job.objective,
            self.model.name,
            outcome,
            *self.matrix.shape,
            self.nodes,
            seconds,
            taken,
            solver=self.run.settings.solver,
            value=findings.in_units(self.matrix.cost(self.solutions[-1]) if self.solutions else None),
            bound=findings.in_units(findings.own_bound),
            root_bound=findings.in_units(findings.root_bound),
            build_seconds=build_seconds,
        )

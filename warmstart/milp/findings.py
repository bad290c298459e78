"""A job for a solver, and what follows from the solver's reports on it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import inf

from taktline.models.base import UNLIMITED, Checkpoint, Model
from taktline.problems.base import Claim, Grid, Impossible, Values
from taktline.problems.exact import Exact
from taktline.problems.support import Support
from taktline.warmstart.milp.matrix import Matrix
from taktline.warmstart.run import Run


@dataclass(frozen=True)
class Job:
    """A job asks a solver to minimise an objective over the plans within `limits` whose value is at most `ceiling`."""

    objective: str
    limits: Values
    ceiling: Exact | None
    proof: str | None
    """The name under which the job's bounds are recorded, or None if they are not to be trusted."""
    support: Support
    build: Callable[[Values, Checkpoint], Model]
    on_solution: Callable[[Model], bool]
    """This is called with the model whenever it holds a new solution, and returns False if that one is faulty."""
    load_start: Callable[[Model], None] | None = None
    """This puts the start into the model's variables. A job without a start has None."""
    floor: Exact | None = None
    """A value that is good enough, such as a target. The solver stops once it has reached it."""
    options: Mapping[str, object] = field(default_factory=dict)
    """Options for the solver, under HiGHS's names."""
    may_be_unbounded: bool = False
    """This says whether the objective is the user's, so that "unbounded" is an error in the input and not the
    solver's."""
    retries: bool = True
    """This says whether a fault is blamed on the solver, so that the job is run again with more careful settings."""
    adapt: Callable[["Job", Matrix], tuple["Job", Matrix]] = lambda job, matrix: (job, matrix)
    """For a model that the user has changed, this rewrites the rows, and fits the options and proof to them."""

    @property
    def caps(self) -> Values:
        """The limits on all the objectives in the model: those of earlier stages, and the ceiling."""
        return with_ceiling(self.limits, self.objective, self.ceiling)

    def grid(self, run: Run, objective: str) -> Grid:
        return run.ledger.problem.grid(run.ledger.instance, objective, self.caps)


def with_ceiling(limits: Values, objective: str, ceiling: Exact | None) -> Values:
    """Add a stage's own objective to the limits, with UNLIMITED if it has no ceiling."""
    return {**limits, objective: UNLIMITED if ceiling is None else ceiling}


@dataclass
class Findings:
    """Hands the bounds of one solver run to the ledger, and notices if they cannot all be true.

    The solver gives its figures in steps of the objective's grid.
    """

    run: Run
    job: Job
    claims: list[Claim] = field(default_factory=list)
    contradicted: bool = False
    """This says whether the run has claimed something that is refuted or not yet believed, which makes it a fault."""
    own_bound: float | None = None
    """The solver's latest bound, which is reported even if it counts as no proof."""
    root_bound: float | None = None

    def bound(self, steps: float) -> None:
        """Round a bound from the solver to the grid, and record it if the job's bounds are trusted."""
        ledger = self.run.ledger
        job = self.job
        grid = job.grid(self.run, job.objective)
        if job.ceiling is not None:
            # Plans over the ceiling were left out of the model, so its bound says nothing beyond that.
            steps = min(steps, float(grid.steps(job.ceiling) + 1))
        self.own_bound = steps
        incumbent = ledger.stage(job.objective).value if ledger.limits(job.objective) == job.limits else None
        bound = grid.round_up(steps, incumbent)
        # The model cannot count less than the floor, so a bound at the floor says nothing about the plans.
        if job.proof and (job.floor is None or bound > job.floor):
            self.claims.append(Claim(job.objective, job.limits, bound, job.proof))
            # The plan that sized a cold model refutes a bound too, although the ledger has never seen it.
            is_refuted = not job.limits and bound > self.run.upper_bounds.get(job.objective, bound)
            self.contradicted |= is_refuted or not self.run.record(self.claims[-1], job.support)

    def no_solution(self) -> None:
        """Record an "infeasible". Under a ceiling it proves only that every plan is worse than the ceiling."""
        if self.job.ceiling is not None:
            self.bound(inf)
        elif self.job.proof:
            # That no plan exists at all is believed only when the careful run says so too.
            careful = self.job.options.get("presolve") == "off"
            proof = Impossible(f"{self.run.solver.title} proved that no plan meets all the rules.")
            self.contradicted |= not (careful and self.run.record(proof, self.job.support))

    def in_units(self, steps: float | None) -> float | None:
        """Convert a figure from steps of the grid to the user's units and sign."""
        if steps is None:
            return None
        grid = self.job.grid(self.run, self.job.objective)
        sign = self.run.ledger.problem.signed(self.job.objective, 1)
        return round(float(sign * (grid.offset + steps * grid.step)), 6) + 0.0

"""The solver's work on a problem that the user has changed, and the way by which a plan gets into its ledger.

Nothing here may assume that a model is still ours. So a plan counts only if the model admits it, and one from the
solver is tidied only if the tidy plan is admitted too. The cheap bounds still hold, since a further constraint only
takes plans away.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from math import inf
from typing import Any

from taktline.formats.registry import format_of
from taktline.models.base import Checkpoint, Model
from taktline.problems.base import Plan, Values
from taktline.warmstart.clock import Clock
from taktline.warmstart.custom.changed_model import Answer, ChangedModel
from taktline.warmstart.custom.changes import Changes
from taktline.warmstart.custom.conditioning import condition
from taktline.warmstart.custom.extension import RESERVED
from taktline.warmstart.custom.lengths import check_lengths
from taktline.warmstart.custom.neighbourhoods import SPARE
from taktline.warmstart.custom.rejections import Rejection, rejection_of
from taktline.warmstart.milp.findings import Job
from taktline.warmstart.milp.matrix import Matrix
from taktline.warmstart.milp.passes import CAREFUL, NONZEROS_A_SECOND, fits_in_time, solve_job
from taktline.warmstart.milp.trust import doubt_about_objective, doubt_about_rows, options_for
from taktline.warmstart.run import Run
from taktline.warmstart.settings import DEVIATION

FIRST_PLAN_SECONDS = 5
"""While a solve has no plan, HiGHS may take this long to judge one, even if the time is up."""
BLAME_SECONDS = 0.3
"""HiGHS may take this long to find the constraints that a plan breaks, before its repair begins."""
ANY_LENGTH = (
    "There is no proof, since the rules let stations stay empty, and the extension may need more of those than a model "
    "has. Put the line's length first among the objectives, or on a straight line or a U-line give --stations."
)


class OwnStages:
    """Offers plans to the ledger once the user's model has admitted them, and solves the stages on that model."""

    def __init__(self, run: Run, changes: Changes) -> None:
        self.run = run
        self.ledger = run.ledger
        self.changes = changes
        self.changed: ChangedModel
        """This is the model of the solver's latest run."""
        self.doubt: str | None = None
        """The reason why the solver's latest run could prove nothing, if there is one."""
        self.overstated: str | None = None
        """A solution of the latest stage counted this objective higher than it is, which the user's rows could see."""
        self._is_same_for_any_length = False

    def admit(self, plan: Plan, source: str) -> Rejection | None:
        """Offer a plan of the plain problem to the ledger if the user's model admits it. If not, say what it breaks."""
        if not self.changes.restricts:
            self._offer(plan, source, None)
            return None
        caps = self.caps_of(plan, SPARE)  # A repair can then use the same model.
        if not self.fits(caps):
            return None
        changed = self.changes.model_for(caps)
        admitted, answer = self._put_in(changed, plan)
        if admitted:
            self._offer(admitted, source, changed)
            return None
        return rejection_of(changed, answer, Clock(min(BLAME_SECONDS, self.run.clock.left())))

    def caps_of(self, plan: Plan, more: int = 0) -> Values:
        """Give the cap that leaves room for this plan, and for so many stations more."""
        length = self.changes.length
        return {length: self.changes.plain.values(self.ledger.instance, plan)[length] + more}

    def fits(self, caps: Values) -> bool:
        """Say whether the model for these caps is built already, or can be built in the time that is left."""
        return fits_in_time(self.run, self.changes.name, self.changes.size(caps), self.run.clock.limit)

    def check_other_length(self, plan: Plan | None) -> None:
        """Test that the length of the model makes no difference, until that has been shown with an admitted plan."""
        if self._is_same_for_any_length:
            return
        changes = self.changes
        length = self.caps_of(plan)[changes.length] if plan else changes.fewest() + SPARE
        most_nonzeros = NONZEROS_A_SECOND * max(1, self.run.clock.left() / 2)
        judge = partial(self._figures_of, plan) if plan else None
        self._is_same_for_any_length = check_lengths(changes, length, most_nonzeros, judge)

    def _figures_of(self, plan: Plan, changed: ChangedModel) -> list[Any] | None:
        """Judge a plan for `check_lengths`. One that is admitted has at least one figure."""
        admitted, answer = self._put_in(changed, plan, Clock(FIRST_PLAN_SECONDS))
        if not admitted:
            return None if answer.rejecting is None else []
        # Only the first of the user's objectives is surely at its best, whatever the order of equal solutions.
        first = [name for name in self._own_goals(changed) if name in changed.own][:1]
        values = self.ledger.problem.all_signed(changed.own_values())
        return [max(values[name], self.ledger.targets.get(name, -inf)) for name in first] or [0]

    def solve(self, objective: str, deadline: float) -> bool:
        """Solve one stage, and return False if more time would not help.

        If the solver ends without a proof for numerical reasons, it gets up to two further runs.
        """
        ledger = self.ledger
        job = self.job(objective)
        if nonlinear := {*job.caps} & {*ledger.problem.nonlinear}:
            ledger.note(f"No MILP can hold {', '.join(nonlinear)}, so only plans of the plain problem were tried.")
            return False
        if ledger.infeasible or not self.fits(job.caps):
            return False
        # The stage's share is stretched if building would use most of it.
        deadline = max(deadline, self.run.clock.now() + 2 * self.changes.size(job.caps) / NONZEROS_A_SECOND)
        before = ledger.stage(objective).value
        self.doubt = None
        self.overstated = None
        outcome = self._run_job(job, deadline)
        if self.doubt and ledger.is_open(objective) and ledger.stage(objective).value != before:
            # The plan's value limits the variables, which may shrink a big-M enough for a proof.
            outcome = self._run_job(self.job(objective), deadline)
        if outcome == "optimal" and job.proof and not self.doubt and ledger.is_open(objective):
            # HiGHS stopped at a solution that looked better than it was, so the true optimum may still be unknown.
            outcome = self._run_job(replace(self.job(objective), options=CAREFUL), deadline)
        if ledger.is_open(objective):
            self._say_why_unproven(objective, outcome)
        self.check_other_length(ledger.plan)
        is_cut_short = outcome in ("time limit", "stopped") and not self.doubt
        return is_cut_short and (self.run.solver.streams or deadline < self.run.clock.limit)

    def job(self, objective: str) -> Job:
        """Give the job that solves a stage from the incumbent."""
        ledger = self.ledger
        formulation = self.changes.formulation
        return Job(
            objective,
            ledger.limits(objective),
            self.run.ceiling(objective),
            "milp" if formulation.can_prove(ledger.instance) else None,
            replace(formulation.support, objectives=ledger.objectives),
            build=self._build,
            on_solution=lambda model: self.examine(self.changed, objective, "milp"),
            load_start=(lambda model: None) if ledger.plan else None,
            floor=ledger.stage(objective).target,
            may_be_unbounded=objective in self.changes.own,
            adapt=self._adapt,
        )

    def _run_job(self, job: Job, deadline: float) -> str:
        """Run the solver, and then take the components that the job has added out of the model."""
        try:
            return solve_job(self.run, job, deadline)
        finally:
            for name in RESERVED if hasattr(self, "changed") else ():
                self.changed.model.del_component(name)

    def _build(self, caps: Values, checkpoint: Checkpoint) -> Model:
        """Give the stage's model, with the incumbent in its variables if there is one."""
        changed = self.changes.model_for(caps, checkpoint)
        self.changed = changed
        changed.breach = None
        plan = self.ledger.plan
        if plan is None:
            return changed.model
        if (solution := changed.solution_of(plan)) is not None:
            changed.restore(solution)
        # A solution from another stage may count an objective higher than it is, since nothing pressed that down.
        is_ready = solution is not None and changed.is_within(caps)
        if not is_ready and not (changed.load(plan) and changed.is_within(caps)):
            self._hold(changed, plan, {name: float(cap) for name, cap in caps.items()}, self.run.clock)
        return changed.model

    def _put_in(self, changed: ChangedModel, plan: Plan, clock: Clock | None = None) -> tuple[Plan | None, Answer]:
        """Give the model's variables their values for a plan. Return the plan as it was admitted, and the answer."""
        if not (changed.own and changed.own_variables) and (loaded := changed.load(plan)):
            return loaded, Answer(is_admitted=True)
        if clock is None and self.ledger.plan is None and self.run.clock.left() < FIRST_PLAN_SECONDS:
            clock = Clock(FIRST_PLAN_SECONDS)
        answer = self._hold(changed, plan, self._own_goals(changed), clock or self.run.clock)
        return plan if answer.is_admitted else None, answer

    def _hold(self, changed: ChangedModel, plan: Plan, goals: Mapping[str, float], clock: Clock) -> Answer:
        instance = self.ledger.instance
        document = format_of(instance.problem).from_plan(plan)
        return changed.hold(document, self.changes.plain.values(instance, plan), goals, clock)

    def _own_goals(self, changed: ChangedModel) -> dict[str, float]:
        """Give the objectives that a plan does not settle by itself, in the order of the stages, with their targets."""
        unsettled = {*changed.own, DEVIATION} if changed.goals else changed.own
        return {
            name: float(self.ledger.targets.get(name, -inf)) for name in self.ledger.objectives if name in unsettled
        }

    def examine(self, changed: ChangedModel, objective: str, source: str) -> bool:
        """Offer a solution from the solver if the model admits it, and return False if it does not."""
        if not changed.settle(changed.model.value[objective], self.run.clock):
            return False
        if self.changes.given is None and (tidy := self._tidied(changed)):
            return self._offer(tidy, source, changed)
        readings = changed.readings()
        solution = changed.solution()
        verdicts = [(plan, self.changes.plain.check(self.ledger.instance, plan)) for plan in readings]
        for plan, verdict in (pair for pair in verdicts if pair[1].valid):
            changed.restore(solution)
            overstated = changed.overstated(verdict.values)
            self.overstated = overstated or self.overstated
            is_as_solved = not overstated and changed.takes_starts_of(plan)
            if is_as_solved or self._hold(changed, plan, self._own_goals(changed), self.run.clock).is_admitted:
                return self._offer(plan, source, changed)
        if any(verdict.valid for _, verdict in verdicts):
            return False
        return self._offer(readings[0], source, changed)  # The ledger says why the checker rejects it.

    def _tidied(self, changed: ChangedModel) -> Plan | None:
        """Give the solution with its tasks started as early as they can, if that is admitted and no worse."""
        if not self.changes.restricts:
            return changed.formulation.read(changed.model)  # type: ignore[no-any-return]
        if not self.changes.plain.check(self.ledger.instance, changed.plan()).valid:
            return None
        solution = changed.solution()
        own = changed.own_values()
        if (loaded := changed.load(changed.formulation.read(changed.model))) and changed.own_values() == own:
            return loaded
        changed.restore(solution)
        return None

    def _offer(self, plan: Plan, source: str, changed: ChangedModel | None) -> bool:
        """Offer a plan that the model's variables hold, and return False if the checker rejects it."""
        ledger = self.ledger
        own = changed.own_values() if changed else {}
        if (goals := self.changes.goals) and (verdict := self.changes.plain.check(ledger.instance, plan)).valid:
            own[DEVIATION] = goals.total(ledger.problem.all_signed({**verdict.values, **own}))
        is_valid = ledger.offer(plan, source, own)
        if changed and self.changes.restricts:
            changed.solutions.append((plan, changed.solution()))
        self.changes.forget_all_but([ledger.plan, *(plan for _, plan in ledger.archive)])
        return is_valid

    def _adapt(self, job: Job, matrix: Matrix) -> tuple[Job, Matrix]:
        """Rewrite the rows in numbers that suit HiGHS, and take the job's proof away if they still do not."""
        changed = self.changed
        matrix, widest = condition(matrix, changed.ours)
        names = {*job.caps, *(changed.goals.targets if changed.goals and DEVIATION in job.caps else ())}
        objectives = [objective for name, objective in changed.own.items() if name in names]
        doubts = [doubt_about_rows(widest), *map(doubt_about_objective, objectives)]
        self.doubt = next(filter(None, doubts), None if self.changes.has_room_for_all(job.caps) else ANY_LENGTH)
        options = {**options_for(widest), **job.options}
        return replace(job, proof=None if self.doubt else job.proof, options=options), matrix

    def _say_why_unproven(self, objective: str, outcome: str) -> None:
        ledger = self.ledger
        if self.doubt:
            ledger.note(self.doubt)
        elif self.overstated and outcome != "time limit":
            ledger.note(
                f"{objective} has no proof, since a model may count {self.overstated} higher than it is, and "
                f"{self.changes.title} gains by that. Minimise value['{self.overstated}'], or limit it from above."
            )
        elif outcome != "time limit" and self.changed.breach:
            ledger.note(
                f"A solution from {self.run.solver.title} was right only within its tolerances: {self.changed.breach}. "
                "Use a smaller big-M there, bound the variables, or change the units."
            )
        elif outcome == "optimal":
            ledger.note(f"The figures behind {objective} have too many digits for a proof; round them to get one.")

"""The staged solve on a formulation that the user wrote.

Nothing is known of such a model, so its bounds prove nothing by themselves: a wrong one may cut off the optimum. Its
plans are checked, it must admit the start, and a stage that it closes counts only once `auto` agrees.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import pyomo.environ as pyo

from taktline.formats.draft import Document
from taktline.formats.records import plain
from taktline.formats.registry import format_of
from taktline.models import convention
from taktline.models.base import UNLIMITED, Model
from taktline.problems.base import Claim, Impossible, Plan, Values
from taktline.problems.errors import InputError
from taktline.problems.support import Support
from taktline.warmstart.analysis.judging import judge
from taktline.warmstart.aside import solve_aside
from taktline.warmstart.custom.cuts_off import SLACK, Rejection, Trial, try_plan
from taktline.warmstart.custom.domains import written_as_rows
from taktline.warmstart.custom.own_function import OwnFunction
from taktline.warmstart.methods.toolbox import Toolbox
from taktline.warmstart.milp.findings import Job, with_ceiling
from taktline.warmstart.milp.passes import solve_job
from taktline.warmstart.run import Run

LONGEST_NOTE = 600
"""A note shows at most this many characters of a plan. The result's metrics hold all of it."""
START_SHARE = 0.3
"""At most this share of a stage's time goes into finding the other variables' values for the start."""
CONFIRMING_SHARE = 0.9
"""`auto` gets this share of the time that the stages leave. The rest is for finding what rejects a better plan."""
HINT = "A constraint that is meant belongs in an extension (`extend=`)."


def solve_own_formulation(run: Run, function: Callable[..., Any], toolbox: Toolbox) -> None:
    """Solve each stage on the model that the user's function builds, and then test its bounds against `auto`."""
    stages = _Stages(run, function)
    objectives = run.settings.objectives
    for done, objective in enumerate(objectives):
        if run.clock.left() and run.fault != "invalid" and (run.ledger.plan or not done):
            stages.solve(objective, run.clock.share(1 / (len(objectives) - done)))
    stages.confirm(toolbox)


class _Stages:
    """Solves the stages on a user's formulation, and holds its bounds back until they are confirmed."""

    def __init__(self, run: Run, function: Callable[..., Any]) -> None:
        self.run = run
        self.ledger = run.ledger
        self.name = str(run.settings.formulation)
        self.function = OwnFunction(function, self.name, run.ledger.instance)
        self.caps: dict[str, Values] = {}
        """The limits for which each stage's model was built."""
        self.claims: list[Claim] = []
        """The bounds that the model would prove, if it were right."""

    def solve(self, objective: str, deadline: float) -> None:
        """Build and solve one stage's model. Its plans go to the ledger, and its bound to `claims`."""
        run = self.run
        limits = self.ledger.limits(objective)
        ceiling = run.ceiling(objective)
        self.caps[objective] = with_ceiling(limits, objective, ceiling)
        model = self.function.build(self.caps[objective])
        with written_as_rows(model):
            with run.clock.until(run.clock.share(START_SHARE, deadline)):
                has_start = self._load_start(model, objective)
            job = Job(
                objective,
                limits,
                ceiling,
                None,
                Support(),
                build=lambda *_: model,
                on_solution=partial(self._examine, objective),
                load_start=(lambda _: None) if has_start else None,
                floor=self.ledger.stage(objective).target,
                may_be_unbounded=True,
                retries=False,
            )
            passes = len(run.passes)
            outcome = solve_job(run, job, deadline)
        last = run.passes[-1] if len(run.passes) > passes else None
        if outcome == "infeasible" and ceiling is None:
            self.claims.append(Claim(objective, limits, UNLIMITED, "milp"))
        elif last and last.bound is not None and outcome != "fault":
            grid = job.grid(run, objective)
            # The pass gives its bound in the user's units and sign. Turn it back into steps of the grid.
            steps = float(grid.steps(0)) + float(self.ledger.problem.signed(objective, 1)) * last.bound / grid.step
            value = self.ledger.stage(objective).value
            bound = value if outcome == "optimal" and value is not None else grid.round_up(steps - SLACK, None)
            if job.floor is None or bound > job.floor:  # The solver stops at a target, and proves nothing under it.
                self.claims.append(Claim(objective, limits, bound, "milp"))
            enough = run.ceiling(objective)
            if self.ledger.plan and enough is not None and grid.round_up(steps - SLACK, None) > enough:
                # The model's own bound is beyond the plan's true value, so it has not counted that plan rightly.
                with run.clock.until(run.clock.share(START_SHARE)):
                    self._examine_loss(objective, self.ledger.plan, self.ledger.verdict.values)

    def _load_start(self, model: Model, objective: str) -> bool:
        """Put the incumbent into the model's variables, and say whether that could be done. If not, report why."""
        plan = self.ledger.plan
        if plan is None:
            return False
        is_loaded, rejection = self._try(model, objective, plan, self.ledger.verdict.values)
        if rejection:
            self._report_loss(plan, rejection)
        return is_loaded

    def _examine_loss(self, objective: str, plan: Plan, values: Values, is_certain: bool = False) -> None:
        """Try a plan that the stage has missed, and report what rejects it. A certain loss is reported in any case."""
        rejection = None
        if self.run.counterexample is None and self.run.clock.left():
            model = self.function.build(self.caps[objective])  # The stage's own has the stage's limits in it.
            with written_as_rows(model):
                rejection = self._try(model, objective, plan, values).rejection
        if rejection or is_certain:
            self._report_loss(plan, rejection, ", which beats its bound" * is_certain)

    def _try(self, model: Model, objective: str, plan: Plan, values: Values) -> Trial:
        """Hold a plan in a stage's model, which must count the objectives so far as the checker does."""
        caps = self.caps[objective]
        attempt = partial(try_plan, self.ledger.instance, plan=plan, clock=self.run.clock)
        values = {name: values[name] for name in caps}
        trial = attempt(model, values=values)
        if trial.rejection and trial.rejection.cause == "constraint" and self.function.takes("limits"):
            # The row may be the user's own limit on an objective that is counted too high.
            with suppress(InputError), written_as_rows(free := self.function.build(caps, gives_limits=False)):
                if (other := attempt(free, values=values).rejection) and other.cause == "objective":
                    return Trial(False, other)
        return trial

    def _examine(self, objective: str, model: Model) -> bool:
        """Check a solution's plan and the value that the model gives it. Return False if either is faulty."""
        document = convention.read_document(self.ledger.instance, model)
        try:
            verdict = judge(self.ledger.instance, document)
        except InputError as error:
            self._report("invalid", f"admits a plan that cannot be read ({error})", document)
            return False
        if verdict.plan is None or not verdict.valid:
            self._report("invalid", f"admits a plan that is not valid. {verdict.violations[0]} It is", document)
            return False
        true_value = float(self.ledger.problem.signed(objective, verdict.values[objective]))
        if (counted := pyo.value(model.value[objective])) < true_value - SLACK * max(1, abs(true_value)):
            figures = f"{abs(counted):g} for {objective}, where the checker finds {abs(true_value):g}"
            self._report("invalid", f"counts {figures}, in this plan", document)
        return self.ledger.offer(verdict.plan, "milp") and self.run.fault != "invalid"

    def confirm(self, toolbox: Toolbox) -> None:
        """Run `auto` for the time that is left, and record those of the model's bounds that it proves too."""
        run = self.run
        if not self.claims or run.fault == "invalid" or not run.clock.left():
            return
        ledger = self.ledger
        deadline = run.clock.share(CONFIRMING_SHARE)
        found = solve_aside(run, toolbox, ledger.instance, ledger.objectives, deadline, ledger.plan)
        support = Support(self.ledger.instance.features, self.ledger.objectives)
        for claim in self.claims:
            if found.plan and claim.refuted_by(found.verdict.values):
                self._examine_loss(claim.objective, found.plan, found.verdict.values, is_certain=True)
                return
        for claim in self.claims:
            if claim.bound == UNLIMITED and found.infeasible:
                run.record(Impossible(f"{run.solver.title} proved that no plan meets all the rules."), support)
            elif claim.bound <= found.best_claim(claim.objective, claim.limits).bound:
                run.record(claim, support)
            else:
                self.ledger.note(
                    f"No other method could confirm the bound of {self.name} on {claim.objective} in time."
                )

    def _report_loss(self, plan: Plan, rejection: Rejection | None, remark: str = "") -> None:
        """Record that the model cuts off a valid plan, and what does so if that is known."""
        reasons = []
        if rejection and self.run.counterexample is None:
            self.run.extra_metrics |= {"cause": rejection.cause, "rejected_by": rejection.names}
            reasons = [rejection.words, *[HINT] * (rejection.cause == "constraint")]
        document = format_of(self.ledger.instance.problem).from_plan(plan)
        self._report("cuts_off", f"cuts off this valid plan{remark}", document, *reasons)

    def _report(self, fault: str, what: str, document: Document, *reasons: str) -> None:
        """Record a fault with the plan that shows it. Only the first is kept, since others mostly follow from it."""
        if self.run.counterexample is None:
            self.run.fault = fault
            self.run.counterexample = plain(document)
            plan = convention.in_brief(document)
            shown = plan if len(plan) <= LONGEST_NOTE else f"{plan[:LONGEST_NOTE]} …"
            self.ledger.note(" ".join([f"The formulation {self.name} {what}: {shown}.", *reasons]))

"""The staged solve on a formulation that the user wrote.

Nothing is known of such a model, so its bounds prove nothing by themselves: a wrong one may cut off the optimum. Its
plans are checked, it must admit the start, and a stage that it closes counts only once `auto` agrees.
"""

import inspect
import traceback
from collections.abc import Callable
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
from taktline.problems.line import Line
from taktline.problems.support import Support
from taktline.warmstart.analysis.judging import judge
from taktline.warmstart.aside import solve_aside
from taktline.warmstart.clock import OutOfTime
from taktline.warmstart.custom.domains import check_variables, written_as_rows
from taktline.warmstart.custom.own_model import refuse_what_is_not_linear
from taktline.warmstart.methods.toolbox import Toolbox
from taktline.warmstart.milp.findings import Job, with_ceiling
from taktline.warmstart.milp.matrix import held, to_matrix
from taktline.warmstart.milp.passes import solve_job
from taktline.warmstart.milp.solvers.waiting import wait_for_highs
from taktline.warmstart.run import Run

LONGEST_NOTE = 600
"""A note shows at most this many characters of a plan. The result's metrics hold all of it."""
START_SHARE = 0.3
"""At most this share of a stage's time goes into finding the other variables' values for the start."""
SLACK = 1e-5
"""A figure from the solver may be off by this much."""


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
        self.function = function
        self.name = str(run.settings.formulation)
        self.claims: list[Claim] = []
        """The bounds that the model would prove, if it were right."""

    def solve(self, objective: str, deadline: float) -> None:
        """Build and solve one stage's model. Its plans go to the ledger, and its bound to `claims`."""
        run = self.run
        limits = self.ledger.limits(objective)
        ceiling = run.ceiling(objective)
        model = self._build(with_ceiling(limits, objective, ceiling))
        with written_as_rows(model):
            has_start = self._load_start(model, objective, run.clock.share(START_SHARE, deadline))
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

    def _build(self, caps: Values) -> Model:
        """Call the user's function, check the model, and put each objective into `value` with the sign to minimise."""
        try:
            model = self.function(self.ledger.instance, **self._keywords(caps))
        except (Exception, SystemExit) as error:
            _, *frames = traceback.extract_tb(error.__traceback__)
            place = f"in {frames[-1].name}, line {frames[-1].lineno}" if frames else "as it was called"
            raise InputError(f"{self.name} raised {type(error).__name__}: {error} ({place}); correct it") from None
        if not convention.is_model(model):
            raise InputError(f"{self.name} returned a {type(model).__name__}; return a Pyomo ConcreteModel")
        convention.plan_variable(self.ledger.instance, model)
        refuse_what_is_not_linear(model)
        check_variables(model)
        values = self._objectives_of(model, list(caps))
        model.del_component("value")
        model.value = pyo.Expression(pyo.Any)
        for name, expression in values.items():
            model.value[name] = self.ledger.problem.signed(name, expression)
        model.name = self.name
        return model

    def _keywords(self, caps: Values) -> dict[str, Any]:
        """Give those of the keywords `objectives`, `limits` and `stations` that the user's function takes."""
        instance = self.ledger.instance
        offered: dict[str, Any] = {
            "objectives": tuple(caps),
            "limits": {name: self.ledger.problem.signed(name, cap) for name, cap in caps.items() if cap != UNLIMITED},
        }
        if isinstance(instance, Line):
            offered["stations"] = instance.most_stations(caps)
        wanted = inspect.signature(self.function).parameters
        return {name: value for name, value in offered.items() if name in wanted}

    def _objectives_of(self, model: Model, names: list[str]) -> dict[str, Any]:
        """Give each objective's expression from `value[name]`. Without `value`, a lone Objective is the first."""
        given = getattr(model, "value", None)
        own = list(model.component_data_objects(pyo.Objective, active=True))
        values = {names[0]: own[0].expr} if len(own) == 1 and given is None else {}
        is_maximised = names[0] in self.ledger.problem.maximised
        if values and (own[0].sense == pyo.maximize) != is_maximised:
            sense = "maximize" if is_maximised else "minimize"
            raise InputError(f"the Objective of {self.name} stands for {names[0]}; give it sense={sense}")
        values |= {
            name: getattr(given[name], "expr", given[name]) for name in names if given is not None and name in given
        }
        for name in names:
            if name not in values:
                earlier = ",".join(names[: names.index(name)])
                cure = f", or give --objectives {earlier}" if earlier else ""
                raise InputError(f"{self.name} has no value['{name}']; add it{cure}")
        return values

    def _load_start(self, model: Model, objective: str, deadline: float) -> bool:
        """Fix the variables that the incumbent decides, have HiGHS find the others, and say whether it did."""
        plan = self.ledger.plan
        if plan is None:
            return False
        settled = [pair for pair in convention.values_for(self.ledger.instance, model, plan) if not pair[0].fixed]
        clock = self.run.clock
        try:
            with held([variable for variable, _ in settled], [value for _, value in settled]):
                matrix = to_matrix(model, model.value[objective], partial(clock.check, clock.limit))
        except OutOfTime:
            return False
        answer = wait_for_highs(matrix.arrays, {"time_limit": clock.left(deadline)}, clock.left)
        if answer.status == "kInfeasible":
            self._report("cuts_off", "cuts off this valid plan", self._document(plan))
        if answer.point is not None:
            matrix.assign(answer.point)
        return answer.point is not None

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
        found = solve_aside(run, toolbox, ledger.instance, ledger.objectives, run.clock.limit, ledger.plan)
        support = Support(self.ledger.instance.features, self.ledger.objectives)
        if found.plan and any(claim.refuted_by(found.verdict.values) for claim in self.claims):
            self._report("cuts_off", "cuts off this valid plan, which beats its bound", self._document(found.plan))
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

    def _document(self, plan: Plan) -> Document:
        return format_of(self.ledger.instance.problem).from_plan(plan)

    def _report(self, fault: str, what: str, document: Document) -> None:
        """Record a fault with the plan that shows it. Only the first is kept, since others mostly follow from it."""
        if self.run.counterexample is None:
            self.run.fault = fault
            self.run.counterexample = plain(document)
            plan = convention.in_brief(document)
            shown = plan if len(plan) <= LONGEST_NOTE else f"{plan[:LONGEST_NOTE]} …"
            self.ledger.note(f"The formulation {self.name} {what}: {shown}.")

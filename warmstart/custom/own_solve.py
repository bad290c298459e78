"""A solve of a problem that the user has changed: what each method takes from the plain problem.

The heuristics and the searches know nothing of the change, so they work on the plain problem, in a run of their own. A
change only takes plans away. So each of their bounds holds, within its limits, and that is all that they prove here.
Their plan counts if the user's model admits it, and is repaired if it does not.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from taktline.formats.json_text import with_floats
from taktline.problems.base import Impossible, Plan
from taktline.problems.support import Support
from taktline.warmstart.custom.blame import listed
from taktline.warmstart.custom.changes import Changes
from taktline.warmstart.custom.own_stages import OwnStages
from taktline.warmstart.custom.repairing import repair
from taktline.warmstart.ledger import Ledger
from taktline.warmstart.run import Run
from taktline.warmstart.settings import DEVIATION
from taktline.warmstart.stages import close_stages, solve_by_milp

QUICK_LOOK = 0.5
"""`auto` first gives the plain problem at most these seconds, so that a repair can begin early."""
SHARE_IF_ADMITTED = 0.8
"""The plain problem then gets this share of a stage's time if its plan was admitted, since its searches are faster."""
SHARE_IF_REJECTED = 0.25
HEURISTIC_SHARE = 0.8
"""A heuristic that is the method gets this share of the time. The rest is kept for a repair."""
FIRST_REPAIR_SHARE = 0.7
"""A repair gets this share of all the time that is left, as long as there is no plan."""
LATER_REPAIR_SHARE = 0.3
"""Once there is a plan, a repair gets this share of its stage's time."""


class OwnSolve:
    """Works on the stages in the ledger's present order. `work_on_plain` runs the method on a plain run."""

    def __init__(self, run: Run, changes: Changes, work_on_plain: Callable[[Run], None]) -> None:
        self.run = run
        self.ledger = run.ledger
        self.changes = changes
        self.work_on_plain = work_on_plain
        self.stages = OwnStages(run, changes)
        order = self._built_in(run.ledger.objectives)
        ledger = Ledger(changes.instance, order, run.clock, lambda _, activity: run.ledger.announce(activity))
        self.plain = Run(replace(run.settings, objectives=order, extend=None, goal_weights={}), run.clock, ledger)
        for sentence in changes.in_words():
            self.ledger.note(sentence)
        self.has_start = False
        self._tried: list[tuple[Plan, object]] = []
        """These plans of the plain problem have been tried, each under the limits that its stage then had."""
        self._orders: dict[object, list[tuple[str, ...]]] = {}
        """For each stage and its limits, the plain problem is still to be solved in these orders."""

    def begin_from(self, plan: Plan) -> None:
        """Take the user's own start, repaired if need be. The plain problem starts from it too."""
        self.has_start = True
        self.plain.ledger.offer(plan, "start")
        self._try(plan, "start", self.ledger.objectives[0], self.run.clock.limit)

    def work(self) -> None:
        """Do what the method does: on the plain problem, and for `auto` and `milp` on the user's model as well."""
        run = self.run
        settings = run.settings
        first = self.ledger.objectives[0]
        order = self._built_in(self.ledger.objectives)
        if settings.method == "auto":
            close_stages(run, self._prove)
            if self.ledger.plan is None and not self._orders:
                self._prove(first, run.clock.limit)  # However short the time, one plan is tried.
        elif settings.method == "milp":
            if settings.heuristic and not self.has_start:
                self._ask_plain(order, first, run.clock.limit, run.clock.limit)
            solve_by_milp(run, self.stages.solve)
        else:
            if ignored := [name for name in self.ledger.objectives if not self.changes.is_built_in(name)]:
                self.ledger.note(f"{settings.method} takes no account of {', '.join(ignored)}.")
            share = HEURISTIC_SHARE if self.changes.restricts else 1
            self._ask_plain(order, first, run.clock.share(share), run.clock.limit)

    def finish(self) -> None:
        """Add to the notes and the metrics what only this solve knows."""
        ledger = self.ledger
        changes = self.changes
        metrics = self.run.extra_metrics
        if ledger.infeasible and self.plain.ledger.plan is not None:
            ledger.note(f"The plain problem has plans, but {changes.title} admits none.")
            if any("efficiency" in changed.values_used for changed in changes.ready):
                ledger.note("value['efficiency'] is negated, so at least 90% is written value['efficiency'] <= -0.9.")
        if maximised := [name for name in changes.own if name in ledger.problem.maximised]:
            metrics["maximised"] = maximised
        if changes.goals and ledger.plan:
            metrics["deviations"] = with_floats(changes.goals.deviations(ledger.verdict.values))
        changes.best = ledger.plan
        changed = next((one for one in changes.ready if one.solution_of(ledger.plan) is not None), None)
        if changes.extension and changed and changed.own_variables:
            changed.restore(changed.solution_of(ledger.plan) or ())
            metrics["variables"] = _nonzero(changed.own_variables)

    def _built_in(self, names: Sequence[str]) -> tuple[str, ...]:
        """Give the plain problem's objectives among these, with the goals in place of their weighted sum."""
        goals = self.changes.goals.targets if self.changes.goals else ()
        spelled_out = (one for name in names for one in (goals if name == DEVIATION and goals else [name]))
        return tuple(dict.fromkeys(filter(self.changes.is_built_in, spelled_out))) or (self.changes.length,)

    def _prove(self, objective: str, deadline: float) -> bool:
        """Work on a stage as `auto` does: on the plain problem first, and on the solver if that leaves it open."""
        ledger = self.ledger
        clock = self.run.clock
        key = (objective, *ledger.limits(objective).items(), *ledger.targets.items())
        if key not in self._orders:
            self._orders[key] = self._orders_for(objective)
            self._ask_in_turn(key, objective, min(clock.share(0.5, deadline), clock.now() + QUICK_LOOK), deadline)
        share = SHARE_IF_ADMITTED if self._has_plain_value(objective) else SHARE_IF_REJECTED
        self._ask_in_turn(key, objective, clock.share(share, deadline), deadline)
        if not ledger.is_open(objective) or self.stages.solve(objective, deadline):
            return True
        return bool(self._orders[key]) and (self._has_plain_value(objective) or not self.changes.restricts)

    def _orders_for(self, objective: str) -> list[tuple[str, ...]]:
        """List the orders of objectives in which the plain problem has something to give a stage."""
        stages = self.ledger.objectives
        if objective == DEVIATION and self.changes.goals:
            # With each goal first in turn, it gives a bound on that goal, and plans of different kinds.
            return list(dict.fromkeys(self._built_in((goal, *stages)) for goal in self.changes.goals.targets))
        return [self._built_in(stages)] if self.changes.is_built_in(objective) or self.ledger.plan is None else []

    def _ask_in_turn(self, key: object, objective: str, deadline: float, stage_deadline: float) -> None:
        """Share the time among a stage's plain problems. One drops out once it has no more to give that stage."""
        orders = self._orders[key]
        seconds = self.run.clock.left(deadline) / max(1, len(orders))
        for order in list(orders):
            if self.ledger.is_open(objective):
                until = self.run.clock.now() + seconds
                self._ask_plain(order, objective, until, stage_deadline)
                needed = order[: order.index(objective) + 1] if objective in order else order
                is_only_for_a_start = objective in self.changes.own and self.ledger.plan is not None
                has_given_up = self.run.clock.left(until) > seconds / 2
                if is_only_for_a_start or has_given_up or not any(map(self.plain.ledger.is_open, needed)):
                    orders.remove(order)

    def _has_plain_value(self, objective: str) -> bool:
        """Say whether the incumbent is as good in a built-in objective as the plain problem's best plan."""
        ours, plain = (ledger.verdict.values.get(objective) for ledger in (self.ledger, self.plain.ledger))
        return ours is not None and plain is not None and self.changes.is_built_in(objective) and ours <= plain

    def _ask_plain(self, order: tuple[str, ...], objective: str, deadline: float, stage_deadline: float) -> None:
        """Solve the plain problem within a stage's limits, and take its bounds and its plan."""
        run = self.run
        plain = self.plain
        # As targets, the limits make all plans within them equally good, so the bounds hold for all of those.
        targets = {**self.ledger.targets, **self.ledger.limits(objective)}
        plain.ledger.reorder(order, {name: target for name, target in targets.items() if name in order})
        plain.settings = replace(plain.settings, objectives=order)
        if not plain.ledger.infeasible and (not plain.ledger.closed or run.settings.method != "auto"):
            with run.clock.until(deadline):
                self.work_on_plain(plain)
        run.iterations = plain.iterations
        run.fault = plain.fault
        support = Support(self.changes.instance.features, order)  # The plain run has held each proof to its method's.
        if run.settings.method != "milp":
            for claim in plain.ledger.claims:
                run.record(claim, support)
        for note in plain.ledger.notes:
            self.ledger.note(note)
        if plain.ledger.infeasible and run.settings.method != "milp":
            run.record(Impossible(plain.ledger.notes[-1]), support)
        elif plain.ledger.plan is not None:
            self._try(plain.ledger.plan, plain.ledger.source, objective, stage_deadline)

    def _try(self, plan: Plan, source: str, objective: str, deadline: float) -> None:
        """Offer a plan of the plain problem if the user's model admits it, and otherwise repair it."""
        ledger = self.ledger
        clock = self.run.clock
        limits = (objective, ledger.limits(objective), ledger.targets)
        if any(plan is tried and limits == its_limits for tried, its_limits in self._tried):
            return
        self._tried.append((plan, limits))
        had_plan = ledger.plan is not None
        ledger.announce("testing a plan in the model")
        rejection = self.stages.admit(plan, source)
        if rejection and (not had_plan or self._is_worth_a_repair(objective)):
            until = clock.share(LATER_REPAIR_SHARE, deadline) if had_plan else clock.share(FIRST_REPAIR_SHARE)
            has_no_stages = self.run.settings.method not in ("auto", "milp")
            is_repaired = repair(self.stages, plan, rejection, objective, clock.limit if has_no_stages else until)
            if len(self._tried) == 1:
                whose = "The start" if source == "start" else f"The plan that {source} found for the plain problem"
                what = listed([breach.words for breach in rejection.breaches] or [self.changes.title], shown=2)
                ledger.note(f"{whose} breaks {what}; {'HiGHS repaired it' if is_repaired else 'no repair was found'}.")
        self.stages.check_other_length(ledger.plan or plan)

    def _is_worth_a_repair(self, objective: str) -> bool:
        """Say whether the plain problem's plan beats the incumbent in this stage, so that one near it may do too."""
        ledger = self.ledger
        if not self.changes.is_built_in(objective) or objective in ledger.problem.nonlinear:
            return False
        return ledger.is_open(objective) and not self._has_plain_value(objective)


def _nonzero(variables: Sequence[Any]) -> dict[str, float]:
    """Give by name the values that are not 0, without the noise of the solver's tolerances."""
    values = {variable.name: round(float(variable.value or 0), 6) for variable in variables}
    return {name: int(value) if value.is_integer() else value for name, value in values.items() if value}

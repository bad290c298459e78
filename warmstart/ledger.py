"""The best checked plan of a solve, and all that is proven about it.

Plans and bounds come from many sources, in any order. Only this class decides what is better and what is proven.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from taktline.problems.base import Claim, Plan, Problem, Values, Verdict
from taktline.problems.exact import Exact, show, simplest
from taktline.problems.instance import Instance, with_targets
from taktline.problems.registry import definition
from taktline.problems.result import Objective, Status, TracePoint
from taktline.warmstart.clock import Clock

Watcher = Callable[[tuple[Objective, ...], str], None]
"""A watcher is called with the state of each stage and the current activity, whenever one of them changes."""

NO_BOUND = -(10**30)
"""This number stands in for a bound where none is known."""


class Ledger:
    """A ledger checks each plan and bound that it is given, and keeps the incumbent and the state of each stage.

    It minimises every objective, so it holds a maximised one negated. `shown` gives the user's sign back.
    """

    def __init__(
        self,
        instance: Instance,
        objectives: tuple[str, ...],
        clock: Clock,
        watcher: Watcher | None = None,
        problem: Problem[Any, Any] | None = None,
    ) -> None:
        self.instance = instance
        self.objectives = objectives
        self.clock = clock
        self.watcher = watcher
        self.problem = problem or definition(instance.problem)
        self.targets: Values = self.problem.all_signed(instance.targets)
        """The targets in the ledger's sign: all values at or under one are equally good."""
        self.plan: Plan | None = None
        self.source = ""
        """The incumbent is from this method."""
        self.verdict = Verdict((), {}, {})
        self.notes: list[str] = []
        self.trace: list[TracePoint] = []
        self.standing: tuple[Objective, ...] = ()
        """The value, bound and proof of each stage, in the order of the objectives."""
        self.axes: tuple[str, ...] = ()
        """The two objectives of a Pareto front, or none if no front is wanted."""
        self.archive: list[tuple[Values, Plan]] = []
        """The plans that no other plan dominates in `axes`, each with its values."""
        self.on_better: Callable[[Plan, str], object] | None = None
        """A function that is called with each new incumbent and its source."""
        self.claims: list[Claim] = []
        self._witnesses: list[Values] = []
        """The values of every valid plan so far. Each bound is tested against all of them."""
        self._activity = "bounds"
        if self.problem.bounds_support.covers(instance):
            self.notes += self.problem.why_infeasible(instance)
        self.infeasible = bool(self.notes)
        """This says whether it is proven that no plan exists."""
        self._refresh("bound")

    def offer(self, plan: Plan, source: str, own: Values | None = None) -> bool:
        """Check a plan, and keep it if it is the best so far. Return False if the checker rejects it.

        `own` holds the values of objectives that the user added, which the checker cannot compute.
        """
        verdict = self.problem.check(self.instance, plan)
        if not verdict.valid:
            self.note(f"The checker rejected a plan from {source}, which was dropped. {verdict.violations[0]}")
            return False
        verdict = self._signed(replace(verdict, values={**verdict.values, **(own or {})}))
        self._witnesses.append(verdict.values)
        self.infeasible = False
        self.claims = [claim for claim in self.claims if self._stands(claim, [verdict.values])]
        if self.axes and not any(self._covers(values, verdict.values) for values, _ in self.archive):
            self.archive = [entry for entry in self.archive if not self._covers(verdict.values, entry[0])]
            self.archive.append((verdict.values, plan))
        if self.would_keep(verdict.values):
            self.plan = plan
            self.source = source
            self.verdict = verdict
            if self.on_better:
                self.on_better(plan, source)
        self._refresh(source)
        return True

    def exchange(self, old: Plan, new: Plan) -> None:
        """Put a plan in the place of one that has the same values, if the checker agrees."""
        before, after = (self.problem.check(self.instance, plan) for plan in (old, new))
        if not after.valid or after.values != before.values:
            return
        self.archive = [(values, new if plan is old else plan) for values, plan in self.archive]
        if self.plan is old:
            self.plan = new
            self.verdict = replace(self.verdict, metrics=after.metrics)

    def would_keep(self, values: Values) -> bool:
        """Say whether a valid plan with these values would become the incumbent."""
        return self.plan is None or self.rank(values) < self.rank(self.verdict.values)

    def prove(self, claim: Claim) -> bool:
        """Record a bound. If a checked plan contradicts it, drop it and return False."""
        if not self._stands(claim, self._witnesses):
            return False
        self.claims.append(claim)
        self._refresh(claim.proof)
        return True

    def withdraw(self, claims: list[Claim]) -> None:
        """Forget the bounds of a run that has shown itself to be faulty."""
        self.claims = [claim for claim in self.claims if not any(claim is other for other in claims)]
        self._refresh("bound")

    def rule_out(self, reason: str) -> bool:
        """Record that no plan exists. If a checked plan contradicts that, return False."""
        if self.plan is None:
            self.infeasible = True
            self.note(reason)
            self._refresh("proof")
        return self.infeasible

    def reorder(self, objectives: tuple[str, ...], targets: Values) -> None:
        """Turn to another order of the objectives, and other targets in the ledger's sign. All that is proven stays."""
        self.objectives = objectives
        self.targets = targets
        if self.archive:
            values, plan = min(self.archive, key=lambda entry: self.rank(entry[0]))
            if plan is not self.plan:
                self.plan = plan
                self.verdict = replace(self.problem.check(self.instance, plan), values=values)
        self.standing = tuple(self._judge(name) for name in objectives)

    @property
    def aimed_instance(self) -> Instance:
        """Give the instance with the targets that hold now, for a heuristic or another ledger to read."""
        return with_targets(self.instance, self.problem.all_signed(self.targets))

    def best_claim(self, objective: str, limits: Values) -> Claim:
        """Give the strongest bound on an objective over the plans within the limits.

        It is the better of the recorded bounds and the cheap one, which may build on those of other objectives.
        """
        claims = sorted((claim for claim in self.claims if claim.covers(limits)), key=lambda claim: claim.bound)
        strongest = {claim.objective: claim for claim in claims}
        floors = {name: claim.bound for name, claim in strongest.items() if name != objective}
        cheap = Claim(objective, limits, self._cheap_bound(objective, limits, floors), "bound")
        return max(strongest.get(objective, cheap), cheap, key=lambda claim: claim.bound)

    def _cheap_bound(self, objective: str, limits: Values, floors: Values) -> Exact:
        if not self.problem.bounds_support.covers(self.instance, [objective]):
            return NO_BOUND
        return self.problem.lower_bound(self.instance, objective, limits, floors)

    def limits(self, objective: str) -> dict[str, Exact]:
        """Give the limits that earlier stages put on this one: their incumbent values, or their targets if higher."""
        earlier = self.objectives[: self.objectives.index(objective)]
        return {name: self.worst_alike(name, self.verdict.values[name]) for name in earlier} if self.plan else {}

    def worst_alike(self, objective: str, value: Exact) -> Exact:
        """Give the limit that admits all values as good as this one: the value itself, or a target that it meets.

        A target is rounded down to a regular grid, so no method is ever given a limit of 7.5 stations.
        """
        target = self.targets.get(objective, value)
        if target <= value:
            return value
        if objective not in self.problem.bounds_support.objectives:
            return target  # The grid of a user's objective is known only for the model at hand.
        grid = self.problem.grid(self.instance, objective, {})
        return max(value, grid.round_down(target)) if grid.regular else target

    def stage(self, objective: str) -> Objective:
        return self.standing[self.objectives.index(objective)]

    def standing_of(self, objective: str) -> tuple[Objective, Values]:
        """Give a stage's value, bound and proof, with the limits that the stages before it have set."""
        return self.stage(objective), self.limits(objective)

    def position(self, objective: str) -> object:
        """Give a stage's incumbent value and limits as a key. A method that gives up is tried again once it changes."""
        return objective, self.stage(objective).value, *self.limits(objective).values()

    def is_open(self, objective: str) -> bool:
        """Say whether a stage still needs work: it has no proof, and the instance may have a plan."""
        return not self.infeasible and not self.stage(objective).proof

    def bounds(self) -> Values:
        """Give the bound of each stage that has one."""
        return {
            stage.name: stage.bound for stage in self.standing if stage.bound is not None and stage.bound > NO_BOUND
        }

    @property
    def closed(self) -> bool:
        """Say whether the solve has nothing left to do: every stage has its proof, or no plan exists."""
        return self.infeasible or all(stage.proof for stage in self.standing)

    @property
    def status(self) -> Status:
        if self.plan is None:
            return "infeasible" if self.infeasible else "unknown"
        return "optimal" if self.closed else "feasible"

    def shown(self, stage: Objective) -> Objective:
        """Give a stage as the user sees it: with the objective's own sign, and with None in place of NO_BOUND."""
        if stage.bound is not None and stage.bound <= NO_BOUND / 10:
            stage = replace(stage, bound=None)
        if stage.name not in self.problem.maximised:
            return stage
        value, bound, target = (figure and -figure for figure in (stage.value, stage.bound, stage.target))
        return replace(stage, value=value, bound=bound, target=target)

    def note(self, text: str) -> None:
        """Add a sentence to the result's notes, unless it is there already."""
        if text not in self.notes:
            self.notes.append(text)

    def announce(self, activity: str) -> None:
        """Tell the watcher what the solve is doing, and how the stages stand."""
        self._activity = activity
        if self.watcher:
            self.watcher(tuple(map(self.shown, self.standing)), activity)

    def _signed(self, verdict: Verdict) -> Verdict:
        return replace(verdict, values=self.problem.all_signed(verdict.values))

    def rank(self, values: Values) -> tuple[Exact, ...]:
        """Give the key by which plans are compared, the lowest being best. A value under its target counts as that."""
        return tuple(max(values[name], self.targets.get(name, values[name])) for name in self.objectives)

    def _covers(self, values: Values, others: Values) -> bool:
        """Say whether the first values are at least as good as the others in both objectives of the front."""
        return all(values[name] <= others[name] for name in self.axes)

    def _stands(self, claim: Claim, witnesses: list[Values]) -> bool:
        """Say whether none of these plans' values refutes the claim. If one does, add a note."""
        for values in witnesses:
            if claim.refuted_by(values):
                self.note(
                    f"A bound of {show(claim.bound)} on {claim.objective} ({claim.proof}) contradicts a checked plan "
                    f"with {show(values[claim.objective])}, and was dropped."
                )
                return False
        return True

    def _judge(self, objective: str) -> Objective:
        """Work out a stage's value, bound and proof from the incumbent and the claims."""
        target = self.targets.get(objective)
        if self.infeasible:
            return Objective(objective, None, None, None, target)
        best = self.best_claim(objective, self.limits(objective))
        value = self.verdict.values.get(objective)
        deviation = None if value is None or target is None else simplest(max(0, value - target))
        if self.plan and not self._stands(best, [self.verdict.values]):
            return Objective(objective, value, None, None, target, deviation)
        proof = best.proof if value == best.bound else "target" if deviation == 0 else None
        return Objective(objective, value, best.bound, proof, target, deviation)

    def _refresh(self, source: str) -> None:
        """Judge every stage again, add those that have changed to the trace, and tell the watcher."""
        before = set(self.standing)
        self.standing = tuple(self._judge(name) for name in self.objectives)
        now = self.clock.now()
        changed = [stage for stage in self.standing if stage not in before]
        self.trace += [TracePoint(now, s.name, s.value, s.bound, source) for s in map(self.shown, changed)]
        self.announce(self._activity)

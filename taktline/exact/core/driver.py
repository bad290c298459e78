"""The driver that turns any decision search into plans and bounds.

It asks for a plan with a better value than the incumbent's. A plan goes to the caller, who checks it. If none exists
under some value, that value is a lower bound, within the limits that the earlier stages had set when it was asked.
"""

from collections.abc import Generator, Iterator

from taktline.exact.core.decision import NONE_EXISTS, NONE_FOUND, DecisionSearch, Probe, Request
from taktline.heuristics.base import Finding, SearchSettings, Steps
from taktline.problems.base import Claim, Grid, Impossible, Plan
from taktline.problems.exact import Exact, simplest
from taktline.problems.result import Objective

STEPS_AN_ITERATION = 1_000
FIRST_BUDGET = 100_000
"""The steps for each request in the first round. They double from round to round, up to LAST_BUDGET."""
LAST_BUDGET = 50_000_000


class Driver:
    """Drives one search. It reads how each stage stands from the settings, and so sees what other methods find."""

    def __init__(self, search: DecisionSearch, settings: SearchSettings) -> None:
        self.search = search
        self.settings = settings
        self.steps = 0
        self.given_up: set[object] = set()
        """The standings at which every request ended with neither a better plan nor a proof."""

    def rounds(self) -> Steps:
        """Go round all the stages with ever larger budgets, until the search can do no more or has no iterations."""
        budget = FIRST_BUDGET
        # The first round always looks for a plan, so that even one iteration mostly gives one.
        while budget == FIRST_BUDGET or self._has_iterations_left():
            objectives = self.settings.objectives if self.settings.incumbent() else self.settings.objectives[:1]
            if not (stages := [name for name in objectives if self.can_improve(name)]):
                return
            for name in stages:
                divisor = 1 if name == stages[0] else self.search.later_stage_divisor
                for finding in self.improve(name, budget // divisor):
                    yield self._iterations, finding
            budget = min(2 * budget, LAST_BUDGET)
            self.search.begin_round()
            yield self._iterations, None

    def can_improve(self, objective: str) -> bool:
        """Say whether the stage is open, and one that the search takes and has not given up as it stands."""
        stage, limits = self.settings.stage(objective)
        is_open = not stage.proof and self._standing(objective) not in self.given_up
        return is_open and (stage.value is None or self.search.takes({objective, *limits}))

    def improve(self, objective: str, budget: int) -> Iterator[Finding]:
        """Work on a stage once with each of the search's probes, or look for a first plan if there is none."""
        before = self._standing(objective)
        outcomes = set()
        if self.settings.stage(objective)[0].value is None:
            outcomes.add((yield from self._find_first_plan(objective, budget)))
        else:
            for probe, divisor in self.search.probes(objective).items():
                outcomes |= yield from self._probe(objective, probe, max(1, budget // divisor))
        if outcomes == {NONE_FOUND}:
            self.given_up.add(before)

    def _find_first_plan(self, objective: str, budget: int) -> Generator[Finding, None, str | None]:
        before = self._standing(objective)
        for limits in (*self.search.limits_for_first_plan(), {}):
            outcome = yield from self._ask(Request(limits), objective, budget)
            if self._standing(objective) != before:
                return None
        # Only the last request had no limits, so only its "none exists" speaks of all plans.
        if outcome == NONE_EXISTS:
            self.given_up.add(before)
            yield Impossible(self.search.why_none_exists)
        return outcome

    def _probe(self, objective: str, probe: Probe, budget: int) -> Generator[Finding, None, set[str | None]]:
        """Make one probe's requests, and return how they ended.

        Most probes ask again for as long as each request brings a better plan or bound. A bisection also goes on
        after one that brings neither, with a higher value. UNTIL_ANSWERED repeats its request until it is answered.
        """
        outcomes = set()
        low = None
        while self.can_improve(objective) and self._has_iterations_left():
            stage, limits = self.settings.stage(objective)
            grid = self.search.problem.grid(self.search.instance, objective, limits)
            if stage.value is None or (low is not None and low >= stage.value):
                break
            before = self._standing(objective)
            under = simplest(min(stage.value, _value_to_beat(probe, stage, grid, low)))
            outcome = yield from self._ask(Request(limits, objective, under), objective, budget)
            outcomes.add(outcome)
            if outcome == NONE_EXISTS:
                yield Claim(objective, limits, under, "search")
            is_unchanged = self._standing(objective) == before
            if probe == Probe.UNTIL_ANSWERED:
                if outcome or not is_unchanged or not all(self.settings.stage(name)[0].proof for name in limits):
                    break
            elif probe == Probe.BISECTION and is_unchanged:
                low = under
            elif outcome != NONE_EXISTS and is_unchanged:
                break
        return outcomes

    def _ask(self, request: Request, objective: str, budget: int) -> Generator[Finding, None, str | None]:
        """Run the search on one request. It is broken off as soon as anyone improves or proves the stage."""
        before = self._standing(objective)
        decision = self.search.decide(request, budget)
        while self._standing(objective) == before and (not request.objective or self._has_iterations_left()):
            try:
                progress = next(decision)
            except StopIteration as stop:
                outcome: str | None = stop.value
                return outcome
            self.steps += 0 if isinstance(progress, Plan) else progress
            yield progress if isinstance(progress, Plan) else None
        return None

    def _standing(self, objective: str) -> object:
        """Give all that can make a request for this stage out of date. A higher bound alone does not."""
        stage, limits = self.settings.stage(objective)
        return objective, stage.value, stage.proof, *limits.values()

    @property
    def _iterations(self) -> int:
        return 1 + self.steps // STEPS_AN_ITERATION

    def _has_iterations_left(self) -> bool:
        return self.settings.left(self._iterations, 1) > 0


def _value_to_beat(probe: Probe, stage: Objective, grid: Grid, low: Exact | None) -> Exact:
    """Choose the value under which a plan is sought. `low` is the highest that a bisection has tried in vain."""
    assert stage.value is not None
    if probe in (Probe.BELOW_INCUMBENT, Probe.UNTIL_ANSWERED) or not grid.regular or stage.bound is None:
        return stage.value
    step = grid.step
    # A plan at the target is as good as any. But a target may lie between two values: if no plan has 7.5 stations
    # or fewer, the bound is 8 and not 8.5. So it is rounded down to a value that a plan can have.
    floor = grid.round_down(stage.bound if stage.target is None else max(stage.bound, stage.target))
    if probe == Probe.HALFWAY:
        return stage.value - max(0, (stage.value - floor) // (2 * step) - 1) * step
    if low is None:
        return floor + step
    low = max(low, floor)
    return low + ((stage.value - low) // (2 * step) + 1) * step

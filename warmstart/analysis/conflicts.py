"""Says why a line has no plan, by naming a few of its rules that cannot all hold, though any fewer of them can.

They are found by halving, as in Junker (2004), "QuickXplain: preferred explanations and relaxations for
over-constrained problems".
"""

from dataclasses import dataclass, replace
from itertools import permutations
from typing import Any

import numpy as np

from taktline.formats.stations import in_brief
from taktline.problems.exact import show
from taktline.problems.instance import with_targets
from taktline.problems.line import Line
from taktline.problems.registry import definition
from taktline.problems.rules.listing import Rule, counted, rules_of, with_only
from taktline.problems.simple_line.instance import SimpleLine
from taktline.problems.tasks import MOST_TASKS, Task
from taktline.warmstart.aside import solve_aside
from taktline.warmstart.methods.toolbox import Toolbox
from taktline.warmstart.run import Run

SHARE_A_TRIAL = 0.15
"""Each trial gets this share of the time left.

One that runs out counts as having a plan. The answer may then hold more rules than it needs, but it is a conflict.
"""
ANY_VALUE = 10**15
"""Every plan meets this target, so a solve that has it ends at its first plan."""
MOST_LISTED = 12
"""A note lists at most this many rules."""
LENGTH = "stations"
"""The field of a simple line that limits its length."""


@dataclass
class _Trials:
    """Tries whether the line has a plan under various subsets of its rules."""

    run: Run
    toolbox: Toolbox
    line: Line[Any]
    are_decided: bool = True
    """This says whether every trial so far has ended with a plan or a proof, and none was left out for lack of time."""

    def line_with(self, rules: list[Rule]) -> Line[Any]:
        """Give the line with only these rules. A simple line's limit on its stations counts as one of them."""
        line = with_only(self.line, rules)
        if isinstance(line, SimpleLine) and not any(rule.field == LENGTH for rule in rules):
            return replace(line, stations=None if line.cycle_time else 2 * MOST_TASKS)
        return line

    def has_no_plan(self, line: Line[Any]) -> bool:
        """Say whether a short solve proves that this line has no plan."""
        clock = self.run.clock
        if not clock.left():
            self.are_decided = False
            return False
        length = definition(line.problem).objectives[0]
        aimed = with_targets(line, {length: ANY_VALUE})
        ledger = solve_aside(self.run, self.toolbox, aimed, [length], clock.share(SHARE_A_TRIAL))
        self.are_decided &= ledger.closed
        return ledger.infeasible

    def needed(self, kept: list[Rule], rules: list[Rule], kept_has_grown: bool) -> list[Rule]:
        """Give a minimal part of `rules` that, with `kept`, leaves no plan. All of them with `kept` must leave none.

        Unless `kept_has_grown`, `kept` alone is taken to be no conflict, and that trial is skipped.
        """
        if kept_has_grown and self.has_no_plan(self.line_with(kept)):
            return []
        if len(rules) == 1 or not self.run.clock.left():
            self.are_decided &= len(rules) == 1 and self.run.clock.left() > 0
            return rules
        first = rules[: len(rules) // 2]
        from_second = self.needed(kept + first, rules[len(rules) // 2 :], kept_has_grown=True)
        return self.needed(kept + from_second, first, kept_has_grown=bool(from_second)) + from_second


def explain_conflict(run: Run, toolbox: Toolbox) -> list[Rule]:
    """Find the rules that conflict on a line that is proven to have no plan, and put them in a note."""
    line = run.ledger.instance
    assert isinstance(line, Line)
    run.ledger.announce("finding the rules that conflict")
    rules = rules_of(line)
    if isinstance(line, SimpleLine) and line.stations:
        rules.append(Rule(LENGTH, None, f"the line may have at most {counted(line.stations, 'station')}"))
    trials = _Trials(run, toolbox, line)
    conflict = trials.needed([], rules, kept_has_grown=False)
    is_irreducible = trials.are_decided
    facts = [rule.words for rule in conflict[:MOST_LISTED]]
    if len(conflict) > MOST_LISTED:
        facts.append(counted(len(conflict) - MOST_LISTED, "more rule"))
    else:
        facts += _circumstances(trials, conflict)
    separator = "; " if any("," in fact for fact in facts) else ", "
    listed = facts[0] if len(facts) == 1 else f"{separator.join(facts[:-1])}{separator}and {facts[-1]}"
    run.ledger.note(f"These cannot all hold: {listed}." if len(facts) > 1 else f"This cannot hold: {listed}.")
    if not is_irreducible:
        run.ledger.note(
            "Fewer of these rules may be enough to leave no plan; the time ran out before that was settled."
        )
    return conflict


def _circumstances(trials: _Trials, conflict: list[Rule]) -> list[str]:
    """List the facts that the conflict also rests on: precedence, the cycle time and what the tasks use."""
    line = trials.line_with(conflict)
    named = list(dict.fromkeys(task for rule in conflict for task in rule.tasks))
    facts = []
    if not trials.has_no_plan(line.with_tasks(lambda task: replace(task, predecessors=()))):
        ordered = _in_order(line, named)
        facts += [f"{before} comes before {after}" for before, after in ordered] or ["the tasks keep their precedence"]
    if line.cycle_time and not trials.has_no_plan(line.with_tasks(_without_time)):
        facts += _forced_work(line, conflict)
        facts.append(f"the cycle time is {show(line.cycle_time)}")
    for measure in (rule.key for rule in conflict if rule.field == "station_limits"):
        tasks = [
            task
            for task in line.all_tasks
            if task.id in named or task.uses.get(measure, 0) > line.station_limits[measure]
        ]
        facts += [f"task {one.id} uses {show(one.uses[measure])} of it" for one in tasks[:4] if one.uses.get(measure)]
    return facts


def _forced_work(line: Line[Any], conflict: list[Rule]) -> list[str]:
    """Describe the total time of the tasks that the rules force to one station, or to a few."""
    if line.problem == "mixed-model-u" or (ruled := line.ruled) is None or not line.tasks:
        return []
    facts = []
    for unit in np.flatnonzero(np.bincount(ruled.unit_of) > 1).tolist():
        members = [ruled.tasks.ids[task] for task in np.flatnonzero(ruled.unit_of == unit)]
        work = show(int(ruled.units.times[unit]) * ruled.tasks.tick)
        facts.append(f"tasks {in_brief(members)} then share a {line.place} and take {work}")
    for kind in (rule.key for rule in conflict if rule.field == "equipment"):
        needing = {task.id for task in line.tasks if kind in task.equipment}
        ticks = sum(time for task, time in ruled.tasks.by_id(ruled.tasks.times).items() if task in needing)
        facts.append(f"the tasks that need {kind} take {show(ticks * ruled.tasks.tick)}")
    return facts


def _without_time(task: Task[Any]) -> Task[Any]:
    return replace(task, time=dict.fromkeys(task.time, 0) if isinstance(task.time, dict) else 0)


def _in_order(line: Line[Any], named: list[str]) -> list[tuple[str, str]]:
    """List the pairs of named tasks of which one comes before the other, with no named task between them."""
    before: dict[str, set[str]] = {}
    for task in line.ordered_tasks:
        before[task.id] = {one for other in task.predecessors for one in before[other] | ({other} & {*named})}
    pairs = [(one, other) for one, other in permutations(named, 2) if one in before.get(other, ())]
    return [(one, other) for one, other in pairs if not any(one in before[between] for between in before[other])]

"""Judges a plan by a user's model, and names the constraints of theirs that it breaks."""

from collections.abc import Collection
from dataclasses import replace
from math import inf
from typing import NamedTuple

from taktline.formats.draft import Document
from taktline.formats.registry import format_of
from taktline.models.own_formula import meaning_of
from taktline.problems.base import Verdict, Violation
from taktline.problems.errors import InputError
from taktline.problems.line import Line
from taktline.warmstart.clock import Clock
from taktline.warmstart.custom.blame import conflicts, in_words, listed
from taktline.warmstart.custom.changed_model import Answer, ChangedModel
from taktline.warmstart.custom.changes import QUICK_NONZEROS, Changes
from taktline.warmstart.custom.lengths import check_lengths
from taktline.warmstart.settings import DEVIATION

SECONDS = 60
"""HiGHS may take this long to find values for the user's variables, or the constraints that leave them none."""
MOST_NAMED = 20
"""Once so many broken constraints are known, the solver is not asked for more."""


class Breach(NamedTuple):
    """One thing of the user's that a plan breaks."""

    rule: str
    """This is the name of the constraint, or "bounds"."""
    words: str
    purpose: str = ""
    """The user has described the constraint so."""


class Rejection(NamedTuple):
    """What one model has against a plan. Each breach has the columns of the variables that take part in it."""

    changed: ChangedModel
    breaches: list[Breach]
    columns: list[Collection[int]]


def judge_changed(changes: Changes, verdict: Verdict, given: Document) -> Verdict:
    """Hold a valid plan in the user's model. Add the values of their objectives, or the constraints that it breaks.

    `given` is the plan as it came. What it leaves out was filled in without the model, and may be chosen anew.
    """
    assert verdict.plan is not None
    instance = changes.instance
    own = {}
    if changes.restricts:
        check_lengths(changes, verdict.values[changes.length], QUICK_NONZEROS)
        clock = Clock(SECONDS)
        changed = changes.model_for({changes.length: verdict.values[changes.length]})
        whole = format_of(instance.problem).from_plan(verdict.plan)
        goals = {name: _target(changes, name) for name in changes.stages if not changes.is_built_in(name)}
        answer = changed.hold(whole, verdict.values, goals, clock)
        if not answer.is_admitted and (partial := _as_given(changes, whole, given)) != whole:
            answer = changed.hold(partial, {}, goals, clock)
            if answer.is_admitted:
                return _judged_anew(changes, changed, verdict)
        if not answer.is_admitted:
            return replace(verdict, violations=_violations(changes, changed, answer, clock), values={}, metrics={})
        own = changed.own_values()
    values = {**verdict.values, **own}
    if changes.goals:
        values[DEVIATION] = changes.goals.total(changes.problem.all_signed(values))
    return replace(verdict, values=values)


def _target(changes: Changes, objective: str) -> float:
    target = changes.instance.targets.get(objective)
    return -inf if target is None else float(changes.problem.signed(objective, target))


def _as_given(changes: Changes, whole: Document, given: Document) -> Document:
    """Take out of a completed plan the workers, sides, legs, starts and sequence that the user did not give."""
    if not isinstance(line := changes.instance, Line):
        return whole
    fields = {row["task"]: {*row, line.place} for row in given["assignments"]}
    rows = [
        {name: value for name, value in row.items() if value is None or name in fields.get(row["task"], row)}
        for row in whole["assignments"]
    ]
    return {**{name: part for name, part in whole.items() if name != "sequence" or name in given}, "assignments": rows}


def _judged_anew(changes: Changes, changed: ChangedModel, verdict: Verdict) -> Verdict:
    """Check the plan as the model has completed it."""
    plan = changed.plan()
    document = format_of(changes.instance.problem).from_plan(plan)
    again = changes.plain.check(changes.instance, plan)
    again = replace(again, plan=plan, assignments=tuple(document["assignments"]), station_names=verdict.station_names)
    return judge_changed(changes, again, document) if again.valid else again


def rejection_of(changed: ChangedModel, answer: Answer, clock: Clock) -> Rejection:
    """Find what a plan that was not admitted breaks, as far as time allows."""
    breaches = []
    columns: list[Collection[int]] = []
    if answer.clashes:
        names = listed([variable.name for variable in answer.clashes])
        breaches.append(Breach("bounds", f"the fixed value or the bounds of {names}"))
        clashing = {*map(id, answer.clashes)}
        columns.append([j for j, one in enumerate(changed.variables) if id(one) in clashing])
    if (matrix := answer.rejecting) is not None:
        starts = matrix.arrays["starts"]
        for rows in conflicts(matrix, changed.users_rows(matrix), clock, MOST_NAMED):
            first = matrix.constraints[rows[0]].parent_component()
            breaches.append(Breach(first.name, in_words(matrix, rows), meaning_of(first) if len(rows) == 1 else ""))
            columns.append(
                [j for row in rows for j in matrix.arrays["columns"][starts[row] : starts[row + 1]].tolist()]
            )
    return Rejection(changed, breaches, columns)


def _violations(changes: Changes, changed: ChangedModel, answer: Answer, clock: Clock) -> tuple[Violation, ...]:
    if answer.rejecting is None:
        raise InputError(f"HiGHS could not tell in {SECONDS} s whether {changes.title} admits the plan; simplify it")
    violations = tuple(
        Violation(breach.rule, f"The plan breaks {breach.words} of {changes.title}. {breach.purpose}".strip())
        for breach in rejection_of(changed, answer, clock).breaches
    )
    return violations or (Violation("bounds", f"The plan is outside the bounds or the limits of {changes.title}."),)

"""This module defines `Step`, which is one entry in the history of edits."""

import json
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, lru_cache
from hashlib import sha256
from typing import Any

import taktline
from taktline.formats.draft import Document
from taktline.formats.json_text import dump_json, parse_json
from taktline.formats.registry import format_of
from taktline.problems.base import Plan, Verdict, Violation
from taktline.problems.errors import InputError
from taktline.problems.line import Line
from taktline.problems.simple_line.instance import SimpleLine
from taktline.problems.simple_line.plans import tasks_in
from taktline.problems.tasks import Task
from taktline.warmstart.choices import choose_objectives, with_transfers


@dataclass(frozen=True)
class Step:
    """A step is one state of the work: a line, and a plan for it that need not be valid."""

    label: str
    """The label says which edit led to this step."""
    instance: str
    """This is the line as JSON."""
    plan: Document
    notes: list[str] = field(default_factory=list)
    """These are the instance's notes, such as on what was left out of its file."""
    reading: str = ""
    pins: dict[str, list[int]] = field(default_factory=dict)
    """A pin is a rule that fixes a task's station. This maps each pinned task to the stations it was allowed before."""
    rebalances: bool = False
    takt: dict[str, str] = field(default_factory=dict)
    """These are the `available_time` and the `demand` in units, as typed. The line holds only their quotient."""

    @classmethod
    def from_json(cls, text: str) -> "Step":
        return cls(**json.loads(text))

    def to_json(self) -> str:
        return json.dumps({member.name: getattr(self, member.name) for member in fields(self)})

    @property
    def line(self) -> Line[Any]:
        return _line_of(self.instance, tuple(self.notes))

    @property
    def rows(self) -> list[Document]:
        return list(self.plan["assignments"])

    @cached_property
    def station_of(self) -> dict[str, int]:
        """The station of each task in the plan."""
        place = self.line.place
        return {row["task"]: row[place] for row in self.rows}

    @property
    def last_station(self) -> int:
        return max(self.station_of.values())

    @cached_property
    def tasks(self) -> dict[str, Task[Any]]:
        """Return the tasks that the plan does, by id, with the predecessors that follow from their subassemblies."""
        line = self.line
        if not isinstance(line, SimpleLine) or not line.subassemblies:
            return {task.id: task for task in line.tasks}
        before = {task.id: task.predecessors for task in tasks_in(line, self.plan["alternatives"])}
        done = line.tasks_done(format_of(line.problem).to_plan(self.plan))
        return {task.id: replace(task, predecessors=before[task.id]) for task in done}

    @property
    def objectives(self) -> list[str]:
        if self.rebalances:
            return with_transfers(self.line, None, "auto", pareto=False)
        return list(choose_objectives(self.line, None, "auto"))

    @property
    def problem_key(self) -> str:
        """Return a hash of the line and its objectives. Steps that have the same one have the same best plan."""
        return sha256(f"{self.objectives} {self.instance}".encode()).hexdigest()

    @cached_property
    def verdict(self) -> Verdict:
        return checked(self.line, self.plan)

    def with_line(self, label: str, line: Line[Any], **changes: Any) -> "Step":
        return replace(self, label=label, instance=json_of(line), **changes)

    def with_plan(self, label: str, plan: Plan) -> "Step":
        return replace(self, label=label, plan=format_of(self.line.problem).from_plan(plan))

    def completed(self) -> "Step":
        """Return the step with the workers, starts, legs and sequence that the checker found, so that they stay."""
        if self.verdict.plan is None:
            return self
        step = self.with_plan(self.label, self.verdict.plan)
        vars(step)["verdict"] = self.verdict  # It is the same, so the cached property need not find it again.
        return step


def json_of(line: Line[Any]) -> str:
    return dump_json(taktline.to_dict(line))


@lru_cache(16)
def _line_of(text: str, notes: tuple[str, ...]) -> Line[Any]:
    line = replace(taktline.build(parse_json(text)), notes=notes)
    assert isinstance(line, Line)
    return line


def checked(line: Line[Any], plan: Document) -> Verdict:
    """Check a plan. If its launch sequence no longer suits the legs or the demand, let the checker find another."""
    verdict = _checked_as_it_is(line, plan)
    if "sequence" not in plan or {"cycle_time", "sequence"}.isdisjoint(one.rule for one in verdict.violations):
        return verdict
    anew = _checked_as_it_is(line, {name: part for name, part in plan.items() if name != "sequence"})
    return anew if len(anew.violations) < len(verdict.violations) else verdict


def _checked_as_it_is(line: Line[Any], plan: Document) -> Verdict:
    try:
        return taktline.check(line, plan)
    except InputError as error:
        return Verdict((Violation("unchecked", f"The plan could not be checked: {error}."),), {}, {})

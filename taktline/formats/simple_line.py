"""Documents of straight lines and U-lines, and of their plans."""

from collections.abc import Collection
from functools import partial

from taktline.formats.draft import Document, Format
from taktline.formats.records import from_assignments, from_fields, from_tasks, task_list, to_plan, to_tasks, validated
from taktline.formats.schema import Record
from taktline.formats.values import Id, TimeByModel
from taktline.problems.simple_line.alternatives import Alternative, Subassembly
from taktline.problems.simple_line.instance import Assignment, SimpleLine, SimplePlan, StraightLine, ULine

_TASKS = task_list(TimeByModel)


class _Alternative(Record):
    id: Id
    tasks: _TASKS  # type: ignore[valid-type]


class _Subassembly(Record):
    id: Id
    predecessors: tuple[Id, ...] = ()
    alternatives: list[_Alternative]


def _to_subassembly(part: _Subassembly, models: Collection[str]) -> Subassembly:
    alternatives = tuple(Alternative(one.id, to_tasks(one.tasks, models)) for one in part.alternatives)
    return Subassembly(part.id, alternatives, part.predecessors)


def _to_instance(document: Document) -> SimpleLine:
    kind = ULine if document.get("problem") == ULine.problem else StraightLine
    fields = validated(kind, document, tasks=_TASKS, subassemblies=list[_Subassembly])
    models = fields.get("demand", ())
    fields["tasks"] = to_tasks(fields["tasks"], models)
    fields["subassemblies"] = tuple(_to_subassembly(part, models) for part in fields["subassemblies"])
    return kind(**fields)


def _from_subassembly(part: Subassembly) -> Document:
    alternatives = [{"id": one.id, "tasks": from_tasks(one.tasks)} for one in part.alternatives]
    return {"id": part.id, "predecessors": list(part.predecessors), "alternatives": alternatives}


def _from_instance(line: SimpleLine) -> Document:
    if line.subassemblies:
        return from_fields(line) | {"subassemblies": [_from_subassembly(part) for part in line.subassemblies]}
    return from_fields(line) | {"tasks": from_tasks(line.tasks)}


def _from_plan(plan: SimplePlan) -> Document:
    document = {"assignments": from_assignments(plan.assignments), "alternatives": dict(plan.alternatives)}
    return document | ({"sequence": list(plan.sequence)} if plan.sequence else {})


FORMAT = Format(
    claims=lambda document: False,
    to_instance=_to_instance,
    from_instance=_from_instance,
    to_plan=partial(to_plan, SimplePlan, Assignment),
    from_plan=_from_plan,
    replaces={"stations": "cycle_time", "cycle_time": "stations"},
)

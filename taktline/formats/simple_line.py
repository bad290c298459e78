"""Documents of straight lines and U-lines, and of their plans."""

from collections.abc import Collection
from functools import partial
from typing import Any

from taktline.formats.draft import Document
from taktline.formats.records import Format, from_fields, list_of, plain, task_list, to_plan, to_tasks, validated
from taktline.formats.values import Id, TimeByModel
from taktline.problems.simple_line.alternatives import Alternative, Subassembly
from taktline.problems.simple_line.instance import Assignment, SimpleLine, SimplePlan, StraightLine, ULine

_TASKS = task_list(TimeByModel)
_ALTERNATIVES = list_of(Alternative, id=Id, tasks=_TASKS)
_SUBASSEMBLIES = list_of(Subassembly, id=Id, predecessors=tuple[Id, ...], alternatives=_ALTERNATIVES)


def _to_subassembly(part: Any, models: Collection[str]) -> Subassembly:
    alternatives = tuple(Alternative(one.id, to_tasks(one.tasks, models)) for one in part.alternatives)
    return Subassembly(part.id, alternatives, part.predecessors)


def _to_instance(document: Document) -> SimpleLine:
    kind = ULine if document.get("problem") == ULine.problem else StraightLine
    fields = validated(kind, document, tasks=_TASKS, subassemblies=_SUBASSEMBLIES)
    models = fields.get("demand", ())
    fields["tasks"] = to_tasks(fields["tasks"], models)
    fields["subassemblies"] = tuple(_to_subassembly(part, models) for part in fields["subassemblies"])
    return kind(**fields)


def _from_instance(line: SimpleLine) -> Document:
    document = from_fields(line)
    if line.subassemblies:
        # The short list of predecessors is written in front of the long one of alternatives.
        document["subassemblies"] = [{"id": part.id, "predecessors": []} | plain(part) for part in line.subassemblies]
    return document


FORMAT = Format(
    claims=lambda document: False,
    to_instance=_to_instance,
    from_instance=_from_instance,
    to_plan=partial(to_plan, SimplePlan, Assignment),
    replaces={"stations": "cycle_time", "cycle_time": "stations"},
)

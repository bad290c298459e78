"""Finds the alternatives, the legs and the sequence that a plan leaves out."""

from typing import Any

from taktline.exact.core.legs import complete_legs
from taktline.problems.base import Violation
from taktline.problems.part_set import level_sequence
from taktline.problems.simple_line.instance import SimpleLine
from taktline.problems.simple_line.plans import tasks_in


def complete(line: SimpleLine, plan: dict[str, Any]) -> list[Violation]:
    """A subassembly's alternative is the only one that has exactly the tasks assigned, if there is one such."""
    rows = plan.get("assignments", [])
    choices = plan.setdefault("alternatives", {})
    assigned = {row["task"] for row in rows}
    for part in line.subassemblies if isinstance(choices, dict) else ():
        own = assigned & {task.id for alternative in part.alternatives for task in alternative.tasks}
        matching = [
            alternative.id for alternative in part.alternatives if own == {task.id for task in alternative.tasks}
        ]
        if len(matching) == 1:
            choices.setdefault(part.id, matching[0])
    if line.u_shaped and isinstance(choices, dict):
        complete_legs(tasks_in(line, choices), rows)
    if line.demand:
        plan.setdefault("sequence", list(level_sequence(line.part_set)))
    return []

"""Finds the alternatives and legs that a plan leaves out."""

from typing import Any

from ...problems.base import Violation
from ...problems.simple_line.instance import SimpleLine
from ...problems.simple_line.scaled import tasks_in
from ..legs import complete_legs


def complete(line: SimpleLine, plan: dict[str, Any]) -> list[Violation]:
    """A subassembly's alternative is the only one that has exactly the tasks assigned, if there is one such."""
    rows, choices = plan.get("assignments", []), plan.setdefault("alternatives", {})
    assigned = {row["task"] for row in rows}
    for part in line.subassemblies if isinstance(choices, dict) else ():
        own = assigned & {task.id for way in part.alternatives for task in way.tasks}
        matching = [way.id for way in part.alternatives if own == {task.id for task in way.tasks}]
        if len(matching) == 1:
            choices.setdefault(part.id, matching[0])
    if line.u_shaped and isinstance(choices, dict):
        complete_legs(tasks_in(line, choices), rows)
    return []

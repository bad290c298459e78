"""Finds the alternatives, the legs and the sequence that a plan leaves out."""

from typing import Any

from taktline.exact.core.legs import complete_legs
from taktline.problems.base import Violation
from taktline.problems.part_set import level_sequence
from taktline.problems.simple_line.instance import SimpleLine
from taktline.problems.simple_line.plans import tasks_in


def complete(line: SimpleLine, plan: dict[str, Any]) -> list[Violation]:
    """Fill in what the plan leaves out. No violation is found here, so the list returned is empty.

    A subassembly gets the alternative that has exactly the tasks assigned, if there is just one such alternative.
    """
    rows = plan.get("assignments", [])
    choices = plan.setdefault("alternatives", {})
    assigned = {row["task"] for row in rows}
    for part in line.subassemblies if isinstance(choices, dict) else ():
        tasks_of = {alternative.id: {task.id for task in alternative.tasks} for alternative in part.alternatives}
        own = assigned & set().union(*tasks_of.values())
        matching = [name for name, tasks in tasks_of.items() if tasks == own]
        if len(matching) == 1:
            choices.setdefault(part.id, matching[0])
    if line.u_shaped and isinstance(choices, dict):
        complete_legs(tasks_in(line, choices), rows)
    if line.demand:
        plan.setdefault("sequence", list(level_sequence(line.part_set)))
    return []

"""Finds the legs that a plan for a U-line leaves out."""

from collections.abc import Sequence
from typing import Any

from taktline.problems.tasks import Task, precedence_order


def complete_legs(tasks: Sequence[Task[Any]], rows: list[dict[str, Any]]) -> None:
    """Give each row without a leg the front, unless a predecessor is at the back or at a later station.

    A task goes to the back only when it must, so if any choice of the missing legs keeps precedence, this one does.
    """
    by_task = {row["task"]: row for row in rows}
    for task in precedence_order(tasks):
        if row := by_task.get(task.id):
            before = [by_task[p] for p in task.predecessors if p in by_task]
            forced = any(other["leg"] == "back" or other.get("station", 0) > row.get("station", 0) for other in before)
            row.setdefault("leg", "back" if forced else "front")
    for row in rows:
        row.setdefault("leg", "front")

"""Documents of two-sided lines and their plans."""

from functools import partial

from taktline.formats.draft import Format
from taktline.formats.records import any_task, from_assignments, from_line, task_list, to_line, to_plan
from taktline.problems.two_sided.instance import Assignment, TwoSidedLine, TwoSidedPlan

FORMAT = Format(
    claims=lambda document: any_task(document, lambda task: task.get("side") is not None),
    to_instance=partial(to_line, TwoSidedLine, task_list()),
    from_instance=from_line,
    to_plan=partial(to_plan, TwoSidedPlan, Assignment),
    from_plan=lambda plan: {"assignments": from_assignments(plan.assignments)},
)

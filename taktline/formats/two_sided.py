"""Documents of two-sided lines and their plans."""

from functools import partial

from taktline.formats.records import Format, any_task, task_list, to_line, to_plan
from taktline.problems.two_sided.instance import Assignment, TwoSidedLine, TwoSidedPlan

FORMAT = Format(
    claims=lambda document: any_task(document, lambda task: task.get("side") is not None),
    to_instance=partial(to_line, TwoSidedLine, task_list()),
    to_plan=partial(to_plan, TwoSidedPlan, Assignment),
)

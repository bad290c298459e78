"""Documents of multi-manned lines and their plans."""

from functools import partial

from taktline.formats.draft import Format
from taktline.formats.records import from_assignments, from_line, task_list, to_line, to_plan
from taktline.problems.multi_manned.instance import Assignment, MultiMannedLine, MultiMannedPlan

FORMAT = Format(
    claims=lambda document: "max_workers" in document,
    to_instance=partial(to_line, MultiMannedLine, task_list()),
    from_instance=from_line,
    to_plan=partial(to_plan, MultiMannedPlan, Assignment),
    from_plan=lambda plan: {"assignments": from_assignments(plan.assignments)},
)

"""Documents of multi-manned lines and their plans."""

from functools import partial

from taktline.formats.records import Format, task_list, to_line, to_plan
from taktline.problems.multi_manned.instance import Assignment, MultiMannedLine, MultiMannedPlan

FORMAT = Format(
    claims=lambda document: "max_workers" in document,
    to_instance=partial(to_line, MultiMannedLine, task_list()),
    to_plan=partial(to_plan, MultiMannedPlan, Assignment),
)

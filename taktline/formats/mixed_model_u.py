"""Documents of mixed-model U-lines and their plans."""

from functools import partial

from taktline.formats.draft import Document, Format
from taktline.formats.records import any_task, from_assignments, from_line, task_list, to_line, to_plan
from taktline.formats.values import TimeByModel
from taktline.problems.mixed_model_u.instance import Assignment, MixedModelLine, MixedModelPlan


def _claims(document: Document) -> bool:
    if document.get("problem") == "straight":
        return False
    return "demand" in document or any_task(document, lambda task: isinstance(task.get("time"), dict))


FORMAT = Format(
    claims=_claims,
    to_instance=partial(to_line, MixedModelLine, task_list(TimeByModel)),
    from_instance=from_line,
    to_plan=partial(to_plan, MixedModelPlan, Assignment),
    from_plan=lambda plan: {"assignments": from_assignments(plan.assignments), "sequence": list(plan.sequence)},
)

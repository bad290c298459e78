"""Documents of mixed-model U-lines and their plans."""

from functools import partial

from taktline.formats.draft import Document
from taktline.formats.records import Format, any_task, task_list, to_line, to_plan
from taktline.formats.values import TimeByModel
from taktline.problems.mixed_model_u.instance import Assignment, MixedModelLine, MixedModelPlan


def _claims(document: Document) -> bool:
    if document.get("problem") == "straight":
        return False
    return "demand" in document or any_task(document, lambda task: isinstance(task.get("time"), dict))


FORMAT = Format(
    claims=_claims,
    to_instance=partial(to_line, MixedModelLine, task_list(TimeByModel)),
    to_plan=partial(to_plan, MixedModelPlan, Assignment),
)

"""Documents of two-sided lines and their plans."""

from typing import Annotated, Literal

from pydantic import BeforeValidator

from ..problems.two_sided.instance import Assignment, TwoSidedLine, TwoSidedPlan
from .draft import Document, Format
from .line import LineSchema, any_task, from_line, from_timed_plan, parse_side
from .schema import Id, Number, Record, Whole, validate


class _Assignment(Record):
    task: Id
    position: Whole
    side: Annotated[Literal["L", "R"], BeforeValidator(parse_side)]
    start: Number


class _Plan(Record):
    assignments: list[_Assignment]


def _to_plan(document: Document) -> TwoSidedPlan:
    return TwoSidedPlan(tuple(Assignment(**dict(a)) for a in validate(_Plan, document).assignments))


FORMAT = Format(
    options={"cycle_time": ("cycle_time",)},
    claims=lambda document: any_task(document, lambda task: task.get("side") is not None),
    to_instance=lambda document: TwoSidedLine(**validate(LineSchema, document).line_fields()),
    from_instance=from_line,
    to_plan=_to_plan,
    from_plan=from_timed_plan,
)

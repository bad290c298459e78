"""Documents of multi-manned lines and their plans."""

from ..problems.multi_manned.instance import Assignment, MultiMannedLine, MultiMannedPlan
from .draft import Document, Format
from .line import LineSchema, from_line, from_timed_plan
from .schema import Id, Number, Record, Whole, validate


class _Targets(Record):
    stations: Whole | None = None
    workers: Whole | None = None


class _Instance(LineSchema):
    max_workers: Whole
    targets: _Targets = _Targets()


class _Assignment(Record):
    task: Id
    station: Whole
    worker: Whole
    start: Number


class _Plan(Record):
    assignments: list[_Assignment]


def _to_instance(document: Document) -> MultiMannedLine:
    data = validate(_Instance, document)
    targets = {name: target for name, target in data.targets if target is not None}
    return MultiMannedLine(**data.line_fields(), max_workers=data.max_workers, targets=targets)


def _from_instance(line: MultiMannedLine) -> Document:
    return from_line(line, max_workers=line.max_workers, **({"targets": dict(line.targets)} if line.targets else {}))


FORMAT = Format(
    options={
        "cycle_time": ("cycle_time",),
        "max_workers": ("max_workers",),
        "target_stations": ("targets", "stations"),
        "target_workers": ("targets", "workers"),
    },
    claims=lambda document: "max_workers" in document,
    to_instance=_to_instance,
    from_instance=_from_instance,
    to_plan=lambda document: MultiMannedPlan(
        tuple(Assignment(**dict(a)) for a in validate(_Plan, document).assignments)
    ),
    from_plan=from_timed_plan,
)

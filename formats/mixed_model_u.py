"""Documents of mixed-model U-lines and their plans."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainValidator

from ..problems.exact import Exact, to_exact
from ..problems.mixed_model_u.instance import Assignment, MixedModelLine, MixedModelPlan
from .draft import Document, Format
from .json_text import number
from .line import Leg, TaskSchema, any_task, from_task, to_tasks
from .schema import Header, Id, Number, Record, Whole, validate


def _times(value: object) -> Exact | dict[str, Exact]:
    return (
        {str(model).strip(): to_exact(time) for model, time in value.items()}
        if isinstance(value, Mapping)
        else to_exact(value)
    )


def parse_demand(value: object) -> object:
    if not isinstance(value, str):
        return value
    entries = [entry.rpartition("=") for entry in value.split(",")]
    demand = {model.strip(): count for model, _, count in entries}
    if "" in demand or len(demand) < len(entries):
        raise ValueError(f"'{value}' does not give each model one demand; write it as A=2,B=1")
    return demand


def _pairs(value: object) -> object:
    return [pair.split(":") for pair in value.split(",")] if isinstance(value, str) else value


Pairs = Annotated[tuple[tuple[Id, Id], ...], BeforeValidator(_pairs)]


class _Task(TaskSchema):
    time: Annotated[Any, PlainValidator(_times)]


class _Instance(Header):
    tasks: list[_Task]
    cycle_time: Number
    demand: Annotated[dict[Id, Whole], BeforeValidator(parse_demand)]
    apart: Pairs = ()
    together: Pairs = ()
    parallel: bool = False
    extra_operators: Whole = 0


class _Assignment(Record):
    task: Id
    station: Whole
    leg: Leg


class _Plan(Record):
    assignments: list[_Assignment]
    sequence: tuple[Id, ...]


def _to_instance(document: Document) -> MixedModelLine:
    data = validate(_Instance, document)
    for task in data.tasks:
        task.time = task.time if isinstance(task.time, dict) else dict.fromkeys(data.demand, task.time)
    fields = {name: value for name, value in data if name not in ("format", "problem")}
    fields["tasks"] = to_tasks(data.tasks)
    return MixedModelLine(**fields)


def _from_instance(line: MixedModelLine) -> Document:
    options = {
        "apart": [list(pair) for pair in line.apart],
        "together": [list(pair) for pair in line.together],
        "parallel": line.parallel,
        "extra_operators": line.extra_operators,
    }
    return {
        "cycle_time": number(line.cycle_time),
        "demand": dict(line.demand),
        **{name: value for name, value in options.items() if value},
        "tasks": [from_task(task) for task in line.tasks],
    }


def _to_plan(document: Document) -> MixedModelPlan:
    data = validate(_Plan, document)
    return MixedModelPlan(tuple(Assignment(**dict(a)) for a in data.assignments), data.sequence)


def _claims(document: Document) -> bool:
    return "demand" in document or any_task(document, lambda task: isinstance(task.get("time"), dict))


FORMAT = Format(
    options={name: (name,) for name in ("cycle_time", "demand", "apart", "together", "parallel", "extra_operators")},
    claims=_claims,
    to_instance=_to_instance,
    from_instance=_from_instance,
    to_plan=_to_plan,
    from_plan=lambda plan: {"assignments": [dict(vars(a)) for a in plan.assignments], "sequence": list(plan.sequence)},
)

"""Documents of straight lines and U-lines, and of their plans."""

from ..problems.simple_line.instance import (
    Alternative,
    Assignment,
    SimpleLine,
    SimplePlan,
    StraightLine,
    Subassembly,
    ULine,
)
from .draft import Document, Format
from .json_text import number
from .line import Leg, TaskSchema, from_task, to_tasks
from .schema import Header, Id, Number, Record, Whole, validate


class _Alternative(Record):
    id: Id
    tasks: list[TaskSchema]


class _Subassembly(Record):
    id: Id
    predecessors: tuple[Id, ...] = ()
    alternatives: list[_Alternative]


class _Instance(Header):
    cycle_time: Number | None = None
    stations: Whole | None = None
    tasks: tuple[TaskSchema, ...] = ()
    subassemblies: tuple[_Subassembly, ...] = ()


class _Assignment(Record):
    task: Id
    station: Whole
    leg: Leg | None = None


class _Plan(Record):
    assignments: list[_Assignment]
    alternatives: dict[Id, Id] = {}  # noqa: RUF012 (pydantic copies defaults)


def _to_instance(document: Document) -> SimpleLine:
    data = validate(_Instance, document)
    parts = tuple(
        Subassembly(
            part.id, tuple(Alternative(way.id, to_tasks(way.tasks)) for way in part.alternatives), part.predecessors
        )
        for part in data.subassemblies
    )
    kind = ULine if data.problem == ULine.problem else StraightLine
    return kind(
        name=data.name,
        cycle_time=data.cycle_time,
        stations=data.stations,
        tasks=to_tasks(data.tasks),
        subassemblies=parts,
    )


def _from_part(part: Subassembly) -> Document:
    ways = [{"id": way.id, "tasks": [from_task(task) for task in way.tasks]} for way in part.alternatives]
    return {"id": part.id, "predecessors": list(part.predecessors), "alternatives": ways}


def _from_instance(line: SimpleLine) -> Document:
    fields = {
        "cycle_time": line.cycle_time and number(line.cycle_time),
        "stations": line.stations,
        "tasks": [from_task(task) for task in line.tasks],
        "subassemblies": [_from_part(part) for part in line.subassemblies],
    }
    return {name: value for name, value in fields.items() if value}


def _to_plan(document: Document) -> SimplePlan:
    data = validate(_Plan, document)
    return SimplePlan(tuple(Assignment(**dict(a)) for a in data.assignments), data.alternatives)


def _from_plan(plan: SimplePlan) -> Document:
    assignments = [{name: value for name, value in vars(a).items() if value is not None} for a in plan.assignments]
    return {"assignments": assignments, "alternatives": dict(plan.alternatives)}


FORMAT = Format(
    options={name: (name,) for name in ("cycle_time", "stations")},
    claims=lambda document: False,
    to_instance=_to_instance,
    from_instance=_from_instance,
    to_plan=_to_plan,
    from_plan=_from_plan,
    replaces={"stations": "cycle_time", "cycle_time": "stations"},
)

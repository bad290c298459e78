"""The fields that every line's document has."""

from collections.abc import Callable, Iterable
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, PlainValidator

from ..problems.line import Line, Task
from .draft import Document
from .json_text import number
from .schema import Header, Id, Number, Record, Whole

_SIDES = {"L": ("l", "left", "1"), "R": ("r", "right", "2"), "E": ("e", "either", "b", "both", "3")}


def parse_side(value: object) -> str:
    for side, spellings in _SIDES.items():
        if str(value).strip().lower().removesuffix(".0") in spellings:
            return side
    raise ValueError(f"{value!r} is not a side; write L, R or E")


Leg = Annotated[Literal["front", "back"], BeforeValidator(lambda value: str(value).strip().lower())]


class TaskSchema(Record):
    id: Id
    time: Number
    predecessors: tuple[Id, ...] = ()
    name: str | None = None
    side: Annotated[str, PlainValidator(parse_side)] | None = None
    current_station: Whole | None = None


class LineSchema(Header):
    cycle_time: Number
    tasks: list[TaskSchema]

    def line_fields(self) -> dict[str, Any]:
        return {"name": self.name, "cycle_time": self.cycle_time, "tasks": to_tasks(self.tasks)}


def to_tasks(records: Iterable[TaskSchema]) -> tuple[Task[Any], ...]:
    return tuple(Task(**{**dict(task), "predecessors": tuple(dict.fromkeys(task.predecessors))}) for task in records)


def from_task(task: Task[Any]) -> Document:
    time = {model: number(t) for model, t in task.time.items()} if isinstance(task.time, dict) else number(task.time)
    fields = {**vars(task), "time": time, "predecessors": list(task.predecessors)}
    return {name: value for name, value in fields.items() if value is not None}


def from_line(line: Line, **own_fields: object) -> Document:
    return {"cycle_time": number(line.cycle_time), **own_fields, "tasks": [from_task(task) for task in line.tasks]}


def from_timed_plan(plan: Any) -> Document:
    return {"assignments": [{**vars(a), "start": number(a.start)} for a in plan.assignments]}


def any_task(document: Document, test: Callable[[Document], bool]) -> bool:
    """Whether some task of a document that is not yet validated passes the test."""
    tasks = document.get("tasks")
    return isinstance(tasks, list | tuple) and any(isinstance(task, dict) and test(task) for task in tasks)

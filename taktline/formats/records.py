"""Instances and tasks to and from documents, by the table of fields."""

import dataclasses
from collections.abc import Callable, Collection, Iterable, Mapping
from fractions import Fraction
from functools import cache
from typing import Any

from pydantic import create_model

from taktline.formats.draft import Document
from taktline.formats.fields import PLAN_TYPES, TASK_FIELDS, fields_of
from taktline.formats.json_text import number
from taktline.formats.schema import Header, Record, validate
from taktline.formats.values import Number
from taktline.problems.errors import InputError
from taktline.problems.instance import Instance, defaults_of
from taktline.problems.tasks import Task

_WRITTEN_IF_EMPTY = ("predecessors", "alternatives")
"""These fields of tasks, subassemblies and plans are written even when they have their default."""
_defaults: Callable[[Any], dict[str, Any]] = cache(defaults_of)


def _schema_of(kind: Any, types: Mapping[str, Any], base: type[Record] = Record) -> Any:
    """Make the schema of a dataclass: those of its fields that have one of the `types`, with their defaults."""
    defaults = {name: ... if value is dataclasses.MISSING else value for name, value in _defaults(kind).items()}
    definitions: dict[str, Any] = {name: (types[name], defaults[name]) for name in types if name in defaults}
    return create_model(kind.__name__, __base__=base, **definitions)


def list_of(kind: Any, **types: Any) -> Any:
    """Make the type of a list of records that have the fields of a dataclass, each validated by one of the `types`."""
    return list[_schema_of(kind, types)]  # type: ignore[misc]


def task_list(time: Any = Number) -> Any:
    """Make the type of a list of tasks whose times have the given type."""
    return list_of(Task, **{field.name: field.kind for field in TASK_FIELDS} | {"time": time})


@cache
def _instance_schema(kind: Any, lists: tuple[tuple[str, Any], ...]) -> Any:
    return _schema_of(kind, dict(lists) | {field.name: field.kind for field in fields_of(kind.problem)}, Header)


@cache
def _plan_schema(kind: Any, rows: str, row: Any) -> Any:
    return _schema_of(kind, {rows: list_of(row, **PLAN_TYPES), **PLAN_TYPES})


def to_plan(kind: Any, row: Any, document: Document) -> Any:
    """Make a plan of the dataclass `kind`, whose first field holds rows of the dataclass `row`."""
    rows = dataclasses.fields(kind)[0].name
    fields = dict(validate(_plan_schema(kind, rows, row), document))
    fields[rows] = tuple(row(**vars(record)) for record in fields[rows])
    return kind(**fields)


def to_line(kind: Any, tasks: Any, document: Document) -> Any:
    """Make a line of the dataclass `kind`, which has no alternatives. `tasks` is the type from `task_list`."""
    fields = validated(kind, document, tasks=tasks)
    fields["tasks"] = to_tasks(fields["tasks"], fields.get("demand", ()))
    return kind(**fields)


def validated(kind: Any, document: Document, **lists: Any) -> dict[str, Any]:
    """Validate a document, and give the keywords for its dataclass. `lists` are the types of its tasks or parts."""
    if "tasks" in lists:
        _refuse_tasks_of_another_problem(kind.problem, document, lists)
    data = validate(_instance_schema(kind, tuple(lists.items())), document)
    return {name: value for name, value in data if name not in ("format", "problem")}


def _refuse_tasks_of_another_problem(problem: str, document: Document, lists: Collection[str]) -> None:
    """Refuse models or alternatives that the problem lacks. The schema would too, but with a misleading message."""
    has_models = any(field.name == "demand" for field in fields_of(problem))
    if not has_models and any_task(document, lambda task: isinstance(task.get("time"), dict)):
        raise InputError(
            f"the tasks have a time for each model, which a {problem} instance cannot have; "
            "give --problem mixed-model-u, or --problem straight"
        )
    if "subassemblies" in document and "subassemblies" not in lists:
        raise InputError(
            f"the line has alternatives, which a {problem} instance cannot have; "
            "give --problem u-line, or --problem straight"
        )


def to_tasks(records: Iterable[Record], models: Collection[str] = ()) -> tuple[Task[Any], ...]:
    """Make tasks of validated records. With `models`, a task that has one time takes it for each model."""
    tasks = tuple(Task(**vars(record)) for record in records)
    if not models:
        return tasks
    return tuple(
        task if isinstance(task.time, dict) else dataclasses.replace(task, time=dict.fromkeys(models, task.time))
        for task in tasks
    )


def plain(value: Any) -> Any:
    """Convert a value to what JSON holds. A dataclass becomes a dict of the fields that do not have their default."""
    if isinstance(value, int | str):
        return value
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if dataclasses.is_dataclass(value):
        return _fields_set(value, _defaults(type(value)))
    return number(value) if isinstance(value, Fraction) else value


def _fields_set(record: Any, names: Iterable[str]) -> Document:
    defaults = _defaults(type(record))
    return {
        name: plain(value)
        for name in names
        if (value := getattr(record, name)) not in (None, defaults[name]) or name in _WRITTEN_IF_EMPTY
    }


def from_fields(instance: Instance, items: str = "tasks") -> Document:
    """Write those of `FIELDS` that the instance sets, and last the field `items`, which lists its tasks or parts."""
    return _fields_set(instance, [*(field.name for field in fields_of(instance.problem)), items])


def any_task(document: Document, test: Callable[[Document], bool]) -> bool:
    """Say whether some task of a document that is not yet validated passes the test."""
    tasks = document.get("tasks")
    return isinstance(tasks, list | tuple) and any(isinstance(task, dict) and test(task) for task in tasks)


@dataclasses.dataclass(frozen=True)
class Format:
    """A format turns one problem's instances and plans into documents, and back."""

    claims: Callable[[Document], bool]
    """This says whether data that name no problem belong to this one."""
    to_instance: Callable[[Document], Any]
    to_plan: Callable[[Document], Any]
    from_instance: Callable[[Any], Document] = from_fields
    from_plan: Callable[[Any], Document] = plain
    replaces: Mapping[str, str] = dataclasses.field(default_factory=dict)
    """Each of these options sets a field of the file aside, as `stations` does the file's cycle time."""

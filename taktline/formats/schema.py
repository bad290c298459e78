"""Validates a document, with pydantic's complaints in plain words."""

from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from taktline.formats.draft import Document
from taktline.problems.errors import InputError, unknown_name


class Record(BaseModel):
    """A record refuses an unknown field, since a misspelt "predecessors" would otherwise drop arcs without a word."""

    model_config = ConfigDict(extra="forbid", defer_build=True, coerce_numbers_to_str=True)


class Header(Record):
    format: int = 1
    problem: str
    name: str = ""


Schema = TypeVar("Schema", bound=Record)


def validate(schema: type[Schema], document: Document) -> Schema:
    """Validate a document, in which a null counts as not given. The first fault is raised as an `InputError`."""
    try:
        return schema.model_validate(_without_nulls(document))
    except ValidationError as error:
        faults = error.errors(include_url=False)
    except RecursionError:
        raise InputError("the data are nested too deeply; correct them") from None
    # A misspelt field also shows as a missing one, and the misspelling is the better clue.
    fault = next((fault for fault in faults if fault["type"] == "extra_forbidden"), faults[0])
    path = fault["loc"]
    item = path[1] if len(path) > 1 and isinstance(path[1], int) else None
    field = next((part for part in reversed(path) if isinstance(part, str)), "the data")
    owner = _owner(document[str(path[0])][item], str(path[0])) if item is not None else ""
    if fault["type"] == "extra_forbidden":
        raise InputError(f"{owner}{unknown_name('field', field, _fields_at(schema, path[:-1]))}", item)
    if fault["type"] == "missing":
        cure = f"add it, or give --{field.replace('_', '-')}" if len(path) == 1 and field not in _LISTS else "add it"
        raise InputError(f"{owner}{field} is missing; {cure}", item)
    reason = fault["msg"].removeprefix("Value error, ").replace("Input should be", "it should be")
    reason = reason.partition(" or instance of")[0]
    raise InputError(f"{owner}{field}: {reason}" + ("" if ";" in reason else "; correct it"), item)


_LISTS = ("tasks", "parts", "assignments", "deliveries")


def _owner(item: object, collection: str) -> str:
    return f"{collection.removesuffix('s')} {str(item['id'])!r}: " if isinstance(item, dict) and item.get("id") else ""


def _without_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nulls(item) for key, item in value.items() if item is not None}
    return [_without_nulls(item) for item in value] if isinstance(value, list) else value


def _fields_at(schema: Any, path: tuple[int | str, ...]) -> list[str]:
    for part in path:
        if isinstance(part, str):
            schema = schema.model_fields[part].annotation
            while not hasattr(schema, "model_fields"):
                schema = schema.__args__[0]
    return list(schema.model_fields)

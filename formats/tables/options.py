"""The options that settle how a table is read."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from ...problems.errors import InputError, unknown_name

COLUMNS = (
    "task",
    "time",
    "predecessors",
    "successors",
    "name",
    "side",
    "current_station",
    "subassembly",
    "alternative",
)
COLUMNS_OF_PARTS = ("part", "demand", "capacity", "initial_stock")
_CHOICES = {"decimal": (".", ","), "hyphen": ("list", "range"), "matrix": ("before", "after")}


@dataclass(frozen=True)
class Options:
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    """For a field, the heading or letter of its column, or "none"."""
    arcs: Any = None
    """A second file, of precedence relations."""
    encoding: str | None = None
    decimal: str | None = None
    hyphen: str | None = None
    matrix: str | None = None
    round_up: int | None = None
    """The decimal places to which times are rounded up."""
    demand: Any = None
    """Names the models, whose columns hold the times. It stays among the instance's overrides too."""

    @classmethod
    def take_from(cls, overrides: dict[str, Any]) -> "Options":
        given = {one.name: overrides.pop(one.name, None) for one in fields(cls) if one.name != "demand"}
        columns = overrides.pop("column", None) or given["columns"] or {}
        if not isinstance(columns, Mapping):
            columns = dict(pair.partition("=")[::2] for pair in ([columns] if isinstance(columns, str) else columns))
        given["columns"] = {
            name.strip().lower().replace("-", "_"): str(heading).strip() for name, heading in columns.items()
        }
        given["columns"] = {"task" if name == "id" else name: heading for name, heading in given["columns"].items()}
        for name in given["columns"].keys() - {*COLUMNS, *COLUMNS_OF_PARTS}:
            raise unknown_name("--column field", name, COLUMNS + COLUMNS_OF_PARTS)
        for name, choices in _CHOICES.items():
            if given[name] not in (None, *choices):
                raise InputError(f"--{name} is {given[name]!r}; give {choices[0]!r} or {choices[1]!r}")
        if given["round_up"] not in (None, *range(10)):
            raise InputError(f"--round-up is {given['round_up']!r}; give from 0 to 9 decimal places")
        return cls(**given, demand=overrides.get("demand"))

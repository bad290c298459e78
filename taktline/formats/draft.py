"""What a reader found in a file, before it is validated."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from taktline.formats.account import Account
from taktline.problems.errors import InputError

Document = dict[str, Any]
"""A document holds plain values, in the shape of the JSON of an instance, a plan or a result."""


def with_each_record(
    record: Any, change: Callable[[Any], Any], lists: tuple[str, ...] = ("subassemblies", "alternatives", "tasks")
) -> Any:
    """Apply `change` to each task, alternative and subassembly of a document that is not yet validated, and to itself.

    The records in one of the `lists` may hold the lists that are named after it.
    """
    for depth, name in enumerate(lists, 1):
        if isinstance(record, dict) and isinstance(record.get(name), list | tuple):
            record = record | {name: [with_each_record(item, change, lists[depth:]) for item in record[name]]}
    return change(record)


class Origin(NamedTuple):
    """An origin says where a file gives a field that not every problem has."""

    place: str
    name: str
    """`--ignore` leaves the field out by this name."""


@dataclass
class Draft:
    """A draft is the document that a reader found, with what error messages and notes need to know of its file."""

    document: Document
    places: list[str] = field(default_factory=list)
    """These say where each task or part stands in the file, such as "row 4"."""
    account: Account = field(default_factory=Account)
    settings: dict[str, Any] = field(default_factory=dict)
    """A table says these of the whole instance. They go by the names of the options."""
    summary: str = ""
    """The summary says how a table was read."""
    origins: dict[str, Origin] = field(default_factory=dict)
    earlier_notes: list[str] = field(default_factory=list)
    """For a saved result, these say what was left out when its instance was first read."""
    station_names: tuple[str, ...] = ()
    """A plan calls its stations by these names, if the line calls those places otherwise."""


class Misread(InputError):
    """A fault at a known place in a file."""

    def __init__(self, place: str, message: str) -> None:
        super().__init__(message)
        self.place = place

"""This module holds the options that settle how a file is read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from taktline.formats.cures import as_list
from taktline.formats.fields import PAIR_FIELDS, TASK_FIELDS
from taktline.problems.errors import InputError, unknown_name
from taktline.problems.exact import MOST_PLACES

COLUMNS = (
    *("task" if field.name == "id" else field.name for field in TASK_FIELDS),
    *PAIR_FIELDS,
    *("successors", "subassembly", "alternative"),
    *("part", "demand", "capacity", "initial_stock"),
)
_CHOICES = {"decimal": (".", ","), "hyphen": ("list", "range"), "matrix": ("before", "after"), "clock": ("m:s", "h:m")}


@dataclass(frozen=True)
class Options:
    """These options of `read` settle what a file leaves in doubt."""

    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    """This maps a field to the heading or letter of its column, or to "none"."""
    ignore: tuple[str, ...] = ()
    """These columns, sheets, rows and sections are left out."""
    arcs: Any = None
    """This is the path of a second file, which holds precedence relations."""
    in_order: bool = False
    """If this is true, each task comes after the one listed before it."""
    encoding: str | None = None
    decimal: str | None = None
    hyphen: str | None = None
    matrix: str | None = None
    clock: str | None = None
    """This says whether 1:30 is minutes and seconds ("m:s"), or hours and minutes ("h:m")."""
    round_up: int | None = None
    """Times are rounded up to this many decimal places."""
    demand: Any = None
    """The demand names the models, whose columns hold the times."""
    problem: Any = None
    equipment: Any = None
    """The equipment counts name the kinds, and their spelling is followed."""
    limits: Any = None
    """The station limits name the measures, whose columns hold what the tasks use."""
    station_names: Any = None
    """These names put the labels of today's stations in order."""

    @classmethod
    def take_from(cls, keywords: dict[str, Any]) -> "Options":
        """Take the options out of the keywords of `read`. Those that the instance needs too are left in."""
        plain = {name: keywords.pop(name, None) for name in ("sheet", "arcs", "encoding", "round_up", *_CHOICES)}
        for name, choices in _CHOICES.items():
            if plain[name] not in (None, *choices):
                raise InputError(f"--{name} is {plain[name]!r}; give {choices[0]!r} or {choices[1]!r}")
        if plain["round_up"] not in (None, *range(MOST_PLACES + 1)):
            raise InputError(f"--round-up is {plain['round_up']!r}; give from 0 to {MOST_PLACES} decimal places")
        return cls(
            **plain,
            columns=_columns(as_list(keywords.pop("columns", None)) + as_list(keywords.pop("column", None))),
            ignore=tuple(as_list(keywords.pop("ignore", None))),
            in_order=_is_on(keywords.pop("in_order", None)),
            demand=keywords.get("demand"),
            problem=keywords.get("problem"),
            equipment=keywords.get("equipment"),
            limits=keywords.get("limit") or keywords.get("station_limits"),
            station_names=keywords.get("station_names"),
        )

    def has_none(self, name: str) -> bool:
        """Tell whether the user has said that no column holds this field."""
        return self.columns.get(name, "").lower() == "none"


def _is_on(flag: object) -> bool:
    """Read a flag, which a study's list of instances gives as text."""
    return flag.strip().lower() not in ("", "0", "no", "false") if isinstance(flag, str) else bool(flag)


def _columns(pairs: list[str]) -> dict[str, str]:
    columns = {}
    for pair in pairs:
        name, _, heading = pair.partition("=")
        name = name.strip().lower().replace("-", "_")
        if name not in ("id", *COLUMNS):
            raise unknown_name("--column field", name, COLUMNS)
        columns["task" if name == "id" else name] = heading.strip()
    return columns

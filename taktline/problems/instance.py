"""What the instances of all problems have in common."""

from collections.abc import Collection, Mapping, Sequence
from copy import copy
from dataclasses import MISSING, dataclass, field, fields
from functools import cached_property
from typing import Any, ClassVar, TypeVar

from taktline.problems.exact import Exact


@dataclass(frozen=True, kw_only=True)
class Instance:
    """A validated instance of one of the problems. Make one with `taktline.read` or `taktline.build`."""

    problem: ClassVar[str]
    """This is the problem's name, as `--problem` takes it."""
    plain_fields: ClassVar[tuple[str, ...]] = ("name", "targets", "notes")
    """These fields make up the plain problem, or bind no plan. Every other one is a feature."""

    name: str = ""
    """Reports have this name in their titles. By default it is the name of the file."""
    targets: Mapping[str, Exact] = field(default_factory=dict)
    """For an objective named here, all values at or under the target are equally good; if maximised, at or over it."""
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """These say what was left out or guessed when the instance was read. Every result and report repeats them."""

    @cached_property
    def features(self) -> frozenset[str]:
        """Name the fields that are set beyond the plain problem. A method must declare each to prove anything."""
        return fields_in_use([self], self.plain_fields)


InstanceT = TypeVar("InstanceT", bound=Instance)


def with_targets(instance: InstanceT, targets: Mapping[str, Exact]) -> InstanceT:
    """Give the instance with these targets, in the user's sign, in place of its own."""
    if targets == instance.targets:
        return instance
    aimed = copy(instance)  # A copy keeps what the instance has computed and cached.
    object.__setattr__(aimed, "targets", targets)
    return aimed


def defaults_of(kind: Any) -> dict[str, Any]:
    """Give the default of each field of a dataclass, or `MISSING` for one that must be given."""
    return {one.name: one.default if one.default_factory is MISSING else one.default_factory() for one in fields(kind)}


def fields_in_use(records: Sequence[Any], but: Collection[str]) -> frozenset[str]:
    """Name the fields, other than those in `but`, that differ from their default in any of some records of one kind."""
    defaults = defaults_of(records[0]).items()
    return frozenset(
        name for name, default in defaults if name not in but and any(getattr(one, name) != default for one in records)
    )

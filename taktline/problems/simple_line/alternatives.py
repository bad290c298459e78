"""Subassemblies that can be done in several ways, each with tasks of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any

from taktline.problems.errors import InputError
from taktline.problems.tasks import Task, check_ids, precedence_order
from taktline.problems.timing import Timing


@dataclass(frozen=True)
class Alternative:
    """An alternative is one way to do a subassembly, with tasks of its own."""

    id: str
    tasks: tuple[Task[Any], ...]

    @cached_property
    def ordered_tasks(self) -> list[Task[Any]]:
        return precedence_order(self.tasks)


@dataclass(frozen=True)
class Subassembly:
    """Exactly one of a subassembly's alternatives is done, after all the tasks of its predecessors."""

    id: str
    alternatives: tuple[Alternative, ...]
    predecessors: tuple[str, ...] = ()


def check_alternative(alternative: Alternative, timing: Timing) -> None:
    """Refuse an alternative whose ids, times or relations are not valid."""
    check_ids(alternative.tasks)
    timing.check_times(alternative.tasks)
    _ = alternative.ordered_tasks  # This refuses a cycle.


def check_subassemblies(parts: Sequence[Subassembly], timing: Timing) -> None:
    """Refuse subassemblies that are not valid. An error's `item` counts the tasks through all alternatives."""
    ids = [part.id for part in parts]
    owners: dict[str, str] = {}
    untimed = replace(timing, cycle_time=None, parallel=False, extra_operators=0)
    first = 0
    for part in parts:
        _check_ids_of(part, ids, first)
        # An alternative with a task over the cycle time is only unusable, as long as another is usable.
        quickest = min(part.alternatives, key=lambda alternative: _longest_load(alternative, timing))
        for alternative in part.alternatives:
            try:
                check_alternative(alternative, timing if alternative is quickest else untimed)
            except InputError as error:
                message = f"subassembly '{part.id}', alternative '{alternative.id}': {error}"
                raise InputError(message, first + (error.item or 0)) from None
            for i, task in enumerate(alternative.tasks, first):
                if owners.setdefault(task.id, part.id) != part.id:
                    message = f"task id '{task.id}' is in subassemblies '{owners[task.id]}' and '{part.id}'; rename one"
                    raise InputError(message, i)
            first += len(alternative.tasks)
    try:
        TopologicalSorter({part.id: part.predecessors for part in parts}).prepare()
    except CycleError as error:
        raise InputError(f"the subassemblies form a cycle, {' -> '.join(error.args[1])}; remove one relation") from None


def _longest_load(alternative: Alternative, timing: Timing) -> Any:
    return max((load for task in alternative.tasks for load in timing.loads(task)), default=0)


def _check_ids_of(part: Subassembly, ids: list[str], first: int) -> None:
    names = [alternative.id for alternative in part.alternatives]
    if ids.count(part.id) > 1 or not names or len(set(names)) < len(names):
        message = f"subassembly '{part.id}' needs an id of its own, and alternatives with ids of their own"
        raise InputError(message, first)
    for unknown in set(part.predecessors) - set(ids):
        raise InputError(f"subassembly '{part.id}' has the unknown predecessor '{unknown}'; correct the id", first)
